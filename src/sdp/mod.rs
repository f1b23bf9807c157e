//! Solves and bounds an SDP whose constraints have rank two. It knows nothing of methods or operators.
//!
//! Primal: maximise cᵀG c over G ⪰ 0 and w ≥ 0, with u_iᵀG v_i + (B w)_i ≥ 0 for each inequality i, and G_00 ≤ 1.
//! Dual: minimise τ over μ ≥ 0, with Z = τ e_0 e_0ᵀ − c cᵀ − Σ μ_i sym(u_i v_iᵀ) ⪰ 0 and −Bᵀμ ≥ 0.
//!
//! The vectors u, v and c have length 1, or u and v less where B has an entry of 1. The identity, with all of w at 1,
//! is strictly feasible. Most problems have no w. G_00 ≤ 1 is the last constraint, with u = −e_0 and v = e_0, so τ is
//! the last multiplier.
//!
//! The w may instead be free, and then Bᵀμ = 0, and the identity comes with values of its own for them. Some constraints may
//! be equalities, whose multipliers are free. See [`equations`].

mod bounds;
pub mod chain;
pub mod clarabel;
mod constraints;
mod dual_slack;
mod equations;
pub mod interior;
pub mod long;
pub mod low_rank;
pub mod settings;
mod small;
pub mod structured;

use std::ops::Range;

use faer::Mat;

pub(crate) use bounds::{Bounds, Lower, contradicts};
pub(crate) use constraints::{Constraints, Scalars};

use crate::linalg::dot;

pub struct Sdp {
    pub constraints: Constraints,
    pub objective: Vec<f64>,
    pub differences: Differences,
    pub scalars: Scalars,
    /// The places of the constraints that hold with equality, in order. None of them has a family.
    pub equalities: Vec<usize>,
}

/// What a solver offers: the Gram matrix F Fᵀ, and w.
#[derive(Clone)]
pub(crate) struct Primal {
    pub factor: Mat<f64>,
    pub scalars: Vec<f64>,
}

/// Every u and v as a multiple of the difference of two of a few vectors, which makes their inner products cheap.
pub struct Differences {
    pub vectors: Mat<f64>,
    /// One for each inequality.
    pub terms: Vec<[Difference; 2]>,
    pub families: Vec<Family>,
}

/// The columns that many inequalities take their u from, and their v.
#[derive(Clone)]
pub struct Family {
    pub u: Range<usize>,
    pub v: Range<usize>,
}

impl Differences {
    pub fn family_of(&self, inequality: usize) -> Option<usize> {
        let has =
            |columns: &Range<usize>, term: Difference| columns.contains(&term.plus) && columns.contains(&term.minus);
        let [u, v] = self.terms[inequality];
        self.families.iter().position(|family| has(&family.u, u) && has(&family.v, v))
    }
}

/// (column `plus` − column `minus`) / `length`
#[derive(Clone, Copy)]
pub struct Difference {
    pub plus: usize,
    pub minus: usize,
    pub length: f64,
}

impl Sdp {
    pub fn size(&self) -> usize {
        self.objective.len()
    }

    /// The number of constraints before the last.
    pub fn inequalities(&self) -> usize {
        self.constraints.count() - 1
    }

    pub fn is_equality(&self, constraint: usize) -> bool {
        self.equalities.binary_search(&constraint).is_ok()
    }

    /// The value of each constraint at the identity.
    pub fn margins(&self) -> Vec<f64> {
        let mut margins = self.constraints.traces();
        self.scalars.apply(&self.scalars.at_identity(), &mut margins);
        margins
    }

    /// Whether the identity meets every inequality strictly.
    pub fn is_strict_at(&self, margins: &[f64]) -> bool {
        (0..self.inequalities()).all(|i| margins[i] > 0.0 || self.is_equality(i))
    }

    /// The Z of these multipliers.
    pub fn dual_matrix(&self, multipliers: &[f64]) -> Mat<f64> {
        let combined = self.constraints.combine(multipliers);
        Mat::from_fn(self.size(), self.size(), |i, j| -combined[(i, j)] - self.objective[i] * self.objective[j])
    }

    /// Fᵀ c
    pub fn objective_in(&self, f: &Mat<f64>) -> Vec<f64> {
        (0..f.ncols()).map(|j| dot(f.col_as_slice(j), &self.objective)).collect()
    }
}
