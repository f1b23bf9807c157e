//! Finds what floats may have left of terms that cancel, as 0.1·0.1·‖g‖² − 0.01·‖g‖² leaves 2e-18·‖g‖².
//!
//! Beside a true term of the same vectors that is plainly noise. Alone it is a constraint of its own, that g is zero, and
//! nothing tells whether that is meant. So the first reading keeps it, and the second does not.

use std::collections::{BTreeMap, BTreeSet};

use super::factors::Triangle;
use super::float_problem::ROUNDING;
use super::vectors::Known;
use crate::statement::inexact::Inexact;

/// A weight is meant if it is above this, or above this share of what the steps give its two vectors.
const CLEARLY: f64 = 1e-3;
/// A difference of nearly equal floats ends in this many zero bits, until it is multiplied.
const ZERO_BITS: u32 = 20;
/// A weight that ends so may be this many times as large as other residue.
const ALLOWANCE: f64 = 100.0;

/// The weights of an expression.
#[derive(Clone, Default)]
pub struct Terms {
    pub products: Triangle,
    pub numbers: BTreeMap<usize, Inexact>,
    pub constant: f64,
}

fn is_difference(weight: f64) -> bool {
    weight.to_bits().trailing_zeros() >= ZERO_BITS
}

/// `size` is that of the terms that may have cancelled.
fn is_tiny(weight: f64, size: f64) -> bool {
    weight.abs() <= CLEARLY.min(ROUNDING * size * if is_difference(weight) { ALLOWANCE } else { 1.0 })
}

impl Terms {
    /// `None` if there is none.
    pub fn without_residue(&self, known: &Known) -> Option<Self> {
        let Self { products, numbers, constant } = self;
        let is_meant = |&(&(i, j), weight): &(&(usize, usize), &Inexact)| {
            let [a, b] = [i, j].map(|unknown| known.step(unknown));
            !is_tiny(weight.value, a.max(1.0) * b.max(1.0)) || weight.value.abs() > CLEARLY * a * b
        };
        let meant: BTreeSet<usize> = products.iter().filter(is_meant).flat_map(|(&(i, j), _)| [i, j]).collect();
        let is_whole = meant.is_empty()
            && numbers.values().all(|weight| is_tiny(weight.value, 1.0))
            && (is_tiny(*constant, 1.0) && is_difference(*constant));
        if is_whole {
            let is_zero = products.is_empty() && *constant == 0.0 && numbers.values().all(|weight| weight.value == 0.0);
            return (!is_zero).then(Self::default);
        }
        // A vector with a tiny product beside a meant one may be one that the run has all but forgotten.
        let joined = products.keys().filter(|(i, j)| meant.contains(i) || meant.contains(j));
        let joined: BTreeSet<usize> = joined.flat_map(|&(i, j)| [i, j]).collect();
        let is_kept = |(i, j): &(usize, usize)| joined.contains(i) || joined.contains(j);
        let mut residue = products.iter().filter(|(pair, _)| !is_kept(pair)).peekable();
        (residue.peek().is_some() && residue.all(|(_, weight)| is_difference(weight.value))).then_some(())?;
        let mut clean = self.clone();
        clean.products.retain(|pair, _| is_kept(pair));
        Some(clean)
    }
}
