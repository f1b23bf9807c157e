//! The verdict in `f64`, up to the rounding of the entries.
//!
//! How far rounding moves the result depends on the method, so it is measured: the computation is
//! repeated with each entry jiggled by a rounding error, and what changes counts as noise.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::{Check, Invariant, certificates, invariant_with, invariants, not_invariant};
use crate::exact::Scalar;
use crate::method::{Precision, column_sums};
use crate::{Error, HMatrix, Result};

/// One random jiggle can fall short of a systematic rounding by about this factor.
const NOISE_MARGIN: f64 = 16.0;

impl Precision {
    /// The relative error of an entry. Spreadsheets print a double to 15 digits.
    fn entry_error(self) -> f64 {
        if self == Self::Double { 5e-15 } else { 6e-8 }
    }

    /// Whether two sums of up to so many entries are equal up to rounding.
    pub(crate) fn are_sums_equal(self, terms: usize, a: f64, b: f64) -> bool {
        (a - b).abs() <= NOISE_MARGIN * terms as f64 * self.entry_error() * a.abs().max(1.0)
    }

    /// With more relative noise than this, "equal up to rounding" would mean nothing.
    fn max_noise(self) -> f64 {
        if self == Self::Double { 1e-7 } else { 1e-3 }
    }
}

/// All N−1 invariants in `f64`. Past N = 1030 the middle ones overflow.
pub fn invariants_float(h: &HMatrix) -> Vec<Invariant<f64>> {
    invariants::from_sums(&column_sums(&h.float_rows())).collect()
}

/// The verdict up to rounding, in O(N³) operations on `f64`.
///
/// Certificates within rounding noise of zero count as zero. It is an error if the method
/// amplifies rounding so much that `f64` cannot decide.
pub fn check_float(h: &HMatrix) -> Result<Check<f64>> {
    check_rounded(h, Precision::Double)
}

pub(crate) fn check_rounded(h: &HMatrix, precision: Precision) -> Result<Check<f64>> {
    let (entry_error, max_noise) = (precision.entry_error(), precision.max_noise());
    let n = h.n() as f64;
    let rows = h.float_rows();
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut jiggle = |entry: &f64| entry * (1.0 + if rng.random() { entry_error } else { -entry_error });
    let jiggled: Vec<Vec<f64>> = rows.iter().map(|row| row.iter().map(&mut jiggle).collect()).collect();
    let (sums, jiggled) = (column_sums(&rows), column_sums(&jiggled));

    // Invariance means that every coefficient of the last polynomial is 1/N.
    let last = |sums| invariants::polynomials(sums).pop().unwrap_or_default();
    let (p, p_jiggled): (Vec<f64>, Vec<f64>) = rayon::join(|| last(&sums), || last(&jiggled));
    let noise = NOISE_MARGIN * n * (largest_difference(&p, &p_jiggled) + entry_error);
    let deviation = n * largest_difference(&p, &vec![1.0 / n; h.n()]);
    if deviation > noise || !deviation.is_finite() {
        let miss = |invariant: &Invariant<f64>| (invariant.value / invariant.target - 1.0).abs();
        let all: Vec<_> = invariants::from_sums(&sums).filter(|invariant| miss(invariant).is_finite()).collect();
        let clear = all.iter().find(|invariant| miss(invariant) > max_noise);
        let missed =
            clear.or_else(|| all.iter().filter(|_| deviation.is_finite()).max_by(|a, b| miss(a).total_cmp(&miss(b))));
        return missed.cloned().map(not_invariant).ok_or_else(undecided);
    }

    let (proof, proof_jiggled) =
        rayon::join(|| certificates::proof_matrix(&sums), || certificates::proof_matrix(&jiggled));
    let proof_noise = NOISE_MARGIN * (largest_difference(&proof.concat(), &proof_jiggled.concat()) + n * entry_error);
    if noise > max_noise || proof_noise > n * max_noise {
        return Err(undecided());
    }
    Ok(invariant_with(certificates::above(&proof, &proof_noise)))
}

/// For each leading block, whether it misses an invariant by more than any rounding that [`check_rounded`] allows.
pub(super) fn misses_by_length(h: &HMatrix, precision: Precision) -> Vec<bool> {
    // On T = Z, errors in the coefficients add up to at most 1/(1 − |Z|) times the largest.
    const Z: f64 = -0.7;
    let (mut point, mut series, mut residuals, mut misses) = (1.0, 1.0, Vec::new(), vec![false]);
    for (row, n) in h.float_rows().iter().zip(2..) {
        residuals.push(point * (1.0 - Z));
        point -= f64::dot(row, &residuals);
        series = series * Z + 1.0;
        let miss = (point * f64::from(n) - series).abs();
        misses.push(miss.is_nan() || miss > precision.max_noise() / (1.0 - Z.abs()));
    }
    misses
}

/// Infinite if anything is NaN.
fn largest_difference(a: &[f64], b: &[f64]) -> f64 {
    let gaps = a.iter().zip(b).map(|(a, b)| (a - b).abs());
    gaps.fold(0.0, |most, gap| if gap.is_nan() { f64::INFINITY } else { most.max(gap) })
}

fn undecided() -> Error {
    numerical!("this method amplifies rounding too much for f64 to give a verdict; use the exact check")
}
