//! Dense vectors and matrices for the built-in operators.

use faer::Mat;
use nalgebra::DMatrix;
use ndarray::{Array1, Array2, ArrayView1};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::Result;
use crate::linalg::{eigenvalues, product};

/// A dense operator is factorised once, in O(d³).
pub(super) const MAX_DENSE_DIMENSION: usize = 2000;

pub(super) fn dense(matrix: &Array2<f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}

pub(super) fn spectral_norm(matrix: &Array2<f64>) -> Result<f64> {
    let matrix = dense(matrix);
    let squares = eigenvalues(product(matrix.transpose(), matrix.as_ref()).as_ref());
    let largest = squares.and_then(|squares| squares.last().copied());
    largest.map(f64::sqrt).ok_or_else(|| bad_input!("the matrix's norm overflows"))
}

pub(super) fn gaussian(len: usize, rng: &mut ChaCha8Rng) -> Array1<f64> {
    Array1::from_shape_simple_fn(len, || rng.sample(StandardNormal))
}

pub(super) fn orthonormal_columns(rows: usize, columns: usize, rng: &mut ChaCha8Rng) -> Array2<f64> {
    let (q, r) = DMatrix::<f64>::from_fn(rows, columns, |_, _| rng.sample(StandardNormal)).qr().unpack();
    // Fixing the signs of R makes the distribution uniform.
    Array2::from_shape_fn((rows, columns), |(i, j)| q[(i, j)] * r[(j, j)].signum())
}

/// ‖vector‖∞
pub(super) fn largest(vector: &Array1<f64>) -> f64 {
    vector.fold(0.0, |most: f64, entry| most.max(entry.abs()))
}

pub(crate) fn distance(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}
