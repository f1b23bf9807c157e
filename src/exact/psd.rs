//! The exact test for positive semidefiniteness.

use dashu_base::{BitTest, Gcd, SquareRoot};
use dashu_int::{IBig, UBig};
use nalgebra::DMatrix;

use super::product::over_common_denominator;
use super::{Rational, bits};

/// Whether the symmetric matrix with this lower triangle is positive semidefinite.
pub(crate) fn is_psd(matrix: &DMatrix<Rational>) -> bool {
    let all = 0..matrix.nrows();
    let kept: Vec<usize> =
        all.clone().filter(|&i| all.clone().any(|j| !matrix[(i.max(j), i.min(j))].is_zero())).collect();
    let triangle: Vec<Vec<&Rational>> =
        kept.iter().enumerate().map(|(row, &i)| kept[..=row].iter().map(|&j| &matrix[(i, j)]).collect()).collect();
    // More digits than the entries have will hardly tell a matrix from a singular one.
    let most = triangle.iter().flatten().map(|entry| bits(entry)).max().unwrap_or(0).clamp(64, 1024);
    let mut precisions =
        std::iter::successors(Some(60), |precision| Some(2 * precision)).take_while(|&precision| precision <= most);
    precisions.find_map(|precision| by_rounding(&triangle, precision)).unwrap_or_else(|| by_elimination(&triangle))
}

/// The answer, unless the matrix is singular to this many bits.
///
/// Scale rows and columns alike by powers of two, to a diagonal below B² for B = 2^precision, and round
/// down to integers. A Cholesky factorisation in integers of that matrix X plus s·I leaves a remainder below
/// B′ = 2B in each entry off the diagonal, and from 0 to 2B′ on it. So X + s·I = L Lᵀ + E, with ‖E‖ ≤ m for
/// m = (n + 2)·B′, the first rounding included. Success at s = −m shows X ⪰ 0, and failure at s = 2m the opposite.
fn by_rounding(triangle: &[Vec<&Rational>], precision: usize) -> Option<bool> {
    let n = triangle.len();
    let exponent =
        |x: &Rational| (x.numerator().bit_len() as isize - x.denominator().bit_len() as isize + 2).div_euclid(2);
    let shifts: Vec<isize> = (0..n).map(|i| precision as isize - exponent(triangle[i][i])).collect();
    let rounded = |x: &Rational, shift: isize| match shift {
        0.. => (x.numerator() << shift.unsigned_abs()) / x.denominator(),
        _ => x.numerator() / (x.denominator() << shift.unsigned_abs()),
    };
    let scaled: Vec<Vec<IBig>> =
        (0..n).map(|i| (0..=i).map(|j| rounded(triangle[i][j], shifts[i] + shifts[j])).collect()).collect();
    let margin = IBig::from(n + 2) << (precision + 1);
    if factorises(&scaled, &-&margin) { Some(true) } else { (!factorises(&scaled, &(margin * 2))).then_some(false) }
}

fn factorises(triangle: &[Vec<IBig>], shift: &IBig) -> bool {
    let mut factor: Vec<Vec<IBig>> = Vec::new();
    for (i, entries) in triangle.iter().enumerate() {
        crate::cancel::checkpoint();
        let rest = |entry: IBig, a: &[IBig], b: &[IBig]| a.iter().zip(b).fold(entry, |rest, (a, b)| rest - a * b);
        let mut row = Vec::new();
        for (j, earlier) in factor.iter().enumerate() {
            row.push(rest(entries[j].clone(), &row, earlier) / &earlier[j]);
        }
        match UBig::try_from(rest(&entries[i] + shift, &row, &row)) {
            Ok(pivot) if !pivot.is_zero() => row.push(pivot.sqrt().into()),
            _ => return false,
        }
        factor.push(row);
    }
    true
}

/// A matrix with a positive last diagonal entry is PSD exactly when that entry's Schur
/// complement is. Positive multiples do not matter, so the elimination stays in integers.
fn by_elimination(triangle: &[Vec<&Rational>]) -> bool {
    // Reversed, so that the elimination follows the order of the iterates, which keeps it small.
    let n = triangle.len();
    let reversed = (0..n).flat_map(|i| (0..=i).map(move |j| triangle[n - 1 - j][n - 1 - i]));
    let mut entries = over_common_denominator(reversed).0.into_iter();
    let mut rows: Vec<Vec<IBig>> = (0..n).map(|i| entries.by_ref().take(i + 1).collect()).collect();
    while let Some(last) = rows.pop() {
        let pivot = &last[rows.len()];
        if last.iter().all(IBig::is_zero) {
            continue;
        }
        if *pivot <= IBig::ZERO {
            return false;
        }
        for (i, row) in rows.iter_mut().enumerate() {
            crate::cancel::checkpoint();
            for (j, entry) in row.iter_mut().enumerate() {
                *entry = pivot * &*entry - &last[i] * &last[j];
            }
        }
        // The common factor includes the previous pivot, as in Bareiss's method, and often more.
        let nonzero = rows.iter().flatten().filter(|entry| !entry.is_zero());
        let common = nonzero.fold(IBig::ZERO, |common, entry| common.gcd(entry).into());
        if common > IBig::ONE {
            rows.iter_mut().flatten().for_each(|entry| *entry /= &common);
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    fn symmetric([a, b, c, d, e, f]: [i32; 6]) -> DMatrix<Rational> {
        let entries = [a, b, c, b, d, e, c, e, f];
        DMatrix::from_fn(3, 3, |i, j| Rational::from(entries[3 * i + j]) / Rational::from((i + 2) * (j + 2)))
    }

    #[test]
    fn rounding_never_contradicts_elimination_near_a_singular_matrix() {
        let mut decided = 0;
        for (size, exponent, sign) in
            (2..7).flat_map(|size| (30..90).flat_map(move |exponent| [(size, exponent, -1), (size, exponent, 1)]))
        {
            let factor = DMatrix::from_fn(size, size - 1, |i, j| {
                crate::exact::ratio((7 * i + 3 * j * j + exponent) % 11 + 1, i + 2 * j + 1)
                    * Rational::from(1000).pow(i as isize)
            });
            let mut matrix = crate::exact::product(&factor, &factor.transpose());
            (0..size).for_each(|i| {
                matrix[(i, i)] *=
                    Rational::ONE + crate::exact::power_of_two(-(exponent as isize)) * Rational::from(sign)
            });
            let triangle: Vec<Vec<&Rational>> = (0..size).map(|i| (0..=i).map(|j| &matrix[(i, j)]).collect()).collect();
            assert_eq!(by_elimination(&triangle), sign > 0);
            assert_ne!(by_rounding(&triangle, 60), Some(sign < 0), "{size} {exponent}");
            decided += usize::from(by_rounding(&triangle, 60).is_some());
        }
        assert!(decided > 200, "{decided}");
    }

    #[test]
    fn agrees_with_principal_minors_on_all_small_matrices() {
        for code in 0..4_i32.pow(6) {
            let entries: [i32; 6] = std::array::from_fn(|i| (code >> (2 * i) & 3) - 1);
            let [a, b, c, d, e, f] = entries;
            let determinant = a * (d * f - e * e) - b * (b * f - e * c) + c * (b * e - d * c);
            let minors = [a, d, f, a * d - b * b, a * f - c * c, d * f - e * e, determinant];
            assert_eq!(is_psd(&symmetric(entries)), minors.iter().all(|&minor| minor >= 0), "{entries:?}");
        }
    }
}
