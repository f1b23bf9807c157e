//! What the parts of an iteration cost, and how many constraints to factorise so that they balance.
//!
//! Costs are counted in multiplications of a matrix product, and never timed, so that a solve can be repeated exactly.

use super::settings::STRUCTURED;
use super::table::Tables;
use crate::sdp::Sdp;

/// What the conjugate gradients of one iteration may spend.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// The steps after which one solve gives up: by then, a larger factor would have been quicker.
    pub steps: usize,
    /// How many directions are kept.
    pub directions: usize,
    /// Whether a larger factor can take over from a solve that gives up.
    pub may_grow: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Preconditioner {
    /// D, beside the factor of the heavy constraints. It is kept at least while an iteration costs less than this.
    Diagonal { until: f64 },
    /// No pair is heavy. Until it has served an iteration, `since` is the cost of the one before.
    Lyapunov { since: Option<f64> },
}

#[derive(Clone, Copy)]
pub(super) struct Balance {
    wanted: f64,
    least: f64,
    peak: f64,
    most: usize,
    preconditioner: Preconditioner,
    /// Whether nearly all pairs weigh much at the latest iterate, so that a Lyapunov operator may serve.
    pub is_all_tight: bool,
    pub is_refused: bool,
}

impl Balance {
    pub fn new(sdp: &Sdp, most: usize) -> Self {
        let [wanted, least] = STRUCTURED.first_and_least_heavy.map(|each| (each * sdp.size() as f64).min(most as f64));
        let preconditioner = Preconditioner::Diagonal { until: 0.0 };
        Self { wanted, least, peak: wanted, most, preconditioner, is_all_tight: false, is_refused: false }
    }

    pub fn is_lyapunov(&self) -> bool {
        matches!(self.preconditioner, Preconditioner::Lyapunov { .. })
    }

    /// How many constraints to factorise.
    pub fn count(&self, sdp: &Sdp) -> usize {
        let all = sdp.constraints.count();
        let is_whole = factor_cost(sdp, all as f64) <= split_cost(sdp, all, self.wanted, STRUCTURED.typical_steps);
        if self.is_lyapunov() {
            0
        } else if is_whole && all <= self.most {
            all
        } else {
            (self.wanted as usize).min(all).min(self.most)
        }
    }

    /// From now on, factorises more than the most so far, if they fit.
    pub fn widened(self) -> Self {
        let least = (STRUCTURED.heavy_change[1] * self.peak).min(self.most as f64);
        Self { wanted: least, least, peak: least, ..self }
    }

    /// Factorises more, where conjugate gradients have given up.
    pub fn grow(&mut self) {
        self.wanted *= STRUCTURED.heavy_change[1];
    }

    /// Goes back to a factor, where the Lyapunov operator has failed or costs more. False if it was not in use.
    pub fn give_up_lyapunov(&mut self, sdp: &Sdp) -> bool {
        let Preconditioner::Lyapunov { since } = self.preconditioner else { return false };
        if since.is_none() {
            // It has served, so nearly all pairs are tight, and no factor of fewer would do.
            self.wanted = sdp.constraints.count() as f64;
            self.is_refused |= sdp.constraints.count() > self.most;
        }
        self.preconditioner =
            Preconditioner::Diagonal { until: since.map_or(f64::INFINITY, |cost| STRUCTURED.lyapunov_retry * cost) };
        true
    }

    /// That of [`Schur::correct`](super::schur::Schur::correct).
    pub fn correction_cost(&self, sdp: &Sdp) -> f64 {
        let [n, count] = [sdp.size(), self.count(sdp)].map(|size| size as f64);
        count * count * (n * n / 2.0 + count)
    }

    /// Whether this many fit. Those that tables cannot give are heavy, however many they are.
    pub fn admits(&mut self, count: usize) -> bool {
        self.is_refused |= count > self.most;
        !self.is_refused
    }

    /// Whether it needs more than fit in memory.
    pub fn is_starved(&self, sdp: &Sdp) -> bool {
        !self.is_lyapunov() && self.wanted > self.most as f64 && self.most < sdp.constraints.count()
    }

    pub fn budget(&self, sdp: &Sdp) -> Budget {
        let (all, n) = (sdp.constraints.count(), sdp.size());
        if let Preconditioner::Lyapunov { since } = self.preconditioner {
            let is_affordable = |&steps: &usize| {
                since.is_none_or(|cost| lyapunov_cost(sdp, steps as f64) <= STRUCTURED.lyapunov_trial * cost)
            };
            let steps = (0..STRUCTURED.most_lyapunov_steps * n).take_while(is_affordable).count();
            // The directions take the factor's place in memory.
            let directions = self.most.saturating_mul(self.most) / (2 * all);
            return Budget { steps, directions, may_grow: false };
        }
        let steps = STRUCTURED.typical_steps
            + STRUCTURED.steps_to_factor * factor_cost(sdp, self.wanted) / step_cost(sdp, all, self.wanted);
        // These take half the memory of the constraints themselves.
        Budget { steps: steps as usize, directions: n / 2, may_grow: self.count(sdp) < all.min(self.most) }
    }

    /// Learns from an iteration that took this many steps, and returns its cost. Once `is_late`, the tight constraints are
    /// known, and each that leaves the factor costs steps and digits. So the count no longer falls.
    pub fn hear(&mut self, sdp: &Sdp, steps: usize, is_late: bool) -> f64 {
        let (all, count) = (sdp.constraints.count(), self.count(sdp) as f64);
        let Preconditioner::Diagonal { until } = self.preconditioner else {
            let cost = lyapunov_cost(sdp, steps as f64);
            self.preconditioner = Preconditioner::Lyapunov { since: None };
            if all <= self.most && cost > STRUCTURED.lyapunov_to_factor * factor_cost(sdp, all as f64) {
                self.give_up_lyapunov(sdp);
            }
            return cost + fixed_cost(sdp, all);
        };
        let (of_factor, of_steps) = (factor_cost(sdp, count), steps as f64 * step_cost(sdp, all, count));
        if count < all as f64 {
            // The factor's cost goes as the cube of the count, and that of the steps about as its inverse square.
            let [least, most] = STRUCTURED.heavy_change;
            let change = (of_steps / (STRUCTURED.steps_to_factor * of_factor)).powf(0.2).clamp(least, most);
            self.wanted = (count * change).max(if is_late { count } else { self.least });
            if all <= self.most && of_factor + of_steps > factor_cost(sdp, all as f64) {
                self.wanted = all as f64;
            }
        }
        self.peak = self.peak.max(count);
        let (cost, typical) = (of_factor + of_steps, lyapunov_cost(sdp, typical_lyapunov_steps(sdp)));
        if self.is_all_tight && cost > until && cost.min(factor_cost(sdp, all as f64)) > typical {
            self.preconditioner = Preconditioner::Lyapunov { since: Some(cost) };
        }
        cost + fixed_cost(sdp, all)
    }
}

/// What an iteration is likely to cost, if this SDP had `all` constraints.
pub fn iteration_cost(sdp: &Sdp, all: usize) -> f64 {
    let split = split_cost(sdp, all, STRUCTURED.typical_heavy * sdp.size() as f64, STRUCTURED.typical_steps);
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

/// Of the eigenvectors, and of steps that are each made conjugate to all before.
fn lyapunov_cost(sdp: &Sdp, steps: f64) -> f64 {
    let (all, n) = (sdp.constraints.count(), sdp.size() as f64);
    let cube = points(sdp).powi(3);
    100.0 * cube + steps * (step_cost(sdp, all, n) + 8.0 * cube + 10.0 * steps * all as f64)
}

/// Those of a whole iteration, as measured with noise and without.
fn typical_lyapunov_steps(sdp: &Sdp) -> f64 {
    points(sdp) + sdp.size() as f64 / 2.0
}

/// Those of the largest family.
fn points(sdp: &Sdp) -> f64 {
    sdp.differences.families.iter().map(|family| family.u.len()).max().unwrap_or(0) as f64
}

/// The decompositions of the Gram matrix, and the test of the multipliers.
fn fixed_cost(sdp: &Sdp, all: usize) -> f64 {
    let n = sdp.size() as f64;
    n * n * (all as f64 + 80.0 * n + 6000.0)
}
