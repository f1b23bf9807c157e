//! The polynomials P(k, m), and what a method does on a linear operator.

use dashu_base::{BitTest, Gcd};
use dashu_int::{IBig, UBig};
use rayon::prelude::*;

use crate::exact::{Residue, Scalar, Similar, over_common_denominator, ratio};
use crate::method::column_sums;
use crate::{HMatrix, Rational};

/// An H-invariant beside the value that every optimal method gives it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Invariant<T = Rational> {
    /// The degree, from 1 to N−1.
    pub m: usize,
    /// P(N−1, m).
    pub value: T,
    /// C(N, m+1)/N.
    pub target: T,
}

/// All N−1 invariants, exactly.
pub fn invariants(h: &HMatrix) -> Vec<Invariant> {
    exactly(&column_sums(h.rows())).collect()
}

/// The invariants of a method of this length that meets them all.
pub(crate) fn targets(n: usize) -> impl Iterator<Item = Invariant> {
    (1..n).scan(Rational::ONE, move |target, m| {
        *target *= ratio(n - m, m + 1);
        Some(Invariant { m, value: target.clone(), target: target.clone() })
    })
}

/// Where the last row has a longer common denominator than this, the dual's is worth a look.
const LONG_DENOMINATOR_BITS: usize = 4096;

/// The column sums, made [`Similar`] if that shortens them, in integers.
struct WholeSums {
    /// Each with what takes its denominator to the common one.
    rows: Vec<(Vec<IBig>, IBig)>,
    common: UBig,
    scales: Vec<Rational>,
}

impl WholeSums {
    fn new(sums: &[Vec<Rational>]) -> Self {
        // Halpern's methods have a long factor for each point, which their first column shows.
        let similar = Similar::new(sums, |products| products[0].clone());
        let rows = similar.as_ref().map_or(sums, |similar| &similar.rows);
        let (rows, below): (Vec<_>, Vec<_>) = rows.par_iter().map(|row| over_common_denominator(row.iter())).unzip();
        let units: Vec<Rational> = below.into_iter().map(|below| Rational::from_parts(IBig::ONE, below)).collect();
        let (factors, common) = over_common_denominator(units.iter());
        let scales = similar.map_or_else(|| vec![Rational::ONE; sums.len()], |similar| similar.scales);
        Self { rows: rows.into_iter().zip(factors).collect(), common, scales }
    }

    /// Of the method or of its H-dual, which has the same invariants.
    fn shortest(sums: &[Vec<Rational>]) -> Self {
        let length = |sums: &[Vec<Rational>]| over_common_denominator(sums.last().into_iter().flatten()).1.bit_len();
        let bits = length(sums);
        let dual = (bits > LONG_DENOMINATOR_BITS).then(|| column_sums(HMatrix::from_column_sums(sums).dual().rows()));
        Self::new(dual.as_deref().filter(|dual| length(dual) < bits).unwrap_or(sums))
    }
}

/// As [`from_sums`], in integers over one denominator: reducing each fraction would cost most of the time.
pub(crate) fn exactly(sums: &[Vec<Rational>]) -> impl Iterator<Item = Invariant> + use<> {
    let WholeSums { rows, common, scales } = WholeSums::shortest(sums);
    let start: Vec<Rational> = scales.iter().map(|scale| Rational::ONE / scale).collect();
    let (mut level, mut below) = over_common_denominator(start.iter());
    targets(sums.len()).map(move |Invariant { m, target, .. }| {
        let next = |(row, factor): &(Vec<IBig>, IBig)| {
            crate::cancel::checkpoint();
            row[m - 1..].iter().zip(&level).fold(IBig::ZERO, |sum, (entry, earlier)| sum + entry * earlier) * factor
        };
        level = rows[m..].par_iter().with_min_len(16).map(next).collect();
        below *= &common;
        let shared = level.iter().fold(below.clone(), |shared, entry| {
            if shared.is_one() || (entry % &shared).is_zero() { shared } else { shared.gcd(entry) }
        });
        level.iter_mut().for_each(|entry| *entry /= &shared);
        below /= shared;
        let value = Rational::from_parts(level[level.len() - 1].clone(), below.clone()) * &scales[scales.len() - 1];
        Invariant { m, value, target }
    })
}

/// True only if some invariant is missed, and false for such a method about once in 10¹⁵.
pub(super) fn misses_any(h: &HMatrix) -> bool {
    misses_by_length(h).last() == Some(&true)
}

/// [`misses_any`] for the leading blocks with N = 1, 2, and so on.
///
/// An invariant method ends at (1 + z + … + z^(N−1))/N on the operator T = z. This runs it modulo a prime, in O(N²).
pub(super) fn misses_by_length(h: &HMatrix) -> Vec<bool> {
    let (z, one) = (Residue::unrelated(&[]), Residue::whole(1));
    let (mut point, mut series, mut residuals, mut misses) = (one, one, Vec::new(), vec![false]);
    for (row, n) in h.rows().iter().zip(2..) {
        residuals.push(point.multiply(z.add(one.negate())));
        for (step, residual) in row.iter().zip(&residuals) {
            point = point.add(Residue::of(step).multiply(*residual));
        }
        series = series.multiply(z).add(one);
        misses.push(point.is_defined() && point.multiply(Residue::whole(n)) != series);
    }
    misses
}

/// The paper's P(k, m). Zero for m > k, and `None` for k past the last step.
pub fn p_function(h: &HMatrix, k: usize, m: usize) -> Option<Rational> {
    let sums = column_sums(h.rows().get(..k)?);
    Some(match m {
        0 => Rational::ONE,
        _ => exactly(&sums).nth(m - 1).map_or(Rational::ZERO, |invariant| invariant.value),
    })
}

/// The paper's D(N) = Σ_m (−1)^m P(N−1, m), which is 1/N for an invariant method.
pub fn d_function(h: &HMatrix) -> Rational {
    let alternate = |sum, Invariant { m, value, .. }| if m % 2 == 0 { sum + value } else { sum - value };
    invariants(h).into_iter().fold(Rational::ONE, alternate)
}

/// The invariants in order of m, each computed only when asked for.
pub(super) fn from_sums<T: Scalar>(sums: &[Vec<T>]) -> impl Iterator<Item = Invariant<T>> {
    let n = sums.len();
    // P(k, m) for k = m, …, N−1, at the current m.
    let mut level = vec![T::one(); n];
    let mut target = T::one();
    (1..n).map(move |m| {
        // P(k, m) = Σ_{j=m}^{k} S_{k,j} P(j−1, m−1)
        level = sums[m..].iter().map(|row| T::dot(&row[m - 1..], &level)).collect();
        target = target.clone() * (T::whole(n - m) / T::whole(m + 1));
        Invariant { m, value: level[n - 1 - m].clone(), target: target.clone() }
    })
}

/// For k = 0, …, N−1, the coefficients, lowest first, of the p_k with y_k = p_k(T) y_0 for linear T.
pub(crate) fn polynomials<T: Scalar>(sums: &[Vec<T>]) -> Vec<Vec<T>> {
    // Row i holds the coefficient of zⁱ in (1 − z) p_j for j = i−1, i, …, with p_{−1} = 0.
    let mut residuals: Vec<Vec<T>> = vec![Vec::new(); sums.len() + 1];
    let mut all = Vec::with_capacity(sums.len());
    for (k, row) in sums.iter().enumerate() {
        // p_k = 1 − Σ_{j≤k} S_{k,j} (1 − z) p_{j−1}
        let mut p: Vec<T> = (0..=k).map(|i| -T::dot(&row[i.saturating_sub(1)..], &residuals[i])).collect();
        p[0] = p[0].clone() + T::one();
        let coefficient = |i: usize| p.get(i).cloned().unwrap_or_else(T::zero);
        for (i, history) in residuals.iter_mut().enumerate().take(k + 2) {
            history.push(coefficient(i) - i.checked_sub(1).map_or_else(T::zero, coefficient));
        }
        all.push(p);
    }
    all
}
