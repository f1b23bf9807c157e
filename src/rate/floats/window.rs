//! A window of an induction at one n, in floats, and in units in which its unknowns have sizes near 1.

use nalgebra::{DMatrix, DVector};

use crate::exact::Fraction;
use crate::rate::pieces::Units;
use crate::statement::induction::{Combination, Induction, Quantity, Window};
use crate::{Rational, to_f64};

pub struct Floats<'a> {
    pub window: &'a Window,
    n: Rational,
    units: Vec<f64>,
    /// The size of an oracle's value, and of a number.
    pub slope: f64,
}

/// A quantity without its constant.
#[derive(Clone)]
pub struct Quadratic {
    pub matrix: DMatrix<f64>,
    pub numbers: DVector<f64>,
}

/// Whether the steps are the same for every k.
pub fn is_constant(Induction { step, closing, measure, .. }: &Induction) -> bool {
    let facts = [step, closing].into_iter().flat_map(|window| &window.facts).map(|fact| &fact.slack);
    let quantities = facts.chain(step.frames.iter().flat_map(|frame| &frame.numbers)).chain([measure]);
    let is_plain = |vector: &Combination| vector.terms().all(|(_, weight)| weight.degree() == 0);
    step.frames.iter().flat_map(|frame| &frame.vectors).all(is_plain)
        && quantities.into_iter().all(|Quantity { products, numbers, constant }| {
            products.iter().all(|(weight, sides)| weight.degree() == 0 && sides.iter().all(is_plain))
                && is_plain(numbers)
                && constant.degree() == 0
        })
}

impl Quadratic {
    pub fn size(&self) -> f64 {
        self.matrix.norm().hypot(self.numbers.norm())
    }
}

impl<'a> Floats<'a> {
    /// All windows of one induction must have the `slope` of one of them.
    pub fn new(window: &'a Window, n: Rational, slope: &Rational) -> Self {
        let units = Units::with_slope(window, slope.clone()).vectors.iter().map(to_f64).collect();
        Self { window, n, units, slope: to_f64(slope) }
    }

    pub fn size(&self) -> usize {
        self.units.len()
    }

    pub fn number(&self, weight: &Fraction) -> f64 {
        weight.as_constant().or_else(|| weight.at(&self.n)).as_ref().map_or(f64::NAN, to_f64)
    }

    pub fn vector(&self, vector: &Combination) -> DVector<f64> {
        let mut entries = DVector::zeros(self.size());
        vector.terms().for_each(|(unknown, weight)| entries[unknown] = self.number(weight) * self.units[unknown]);
        entries
    }

    pub fn quadratic(&self, quantity: &Quantity) -> Quadratic {
        let mut matrix = DMatrix::zeros(self.size(), self.size());
        for (weight, sides) in &quantity.products {
            let (half, [u, v]) = (self.number(weight) / 2.0, sides.each_ref().map(|side| self.vector(side)));
            matrix.ger(half, &u, &v, 1.0);
            matrix.ger(half, &v, &u, 1.0);
        }
        let mut numbers = DVector::zeros(self.window.statement.numbers.len());
        quantity.numbers.terms().for_each(|(number, weight)| numbers[number] = self.number(weight) * self.slope);
        Quadratic { matrix, numbers }
    }

    /// The vectors of a frame, as rows.
    pub fn frame(&self, place: usize) -> DMatrix<f64> {
        self.rows(&self.window.frames[place].vectors)
    }

    pub fn rows(&self, vectors: &[Combination]) -> DMatrix<f64> {
        let mut rows = DMatrix::zeros(vectors.len(), self.size());
        vectors.iter().enumerate().for_each(|(row, vector)| rows.set_row(row, &self.vector(vector).transpose()));
        rows
    }
}
