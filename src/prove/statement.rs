//! Exact proofs of both bounds on the worst case of a statement.

use super::rounding::{BOUND_DIGITS, Repair, exact_bounds, first_repair, not_found};
use crate::exact::rounded;
use crate::pep::{Options, Outcome, solve_statement};
use crate::statement::Statement;
use crate::verify::statement::{StatedProof, bound, reached, require_size};
use crate::{Result, to_f64};

/// A proof that has passed the verifier, and why the solve ended early, if it did. `n` is the length that progress speaks of.
pub fn prove(statement: &Statement, n: usize, options: &Options) -> Result<(StatedProof, Option<&'static str>)> {
    require_size(statement)?;
    let options = &options.started().with_few_pairs();
    let outcome = solve_statement(statement, n, options)?;
    let early_end = outcome.solution.early_end;
    if let Some(cause) = outcome.solution.failure() {
        return Err(not_found(&cause, early_end));
    }
    let lower = || {
        let point = outcome.point(statement)?;
        Some((rounded(&reached(statement, &point).ok()?, BOUND_DIGITS, false), point))
    };
    let upper = |outcome: &Outcome, limit: f64| {
        let exact = |Repair { share, digits, .. }| {
            let weights = outcome.weights(statement, share, Some(digits))?;
            Some((rounded(&bound(statement, &weights).ok()?, BOUND_DIGITS, true), weights))
        };
        first_repair(exact).filter(|(bound, _)| to_f64(bound) <= limit)
    };
    let ((lower, point), (upper, weights)) = exact_bounds((statement, &outcome), n, options, lower, upper)?;
    Ok((StatedProof { lower, point, upper, weights }, early_end))
}
