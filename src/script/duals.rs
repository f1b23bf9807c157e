//! From the weights of the statement that was solved to those of the float problem.

use faer::Mat;
use serde::Serialize;

use super::reading::{Posed, Reading};
use crate::class::Law;
use crate::exact::{Equations, Linear, from_f64, is_negative};
use crate::linalg::eigenvalues;
use crate::statement::{Cause, Instance, Statement, Weights};
use crate::{Rational, to_f64};

/// The residual counts as semidefinite down to this share of the size that it had without the causes.
const SEMIDEFINITE: f64 = 1e-8;
/// The causes' weights are tried up to this power of ten times that size. More would cost as many digits as it gains.
const MOST_POWER: i32 = 8;

/// The measures' mean, plus each slack and matrix times its weight, plus ⟨`residual`, G⟩, is a constant.
#[derive(Serialize)]
pub struct Duals {
    /// Each with its oracle, law, i and j. Those that are left out are zero.
    pub laws: Vec<([usize; 4], f64)>,
    pub constraints: Vec<f64>,
    pub measures: Vec<f64>,
    pub matrices: Vec<Vec<Vec<f64>>>,
    pub residual: Vec<Vec<f64>>,
}

pub(super) fn rows_of(matrix: faer::MatRef<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

impl Reading {
    pub fn duals(&self, posed: &Posed, weights: Weights) -> Duals {
        let (Weights { laws, givens, measures, .. }, residual) = posed.lifted(weights);
        let (floats, size) = (|list: &[Rational]| list.iter().map(to_f64).collect(), self.problem.vectors.len());
        let mut entries = givens[self.plain.givens.len()..].iter().map(to_f64);
        let matrices = self.problem.matrices.iter().map(|matrix| {
            let mut rows = vec![vec![0.0; matrix.rows.len()]; matrix.rows.len()];
            for ((i, j), weight) in matrix.triangle().zip(entries.by_ref()) {
                [(i, j), (j, i)].into_iter().for_each(|(i, j)| rows[i][j] += weight / 2.0);
            }
            rows
        });
        Duals {
            laws: laws.iter().map(|(pair, weight)| ([pair.oracle, pair.law, pair.i, pair.j], to_f64(weight))).collect(),
            constraints: floats(&givens[..self.problem.constraints.len()]),
            measures: floats(&measures),
            matrices: matrices.collect(),
            residual: rows_of(residual.submatrix(0, 0, size, size)),
        }
    }
}

fn residual(weights: &Weights, statement: &Statement) -> Mat<f64> {
    let sum = weights.sum(statement).quadratic;
    Mat::from_fn(sum.nrows(), sum.ncols(), |i, j| -to_f64(&sum[(i, j)]))
}

impl Posed {
    /// Weights for the whole statement, and their residual.
    fn lifted(&self, mut weights: Weights) -> (Weights, Mat<f64>) {
        let mut faces = std::mem::take(&mut weights.faces);
        let laws = faces.iter_mut().flat_map(|face| &mut face.laws).chain(&mut weights.laws);
        for (Instance { oracle, i, j, .. }, _) in laws {
            [*i, *j] = [*i, *j].map(|sample| self.trail.samples[*oracle][sample]);
        }
        self.cancel_numbers(&mut weights);
        let residual = residual(&weights, &self.whole);
        if self.trail.causes.is_empty() && self.orthogonal.is_zero() && faces.is_empty() {
            return (weights, residual);
        }
        // Where a vector was made zero, no finite weights may exist. Those of its cause then have to be large.
        let (causes, size) = (self.causes(faces), residual.norm_max().max(f64::MIN_POSITIVE));
        let of_causes = self::residual(&causes, &self.whole);
        let with = |factor: f64| &residual + &of_causes * faer::Scale(factor);
        let least = |factor: f64| eigenvalues(with(factor).as_ref()).map_or(f64::NEG_INFINITY, |spectrum| spectrum[0]);
        let unit = size / of_causes.norm_max().max(SEMIDEFINITE * size);
        let factors = || [0.0].into_iter().chain((0..=MOST_POWER).map(|power| unit * 10.0_f64.powi(power)));
        let best = || factors().max_by(|&a, &b| least(a).total_cmp(&least(b)));
        let factor = factors().find(|&factor| least(factor) >= -SEMIDEFINITE * size).or_else(best).unwrap_or_default();
        let exact = from_f64(factor).unwrap_or_default();
        weights.laws.extend(causes.laws.into_iter().map(|(pair, weight)| (pair, weight * &exact)));
        weights.givens.iter_mut().zip(causes.givens).for_each(|(given, weight)| *given += weight * &exact);
        (weights, with(factor))
    }

    /// Gives weights to the equalities that were solved, and to the inequalities that made two levels one.
    fn cancel_numbers(&self, weights: &mut Weights) {
        let Statement { givens, oracles, .. } = &self.whole;
        let (mut left, one) = (weights.numbers(&self.whole), self.solved.len());
        let mut equations = Equations::default();
        for &(_, number) in &self.solved {
            let of_solved = self.solved.iter().map(|&(given, _)| givens[given].form.numbers.get(number));
            let terms = of_solved.chain([left.get(number)]).enumerate();
            let equation: Linear = terms.filter_map(|(unknown, weight)| Some((unknown, weight?.clone()))).collect();
            equations.add(&equation, |unknown| if unknown == one { -1.0 } else { 1.0 });
        }
        let mut values = vec![Rational::ONE; one + 1];
        equations.mend(&mut values);
        for (&(given, _), weight) in self.solved.iter().zip(values) {
            left.add_multiple(&weight, &givens[given].form.numbers);
            weights.givens[given] += weight;
        }
        for &pair @ Instance { oracle, i, j, .. } in self.trail.shared_levels.iter().rev() {
            let [Some(level), Some(first)] = [i, j].map(|sample| oracles[oracle].samples[sample].level) else {
                continue;
            };
            let Some(weight) = left.take(level) else { continue };
            left.add(first, weight.clone());
            let reverse = Instance { i: j, j: i, ..pair };
            weights.laws.push(if is_negative(&weight) { (pair, -weight) } else { (reverse, weight) });
        }
    }

    fn causes(&self, faces: Vec<Weights>) -> Weights {
        let mut weights = Weights { givens: vec![Rational::ZERO; self.whole.givens.len()], ..Weights::default() };
        for cause in &self.trail.causes {
            match *cause {
                Cause::Given { place, is_reversed, .. } => {
                    weights.givens[place] = Rational::from(if is_reversed { -1 } else { 1 })
                }
                Cause::Law(pair @ Instance { oracle, law, i, j }) => {
                    let oracle = &self.whole.oracles[oracle];
                    let reverse = (oracle.class.laws[law] != Law::Normal).then_some(Instance { i: j, j: i, ..pair });
                    let both = [pair].into_iter().chain(reverse).filter(|pair| oracle.applies(law, pair.i, pair.j));
                    weights.laws.extend(both.map(|pair| (pair, Rational::ONE)));
                }
            }
        }
        for face in faces {
            weights.laws.extend(face.laws);
            weights.givens.iter_mut().zip(face.givens).for_each(|(sum, weight)| *sum += weight);
        }
        self.orthogonal.terms().for_each(|(given, weight)| weights.givens[given] += weight);
        self.cancel_numbers(&mut weights);
        weights
    }
}
