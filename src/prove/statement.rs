//! Exact proofs of both bounds on the worst case of a statement.

use std::collections::BTreeSet;

use super::lower::BOUND_DIGITS;
use super::one_operator::{ROUNDING, not_found};
use crate::exact::rounded;
use crate::pep::{Options, Outcome, solve_statement, solve_with};
use crate::statement::{Instance, Point, Statement, Weights};
use crate::verify::statement::{self as verify, StatedProof, require_size};
use crate::{Rational, Result};

/// Inequalities whose terms are below these shares of the bound are dropped, in turn, until the rest suffice.
const NEGLIGIBLE: [f64; 2] = [1e-5, 1e-7];
/// The shares of an interior point that are mixed into the multipliers, in turn, and the digits that are kept.
const REPAIRS: [(f64, isize); 7] = [(0.0, 13), (0.0, 18), (3e-5, 18), (3e-4, 18), (3e-3, 18), (0.1, 18), (1.0, 18)];

/// A proof that has passed [`verify`], and why the solve ended early, if it did. `n` is the length that progress speaks of.
pub fn prove(statement: &Statement, n: usize, options: &Options) -> Result<(StatedProof, Option<&'static str>)> {
    require_size(statement)?;
    let options = &options.started();
    let outcome = solve_statement(statement, n, options)?;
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
