//! Which pairs a working set begins with, when an iterate is tested against the others, and which of those it calls for.

use std::collections::{BTreeSet, HashMap};

use super::omitted::Violation;
use super::settings::WORKING_SET;
use super::wait::Severity;
use crate::pep::known_run::{Basis, Pair};
use crate::sdp::structured::{STRUCTURED, State};

/// Each point with the solution, the one before it, its nearest earlier one, and the last. The methods of a
/// class with two inequalities mostly evaluate twice a step, so there the one before that comes too.
pub fn first_pairs(Basis { layout, nearest, .. }: &Basis) -> impl Iterator<Item = Pair> {
    let reach = layout.inequalities.len().min(2);
    layout.pairs().filter(move |&Pair { k, j, .. }| j == 0 || j + reach >= k || k == layout.last || j == nearest[k])
}

/// While the relaxation is no worse than a known run, its multipliers may yet prove that run the worst.
pub(crate) fn is_worth_testing(state: &State, n: usize) -> bool {
    let first_test = WORKING_SET.first_test_gap.min(WORKING_SET.first_test_gap_by_points / n as f64);
    !(state.gap > first_test
        || state.infeasibility > STRUCTURED.settled
        || state.objective <= state.lower * (1.0 + state.aim))
}

/// The omitted pairs that an iterate violates.
pub(crate) struct Test {
    violations: Vec<Violation>,
    /// What the iterate would need to meet them all.
    pub padding: f64,
    /// A violation that is small beside the gap tends to shrink with it, and one well within the tolerance may stay.
    pub harmless: f64,
    /// Each counts once for each inequality of the class.
    points: usize,
}

impl Test {
    pub fn new(violations: Vec<Violation>, state: &State, points: usize) -> Self {
        let padding = violations.iter().map(|violation| violation.padding).fold(0.0, f64::max);
        Self { violations, padding, harmless: state.gap.max(WORKING_SET.harmless_aims * state.aim), points }
    }

    pub fn severity(&self) -> Severity {
        match self.violations.len() {
            count if count > WORKING_SET.far_pairs_a_point * self.points && self.padding > WORKING_SET.far_padding => {
                Severity::Far
            }
            count if count < self.points => Severity::Few,
            _ => Severity::Many,
        }
    }

    /// The solves that taking pairs in will cost, and the gap that each starts from. A fresh start tends to take a digit off the padding.
    pub fn setback(&self) -> (f64, f64) {
        match self.severity() {
            Severity::Far => (self.padding.log10().max(0.0) + 1.0, 1.0),
            _ => (1.0, self.padding.min(WORKING_SET.first_test_gap)),
        }
    }

    /// The pairs to add to a set of this size.
    pub fn selected(self, size: usize) -> Vec<Pair> {
        let if_far = (size / (WORKING_SET.pairs_for_each_added * self.points)).max(1);
        let each = if self.severity() == Severity::Far { if_far } else { 1 };
        let least = WORKING_SET.least_added_padding * self.harmless;
        worst_for_each_point(self.violations.into_iter().filter(|violation| violation.padding > least), each)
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

#[test]
fn each_point_adds_its_worst_pair_on_either_side() {
    let pair = |k, j| Pair { inequality: 0, k, j };
    // The further apart two of five points are, the worse their pair.
    let violation = |k: usize, j: usize| Violation { pair: pair(k, j), padding: (k - j) as f64 };
    let violations = (1..5).flat_map(|k| (0..k).map(move |j| violation(k, j)));
    let expected = [(1, 0), (2, 0), (3, 0), (4, 0), (4, 1), (4, 2), (4, 3)].map(|(k, j)| pair(k, j));
    assert_eq!(worst_for_each_point(violations, 1), expected);
}
