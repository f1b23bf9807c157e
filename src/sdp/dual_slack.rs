//! Tests multipliers for feasibility, with a margin for all that rounding may have hidden.
//!
//! Feasible Gram matrices may be 1e8 long in some direction, and an eigenvalue of Z there of −1e-16 then matters. That is
//! below the rounding of Z's own entries. So each u and v is first taken to coordinates in which the solver's Gram
//! matrix is at most the identity, and Z is summed there.

use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Mat, Par};

use super::{Constraints, Sdp};
use crate::linalg::{cholesky, eigenvalues, norm, product};

/// The relative error of a term: that of the SDP's own entries, and of the arithmetic on them.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;

/// The SDP in the coordinates P, where P Pᵀ = I + F Fᵀ.
pub(super) struct Frame<'a> {
    sdp: &'a Sdp,
    change: Mat<f64>,
    constraints: Constraints,
    objective: Vec<f64>,
    /// The length of each column of P. It magnifies the error of that coordinate of any u or v.
    stretches: Vec<f64>,
}

/// Pᵀ Z P less its margin, and the [`signed_slacks`].
pub(super) struct DualSlack {
    matrix: Mat<f64>,
    scalars: Vec<f64>,
}

impl<'a> Frame<'a> {
    pub fn new(sdp: &'a Sdp, factor: &Mat<f64>) -> Option<Self> {
        let mut gram = product(factor.as_ref(), factor.transpose());
        // The second term keeps a huge matrix definite in floats.
        (0..sdp.size()).for_each(|i| gram[(i, i)] += 1.0 + 1e-12 * gram[(i, i)]);
        let change = cholesky(gram.as_ref())?;
        let (constraints, objective) = (sdp.constraints.transformed(change.as_ref()), sdp.objective_in(&change));
        let stretches = (0..sdp.size()).map(|j| norm(change.col_as_slice(j))).collect();
        Some(Self { sdp, change, constraints, objective, stretches })
    }

    /// The error of the matrix is about sym(p sᵀ) times the rounding, for the stretches p and the sizes s of the terms.
    /// Terms round independently, so their sizes add as squares.
    fn margins(&self, multipliers: &[f64]) -> Vec<f64> {
        let Self { constraints, objective, stretches, .. } = self;
        let mut squares: Vec<f64> = objective.iter().map(|entry| 2.0 * entry * entry).collect();
        for (i, multiplier) in multipliers.iter().enumerate() {
            let entries = constraints.u.col_as_slice(i).iter().zip(constraints.v.col_as_slice(i));
            squares.iter_mut().zip(entries).for_each(|(sum, (u, v))| *sum += multiplier * multiplier * (u * u + v * v));
        }
        let (size, stretch) = (squares.iter().sum::<f64>().sqrt(), norm(stretches));
        let margin = |i: usize| 0.5 * ROUNDING * (stretches[i] * size + squares[i].sqrt() * stretch);
        (0..stretches.len()).map(margin).collect()
    }

    /// A factor of what [`slack`](Self::slack) takes off Z, in the SDP's own coordinates.
    pub fn margin_factor(&self, multipliers: &[f64]) -> Mat<f64> {
        let (margins, n) = (self.margins(multipliers), self.sdp.size());
        let mut factor = Mat::from_fn(n, n, |i, j| if i == j { margins[i].sqrt() } else { 0.0 });
        solve_upper_triangular_in_place(self.change.transpose(), factor.as_mut(), Par::Seq);
        factor
    }

    pub fn slack(&self, multipliers: &[f64]) -> DualSlack {
        let Self { sdp, constraints, objective, .. } = self;
        let (combined, margins) = (constraints.combine(multipliers), self.margins(multipliers));
        let entry = |i, j| -combined[(i, j)] - objective[i] * objective[j] - if i == j { margins[i] } else { 0.0 };
        let matrix = Mat::from_fn(sdp.size(), sdp.size(), entry);
        DualSlack { matrix, scalars: signed_slacks(sdp, multipliers, ROUNDING) }
    }
}

/// The numbers that must not be negative: −Bᵀμ less a `margin`, or with free scalars the multipliers themselves, which
/// cancelling those has moved.
pub(super) fn signed_slacks(sdp: &Sdp, multipliers: &[f64], margin: f64) -> Vec<f64> {
    if sdp.scalars.free.is_some() {
        return (0..multipliers.len()).filter(|&i| !sdp.is_equality(i)).map(|i| multipliers[i]).collect();
    }
    let sums = sdp.scalars.combine(multipliers).into_iter().zip(sdp.scalars.absolute().combine(multipliers));
    sums.map(|(sum, size)| -sum - margin * size).collect()
}

impl DualSlack {
    /// The matrix's Cholesky factor, if the multipliers are feasible.
    pub fn factor(&self) -> Option<Mat<f64>> {
        self.scalars.iter().all(|&slack| slack >= 0.0).then(|| cholesky(self.matrix.as_ref()))?
    }

    /// About how much of these feasible multipliers must be added to those with the `other` slack.
    pub fn needed_for(&self, DualSlack { mut matrix, scalars }: Self) -> Option<f64> {
        let factor = self.factor()?;
        solve_lower_triangular_in_place(factor.as_ref(), matrix.as_mut(), Par::Seq);
        solve_lower_triangular_in_place(factor.as_ref(), matrix.as_mut().transpose_mut(), Par::Seq);
        let least = eigenvalues(matrix.as_ref())?[0].min(-ROUNDING);
        Some(-1.1 * scalars.iter().zip(&self.scalars).map(|(slack, inner)| slack / inner).fold(least, f64::min))
    }
}
