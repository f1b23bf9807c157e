//! Null spaces of small real matrices.

use nalgebra::DMatrix;

use crate::sdp::interior::{INTERIOR, kernel};

pub type Matrix = DMatrix<f64>;

/// A basis of the vectors that the `rows` map to zero, as columns.
pub fn null_space(rows: &Matrix) -> Matrix {
    let scales: Vec<f64> = rows
        .row_iter()
        .map(|row| Some(row.amax()).filter(|largest| *largest > INTERIOR.rounded_zero).unwrap_or(1.0))
        .collect();
    let basis = kernel(
        rows.column_iter()
            .map(|column| column.iter().zip(&scales).map(|(entry, scale)| entry / scale).collect())
            .collect(),
    );
    Matrix::from_fn(rows.ncols(), basis.len(), |i, j| basis[j][i])
}

/// One above the other. A narrower one ends in zeros.
pub fn stacked(parts: &[&Matrix], width: usize) -> Matrix {
    let rows: Vec<_> = parts.iter().flat_map(|part| part.row_iter()).collect();
    Matrix::from_fn(rows.len(), width, |i, j| rows[i].get(j).copied().unwrap_or(0.0))
}
