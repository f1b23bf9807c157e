//! Exact vectors, as integers over one denominator.

use dashu_base::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};

use super::{Rational, Residue, over_common_denominator};

/// It has as many zeros after its last entry as anyone asks for. Equal vectors are stored alike.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Vector {
    above: Vec<IBig>,
    below: UBig,
}

impl Default for Vector {
    fn default() -> Self {
        Self { above: Vec::new(), below: UBig::ONE }
    }
}

impl Vector {
    fn new(mut above: Vec<IBig>, below: UBig) -> Self {
        above.truncate(above.iter().rposition(|entry| !entry.is_zero()).map_or(0, |last| last + 1));
        let mut common = below.clone();
        for entry in above.iter().filter(|entry| !entry.is_zero()) {
            if common.is_one() {
                return Self { above, below };
            }
            common = (&common).gcd(entry.unsigned_abs());
        }
        above.iter_mut().for_each(|entry| *entry /= &common);
        Self { above, below: below / common }
    }

    pub fn unit(place: usize) -> Self {
        Self { above: (0..=place).map(|i| IBig::from(u8::from(i == place))).collect(), below: UBig::ONE }
    }

    pub fn of(entries: &[Rational]) -> Self {
        let (above, below) = over_common_denominator(entries.iter());
        Self::new(above, below)
    }

    /// Σ weight·vector
    pub fn sum<'a>(terms: impl IntoIterator<Item = (&'a Rational, &'a Self)>) -> Self {
        crate::cancel::checkpoint();
        let terms = terms.into_iter().filter(|(weight, vector)| !weight.is_zero() && !vector.is_zero());
        let (weights, vectors): (Vec<_>, Vec<_>) =
            terms.map(|(weight, vector)| (weight / &vector.below, vector)).unzip();
        let (factors, below) = over_common_denominator(weights.iter());
        let mut above = vec![IBig::ZERO; vectors.iter().map(|vector| vector.above.len()).max().unwrap_or(0)];
        for (factor, vector) in factors.iter().zip(vectors) {
            vector.support().for_each(|i| above[i] += factor * &vector.above[i]);
        }
        Self::new(above, below)
    }

    pub fn plus(&self, weight: &Rational, other: &Self) -> Self {
        Self::sum([(&Rational::ONE, self), (weight, other)])
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Rational::NEG_ONE, other)
    }

    pub fn scaled(&self, weight: &Rational) -> Self {
        Self::sum([(weight, self)])
    }

    pub fn is_zero(&self) -> bool {
        self.above.is_empty()
    }

    /// The place of the last entry that is not zero.
    pub fn last(&self) -> Option<usize> {
        self.above.len().checked_sub(1)
    }

    /// The places of the entries that are not zero.
    pub fn support(&self) -> impl Iterator<Item = usize> {
        (0..self.above.len()).filter(|&i| !self.above[i].is_zero())
    }

    pub fn get(&self, place: usize) -> Rational {
        self.above.get(place).map_or(Rational::ZERO, |entry| Rational::from_parts(entry.clone(), self.below.clone()))
    }

    /// The entries that are not zero, rounded, with their places.
    pub fn floats(&self) -> impl Iterator<Item = (usize, f64)> {
        let rounded =
            |i: usize| dashu_ratio::Relaxed::from_parts(self.above[i].clone(), self.below.clone()).to_f64_fast();
        self.support().map(move |i| (i, rounded(i)))
    }

    /// The same, each as the sum of two floats.
    pub fn split_in_floats(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        self.support().map(|i| (i, super::split_in_floats(&self.above[i], &self.below)))
    }

    /// The numerators of this times the matrix with these rows, over the same denominator.
    pub fn times(&self, rows: &[Vec<IBig>]) -> (Vec<IBig>, &UBig) {
        crate::cancel::checkpoint();
        let mut sums = vec![IBig::ZERO; rows.len()];
        for i in self.support() {
            sums.iter_mut().zip(&rows[i]).for_each(|(sum, entry)| *sum += entry * &self.above[i]);
        }
        (sums, &self.below)
    }

    pub fn dot(&self, other: &Self) -> Rational {
        let terms = self.above.iter().zip(&other.above).filter(|(a, b)| !a.is_zero() && !b.is_zero());
        Rational::from_parts(terms.fold(IBig::ZERO, |sum, (a, b)| sum + a * b), &self.below * &other.below)
    }

    /// The vector of the entries at these places.
    pub fn selected(&self, places: &[usize]) -> Self {
        let entries = places.iter().map(|&i| self.above.get(i).cloned().unwrap_or_default());
        Self::new(entries.collect(), self.below.clone())
    }

    /// The same vector with zeros at these places.
    pub fn without(&self, places: &[usize]) -> Self {
        let mut above = self.above.clone();
        places.iter().filter(|&&i| i < self.above.len()).for_each(|&i| above[i] = IBig::ZERO);
        Self::new(above, self.below.clone())
    }

    /// The image under the map that takes each unit vector to a few, at these places and with these weights.
    pub fn mapped<const N: usize>(&self, image: impl Fn(usize) -> [(usize, usize); N]) -> Self {
        let mut above = Vec::new();
        for (i, (place, weight)) in
            self.support().flat_map(|i| image(i).map(|mapped| (i, mapped))).filter(|term| term.1.1 > 0)
        {
            above.resize(above.len().max(place + 1), IBig::ZERO);
            above[place] += &self.above[i] * weight;
        }
        Self::new(above, self.below.clone())
    }

    /// The multiple of `other` that this is, if it is one.
    pub fn over(&self, other: &Self) -> Option<Rational> {
        let last = other.last()?;
        Some(self.get(last) / other.get(last)).filter(|factor| other.scaled(factor) == *self)
    }

    /// Its last entry, and itself over that.
    pub fn normalised(&self) -> (Rational, Self) {
        let last = self.last().map_or(Rational::ONE, |last| self.get(last));
        let unit = self.scaled(&last.pow(-1));
        (last, unit)
    }

    /// Takes off the multiple of `other` that clears the last entry of that.
    pub fn eliminate(&mut self, other: &Self) {
        if let Some(last) = other.last().filter(|&last| self.above.get(last).is_some_and(|entry| !entry.is_zero())) {
            *self = self.plus(&-(self.get(last) / other.get(last)), other);
        }
    }

    /// A linear fingerprint. Each seed gives another.
    pub fn fingerprint(&self, seed: u64) -> Residue {
        let term =
            |i: usize| Residue::of(&self.above[i].clone().into()).multiply(Residue::unrelated(&[seed, i as u64]));
        let sum = self.support().map(term).fold(Residue::whole(0), Residue::add);
        sum.multiply(Residue::of(&self.below.clone().into()).inverse())
    }

    pub fn bits(&self) -> usize {
        self.above.iter().map(dashu_base::BitTest::bit_len).sum::<usize>() + 128 * self.above.len()
    }
}
