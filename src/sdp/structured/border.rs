//! Free scalars, as a border of the heavy constraints' block M.
//!
//! ```text
//! M y + B e = r        Bᵀy − S e = s
//! ```
//!
//! Here e is the scalars' change, and the small diagonal S only damps it. Adding B S⁻¹ Bᵀ to M would give the same y, but
//! would round away the digits of M that the last iterations need.

use faer::{Mat, MatMut, MatRef};

use crate::linalg::{cholesky_solve, serial_product, triangular_factor};
use crate::sdp::Scalars;

pub(super) struct Border {
    /// L⁻¹B, where M = L Lᵀ.
    columns: Mat<f64>,
    /// That of Bᵀ M⁻¹ B + S.
    factor: Mat<f64>,
}

impl Border {
    /// For a block of `count` constraints, whose `forward` multiplies by L⁻¹. `None` if it has no free scalars.
    pub fn new(
        count: usize,
        scalars: &Scalars,
        softness: &[f64],
        forward: impl Fn(MatMut<f64>) + Sync,
    ) -> Option<Self> {
        let free = Some(softness.len()).filter(|&free| free > 0)?;
        let mut columns = Mat::zeros(count, free);
        for (scalar, column) in scalars.columns.iter().enumerate() {
            column.iter().for_each(|&(i, entry)| columns[(i, scalar)] = entry);
        }
        let (left, right) = columns.split_at_col_mut(free / 2);
        rayon::join(|| forward(left), || forward(right));
        let stacked = Mat::from_fn(count + free, free, |i, j| match i.checked_sub(count) {
            None => columns[(i, j)],
            Some(row) => f64::from(row == j) * softness[j].sqrt(),
        });
        Some(Self { columns, factor: triangular_factor(stacked.transpose()) })
    }

    /// From L⁻¹r and s to Lᵀy and e.
    pub fn eliminate(&self, mut reduced: MatMut<f64>, scalars: &mut [f64]) {
        let sums = serial_product(self.columns.transpose(), reduced.as_ref());
        scalars.iter_mut().zip(sums.col_as_slice(0)).for_each(|(scalar, sum)| *scalar = sum - *scalar);
        let count = scalars.len();
        cholesky_solve(&self.factor, MatMut::from_column_major_slice_mut(scalars, count, 1));
        reduced -= serial_product(self.columns.as_ref(), MatRef::from_column_major_slice(scalars, count, 1));
    }
}
