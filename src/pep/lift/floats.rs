//! The values of a statement's vectors and numbers at a point of the solver, in floats.

use ndarray::Array1;

use crate::exact::Vector;
use crate::linalg::{add_multiple, dot};
use crate::pep::centre::original;
use crate::pep::route::{Attempt, Coordinates, Outcome};
use crate::sdp::Primal;
use crate::statement::{Form, Statement};
use crate::to_f64;

impl Attempt {
    /// The number of the statement's vectors that it has kept.
    pub fn vectors(&self) -> usize {
        match &self.coordinates {
            Coordinates::KnownRun { basis, .. } => basis.layout.unknowns.len(),
            Coordinates::Centre { rows, .. } => rows.size - 2,
        }
    }

    /// A combination of those, in the model's coordinates.
    pub fn floats_of(&self, vector: &Vector) -> Vec<f64> {
        match &self.coordinates {
            Coordinates::Centre { frame, .. } => frame.floats_of(vector),
            Coordinates::KnownRun { basis, .. } => {
                let (radius, mut sum) = (to_f64(&basis.layout.givens.squared_radius).sqrt(), vec![0.0; basis.size()]);
                for (unknown, weight) in vector.floats() {
                    let (source, share) = basis.unknown(unknown);
                    let weight = radius * weight * to_f64(&share);
                    add_multiple(&mut sum, weight, &basis.vector(source));
                }
                sum
            }
        }
    }
}

impl Outcome {
    /// The statement's places of the attempt's coordinates.
    pub(crate) fn near(&self) -> Vec<usize> {
        let count = self.attempt.as_ref().map_or(0, Attempt::vectors);
        (0..count).map(|place| original(&self.chain, place)).collect()
    }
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
        let (columns, unit) = (&attempt.model.sdp.scalars.columns, point.factor.row(0).squared_norm_l2());
        let scalars =
            point.scalars.iter().zip(columns).map(|(scalar, rows)| if rows.is_empty() { 0.0 } else { scalar / unit });
        let in_scalars = Self { attempt, near, point, numbers: scalars.collect() };
        Self { numbers: statement.levels().iter().map(|level| in_scalars.of(level)).collect(), ..in_scalars }
    }

    pub fn vector(&self, vector: &Vector) -> Array1<f64> {
        let (entries, factor) = (self.attempt.floats_of(&vector.selected(self.near)), &self.point.factor);
        let unit = factor.row(0).norm_l2();
        (0..factor.ncols()).map(|j| dot(&entries, factor.col_as_slice(j)) / unit + 0.0).collect()
    }

    pub fn of(&self, Form { products, numbers, constant }: &Form) -> f64 {
        let numbers = numbers.terms().map(|(number, weight)| to_f64(weight) * self.numbers[number]);
        let products = products.iter().map(|(weight, [u, v])| to_f64(weight) * self.vector(u).dot(&self.vector(v)));
        numbers.chain(products).sum::<f64>() + to_f64(constant)
    }
}
