//! Sparse homogeneous equations, solved for some unknowns in terms of the rest.

use std::collections::BTreeMap;

use super::{Rational, to_f64};

/// Weights of numbered unknowns. None is zero.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Linear(BTreeMap<usize, Rational>);

impl Linear {
    pub fn add(&mut self, unknown: usize, weight: Rational) {
        let sum = self.0.remove(&unknown).unwrap_or_default() + weight;
        if !sum.is_zero() {
            self.0.insert(unknown, sum);
        }
    }

    pub fn add_multiple(&mut self, factor: &Rational, other: &Self) {
        other.terms().for_each(|(unknown, weight)| self.add(unknown, factor * weight));
    }

    pub fn get(&self, unknown: usize) -> Option<&Rational> {
        self.0.get(&unknown)
    }

    pub fn take(&mut self, unknown: usize) -> Option<Rational> {
        self.0.remove(&unknown)
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, &Rational)> {
        self.0.iter().map(|(&unknown, weight)| (unknown, weight))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn at(&self, values: &[Rational]) -> Rational {
        super::sum_of_products(self.terms().map(|(unknown, weight)| (weight, &values[unknown])))
    }
}

impl FromIterator<(usize, Rational)> for Linear {
    fn from_iter<T: IntoIterator<Item = (usize, Rational)>>(terms: T) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|(unknown, weight)| sum.add(unknown, weight));
        sum
    }
}

#[derive(Clone, Default)]
pub(crate) struct Equations {
    /// Each unknown that is solved for, in terms of those that are not.
    solved: BTreeMap<usize, Linear>,
    /// The words of all the fractions that solving has written so far, a measure of its time.
    pub work: usize,
}

impl Equations {
    /// Adds `equation` = 0. It is solved for the unknown whose term is the largest,
    /// where each has this `size`, so that mending a near solution changes it least.
    pub fn add(&mut self, equation: &Linear, size: impl Fn(usize) -> f64) {
        let mut rest = self.reduced(equation);
        let terms = rest.terms().map(|(unknown, weight)| (unknown, to_f64(weight).abs() * size(unknown)));
        let Some((unknown, _)) = terms.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        let (pivot, mut value) = (rest.take(unknown).unwrap_or(Rational::ONE), Linear::default());
        value.add_multiple(&-pivot.pow(-1), &rest);
        let words: usize = value.terms().map(|(_, weight)| 1 + super::bits(weight) / 64).sum();
        self.work += words;
        for other in self.solved.values_mut() {
            if let Some(weight) = other.take(unknown) {
                crate::cancel::checkpoint();
                other.add_multiple(&weight, &value);
                self.work += words;
            }
        }
        self.solved.insert(unknown, value);
    }

    /// The same form on the solutions, in the unknowns that are not solved for.
    pub fn reduced(&self, form: &Linear) -> Linear {
        crate::cancel::checkpoint();
        let mut rest = Linear::default();
        for (unknown, weight) in form.terms() {
            match self.solved.get(&unknown) {
                Some(value) => rest.add_multiple(weight, value),
                None => rest.add(unknown, weight.clone()),
            }
        }
        rest
    }

    /// Makes a solution of `values`, by changing those that are solved for.
    pub fn mend(&self, values: &mut [Rational]) {
        self.solved.iter().for_each(|(&unknown, value)| values[unknown] = value.at(values));
    }
}
