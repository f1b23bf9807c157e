//! Solves a [`Statement`], in stages.
//!
//! [`rows`] writes it as an exact SDP. [`interior`] seeks the centre of its feasible set, and where that has no end, [`ray`]
//! finds an exact direction for [`reduce`] to take out. Where it has no interior, a [`face`] shows why.
//! The solvers then work in the centre's [`frame`], and [`lift`] and [`weights`] bring what they find back to the statement.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use super::axes;
use super::outcome::{self, Outcome};
use crate::exact::is_met;
use crate::pep::centre::face::{self, Restriction};
use crate::pep::centre::frame::{Floats, Frame};
use crate::pep::centre::interior::{self, Obstacle, above, with_measures};
use crate::pep::centre::reduce::{Ray, Reduction};
use crate::pep::centre::rows::{Rows, Source};
use crate::pep::control::memory;
use crate::pep::control::reporter::{Reporter, iterations_left};
use crate::pep::{Options, Solution, Solver, Status};
use crate::sdp::structured::{self, Goal, Limits, Review, Reviewer, State};
use crate::sdp::{Bounds, Lower, Primal, Sdp, clarabel};
use crate::statement::{Instance, Statement};
use crate::{Rational, Result, to_f64};

/// Up to this many coordinates Clarabel is worth a second opinion.
const CLARABEL_FALLBACK_SIZE: usize = 30;
const NO_INTERIOR: &str = "no run was found that meets every inequality strictly. Where the givens make two points equal, \
    or a vector zero, say that with a given between vectors. Steps below 1e-7 of a function's scale have this effect too";
const GROWS_BY_ROUNDING: &str = "the measure grows without end, but so slowly that rounding alone may make it do so";
const MEETS_BY_ROUNDING: &str = "rounding alone decides whether two points must be the same, since the slope between \
    them is at a limit of their class. Write each irrational number once, and the others in terms of it, as in 2/L";

type Kept<'a> = dyn Fn(Instance) -> bool + Sync + 'a;

/// What all stages of one solve share.
pub struct Job<'a> {
    pub options: &'a Options,
    pub is_stopped: &'a (dyn Fn() -> bool + Sync),
    pub reporter: Arc<Reporter>,
    pub n: usize,
    pub is_rounded: bool,
    pub iterations: Cell<usize>,
    pub gave_up: Cell<bool>,
    /// Whether it has gone on to another problem, whose bounds are not to be reported.
    pub is_aside: Cell<bool>,
}

/// A solve of the reduced problem, with its measures shifted.
pub struct Attempt {
    pub rows: Rows,
    pub shift: Rational,
    pub frame: Frame,
    pub floats: Floats,
    pub bounds: Bounds,
    pub solver: Solver,
}

/// `n` is the length that progress and errors speak of.
pub(crate) fn solve(statement: &Statement, n: usize, options: &Options) -> Result<Outcome> {
    options.enter(super::from_run::SOLVING);
    if !options.has_limit() {
        return solve_with(statement, &|_| true, n, options);
    }
    let (blank, statement) = (Solution::without_bounds(Solver::Structured, Status::Failed, ""), statement.clone());
    let solved = options.solve_in_time(blank, move |options| solve_with(&statement, &|_| true, n, options))?;
    Ok(solved.unwrap_or_else(Outcome::without_bounds))
}

/// Solves the relaxation that has only the classes' inequalities that are `kept`.
pub(crate) fn solve_with(statement: &Statement, kept: &Kept, n: usize, options: &Options) -> Result<Outcome> {
    let (started, options) = (Instant::now(), &options.started());
    let size = memory::Size { n, coordinates: statement.vectors.len() + 2, pairs: statement.instances().count() };
    let solver = if options.solver == Solver::Clarabel { Solver::Clarabel } else { Solver::Structured };
    memory::require_stated(solver, size, options)?;
    // From outside the pool, each of the many short parallel steps would wake a thread and sleep.
    let mut outcome = rayon::scope(|_| {
        let reporter = Arc::new(Reporter::new(n, solver, options));
        let job = Job {
            options,
            is_stopped: &|| options.stop().is_some(),
            reporter,
            n,
            is_rounded: statement.is_rounded(),
            iterations: 0.into(),
            gave_up: false.into(),
            is_aside: false.into(),
        };
        let mut outcome = job.run(statement, kept, solver);
        (outcome.solution.iterations, outcome.gave_up) = (job.iterations.get(), job.gave_up.get());
        outcome
    });
    outcome.solution.seconds = started.elapsed().as_secs_f64();
    Ok(outcome)
}

impl Job<'_> {
    pub fn limits(&self, rows: &Rows) -> Limits<'_> {
        let size = memory::Size { n: self.n, coordinates: rows.size, pairs: rows.rows.len() };
        let most_heavy = memory::most_heavy(size, self.options);
        Limits { tolerance: self.options.tolerance, most_heavy, is_stopped: self.is_stopped }
    }

    pub fn hear(&self, iteration: usize) {
        self.reporter.iteration(self.iterations.get() + iteration, f64::INFINITY, [f64::NEG_INFINITY, f64::INFINITY]);
    }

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
                Ok(attempt) => return Ok(Outcome::new(statement, attempt, chain, self.options)),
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
                    return ended(Status::Infeasible, "the givens contradict each other, or the classes");
                }
                Err(Obstacle::NoInterior) => return Ok(self.failed(solver, NO_INTERIOR)),
                Err(Obstacle::Failure(cause)) => return Ok(self.failed(solver, cause)),
            }
        }
    }

    /// A solve that was stopped may have met the `cause` only for that reason, so it names the stop alone.
    fn failed(&self, solver: Solver, cause: &'static str) -> Outcome {
        let early_end = self.options.stop().or((cause == interior::NO_MEMORY).then_some(cause));
        let reason =
            early_end.map_or(cause.into(), |cause| format!("the solve ended before it had a bound, since {cause}"));
        Outcome::without_bounds(Solution { early_end, ..Solution::without_bounds(solver, Status::Failed, &reason) })
    }

    fn is_infeasible(&self, statement: &Statement) -> bool {
        let is_met_at_rest = statement.givens.iter().all(|given| is_met(&given.form.constant, given.is_equality));
        self.is_aside.set(true);
        !is_met_at_rest && self.run(&statement.room(), &|_| true, Solver::Structured).solution.dual < 0.0
    }

    /// A shift costs digits, so once the value's size is known, the least that will do is tried.
    fn solve_rows(&self, statement: &Statement, rows: &Rows, solver: Solver) -> std::result::Result<Attempt, Obstacle> {
        let (frame, shift) = with_measures(rows, self.feasible(statement, rows)?).ok_or(Obstacle::NoInterior)?;
        let mut first = self.attempt(rows, frame, shift, solver).map_err(|obstacle| match obstacle {
            Obstacle::Ray(ray) => Obstacle::Ray(ray.within(rows)),
            other => other,
        })?;
        if first.shift.is_zero() || !first.gap().is_finite() {
            self.retry(&mut first);
        }
        let [lower, upper] = first.values();
        if first.shift.is_zero() || first.gap() <= self.options.tolerance || !(upper - lower).is_finite() {
            return Ok(first);
        }
        let shift = if lower > 0.0 { Rational::ZERO } else { above((-1.5 * lower).max(f64::from(upper >= 0.0) / 2.0)) };
        let mut frame = first.frame.clone();
        frame.scalars.truncate(rows.scalars + usize::from(!shift.is_zero()));
        let second = (shift < first.shift).then(|| self.attempt(rows, frame, shift, solver).ok()).flatten();
        let mut best = second.filter(|second| second.gap() < first.gap()).unwrap_or(first);
        self.retry(&mut best);
        Ok(best)
    }

    /// Asks Clarabel, if a small problem has missed the tolerance.
    fn retry(&self, attempt: &mut Attempt) {
        let may_retry = self.options.solver == Solver::Auto && attempt.rows.size <= CLARABEL_FALLBACK_SIZE;
        if may_retry && attempt.gap() > self.options.tolerance && !(self.is_stopped)() {
            self.improve(attempt, Solver::Clarabel);
        }
    }

    fn attempt(
        &self,
        rows: &Rows,
        frame: Frame,
        shift: Rational,
        solver: Solver,
    ) -> std::result::Result<Attempt, Obstacle> {
        let rows = rows.clone().shifted(&shift);
        let (frame, floats) = self.reach(&rows, frame, Goal::Centre)?;
        let mut attempt =
            Attempt { rows, shift, frame, floats: floats.with_objective(), bounds: Bounds::default(), solver };
        self.improve(&mut attempt, solver);
        Ok(attempt)
    }

    fn improve(&self, attempt: &mut Attempt, solver: Solver) {
        let (known, sdp, mut limits) = (attempt.bounds.clone(), &attempt.floats.sdp, self.limits(&attempt.rows));
        // The value is at least the shift's half, and its gap is measured without the shift.
        limits.tolerance *= if attempt.shift.is_zero() { 1.0 } else { 0.25 };
        let (before, earlier) = (known.gap(), self.iterations.get());
        attempt.bounds = if solver == Solver::Clarabel {
            let (reporter, options) = (self.reporter.clone(), self.options.clone());
            clarabel::solve(sdp, None, known, limits, move |iteration, gap| {
                reporter.iteration(earlier + iteration, gap, [f64::NEG_INFINITY, f64::INFINITY]);
                options.stop().is_none()
            })
        } else {
            structured::solve(&mut Whole { job: self, attempt }, known, limits)
        };
        attempt.bounds.drop_contradiction();
        self.iterations.set(earlier + std::mem::take(&mut attempt.bounds.iterations));
        attempt.solver = if attempt.bounds.gap() < before { solver } else { attempt.solver };
    }
}

impl Ray {
    /// A ray of the shifted rows, as one of these.
    fn within(mut self, rows: &Rows) -> Self {
        self.scalars.truncate(rows.scalars);
        self.rises.truncate(rows.rows.len());
        self
    }
}

impl Attempt {
    /// A value of the SDP, as one of the measure. `side` is −1 for a lower bound and 1 for an upper one.
    pub fn unscaled(&self, value: f64, side: f64) -> f64 {
        let (shifted, shift) = (value * self.floats.objective_scale, to_f64(&self.shift));
        shifted - shift + side * 4.0 * f64::EPSILON * shift
    }

    pub fn values(&self) -> [f64; 2] {
        let lower = self.bounds.lower.as_ref().map_or(f64::NEG_INFINITY, |lower| lower.value);
        [self.unscaled(lower, -1.0), self.unscaled(self.bounds.values()[1], 1.0)]
    }

    /// Relative to the value, or absolute where that may be zero.
    pub fn gap(&self) -> f64 {
        let [lower, upper] = self.values();
        let size = if lower > 0.0 || upper < 0.0 { lower.abs().min(upper.abs()) } else { 1.0 };
        (upper - lower).abs() / size
    }
}

/// Poses every row at once, and reports each iteration.
struct Whole<'a> {
    job: &'a Job<'a>,
    attempt: &'a Attempt,
}

impl Reviewer for Whole<'_> {
    fn sdp(&self) -> &Sdp {
        &self.attempt.floats.sdp
    }

    fn rescue(&self, bounds: &Bounds) -> Option<Lower> {
        axes::rescue(self.sdp(), bounds, self.job.is_stopped)
    }

    fn review(&mut self, state: State, _: &dyn Fn() -> Primal) -> Review {
        let Self { job: Job { reporter, iterations, is_aside, .. }, attempt } = self;
        let [lower, upper] =
            if is_aside.get() { [f64::NEG_INFINITY, f64::INFINITY] } else { [state.lower, state.upper] };
        let bounds = [attempt.unscaled(lower, -1.0), attempt.unscaled(upper, 1.0)];
        reporter.iteration(iterations.get() + state.iteration, state.gap, bounds);
        reporter.expect(iterations_left(state.gap) * state.cost, attempt.rows.rows.len());
        Review::Feasible { padding: 0.0 }
    }
}
