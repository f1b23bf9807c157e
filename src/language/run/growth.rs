//! Rounds a schedule whose digits double at each step. One whose digits only add up, as those of γ^k do, stays exact.

use std::cell::Cell;

use crate::exact::{MAX_BITS, bits};
use crate::language::numbers::arithmetic::Arithmetic;

/// A number that is this many times as long as all before it has made a leap.
const LEAP: f64 = 1.3;
/// A length that grows in proportion to k makes three.
const MOST_LEAPS: usize = 3;
/// The length of a shorter number says little about the next one's.
const LEAST_BITS: usize = 16;
/// A shorter number is cheap, however it has grown.
const CHEAP_BITS: usize = 4096;
/// A stand-in that is longer than this doubles if it has grown by this factor. Nothing is gained by keeping its digits.
const STAND_IN: (usize, f64) = (400, 1.8);

pub struct Growth<'a> {
    /// For each variable, its longest value's bits, and its leaps.
    seen: Vec<(usize, usize)>,
    /// For each variable, its longest stand-in's bits, and whether those double.
    stand_ins: Vec<(Option<usize>, bool)>,
    /// With this, only what will pass the limit on bits before the last step is rounded. Anything else sets it.
    pub was_spared: Option<&'a Cell<bool>>,
}

impl Growth<'_> {
    pub fn new(variables: usize) -> Self {
        Self { seen: vec![(LEAST_BITS, 0); variables], stand_ins: vec![(None, false); variables], was_spared: None }
    }

    pub fn limit<T: Arithmetic>(&mut self, variable: usize, number: T, steps_left: Option<usize>) -> T {
        if let Some(length) = number.stand_in_bits().filter(|_| steps_left.is_some()) {
            let (longest, doubles) = &mut self.stand_ins[variable];
            *doubles |=
                length > STAND_IN.0 && longest.is_some_and(|longest| length as f64 >= STAND_IN.1 * longest as f64);
            *longest = Some(length).max(*longest);
            return if *doubles { number.rounded() } else { number };
        }
        let (Some(length), Some(steps_left)) = (number.exact().map(bits), steps_left) else { return number };
        let (longest, leaps) = &mut self.seen[variable];
        let factor = length as f64 / *longest as f64;
        (*longest, *leaps) = (length.max(*longest), *leaps + usize::from(factor >= LEAP));
        // The first value is no leap from anything.
        let is_doubling = factor >= LEAP && *leaps > MOST_LEAPS + 1 && length > CHEAP_BITS;
        if !is_doubling {
            return number;
        }
        let fits = length as f64 * factor.powf(steps_left as f64) <= 2.0 * MAX_BITS as f64;
        let Some(was_spared) = self.was_spared.filter(|_| fits) else { return number.rounded() };
        was_spared.set(true);
        number
    }
}
