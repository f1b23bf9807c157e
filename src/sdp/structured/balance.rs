//! What the parts of an iteration cost, and how many constraints to factorise so that they balance.
//!
//! Costs are counted in multiplications of a matrix product, and never timed, so that a solve can be repeated exactly.

use super::table::Tables;
use crate::sdp::Sdp;

/// Heavy constraints for each coordinate: the least, at the start, and in a typical iteration.
const LEAST: f64 = 2.0;
const FIRST: f64 = 4.0;
const TYPICAL: f64 = 12.0;
/// Steps of conjugate gradients in a typical iteration.
const TYPICAL_STEPS: f64 = 60.0;
/// The steps may cost this many times as much as the factorisation, since their number falls slowly as it grows.
const STEPS_TO_FACTOR: f64 = 2.5;
/// The count changes by at most these factors in an iteration. Too few cost far more than too many.
const CHANGE: [f64; 2] = [0.9, 1.5];

#[derive(Clone, Copy)]
pub(super) struct Balance {
    wanted: f64,
    least: f64,
    peak: f64,
    most: usize,
    pub is_refused: bool,
}

impl Balance {
    pub fn new(sdp: &Sdp, most: usize) -> Self {
        let [wanted, least] = [FIRST, LEAST].map(|each| (each * sdp.size() as f64).min(most as f64));
        Self { wanted, least, peak: wanted, most, is_refused: false }
    }

    /// How many constraints to factorise.
    pub fn count(&self, sdp: &Sdp) -> usize {
        let all = sdp.constraints.count();
        let is_whole = factor_cost(sdp, all as f64) <= split_cost(sdp, all, self.wanted, TYPICAL_STEPS);
        if is_whole && all <= self.most { all } else { (self.wanted as usize).min(all).min(self.most) }
    }

    /// From now on, factorises at least twice as many as the most so far, if they fit.
    pub fn widened(self) -> Self {
        let least = (2.0 * self.peak).min(self.most as f64);
        Self { wanted: least, least, peak: least, ..self }
    }

    /// Whether this many fit. Those that tables cannot give are heavy, however many they are.
    pub fn admits(&mut self, count: usize) -> bool {
        self.is_refused |= count > self.most;
        !self.is_refused
    }

    /// Whether it needs more than fit in memory.
    pub fn is_starved(&self, sdp: &Sdp) -> bool {
        self.wanted > self.most as f64 && self.most < sdp.constraints.count()
    }

    /// The steps after which one solve gives up: by then, a larger factor would have been quicker.
    pub fn most_steps(&self, sdp: &Sdp) -> usize {
        let (all, count) = (sdp.constraints.count(), self.wanted);
        (TYPICAL_STEPS + STEPS_TO_FACTOR * factor_cost(sdp, count) / step_cost(sdp, all, count)) as usize
    }

    /// Learns from an iteration that took this many steps, and returns its cost.
    pub fn hear(&mut self, sdp: &Sdp, steps: usize) -> f64 {
        let (all, count) = (sdp.constraints.count(), self.count(sdp) as f64);
        let (of_factor, of_steps) = (factor_cost(sdp, count), steps as f64 * step_cost(sdp, all, count));
        if count < all as f64 {
            // The factor's cost goes as the cube of the count, and that of the steps about as its inverse square.
            let change = (of_steps / (STEPS_TO_FACTOR * of_factor)).powf(0.2).clamp(CHANGE[0], CHANGE[1]);
            self.wanted = (count * change).max(self.least);
        }
        self.peak = self.peak.max(count);
        of_factor + of_steps + fixed_cost(sdp, all)
    }
}

/// What an iteration is likely to cost, if this SDP had `all` constraints.
pub fn iteration_cost(sdp: &Sdp, all: usize) -> f64 {
    let split = split_cost(sdp, all, TYPICAL * sdp.size() as f64, TYPICAL_STEPS);
    factor_cost(sdp, all as f64).min(split) + fixed_cost(sdp, all)
}

/// That of both bounds from one iterate.
pub(super) fn bounding_cost(sdp: &Sdp) -> f64 {
    8.0 * (sdp.constraints.count() * sdp.size().pow(2)) as f64
}

fn split_cost(sdp: &Sdp, all: usize, count: f64, steps: f64) -> f64 {
    factor_cost(sdp, count) + steps * step_cost(sdp, all, count)
}

/// With all else that an iteration does for each heavy constraint.
fn factor_cost(sdp: &Sdp, count: f64) -> f64 {
    count * (count * (count / 6.0 + 40.0) + 20.0 * sdp.size().pow(2) as f64)
}

/// A triangular solve is bound by the memory, at a tenth of a product's speed.
fn step_cost(sdp: &Sdp, all: usize, count: f64) -> f64 {
    5.0 * Tables::work(&sdp.differences, sdp.size()) as f64 + 10.0 * count * count + 300.0 * all as f64
}

/// The decompositions of the Gram matrix, and the test of the multipliers.
fn fixed_cost(sdp: &Sdp, all: usize) -> f64 {
    let n = sdp.size() as f64;
    n * n * (all as f64 + 80.0 * n + 6000.0)
}
