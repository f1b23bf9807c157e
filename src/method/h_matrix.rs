//! The lower-triangular matrix of step sizes.

use crate::exact::{Scalar, to_f64};
use crate::{Rational, Result};

/// The exact step sizes h_{k,j}, for 1 ≤ j ≤ k ≤ N−1, of a method.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HMatrix {
    pub(super) rows: Vec<Vec<Rational>>,
}

impl HMatrix {
    /// Two million exact entries take 100 MB.
    pub(crate) const MAX_N: usize = crate::language::MOST_EXACT_POINTS;

    /// The matrix with these rows. Row k has k entries, or more if the rest are zero.
    pub fn new(mut rows: Vec<Vec<Rational>>) -> Result<Self> {
        Self::require_size(rows.len() + 1)?;
        let count = rows.len();
        let is_upper =
            rows.iter().enumerate().all(|(k, row)| row.len() == count && row[..k].iter().all(Rational::is_zero));
        for (row, k) in rows.iter_mut().zip(1..) {
            if row.len() < k {
                let found = row.len();
                refuse!("row {k}, column {}: the row is too short: it needs {k} entries and has {found}", found + 1);
            }
            refuse_if!(
                row.len() > count,
                "row {k}, column {}: the row is too long: it has {} entries, and the matrix only {count} row(s)",
                count + 1,
                row.len()
            );
            if let Some(offset) = row[k..].iter().position(|entry| !entry.is_zero()) {
                let hint = if is_upper { "; this matrix is upper triangular, so it may be transposed" } else { "" };
                refuse!(
                    "row {k}, column {}: a non-zero entry above the diagonal, but H is lower triangular{hint}",
                    k + offset + 1
                );
            }
            row.truncate(k);
        }
        Ok(Self { rows })
    }

    /// The matrix with entries `entry(k, j)`, both counting from 1.
    pub(crate) fn from_fn(n: usize, entry: impl Fn(usize, usize) -> Rational) -> Self {
        let row = |k: usize| (1..=k).map(|j| entry(k, j)).collect();
        Self { rows: (1..n).inspect(|_| crate::cancel::checkpoint()).map(row).collect() }
    }

    /// The inverse of [`column_sums`].
    pub(crate) fn from_column_sums(sums: &[Vec<Rational>]) -> Self {
        Self::from_fn(sums.len(), |k, j| match sums[k - 1].get(j - 1) {
            Some(before) => &sums[k][j - 1] - before,
            None => sums[k][j - 1].clone(),
        })
    }

    pub(crate) fn require_size(n: usize) -> Result<()> {
        too_large_if!(n > Self::MAX_N, "N = {n} is above the limit of {} for an H-matrix", Self::MAX_N);
        Ok(())
    }

    /// The paper's N: the number of rows plus one.
    pub fn n(&self) -> usize {
        self.rows.len() + 1
    }

    /// The rows up to the diagonal: h_{k,j} is `rows()[k - 1][j - 1]`.
    pub fn rows(&self) -> &[Vec<Rational>] {
        &self.rows
    }

    /// The H-dual: the reflection in the anti-diagonal.
    pub fn dual(&self) -> Self {
        let n = self.n();
        Self::from_fn(n, |k, j| self.rows[n - j - 1][n - k - 1].clone())
    }

    /// The method that stops after at most `steps` steps.
    pub fn leading(&self, steps: usize) -> Self {
        Self { rows: self.rows.iter().take(steps).cloned().collect() }
    }

    /// The diagonal block of the steps between these points, which count from y_0.
    pub(crate) fn block(&self, points: std::ops::Range<usize>) -> Self {
        Self::from_fn(points.len(), |k, j| self.rows[points.start + k - 1][points.start + j - 1].clone())
    }

    pub(crate) fn scaled(&self, factor: &Rational) -> Self {
        Self::from_fn(self.n(), |k, j| &self.rows[k - 1][j - 1] * factor)
    }

    pub(crate) fn float_rows(&self) -> Vec<Vec<f64>> {
        self.rows.iter().map(|row| row.iter().map(to_f64).collect()).collect()
    }
}

/// The N rows S_k, for k = 0, …, N−1, with y_k = y_0 − Σ_{j≤k} S_{k,j} r_j. Row k has k entries.
///
/// Twice this is the part of the matrix W below its unit diagonal.
pub(crate) fn column_sums<T: Scalar>(rows: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut sums: Vec<Vec<T>> = vec![Vec::new()];
    for (k, row) in rows.iter().enumerate() {
        let grown = sums[k].iter().zip(row).map(|(sum, entry)| sum.clone() + entry.clone());
        sums.push(grown.chain([row[k].clone()]).collect());
    }
    sums
}

/// The inverse of [`column_sums`], in floats. A row may lack its trailing zeros.
pub(super) fn float_steps(sums: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let entry = |k: usize, j: usize| sums[k].get(j).copied().unwrap_or(0.0);
    (1..sums.len()).map(|k| (0..k).map(|j| entry(k, j) - entry(k - 1, j)).collect()).collect()
}
