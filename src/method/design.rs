//! Every optimal method, built from the weights of its convergence proof.
//!
//! Weights w_{k,j}, for 1 ≤ j < k ≤ N, give an invariant H whose certificates are
//! λ⋆_{k,j} = s_k s_j w_{k,j}. For non-negative weights the scales s are positive.
//!
//! For arbitrary weights, the digits of H can double with each step: dense ones pass the limit near
//! N = 14. Random methods avoid that by moving each weight a little, to where the numbers stay short.

use rand::RngExt;
use rand::rngs::ChaCha8Rng;

use super::HMatrix;
use crate::exact::{Scalar, bits, is_negative, ratio};
use crate::{Error, Rational, Result};

/// The construction takes N³ operations on fractions that grow with N.
const MAX_N: usize = 200;
/// Past this size of an intermediate fraction the construction takes minutes.
const MAX_BITS: usize = 40_000;

/// The invariant method whose proof has these weights, up to a scale for each point.
///
/// The weights are laid out like an H-matrix: w_{k,j} is `weights[k - 2][j - 1]`. With no
/// negative weight and a positive one in each column, the method is optimal, and each optimal
/// method comes back from its own certificates. A small negative weight gives a method that is
/// invariant and not optimal.
pub fn from_weights(weights: &[Vec<Rational>]) -> Result<HMatrix> {
    let weights = HMatrix::new(weights.to_vec())?;
    Ok(design(weights.rows(), Weights::AsGiven)?.0)
}

pub(super) fn require_size(n: usize) -> Result<()> {
    too_large_if!(n > MAX_N, "N = {n} is above the limit of {MAX_N} for a designed method");
    Ok(())
}

/// As [`from_weights`], for weights that are not negative. Where its fractions would be long, the weights first grow by about 1e-12.
pub(crate) fn near_weights(weights: &[Vec<Rational>]) -> Result<HMatrix> {
    const SHORT_BITS: usize = 200;
    let grid = crate::exact::power_of_two(40);
    let settle = |entry: Rational, _: &Rational| {
        if bits(&entry) <= SHORT_BITS { entry } else { Rational::from((entry * &grid).floor()) / &grid }
    };
    Ok(HMatrix::from_column_sums(&design_with(weights, settle, |_| false)?.0))
}

/// The rows of H for these weights, in floats.
pub(crate) fn float_design(weights: &[Vec<f64>]) -> Result<Vec<Vec<f64>>> {
    Ok(super::h_matrix::float_steps(&design_with(weights, |entry, _| entry, |_| false)?.0))
}

#[derive(Clone, Copy, PartialEq)]
enum Weights {
    AsGiven,
    /// Each grows in size until its entry of C is a whole number.
    Rounded,
}

/// The method, and the scales s.
fn design(weights: &[Vec<Rational>], kind: Weights) -> Result<(HMatrix, Vec<Rational>)> {
    let settle = |entry: Rational, weight: &Rational| match kind {
        Weights::AsGiven => entry,
        Weights::Rounded if is_negative(weight) => entry.ceil().into(),
        Weights::Rounded => entry.floor().into(),
    };
    let (sums, scales) = design_with(weights, settle, |pivot| bits(pivot) > MAX_BITS)?;
    Ok((HMatrix::from_column_sums(&sums), scales))
}

/// The column sums of H, and the scales.
fn design_with<T: Scalar>(
    weights: &[Vec<T>],
    settle: impl Fn(T, &T) -> T,
    is_too_long: fn(&T) -> bool,
) -> Result<(Vec<Vec<T>>, Vec<T>)> {
    let (n, columns) = (weights.len() + 1, proof_factor(weights, settle, is_too_long)?);
    let rows: Vec<Vec<T>> = (0..n).map(|k| (0..=k).map(|j| columns[j][k].clone()).collect()).collect();
    // Solves C x = b in the rows from `first` on, above which b is zero.
    let solve = |first: usize, right_side: &mut dyn FnMut(usize) -> T| {
        let mut x: Vec<T> = Vec::new();
        for (k, row) in rows.iter().enumerate().skip(first) {
            x.push((right_side(k) - T::dot(&row[first..], &x)) / row[k].clone());
        }
        x
    };
    let scales = solve(0, &mut |_| T::one());
    if let Some(j) = scales.iter().position(|scale| *scale == T::zero()) {
        refuse!("column {}: these weights give the point a zero scale; make the negative ones smaller", j + 1);
    }
    // W = S⁻¹ C⁻¹ V C S = I + 2 S⁻¹ C⁻¹ U C S, where U has ones below its diagonal.
    let mut sums = vec![Vec::new(); n];
    for j in 0..n - 1 {
        let mut above = T::zero();
        let column = solve(j + 1, &mut |k| {
            above = above.clone() + columns[j][k - 1].clone();
            above.clone()
        });
        for (entry, k) in column.into_iter().zip(j + 1..) {
            sums[k].push(entry * scales[j].clone() / scales[k].clone());
        }
    }
    Ok((sums, scales))
}

/// The columns of the lower-triangular C with (CᵀC)_{k,j} = −N w_{k,j} and 1ᵀC = N e_Nᵀ. `settle` may move an entry, given its weight.
fn proof_factor<T: Scalar>(
    weights: &[Vec<T>],
    settle: impl Fn(T, &T) -> T,
    is_too_long: fn(&T) -> bool,
) -> Result<Vec<Vec<T>>> {
    let n = weights.len() + 1;
    require_size(n)?;
    let mut columns = vec![vec![T::zero(); n]; n];
    columns[n - 1][n - 1] = T::whole(n);
    for j in (0..n - 1).rev() {
        for k in (j + 1..n).rev() {
            let known = T::dot(&columns[k][k + 1..], &columns[j][k + 1..]);
            let entry = -(weights[k - 1][j].clone() * T::whole(n) + known) / columns[k][k].clone();
            columns[j][k] = settle(entry, &weights[k - 1][j]);
        }
        let pivot = columns[j].iter().fold(T::zero(), |sum, entry| sum - entry.clone());
        refuse_if!(
            pivot == T::zero(),
            "column {}: the weights give a zero pivot; each column needs a positive weight, and negative ones must be small",
            j + 1
        );
        too_large_if!(
            is_too_long(&pivot),
            "column {}: the method's fractions grow past {MAX_BITS} bits; use a smaller N, or fewer or simpler weights",
            j + 1
        );
        columns[j][j] = pivot;
    }
    Ok(columns)
}

/// The optimal method whose proof uses only the pairs (`parents[j - 1]`, j), for j = 1, …, N−1.
pub fn vertex(parents: &[usize]) -> Result<HMatrix> {
    let n = parents.len() + 1;
    require_size(n)?;
    let mut weights: Vec<_> = (1..n).map(|k| vec![Rational::ZERO; k]).collect();
    for (&parent, j) in parents.iter().zip(1..) {
        refuse_if!(parent <= j || parent > n, "parent {j} is {parent}, but must be from {} to N = {n}", j + 1);
        weights[parent - 2][j - 1] = Rational::ONE;
    }
    Ok(design(&weights, Weights::AsGiven)?.0)
}

/// Weights from 1 to 9, in a unit that makes their rounding a small change.
fn random_weights(n: usize, rng: &mut ChaCha8Rng) -> Result<Vec<Vec<Rational>>> {
    // Column N of C is not scaled by the unit, so row N takes its square root.
    const ROOT_OF_UNIT: usize = 8;
    require_size(n)?;
    let mut weight =
        |k: usize| Rational::from(rng.random_range(1..=9) * ROOT_OF_UNIT.pow(if k + 1 == n { 1 } else { 2 }));
    Ok((1..n).map(|k| (0..k).map(|_| weight(k)).collect()).collect())
}

/// An optimal method with every certificate positive.
pub(super) fn random_optimal(n: usize, rng: &mut ChaCha8Rng) -> Result<HMatrix> {
    Ok(design(&random_weights(n, rng)?, Weights::Rounded)?.0)
}

pub(super) fn random_vertex(n: usize, rng: &mut ChaCha8Rng) -> Result<HMatrix> {
    require_size(n)?;
    vertex(&(1..n).map(|j| rng.random_range(j + 1..=n)).collect::<Vec<_>>())
}

/// An invariant method with exactly one negative certificate.
pub(super) fn random_invariant(n: usize, rng: &mut ChaCha8Rng) -> Result<HMatrix> {
    refuse_if!(n < 3, "N must be at least 3: every shorter invariant method is optimal");
    loop {
        let mut weights = random_weights(n, rng)?;
        let j = rng.random_range(0..n - 2);
        let k = rng.random_range(j..n - 1);
        weights[k][j] *= -ratio(1, rng.random_range(1..=4));
        // A negative weight too large for the others breaks a pivot or a scale; then draw again.
        match design(&weights, Weights::Rounded) {
            Ok((h, scales)) if !scales.iter().any(is_negative) && has_positive_diagonal(&h) => return Ok(h),
            Err(error @ Error::TooLarge(_)) => return Err(error),
            _ => {}
        }
    }
}

/// With positive scales, this says that every pivot was positive, so the weights kept their signs.
fn has_positive_diagonal(h: &HMatrix) -> bool {
    !h.rows().iter().flat_map(|row| row.last()).any(is_negative)
}
