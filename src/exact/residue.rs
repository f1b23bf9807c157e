//! Fractions modulo a prime: a fingerprint of an exact value, of fixed size.
//!
//! Equal numbers have equal residues. So different residues prove a difference, and equal ones prove nothing.

use dashu_base::UnsignedAbs;

use crate::Rational;
use crate::exact::is_negative;

/// (PRIME − 1)/2 is a prime too, so the powers of a number do not soon repeat.
const PRIME: u64 = (1 << 62) - SHORTFALL;
const SHORTFALL: u64 = 10_565;

fn reduced(value: u64) -> u64 {
    if value >= PRIME { value - PRIME } else { value }
}

fn times(a: u64, b: u64) -> u64 {
    const LOW: u64 = (1 << 62) - 1;
    let product = u128::from(a) * u128::from(b);
    let folded = u128::from((product >> 62) as u64) * u128::from(SHORTFALL) + u128::from(product as u64 & LOW);
    reduced((folded >> 62) as u64 * SHORTFALL + (folded as u64 & LOW))
}

/// Kept as a fraction, because an inverse costs a hundred products.
#[derive(Debug, Clone, Copy)]
pub struct Residue {
    above: u64,
    below: u64,
}

impl PartialEq for Residue {
    fn eq(&self, other: &Self) -> bool {
        times(self.above, other.below) == times(other.above, self.below)
    }
}

impl Residue {
    pub fn whole(value: i64) -> Self {
        Self { above: value.rem_euclid(PRIME as i64) as u64, below: 1 }
    }

    pub fn of(value: &Rational) -> Self {
        let size = Self { above: value.numerator().unsigned_abs() % PRIME, below: value.denominator() % PRIME };
        if is_negative(value) { size.negate() } else { size }
    }

    /// A value that has no relation to any other, such as a residual or an irrational number.
    pub fn unrelated(seeds: &[u64]) -> Self {
        let mix = |state: u64, seed: &u64| {
            let state = (state ^ seed).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            (state ^ state >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9).rotate_left(32)
        };
        Self { above: seeds.iter().fold(0x243f_6a88_85a3_08d3, mix) % PRIME, below: 1 }
    }

    /// False once the prime has divided a denominator.
    pub fn is_defined(self) -> bool {
        self.below != 0
    }

    pub fn is_zero(self) -> bool {
        self.above == 0
    }

    pub fn add(self, other: Self) -> Self {
        Self {
            above: reduced(times(self.above, other.below) + times(other.above, self.below)),
            below: times(self.below, other.below),
        }
    }

    pub fn negate(self) -> Self {
        Self { above: reduced(PRIME - self.above), ..self }
    }

    pub fn multiply(self, other: Self) -> Self {
        Self { above: times(self.above, other.above), below: times(self.below, other.below) }
    }

    pub fn inverse(self) -> Self {
        Self { above: self.below, below: self.above }
    }

    pub fn power(self, exponent: u64) -> Self {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(Self::whole(1), |power, bit| {
            let square = power.multiply(power);
            if exponent >> bit & 1 == 1 { square.multiply(self) } else { square }
        })
    }

    /// One number that equal residues share.
    pub fn key(self) -> u64 {
        times(self.above, Self { above: self.below, below: 1 }.power(PRIME - 2).above)
    }
}

#[test]
fn products_agree_with_long_division() {
    let values = [0, 1, 2, SHORTFALL, 1 << 31, (1 << 61) - 1, 0x2545_f491_4f6c_dd1d, PRIME - 2, PRIME - 1];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        assert_eq!(u128::from(times(a, b)), u128::from(a) * u128::from(b) % u128::from(PRIME));
    }
}
