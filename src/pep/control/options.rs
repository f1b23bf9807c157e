//! How to solve.

use std::sync::Arc;

use super::clock::Clock;
use super::progress::Progress;
use super::solver::Solver;
use crate::Result;
use crate::pep::settings::{ROUTE, SearchLimits};

/// The strictly feasible point at which a solve starts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Start {
    /// A known run if the statement is long and has one, and else the centre.
    Auto,
    /// A known run, with the solver that [`Solver::Auto`] tries first. The results for one operator are read in its basis.
    KnownRun(Solver),
    /// The analytic centre of the feasible set.
    Centre,
}

/// Settings for [`solve`](crate::pep::solve). Start from `Options::default()`.
///
/// Solves use the threads of the current rayon pool.
#[derive(Clone)]
pub struct Options {
    pub(crate) solver: Solver,
    pub(crate) tolerance: f64,
    pub(crate) all_pairs: bool,
    /// Whether to use a working set even where all pairs would be quicker.
    pub(crate) few_pairs: bool,
    pub(crate) start: Start,
    pub(crate) search_limits: SearchLimits,
    pub(crate) concurrent_solves: usize,
    pub(crate) progress: Arc<dyn Fn(Progress) + Send + Sync>,
    pub(crate) max_seconds: f64,
    /// The seconds by which solves may pass that.
    pub(crate) overtime: f64,
    /// That of the job, if it has begun.
    pub(crate) clock: Option<Arc<Clock>>,
    pub(crate) is_interrupted: Arc<dyn Fn() -> bool + Send + Sync>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            solver: Solver::Auto,
            tolerance: 1e-7,
            all_pairs: false,
            few_pairs: false,
            start: Start::Auto,
            search_limits: ROUTE.full_search,
            concurrent_solves: 1,
            progress: Arc::new(|_| {}),
            max_seconds: f64::INFINITY,
            overtime: 0.0,
            clock: None,
            is_interrupted: Arc::new(|| false),
        }
    }
}

impl std::fmt::Debug for Options {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { solver, tolerance, all_pairs, .. } = self;
        let mut fields = f.debug_struct("Options");
        fields.field("solver", solver).field("tolerance", tolerance).field("all_pairs", all_pairs).finish()
    }
}

impl Options {
    /// Chooses the solver.
    pub fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets the largest relative gap between the two bounds that counts as solved. The default is 1e-7.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        refuse_if!(!(tolerance > 0.0 && tolerance < 1.0), "the tolerance must be between 0 and 1, not {tolerance}");
        Ok(Self { tolerance, ..self })
    }

    /// The largest relative gap that counts as solved.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// Makes the structured solver always solve the whole SDP. Otherwise it starts with about 3N pairs,
    /// and takes in others as they are broken. Either way the answer is checked against all pairs.
    pub fn with_all_pairs(self, all_pairs: bool) -> Self {
        Self { all_pairs, ..self }
    }

    pub(crate) fn with_few_pairs(self) -> Self {
        Self { few_pairs: true, ..self }
    }

    pub(crate) fn with_start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// For a solve that need not succeed: it gives up soon on a feasible set with no interior or no end.
    pub(crate) fn with_short_search(self) -> Self {
        Self { search_limits: ROUTE.short_search, ..self }
    }

    /// The same, but it gives up later.
    pub(crate) fn with_medium_search(self) -> Self {
        Self { search_limits: ROUTE.medium_search, ..self }
    }

    /// Says that this many solves run at once, so that each is refused unless it fits in its share of the memory.
    pub fn with_concurrent_solves(self, count: usize) -> Self {
        Self { concurrent_solves: count.max(1), ..self }
    }

    /// Ends a job within two seconds after this long. A solve then gives the best bounds so far, and other work that is not done is an error.
    pub fn with_max_seconds(self, max_seconds: f64) -> Result<Self> {
        Ok(Self { max_seconds: crate::error::time_limit(max_seconds)?, ..self })
    }

    /// Ends a solve with the best bounds so far, once `is_interrupted` is true. It is asked often, from any thread, and must stay true.
    pub fn with_interruption(self, is_interrupted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { is_interrupted: Arc::new(is_interrupted), ..self }
    }

    /// Calls `progress` after each iteration, before long work, and now and then during it: see [`Progress::notice`] and [`Progress::milestone`].
    pub fn with_progress(self, progress: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }
}
