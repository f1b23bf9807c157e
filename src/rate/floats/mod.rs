//! The best linear factor in plain floats, in milliseconds and with no proof, or else a cycle.
//!
//! It has the potentials of [`linear`](super::linear), which takes one more step of memory for as long as that gains. A longer memory
//! includes a shorter one, so here the bisection begins with the second, which is mostly the last.

mod conditions;
mod cycle;
mod window;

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
    let is_constant = window::is_constant(plain);
    let deeper = |depth: usize| Conditions::new(&method.induction(method.least_memory() + depth, 0).ok()?);
    let least = || least_odds(&Conditions::new(plain)?, SEARCH.most_float_odds);
    let best = if is_constant || least().is_some() {
        deeper(1).and_then(|second| least_odds(&second, SEARCH.most_float_odds))
    } else {
        None
    };
    let with_third = |odds: f64| {
        let third = deeper(2).filter(|third| third.hold_with(factor(odds - SEARCH.least_odds_gain)))?;
        let has_gained =
            Conditions::new(plain).is_none_or(|first| !first.hold_with(factor(odds + SEARCH.least_odds_gain)));
        has_gained.then(|| least_odds(&third, odds - SEARCH.least_odds_gain))?
    };
    let best = best.map(|odds| with_third(odds).unwrap_or(odds)).or_else(least);
    let period = || is_constant.then(|| cycle::period(plain, method.has_least())).flatten();
    best.map(factor)
        .map(Convergence::Factor)
        .or_else(|| period().map(Convergence::Cycle))
        .unwrap_or(Convergence::Unknown)
}

fn least_odds(conditions: &Conditions, mut high: f64) -> Option<f64> {
    conditions.hold_with(factor(high)).then_some(())?;
    let mut low = -SEARCH.most_float_odds;
    while high - low > SEARCH.float_odds_width {
        crate::cancel::checkpoint();
        let middle = low.midpoint(high);
        *(if conditions.hold_with(factor(middle)) { &mut high } else { &mut low }) = middle;
    }
    Some(high)
}
