//! Ratios of polynomials.

use std::ops::{Add, Div, Mul, Neg};

use super::{Polynomial, Rational};

/// In lowest terms, with a monic denominator. So equal ones are stored alike.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Fraction {
    above: Polynomial,
    below: Polynomial,
}

impl Default for Fraction {
    fn default() -> Self {
        Polynomial::default().into()
    }
}

impl From<Polynomial> for Fraction {
    fn from(above: Polynomial) -> Self {
        Self { above, below: Polynomial::one() }
    }
}

impl From<Rational> for Fraction {
    fn from(constant: Rational) -> Self {
        Polynomial::from(constant).into()
    }
}

impl Fraction {
    /// `below` must not be zero.
    pub fn new(above: &Polynomial, below: &Polynomial) -> Self {
        let common = above.gcd(below);
        let divisor = common.scaled(&below.leading());
        Self { above: above.divided(&divisor).0, below: below.divided(&divisor).0 }
    }

    pub fn one() -> Self {
        Rational::ONE.into()
    }

    pub fn above(&self) -> &Polynomial {
        &self.above
    }

    pub fn below(&self) -> &Polynomial {
        &self.below
    }

    pub fn is_zero(&self) -> bool {
        self.above.is_zero()
    }

    /// The larger of the two degrees.
    pub fn degree(&self) -> usize {
        self.above.degree().max(self.below.degree())
    }

    pub fn as_constant(&self) -> Option<Rational> {
        (self.degree() == 0).then(|| self.above.leading())
    }

    /// `None` at a pole.
    pub fn at(&self, n: &Rational) -> Option<Rational> {
        Some(self.below.at(n)).filter(|below| !below.is_zero()).map(|below| self.above.at(n) / below)
    }

    /// The least whole number from `first` on at which it is negative.
    pub fn first_negative(&self, first: &dashu_int::IBig) -> Option<dashu_int::IBig> {
        (&self.above * &self.below).first_negative(first)
    }

    pub fn shifted(&self, shift: i64) -> Self {
        Self { above: self.above.shifted(shift), below: self.below.shifted(shift) }
    }

    /// This times `multiple`, which its denominator divides.
    pub fn cleared(&self, multiple: &Polynomial) -> Polynomial {
        &self.above * &multiple.divided(&self.below).0
    }

    /// The least monic polynomial that all the denominators divide.
    pub fn common_denominator<'a>(all: impl IntoIterator<Item = &'a Self>) -> Polynomial {
        all.into_iter().fold(Polynomial::one(), |common, fraction| common.lcm(&fraction.below))
    }

    /// The simplest one with these values at n = `first`, `first` + 1, …, if it needs fewer than all but three of them.
    pub fn through(first: usize, values: &[Rational]) -> Option<Self> {
        (0..values.len().saturating_sub(2) / 2).find_map(|degree| {
            let row = |(value, n): (&Rational, usize)| {
                let powers = (0..=degree).map(|power| Rational::from(n).pow(power as isize));
                super::Vector::of(&powers.clone().chain(powers.map(|power| -power * value)).collect::<Vec<_>>())
            };
            let rows: Vec<_> = values.iter().zip(first..).map(row).collect();
            let (_, both) = super::null_space(&rows, 2 * degree + 2).pop()?;
            let [above, below] =
                [0, degree + 1].map(|from| Polynomial::new((from..=from + degree).map(|i| both.get(i)).collect()));
            let fitted = (!below.is_zero()).then(|| Self::new(&above, &below))?;
            values.iter().zip(first..).all(|(value, n)| fitted.at(&n.into()).as_ref() == Some(value)).then_some(fitted)
        })
    }
}

impl Add for &Fraction {
    type Output = Fraction;

    fn add(self, other: Self) -> Fraction {
        match () {
            () if self.is_zero() => other.clone(),
            () if self.below.degree() + other.below.degree() == 0 => (&self.above + &other.above).into(),
            () if self.below == other.below => Fraction::new(&(&self.above + &other.above), &self.below),
            () => {
                let above = &(&self.above * &other.below) + &(&other.above * &self.below);
                Fraction::new(&above, &(&self.below * &other.below))
            }
        }
    }
}

impl Neg for &Fraction {
    type Output = Fraction;

    fn neg(self) -> Fraction {
        Fraction { above: -&self.above, below: self.below.clone() }
    }
}

impl Mul for &Fraction {
    type Output = Fraction;

    fn mul(self, other: Self) -> Fraction {
        let above = &self.above * &other.above;
        match self.below.degree() + other.below.degree() {
            0 => above.into(),
            _ => Fraction::new(&above, &(&self.below * &other.below)),
        }
    }
}

/// The divisor must not be zero.
impl Div for &Fraction {
    type Output = Fraction;

    fn div(self, other: Self) -> Fraction {
        Fraction::new(&(&self.above * &other.below), &(&self.below * &other.above))
    }
}
