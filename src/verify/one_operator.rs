//! Reads a [`Proof`] about one operator as evidence for its statement, which [`statement`](super::statement) then judges.
//!
//! With no fixed point, a proof has no v, only the numbers w_k = ⟨2 g_k, v⟩. No inequality has ‖v‖², so a long enough v has
//! any such products, at least in the limit. The Gram matrix without v is then all that must be PSD.

use nalgebra::DMatrix;

use super::proof::Proof;
use super::statement::{bound, least_measure, require, require_psd};
use crate::exact::{Vector, is_negative, ratio, total};
use crate::problem::{Multiplier, OneOperator, Problem, require_metric};
use crate::statement::{Instance, Point, Weights};
use crate::{Error, Rational, Result};

fn require_list(name: &str, list: &[Rational], count: usize) -> Result<()> {
    require(list.len() == count && !list.iter().any(is_negative), || {
        format!("{name} must be {count} numbers, none negative")
    })
}

fn statement(problem: &Problem) -> Result<OneOperator> {
    let is_bounded = require_metric(problem.class(), problem.metric(), problem.h().n()).is_ok();
    require(is_bounded, || format!("the metric {} has no bound here", problem.metric())).map(|()| problem.statement())
}

pub(crate) fn verify_lower(Proof { problem, lower, gram, drift, .. }: &Proof) -> Result<()> {
    require(reached(problem, gram, drift)? >= *lower, || "the Gram matrix's metric is below the stated value".into())
}

/// The metric over ‖y_0 − y⋆‖², if the Gram matrix is feasible.
pub(crate) fn reached(problem: &Problem, gram: &DMatrix<Rational>, drift: &[Rational]) -> Result<Rational> {
    let (mut stated, n) = (statement(problem)?, problem.h().n());
    let (size, all) = (stated.size, stated.statement.vectors.len());
    require(gram.shape() == (size, size), || format!("the Gram matrix does not have {size} rows and columns"))?;
    require(gram[(n, n)] > Rational::ZERO, || "‖y0 − y⋆‖² is not positive".into())?;
    require_list("the drift", drift, if stated.has_drift() { n } else { 0 })?;
    let mut point = Point { gram: gram.clone().resize(all, all, Rational::ZERO), numbers: Vec::new() };
    for (place, w) in drift.iter().enumerate() {
        (point.gram[(place, size)], point.gram[(size, place)]) = (w * ratio(1, 2), w * ratio(1, 2));
    }
    // All else is homogeneous, so the radius may be any.
    stated.statement.givens.pop();
    let least = least_measure(&stated.statement, &point)?;
    require_psd(gram).map(|()| least / &gram[(n, n)])
}

pub(crate) fn verify_upper(
    Proof { problem, upper, multipliers, noise_multipliers, iterate_weights, .. }: &Proof,
) -> Result<()> {
    let (stated, n, inequalities) = (statement(problem)?, problem.h().n(), problem.class().inequalities());
    let measures = if problem.metric().is_least() { &iterate_weights[..] } else { &[Rational::ONE] };
    require_list("the iterates' weights", measures, stated.statement.measures.len())?;
    let total = total(measures);
    require(total >= Rational::ONE, || "the iterates' weights sum to less than 1".into())?;
    require_list("the errors' multipliers", noise_multipliers, stated.size - n - 1)?;

    // The weight of each w is the one that cancels it.
    let (lengths, mut of_drift, mut laws) = (stated.step_sums(), vec![Rational::ZERO; n + 1], Vec::new());
    for &Multiplier { k, j, inequality, ref value } in multipliers {
        require(j < k && k <= n, || format!("the pair ({k},{j}) is not one with 0 ≤ j < k ≤ N = {n}"))?;
        let found = inequalities.get(inequality).filter(|found| j == 0 || found.is_for_all_pairs());
        let found = found.ok_or_else(|| {
            Error::FalseProof(format!("the class has no inequality {inequality} for the pair ({k},{j})"))
        })?;
        let weight = value * &found.ad * (&lengths[k] - &lengths[j]);
        of_drift[k] += &weight;
        of_drift[j] -= weight;
        laws.push((Instance { oracle: 0, law: inequality, i: k, j }, value / &total));
    }
    let givens = noise_multipliers.iter().chain(of_drift[1..].iter().filter(|_| stated.has_drift())).chain([upper]);
    let weights = Weights {
        laws,
        givens: givens.map(|weight| weight / &total).collect(),
        measures: measures.iter().map(|weight| weight / &total).collect(),
        flat: stated.has_drift().then(|| (stated.size, Vector::unit(stated.size))).into_iter().collect(),
        faces: Vec::new(),
    };
    require(bound(&stated.statement, &weights)? <= *upper, || "the weights give more than the stated value".into())
}
