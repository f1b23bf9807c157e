//! Textbook exact algebra and the paper's own sums, kept apart from the library's fast routes.

use nalgebra::DMatrix;

use crate::exact::ratio;
use crate::{HMatrix, Rational, theory};

pub type Matrix = DMatrix<Rational>;

pub fn binomial(n: usize, k: usize) -> Rational {
    (0..k).fold(Rational::ONE, |product, i| product * ratio(n.saturating_sub(i), i + 1))
}

pub fn alternating(exponent: usize, value: Rational) -> Rational {
    if exponent.is_multiple_of(2) { value } else { -value }
}

pub fn sum(terms: impl Iterator<Item = Rational>) -> Rational {
    terms.fold(Rational::ZERO, |sum, term| sum + term)
}

/// Tr(A B), for symmetric matrices.
pub fn inner(a: &Matrix, b: &Matrix) -> Rational {
    sum(a.iter().zip(b).map(|(a, b)| a * b))
}

/// Brings the matrix to reduced row echelon form. Returns the pivot columns, and the signed product of the pivots.
fn reduce(matrix: &mut Matrix) -> (Vec<usize>, Rational) {
    let (mut pivots, mut product) = (Vec::new(), Rational::ONE);
    for column in 0..matrix.ncols() {
        let row = pivots.len();
        let Some(found) = (row..matrix.nrows()).find(|&i| !matrix[(i, column)].is_zero()) else { continue };
        matrix.swap_rows(row, found);
        let pivot = matrix[(row, column)].clone();
        product *= alternating(usize::from(found != row), pivot.clone());
        let unit: Vec<Rational> = matrix.row(row).iter().map(|entry| entry / &pivot).collect();
        for i in 0..matrix.nrows() {
            let factor = &matrix[(i, column)] - Rational::from(usize::from(i == row));
            (column..unit.len()).filter(|_| !factor.is_zero()).for_each(|j| matrix[(i, j)] -= &factor * &unit[j]);
        }
        pivots.push(column);
    }
    (pivots, product)
}

pub fn determinant(mut matrix: Matrix) -> Rational {
    let (pivots, product) = reduce(&mut matrix);
    if pivots.len() == matrix.nrows() { product } else { Rational::ZERO }
}

/// A basis of the kernel. Each vector's last non-zero entry is 1.
pub fn kernel(mut matrix: Matrix) -> Vec<Vec<Rational>> {
    let (pivots, _) = reduce(&mut matrix);
    let vector = |free: usize| {
        let entry = |j: usize| {
            let row = pivots.iter().position(|&pivot| pivot == j);
            row.map_or(usize::from(j == free).into(), |row| -&matrix[(row, free)])
        };
        (0..matrix.ncols()).map(entry).collect()
    };
    (0..matrix.ncols()).filter(|column| !pivots.contains(column)).map(vector).collect()
}

/// Q(N−1, m, j)
pub fn q(h: &HMatrix, m: usize, j: usize) -> Rational {
    theory::q_function(h, h.n() - 1, m, j).unwrap_or_default()
}

/// P(k, m)
pub fn p(h: &HMatrix, k: usize, m: usize) -> Rational {
    theory::p_function(h, k, m).unwrap_or_default()
}

/// Each pair (k, j) with its λ⋆ by the paper's sums over the Q-functions, ordered by k and then j.
pub fn certificates(h: &HMatrix) -> Vec<((usize, usize), Rational)> {
    let n = h.n();
    // With Q(N−1, 0, N) = 1 and the other Q(N−1, ·, N) zero, the formula for k < N covers k = N too.
    let mut columns: Vec<Vec<(usize, Rational)>> =
        (1..n).map(|j| (1..=n - j).map(|m| (m, q(h, m, j))).collect()).collect();
    columns.push(vec![(0, Rational::ONE)]);
    let certificate = |k: usize, j: usize| {
        let terms = columns[j - 1].iter().flat_map(|a| columns[k - 1].iter().map(move |b| (a, b)));
        sum(terms.map(|((l, a), (m, b))| alternating(l + m + 1, binomial(l + m, *m) * a * b))) * Rational::from(n)
    };
    (2..=n).flat_map(|k| (1..k).map(move |j| (k, j))).map(|(k, j)| ((k, j), certificate(k, j))).collect()
}
