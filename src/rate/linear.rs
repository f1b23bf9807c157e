//! Bounds C·ρⁿ, by bisection on ρ.

use super::floats::has_factor;
use super::guess::{recognised, simplest};
use super::pieces::Pieces;
use super::sampled::solve;
use super::settings::SEARCH;
use super::system::{Plan, System};
use super::{MEMORIES, Search};
use crate::exact::Polynomial;
use crate::{Rational, to_f64};

pub(super) fn factor(odds: f64) -> f64 {
    1.0 / (1.0 + (-odds).exp())
}

/// For a potential with this much more than the least memory. Steps that vary seldom have such a rate, and each try costs ten times as much.
pub(super) fn is_worth_trying(depth: usize, is_constant: bool, is_found: bool) -> bool {
    depth <= usize::from(is_constant) + usize::from(is_found)
}

fn plan(factor: Rational) -> Plan {
    Plan { factor, ..Plan::new([0, 0], Polynomial::one(), Polynomial::one()) }
}

impl<'a> Search<'a> {
    /// Whether it has found a proof.
    pub(super) fn linear(&self) -> bool {
        let mut best = SEARCH.most_odds + SEARCH.least_odds_gain;
        for depth in 0..MEMORIES {
            let is_found = self.best.borrow().is_some();
            let Some(pieces) = self.pieces(depth, false) else { break };
            let is_likely = || pieces.is_constant() && has_factor(&pieces.induction);
            if !is_worth_trying(depth, pieces.is_constant(), is_found) && !is_likely() {
                break;
            }
            self.say("a linear rate", pieces, &plan(Rational::ONE));
            let least = self.least_odds(pieces, best - SEARCH.least_odds_gain);
            match least.filter(|odds| self.effort.within(SEARCH.linear_shares[3], || self.prove_linear(pieces, *odds)))
            {
                Some(odds) => best = odds,
                None if is_found => break,
                None => {}
            }
        }
        self.best.borrow().is_some()
    }

    fn contracts(&self, pieces: &Pieces, odds: f64) -> bool {
        let near = simplest(factor(odds), factor(odds + SEARCH.odds_width / 4.0)).unwrap_or(Rational::ONE);
        let system = System::new(pieces, &plan(near)).and_then(|system| system.without_limit());
        system.is_some_and(|system| solve(&system, &SEARCH.samples, SEARCH.rough_depth, &self.effort).is_some())
    }

    fn least_odds(&self, pieces: &Pieces, mut high: f64) -> Option<f64> {
        let [to_see, to_bisect, to_refine, _] = SEARCH.linear_shares;
        self.effort.within(to_see, || self.contracts(pieces, high)).then_some(())?;
        let mut low = -SEARCH.most_odds;
        // Past the width that a margin needs, only a cheap bisection goes on.
        for (width, share) in [(SEARCH.factor_margins[0] / 4.0, to_bisect), (SEARCH.odds_width, to_refine)] {
            self.effort.within(share, || {
                while high - low > width && self.effort.is_left() {
                    let middle = f64::midpoint(low, high);
                    *(if self.contracts(pieces, middle) { &mut high } else { &mut low }) = middle;
                }
            });
        }
        Some(high)
    }

    fn prove_linear(&self, pieces: &'a Pieces, odds: f64) -> bool {
        let (least, share) = (factor(odds), SEARCH.exact_share * (1.0 - factor(odds)));
        let exact = recognised(least, share).or_else(|| recognised(least.sqrt(), share).map(|root| root.sqr()));
        let within = |margin: &f64| simplest(factor(odds + margin / 4.0), factor(odds + margin));
        let rounded = SEARCH.factor_margins.iter().filter_map(within);
        let mut systems = exact.into_iter().chain(rounded).filter_map(|factor| System::new(pieces, &plan(factor)));
        systems.any(|system| self.prove_best(&system, to_f64(&system.gain_scale()) / SEARCH.most_constant).is_some())
    }
}
