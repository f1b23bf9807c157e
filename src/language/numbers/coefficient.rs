//! The numbers of a text that is stated exactly, though some of them are irrational.
//!
//! Each irrational number is replaced once, where it arises, by a fraction that stands in for it. All arithmetic on that is
//! exact, so g and 1/g still cancel, as they would for a long decimal. A second, finer stand-in goes along. A weight on which
//! the two disagree is only what rounding has left of zero, as sqrt(8) − 2·sqrt(2) is.

use std::collections::HashMap;

use dashu_base::EstimatedLog2;

use super::arithmetic::Arithmetic;
use crate::Rational;
use crate::exact::{Accuracy, MAX_BITS, Number, bits, power_of_two};
use crate::language::syntax::tree::{Function, Literal};

/// The binary places of the two stand-ins, or more for a tiny number. The first is well past a float, so no solve
/// sees the rounding. The second has 32 more, so what rounding leaves of zero is far smaller there.
const PLACES: [isize; 2] = [72, 104];
/// A stand-in is chosen afresh once cancellation has left it fewer true bits than this.
const LEAST_TRUE_BITS: f32 = 48.0;
/// What a weight has beyond 1 lies on a finer grid than the weight, if it is much less than this.
const NEAR_ONE: f64 = 1e-2;

/// When irrational numbers get their stand-ins.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub enum Rounding {
    #[default]
    AtSource,
    /// Only once they are weights, each by itself. Stored proofs may be about a text that was read in this way.
    OfEachWeight,
}

#[derive(Debug, Clone)]
pub struct Coefficient {
    /// It answers every question about a sign or a whole number.
    precise: Number,
    stand_ins: Option<[Rational; 2]>,
}

impl From<Number> for Coefficient {
    fn from(precise: Number) -> Self {
        Self { precise, stand_ins: None }
    }
}

/// Numbers of like size share their grid, so t and 1 − t still sum to 1.
fn on_grid(value: &Rational, places: isize) -> Rational {
    if value.is_zero() {
        return Rational::ZERO;
    }
    let unit = power_of_two(8 * (value.log2_est().min(0.0) / 8.0) as isize - places);
    Rational::from((value / &unit).round()) * unit
}

impl Coefficient {
    /// The fraction that a statement has for it.
    pub fn value(&self) -> &Rational {
        self.stand_ins.as_ref().map_or(&self.precise.value, |[coarse, _]| coarse)
    }

    pub fn finer_value(&self) -> &Rational {
        self.stand_ins.as_ref().map_or(&self.precise.value, |[_, finer]| finer)
    }

    /// That of arithmetic on its value.
    pub fn accuracy(&self) -> Accuracy {
        if self.stand_ins.is_some() { Accuracy::Guessed } else { self.precise.accuracy }
    }

    /// The result of an operation, which `exactly` does on the stand-ins.
    fn with(&self, other: &Self, precise: Number, exactly: impl Fn(&Rational, &Rational) -> Option<Rational>) -> Self {
        if self.stand_ins.is_none() && other.stand_ins.is_none() {
            return precise.into();
        }
        let precise = Number { value: Accuracy::Rounded.fit(precise.value), accuracy: Accuracy::Rounded };
        let is_faithful = |value: &Rational| {
            let error = value - &precise.value;
            let is_near = || error.log2_est() < precise.value.log2_est() - LEAST_TRUE_BITS;
            bits(value) <= MAX_BITS && (error.is_zero() || (!precise.value.is_zero() && is_near()))
        };
        let coarse = exactly(self.value(), other.value()).filter(is_faithful);
        let both = coarse.and_then(|coarse| Some([coarse, exactly(self.finer_value(), other.finer_value())?]));
        Self { stand_ins: both.or_else(|| Some(PLACES.map(|places| on_grid(&precise.value, places)))), precise }
    }
}

/// The irrational weights of a run so far, by their floats.
#[derive(Default)]
pub struct KnownWeights {
    sizes: HashMap<u64, Coefficient>,
    /// Whether two of them are equal only by an identity that their own stand-ins miss.
    pub has_noise: bool,
}

impl KnownWeights {
    /// Equal weights get one stand-in, however they are written: as 1/sqrt(2), or as sqrt(2)/2. So does 1 − 1/sqrt(2) beside
    /// those, or the weights of a point would no longer sum to 1.
    pub fn shared(&mut self, weight: Coefficient) -> Coefficient {
        if weight.is_exact() {
            return weight;
        }
        let (unit, size) = (Coefficient::whole(if weight.is_negative() { -1 } else { 1 }), weight.float().abs());
        match size > 0.5 && size < 2.0 && (size - 1.0).abs() > NEAR_ONE {
            true => self.shared(weight.add(&unit.negate())).add(&unit),
            false => self.shared_size(weight),
        }
    }

    fn shared_size(&mut self, weight: Coefficient) -> Coefficient {
        let signed = |size: &Coefficient| if weight.is_negative() { size.negate() } else { size.clone() };
        let known = signed(self.sizes.entry(weight.float().abs().to_bits()).or_insert_with(|| signed(&weight)));
        let is_same = known.precise.add(&weight.precise.negate()).is_zero();
        self.has_noise |= is_same && known.value() != weight.value();
        if is_same { known } else { weight }
    }
}

impl Arithmetic for Coefficient {
    fn literal(literal: &Literal) -> Self {
        Number::literal(literal).into()
    }

    fn whole(value: i64) -> Self {
        Number::whole(value).into()
    }

    fn pi() -> Self {
        Number::pi().into()
    }

    fn add(&self, other: &Self) -> Self {
        self.with(other, self.precise.add(&other.precise), |a, b| Some(a + b))
    }

    fn negate(&self) -> Self {
        self.with(self, self.precise.negate(), |a, _| Some(-a))
    }

    fn multiply(&self, other: &Self) -> Self {
        self.with(other, self.precise.multiply(&other.precise), |a, b| Some(a * b))
    }

    fn divide(&self, other: &Self) -> Self {
        self.with(other, self.precise.divide(&other.precise), |a, b| (!b.is_zero()).then(|| a / b))
    }

    fn power(&self, exponent: &Self) -> Option<Self> {
        let power = |base: &Rational, _: &Rational| {
            let whole = exponent.as_whole().filter(|whole| whole.unsigned_abs() <= (MAX_BITS / bits(base)) as u64)?;
            (!base.is_zero()).then(|| base.pow(whole as isize))
        };
        Some(self.with(exponent, self.precise.power(&exponent.precise)?, power))
    }

    fn function(&self, function: Function) -> Option<Self> {
        self.precise.function(function).map(Self::from)
    }

    fn float(&self) -> f64 {
        self.precise.float()
    }

    fn is_zero(&self) -> bool {
        self.precise.is_zero()
    }

    fn is_negative(&self) -> bool {
        self.precise.is_negative()
    }

    fn as_whole(&self) -> Option<i64> {
        self.precise.as_whole()
    }

    fn is_too_large(&self) -> bool {
        self.precise.is_too_large()
    }

    fn exact(&self) -> Option<&Rational> {
        self.precise.exact()
    }

    fn rounded(self) -> Self {
        self.precise.rounded().into()
    }

    fn with_stand_in(self) -> Self {
        let is_due = self.stand_ins.is_none() && self.precise.accuracy == Accuracy::Rounded;
        if is_due { Self { stand_ins: Some(PLACES.map(|places| on_grid(self.value(), places))), ..self } } else { self }
    }

    fn stand_in_bits(&self) -> Option<usize> {
        self.stand_ins.as_ref().map(|[coarse, _]| bits(coarse))
    }
}
