//! What a solve has shown, for reports and for messages.

use crate::pep::Solution;
use crate::text::{digits, float_bound};

/// A value is called exact or attained only if the upper bound is this near, whatever the tolerance.
pub const MEETING: f64 = 1e-6;
/// An operator that loses more than this share of the value it was built for has failed.
pub(super) const ATTAINED: f64 = 1e-5;

/// No more digits than the gap supports.
pub fn sure_digits(value: f64, solution: &Solution) -> String {
    digits(value, (-solution.gap.log10()).clamp(1.0, 8.0) as usize)
}

/// The value, or in its place the status and what is known.
pub fn value_text(solution: &Solution) -> String {
    let status = || format!("{}: {}", solution.status, solution.reason.as_deref().unwrap_or_default());
    solution.value().map_or_else(status, |value| sure_digits(value, solution))
}

pub fn bounds(solution: &Solution) -> Option<String> {
    let (lower, upper) = (float_bound(solution.primal, 10, false), float_bound(solution.dual, 10, true));
    let kind = if solution.may_be_zero() { "absolute" } else { "relative" };
    let gap = if solution.gap.is_finite() { format!(", {kind} gap {:.1e}", solution.gap) } else { String::new() };
    solution.lower().map(|_| format!("{lower} to {upper}{gap}"))
}

/// Whether the SDP was solved, and its upper bound meets this value, which is known to be reached.
pub fn meets(solution: &Solution, reached: f64) -> bool {
    solution.value().is_some() && (solution.dual - reached).abs() <= MEETING * reached
}
