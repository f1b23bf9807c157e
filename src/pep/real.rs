//! Numbers with more digits than `f64`: a fast kind for most methods, and a slow one for any.

use dashu_base::{BitTest, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, UBig};

use crate::Rational;
use crate::exact::{from_f64, power_of_two};

pub(crate) trait Real: Clone + Default + Send + Sync + 'static {
    /// Whether its error is relative to the size of the number, and not absolute.
    const IS_FLOATING: bool;

    fn of(value: &Rational, precision: usize) -> Self;
    fn exact(&self) -> Rational;
    fn float(&self) -> f64;
    fn add(&self, other: &Self) -> Self;
    fn subtract(&self, other: &Self) -> Self;
    fn multiply(&self, other: &Self) -> Self;
    /// `other` must not be zero.
    fn divide(&self, other: &Self) -> Self;
    /// `None` unless the number is positive.
    fn sqrt(&self) -> Option<Self>;
    /// The inner product over the length of the shorter slice.
    fn dot(a: &[Self], b: &[Self]) -> Self;

    fn of_float(value: f64, precision: usize) -> Self {
        Self::of(&from_f64(value).unwrap_or_default(), precision)
    }
}

/// The unevaluated sum of two floats.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DoubleDouble(f64, f64);

impl DoubleDouble {
    /// The bits that survive a long inner product.
    pub const PRECISION: usize = 98;

    pub fn of_fraction(above: &IBig, below: &UBig) -> Self {
        let [high, low] = crate::exact::split_in_floats(above, below);
        Self(high, low)
    }

    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let sum = a + b;
        let kept = sum - a;
        Self(sum, (a - (sum - kept)) + (b - kept))
    }

    /// Adds a·b without normalising.
    #[inline(always)]
    fn accumulate(high: &mut f64, low: &mut f64, a: &Self, b: &Self) {
        let product = a.0 * b.0;
        let Self(sum, lost) = Self::sum(*high, product);
        *high = sum;
        *low += lost + a.0.mul_add(b.1, a.1.mul_add(b.0, a.0.mul_add(b.0, -product)));
    }
}

impl Real for DoubleDouble {
    const IS_FLOATING: bool = true;

    fn of(value: &Rational, _: usize) -> Self {
        Self::of_fraction(value.numerator(), value.denominator())
    }

    fn of_float(value: f64, _: usize) -> Self {
        Self(value, 0.0)
    }

    fn exact(&self) -> Rational {
        from_f64(self.0).unwrap_or_default() + from_f64(self.1).unwrap_or_default()
    }

    #[inline]
    fn float(&self) -> f64 {
        self.0
    }

    #[inline]
    fn add(&self, other: &Self) -> Self {
        let Self(sum, lost) = Self::sum(self.0, other.0);
        Self::sum(sum, lost + (self.1 + other.1))
    }

    #[inline]
    fn subtract(&self, other: &Self) -> Self {
        self.add(&Self(-other.0, -other.1))
    }

    #[inline]
    fn multiply(&self, other: &Self) -> Self {
        let product = self.0 * other.0;
        Self::sum(product, self.0.mul_add(other.0, -product) + (self.0 * other.1 + self.1 * other.0))
    }

    fn divide(&self, other: &Self) -> Self {
        let quotient = self.0 / other.0;
        Self::sum(quotient, self.subtract(&other.multiply(&Self(quotient, 0.0))).0 / other.0)
    }

    fn sqrt(&self) -> Option<Self> {
        let root = Self(self.0.sqrt(), 0.0);
        (self.0 > 0.0).then(|| Self::sum(root.0, self.subtract(&root.multiply(&root)).0 / (2.0 * root.0)))
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        const LANES: usize = 8;
        let length = a.len().min(b.len());
        let ((a_blocks, a_rest), (b_blocks, b_rest)) =
            (a[..length].as_chunks::<LANES>(), b[..length].as_chunks::<LANES>());
        // The dispatch makes `mul_add` one instruction.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                let (mut high, mut low) = (0.0, 0.0);
                a_rest.iter().zip(b_rest).for_each(|(a, b)| Self::accumulate(&mut high, &mut low, a, b));
                if !a_blocks.is_empty() {
                    let (mut highs, mut lows) = ([0.0; LANES], [0.0; LANES]);
                    for (a, b) in a_blocks.iter().zip(b_blocks) {
                        for lane in 0..LANES {
                            Self::accumulate(&mut highs[lane], &mut lows[lane], &a[lane], &b[lane]);
                        }
                    }
                    for lane in 0..LANES {
                        let Self(sum, lost) = Self::sum(high, highs[lane]);
                        (high, low) = (sum, low + lost + lows[lane]);
                    }
                }
                Self::sum(high, low)
            },
        )
    }
}

/// An integer times 2^−precision. The default is a zero that takes the precision of whatever it meets.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fixed {
    units: IBig,
    precision: usize,
}

impl Fixed {
    fn with(&self, other: &Self, units: impl FnOnce(usize) -> IBig) -> Self {
        let precision = self.precision.max(other.precision);
        Self { units: units(precision), precision }
    }
}

impl Real for Fixed {
    const IS_FLOATING: bool = false;

    fn of(value: &Rational, precision: usize) -> Self {
        Self { units: (value.numerator() << precision) / value.denominator(), precision }
    }

    fn exact(&self) -> Rational {
        Rational::from(self.units.clone()) * power_of_two(-(self.precision as isize))
    }

    fn float(&self) -> f64 {
        let dropped = (&self.units).unsigned_abs().bit_len().saturating_sub(62);
        let leading = i64::try_from(&self.units >> dropped).unwrap_or_default();
        leading as f64 * 2.0_f64.powi(dropped as i32 - self.precision as i32)
    }

    fn add(&self, other: &Self) -> Self {
        self.with(other, |_| &self.units + &other.units)
    }

    fn subtract(&self, other: &Self) -> Self {
        self.with(other, |_| &self.units - &other.units)
    }

    fn multiply(&self, other: &Self) -> Self {
        self.with(other, |precision| (&self.units * &other.units) >> precision)
    }

    fn divide(&self, other: &Self) -> Self {
        self.with(other, |precision| (&self.units << precision) / &other.units)
    }

    fn sqrt(&self) -> Option<Self> {
        (self.units > IBig::ZERO).then(|| self.with(self, |precision| (&self.units << precision).sqrt().into()))
    }

    fn dot(a: &[Self], b: &[Self]) -> Self {
        let terms = || a.iter().zip(b).filter(|(a, b)| !a.units.is_zero() && !b.units.is_zero());
        let precision = terms().next().map_or(0, |(a, _)| a.precision);
        Self { units: terms().fold(IBig::ZERO, |sum, (a, b)| sum + &a.units * &b.units) >> precision, precision }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::{Scalar, ratio};

    fn assert_precise<T: Real>(precision: usize) {
        let exact: Vec<Rational> = (1..40).map(|i| ratio(i * i % 17 + 1, i + 2) - ratio(1, 3)).collect();
        let rounded: Vec<T> = exact.iter().map(|value| T::of(value, precision)).collect();
        let (a, b) = (&rounded[0], &rounded[1]);
        let results = [
            (T::dot(&rounded, &rounded[3..]), Rational::dot(&exact, &exact[3..])),
            (a.divide(b).subtract(a), &exact[0] / &exact[1] - &exact[0]),
            (a.multiply(a).sqrt().unwrap().add(b), &exact[0] + &exact[1]),
        ];
        for (found, expected) in results {
            assert!(crate::to_f64(&(found.exact() - expected)).abs() < 2.0_f64.powi(4 - precision as i32));
        }
    }

    #[test]
    fn both_kinds_agree_with_exact_arithmetic() {
        assert_precise::<DoubleDouble>(DoubleDouble::PRECISION);
        assert_precise::<Fixed>(300);
    }
}
