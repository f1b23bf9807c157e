//! Two ways to make one method of two: gluing, and a restart.
//!
//! Let A and B have N₁ and N₂ points, N = N₁ + N₂, and r be the residual at A's output y. Gluing runs A, steps to
//! y + (N₂/N)(y_0 − y) − (N₁N₂/N) r, and runs B from there with (N₁/N) r taken off each residual.

use super::HMatrix;
use crate::exact::{Scalar, total};
use crate::{Rational, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Joint {
    Glue,
    /// The second method starts at the first one's output.
    Restart,
}

impl Joint {
    /// The N of the joined method.
    pub(super) fn n(self, first: usize, second: usize) -> usize {
        first + second - usize::from(self == Self::Restart)
    }
}

/// The entries of row and column N₁ of a glued H-matrix, for the sizes N₁ and N₂.
pub(crate) struct Seam<T> {
    /// Times the sum of a column of A, it is the entry below that column.
    pub of_column: T,
    pub diagonal: T,
    /// Times the sum of a row of B, it is the entry before that row.
    pub of_row: T,
}

impl<T: Scalar> Seam<T> {
    pub fn between(first: usize, second: usize) -> Self {
        let share = |count: usize| T::whole(count) / T::whole(first + second);
        Self { of_column: -share(second), diagonal: share(first * second), of_row: -share(first) }
    }
}

impl HMatrix {
    pub(crate) fn joined(self, joint: Joint, second: &Self) -> Self {
        match joint {
            Joint::Glue => self.glued([second]),
            Joint::Restart => {
                let zeros = vec![Rational::ZERO; self.rows.len()];
                let later = second.rows.iter().map(|row| [&zeros[..], row].concat());
                Self { rows: self.rows.into_iter().chain(later).collect() }
            }
        }
    }

    /// Glues on each of `parts`, from left to right.
    pub(crate) fn glued<'a>(mut self, parts: impl IntoIterator<Item = &'a Self>) -> Self {
        // The column sums are carried along, so many short parts cost no more than one long one.
        let (mut sums, mut summed) = (Vec::new(), 0);
        for part in parts {
            crate::cancel::checkpoint();
            for row in &self.rows[summed..] {
                sums.push(Rational::ZERO);
                sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry);
            }
            summed = self.rows.len();
            let seam = Seam::<Rational>::between(self.n(), part.n());
            self.rows.push(sums.iter().map(|sum| sum * &seam.of_column).chain([seam.diagonal]).collect());
            let zeros = vec![Rational::ZERO; summed];
            self.rows.extend(part.rows.iter().map(|row| [&zeros[..], &[total(row) * &seam.of_row], row].concat()));
        }
        self
    }

    /// The method that returns its start. Gluing it on takes one step of OHM.
    pub(crate) fn one_point() -> Self {
        Self { rows: Vec::new() }
    }
}

/// Dual-OHM with N = `period`, glued on until there are `n` points.
pub(super) fn repeated_dual_ohm(n: usize, period: usize) -> Result<HMatrix> {
    refuse_if!(period == 0, "period must be at least 1");
    refuse_if!(!n.is_multiple_of(period), "N = {n} must be a multiple of the period, {period}");
    let part = super::families::dual_ohm(period);
    Ok(part.clone().glued(std::iter::repeat_n(&part, n / period - 1)))
}

pub(super) fn self_dual(n: usize) -> Result<HMatrix> {
    let above = n.next_power_of_two();
    refuse_if!(n != above, "N = {n} must be a power of two, such as {} or {above}", above / 2);
    Ok((0..n.ilog2()).fold(HMatrix::one_point(), |half, _| half.clone().glued([&half])))
}
