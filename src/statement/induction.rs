//! A method's steps, with the number n of steps as a symbol.
//!
//! A *frame* is what a potential may read after n steps: the start and the values at the solution, the state `memory` steps
//! earlier, and the calls of those steps and of the measure. A *window* is a stretch of a run from an arbitrary state. So
//! whatever follows from its facts holds on that stretch of every true run.

use std::collections::BTreeMap;

use super::{Form, Instance, Notation, Oracle, Statement};
use crate::exact::{Fraction, Linear, ratio};

/// Weights of numbered unknowns, which may depend on n.
pub type Combination = Linear<Fraction>;
pub type Quantity = Form<Combination>;

impl Notation for Combination {
    type Weight = Fraction;
    /// A frame has each vector that a form lists, and stored proofs count those.
    const KEEPS_CANCELLED: bool = true;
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
    pub statement: Statement<Combination>,
    /// The inequalities of its classes that a proof may use, and then its givens.
    pub facts: Vec<Fact>,
    pub frames: Vec<Frame>,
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

impl Quantity {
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

impl Window {
    /// The fact at this place, in words.
    pub fn described(&self, place: usize) -> String {
        let Instance { oracle, law, i, j } = match &self.facts[place].reason {
            Reason::Given(label) => return label.clone(),
            Reason::Law(instance) => *instance,
        };
        let Oracle { name, class, samples, .. } = &self.statement.oracles[oracle];
        class.law_name(law, name) + &class.laws[law].at_points(name, [i, j].map(|place| samples[place].label.as_str()))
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
