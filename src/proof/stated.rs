//! Exact proofs of both bounds on the worst case of a statement.

use std::collections::BTreeSet;

use super::prove::{ROUNDING, not_found};
use super::verify::{self, require};
use super::{BOUND_DIGITS, MAX_N};
use crate::exact::rounded;
use crate::pep::Options;
use crate::pep::stated::{Outcome, solve, solve_with};
use crate::statement::{Instance, Point, Statement, Weights};
use crate::{Error, Rational, Result};

/// Inequalities whose terms are below these shares of the bound are dropped, in turn, until the rest suffice.
const NEGLIGIBLE: [f64; 2] = [1e-5, 1e-7];
/// The shares of an interior point that are mixed into the multipliers, in turn, and the digits that are kept.
const REPAIRS: [(f64, isize); 7] = [(0.0, 13), (0.0, 18), (3e-5, 18), (3e-4, 18), (3e-3, 18), (0.1, 18), (1.0, 18)];

/// The claim that a statement's worst case lies from `lower` to `upper`, with its evidence.
#[derive(Debug, Clone, PartialEq)]
pub struct StatedProof {
    pub lower: Rational,
    pub point: Point,
    pub upper: Rational,
    pub weights: Weights,
}

/// Checks a proof in exact arithmetic. An [`Error::FalseProof`] names the first condition that fails.
pub fn verify(statement: &Statement, StatedProof { lower, point, upper, weights }: &StatedProof) -> Result<()> {
    let (reached, bound) = rayon::join(|| verify::reached(statement, point), || verify::bound(statement, weights));
    let holds = reached.and_then(|reached| require(reached >= *lower, || "a measure is below the stated value".into()));
    holds.map_err(|error| error.at("lower bound"))?;
    let holds =
        bound.and_then(|bound| require(bound <= *upper, || "the weights give more than the stated value".into()));
    holds.map_err(|error| error.at("upper bound"))
}

pub fn require_size(statement: &Statement) -> Result<()> {
    match statement.vectors.len() {
        ..=MAX_N => Ok(()),
        count => Err(Error::TooLarge(format!("{count} unknown vectors are above the limit of {MAX_N} for a proof"))),
    }
}

/// A proof that has passed [`verify`], and why the solve ended early, if it did. `n` is the length that progress speaks of.
pub fn prove(statement: &Statement, n: usize, options: &Options) -> Result<(StatedProof, Option<&'static str>)> {
    require_size(statement)?;
    let options = &options.started();
    let outcome = solve(statement, n, options)?;
    let early_end = outcome.solution.early_end;
    if let Some(cause) = outcome.solution.failure() {
        return Err(not_found(&cause, early_end));
    }
    options.enter(ROUNDING);
    let inexact = |what: &str| {
        not_found(&format!("the solver's {what} could not be made exactly feasible"), early_end.or(options.stop()))
    };
    let (below, above) = rayon::join(
        || lower(statement, &outcome),
        || pruned(statement, &outcome, n, options).or_else(|| upper(statement, &outcome)),
    );
    let (lower, point) = below.ok_or_else(|| inexact("Gram matrix"))?;
    let (upper, weights) = above.ok_or_else(|| inexact("multipliers"))?;
    Ok((StatedProof { lower, point, upper, weights }, early_end))
}

fn lower(statement: &Statement, outcome: &Outcome) -> Option<(Rational, Point)> {
    let point = outcome.point(statement)?;
    Some((rounded(&verify::reached(statement, &point).ok()?, BOUND_DIGITS, false), point))
}

fn upper(statement: &Statement, outcome: &Outcome) -> Option<(Rational, Weights)> {
    REPAIRS.into_iter().find_map(|(share, digits)| {
        let weights = outcome.weights(statement, share, Some(digits))?;
        Some((rounded(&verify::bound(statement, &weights).ok()?, BOUND_DIGITS, true), weights))
    })
}

/// A bound as good, from few of the inequalities.
fn pruned(statement: &Statement, outcome: &Outcome, n: usize, options: &Options) -> Option<(Rational, Weights)> {
    let (best, count) = (&outcome.solution, statement.instances().count());
    let limit = best.dual + options.tolerance() * if best.may_be_zero() { 0.01 } else { 0.2 * best.dual.abs() };
    let relaxed = |kept: BTreeSet<Instance>| {
        (kept.len() < count && options.stop().is_none()).then_some(())?;
        solve_with(statement, &|instance| kept.contains(&instance), n, options)
            .ok()
            .filter(|outcome| outcome.solution.dual <= limit)
    };
    let exact = |outcome: &Outcome| upper(statement, outcome).filter(|(bound, _)| crate::to_f64(bound) <= limit);
    let thinned = |outcome: &Outcome| {
        NEGLIGIBLE.into_iter().find_map(|share| exact(&relaxed(outcome.weighty(share).into_iter().collect())?))
    };
    // Where many proofs exist, the solver's is their mean, and uses every pair.
    let of_neighbours = relaxed(statement.instances().filter(|&instance| statement.is_near(instance, 1)).collect());
    of_neighbours.and_then(|outcome| thinned(&outcome).or_else(|| exact(&outcome))).or_else(|| thinned(outcome))
}
