//! A window of an induction at one n, in floats, and in units in which its unknowns have sizes near 1.

use nalgebra::{DMatrix, DVector};

use crate::exact::Fraction;
use crate::rate::pieces::Units;
use crate::statement::Oracle;
use crate::statement::induction::{Combination, Induction, Quantity, Window};
use crate::{Rational, to_f64};

pub struct Floats<'a> {
    pub window: &'a Window,
    n: Rational,
    /// Each column is one of the window's unknown vectors, in terms of those that are used here.
    unknowns: DMatrix<f64>,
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

/// The least and the largest z ≥ 0 for which z·I is in its class.
pub fn slopes(oracle: &Oracle<Combination>) -> [f64; 2] {
    let [least, most] = oracle.class.slopes();
    [least.max(0.0), most]
}

impl Quadratic {
    pub fn size(&self) -> f64 {
        self.matrix.norm().hypot(self.numbers.norm())
    }
}

impl<'a> Floats<'a> {
    /// All windows of one induction must have the `slope` of one of them.
    pub fn new(window: &'a Window, n: Rational, slope: &Rational) -> Self {
        let units: Vec<f64> = Units::with_slope(window, slope.clone()).vectors.iter().map(to_f64).collect();
        Self { window, n, unknowns: DMatrix::from_diagonal(&units.into()), slope: to_f64(slope) }
    }

    /// Counts each answer of an oracle from that of its flattest member, and in proportion to how far others may differ from that.
    /// Otherwise all that matters is lost to rounding if μ is near L, or if a resolvent's step is long.
    pub fn centred(mut self) -> Self {
        let mut calls = Vec::new();
        for oracle in &self.window.statement.oracles {
            let [least, most] = slopes(oracle);
            let width = if most > least { self.slope.min(most - least) } else { self.slope };
            let solution = oracle.solution.map(|place| &oracle.samples[place].value);
            let others = oracle.samples.iter().filter(|sample| Some(&sample.value) != solution);
            calls.extend(others.filter_map(|sample| Some((sample.value.last()?, sample, solution, least, width))));
        }
        calls.sort_by_key(|(unknown, ..)| *unknown);
        for (own, sample, solution, least, width) in calls {
            let step = sample.point.get(own).map_or(0.0, |weight| -self.number(weight)).max(0.0);
            let earlier = |vector: &Combination| self.sum(vector.terms().filter(|(unknown, _)| *unknown < own));
            let mut value = earlier(&sample.point) * least;
            solution.inspect(|solution| value += earlier(solution));
            // A long step makes the value small against the point that it gives. The root keeps their product near 1.
            value[own] = width / (1.0 + step * (least + width)).sqrt();
            self.unknowns.set_column(own, &(value / (1.0 + step * least)));
        }
        self
    }

    pub fn size(&self) -> usize {
        self.unknowns.nrows()
    }

    pub fn number(&self, weight: &Fraction) -> f64 {
        weight.as_constant().or_else(|| weight.at(&self.n)).as_ref().map_or(f64::NAN, to_f64)
    }

    pub fn vector(&self, vector: &Combination) -> DVector<f64> {
        self.sum(vector.terms())
    }

    fn sum<'w>(&self, terms: impl Iterator<Item = (usize, &'w Fraction)>) -> DVector<f64> {
        let mut entries = DVector::zeros(self.size());
        terms.for_each(|(unknown, weight)| entries.axpy(self.number(weight), &self.unknowns.column(unknown), 1.0));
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
