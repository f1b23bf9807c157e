//! Solves from the analytic centre, after taking out whatever keeps the feasible set from having one.

use std::collections::BTreeSet;

use super::attempt::{Attempt, Coordinates};
use super::outcome::{self, Outcome};
use crate::pep::centre::{Frame, OBJECTIVE, Obstacle, Ray, Reduction, Restriction, Rows, above, face, with_measures};
use crate::pep::control::{Job, NO_MEMORY, Options, Solver, memory};
use crate::pep::model::{Model, Source};
use crate::pep::settings::ROUTE;
use crate::pep::solution::{Solution, Status};
use crate::sdp::structured::Goal;
use crate::statement::{Instance, Statement};
use crate::{Rational, Result};

const NO_INTERIOR: &str = "no run was found that meets every inequality strictly. If the conditions force two points \
                           to be equal, or a vector to be zero, state that as an equation, given u = v. Steps below 1e-7 of a function's scale have this effect too";
const GROWS_BY_ROUNDING: &str = "the measure grows without end, but so slowly that rounding alone may make it do so";
const MEETS_BY_ROUNDING: &str = "rounding alone decides whether two points must be the same, since the slope between \
    them is at a limit of their class. Write each irrational number once, and the others in terms of it, as in 2/L";

pub type Kept<'a> = dyn Fn(Instance) -> bool + Sync + 'a;

/// Solves the relaxation that has only the classes' inequalities that are `kept`.
pub fn solve(statement: &Statement, kept: &Kept, n: usize, options: &Options) -> Result<Outcome> {
    let size = memory::Size { n, coordinates: statement.vectors.len() + 2, pairs: statement.instances().count() };
    let solver = options.solver.or(Solver::Structured);
    memory::require_exact_rows(solver, size, options)?;
    let job = Job::new(n, solver, options);
    let mut outcome = job.run(statement, kept, solver);
    (outcome.solution.iterations, outcome.gave_up) = (job.iterations.get(), job.gave_up.get());
    Ok(outcome)
}

impl Job<'_> {
    fn run(&self, whole: &Statement, kept: &Kept, solver: Solver) -> Outcome {
        let mut restriction = None::<Restriction>;
        loop {
            let (statement, tight) =
                restriction.as_ref().map_or((whole, BTreeSet::new()), |known| (&known.statement, known.tight()));
            if statement.has_zero_by_rounding() {
                return self.failed(solver, MEETS_BY_ROUNDING);
            }
            let mut face = face::of_normals(statement);
            if face.is_empty() {
                face = match self.run_rows(statement, Rows::of(statement, &tight).keeping(kept), solver) {
                    Ok(outcome) => return Outcome { restriction, ..outcome },
                    Err(face) => face,
                };
            }
            restriction = restriction.unwrap_or_else(|| Restriction::new(whole)).with(face);
            if restriction.is_none() {
                return self.failed(solver, NO_INTERIOR);
            }
        }
    }

    /// The error is a face.
    fn run_rows(
        &self,
        statement: &Statement,
        mut rows: Rows,
        solver: Solver,
    ) -> std::result::Result<Outcome, Vec<(Source, Rational)>> {
        let mut chain = Vec::new();
        let ended =
            |status, reason: &str| Ok(Outcome::without_bounds(Solution::without_bounds(solver, status, reason)));
        loop {
            let symmetry = Ray::of_symmetries(&rows).filter(|ray| !ray.raises_objective(&rows));
            match symmetry.map_or_else(|| self.solve_rows(statement, &rows, solver), |ray| Err(Obstacle::Ray(ray))) {
                Ok(attempt) => {
                    return Ok(Outcome { chain, ..Outcome::new(attempt, statement.value_at_apex(), self.options) });
                }
                Err(Obstacle::Face(face)) => return Err(face),
                Err(Obstacle::Ray(ray))
                    if statement.rounding.is_some_and(|rounding| ray.barely_raises_objective(&rows, rounding)) =>
                {
                    return ended(Status::Failed, GROWS_BY_ROUNDING);
                }
                Err(Obstacle::Ray(ray)) if ray.raises_objective(&rows) => {
                    return ended(Status::Unbounded, &outcome::what_grows(statement, &chain, &ray));
                }
                Err(Obstacle::Ray(ray)) => {
                    let (reduction, after) = Reduction::new(rows, ray);
                    chain.push(reduction);
                    rows = after;
                }
                Err(Obstacle::NoInterior)
                    if chain.iter().all(|reduction| reduction.crosses.is_empty()) && self.is_infeasible(statement) =>
                {
                    return ended(Status::Infeasible, "the `given` conditions contradict each other, or the classes");
                }
                Err(Obstacle::NoInterior) => return Ok(self.failed(solver, NO_INTERIOR)),
                Err(Obstacle::NoMemory) => return Ok(ended_early(solver, self.options.stop().unwrap_or(NO_MEMORY))),
                Err(Obstacle::Failure(cause)) => return Ok(self.failed(solver, cause)),
            }
        }
    }

    fn failed(&self, solver: Solver, cause: &str) -> Outcome {
        // A solve that was stopped may have met the cause only for that reason, so it names the stop alone.
        match self.options.stop() {
            Some(stop) => ended_early(solver, stop),
            None => Outcome::without_bounds(Solution::without_bounds(solver, Status::Failed, cause)),
        }
    }

    fn is_infeasible(&self, statement: &Statement) -> bool {
        self.is_aside.set(true);
        !statement.is_met_at_rest() && self.run(&statement.room(), &|_| true, Solver::Structured).solution.dual < 0.0
    }

    /// A shift costs digits, so once the value's size is known, the least that will do is tried.
    fn solve_rows(&self, statement: &Statement, rows: &Rows, solver: Solver) -> std::result::Result<Attempt, Obstacle> {
        let (frame, shift) = with_measures(rows, self.feasible(statement, rows)?).ok_or(Obstacle::NoInterior)?;
        let attempt = |frame: Frame, shift: Rational| {
            let rows = rows.clone().shifted(&shift);
            let (frame, model) = self.reach(statement, &rows, frame, Goal::Centre)?;
            let objective = model.sdp.differences.vectors.col_as_slice(OBJECTIVE).to_vec();
            let model = Model { shift, ..model.with_objective(objective, 1.0) };
            let mut attempt = Attempt::new(model, solver, Coordinates::Centre { rows, frame });
            self.improve(&mut attempt, solver);
            Ok(attempt)
        };
        let mut first = attempt(frame, shift.clone()).map_err(|obstacle| match obstacle {
            Obstacle::Ray(ray) => Obstacle::Ray(ray.within(rows)),
            other => other,
        })?;
        let asks_at_once = shift.is_zero() || !first.gap().is_finite();
        if asks_at_once {
            self.ask_clarabel(&mut first);
        }
        let [lower, upper] = first.values();
        let is_done = shift.is_zero() || first.gap() <= self.options.tolerance || !(upper - lower).is_finite();
        let (Coordinates::Centre { frame, .. }, false) = (&first.coordinates, is_done) else { return Ok(first) };
        let least = if lower > 0.0 { Rational::ZERO } else { above((-1.5 * lower).max(f64::from(upper >= 0.0) / 2.0)) };
        let mut frame = frame.clone();
        frame.scalars.truncate(rows.scalars + usize::from(!least.is_zero()));
        let second = (least < shift).then(|| attempt(frame, least).ok()).flatten();
        let (mut best, has_asked) = match second.filter(|second| second.gap() < first.gap()) {
            Some(second) => (second, false),
            None => (first, asks_at_once),
        };
        if !has_asked {
            self.ask_clarabel(&mut best);
        }
        Ok(best)
    }

    /// Only if a small problem has missed the tolerance.
    fn ask_clarabel(&self, attempt: &mut Attempt) {
        let may_ask = self.options.solver == Solver::Auto && attempt.model.sdp.size() <= ROUTE.clarabel_second_size;
        if may_ask && attempt.gap() > self.options.tolerance && self.options.stop().is_none() {
            self.improve(attempt, Solver::Clarabel);
        }
    }

    fn improve(&self, attempt: &mut Attempt, solver: Solver) {
        let (mut limits, before) = (self.limits_for(&attempt.model), attempt.bounds.gap());
        limits.tolerance *= if attempt.model.shift.is_zero() { 1.0 } else { ROUTE.shifted_tolerance };
        attempt.improve(self, solver, limits, None);
        attempt.bounds.drop_contradiction();
        self.iterations.set(self.iterations.get() + std::mem::take(&mut attempt.bounds.iterations));
        attempt.solver = if attempt.bounds.gap() < before { solver } else { attempt.solver };
    }
}

fn ended_early(solver: Solver, cause: &'static str) -> Outcome {
    let reason = format!("the solve ended before it had a bound, since {cause}");
    let failed = Solution::without_bounds(solver, Status::Failed, &reason);
    Outcome::without_bounds(Solution { early_end: Some(cause), ..failed })
}

impl Ray {
    /// A ray of the shifted rows, as one of these.
    fn within(mut self, rows: &Rows) -> Self {
        self.scalars.truncate(rows.scalars);
        self.rises.truncate(rows.rows.len());
        self
    }
}
