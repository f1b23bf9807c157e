//! Numbers that know more than their arithmetic does: whether they are exactly zero or whole, and what rounding has done.

use super::arithmetic::Arithmetic;
use crate::Rational;
use crate::exact::Residue;
use crate::language::syntax::tree::{Function, Literal};

/// A number with the fingerprint of its exact value.
#[derive(Clone)]
pub struct Marked<T> {
    pub value: T,
    pub residue: Residue,
    /// Whether something entered it that has a made-up fingerprint, such as a square root or an unknown.
    pub is_opaque: bool,
    /// A float's error to first order, if each operation had rounded in a made-up way. A bound would grow without
    /// limit on a stable schedule, since it cannot see errors cancel.
    pub error: f64,
}

/// How near to zero or to a whole number rounding may leave a float that is one.
const NEAR: f64 = 1e-9;
/// A float this near to a whole number may be on the wrong side of it.
const TOO_NEAR: f64 = 1e-13;

impl<T: Arithmetic> Marked<T> {
    pub fn opaque(value: T, seeds: &[u64]) -> Self {
        Self { value, residue: Residue::unrelated(seeds), is_opaque: true, error: 0.0 }
    }

    fn with(&self, other: &Self, value: T, residue: Residue) -> Self {
        Self { value, residue, is_opaque: self.is_opaque || other.is_opaque, error: 0.0 }
    }

    /// With the error that `inherited` gives for the result, and that of its own rounding.
    #[inline]
    fn erring(self, inherited: impl FnOnce(f64) -> f64) -> Self {
        if !T::IS_FLOAT {
            return self;
        }
        let float = self.float();
        let share = (float.to_bits().wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64) as f64 / i64::MAX as f64;
        Self { error: inherited(float) + share.signum() * (0.5 + 0.5 * share.abs()) * f64::EPSILON * float, ..self }
    }

    /// The result of a function that is mostly irrational.
    fn of_function(value: T, has_opaque_argument: bool, seeds: &[u64]) -> Self {
        match value.exact().filter(|_| !has_opaque_argument).map(Residue::of) {
            Some(residue) => Self { value, residue, is_opaque: false, error: 0.0 },
            None => Self::opaque(value, seeds),
        }
    }

    /// A whole number that the fingerprint confirms. A float may be whole only because it has underflowed.
    fn sure_whole(&self) -> Option<i64> {
        self.as_whole().filter(|&whole| Residue::whole(whole) == self.residue)
    }

    /// `None` where a float cannot tell, as for 3 − 2⁻⁶⁰ or 2⁶⁰/3.
    fn floor(&self) -> Option<Self> {
        if let Some(whole) = self.sure_whole() {
            return Some(Self::whole(whole));
        }
        let float = self.float();
        if T::IS_FLOAT && !self.is_opaque && (float - float.round()).abs() <= TOO_NEAR * float.abs() {
            return None;
        }
        let value = self.value.function(Function::Floor)?;
        Some(value.as_whole().map_or_else(|| Self::of_function(value, false, &[self.residue.key()]), Self::whole))
    }
}

impl<T: Arithmetic> Arithmetic for Marked<T> {
    fn literal(literal: &Literal) -> Self {
        let number = Self { value: T::literal(literal), residue: literal.residue, is_opaque: false, error: 0.0 };
        if literal.exact.is_int() && literal.float.abs() < 1e15 { number } else { number.erring(|_| 0.0) }
    }

    fn whole(value: i64) -> Self {
        Self { value: T::whole(value), residue: Residue::whole(value), is_opaque: false, error: 0.0 }
    }

    fn pi() -> Self {
        Self::opaque(T::pi(), &[u64::MAX])
    }

    fn add(&self, other: &Self) -> Self {
        let sum = self.with(other, self.value.add(&other.value), self.residue.add(other.residue));
        // In floats, 0.1 + 0.2 − 0.3 is not zero.
        let cancels = sum.residue.is_zero() && !sum.is_exact() && sum.float().abs() <= NEAR * self.float().abs();
        let is_plain = || sum.float() - self.float() == other.float() && sum.float() - other.float() == self.float();
        match cancels {
            true => Self::whole(0),
            false if T::IS_FLOAT && is_plain() => Self { error: self.error + other.error, ..sum },
            false => sum.erring(|_| self.error + other.error),
        }
    }

    fn negate(&self) -> Self {
        Self { value: self.value.negate(), residue: self.residue.negate(), error: -self.error, ..*self }
    }

    fn multiply(&self, other: &Self) -> Self {
        self.with(other, self.value.multiply(&other.value), self.residue.multiply(other.residue))
            .erring(|_| self.error * other.float() + other.error * self.float())
    }

    fn divide(&self, other: &Self) -> Self {
        self.with(other, self.value.divide(&other.value), self.residue.multiply(other.residue.inverse()))
            .erring(|quotient| (self.error - quotient * other.error) / other.float())
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        let value = self.value.power(&exponent.value)?;
        let inherited = |power: f64| match self.float() {
            0.0 => self.error.abs().powf(exponent.float()).min(self.error.abs().sqrt()),
            base => power * (exponent.float() * self.error / base + base.abs().ln() * exponent.error),
        };
        let residue = match exponent.sure_whole() {
            Some(whole) if whole < 0 => self.residue.inverse().power(whole.unsigned_abs()),
            Some(whole) => self.residue.power(whole.unsigned_abs()),
            None if matches!(self.sure_whole(), Some(0 | 1)) => self.residue,
            None => {
                let seeds = [self.residue.key(), exponent.residue.key(), u64::MAX];
                return Some(Self::of_function(value, self.is_opaque || exponent.is_opaque, &seeds).erring(inherited));
            }
        };
        Some(self.with(self, value, residue).erring(inherited))
    }

    fn function(&self, function: Function) -> Option<Self> {
        if function == Function::Floor {
            return self.floor();
        }
        let value = self.value.function(function)?;
        // Floats too find sqrt(4), log(1) and cos(0) exactly.
        let is_plain = |whole: i64| match function {
            Function::Sqrt => whole < 1 << 48,
            Function::Log => whole == 1,
            _ => whole == 0,
        };
        let inherited = |result: f64| match function {
            Function::Sqrt => self.error / (2.0 * result).max(self.error.abs().sqrt()).max(f64::MIN_POSITIVE),
            Function::Exp => self.error * result,
            Function::Log => self.error / self.float(),
            _ => self.error,
        };
        Some(match value.as_whole().filter(|_| self.sure_whole().is_some_and(is_plain)) {
            Some(whole) => Self::whole(whole),
            None => {
                Self::of_function(value, self.is_opaque, &[function as u64, self.residue.key(), 0]).erring(inherited)
            }
        })
    }

    fn float(&self) -> f64 {
        self.value.float()
    }

    fn is_zero(&self) -> bool {
        self.value.is_zero()
    }

    fn is_negative(&self) -> bool {
        self.value.is_negative()
    }

    /// The fingerprint knows that 0.1 × 30 is whole.
    fn as_whole(&self) -> Option<i64> {
        self.value.as_whole().or_else(|| {
            let float = self.float();
            let is_near = !self.is_exact() && (float - float.round()).abs() <= NEAR * float.abs();
            float.round().as_whole().filter(|&whole| is_near && Residue::whole(whole) == self.residue)
        })
    }

    fn is_too_large(&self) -> bool {
        self.value.is_too_large()
    }

    fn vanishes(&self) -> bool {
        self.is_zero() && self.residue.is_zero()
    }

    fn exact(&self) -> Option<&Rational> {
        self.value.exact()
    }

    fn rounded(self) -> Self {
        Self { value: self.value.rounded(), ..self }
    }
}
