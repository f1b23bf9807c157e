//! A method's steps, with the number n of steps as a symbol.
//!
//! A *frame* is what a potential may read after n steps: the start and the values at the solution, the state `memory` steps
//! earlier, and the calls of those steps and of the measure. A *window* is a stretch of a run from an arbitrary state. So
//! whatever follows from its facts holds on that stretch of every true run.

use std::collections::BTreeMap;

use super::{Form, Instance};
use crate::class::OracleClass;
use crate::exact::{Fraction, Vector, ratio};

/// Weights of numbered unknowns, which may depend on n. None is zero.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Combination(BTreeMap<usize, Fraction>);

/// A [`Form`] whose weights may depend on n.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Quantity {
    pub products: Vec<(Fraction, [Combination; 2])>,
    pub numbers: Combination,
    pub constant: Fraction,
}

#[derive(Debug, Clone)]
pub struct Induction {
    pub memory: usize,
    /// The least n that the windows stand for.
    pub first: usize,
    /// The names of a frame's vectors and numbers.
    pub vectors: Vec<String>,
    pub numbers: Vec<String>,
    /// What points are measured from: the solution, or the start if there is none.
    pub origin: String,
    /// The first steps as they are, with the givens about the start. It ends in the frame at n = `first`.
    pub opening: Window,
    /// The frames at n and n + 1.
    pub step: Window,
    /// The frame at n, in a run that ends there.
    pub closing: Window,
    /// What is bounded, in the unknowns of the closing.
    pub measure: Quantity,
    pub measure_name: String,
    /// Whether an irrational constant was rounded.
    pub is_rounded: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Window {
    /// The names of the unknowns.
    pub vectors: Vec<String>,
    pub numbers: Vec<String>,
    pub oracles: Vec<Sampled>,
    pub facts: Vec<Fact>,
    pub frames: Vec<Frame>,
}

#[derive(Debug, Clone)]
pub struct Sampled {
    pub name: String,
    pub class: OracleClass,
    pub samples: Vec<Visit>,
    /// The sample at the solution.
    pub solution: Option<usize>,
}

/// A [`Sample`](super::Sample) whose weights may depend on n.
#[derive(Debug, Clone)]
pub struct Visit {
    pub label: String,
    pub point: Combination,
    pub value: Combination,
    pub level: Option<usize>,
}

/// `slack` ≥ 0, or = 0.
#[derive(Debug, Clone)]
pub struct Fact {
    pub reason: Reason,
    pub slack: Quantity,
    pub is_equality: bool,
}

#[derive(Debug, Clone)]
pub enum Reason {
    Law(Instance),
    Given(String),
}

#[derive(Debug, Clone, Default)]
pub struct Frame {
    pub vectors: Vec<Combination>,
    pub numbers: Vec<Quantity>,
}

/// What a potential is a sum of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// Of two of a frame's vectors.
    Product(usize, usize),
    Number(usize),
    One,
}

impl Combination {
    pub fn unit(unknown: usize) -> Self {
        Self([(unknown, Fraction::one())].into())
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (usize, &Fraction)> {
        self.0.iter().map(|(&unknown, weight)| (unknown, weight))
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// At an n that is no pole.
    pub fn at(&self, n: &crate::Rational) -> Self {
        let terms = self.terms().filter_map(|(unknown, weight)| Some((unknown, Fraction::from(weight.at(n)?))));
        Self(terms.filter(|(_, weight)| !weight.is_zero()).collect())
    }

    pub fn plus(mut self, factor: &Fraction, other: &Self) -> Self {
        for (unknown, weight) in other.terms() {
            let sum = &self.0.remove(&unknown).unwrap_or_default() + &(factor * weight);
            self.0.extend((!sum.is_zero()).then_some((unknown, sum)));
        }
        self
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.clone().plus(&-&Fraction::one(), other)
    }

    /// Takes off the multiple of `other` that clears the last unknown of that.
    pub fn eliminate(&mut self, other: &Self) {
        if let Some((last, pivot)) = other.terms().next_back()
            && let Some(weight) = self.0.get(&last)
        {
            let factor = -&(weight / pivot);
            *self = std::mem::take(self).plus(&factor, other);
        }
    }
}

impl Quantity {
    pub fn dot(u: Combination, v: Combination) -> Self {
        Self { products: vec![(Fraction::one(), [u, v])], ..Self::default() }
    }

    pub fn square(vector: Combination) -> Self {
        Self::dot(vector.clone(), vector)
    }

    pub fn number(number: usize) -> Self {
        Self { numbers: Combination::unit(number), ..Self::default() }
    }

    pub fn one() -> Self {
        Self { constant: Fraction::one(), ..Self::default() }
    }

    /// `form`, with these in the place of its unknown vectors.
    pub fn of(form: &Form, vectors: &[&Combination]) -> Self {
        let image = |vector: &Vector| {
            vector.support().fold(Combination::default(), |sum, i| sum.plus(&vector.get(i).into(), vectors[i]))
        };
        let product =
            |(weight, pair): &(crate::Rational, [Vector; 2])| (weight.clone().into(), pair.each_ref().map(image));
        Self {
            products: form.products.iter().map(product).collect(),
            numbers: Combination(form.numbers.terms().map(|(i, weight)| (i, weight.clone().into())).collect()),
            constant: form.constant.clone().into(),
        }
    }

    pub fn plus(mut self, factor: &Fraction, other: &Self) -> Self {
        for (weight, pair) in other.products.iter().filter(|(_, pair)| !pair.iter().any(Combination::is_zero)) {
            match self.products.iter_mut().find(|(_, known)| known == pair) {
                Some((known, _)) => *known = &*known + &(factor * weight),
                None => self.products.push((factor * weight, pair.clone())),
            }
        }
        let constant = &self.constant + &(factor * &other.constant);
        Self { products: self.products, numbers: self.numbers.plus(factor, &other.numbers), constant }
    }

    pub fn minus(self, other: &Self) -> Self {
        self.plus(&-&Fraction::one(), other)
    }

    pub fn vectors_mut(&mut self) -> impl Iterator<Item = &mut Combination> {
        self.products.iter_mut().flat_map(|(_, pair)| pair)
    }

    /// The entries (i, j) with j ≤ i of its symmetric matrix, unless they are zero.
    pub fn entries(&self) -> BTreeMap<(usize, usize), Fraction> {
        let (mut entries, half) = (BTreeMap::<_, Fraction>::new(), Fraction::from(ratio(1, 2)));
        for (weight, [u, v]) in &self.products {
            crate::cancel::checkpoint();
            for (i, left) in u.terms().map(|(i, entry)| (i, weight * entry)) {
                for (j, right) in v.terms() {
                    let (entry, term) = (entries.entry((i.max(j), i.min(j))).or_default(), &left * right);
                    *entry = &*entry + &if i == j { term } else { &term * &half };
                }
            }
        }
        entries.retain(|_, entry| !entry.is_zero());
        entries
    }
}

impl Frame {
    /// `None` if it has no such vector or number.
    pub fn term(&self, term: Term) -> Option<Quantity> {
        match term {
            Term::Product(i, j) => Some(Quantity::dot(self.vectors.get(i)?.clone(), self.vectors.get(j)?.clone())),
            Term::Number(i) => self.numbers.get(i).cloned(),
            Term::One => Some(Quantity::one()),
        }
    }
}

impl Induction {
    pub fn windows(&self) -> [&Window; 3] {
        [&self.opening, &self.step, &self.closing]
    }
}
