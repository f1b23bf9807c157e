//! The two kinds of long float, and small symmetric matrices of them.

use std::ops::{Add, Div, Mul, Neg, Sub};

use dashu_base::{BitTest, UnsignedAbs};
use dashu_int::{IBig, UBig};
use faer::fx128;

use crate::Rational;
use crate::exact::{is_negative, power_of_two};

/// It has 237 bits.
pub type Long = f256::f256;
/// It has 106 bits, and is ten times as fast.
pub type Quick = fx128;

pub trait Real:
    Copy
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    const ZERO: Self;
    /// The time of a product and a sum, as a share of [`Long`]'s.
    const COST: f64;

    fn of(value: f64) -> Self;
    fn of_long(value: Long) -> Self;
    fn long(self) -> Long;
    fn float(self) -> f64;

    fn dot(left: impl IntoIterator<Item = Self>, right: impl IntoIterator<Item = Self>) -> Self {
        left.into_iter().zip(right).map(|(left, right)| left * right).reduce(Add::add).unwrap_or(Self::ZERO)
    }
}

impl Real for Long {
    const ZERO: Self = Self::ZERO;
    const COST: f64 = 1.0;

    fn of(value: f64) -> Self {
        value.into()
    }

    fn of_long(value: Long) -> Self {
        value
    }

    fn long(self) -> Long {
        self
    }

    fn float(self) -> f64 {
        if !self.is_finite() {
            return f64::NAN;
        }
        let (sign, exponent, (high, low)) = self.as_sign_exp_signif();
        let size = (high as f64 * 2_f64.powi(128) + low as f64)
            * 2_f64.powi(exponent / 2)
            * 2_f64.powi(exponent - exponent / 2);
        if sign == 0 { size } else { -size }
    }
}

impl Real for Quick {
    const ZERO: Self = Self::ZERO;
    const COST: f64 = 0.1;

    fn of(value: f64) -> Self {
        Self::from_f64(value)
    }

    fn of_long(value: Long) -> Self {
        let high = value.float();
        Self::of(high) + Self::of((value - Long::of(high)).float())
    }

    fn long(self) -> Long {
        Long::of(self.0) + Long::of(self.1)
    }

    fn float(self) -> f64 {
        self.0
    }
}

pub fn long(value: &Rational) -> Long {
    const BITS: isize = 236;
    if value.is_zero() {
        return Long::ZERO;
    }
    let (above, below) = (value.numerator().unsigned_abs(), value.denominator());
    let shift = BITS + below.bit_len() as isize - above.bit_len() as isize;
    let whole =
        if shift < 0 { (above >> shift.unsigned_abs()) / below } else { (above << shift.unsigned_abs()) / below };
    let (low, high) = whole.split_bits(128);
    let [high, low] = [high, low].map(|part| u128::try_from(part).unwrap_or_default());
    let exponent = (-shift).clamp(-100_000, 100_000) as i32;
    Long::from_sign_exp_signif(is_negative(value).into(), exponent, (high, low))
}

/// Zero for what is not finite.
pub fn exact(value: Long) -> Rational {
    if !value.is_finite() {
        return Rational::ZERO;
    }
    let (sign, exponent, (high, low)) = value.as_sign_exp_signif();
    let size = Rational::from(IBig::from((UBig::from(high) << 128) + low)) * power_of_two(exponent as isize);
    if sign == 0 { size } else { -size }
}

/// A square matrix, by rows.
#[derive(Clone)]
pub struct Square<R> {
    pub size: usize,
    entries: Vec<R>,
}

/// L·D·Lᵀ, with the unit triangle L below the diagonal, and the inverse of D on it.
pub struct Factored<R>(Square<R>);

impl<R: Real> Square<R> {
    pub fn new(size: usize, mut entry: impl FnMut(usize, usize) -> R) -> Self {
        Self { size, entries: (0..size * size).map(|place| entry(place / size, place % size)).collect() }
    }

    /// `entry` is asked only for the lower triangle.
    pub fn symmetric(size: usize, mut entry: impl FnMut(usize, usize) -> R) -> Self {
        let mut square = Self::new(size, |i, j| if j <= i { entry(i, j) } else { R::ZERO });
        (0..size).for_each(|i| (0..i).for_each(|j| square[(j, i)] = square[(i, j)]));
        square
    }

    pub fn row(&self, i: usize) -> impl Iterator<Item = R> {
        self.entries[i * self.size..][..self.size].iter().copied()
    }

    pub fn map<S>(&self, change: impl Fn(R) -> S) -> Square<S> {
        Square { size: self.size, entries: self.entries.iter().copied().map(change).collect() }
    }

    /// For a symmetric `other`.
    pub fn times(&self, other: &Self) -> Self {
        Self::new(self.size, |i, j| R::dot(self.row(i), other.row(j)))
    }

    /// For symmetric matrices.
    pub fn plus(&self, factor: R, other: &Self) -> Self {
        Self::symmetric(self.size, |i, j| self[(i, j)] + factor * other[(i, j)])
    }

    /// `None` unless the matrix with this lower triangle is positive definite.
    pub fn factored(mut self) -> Option<Factored<R>> {
        let mut scaled = Vec::with_capacity(self.size);
        for i in 0..self.size {
            scaled.clear();
            for j in 0..i {
                scaled.push(self[(i, j)] - R::dot(scaled.iter().copied(), self.row(j)));
                self[(i, j)] = scaled[j] * self[(j, j)];
            }
            let pivot = self[(i, i)] - R::dot(scaled.iter().copied(), self.row(i));
            self[(i, i)] = (pivot.float() > 0.0).then(|| R::of(1.0) / pivot)?;
        }
        Some(Factored(self))
    }
}

impl<R: Real> Factored<R> {
    pub fn solve(&self, mut side: Vec<R>) -> Vec<R> {
        let Self(factor) = self;
        for i in 0..factor.size {
            side[i] = side[i] - R::dot(side[..i].iter().copied(), factor.row(i));
        }
        for i in (0..factor.size).rev() {
            side[i] = side[i] * factor[(i, i)]
                - R::dot(side[i + 1..].iter().copied(), (i + 1..factor.size).map(|j| factor[(j, i)]));
        }
        side
    }

    pub fn inverse(&self) -> Square<R> {
        let Self(factor) = self;
        // From Lᵀ·inverse = D⁻¹·L⁻¹, whose upper triangle is known.
        let mut inverse = factor.map(|_| R::ZERO);
        for j in (0..factor.size).rev() {
            for i in (0..=j).rev() {
                let later = R::dot((i + 1..factor.size).map(|l| factor[(l, i)]), inverse.row(j).skip(i + 1));
                let entry = if i == j { factor[(i, i)] - later } else { -later };
                (inverse[(i, j)], inverse[(j, i)]) = (entry, entry);
            }
        }
        inverse
    }
}

impl<R> std::ops::Index<(usize, usize)> for Square<R> {
    type Output = R;

    fn index(&self, (i, j): (usize, usize)) -> &R {
        &self.entries[i * self.size + j]
    }
}

impl<R> std::ops::IndexMut<(usize, usize)> for Square<R> {
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut R {
        &mut self.entries[i * self.size + j]
    }
}

#[test]
fn a_hilbert_matrix_is_inverted_to_sixty_digits() {
    let entry = |i: usize, j: usize| crate::exact::ratio(1, i + j + 1);
    let factored = Square::new(6, |i, j| long(&entry(i, j))).factored().unwrap();
    let (inverse, first) = (factored.inverse(), factored.solve((0..6).map(|i| Long::of(f64::from(i == 0))).collect()));
    for (i, j) in (0..6).flat_map(|i| (0..6).map(move |j| (i, j))) {
        let product = (0..6).fold(Rational::ZERO, |sum, l| sum + entry(i, l) * exact(inverse[(l, j)]));
        assert!(crate::to_f64(&(product - Rational::from(usize::from(i == j)))).abs() < 1e-60);
        assert!((first[i] - inverse[(i, 0)]).float().abs() < 1e-55);
    }
    assert_eq!(Quick::of_long(long(&-entry(1, 1))).float(), -1.0 / 3.0);
}
