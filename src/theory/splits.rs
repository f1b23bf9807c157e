//! Undoes gluing: finds where an H-matrix is two methods that were glued together.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use crate::HMatrix;
use crate::exact::Scalar;
use crate::method::{Precision, Seam, column_sums};

/// The points from y_start on are a method with N = `first`, glued to one with N = `second`.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize)]
pub(crate) struct Split {
    pub start: usize,
    pub first: usize,
    pub second: usize,
}

/// Gives the split of a diagonal block, whose points count from y_0. An invariant method has at most one. Another may
/// have more, and this gives the first.
pub(crate) type Splitter<'a> = Box<dyn Fn(Range<usize>) -> Option<Split> + 'a>;

/// It compares entries in floats of this precision, or else exactly.
pub(crate) fn splitter(h: &HMatrix, precision: Option<Precision>) -> Splitter<'_> {
    let n = h.n();
    match precision {
        None => Blocks::splitter(h.rows().into(), |a, b| a == b),
        Some(precision) => Blocks::splitter(h.float_rows().into(), move |a, b| precision.are_sums_equal(n, *a, *b)),
    }
}

/// The split of all `n` points, and then those of its parts, for as long as they have one.
pub(crate) fn all_splits(n: usize, splitter: &Splitter) -> Vec<Split> {
    let (mut splits, mut parts) = (Vec::new(), Vec::from_iter(std::iter::once(0..n)));
    while let Some(part) = parts.pop() {
        if let Some(split) = splitter(part.clone()) {
            parts.extend([part.start + split.first..part.end, part.start..part.start + split.first]);
            splits.push(split);
        }
    }
    splits
}

struct Blocks<'a, T: Clone, Equal> {
    rows: Cow<'a, [Vec<T>]>,
    are_equal: Equal,
    /// Most methods fail at the diagonal entry, and never need these sums.
    column_sums: OnceCell<Vec<Vec<T>>>,
    sums_from_right: OnceCell<Vec<Vec<T>>>,
}

impl<'a, T: Scalar, Equal: Fn(&T, &T) -> bool + 'a> Blocks<'a, T, Equal> {
    fn splitter(rows: Cow<'a, [Vec<T>]>, are_equal: Equal) -> Splitter<'a> {
        let blocks = Self { rows, are_equal, column_sums: OnceCell::new(), sums_from_right: OnceCell::new() };
        Box::new(move |points| {
            crate::cancel::checkpoint();
            let (start, n) = (points.start, points.len());
            (1..n).map(|first| Split { start, first, second: n - first }).find(|split| blocks.is_glued(*split))
        })
    }

    fn is_glued(&self, Split { start, first, second }: Split) -> bool {
        let (seam, at) = (Seam::<T>::between(first, second), start + first - 1);
        let (later_rows, are_equal) = (at + 1..at + second, &self.are_equal);
        let column_sum = |j: usize| self.column_sums.get_or_init(|| column_sums(&self.rows))[at][j].clone();
        let row_sum =
            |k: usize| self.sums_from_right.get_or_init(|| sums_from_right(&self.rows))[k][k - at - 1].clone();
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
