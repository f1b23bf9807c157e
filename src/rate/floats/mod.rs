//! The best linear factor in plain floats, in milliseconds and with no proof, or else a cycle.
//!
//! It tries the potentials that [`linear`](super::linear) does, in the same order.

mod conditions;
mod cycle;
mod window;

use super::MEMORIES;
use super::linear::factor;
use super::settings::SEARCH;
use crate::language::Stepwise;
use crate::statement::induction::Induction;
use conditions::Conditions;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Convergence {
    Factor(f64),
    /// On some member of each class, the steps repeat with this period, and the measure stays positive.
    Cycle(usize),
    Unknown,
}

/// `plain` is the induction with the least memory.
pub fn convergence(method: &Stepwise, plain: &Induction) -> Convergence {
    let (mut best, is_constant) = (None, window::is_constant(plain));
    for depth in 0..MEMORIES {
        if depth > usize::from(is_constant) + usize::from(best.is_some()) {
            break;
        }
        let deeper = (depth > 0).then(|| method.induction(method.least_memory() + depth, 0));
        let Ok(induction) = deeper.as_ref().map_or(Ok(plain), Result::as_ref) else { break };
        match least_odds(induction, best.map_or(SEARCH.most_float_odds, |best| best - SEARCH.least_odds_gain)) {
            Some(odds) => best = Some(odds),
            None if best.is_some() => break,
            None => {}
        }
    }
    let period = || is_constant.then(|| cycle::period(plain, method.has_least())).flatten();
    best.map(factor)
        .map(Convergence::Factor)
        .or_else(|| period().map(Convergence::Cycle))
        .unwrap_or(Convergence::Unknown)
}

fn least_odds(induction: &Induction, mut high: f64) -> Option<f64> {
    let conditions = Conditions::new(induction).filter(|conditions| conditions.hold_with(factor(high)))?;
    let mut low = -SEARCH.most_float_odds;
    while high - low > SEARCH.float_odds_width {
        crate::cancel::checkpoint();
        let middle = low.midpoint(high);
        *(if conditions.hold_with(factor(middle)) { &mut high } else { &mut low }) = middle;
    }
    Some(high)
}
