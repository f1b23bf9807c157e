//! The Gram matrix and the multipliers of a solve, in the paper's basis and with its names for the pairs.

use nalgebra::DMatrix;

use crate::exact::{from_f64, ratio};
use crate::linalg::{product, scale_columns};
use crate::pep::known_run::{Basis, Vector};
use crate::pep::lift::{congruent, paddings, shortenings};
use crate::pep::model::Source;
use crate::pep::route::Outcome;
use crate::pep::solution::Solution;
use crate::problem::{Multiplier, Problem};
use crate::sdp::Lower;
use crate::statement::Instance;
use crate::{Rational, to_f64};

/// Entries on a common grid keep the denominators, and so the exact tests, small.
const GRID: f64 = (1_u64 << 60) as f64;

/// The paper's basis: g_1, …, g_N, y_0 − y⋆, and any errors. Each is a vector of the table, times a factor.
fn paper_vectors(basis: &Basis) -> impl Iterator<Item = (Vector, Rational)> {
    let halves = basis.layout.merged[1..].iter().map(|&point| (Vector::Residual(point), ratio(1, 2)));
    halves.chain([Vector::Point(1)].into_iter().chain(basis.errors()).map(|vector| (vector, Rational::ONE)))
}

/// The w of the paper's points, if there is no fixed point.
fn drift(basis: &Basis, lower: &Lower, padding: f64) -> Vec<f64> {
    let values = basis.finite_drift(lower, padding);
    basis.layout.merged[1..].iter().filter_map(|&point| values.get(point).copied()).collect()
}

/// The outcome's solution, with its Gram matrix and its multipliers.
pub fn in_paper_terms(problem: &Problem, outcome: &Outcome) -> Solution {
    let mut solution = outcome.solution.clone();
    let Some(attempt) = &outcome.attempt else { return solution };
    solution.rotation = attempt.rotation_value();
    if let Some((basis, lower)) = attempt.basis().zip(attempt.bounds.lower.as_ref()) {
        let (vectors, factors): (Vec<Vector>, Vec<Rational>) = paper_vectors(basis).unzip();
        let columns = scale_columns(basis.columns(vectors).as_ref(), |j| to_f64(&factors[j]));
        let run = product(columns.transpose(), lower.factor.as_ref());
        let gram = product(run.as_ref(), run.transpose())
            + product(columns.transpose(), columns.as_ref()) * faer::Scale(lower.padding);
        solution.gram = DMatrix::from_fn(gram.nrows(), gram.ncols(), |i, j| gram[(i.max(j), i.min(j))]);
        solution.drift = drift(basis, lower, lower.padding);
    }
    if let Some(PaperWeights { multipliers, noise, iterates, .. }) = PaperWeights::of(problem, outcome, 0.0) {
        (solution.multipliers, solution.noise_multipliers, solution.iterate_weights) = (multipliers, noise, iterates);
    }
    solution
}

/// Exact Gram matrices with their drifts, ever further inside the feasible set, for a proof to try in turn.
pub fn paper_points(outcome: &Outcome) -> Option<impl Iterator<Item = (DMatrix<Rational>, Vec<Rational>)>> {
    let attempt = outcome.attempt.as_ref()?;
    let (basis, lower) = attempt.basis().zip(attempt.bounds.lower.as_ref())?;
    let (vectors, size) = (basis.stacked(paper_vectors(basis)), basis.size());
    let inner = product(lower.factor.as_ref(), lower.factor.transpose());
    let on_grid = |entry: f64| from_f64((entry * GRID).round() / GRID).unwrap_or_default();
    let inner = DMatrix::from_fn(size, size, |i, j| on_grid(inner[(i.max(j), i.min(j))]));
    let padded = move |padding: f64| {
        let (padding, mut padded) = ((padding * GRID).ceil() / GRID, inner.clone());
        (0..size).for_each(|i| padded[(i, i)] += on_grid(padding));
        let drift: Vec<Rational> = drift(basis, lower, padding).into_iter().map(from_f64).collect::<Option<_>>()?;
        Some(shortenings(congruent(&vectors, &padded)).map(move |gram| (gram, drift.clone())))
    };
    Some(paddings(lower).take(10).filter_map(padded).flatten())
}

/// The weights that give an upper bound.
pub struct PaperWeights {
    pub bound: f64,
    pub multipliers: Vec<Multiplier>,
    pub noise: Vec<f64>,
    pub iterates: Vec<f64>,
}

impl PaperWeights {
    /// The solver's, with this `share` of an interior point mixed in.
    pub fn of(problem: &Problem, outcome: &Outcome, share: f64) -> Option<Self> {
        let n = problem.h().n();
        let iterates = vec![0.0; if problem.metric().is_least() { n } else { 0 }];
        let mut weights =
            Self { bound: 0.0, multipliers: Vec::new(), noise: vec![0.0; problem.dimension() - n - 1], iterates };
        for (source, value) in outcome.attempt.as_ref()?.weights(share)? {
            match source {
                Source::Law(Instance { law, i, j, .. }) => {
                    weights.multipliers.push(Multiplier { k: i, j, inequality: law, value });
                }
                // The errors' givens come first, and the only other that has a weight is ‖y_0 − y⋆‖² ≤ 1.
                Source::Given(given) => *weights.noise.get_mut(given).unwrap_or(&mut weights.bound) = value,
                Source::Measure(measure) if problem.metric().is_least() => weights.iterates[measure] = value,
                Source::Measure(_) | Source::Term(_) => {}
            }
        }
        weights.multipliers.sort_by_key(|multiplier| (multiplier.inequality, multiplier.k, multiplier.j));
        Some(weights)
    }
}
