//! Replaces a search's floats by simple fractions, or else by short decimals, where that costs nothing.

use dashu_base::Abs;

use super::objective::Objective;
use crate::exact::{from_f64, round_to_digits};
use crate::{Error, Rational, Result, to_f64};

/// A relative loss below this is no cost: the solves cannot see it.
const FREE: f64 = 2e-8;
const TOLERANCE: f64 = 1e-8;
/// A float this near to zero, beside the others, may stand for it.
const SMALL: f64 = 0.01;
/// At most this many parameters are tried one by one.
const MOST_SINGLES: usize = 100;

/// The simplest fraction within this relative distance, if it is short, or has a denominator up to `most` and is surprisingly near.
fn simple(value: f64, radius: f64, most: f64) -> Option<Rational> {
    let reach = radius * value.abs().max(SMALL);
    let fraction = Rational::simplest_in(from_f64(value - reach)?, from_f64(value + reach)?);
    let (size, below) = (to_f64(&fraction.clone().abs()), to_f64(&fraction.denominator().clone().into()));
    (size * below * below <= 150.0 || (below <= most && below * below * (to_f64(&fraction) - value).abs() < 3e-3))
        .then_some(fraction)
}

pub(super) fn decimals(values: &[f64], digits: usize) -> Vec<Rational> {
    values.iter().map(|&value| round_to_digits(&from_f64(value).unwrap_or_default(), digits)).collect()
}

/// `go_on` is asked before each solve.
pub(super) fn snapped(objective: &mut Objective, found: &[f64], go_on: &dyn Fn() -> bool) -> Result<Vec<Rational>> {
    let mut worst_case = |values: &[Rational]| {
        let floats: Vec<f64> = values.iter().map(to_f64).collect();
        let may_solve = go_on() && objective.family.clamped(&floats) == floats;
        match may_solve.then(|| objective.solve(&floats, TOLERANCE, false)) {
            Some(Ok((value, _))) => Ok(Some(value)),
            Some(Err(error @ Error::Operator(_))) => Err(error),
            _ => Ok(None),
        }
    };
    let mut best = decimals(found, 17);
    let Some(allowed) = worst_case(&best)?.map(|value| value * (1.0 + FREE.copysign(value))) else {
        return Ok(decimals(found, 10));
    };
    let mut is_free = |values: &[Rational]| worst_case(values).map(|value| value.is_some_and(|value| value <= allowed));

    // At a kink the parameters hold each other, so they go together first.
    let mut tried = Vec::new();
    for radius in (0..24).map(|halvings| 0.1 * 0.6_f64.powi(halvings)) {
        let all: Option<Vec<_>> = found.iter().map(|&value| simple(value, radius, 1e3)).collect();
        let Some(all) = all.filter(|all| *all != tried) else { continue };
        if is_free(&all)? {
            return Ok(all);
        }
        tried = all;
    }
    let mut is_simple = vec![false; found.len()];
    let singles = found.iter().enumerate().filter_map(|(place, &value)| Some((place, simple(value, 1e-3, 30.0)?)));
    for (place, fraction) in singles.take(MOST_SINGLES) {
        let before = std::mem::replace(&mut best[place], fraction);
        is_simple[place] = best[place] == before || is_free(&best)?;
        if !is_simple[place] {
            best[place] = before;
        }
    }
    for digits in 3..13 {
        let mut short = decimals(found, digits);
        (0..found.len()).filter(|&place| is_simple[place]).for_each(|place| short[place] = best[place].clone());
        if is_free(&short)? {
            return Ok(short);
        }
    }
    Ok(best)
}
