//! A solve, in words and in JSON.

use serde::{Serialize, Serializer};

use super::json::object;
use crate::jobs::solution::value_text;
use crate::pep::{Options, Solution};
use crate::text::float_bound;

/// Infinite numbers become null.
pub(super) struct SolutionFields<'a>(pub &'a Solution);

impl Serialize for SolutionFields<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let solution = self.0;
        object(serializer)
            .with("solver", solution.solver.to_string())
            .with("status", solution.status.to_string())
            .with("value", solution.value())
            .with("primal", solution.lower())
            .with("dual", solution.dual)
            .with("gap", solution.gap)
            .with("primal_residual", solution.primal_residual)
            .with("dual_residual", solution.dual_residual)
            .with("iterations", solution.iterations)
            .with("seconds", solution.seconds)
            .with("reason", &solution.reason)
            .end()
    }
}

/// The value, or else the status. Where it is called an upper bound, a loose tolerance must not take it below that.
pub(super) fn headline(is_tight: bool, solution: &Solution) -> String {
    match solution.value() {
        Some(_) if solution.may_be_zero() => format!("0, to within {}", float_bound(solution.gap, 2, true)),
        Some(_) if !is_tight && solution.gap > Options::default().tolerance() => {
            float_bound(solution.dual, 1 + (-solution.gap.log10()).max(1.0) as usize, true)
        }
        _ => value_text(solution),
    }
}
