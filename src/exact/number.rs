//! Numbers that are exact until something irrational is met.

use dashu_base::{Abs, EstimatedLog2, UnsignedAbs};
use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::UBig;

use super::{Rational, bits, from_f64, is_negative, power_of_two, to_f64};

/// An irrational number keeps about 38 digits.
const WORKING_BITS: usize = 128;
/// A difference this many bits below its terms is only their rounding.
const NOISE_BITS: f32 = 112.0;
/// Arithmetic on longer fractions takes seconds an operation.
pub(crate) const MAX_BITS: usize = 1_000_000;
/// A float stands for a fraction with at most this many bits in all, if it is within rounding of one.
const GUESSED_BITS: usize = 36;

type Float = FBig<HalfEven, 2>;

/// How far a value can be trusted, from most to least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Accuracy {
    #[default]
    Exact,
    /// It is exact in some fractions that stand for other numbers, as a simple one does for the float that rounds it.
    Guessed,
    Rounded,
}

impl Accuracy {
    /// `a + b`, for terms of this accuracy.
    pub fn add(self, a: &Rational, b: &Rational) -> Rational {
        let sum = a + b;
        let is_noise = self == Self::Rounded && !sum.is_zero() && sum.log2_est() < a.log2_est() - NOISE_BITS;
        if is_noise { Rational::ZERO } else { self.fit(sum) }
    }

    /// Drops the digits that mean nothing.
    pub fn fit(self, value: Rational) -> Rational {
        if self == Self::Rounded && bits(&value) > 2 * WORKING_BITS {
            of_float(float(&value, WORKING_BITS))
        } else {
            value
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Number {
    pub value: Rational,
    pub accuracy: Accuracy,
}

impl From<Rational> for Number {
    fn from(value: Rational) -> Self {
        Self { value, accuracy: Accuracy::Exact }
    }
}

fn float(value: &Rational, precision: usize) -> Float {
    if value.is_zero() { Float::ZERO.with_precision(precision).value() } else { value.to_float(precision).value() }
}

fn of_float(value: Float) -> Rational {
    Rational::try_from(value).unwrap_or_default()
}

/// `value` to this many significant decimal digits.
pub(crate) fn round_to_digits(value: &Rational, digits: usize) -> Rational {
    if value.is_zero() {
        return Rational::ZERO;
    }
    Rational::try_from(value.to_float::<HalfEven, 10>(digits).value()).unwrap_or_default()
}

/// The `degree`-th root of a number that is not negative, if it is rational.
fn exact_root(value: &Rational, degree: usize) -> Option<Rational> {
    let root = |whole: &UBig| Some(whole.nth_root(degree)).filter(|root| root.pow(degree) == *whole);
    Some(Rational::from_parts(root(&value.numerator().unsigned_abs())?.into(), root(value.denominator())?))
}

/// The root itself if it is rational, and otherwise a little less, by a relative 2⁻¹⁶⁰⁰ at most.
pub(crate) fn square_root(value: &Rational) -> Rational {
    const BITS: usize = 1600;
    exact_root(value, 2).unwrap_or_else(|| {
        let scaled = (value.numerator().unsigned_abs() * value.denominator()) << (2 * BITS);
        Rational::from_parts(dashu_base::SquareRoot::sqrt(&scaled).into(), value.denominator() << BITS)
    })
}

impl Number {
    /// `None` unless `value` is finite. 0.1 is 1/10, and `1.0 - 1.0 / 3.0` is 2/3.
    pub fn from_float(value: f64) -> Option<Self> {
        let binary = from_f64(value)?;
        if bits(&binary) <= GUESSED_BITS || binary.is_int() {
            return Some(binary.into());
        }
        Some(Self::guessed(&binary, 4).unwrap_or(Self { value: binary, accuracy: Accuracy::Rounded }))
    }

    /// The simple fraction, if there is one, from which this many roundings in `f64` may have led to `binary`.
    pub fn guessed(binary: &Rational, roundings: usize) -> Option<Self> {
        let radius = binary.clone().abs() * power_of_two(-52) * Rational::from(roundings);
        let value = Rational::simplest_in(binary - &radius, binary + &radius);
        (bits(&value) <= GUESSED_BITS).then_some(Self { value, accuracy: Accuracy::Guessed })
    }

    /// The same for an `f32`, whose rounding leaves room only for small denominators. It is never taken as zero.
    pub fn from_single(value: f32) -> Option<Self> {
        let binary = from_f64(value.into())?;
        // 1 − b has the rounding of b.
        let radius = binary.clone().abs().max(super::ratio(1, 4)) * power_of_two(-22);
        Some(match Rational::simplest_in(&binary - &radius, &binary + &radius) {
            simplest if simplest == binary => binary.into(),
            simplest if *simplest.denominator() <= 1000_u16.into() && !simplest.is_zero() => {
                Self { value: simplest, accuracy: Accuracy::Guessed }
            }
            _ => Self { value: binary, accuracy: Accuracy::Rounded },
        })
    }

    fn with(&self, other: &Self, value: impl FnOnce(Accuracy) -> Rational) -> Self {
        let accuracy = self.accuracy.max(other.accuracy);
        Self { value: value(accuracy), accuracy }
    }

    pub fn add(&self, other: &Self) -> Self {
        self.with(other, |accuracy| accuracy.add(&self.value, &other.value))
    }

    pub fn negate(&self) -> Self {
        Self { value: -&self.value, ..*self }
    }

    pub fn multiply(&self, other: &Self) -> Self {
        self.with(other, |accuracy| accuracy.fit(&self.value * &other.value))
    }

    /// `other` must not be zero.
    pub fn divide(&self, other: &Self) -> Self {
        self.with(other, |accuracy| accuracy.fit(&self.value / &other.value))
    }

    fn irrational(&self, function: impl FnOnce(&Float) -> Float) -> Self {
        let value = of_float(function(&float(&self.value, WORKING_BITS + 64)).with_precision(WORKING_BITS).value());
        Self { value, accuracy: Accuracy::Rounded }
    }

    fn exactly(&self, value: Rational) -> Self {
        Self { value, ..*self }
    }

    pub fn pi() -> Self {
        Self { value: of_float(Float::pi(WORKING_BITS)), accuracy: Accuracy::Rounded }
    }

    /// The number must not be negative.
    pub fn sqrt(&self) -> Self {
        exact_root(&self.value, 2).map_or_else(|| self.irrational(Float::sqrt), |root| self.exactly(root))
    }

    /// `None` if the result is too long to hold.
    pub fn exp(&self) -> Option<Self> {
        if self.value.is_zero() {
            return Some(self.exactly(Rational::ONE));
        }
        (to_f64(&self.value).abs() < MAX_BITS as f64 / 2.0).then(|| self.irrational(Float::exp))
    }

    /// The number must be positive.
    pub fn log(&self) -> Self {
        if self.value.is_one() { self.exactly(Rational::ZERO) } else { self.irrational(Float::ln) }
    }

    /// `None` if the angle is too large for its digits to mean anything.
    pub fn wave(&self, is_sine: bool) -> Option<Self> {
        if self.value.is_zero() {
            return Some(self.exactly(usize::from(!is_sine).into()));
        }
        let wave =
            (self.value.log2_est() < 50.0).then(|| self.irrational(if is_sine { Float::sin } else { Float::cos }))?;
        let is_zero_but_for_pi = wave.value.is_zero() || wave.value.log2_est() < self.value.log2_est() - NOISE_BITS;
        Some(if is_zero_but_for_pi { wave.exactly(Rational::ZERO) } else { wave })
    }

    /// `None` if the result is too long to hold. A zero base needs an exponent that is not negative,
    /// and a negative one a whole exponent.
    pub fn power(&self, exponent: &Self) -> Option<Self> {
        let (above, below) = (exponent.value.numerator(), exponent.value.denominator());
        if self.value.is_zero() || self.value.clone().abs().is_one() {
            let is_even = (above % 2_i8) == 0;
            let is_one = above.is_zero() || (!self.value.is_zero() && (is_even || !is_negative(&self.value)));
            return Some(self.with(exponent, |_| if is_one { Rational::ONE } else { self.value.clone() }));
        }
        let size = to_f64(&exponent.value).abs();
        let degree = usize::try_from(below).ok().filter(|&degree| degree <= 64);
        let root = degree
            .and_then(|degree| if degree == 1 { Some(self.value.clone()) } else { exact_root(&self.value, degree) });
        match root.filter(|_| size * bits(&self.value) as f64 <= MAX_BITS as f64) {
            Some(root) => {
                Some(self.with(exponent, |accuracy| accuracy.fit(root.pow(isize::try_from(above).unwrap_or_default()))))
            }
            None if below.is_one() && self.accuracy != Accuracy::Rounded => None,
            None => {
                let size = self.exactly(self.value.clone().abs()).log().multiply(exponent).exp()?;
                Some(if is_negative(&self.value) && (above % 2_i8) != 0 { size.negate() } else { size })
            }
        }
    }
}
