//! The values of a statement's vectors and numbers at a point of the solver, in floats.

use ndarray::Array1;
use serde::Serialize;

use super::compact::{within, without_far};
use crate::exact::Vector;
use crate::linalg::{dot, psd_factor};
use crate::pep::centre::reduce::original;
use crate::pep::route::from_centre::Attempt;
use crate::pep::{Options, Outcome};
use crate::sdp::Primal;
use crate::statement::{Form, Point, Statement};
use crate::{Result, to_f64};

/// The shares of the value that a run may give up, where it is only approached.
const LOSSES: [f64; 3] = [1e-6, 1e-4, 1e-2];
/// In floats, a run whose squared lengths are more than this many times the value would break its inequalities.
const LONGEST: f64 = 1e9;

/// Squares of this many times the other vectors' leave the inequalities nine digits.
const REACH: f64 = 1e6;

/// The Gram matrix of a statement's inputs, and its outputs.
#[derive(Clone, Serialize)]
pub(crate) struct Run {
    pub gram: Vec<Vec<f64>>,
    pub outputs: Vec<f64>,
}

pub(crate) struct Values<'a> {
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
            point.scalars.iter().zip(columns).map(|(scalar, rows)| if rows.is_empty() { 0.0 } else { scalar / unit });
        let in_scalars = Self { attempt, near, point, numbers: scalars.collect() };
        Self { numbers: statement.levels().iter().map(|level| in_scalars.of(level)).collect(), ..in_scalars }
    }

    pub fn vector(&self, vector: &Vector) -> Array1<f64> {
        let (entries, factor) = (self.attempt.frame.floats_of(&vector.selected(self.near)), &self.point.factor);
        let unit = factor.row(0).norm_l2();
        (0..factor.ncols()).map(|j| dot(&entries, factor.col_as_slice(j)) / unit + 0.0).collect()
    }

    fn of(&self, Form { products, numbers, constant }: &Form) -> f64 {
        let numbers = numbers.terms().map(|(number, weight)| to_f64(weight) * self.numbers[number]);
        let products = products.iter().map(|(weight, [u, v])| to_f64(weight) * self.vector(u).dot(&self.vector(v)));
        numbers.chain(products).sum::<f64>() + to_f64(constant)
    }
}

impl Outcome {
    /// The statement's places of the attempt's coordinates.
    pub(crate) fn near(&self) -> Vec<usize> {
        let count = self.attempt.as_ref().map_or(0, |attempt| attempt.rows.size - 2);
        (0..count).map(|place| original(&self.chain, place)).collect()
    }

    /// The solver's run, unless it stands for vectors of no finite length.
    pub(crate) fn run(&self, statement: &Statement) -> Option<Run> {
        let (attempt, near) = (self.attempt.as_ref().filter(|_| self.is_compact())?, self.near());
        let (statement, lower) = (self.posed(statement), attempt.bounds.lower.as_ref()?);
        let point =
            Primal { factor: psd_factor(lower.gram().as_ref())?, scalars: lower.padded_scalars(&attempt.floats.sdp) };
        let values = Values::new(statement, attempt, &near, &point);
        let vectors: Vec<Array1<f64>> = statement.inputs.iter().map(|input| values.vector(&input.vector)).collect();
        Some(Run {
            gram: vectors.iter().map(|vector| vectors.iter().map(|other| vector.dot(other)).collect()).collect(),
            outputs: statement.outputs.iter().map(|output| values.of(output)).collect(),
        })
    }

    /// One in which those vectors are zero, if that reaches the `goal`.
    pub(crate) fn run_without_far(&self, statement: &Statement, goal: f64, options: &Options) -> Result<Option<Run>> {
        let solved = without_far(statement, self, goal, statement.vectors.len(), options)?;
        Ok(solved.and_then(|(statement, outcome)| outcome.run(&statement)))
    }

    /// One in which they are long, if that reaches the `goal`.
    pub(crate) fn long_run(&self, statement: &Statement, goal: f64, options: &Options) -> Result<Option<Run>> {
        let solved = within(statement, self, &[REACH], goal, statement.vectors.len(), options)?;
        Ok(solved
            .filter(|(_, outcome)| outcome.solution.primal >= goal)
            .and_then(|(statement, outcome)| outcome.run(&statement)))
    }

    /// One in which they are as long as it takes. It gives up as little of the value as leaves them short enough for floats.
    pub(crate) fn far_run(&self, statement: &Statement, options: &Options) -> Option<Run> {
        let inputs = || statement.inputs.iter().map(|input| &input.vector);
        let run = |point: Point| Run {
            gram: inputs().map(|vector| inputs().map(|other| to_f64(&point.dot(vector, other))).collect()).collect(),
            outputs: statement.outputs.iter().map(|output| to_f64(&point.value(output))).collect(),
        };
        LOSSES.into_iter().take_while(|_| options.stop().is_none()).find_map(|loss| {
            let run = run(self.inner_point(statement, loss)?);
            let longest =
                run.gram.iter().flatten().chain(&run.outputs).fold(0.0, |most: f64, entry| most.max(entry.abs()));
            (longest <= LONGEST * self.solution.size().max(1.0)).then_some(run)
        })
    }
}
