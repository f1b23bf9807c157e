//! Numbers that are ratios of polynomials in n.
//!
//! A question about a sign gets the answer that holds for all large n, and a [`Threshold`] records from where on that is so.

use std::cell::RefCell;
use std::rc::Rc;

use dashu_int::IBig;

use super::arithmetic::{Arithmetic, WEIGHT_TOLERANCE};
use super::coefficient::Coefficient;
use crate::exact::{Accuracy, Fraction, Number, Polynomial};
use crate::language::syntax::tree::{Function, Literal};
use crate::{Rational, to_f64};

/// No potential would be found for weights of a higher degree.
pub const MOST_DEGREE: usize = 24;
pub const MOST_BITS: usize = 100_000;
/// A message shows a weight's value at this n.
const SHOWN_AT: usize = 1000;
/// A sum of rounded weights that is below this share of them at every n is zero.
const NOISE: f64 = 1e-17;

/// The least n from which all answers so far hold. Clones share it.
#[derive(Debug, Clone, Default)]
pub struct Threshold(Rc<RefCell<IBig>>);

impl Threshold {
    pub fn first(&self) -> IBig {
        self.0.borrow().clone()
    }

    fn raise(&self, value: &Fraction, is_wrong: impl Fn(i8) -> bool) {
        let signs = (value.above() * value.below()).signs(&self.first());
        if let Some(pair) = signs.windows(2).rfind(|pair| is_wrong(pair[0].1)) {
            self.0.replace(pair[1].0.clone());
        }
    }

    /// It has neither a root nor a pole.
    pub fn rely_on_no_root(&self, value: &Fraction) {
        self.raise(value, |sign| sign == 0);
    }

    pub fn number(&self, value: Fraction) -> Symbolic {
        self.raise(&value.below().clone().into(), |sign| sign == 0);
        self.of(value, Accuracy::Exact)
    }

    fn of(&self, value: Fraction, accuracy: Accuracy) -> Symbolic {
        match value.as_constant() {
            Some(value) => Symbolic::Constant(Number { value, accuracy }.into()),
            None => Symbolic::Varying(value, accuracy, self.clone()),
        }
    }
}

#[derive(Debug, Clone)]
pub enum Symbolic {
    Constant(Coefficient),
    Varying(Fraction, Accuracy, Threshold),
}

use Symbolic::{Constant, Varying};

impl Symbolic {
    pub fn fraction(&self) -> Fraction {
        match self {
            Constant(number) => number.value().clone().into(),
            Varying(value, ..) => value.clone(),
        }
    }

    fn accuracy(&self) -> Accuracy {
        match self {
            Constant(number) => number.accuracy(),
            Varying(_, accuracy, _) => *accuracy,
        }
    }

    fn constant(&self) -> Option<&Coefficient> {
        if let Constant(number) = self { Some(number) } else { None }
    }

    fn with(
        &self,
        other: &Self,
        of_numbers: fn(&Coefficient, &Coefficient) -> Coefficient,
        of_fractions: fn(&Fraction, &Fraction) -> Fraction,
    ) -> Self {
        match (self, other) {
            (Constant(left), Constant(other)) => Constant(of_numbers(left, other)),
            (Varying(.., threshold), _) | (_, Varying(.., threshold)) => {
                threshold.of(of_fractions(&self.fraction(), &other.fraction()), self.accuracy().max(other.accuracy()))
            }
        }
    }
}

impl Arithmetic for Symbolic {
    fn literal(literal: &Literal) -> Self {
        Constant(Coefficient::literal(literal))
    }

    fn whole(value: i64) -> Self {
        Constant(Coefficient::whole(value))
    }

    fn pi() -> Self {
        Constant(Coefficient::pi())
    }

    fn add(&self, other: &Self) -> Self {
        let sum = self.with(other, Coefficient::add, |left, other| left + other);
        let may_be_noise = self.varies() && !sum.is_exact();
        if may_be_noise && is_below(&(&sum.fraction() / &self.fraction()), NOISE) { Self::whole(0) } else { sum }
    }

    fn negate(&self) -> Self {
        self.multiply(&Self::whole(-1))
    }

    fn multiply(&self, other: &Self) -> Self {
        self.with(other, Coefficient::multiply, |left, other| left * other)
    }

    fn divide(&self, other: &Self) -> Self {
        if let Varying(value, _, threshold) = other {
            threshold.rely_on_no_root(value);
        }
        self.with(other, Coefficient::divide, |left, other| left / other)
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        if let Constant(base) = self {
            return base.power(exponent.constant()?).map(Constant);
        }
        let exponent = exponent.as_whole().filter(|whole| whole.unsigned_abs() <= MOST_DEGREE as u64)?;
        let mut powers = std::iter::repeat_n(self, exponent.unsigned_abs() as usize);
        let power = powers.try_fold(Self::whole(1), |power, factor| {
            Some(power.multiply(factor)).filter(|power| !power.is_too_large())
        })?;
        Some(if exponent < 0 { Self::whole(1).divide(&power) } else { power })
    }

    fn function(&self, function: Function) -> Option<Self> {
        self.constant()?.function(function).map(Constant)
    }

    fn float(&self) -> f64 {
        self.fraction().at(&SHOWN_AT.into()).map_or(1.0, |value| to_f64(&value))
    }

    fn is_zero(&self) -> bool {
        if let Varying(value, _, threshold) = self {
            threshold.rely_on_no_root(value);
        }
        self.vanishes()
    }

    fn vanishes(&self) -> bool {
        self.constant().is_some_and(Coefficient::is_zero)
    }

    /// A root counts for either answer, since min, max and abs are continuous.
    fn is_negative(&self) -> bool {
        let is_negative = self.fraction().above().leading() < Rational::ZERO;
        if let Varying(value, _, threshold) = self {
            threshold.raise(value, |sign| sign != 0 && (sign < 0) != is_negative);
        }
        is_negative
    }

    fn as_whole(&self) -> Option<i64> {
        self.constant()?.as_whole()
    }

    fn is_too_large(&self) -> bool {
        match self {
            Constant(number) => number.is_too_large(),
            Varying(value, ..) => {
                value.degree() > MOST_DEGREE
                    || [value.above(), value.below()].map(Polynomial::bits).iter().sum::<usize>() > MOST_BITS
            }
        }
    }

    fn is_exact(&self) -> bool {
        self.accuracy() == Accuracy::Exact
    }

    fn varies(&self) -> bool {
        self.constant().is_none()
    }

    fn exact(&self) -> Option<&Rational> {
        self.constant()?.exact()
    }

    fn rounded(self) -> Self {
        if let Constant(number) = self { Constant(number.rounded()) } else { self }
    }

    fn with_stand_in(self) -> Self {
        if let Constant(number) = self { Constant(number.with_stand_in()) } else { self }
    }

    fn stand_in_bits(&self) -> Option<usize> {
        self.constant()?.stand_in_bits()
    }

    fn is_negligible(&self) -> bool {
        is_below(&self.fraction(), WEIGHT_TOLERANCE)
    }
}

/// Whether it is about this small for all n, and not just where it is shown.
fn is_below(value: &Fraction, limit: f64) -> bool {
    let size = |side: &Polynomial| side.coefficients().iter().map(|entry| to_f64(entry).abs()).fold(0.0, f64::max);
    let (above, below) = (value.above(), value.below());
    above.degree() <= below.degree() && size(above) <= limit * size(below)
}
