//! The Q-functions: Q(k, m, j) is the part of P(k, m) whose first column is j.
//!
//! With the column sums S they satisfy Q(k, 1, j) = S_{k,j} and
//! Q(k, m, j) = Σ_{l>j} S_{l−1,j} Q(k, m−1, l).

use crate::exact::sum_of_products;
use crate::method::column_sums;
use crate::{HMatrix, Rational, Result};

/// The paper's Q(k, m, j), for m, j ≥ 1. Zero for m + j > k + 1, and `None` for k past the last step.
pub fn q_function(h: &HMatrix, k: usize, m: usize, j: usize) -> Option<Rational> {
    let sums = column_sums(h.rows().get(..k)?);
    let column = j.checked_sub(1)?;
    let mut level = sums[k].clone();
    for _ in 0..m.checked_sub(1)?.min(k) {
        let next = |j: usize| sum_of_products((j + 1..level.len()).map(|l| (&sums[l][j], &level[l])));
        level = (0..level.len() - 1).map(next).collect();
    }
    Some(level.get(column).cloned().unwrap_or_default())
}

/// The one method of length `n` with Q(N−1, m, j) = `q(m, j)`, which is asked for m + j ≤ N.
pub fn h_from_q_functions(n: usize, q: impl Fn(usize, usize) -> Rational) -> Result<HMatrix> {
    HMatrix::require_size(n)?;
    refuse_if!(n == 0, "N must be at least 1");
    let table: Vec<Vec<Rational>> = (1..n).map(|m| (1..=n - m).map(|j| q(m, j)).collect()).collect();
    let mut sums = vec![Vec::new(); n];
    for j in 0..n - 1 {
        // The recursion at m = N − l has S_{l,j} as its only new unknown.
        for l in j + 1..n - 1 {
            let lower = &table[n - l - 2];
            if lower[l].is_zero() {
                let (m, column) = (n - l - 1, l + 1);
                refuse!("Q(N−1, {m}, {column}) is zero, so the Q-functions do not determine H");
            }
            let known = sum_of_products((j + 1..l).map(|i| (&sums[i][j], &lower[i])));
            sums[l].push((&table[n - l - 1][j] - known) / &lower[l]);
        }
        sums[n - 1].push(table[0][j].clone());
    }
    Ok(HMatrix::from_column_sums(&sums))
}
