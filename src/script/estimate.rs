//! The problem on Clarabel as it stands, with its matrix inequalities. That gives an estimate, and no bounds.

use faer::Mat;

use super::duals::{Duals, rows_of};
use super::float_problem::{Expression, Matrix};
use super::forms::product_terms;
use super::reading::Reading;
use crate::pep::{Options, Run};
use crate::sdp::clarabel::conic::{Affine, Conic, Ending, Optimum, place_in_triangle, unpacked};
use crate::statement::{Form, Instance, Statement};
use crate::{Result, to_f64};

/// Squared, and as multiples of the problem's scale. They are far enough apart for an infinite value to grow.
const RADII: [f64; 2] = [1e3, 1e5];
/// Values within this share of each other are the same, since each is only an estimate.
const LEVEL: f64 = 1e-2;

pub struct Estimate {
    /// The objective, and the bound that the `duals` suggest.
    pub values: [f64; 2],
    pub is_clean: bool,
    pub run: Run,
    pub duals: Duals,
}

impl Estimate {
    /// Clarabel's errors are about 1e-9 whatever the value, so only one of this size has digits that mean much.
    pub fn is_well_scaled(&self) -> bool {
        (1e-5..=1e5).contains(&self.values[1].abs())
    }
}

/// The unknowns are the Gram matrix's triangle, the numbers, and the objective.
#[derive(Clone, Copy)]
struct Layout {
    first_number: usize,
    objective: usize,
}

impl Layout {
    fn of_form(self, Form { products, numbers, constant }: &Form) -> Affine {
        let terms = numbers.terms().map(|(number, weight)| (self.first_number + number, to_f64(weight))).collect();
        let mut row = Affine { terms, constant: to_f64(constant) };
        for (weight, [u, v]) in products {
            let terms = product_terms(to_f64(weight), u, v).into_iter();
            row.terms.extend(terms.map(|(i, j, entry)| (place_in_triangle(i, j), entry)));
        }
        row
    }

    fn of_expression(self, Expression { products, numbers, constant }: &Expression) -> Affine {
        let products = products.iter().map(|&(i, j, weight)| (place_in_triangle(i, j), weight));
        let numbers = numbers.iter().map(|&(number, weight)| (self.first_number + number, weight));
        Affine { terms: products.chain(numbers).collect(), constant: *constant }
    }
}

/// What is sought.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    Worst,
    /// The worst run whose squared lengths have at most this mean.
    Within(f64),
    /// The least inner product of this matrix and the Gram matrix, where no measure is below this floor.
    Lightest(&'a Mat<f64>, f64),
}

/// The value within two radii, if it is the same. One that is infinite grows with the radius, however slowly Clarabel sees that.
pub fn plateau(reading: &Reading, options: &Options) -> Option<Estimate> {
    let [near, far] =
        RADII.map(|radius| estimate(reading, Aim::Within(radius * reading.scale), options).ok()?.converged());
    let [a, b] = [near.as_ref()?.values[1], far?.values[1]];
    near.filter(|_| (a - b).abs() <= LEVEL * a.abs())
}

pub fn estimate(reading: &Reading, aim: Aim, options: &Options) -> Result<Ending<Estimate>> {
    let (plain @ Statement { oracles, givens, measures, .. }, size) = (&reading.plain, reading.plain.vectors.len());
    let first_number = place_in_triangle(0, size);
    let layout = Layout { first_number, objective: first_number + plain.numbers.len() };
    let bytes = 128.0 * (first_number as f64).powi(2);
    crate::memory::require_with_kernels(bytes, format!("an SDP of {size} vectors on Clarabel"))?;
    let mut conic = Conic::new(layout.objective + 1);
    let unknown = |variable| Affine { terms: vec![(variable, 1.0)], constant: 0.0 };
    conic.require_psd(size, |i, j| unknown(place_in_triangle(i, j)));
    let law = |pair @ Instance { oracle, law, i, j }| {
        (pair, conic.require(layout.of_form(&oracles[oracle].slack(law, i, j)), false))
    };
    let laws: Vec<(Instance, usize)> = plain.instances().map(law).collect();
    let givens: Vec<usize> =
        givens.iter().map(|given| conic.require(layout.of_form(&given.form), given.is_equality)).collect();
    let excess = |form: &Form| {
        let mut row = layout.of_form(form);
        row.terms.push((layout.objective, -1.0));
        row
    };
    let measures: Vec<usize> = measures.iter().map(|measure| conic.require(excess(&measure.form), false)).collect();
    let mut require =
        |matrix: &Matrix| conic.require_psd(matrix.rows.len(), |i, j| layout.of_expression(&matrix.entry(i, j)));
    let matrices: Vec<_> = reading.problem.matrices.iter().map(|matrix| (require(matrix), matrix.rows.len())).collect();
    let mut objective = unknown(layout.objective);
    if let Aim::Within(mean) = aim {
        let terms = (0..size).map(|i| (place_in_triangle(i, i), -1.0 / (mean * size as f64))).collect();
        conic.require(Affine { terms, constant: 1.0 }, false);
    } else if let Aim::Lightest(weights, floor) = aim {
        conic.require(Affine { constant: -floor, ..objective }, false);
        let entries = (0..size).flat_map(|i| (0..size).map(move |j| (place_in_triangle(i, j), -weights[(i, j)])));
        objective = Affine { terms: entries.collect(), constant: 0.0 };
    }
    let options = options.clone();
    let ending = conic.maximise(&objective, move || options.stop().is_none())?;
    Ok(ending.map(|Optimum { unknowns, multipliers, values, is_clean }| {
        let gram = (0..size).map(|i| (0..size).map(|j| unknowns[place_in_triangle(i, j)]).collect()).collect();
        let run = Run { gram, outputs: unknowns[first_number..][..plain.outputs.len()].to_vec() };
        let of_rows = |rows: &[usize]| rows.iter().map(|&row| multipliers[row]).collect();
        let matrix = |(first, order): (usize, usize)| rows_of(unpacked(&multipliers[first..], order).as_ref());
        let of_law = |(pair, row): (Instance, usize)| ([pair.oracle, pair.law, pair.i, pair.j], multipliers[row]);
        let duals = Duals {
            laws: laws.into_iter().map(of_law).collect(),
            constraints: of_rows(&givens[..reading.problem.constraints.len()]),
            measures: of_rows(&measures),
            matrices: matrices.into_iter().map(matrix).collect(),
            residual: matrix((0, size)),
        };
        Estimate { values, is_clean, run, duals }
    }))
}
