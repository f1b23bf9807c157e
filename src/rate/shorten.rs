//! Makes a proof short: it drops inequalities, terms of the potential and high powers, for as long as a proof remains.

use super::effort::Effort;
use super::sampled::coarsest;
use super::settings::SEARCH;
use super::settle::{Settled, settle};
use super::system::{Group, Role};
use crate::exact::{Linear, from_f64};
use crate::to_f64;

/// Sets of unknowns that may be zero together.
type Candidates = Vec<Vec<usize>>;

pub fn shortened<'a>(mut best: Settled<'a>, effort: &Effort) -> Settled<'a> {
    let stages: [fn(&Settled) -> Candidates; 4] = [
        |settled| whole(settled, |role| matches!(role, Role::Multiplier(1, _))),
        |settled| whole(settled, |role| matches!(role, Role::Term(_))),
        |settled| whole(settled, |role| matches!(role, Role::Multiplier(..))),
        high_powers,
    ];
    for stage in stages {
        // Many at a time while that works, and fewer after a failure.
        let (mut open, mut count) = (stage(&best), 2_usize);
        while effort.is_left() {
            open.retain(|group| !group.iter().all(|&place| best.system.unknown(place).is_zero()));
            if open.is_empty() {
                break;
            }
            count = count.min(open.len());
            let zeros = open[..count].iter().flatten().copied().map(Linear::unit).collect();
            match best.system.with_zeros(zeros).and_then(|system| settle(system, &best.samples, effort)) {
                Some(shorter) => (best, count) = (shorter, 2 * count),
                None if count > 1 => count = count.div_ceil(4),
                None => _ = open.remove(0),
            }
        }
    }
    with_small_numbers(best, effort)
}

/// The set reaches well past Dikin's ellipsoid, so each unknown in turn tries a simple value further out.
fn with_small_numbers<'a>(mut best: Settled<'a>, effort: &Effort) -> Settled<'a> {
    let mut open = best.system.free();
    while effort.is_left() {
        let Some(place) = (0..open.len()).max_by(|&a, &b| best.values[open[a]][1].total_cmp(&best.values[open[b]][1]))
        else {
            break;
        };
        let (group, unit) = (open.swap_remove(place), best.system.unit.clone());
        let [value, width] = best.values[group].map(|number| number * to_f64(&unit));
        let mut values =
            SEARCH.reaches.map(|reach| coarsest(&from_f64(value).unwrap_or_default(), reach * width) / &unit).to_vec();
        values.dedup();
        let fixed = |value| settle(best.system.with_value(group, value)?, &best.samples, effort);
        best = values.iter().filter(|_| width > 1e-6 * value.abs()).find_map(fixed).unwrap_or(best);
    }
    best
}

impl Settled<'_> {
    /// Of the group's polynomial, at a t where every power still counts.
    fn size(&self, group: &Group) -> f64 {
        group.unknowns.clone().rev().fold(0.0, |sum, place| 8.0 * sum + self.values[place][0].abs())
    }
}

/// The polynomials with this role, from the smallest.
fn whole(settled: &Settled, has_role: fn(Role) -> bool) -> Candidates {
    let mut groups: Vec<&Group> = settled.system.groups.iter().filter(|group| has_role(group.role)).collect();
    groups.sort_by(|a, b| settled.size(a).total_cmp(&settled.size(b)));
    groups.into_iter().map(|group| group.unknowns.clone().collect()).collect()
}

/// The powers of each polynomial from some power on, the highest first.
fn high_powers(settled: &Settled) -> Candidates {
    let tails = |group: &Group| {
        let (first, end) = (group.unknowns.start, group.unknowns.end);
        (first + 1..end).map(move |from| (from - first, (from..end).collect()))
    };
    let mut all: Vec<(usize, Vec<usize>)> = settled.system.groups.iter().flat_map(tails).collect();
    all.sort_by_key(|(power, _)| std::cmp::Reverse(*power));
    all.into_iter().map(|(_, group)| group).collect()
}
