//! Null spaces of small real matrices.

use nalgebra::DMatrix;

use crate::sdp::interior::{INTERIOR, kernel};

pub type Matrix = DMatrix<f64>;

/// A basis of the vectors that the `rows` map to zero, as columns.
pub fn null_space(rows: &Matrix) -> Matrix {
    let sizes = rows.row_iter().map(|row| row.amax()).enumerate();
    let sizes: Vec<(usize, f64)> = sizes.filter(|(_, largest)| *largest > INTERIOR.rounded_zero).collect();
    let basis = kernel(
        rows.column_iter().map(|column| sizes.iter().map(|&(row, size)| column[row] / size).collect()).collect(),
    );
    Matrix::from_fn(rows.ncols(), basis.len(), |i, j| basis[j][i])
}

/// One above the other. A narrower one ends in zeros.
pub fn stacked(parts: &[&Matrix], width: usize) -> Matrix {
    let rows: Vec<_> = parts.iter().flat_map(|part| part.row_iter()).collect();
    Matrix::from_fn(rows.len(), width, |i, j| rows[i].get(j).copied().unwrap_or(0.0))
}
