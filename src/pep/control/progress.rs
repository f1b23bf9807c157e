//! What a caller hears of a running solve.

use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

use super::solver::Solver;
use crate::text::{counted, float_bound};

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

impl std::fmt::Display for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { n, solver, iteration, gap, lower, upper, .. } = *self;
        if let Some(stage) = self.stage {
            return write!(f, "still {stage}");
        }
        // The solver's estimate can be far below what its bounds show.
        let shown = (upper - lower) / lower.abs();
        let gap = if shown.is_finite() { format!("gap {shown:.1e}") } else { format!("estimated gap {gap:.1e}") };
        let [lower, upper] = [(lower, false), (upper, true)].map(|(bound, is_upper)| float_bound(bound, 8, is_upper));
        write!(f, "N = {n}, {solver} solver, iteration {iteration}, {gap}, bounds {lower} to {upper}")
    }
}

impl Progress {
    pub(crate) fn blank(n: usize, solver: Solver) -> Self {
        let (gap, upper) = (f64::INFINITY, f64::INFINITY);
        Self { n, solver, iteration: 0, gap, lower: 0.0, upper, milestone: None, forecast: None, stage: None }
    }

    /// A line for a log, now and then: after ten seconds, and ever more seldom from there.
    pub fn milestone(&self) -> Option<String> {
        self.milestone.map(|seconds| format!("after {seconds:.0} s: {self}"))
    }

    /// Words for the user, if this call announces work that will take minutes, and is not an iteration's.
    pub fn notice(&self) -> Option<String> {
        let (seconds, inequalities) = self.forecast?;
        let (count, unit) = if seconds < 7200.0 { (seconds / 60.0, "minute") } else { (seconds / 3600.0, "hour") };
        let time = counted(count.ceil() as usize, unit);
        Some(format!(
            "the SDP at N = {} goes on with {inequalities} inequalities, which will take about {time} on the {} solver",
            self.n, self.solver
        ))
    }
}

/// The times at which long work says how it is going: after `first` seconds, and whenever its time has grown by `growth`.
pub(crate) struct Milestones {
    first: f64,
    growth: f64,
    passed: AtomicI32,
}

impl Milestones {
    pub fn new(first: f64, growth: f64) -> Self {
        Self { first, growth, passed: 0.into() }
    }

    pub(super) fn of_solves() -> Self {
        Self::new(10.0, 1.5)
    }

    /// Whether one has been passed since the last call.
    pub fn is_due(&self, seconds: f64) -> bool {
        let passed = ((seconds / self.first).log(self.growth) + 1.0) as i32;
        self.passed.fetch_max(passed, Relaxed) < passed
    }
}

#[test]
fn each_milestone_is_due_once() {
    let milestones = Milestones::new(2.0, 2.0);
    let due: Vec<u32> = (0..40).filter(|&second| milestones.is_due(f64::from(second) + 0.5)).collect();
    assert_eq!(due, [2, 4, 8, 16, 32]);
}
