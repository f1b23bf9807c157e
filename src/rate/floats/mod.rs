//! The best linear factor in plain floats, in milliseconds and with no proof, or else a cycle.
//!
//! It tries the potentials that [`linear`](super::linear) does, in the same order.

mod conditions;
mod cycle;
mod scales;
mod subspace;
mod window;

use std::cell::LazyCell;

use super::MEMORIES;
use super::linear::{factor, is_worth_trying};
use super::settings::SEARCH;
use crate::language::Stepwise;
use crate::sdp::interior::Miss;
use crate::statement::induction::Induction;
use conditions::Conditions;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Convergence {
    Factor(f64),
    /// On some member of each class, the steps repeat with this period, and the measure stays positive.
    Cycle(usize),
    Unknown,
    /// The problem's numbers differ too much in size for floats.
    OutOfReach,
}

/// `plain` is the induction with the least memory.
pub fn convergence(method: &Stepwise, plain: &Induction) -> Convergence {
    let spread = scales::spread_of_terms(plain);
    let [trusts_factor, trusts_none] = SEARCH.most_float_spreads.map(|most| spread <= most);
    if !trusts_factor {
        return Convergence::OutOfReach;
    }
    let (mut best, is_constant) = (None, window::is_constant(plain));
    let period = LazyCell::new(|| is_constant.then(|| cycle::period(plain, method.has_least())).flatten());
    for depth in 0..MEMORIES {
        // Near the edge of the region of convergence, only the longest memory may have a factor.
        if !is_worth_trying(depth, is_constant, best.is_some()) && (!is_constant || period.is_some()) {
            break;
        }
        if best.is_some_and(|odds| factor(odds) < SEARCH.least_factor_to_deepen) {
            break;
        }
        let deeper = (depth > 0).then(|| method.induction(method.least_memory() + depth, 0));
        let Ok(induction) = deeper.as_ref().map_or(Ok(plain), Result::as_ref) else { break };
        let high = best.map_or(SEARCH.most_float_odds, |best| best - SEARCH.least_odds_gain);
        match Conditions::new(induction).and_then(|conditions| least_odds(conditions, high)) {
            Some(odds) => best = Some(odds),
            None if best.is_some() => break,
            None => {}
        }
    }
    match best {
        Some(odds) => Convergence::Factor(factor(odds)),
        None if trusts_none => period.map_or(Convergence::Unknown, Convergence::Cycle),
        None => Convergence::OutOfReach,
    }
}

/// Where the exact factor of the potentials is taken to be, for one that was found.
pub fn factor_bounds(found: f64) -> [f64; 2] {
    let is_least = found < factor(2.0 * SEARCH.float_odds_width - SEARCH.most_float_odds);
    let error = SEARCH.float_odds_width.min(SEARCH.small_factor_error * found);
    [if is_least { 0.0 } else { found - error }, found + error]
}

/// Whether potentials with the memory of this induction have any factor.
pub(super) fn has_factor(induction: &Induction) -> bool {
    Conditions::new(induction).and_then(|conditions| least_odds(conditions, SEARCH.most_float_odds)).is_some()
}

/// Below the least factor, the conditions fall short by an amount that is nearly linear in the factor. So a secant through two
/// such shortfalls takes the place of most of a bisection.
fn least_odds(mut conditions: Conditions, mut high: f64) -> Option<f64> {
    while let Err(Miss { zero_rows, .. }) = conditions.hold_with(factor(high)) {
        conditions = (!zero_rows.is_empty()).then(|| conditions.with_zero_rows(&zero_rows))?;
    }
    let (start, mut low, mut shortfalls) = (high, -SEARCH.most_float_odds, Vec::<[f64; 2]>::new());
    while high - low > SEARCH.float_odds_width {
        crate::cancel::checkpoint();
        let middle = low.midpoint(high);
        let odds = match shortfalls[..] {
            // Most factors are near 1/2 on this scale, or near the last memory's.
            [] if high == SEARCH.most_float_odds => 0.0,
            [] => middle.max(high - (0.5 + 0.5 * high.abs()).min(SEARCH.first_odds_step + 3.0 * (start - high))),
            [_] => middle.min(low + 1.0 + 0.5 * low.abs()),
            _ if shortfalls.len() > SEARCH.most_secants => middle,
            [.., earlier, last] => match secant(earlier, last) {
                Some(aim) if aim < high => aim.max(low + 0.99 * SEARCH.float_odds_width),
                Some(aim) => middle.max(2.0 * high - aim - SEARCH.secant_retreat * (high - low)),
                // Two misses that are close together may be next to the least factor, where shortfalls are noise.
                None => middle.min(low + 2.0 * (low - earlier[0])),
            },
        };
        match conditions.hold_with(factor(odds)) {
            Ok(()) => high = odds,
            Err(Miss { shortfall, .. }) => {
                low = odds;
                shortfalls.push([odds, shortfall]);
            }
        }
    }
    Some(high)
}

/// Where the shortfall ends, judging from two misses with their odds. It aims a little low, since only a miss gives a shortfall.
fn secant([first, of_first]: [f64; 2], [last, of_last]: [f64; 2]) -> Option<f64> {
    let aim = factor(last) + SEARCH.secant_share * (factor(last) - factor(first)) * of_last / (of_first - of_last);
    (of_last < SEARCH.secant_gain * of_first && aim < 1.0).then(|| (aim / (1.0 - aim)).ln())
}
