//! Chooses where a solve starts.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::time::Instant;

use super::attempt::Attempt;
use super::outcome::Outcome;
use super::{from_centre, from_run};
use crate::Result;
use crate::pep::control::{Job, Options, SOLVING, Solver, Start, require_memory};
use crate::pep::known_run::{Basis, Layout, fitted_basis};
use crate::pep::settings::ROUTE;
use crate::pep::solution::{Solution, Status};
use crate::statement::{Instance, Statement};

pub const OUT_OF_RANGE: &str =
    "the method overflows or underflows: the squared distances between its iterates leave the range 1e-150 to 1e150";

/// Bounds a statement's worst case, within the time limit. `n` is the length that progress and errors speak of.
pub fn solve(statement: &Statement, n: usize, options: &Options) -> Result<Outcome> {
    options.enter(SOLVING);
    if !options.has_limit() {
        return solve_here(Cow::Borrowed(statement), n, options);
    }
    let (blank, statement) = (Solution::without_bounds(Solver::Structured, Status::Failed, ""), statement.clone());
    let solved = options.solve_in_time(blank, move |options| solve_here(Cow::Owned(statement), n, options))?;
    Ok(solved.unwrap_or_else(Outcome::without_bounds))
}

/// The same on the caller's thread, so that it is never left behind.
pub fn solve_here(statement: Cow<Statement>, n: usize, options: &Options) -> Result<Outcome> {
    let (started, options) = (Instant::now(), &options.started());
    // From outside the pool, each of the many short parallel steps would wake a thread and sleep.
    let mut outcome = rayon::scope(|_| match options.start {
        Start::Auto => from_either(&statement, n, options),
        Start::Centre => from_centre::solve(&statement, &|_| true, n, options),
        Start::KnownRun(default) => {
            let (layout, solver) = (Layout::of(&statement), options.solver.or(default));
            // At N = 1000 it takes a tenth of the solve's memory.
            drop(statement);
            match layout.and_then(|layout| fitted_basis(layout, false)) {
                Some(basis) => from_run::solve(basis, solver, n, options),
                None => Ok(Outcome::without_bounds(Solution::failed(solver, OUT_OF_RANGE))),
            }
        }
    })?;
    outcome.solution.seconds = started.elapsed().as_secs_f64();
    Ok(outcome)
}

/// The centre takes over where a known run misses, and is the one to say if there is too little memory.
fn from_either(statement: &Statement, n: usize, options: &Options) -> Result<Outcome> {
    let from_run = |basis| from_run::solve(basis, options.solver.or(Solver::Structured), n, options).ok();
    let from_centre = || from_centre::solve(statement, &|_| true, n, options);
    let Some(first) = promising_basis(statement, options).and_then(from_run) else { return from_centre() };
    let has_missed = first.solution.status != Status::Solved && first.solution.early_end.is_none();
    let Some(Ok(second)) = has_missed.then(from_centre) else { return Ok(first) };
    let iterations = first.solution.iterations + second.solution.iterations;
    let mut better = if second.solution.gap < first.solution.gap { second } else { first };
    better.solution.iterations = iterations;
    Ok(better)
}

/// That of a statement that is better started from its known run. With a drift, no run of finite vectors attains a bound.
fn promising_basis(statement: &Statement, options: &Options) -> Option<Basis> {
    let samples = statement.oracles.first()?.samples.len();
    (samples > ROUTE.most_samples_from_centre && require_memory(samples, options).is_ok()).then_some(())?;
    let layout = Layout::of(statement).filter(|layout| layout.drift.is_none() && !statement.has_zero_by_rounding())?;
    // A solve from a run that is far from the class's rotations often stalls, at twenty times the centre's cost.
    fitted_basis(layout, true)
}

impl Outcome {
    /// Solves again from the same kind of start, with only these of the classes' inequalities. `None` unless they are fewer.
    pub(crate) fn relaxed(&self, whole: &Statement, kept: Vec<Instance>, n: usize, options: &Options) -> Option<Self> {
        let attempt = self.attempt.as_ref().filter(|_| options.stop().is_none())?;
        let Some(basis) = attempt.basis() else {
            let kept: BTreeSet<Instance> = kept.into_iter().collect();
            (kept.len() < whole.instances().count()).then_some(())?;
            return rayon::scope(|_| from_centre::solve(whole, &|law| kept.contains(&law), n, options)).ok();
        };
        (!options.all_pairs && kept.len() < attempt.model.laws().count()).then_some(())?;
        let (pairs, job) =
            (kept.into_iter().map(|law| basis.layout.pair(law)), Job::new(n, Solver::Structured, options));
        Some(Self::new(Attempt::relaxed(basis, pairs, job.limits(usize::MAX)), None, options))
    }

    /// The laws whose terms in the upper bound's sum are above this share of the value.
    pub(crate) fn weighty(&self, share: f64) -> Vec<Instance> {
        self.attempt.as_ref().map(|attempt| attempt.weighty(share)).unwrap_or_default()
    }

    /// Whether it started from a known run, so that its pairs may have been a working set.
    pub(crate) fn is_from_known_run(&self) -> bool {
        self.attempt.as_ref().is_some_and(|attempt| attempt.basis().is_some())
    }
}
