//! Turns a solve into exact bounds, on as few inequalities as will do.

use crate::pep::{Options, Outcome};
use crate::statement::Statement;
use crate::{Error, Result};

/// A bound is rounded outwards to this many digits, far more than the solver's.
pub const BOUND_DIGITS: isize = 12;
/// Inequalities whose terms are below these shares of the bound are dropped, in turn, until the rest suffice.
const NEGLIGIBLE: [f64; 2] = [1e-5, 1e-7];

/// One way to make the solver's multipliers exact.
#[derive(Clone, Copy)]
pub struct Repair {
    /// The share of an interior point that is mixed in.
    pub share: f64,
    pub digits: isize,
    /// A multiplier that is to hold two points together has this many bits.
    pub huge_bits: isize,
}

/// The first that `exact` accepts: the solver's multipliers as they are, and then with more and more of an interior point.
pub fn first_repair<T>(exact: impl Fn(Repair) -> Option<T>) -> Option<T> {
    [(0.0, 13, 64), (0.0, 18, 64), (3e-5, 18, 128), (3e-4, 18, 128), (3e-3, 18, 256), (0.1, 18, 512), (1.0, 18, 1024)]
        .into_iter()
        .find_map(|(share, digits, huge_bits)| exact(Repair { share, digits, huge_bits }))
}

/// `lower` makes the outcome's point exact. `upper` does so for the multipliers of a solve, and hears how high a bound
/// from fewer inequalities may be. `n` is the length that progress speaks of.
pub fn exact_bounds<L: Send, U: Send>(
    (statement, outcome): (&Statement, &Outcome),
    n: usize,
    options: &Options,
    lower: impl FnOnce() -> Option<L> + Send,
    upper: impl Fn(&Outcome, f64) -> Option<U> + Sync,
) -> Result<(L, U)> {
    options.enter("making the bounds exact");
    let (below, above) =
        rayon::join(lower, || pruned(statement, outcome, n, options, &upper).or_else(|| upper(outcome, f64::INFINITY)));
    let early_end = outcome.solution.early_end.or(options.stop());
    let inexact = |what: &str| not_found(&format!("the solver's {what} could not be made exactly feasible"), early_end);
    Ok((below.ok_or_else(|| inexact("Gram matrix"))?, above.ok_or_else(|| inexact("multipliers"))?))
}

/// A bound as good, from few of the inequalities.
fn pruned<U>(
    statement: &Statement,
    outcome: &Outcome,
    n: usize,
    options: &Options,
    upper: &impl Fn(&Outcome, f64) -> Option<U>,
) -> Option<U> {
    let best = &outcome.solution;
    let limit = best.dual + options.tolerance() * if best.may_be_zero() { 0.01 } else { 0.2 * best.dual.abs() };
    let relaxed = |kept| outcome.relaxed(statement, kept, n, options).filter(|again| again.solution.dual <= limit);
    let thinned = |wider: &Outcome| {
        let mut shares = NEGLIGIBLE.into_iter().filter(|_| wider.solution.dual.is_finite());
        shares.find_map(|share| upper(&relaxed(wider.weighty(share))?, limit))
    };
    // Where many proofs exist, the solver's is their mean, and uses every pair that it has. A working set has few already.
    let neighbours = || relaxed(statement.instances().filter(|&law| statement.is_near(law, 1)).collect());
    let of_neighbours = (!outcome.is_from_known_run()).then(neighbours).flatten();
    of_neighbours.and_then(|near| thinned(&near).or_else(|| upper(&near, limit))).or_else(|| thinned(outcome))
}

/// An early end of the solve is the deeper cause.
pub(crate) fn not_found(cause: &str, early_end: Option<&str>) -> Error {
    let cause = early_end.map_or_else(|| cause.into(), |early| format!("the solve ended early, since {early}"));
    numerical!("no proof was found: {cause}")
}
