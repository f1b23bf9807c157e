//! What shows a bound on a statement's worst case.

use nalgebra::DMatrix;

use super::{Form, Instance};
use crate::Rational;
use crate::exact::{Vector, sum_of_products, total};

/// Values for the unknowns. If they meet the laws and the givens, the worst case is at least their least measure.
#[derive(Debug, Clone, PartialEq)]
pub struct Point {
    pub gram: DMatrix<Rational>,
    pub numbers: Vec<Rational>,
}

/// A weight for each inequality, given and measure, whose sum bounds the worst case from above.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Weights {
    /// Those that are left out are zero.
    pub laws: Vec<(Instance, Rational)>,
    pub givens: Vec<Rational>,
    pub measures: Vec<Rational>,
    /// Directions in which the sum is zero, each with a place where it is not. They only speed up the check.
    pub flat: Vec<(usize, Vector)>,
    /// Sums with no measure, each of which shows that some vectors are zero on every run. All that follows may take them so.
    pub faces: Vec<Weights>,
}

impl Point {
    pub fn dot(&self, u: &Vector, v: &Vector) -> Rational {
        let entries = |vector: &Vector| vector.support().map(|i| (i, vector.get(i))).collect::<Vec<_>>();
        let (u, v) = (entries(u), entries(v));
        let image =
            |&(i, _): &(usize, Rational)| sum_of_products(v.iter().map(|(j, weight)| (weight, &self.gram[(i, *j)])));
        let images: Vec<Rational> = u.iter().map(image).collect();
        sum_of_products(u.iter().map(|(_, weight)| weight).zip(&images))
    }

    pub fn value(&self, Form { products, numbers, constant }: &Form) -> Rational {
        crate::cancel::checkpoint();
        total(products.iter().map(|(weight, [u, v])| weight * self.dot(u, v))) + numbers.at(&self.numbers) + constant
    }
}
