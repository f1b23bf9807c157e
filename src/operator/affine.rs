//! T y = A y + b.

use ndarray::{Array1, Array2};

use super::Instance;
use super::dense::{MAX_DENSE_DIMENSION, dense, spectral_norm};
use crate::Result;

/// Singular values of I − A below this count as zero, and a fixed point's relative residual must be below it.
const ROUNDING: f64 = 1e-12;

impl Instance {
    /// The affine map y ↦ `matrix`·y + `offset`. Its norm and the fixed point nearest to `start`, if
    /// it has one, are computed.
    pub fn affine(matrix: Array2<f64>, offset: Array1<f64>, start: Array1<f64>) -> Result<Self> {
        let (rows, columns) = matrix.dim();
        refuse_if!(rows == 0 || rows != columns, "the matrix must be square and not empty, but is {rows} by {columns}");
        too_large_if!(rows > MAX_DENSE_DIMENSION, "the dimension {rows} is above the limit of {MAX_DENSE_DIMENSION}");
        for (name, vector) in [("offset", &offset), ("start", &start)] {
            refuse_if!(vector.len() != rows, "{name} has {} entries, but the matrix has {rows} rows", vector.len());
        }
        if !matrix.iter().chain(&offset).chain(&start).all(|entry| entry.abs() <= super::samples::MAX_ENTRY) {
            refuse!("an entry is not finite, or is beyond ±1e150");
        }
        let lipschitz = spectral_norm(&matrix)?;
        let fixed_point = nearest_fixed_point(&matrix, &offset, &start);
        let instance = Self::of(move |y, mut image| image.assign(&(matrix.dot(&y) + &offset)), start, fixed_point);
        Ok(Self { lipschitz, fixed_point_is_computed: true, ..instance })
    }
}

/// start + (I − A)⁺ (T start − start), if that is a fixed point.
fn nearest_fixed_point(matrix: &Array2<f64>, offset: &Array1<f64>, start: &Array1<f64>) -> Option<Array1<f64>> {
    let residual = |point: &Array1<f64>| matrix.dot(point) + offset - point;
    let svd = dense(&(Array2::eye(start.len()) - matrix)).svd().ok()?;
    let (wanted, mut point) = (residual(start), start.clone());
    for (j, &singular) in svd.S().column_vector().iter().enumerate().filter(|&(_, &singular)| singular > ROUNDING) {
        let weight = svd.U().col(j).iter().zip(&wanted).map(|(u, entry)| u * entry).sum::<f64>() / singular;
        point.iter_mut().zip(svd.V().col(j).iter()).for_each(|(entry, v)| *entry += weight * v);
    }
    let length = |vector: &Array1<f64>| vector.dot(vector).sqrt();
    (length(&residual(&point)) <= ROUNDING * (length(&point) + length(start) + length(offset))).then_some(point)
}
