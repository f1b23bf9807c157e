//! When an iterate is tested against the omitted pairs, and which of those it then calls for.

use std::collections::{BTreeSet, HashMap};

use super::omitted::Violation;
use super::wait::Breach;
use crate::pep::known_run::basis::Basis;
use crate::pep::known_run::rows::Pair;
use crate::sdp::structured::{SETTLED, State};

/// An iterate shows which pairs matter from this gap on, once it nearly meets those that it has.
const FIRST_TEST: f64 = 1e-2;
/// With many points it takes longer: above this gap over their number, thousands of pairs are broken that soon mend.
const FIRST_TEST_BY_POINTS: f64 = 2.0;
/// An iterate is far off if it breaks this many pairs a point, and one of them by this much padding.
const FAR: (usize, f64) = (3, 0.1);

/// While the relaxation is no worse than a known run, its multipliers may yet prove that run the worst.
pub(crate) fn is_worth_testing(state: &State, basis: &Basis) -> bool {
    let first_test = FIRST_TEST.min(FIRST_TEST_BY_POINTS / basis.layout.n() as f64);
    !(state.gap > first_test || state.infeasibility > SETTLED || state.objective <= state.lower * (1.0 + state.aim))
}

/// The omitted pairs that an iterate breaks.
pub(crate) struct Test {
    violations: Vec<Violation>,
    /// What the iterate would need to meet them all.
    pub padding: f64,
    /// A violation that is small beside the gap tends to shrink with it, and one well within the tolerance may stay.
    pub harmless: f64,
    points: usize,
}

impl Test {
    pub fn new(violations: Vec<Violation>, state: &State, basis: &Basis) -> Self {
        let padding = violations.iter().map(|violation| violation.padding).fold(0.0, f64::max);
        Self {
            violations,
            padding,
            harmless: state.gap.max(5.0 * state.aim),
            points: basis.layout.points() * basis.factors.len(),
        }
    }

    pub fn breach(&self) -> Breach {
        match self.violations.len() {
            count if count > FAR.0 * self.points && self.padding > FAR.1 => Breach::Far,
            count if count < self.points => Breach::Few,
            _ => Breach::Many,
        }
    }

    /// The solves that taking pairs in will cost, and the gap that each starts from. A fresh start tends to take a digit off the padding.
    pub fn setback(&self) -> (f64, f64) {
        match self.breach() {
            Breach::Far => (self.padding.log10().max(0.0) + 1.0, 1.0),
            _ => (1.0, self.padding.min(FIRST_TEST)),
        }
    }

    /// The pairs to add to a set of this size. Each fresh start costs a whole solve, so the set then grows by a share of its size.
    pub fn intake(self, size: usize) -> Vec<Pair> {
        let each = if matches!(self.breach(), Breach::Far) { (size / (4 * self.points)).max(1) } else { 1 };
        worst_for_each_point(
            self.violations.into_iter().filter(|violation| violation.padding > 0.1 * self.harmless),
            each,
        )
    }
}

/// Each point's `count` worst pairs with an earlier point, and as many with a later one.
fn worst_for_each_point(violations: impl Iterator<Item = Violation>, count: usize) -> Vec<Pair> {
    let mut groups: HashMap<(usize, usize, bool), Vec<Violation>> = HashMap::new();
    for violation in violations {
        let Pair { inequality, k, j } = violation.pair;
        for key in [(inequality, k, false), (inequality, j, true)] {
            let worst = groups.entry(key).or_default();
            worst.insert(worst.partition_point(|other| other.padding >= violation.padding), violation);
            worst.truncate(count);
        }
    }
    groups.into_values().flatten().map(|violation| violation.pair).collect::<BTreeSet<_>>().into_iter().collect()
}
