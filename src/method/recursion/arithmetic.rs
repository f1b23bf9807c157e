//! The numbers that a recursion runs on: exact ones for its H-matrix, and floats for a simulation.

use super::syntax::{Function, Literal};
use crate::exact::Residue;
use crate::exact::{Accuracy, MAX_BITS, Number, bits};
use crate::method::trace::WEIGHT_TOLERANCE;
use crate::{Rational, to_f64};

/// The caller checks each function's domain. `None` is a result too large to hold.
pub trait Arithmetic: Clone {
    fn literal(literal: &Literal) -> Self;
    fn whole(value: i64) -> Self;
    fn pi() -> Self;
    fn add(&self, other: &Self) -> Self;
    fn negate(&self) -> Self;
    fn multiply(&self, other: &Self) -> Self;
    fn divide(&self, other: &Self) -> Self;
    fn power(&self, exponent: &Self) -> Option<Self>;
    /// `sqrt`, `cos`, `sin`, `exp`, `log` or `floor`.
    fn function(&self, function: Function) -> Option<Self>;
    fn float(&self) -> f64;
    fn is_zero(&self) -> bool;
    fn is_negative(&self) -> bool;
    fn as_whole(&self) -> Option<i64>;
    fn is_too_large(&self) -> bool;

    fn is_exact(&self) -> bool {
        false
    }

    /// Whether it is zero, and not just too small for the arithmetic.
    fn vanishes(&self) -> bool {
        self.is_zero()
    }

    fn exact(&self) -> Option<&Rational> {
        None
    }

    /// The same number, with no more digits than an irrational one has.
    fn rounded(self) -> Self {
        self
    }

    /// Whether this sum of terms, of at most `size`, is 1 as nearly as the arithmetic can tell.
    fn is_one(&self, size: f64) -> bool {
        self.as_whole() == Some(1) || (!self.is_exact() && (self.float() - 1.0).abs() <= WEIGHT_TOLERANCE * size)
    }
}

impl Arithmetic for f64 {
    fn literal(literal: &Literal) -> Self {
        literal.float
    }

    fn whole(value: i64) -> Self {
        value as f64
    }

    fn pi() -> Self {
        std::f64::consts::PI
    }

    fn add(&self, other: &Self) -> Self {
        self + other
    }

    fn negate(&self) -> Self {
        -self
    }

    fn multiply(&self, other: &Self) -> Self {
        self * other
    }

    fn divide(&self, other: &Self) -> Self {
        self / other
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        Some(self.powf(*exponent))
    }

    fn function(&self, function: Function) -> Option<Self> {
        Some(match function {
            Function::Sqrt => self.sqrt(),
            Function::Cos => self.cos(),
            Function::Sin => self.sin(),
            Function::Exp => self.exp(),
            Function::Log => self.ln(),
            // A whole number may have been rounded to just below itself.
            _ => (self + 4.0 * f64::EPSILON * self.abs().min(1e12)).floor(),
        })
    }

    fn float(&self) -> f64 {
        *self
    }

    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    fn is_negative(&self) -> bool {
        *self < 0.0
    }

    fn as_whole(&self) -> Option<i64> {
        Some(*self as i64).filter(|&whole| whole as f64 == *self && whole.unsigned_abs() < 1 << 53)
    }

    /// An infinite divisor still gives a weight.
    fn is_too_large(&self) -> bool {
        false
    }
}

impl Arithmetic for Number {
    fn literal(literal: &Literal) -> Self {
        literal.exact.clone().into()
    }

    fn whole(value: i64) -> Self {
        Rational::from(value).into()
    }

    fn pi() -> Self {
        Self::pi()
    }

    fn add(&self, other: &Self) -> Self {
        self.add(other)
    }

    fn negate(&self) -> Self {
        self.negate()
    }

    fn multiply(&self, other: &Self) -> Self {
        self.multiply(other)
    }

    fn divide(&self, other: &Self) -> Self {
        self.divide(other)
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        self.power(exponent)
    }

    fn function(&self, function: Function) -> Option<Self> {
        match function {
            Function::Sqrt => Some(self.sqrt()),
            Function::Cos | Function::Sin => self.wave(function == Function::Sin),
            Function::Exp => self.exp(),
            Function::Log => Some(self.log()),
            _ => {
                // A rounded whole number, such as log(8)/log(2), may be just below itself.
                let nearest = Rational::from(self.value.round());
                let is_whole = self.accuracy.add(&self.value, &-&nearest).is_zero();
                Some(if is_whole { nearest } else { self.value.floor().into() }.into())
            }
        }
    }

    fn float(&self) -> f64 {
        to_f64(&self.value)
    }

    fn is_zero(&self) -> bool {
        self.value.is_zero()
    }

    fn is_negative(&self) -> bool {
        crate::exact::is_negative(&self.value)
    }

    fn as_whole(&self) -> Option<i64> {
        self.value
            .is_int()
            .then(|| self.value.numerator().try_into().ok())
            .flatten()
            .filter(|whole: &i64| whole.unsigned_abs() < 1 << 53)
    }

    fn is_too_large(&self) -> bool {
        bits(&self.value) > MAX_BITS
    }

    fn is_exact(&self) -> bool {
        self.accuracy == Accuracy::Exact
    }

    fn exact(&self) -> Option<&Rational> {
        self.is_exact().then_some(&self.value)
    }

    fn rounded(self) -> Self {
        Self { value: Accuracy::Rounded.fit(self.value), accuracy: Accuracy::Rounded }
    }
}

/// A number with the fingerprint of its exact value.
#[derive(Clone)]
pub struct Marked<T> {
    pub value: T,
    pub residue: Residue,
    /// Whether something entered it that has a made-up fingerprint, such as a square root or an unknown.
    pub is_opaque: bool,
}

/// How near to zero or to a whole number rounding may leave a float that is one.
const NEAR: f64 = 1e-9;
/// A float this near to a whole number may be on the wrong side of it.
const TOO_NEAR: f64 = 1e-13;

impl<T: Arithmetic> Marked<T> {
    pub fn opaque(value: T, seeds: &[u64]) -> Self {
        Self { value, residue: Residue::unrelated(seeds), is_opaque: true }
    }

    fn with(&self, other: &Self, value: T, residue: Residue) -> Self {
        Self { value, residue, is_opaque: self.is_opaque || other.is_opaque }
    }

    /// The result of a function that is mostly irrational.
    fn of_function(value: T, has_opaque_argument: bool, seeds: &[u64]) -> Self {
        match value.exact().filter(|_| !has_opaque_argument).map(Residue::of) {
            Some(residue) => Self { value, residue, is_opaque: false },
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
        if !T::whole(1).is_exact() && !self.is_opaque && (float - float.round()).abs() <= TOO_NEAR * float.abs() {
            return None;
        }
        let value = self.value.function(Function::Floor)?;
        Some(value.as_whole().map_or_else(|| Self::of_function(value, false, &[self.residue.key()]), Self::whole))
    }
}

impl<T: Arithmetic> Arithmetic for Marked<T> {
    fn literal(literal: &Literal) -> Self {
        Self { value: T::literal(literal), residue: literal.residue, is_opaque: false }
    }

    fn whole(value: i64) -> Self {
        Self { value: T::whole(value), residue: Residue::whole(value), is_opaque: false }
    }

    fn pi() -> Self {
        Self::opaque(T::pi(), &[u64::MAX])
    }

    fn add(&self, other: &Self) -> Self {
        let sum = self.with(other, self.value.add(&other.value), self.residue.add(other.residue));
        // In floats, 0.1 + 0.2 − 0.3 is not zero.
        let cancels = sum.residue.is_zero() && !sum.is_exact() && sum.float().abs() <= NEAR * self.float().abs();
        if cancels { Self::whole(0) } else { sum }
    }

    fn negate(&self) -> Self {
        self.with(self, self.value.negate(), self.residue.negate())
    }

    fn multiply(&self, other: &Self) -> Self {
        self.with(other, self.value.multiply(&other.value), self.residue.multiply(other.residue))
    }

    fn divide(&self, other: &Self) -> Self {
        self.with(other, self.value.divide(&other.value), self.residue.multiply(other.residue.inverse()))
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        let value = self.value.power(&exponent.value)?;
        let residue = match exponent.sure_whole() {
            Some(whole) if whole < 0 => self.residue.inverse().power(whole.unsigned_abs()),
            Some(whole) => self.residue.power(whole.unsigned_abs()),
            None if matches!(self.sure_whole(), Some(0 | 1)) => self.residue,
            None => {
                let seeds = [self.residue.key(), exponent.residue.key(), u64::MAX];
                return Some(Self::of_function(value, self.is_opaque || exponent.is_opaque, &seeds));
            }
        };
        Some(self.with(self, value, residue))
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
        Some(match value.as_whole().filter(|_| self.sure_whole().is_some_and(is_plain)) {
            Some(whole) => Self::whole(whole),
            None => Self::of_function(value, self.is_opaque, &[function as u64, self.residue.key(), 0]),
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

    fn is_exact(&self) -> bool {
        self.value.is_exact()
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
