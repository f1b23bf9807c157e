//! How to solve.

use std::sync::Arc;

use super::clock::{Clock, TIME_RAN_OUT};
use crate::error::{bad_input, quoted};
use crate::{Error, Result};

/// An SDP solver.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// Clarabel for small N and the structured solver above, then the other if the first misses.
    #[default]
    Auto,
    /// The general conic solver.
    Clarabel,
    /// The interior-point method written for this SDP.
    Structured,
}

impl std::fmt::Display for Solver {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Clarabel => "clarabel",
            Self::Structured => "structured",
        })
    }
}

impl std::str::FromStr for Solver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known =
            [Self::Auto, Self::Clarabel, Self::Structured].into_iter().find(|solver| solver.to_string() == text);
        known.ok_or_else(|| bad_input!("the solver is auto, clarabel or structured, not {}", quoted(text)))
    }
}

/// The state of a running solve.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// The N of the problem.
    pub n: usize,
    /// The solver at work.
    pub solver: Solver,
    /// Its iterations so far.
    pub iteration: usize,
    /// Its own estimate of the relative gap.
    pub gap: f64,
    /// The best lower bound so far, or zero.
    pub lower: f64,
    /// The best upper bound so far, or infinity.
    pub upper: f64,
    /// The seconds so far, if it is time to say them.
    pub(crate) milestone: Option<f64>,
    /// The seconds that the work ahead will take, and its inequalities.
    pub(crate) forecast: Option<(f64, usize)>,
    /// What the job is doing, if this call is about a long stage with no iterations.
    pub(crate) stage: Option<&'static str>,
}

/// Settings for [`solve`](super::solve). Start from `Options::default()`.
///
/// Solves use the threads of the current rayon pool.
#[derive(Clone)]
pub struct Options {
    pub(crate) solver: Solver,
    pub(crate) tolerance: f64,
    pub(crate) all_pairs: bool,
    /// Whether to use a working set even where all pairs would be quicker.
    pub(crate) few_pairs: bool,
    /// With no interior or no end, the same lengths shrink or grow in every frame. A solve that need not succeed gives up
    /// after this many such frames, though a badly scaled problem looks the same.
    pub(crate) most_alike: usize,
    /// The most words of fractions that are spent on making one guess of a ray or a face exact. A million take a few seconds.
    pub(crate) most_work: usize,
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
            most_alike: usize::MAX,
            most_work: 10_000_000,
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
        f.debug_struct("Options")
            .field("solver", solver)
            .field("tolerance", tolerance)
            .field("all_pairs", all_pairs)
            .finish()
    }
}

impl Options {
    /// Chooses the solver.
    pub fn with_solver(self, solver: Solver) -> Self {
        Self { solver, ..self }
    }

    /// Sets the largest relative gap between the two bounds that counts as solved. The default is 1e-7.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        if !(tolerance > 0.0 && tolerance < 1.0) {
            return Err(bad_input!("the tolerance must be between 0 and 1, not {tolerance}"));
        }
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

    pub(crate) fn impatient(self) -> Self {
        Self { most_alike: 3, most_work: 30_000, ..self }
    }

    /// It still follows lengths as far apart as floats can hold them in one sum.
    pub(crate) fn less_impatient(self) -> Self {
        Self { most_alike: 6, most_work: 300_000, ..self }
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

    /// The same options with the clock running, so that all solves of a job share its time.
    pub(crate) fn started(&self) -> Self {
        Self { clock: self.clock.clone().or_else(|| Some(Clock::new().into())), ..self.clone() }
    }

    pub(crate) fn elapsed(&self) -> f64 {
        self.clock.as_ref().map_or(0.0, |clock| clock.started.elapsed().as_secs_f64())
    }

    /// Why solves must end now, if they must.
    pub(crate) fn stop(&self) -> Option<&'static str> {
        if (self.is_interrupted)() { Some("it was interrupted") } else { self.is_past(0.0).then_some(TIME_RAN_OUT) }
    }

    /// Calls `progress` after each iteration, before long work, and now and then during it: see [`Progress::notice`] and [`Progress::milestone`].
    pub fn with_progress(self, progress: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }
}
