//! Undoes gluing: finds where an H-matrix is two methods that were glued together.

use std::cell::OnceCell;
use std::ops::Range;

use crate::exact::Scalar;
use crate::method::{Seam, column_sums};

/// The points from y_start on are a method with N = `first`, glued to one with N = `second`.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub(crate) struct Split {
    pub start: usize,
    pub first: usize,
    pub second: usize,
}

/// Tests the diagonal blocks of one matrix. A block is given by its points, which count from y_0.
pub(crate) struct Splitter<'a, T> {
    rows: &'a [Vec<T>],
    are_equal: &'a dyn Fn(&T, &T) -> bool,
    /// Most methods fail at the diagonal entry, and never need these sums.
    column_sums: OnceCell<Vec<Vec<T>>>,
    sums_from_right: OnceCell<Vec<Vec<T>>>,
}

impl<'a, T: Scalar> Splitter<'a, T> {
    pub fn new(rows: &'a [Vec<T>], are_equal: &'a dyn Fn(&T, &T) -> bool) -> Self {
        Self { rows, are_equal, column_sums: OnceCell::new(), sums_from_right: OnceCell::new() }
    }

    /// The split of the whole matrix, and then those of its parts, for as long as they have one.
    pub fn all(&self) -> Vec<Split> {
        let (mut splits, mut parts) = (Vec::new(), Vec::new());
        parts.push(0..self.rows.len() + 1);
        while let Some(part) = parts.pop() {
            if let Some(split) = self.split(part.clone()) {
                parts.extend([part.start + split.first..part.end, part.start..part.start + split.first]);
                splits.push(split);
            }
        }
        splits
    }

    /// An invariant method has at most one split. Another may have more, and this gives the first.
    pub fn split(&self, points: Range<usize>) -> Option<Split> {
        crate::cancel::checkpoint();
        let (start, n) = (points.start, points.len());
        (1..n).map(|first| Split { start, first, second: n - first }).find(|split| self.is_glued(*split))
    }

    fn is_glued(&self, Split { start, first, second }: Split) -> bool {
        let (seam, at) = (Seam::<T>::between(first, second), start + first - 1);
        let (later_rows, are_equal) = (at + 1..at + second, self.are_equal);
        let column_sum = |j: usize| self.column_sums.get_or_init(|| column_sums(self.rows))[at][j].clone();
        let row_sum = |k: usize| self.sums_from_right.get_or_init(|| sums_from_right(self.rows))[k][k - at - 1].clone();
        are_equal(&self.rows[at][at], &seam.diagonal)
            && later_rows.clone().all(|k| self.rows[k][start..at].iter().all(|entry| are_equal(entry, &T::zero())))
            && (start..at).all(|j| are_equal(&self.rows[at][j], &(column_sum(j) * seam.of_column.clone())))
            && later_rows.clone().all(|k| are_equal(&self.rows[k][at], &(row_sum(k) * seam.of_row.clone())))
    }
}

/// Entry i of each row is the sum of that row's last i + 1 entries.
fn sums_from_right<T: Scalar>(rows: &[Vec<T>]) -> Vec<Vec<T>> {
    let add = |sum: &mut T, entry: &T| {
        *sum = sum.clone() + entry.clone();
        Some(sum.clone())
    };
    rows.iter().map(|row| row.iter().rev().scan(T::zero(), add).collect()).collect()
}
