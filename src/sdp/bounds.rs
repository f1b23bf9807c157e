//! Turns whatever a solver offers into bounds on the SDP's value, without taking its word.
//!
//! Gram matrices and multipliers are both made feasible before their value counts, with a margin for all that
//! rounding may have hidden. So a bad solve, or a badly scaled problem, shows as a wide gap.

use faer::Mat;

use super::dual_slack::{Frame, ROUNDING, signed_slacks};
use super::equations::{LEFT, cancelling, term_sizes};
use super::{Constraints, Primal, Sdp};
use crate::linalg::{cholesky, dot, norm, product};

/// A repair that fails its test is tried this often, each time with four times as much of the interior point.
const MOST_REPAIRS: usize = 8;
/// A slack's margin is this many times its rounding error, which changes as the solve goes on.
const CLEARANCE: f64 = 2.0;

/// Whether a lower bound is above an upper one, by more than the rounding of the values themselves.
pub(crate) fn contradicts(lower: f64, upper: f64) -> bool {
    lower > upper * (1.0 + 1e-12)
}

/// A feasible Gram matrix F Fᵀ + padding·I, with G_00 = 1. Each scalar gains the padding times its value at the identity.
#[derive(Clone)]
pub(crate) struct Lower {
    pub value: f64,
    pub factor: Mat<f64>,
    pub scalars: Vec<f64>,
    pub padding: f64,
    /// The most negative slack before the padding, relative to the size of its terms at the identity.
    pub violation: f64,
}

#[derive(Clone)]
pub(crate) struct Upper {
    pub value: f64,
    /// One for each pair of the SDP, then τ.
    pub multipliers: Vec<f64>,
    /// What the repair added to the solver's τ.
    pub allowance: f64,
}

impl Lower {
    /// Repairs F Fᵀ with as much of the strictly feasible identity as it needs, and at least `least_padding`.
    pub fn new(sdp: &Sdp, primal: Primal, least_padding: f64) -> Option<Self> {
        let (Primal { factor, mut scalars }, room) = primal.on_equalities(sdp)?;
        scalars.iter_mut().filter(|_| sdp.scalars.free.is_none()).for_each(|scalar| *scalar = scalar.max(0.0));
        let seen = sdp.constraints.transformed(factor.as_ref());
        let (mut slacks, mut margins) = (seen.traces(), sdp.margins());
        sdp.scalars.apply(&scalars, &mut slacks);
        let pairs = sdp.inequalities();
        if !slacks.iter().all(|slack| slack.is_finite()) || !sdp.is_strict_at(&margins) {
            return None;
        }
        sdp.equalities.iter().for_each(|&i| (slacks[i], margins[i]) = (0.0, f64::INFINITY));
        let violation = slacks[..pairs].iter().fold(0.0, |most: f64, slack| most.max(-slack));
        let needed = |(i, size): (usize, f64)| (ROUNDING * size - slacks[i]) / margins[i];
        let sizes = slack_sizes(sdp, &factor, &seen, &scalars);
        let padding = sizes.into_iter().take(pairs).enumerate().map(needed).fold(least_padding, f64::max) + room;
        let radius = padding - slacks[pairs];
        let objective = sdp.objective_in(&factor);
        let value = (dot(&objective, &objective) + padding) / radius;
        let scale = faer::Scale(radius.sqrt().recip());
        value.is_finite().then(|| Self {
            value,
            factor: factor * scale,
            scalars: scalars.iter().map(|scalar| scalar / radius).collect(),
            padding: padding / radius,
            violation: violation / radius,
        })
    }

    /// The scalars that go with [`gram`](Self::gram).
    pub fn padded_scalars(&self, sdp: &Sdp) -> Vec<f64> {
        let centres = sdp.scalars.at_identity();
        self.scalars.iter().zip(centres).map(|(scalar, centre)| scalar + self.padding * centre).collect()
    }

    pub fn gram(&self) -> Mat<f64> {
        let mut gram = product(self.factor.as_ref(), self.factor.transpose());
        (0..gram.nrows()).for_each(|i| gram[(i, i)] += self.padding);
        gram
    }
}

/// How far inside its cones a point must be to need no repair for rounding.
pub(crate) struct Margins {
    /// The slack that [`Lower::new`] asks of each inequality.
    pub slacks: Vec<f64>,
    /// [`Upper::new`] asks that Z be above T Tᵀ, for this T.
    pub dual_factor: Option<Mat<f64>>,
}

impl Margins {
    /// Those near this point. Z gets none without `multipliers`, since it may have no room for one.
    pub fn new(sdp: &Sdp, Primal { factor, scalars }: &Primal, multipliers: Option<&[f64]>) -> Self {
        let sizes = slack_sizes(sdp, factor, &sdp.constraints.transformed(factor.as_ref()), scalars);
        Self {
            slacks: sizes.into_iter().take(sdp.inequalities()).map(|size| CLEARANCE * ROUNDING * size).collect(),
            dual_factor: multipliers.and_then(|multipliers| Some(Frame::new(sdp, factor)?.margin_factor(multipliers))),
        }
    }
}

/// For each constraint, the size of the terms of its slack at F Fᵀ. `seen` has Fᵀ u and Fᵀ v.
fn slack_sizes(sdp: &Sdp, factor: &Mat<f64>, seen: &Constraints, scalars: &[f64]) -> Vec<f64> {
    let squares: Vec<f64> = factor.row_iter().map(|row| row.squared_norm_l2()).collect();
    let reach =
        |vector: &[f64]| vector.iter().zip(&squares).map(|(entry, square)| entry * entry * square).sum::<f64>().sqrt();
    let size = |i: usize| {
        reach(sdp.constraints.u.col_as_slice(i)) * norm(seen.v.col_as_slice(i))
            + reach(sdp.constraints.v.col_as_slice(i)) * norm(seen.u.col_as_slice(i))
    };
    let mut sizes: Vec<f64> = (0..seen.count()).map(size).collect();
    sdp.scalars.absolute().apply(&scalars.iter().map(|scalar| scalar.abs()).collect::<Vec<_>>(), &mut sizes);
    sdp.equalities.iter().for_each(|&i| sizes[i] = 0.0);
    sizes
}

/// Multipliers that seem strictly feasible, which repair nearly feasible ones as the identity repairs a Gram matrix.
#[derive(Clone)]
pub(crate) struct Interior {
    pub multipliers: Vec<f64>,
}

impl Interior {
    /// `None` unless Z is positive definite, and what may not be negative is positive.
    pub fn new(sdp: &Sdp, multipliers: &[f64]) -> Option<Self> {
        let multipliers = cancelling(sdp, multipliers.to_vec())?;
        signed_slacks(sdp, &multipliers, 0.0).iter().all(|&slack| slack > 0.0).then_some(())?;
        cholesky(sdp.dual_matrix(&multipliers).as_ref()).map(|_| Self { multipliers })
    }
}

impl Upper {
    /// τ bounds the value only if Z is PSD: a tiny negative eigenvalue can hide a direction in which
    /// feasible Gram matrices are huge. So other multipliers are mixed with `interior` and tested again, or refused.
    /// The solver's primal iterate shows such directions.
    pub fn new<'a>(
        sdp: &Sdp,
        offered: &[f64],
        Primal { factor, scalars }: &Primal,
        interior: impl FnOnce() -> Option<&'a Interior>,
    ) -> Option<Self> {
        let signed = |i: usize| if sdp.is_equality(i) { offered[i] } else { offered[i].max(0.0) };
        let mut multipliers = cancelling(sdp, (0..offered.len()).map(signed).collect())?;
        let frame = Frame::new(sdp, factor)?;
        let slack = frame.slack(&multipliers);
        if slack.factor().is_none() {
            let interior = &interior()?.multipliers;
            let mixed = |share: f64| -> Vec<f64> {
                (0..interior.len()).map(|i| (multipliers[i] + share * interior[i]) / (1.0 + share)).collect()
            };
            let shares = std::iter::successors(frame.slack(interior).needed_for(slack), |share| Some(4.0 * share));
            multipliers = shares.take(MOST_REPAIRS).map(mixed).find(|mixed| frame.slack(mixed).factor().is_some())?;
        }
        // Free scalars cancel only as far as floats can tell.
        let uncancelled = term_sizes(sdp, &multipliers).into_iter().zip(scalars).filter(|_| sdp.scalars.free.is_some());
        let value = uncancelled
            .fold(multipliers[sdp.inequalities()], |sum, (size, multiplier)| sum + LEFT * size * multiplier.abs());
        let allowance = (value - offered[sdp.inequalities()]).max(0.0);
        value.is_finite().then_some(Self { value, allowance, multipliers })
    }
}

/// The best bounds seen so far. They need not come from one iterate.
#[derive(Clone, Default)]
pub(crate) struct Bounds {
    pub lower: Option<Lower>,
    pub upper: Option<Upper>,
    /// Multipliers near the upper bound's and far from the boundary, if the solver met any.
    pub interior: Option<Interior>,
    pub iterations: usize,
    /// Whether the solve ended for want of memory.
    pub lacked_memory: bool,
}

impl Bounds {
    /// For an objective that is zero. `factor` has no columns.
    pub fn zero(sdp: &Sdp, factor: Mat<f64>) -> Self {
        let lower = Lower { value: 0.0, factor, scalars: vec![0.0; sdp.scalars.count()], padding: 1.0, violation: 0.0 };
        let upper = Upper { value: 0.0, multipliers: vec![0.0; sdp.constraints.count()], allowance: 0.0 };
        Self { lower: Some(lower), upper: Some(upper), ..Self::default() }
    }

    /// Gives the inequalities that the SDP has gained a multiplier of zero.
    pub fn extend_to(&mut self, sdp: &Sdp) {
        let of_upper = self.upper.iter_mut().map(|upper| &mut upper.multipliers);
        for multipliers in of_upper.chain(self.interior.iter_mut().map(|interior| &mut interior.multipliers)) {
            let last = multipliers.len() - 1;
            multipliers.splice(last..last, std::iter::repeat_n(0.0, sdp.inequalities() - last));
        }
    }

    /// The lower and the upper one. They are 0 and ∞ where there is none.
    pub fn values(&self) -> [f64; 2] {
        let lower = self.lower.as_ref().map_or(0.0, |lower| lower.value);
        [lower, self.upper.as_ref().map_or(f64::INFINITY, |upper| upper.value)]
    }

    pub fn offer_lower(&mut self, lower: Option<Lower>) {
        self.lower = [self.lower.take(), lower].into_iter().flatten().max_by(|a, b| a.value.total_cmp(&b.value));
    }

    pub fn offer_upper(&mut self, upper: Option<Upper>) {
        self.upper = [self.upper.take(), upper].into_iter().flatten().min_by(|a, b| a.value.total_cmp(&b.value));
    }

    /// One of two bounds that cross is false, and nothing tells which.
    pub fn drop_contradiction(&mut self) {
        if matches!((&self.lower, &self.upper), (Some(lower), Some(upper)) if contradicts(lower.value, upper.value)) {
            (self.lower, self.upper) = (None, None);
        }
    }

    /// |upper − lower| / lower. Bounds that cross count against the accuracy too.
    pub fn gap(&self) -> f64 {
        match (&self.lower, &self.upper) {
            (Some(lower), Some(upper)) if lower.value > 0.0 => (upper.value - lower.value).abs() / lower.value,
            (Some(_), Some(upper)) if upper.value == 0.0 => 0.0,
            _ => f64::INFINITY,
        }
    }
}
