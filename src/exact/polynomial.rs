//! Polynomials in one variable, n, and their signs at whole numbers.

use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;

use super::{Rational, bits, over_common_denominator};

/// Its coefficients, from the constant one on. The last is not zero.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Polynomial(Vec<Rational>);

impl From<Rational> for Polynomial {
    fn from(constant: Rational) -> Self {
        Self::new(vec![constant])
    }
}

impl Polynomial {
    pub fn new(mut coefficients: Vec<Rational>) -> Self {
        coefficients
            .truncate(coefficients.iter().rposition(|coefficient| !coefficient.is_zero()).map_or(0, |last| last + 1));
        Self(coefficients)
    }

    pub fn one() -> Self {
        Rational::ONE.into()
    }

    /// n + `shift`
    pub fn n_plus(shift: impl Into<Rational>) -> Self {
        Self(vec![shift.into(), Rational::ONE])
    }

    pub fn coefficients(&self) -> &[Rational] {
        &self.0
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// That of zero is 0.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> Rational {
        self.0.last().cloned().unwrap_or_default()
    }

    pub fn bits(&self) -> usize {
        self.0.iter().map(bits).sum()
    }

    pub fn at(&self, n: &Rational) -> Rational {
        self.0.iter().rev().fold(Rational::ZERO, |sum, coefficient| sum * n + coefficient)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::new(self.0.iter().map(|coefficient| coefficient * factor).collect())
    }

    pub fn power(&self, exponent: usize) -> Self {
        (0..exponent).fold(Self::one(), |power, _| &power * self)
    }

    /// The polynomial that has at n the value that this has at n + `shift`.
    pub fn shifted(&self, shift: impl Into<Rational>) -> Self {
        let moved = Self::n_plus(shift);
        self.0.iter().rev().fold(Self::default(), |sum, coefficient| &(&sum * &moved) + &coefficient.clone().into())
    }

    /// The quotient and the remainder, for a divisor that is not zero.
    pub fn divided(&self, divisor: &Self) -> (Self, Self) {
        let (mut rest, leading) = (self.0.clone(), divisor.leading());
        let mut quotient = vec![Rational::ZERO; rest.len().saturating_sub(divisor.degree())];
        for (place, coefficient) in quotient.iter_mut().enumerate().rev() {
            crate::cancel::checkpoint();
            *coefficient = rest.pop().unwrap_or_default() / &leading;
            rest[place..].iter_mut().zip(&divisor.0).for_each(|(rest, term)| *rest -= &*coefficient * term);
        }
        (Self::new(quotient), Self::new(rest))
    }

    /// The same with the leading coefficient 1, unless it is zero.
    pub fn monic(&self) -> Self {
        if self.is_zero() { Self::default() } else { self.scaled(&self.leading().pow(-1)) }
    }

    /// It is monic.
    pub fn gcd(&self, other: &Self) -> Self {
        let (mut first, mut second) = (self.clone(), other.clone());
        while second.degree() > 0 {
            let rest = first.divided(&second).1.monic();
            (first, second) = (second, rest);
        }
        if second.is_zero() { first.monic() } else { Self::one() }
    }

    /// The least common multiple of monic polynomials.
    pub fn lcm(&self, other: &Self) -> Self {
        self * &other.divided(&self.gcd(other)).0
    }

    /// The whole numbers from `first` on, cut into stretches of one sign: where each begins, and its sign. The last has no end.
    ///
    /// Where p(n+1) − p(n) keeps its sign, p is monotone on the whole numbers, so bisection finds its changes.
    pub fn signs(&self, first: &IBig) -> Vec<(IBig, i8)> {
        let whole = over_common_denominator(self.0.iter()).0;
        let sign = |n: &IBig| sign_of(&whole.iter().rev().fold(IBig::ZERO, |sum, coefficient| sum * n + coefficient));
        let (mut stretches, last_sign) = (vec![(first.clone(), sign(first))], whole.last().map_or(0, sign_of));
        // With no change of sign among the coefficients, there is no positive root.
        let is_plain =
            whole.iter().all(|coefficient| sign_of(coefficient) * last_sign >= 0) && stretches[0].1 == last_sign;
        if is_plain && *first >= IBig::ZERO || self.degree() == 0 {
            return stretches;
        }
        let mut turns: Vec<IBig> = (&self.shifted(1) - self).signs(first).into_iter().map(|(n, _)| n).collect();
        let (last_turn, mut reach) = (turns[turns.len() - 1].clone(), IBig::ONE);
        while sign(&(&last_turn + &reach)) != last_sign {
            reach <<= 1;
        }
        turns.push(last_turn + reach);
        for ends in turns.windows(2) {
            let mut low = ends[0].clone();
            while sign(&low) != sign(&ends[1]) {
                let (low_sign, mut high) = (sign(&low), ends[1].clone());
                while &high - &low > IBig::ONE {
                    crate::cancel::checkpoint();
                    let middle = (&low + &high) >> 1;
                    let end = if sign(&middle) == low_sign { &mut low } else { &mut high };
                    *end = middle;
                }
                stretches.push((high.clone(), sign(&high)));
                low = high;
            }
        }
        stretches
    }

    /// The least whole number from `first` on at which it is negative.
    pub fn first_negative(&self, first: &IBig) -> Option<IBig> {
        self.signs(first).into_iter().find(|(_, sign)| *sign < 0).map(|(n, _)| n)
    }

    /// Its whole roots from `first` on. It must not be zero.
    pub fn roots(&self, first: &IBig) -> Vec<IBig> {
        let signs = self.signs(first);
        let zeros = signs.windows(2).filter(|pair| pair[0].1 == 0);
        let each = |pair: &[(IBig, i8)]| {
            let end = pair[1].0.clone();
            std::iter::successors(Some(pair[0].0.clone()), |n| Some(n + 1)).take_while(move |n| *n < end)
        };
        zeros.flat_map(each).collect()
    }
}

fn sign_of(whole: &IBig) -> i8 {
    whole.cmp(&IBig::ZERO) as i8
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: Self) -> Polynomial {
        let (long, short) = if self.0.len() < other.0.len() { (other, self) } else { (self, other) };
        let mut sum = long.0.clone();
        sum.iter_mut().zip(&short.0).for_each(|(sum, coefficient)| *sum += coefficient);
        Polynomial::new(sum)
    }
}

impl Neg for &Polynomial {
    type Output = Polynomial;

    fn neg(self) -> Polynomial {
        Polynomial(self.0.iter().map(Neg::neg).collect())
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: Self) -> Polynomial {
        self + &-other
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: Self) -> Polynomial {
        if self.is_zero() || other.is_zero() {
            return Polynomial::default();
        }
        let coefficient = |power: usize| {
            let places = power.saturating_sub(other.degree())..=power.min(self.degree());
            super::sum_of_products(places.map(|place| (&self.0[place], &other.0[power - place])))
        };
        Polynomial((0..=self.degree() + other.degree()).map(coefficient).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::exact::ratio;

    #[test]
    fn the_stretches_have_the_signs_that_evaluation_gives() {
        let mut random = rand::rngs::ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let mut root = || Polynomial::n_plus(Rational::from(10) - ratio(random.random_range(0..120), 3));
            let product = (0..5).fold(root(), |product, _| &product * &root());
            let polynomial = &product + &Rational::from(random.random_range(-1..2) * random.random_range(0..50)).into();
            let signs = polynomial.signs(&2.into());
            for n in (2..45).map(IBig::from) {
                let claimed = signs.iter().rfind(|(first, _)| *first <= n).unwrap().1;
                assert_eq!(claimed, polynomial.at(&n.into()).cmp(&Rational::ZERO) as i8, "{polynomial:?}");
            }
        }
    }

    #[test]
    fn one_negative_value_is_found_however_far_out() {
        let far = Rational::from(10).pow(30);
        let dip = &Polynomial::n_plus(-&far).power(2) - &ratio(1, 2).into();
        assert_eq!(dip.first_negative(&IBig::ZERO), Some(far.numerator().clone()));
        // This one is negative only between two whole numbers.
        let between = &Polynomial::n_plus(-&far) * &Polynomial::n_plus(Rational::ONE - &far);
        assert_eq!(between.first_negative(&IBig::ZERO), None);
        assert_eq!(between.roots(&IBig::ZERO), [far.numerator() - 1, far.numerator().clone()]);
    }
}
