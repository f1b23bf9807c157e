//! The paper's two families that mix OHM's pattern with Dual-OHM's, in closed form.

use super::HMatrix;
use crate::Rational;
use crate::exact::ratio;

fn ohm_entry(k: usize, j: usize) -> Rational {
    if j == k { ratio(k, k + 1) } else { -ratio(j, k * (k + 1)) }
}

fn dual_ohm_entry(n: usize, k: usize, j: usize) -> Rational {
    ohm_entry(n - j, n - k)
}

pub(super) fn dual_ohm(n: usize) -> HMatrix {
    HMatrix::from_fn(n, |k, j| dual_ohm_entry(n, k, j))
}

/// OHM's sparsity pattern in the columns before `split`, and Dual-OHM's from there.
pub(super) fn first_family(n: usize, split: usize) -> HMatrix {
    use std::cmp::Ordering::{Equal, Greater, Less};
    HMatrix::from_fn(n, |k, j| match (k.cmp(&split), j.cmp(&split)) {
        (Less, _) => ohm_entry(k, j),
        (Equal, Less) => ratio(j, n) - ratio(j, split),
        (Equal, _) => ratio(split * (n - split), n),
        (Greater, Less) => Rational::ZERO,
        (Greater, Equal) => ratio(n - k, n) - ratio(n - k, n - split),
        (Greater, Greater) => dual_ohm_entry(n, k, j),
    })
}

/// Dual-OHM's sparsity pattern in the columns before `split`, and OHM's from there.
pub(super) fn second_family(n: usize, split: usize) -> HMatrix {
    HMatrix::from_fn(n, |k, j| {
        if k < split {
            dual_ohm_entry(n, k, j)
        } else if j >= split {
            ohm_entry(k - split + 1, j - split + 1)
        } else {
            -ratio(n - split + 1, 2 * (n - j) * (n - j + 1))
        }
    })
}
