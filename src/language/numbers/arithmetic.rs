//! The numbers that a recursion runs on: exact ones for its H-matrix, and floats for a simulation.

use crate::exact::{Accuracy, MAX_BITS, Number, bits};
use crate::language::syntax::tree::{Function, Literal};
use crate::{Rational, to_f64};

/// Rounded weights must sum to 1 within this share of their size.
pub const WEIGHT_TOLERANCE: f64 = 1e-12;

/// The caller checks each function's domain. `None` is a result too large to hold.
pub trait Arithmetic: Clone {
    const IS_FLOAT: bool = false;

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
        self.exact().is_some()
    }

    /// Whether it is a symbol's function, and not one number.
    fn varies(&self) -> bool {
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

    /// The same number, with a fraction that stands in for it from now on if it is irrational.
    fn with_stand_in(self) -> Self {
        self
    }

    /// The length of that fraction.
    fn stand_in_bits(&self) -> Option<usize> {
        None
    }

    /// Whether it is so small that rounded weights may miss their sum by it.
    fn is_negligible(&self) -> bool {
        self.float().abs() <= WEIGHT_TOLERANCE
    }

    /// Whether this sum of terms, of at most `size`, is 1 as nearly as the arithmetic can tell.
    fn is_one(&self, size: f64) -> bool {
        let is_near = || match self.varies() {
            true => self.add(&Self::whole(-1)).is_negligible(),
            false => (self.float() - 1.0).abs() <= WEIGHT_TOLERANCE * size,
        };
        self.as_whole() == Some(1) || (!self.is_exact() && is_near())
    }
}

impl Arithmetic for f64 {
    const IS_FLOAT: bool = true;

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
        i64::try_from(self.value.numerator()).ok().filter(|whole| self.value.is_int() && whole.unsigned_abs() < 1 << 53)
    }

    fn is_too_large(&self) -> bool {
        bits(&self.value) > MAX_BITS
    }

    fn exact(&self) -> Option<&Rational> {
        (self.accuracy == Accuracy::Exact).then_some(&self.value)
    }

    fn rounded(self) -> Self {
        Self { value: Accuracy::Rounded.fit(self.value), accuracy: Accuracy::Rounded }
    }
}
