//! The values of a statement's vectors and numbers at a point of the solver, in floats.

use ndarray::Array1;
use serde::Serialize;

use super::compact::compact;
use super::reduce::original;
use super::{Attempt, Outcome};
use crate::exact::Vector;
use crate::linalg::{dot, psd_factor};
use crate::pep::Options;
use crate::sdp::Primal;
use crate::sdp::low_rank::KEPT_VALUE;
use crate::statement::{Form, Statement};
use crate::{Result, to_f64};

/// The Gram matrix of a statement's inputs, and its outputs.
#[derive(Clone, Serialize)]
pub(crate) struct Run {
    pub gram: Vec<Vec<f64>>,
    pub outputs: Vec<f64>,
}

pub(super) struct Values<'a> {
    attempt: &'a Attempt,
    near: &'a [usize],
    point: &'a Primal,
    pub numbers: Vec<f64>,
}

impl<'a> Values<'a> {
    /// `near` has the statement's places of the attempt's coordinates, and its other vectors are zero.
    pub fn new(statement: &Statement, attempt: &'a Attempt, near: &'a [usize], point: &'a Primal) -> Self {
        // A scalar that no row has is a level that may as well be zero.
        let (columns, unit) = (&attempt.floats.sdp.scalars.columns, point.factor.row(0).squared_norm_l2());
        let scalars =
            point.scalars.iter().zip(columns).map(|(own, rows)| if rows.is_empty() { 0.0 } else { own / unit });
        let in_scalars = Self { attempt, near, point, numbers: scalars.collect() };
        Self { numbers: statement.levels().iter().map(|level| in_scalars.of(level)).collect(), ..in_scalars }
    }

    pub fn vector(&self, vector: &Vector) -> Array1<f64> {
        let (own, factor) = (self.attempt.frame.floats_of(&vector.selected(self.near)), &self.point.factor);
        let unit = factor.row(0).norm_l2();
        (0..factor.ncols()).map(|j| dot(&own, factor.col_as_slice(j)) / unit + 0.0).collect()
    }

    fn of(&self, Form { products, numbers, constant }: &Form) -> f64 {
        let numbers = numbers.terms().map(|(own, weight)| to_f64(weight) * self.numbers[own]);
        let products = products.iter().map(|(weight, [u, v])| to_f64(weight) * self.vector(u).dot(&self.vector(v)));
        numbers.chain(products).sum::<f64>() + to_f64(constant)
    }
}

impl Outcome {
    /// The statement's places of the attempt's coordinates.
    pub(super) fn near(&self) -> Vec<usize> {
        let count = self.attempt.as_ref().map_or(0, |attempt| attempt.rows.size - 2);
        (0..count).map(|place| original(&self.chain, place)).collect()
    }

    /// A feasible run that nearly reaches the lower bound, with vectors that are no longer than that takes.
    pub(crate) fn run(&self, statement: &Statement, n: usize, options: &Options) -> Result<Option<Run>> {
        if !self.solution.primal.is_finite() {
            return Ok(None);
        }
        let goal = self.solution.primal - KEPT_VALUE * self.solution.size();
        compact(statement, self, goal, n, options, |statement, outcome| {
            let (attempt, near) = (outcome.attempt.as_ref()?, outcome.near());
            let lower = attempt.bounds.lower.as_ref()?;
            let point = Primal {
                factor: psd_factor(lower.gram().as_ref())?,
                scalars: lower.padded_scalars(&attempt.floats.sdp),
            };
            let values = Values::new(statement, attempt, &near, &point);
            let vectors: Vec<Array1<f64>> = statement.inputs.iter().map(|own| values.vector(&own.vector)).collect();
            Some(Run {
                gram: vectors.iter().map(|own| vectors.iter().map(|other| own.dot(other)).collect()).collect(),
                outputs: statement.outputs.iter().map(|own| values.of(own)).collect(),
            })
        })
    }
}
