//! What all stages of one solve share.

use std::cell::Cell;
use std::sync::Arc;

use super::options::Options;
use super::reporter::Reporter;
use super::solver::Solver;
use crate::sdp::structured::Limits;

/// The lower and the upper bound, where there are none to report.
pub const NO_BOUNDS: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

pub struct Job<'a> {
    pub options: &'a Options,
    pub is_stopped: Box<dyn Fn() -> bool + Sync + 'a>,
    pub reporter: Arc<Reporter>,
    /// The length that progress and errors speak of.
    pub n: usize,
    /// Those of the stages that have ended.
    pub iterations: Cell<usize>,
    /// Whether the search for a centre has met its limits.
    pub gave_up: Cell<bool>,
    /// Whether it has gone on to another problem, whose bounds are not to be reported.
    pub is_aside: Cell<bool>,
}

impl<'a> Job<'a> {
    pub fn new(n: usize, solver: Solver, options: &'a Options) -> Self {
        let (is_stopped, reporter) = (Box::new(|| options.stop().is_some()), Reporter::new(n, solver, options).into());
        Self { options, is_stopped, reporter, n, iterations: 0.into(), gave_up: false.into(), is_aside: false.into() }
    }

    pub fn limits(&self, most_heavy: usize) -> Limits<'_> {
        Limits { tolerance: self.options.tolerance, most_heavy, is_stopped: &self.is_stopped }
    }

    /// These bounds, if they are about the caller's problem.
    pub fn shown(&self, bounds: [f64; 2]) -> [f64; 2] {
        if self.is_aside.get() { NO_BOUNDS } else { bounds }
    }

    /// Reports an iteration of the current stage.
    pub fn report(&self, iteration: usize, gap: f64, bounds: [f64; 2]) {
        self.reporter.iteration(self.iterations.get() + iteration, gap, self.shown(bounds));
    }
}
