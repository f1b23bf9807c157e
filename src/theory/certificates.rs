//! The certificates: the multipliers of the identity
//! N‖g_N‖² + ⟨g_N, x_N − y_0⟩ + Σ_{j<k} λ_{k,j} ⟨x_k − x_j, g_k − g_j⟩ = 0, with x = y_0·1 − W g.
//!
//! Let M solve Wᵀ M + M W = 2N e_N e_Nᵀ. The method is invariant exactly when M·1 = e_N, and then
//! λ⋆_{k,j} = −M_{k,j}. Unlike the paper's alternating sums, this is stable in `f64`.

use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::exact::{Scalar, Similar, ratio, solve_lyapunov};
use crate::method::column_sums;
use crate::{HMatrix, Rational, Result};

/// The weight λ⋆_{k,j} of the inequality between points k and j in a method's convergence proof.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Certificate<T = Rational> {
    /// The later point, from 2 to N.
    pub k: usize,
    /// The earlier point, from 1 to k−1.
    pub j: usize,
    /// λ⋆_{k,j}.
    pub value: T,
}

pub(super) fn proof_matrix<T: Scalar>(sums: &[Vec<T>]) -> Vec<Vec<T>> {
    in_order(solve(&reversed(sums)))
}

/// As [`proof_matrix`]. Dense certificates are short numbers times a long scale for each point, which M's last row shows.
pub(super) fn exact_proof_matrix(sums: &[Vec<Rational>]) -> Vec<Vec<Rational>> {
    let reversed = reversed(sums);
    let halves = vec![-ratio(1, 2); sums.len()];
    let Some(Similar { rows, scales }) = Similar::new(&reversed, |products| Rational::dot(products, &halves)) else {
        return in_order(solve(&reversed));
    };
    let mut proof = solve(&rows);
    proof.par_iter_mut().zip(&scales).for_each(|(row, scale)| {
        crate::cancel::checkpoint();
        row.iter_mut().zip(&scales).for_each(|(entry, other)| *entry *= scale * other)
    });
    in_order(proof)
}

/// Reversing the order of the points turns Wᵀ into a lower-triangular matrix.
fn reversed<T: Scalar>(sums: &[Vec<T>]) -> Vec<Vec<T>> {
    let n = sums.len();
    (0..n).map(|k| (0..k).map(|j| T::whole(2) * sums[n - 1 - j][n - 1 - k].clone()).collect()).collect()
}

fn solve<T: Scalar>(reversed: &[Vec<T>]) -> Vec<Vec<T>> {
    solve_lyapunov(reversed, |k, _| T::whole(if k == 0 { 2 * reversed.len() } else { 0 }))
}

fn in_order<T>(mut proof: Vec<Vec<T>>) -> Vec<Vec<T>> {
    proof.reverse();
    proof.iter_mut().for_each(|row| row.reverse());
    proof
}

/// Whether M·1 = e_N.
pub(super) fn is_balanced(proof: &[Vec<Rational>]) -> bool {
    let ones = vec![Rational::ONE; proof.len()];
    proof.iter().zip(1..).all(|(row, k)| Rational::dot(row, &ones) == usize::from(k == proof.len()).into())
}

/// The certificates larger in size than `noise`.
pub(super) fn above<T: Scalar>(proof: &[Vec<T>], noise: &T) -> Vec<Certificate<T>> {
    let negative_noise = -noise.clone();
    let entries = (2..=proof.len()).flat_map(|k| (1..k).map(move |j| (k, j, &proof[k - 1][j - 1])));
    let not_zero = entries.filter(|(_, _, entry)| *entry > noise || **entry < negative_noise);
    not_zero.map(|(k, j, entry)| Certificate { k, j, value: -entry.clone() }).collect()
}

/// The paper's system s(H, λ): entry (k−1, j−1), for j ≤ k, is the coefficient of ⟨g_k, g_j⟩ in
/// N‖g_N‖² + ⟨g_N, x_N − y_0⟩ + Σ λ_{k,j} ⟨x_k − x_j, g_k − g_j⟩. It vanishes exactly at λ⋆.
///
/// `multipliers` lists (k, j, λ_{k,j}); the other pairs have λ = 0.
pub fn identity_coefficients(
    h: &HMatrix,
    multipliers: impl IntoIterator<Item = (usize, usize, Rational)>,
) -> Result<DMatrix<Rational>> {
    let n = h.n();
    let sums = column_sums(h.rows());
    let mut system = DMatrix::from_element(n, n, Rational::ZERO);
    // Adds weight·⟨x_k − y_0, g_j⟩.
    let mut add = |weight: &Rational, k: usize, j: usize| {
        let w_row = sums[k - 1].iter().map(|sum| sum + sum).chain([Rational::ONE]);
        for (w, i) in w_row.zip(1..) {
            system[(j.max(i) - 1, j.min(i) - 1)] -= weight * w;
        }
    };
    add(&Rational::ONE, n, n);
    for (k, j, value) in multipliers {
        refuse_if!(j == 0 || j >= k || k > n, "the pair ({k},{j}) is not one with 1 ≤ j < k ≤ N = {n}");
        add(&value, k, k);
        add(&value, j, j);
        let opposite = -value;
        add(&opposite, k, j);
        add(&opposite, j, k);
    }
    system[(n - 1, n - 1)] += Rational::from(n);
    Ok(system)
}
