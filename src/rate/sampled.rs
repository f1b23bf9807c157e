//! A system at a few t, solved in long floats.

use std::collections::BTreeMap;

use super::effort::Effort;
use super::settings::SEARCH;
use super::system::{Condition, GAIN, ONE, System};
use crate::exact::{Linear, is_negative};
use crate::sdp::long::{Block, Centre, Entries, Long, Real, Square, Task, exact, long};
use crate::{Rational, to_f64};

pub struct Solved<'a> {
    /// The unknowns of the task.
    pub free: Vec<usize>,
    task: Task<'a>,
    centre: Centre,
    spread: std::cell::OnceCell<Square<Long>>,
}

pub fn solve<'a>(system: &System, samples: &[u128], depth: f64, effort: &'a Effort) -> Option<Solved<'a>> {
    let free = system.free();
    let blocks = system.conditions.iter().flat_map(|condition| {
        let ends = [samples[0], samples[samples.len() - 1]];
        let is_turned = condition.sign.first_negative(&0.into()).is_some();
        let samples = match condition.degree() {
            0 if !is_turned => &ends[..1],
            1 if !is_turned => &ends[..],
            _ => samples,
        };
        blocks(condition, samples, &free)
    });
    let task = Task { unknowns: free.len(), blocks: blocks.collect(), go_on: Box::new(|work| effort.spend(work)) };
    task.centre(depth).map(|centre| Solved { free, task, centre, spread: Default::default() })
}

/// The condition at each sample, with rows and columns scaled alike, to a diagonal whose largest coefficient is about 1.
fn blocks(condition: &Condition, samples: &[u128], free: &[usize]) -> Vec<Block<Long>> {
    let rows: Vec<usize> = condition.entries.keys().filter(|(i, j)| i == j).map(|(i, _)| *i).collect();
    let row = |i: &usize| rows.binary_search(i).unwrap_or_default();
    // For each unknown, the coefficients of its polynomial in each entry.
    let mut terms = BTreeMap::<usize, BTreeMap<(usize, usize), Vec<Long>>>::new();
    for ((i, j), coefficients) in &condition.entries {
        for (power, coefficient) in coefficients.iter().enumerate() {
            for (unknown, weight) in coefficient.terms() {
                let entry = terms.entry(unknown).or_default().entry((row(i), row(j))).or_default();
                entry.resize(power, Long::ZERO);
                entry.push(long(weight));
            }
        }
    }
    let block = |&t: &u128| {
        let at = |coefficients: &[Long], of: fn(&Long) -> Long| {
            coefficients.iter().rev().fold(Long::ZERO, |sum, coefficient| sum * Long::from(t) + of(coefficient))
        };
        let scale = |i: usize| {
            let sizes = terms.values().filter_map(|term| term.get(&(i, i))).map(|entry| at(entry, Long::abs));
            let size = sizes.fold(Long::ZERO, Long::max);
            if size.eq_zero() { Long::ONE } else { size.sqrt().recip() }
        };
        let scales: Vec<Long> = (0..rows.len()).map(scale).collect();
        let sign = Long::of(if is_negative(&condition.sign.at(&t.into())) { -1.0 } else { 1.0 });
        let entries = |term: &BTreeMap<(usize, usize), Vec<Long>>| -> Entries<Long> {
            let all = term.iter().map(|(&(i, j), entry)| (i, j, at(entry, Long::clone) * scales[i] * scales[j] * sign));
            // What no float can see only costs time.
            all.filter(|(.., value)| value.float().abs() > 1e-70).collect()
        };
        let of_free =
            terms.iter().filter_map(|(unknown, term)| Some((free.binary_search(unknown).ok()?, entries(term))));
        let terms_at = of_free.filter(|(_, entries)| !entries.is_empty()).collect();
        Block { size: rows.len(), constant: terms.get(&ONE).map(entries).unwrap_or_default(), terms: terms_at }
    };
    samples.iter().map(block).collect()
}

impl Solved<'_> {
    pub fn spread(&self) -> &Square<Long> {
        self.spread.get_or_init(|| self.centre.spread())
    }

    fn weights(&self, form: &Linear) -> Vec<(usize, Long)> {
        let place = |unknown: usize| self.free.binary_search(&unknown).ok();
        form.terms().filter_map(|(unknown, weight)| Some((place(unknown)?, long(weight)))).collect()
    }

    /// That of a form in the free unknowns.
    pub fn value(&self, form: &Linear) -> f64 {
        self.value_at(form, self.centre.x())
    }

    fn value_at(&self, form: &Linear, x: &[Long]) -> f64 {
        let constant = form.get(ONE).map_or(Long::ZERO, long);
        self.weights(form).into_iter().fold(constant, |sum, (place, weight)| sum + weight * x[place]).float()
    }

    /// About the greatest value of such a form.
    pub fn highest(&self, form: &Linear) -> f64 {
        let gain: Vec<Long> = self.free.iter().map(|unknown| form.get(*unknown).map_or(Long::ZERO, long)).collect();
        self.value_at(form, &self.task.highest(&self.centre, &gain, form.get(ONE).map_or(0.0, to_f64)))
    }

    /// How far such a form varies on Dikin's ellipsoid.
    pub fn width(&self, form: &Linear) -> f64 {
        let (weights, spread) = (self.weights(form), self.spread());
        let row = |&(i, weight): &(usize, Long)| {
            weight * Long::dot(weights.iter().map(|term| term.1), weights.iter().map(|term| spread[(i, term.0)]))
        };
        weights.iter().map(row).fold(Long::ZERO, |sum, part| sum + part).float().abs().sqrt()
    }

    /// The unknowns, and the coefficients of entries, that stay within `width` of zero on the whole set.
    pub fn zeros(&self, system: &System, width: f64) -> Vec<Linear> {
        let unknowns: Vec<Linear> = (GAIN + 1..system.count).map(|place| system.unknown(place)).collect();

        let is_forced = |form: &&Linear| {
            let weights = form.terms().filter(|(place, _)| *place != ONE).map(|(_, weight)| to_f64(weight).abs());
            let (size, value) = (weights.fold(0.0, f64::max), self.value(form).abs());
            size > 0.0
                && value <= SEARCH.radii * width * size
                && (value / SEARCH.radii..=width * size).contains(&self.width(form))
        };
        unknowns.iter().chain(system.coefficients()).filter(is_forced).cloned().collect()
    }

    /// Fixes the loosest unknown to a simple number within this `share` of its width, moves the rest with it, and so on. What is
    /// left at the end is forced, and is the simplest fraction near it. The numbers are simple once they are multiplied by `unit`.
    pub fn rounded(&self, share: f64, forced_width: f64, unit: &Rational) -> Vec<(usize, Rational)> {
        let (mut x, mut spread, mut open) =
            (self.centre.x().to_vec(), self.spread().clone(), Vec::from_iter(0..self.free.len()));
        let mut values = Vec::new();
        while let Some(place) =
            (0..open.len()).max_by(|&a, &b| spread[(open[a], open[a])].total_cmp(&spread[(open[b], open[b])]))
        {
            crate::cancel::checkpoint();
            let i = open.swap_remove(place);
            let (width, centre) = (spread[(i, i)].float().abs().sqrt().max(1e-60), exact(x[i]) * unit);
            let value = if width > forced_width {
                coarsest(&centre, share * width * to_f64(unit))
            } else {
                let radius = exact(Long::of(SEARCH.radii * width)) * unit;
                Rational::simplest_in(&centre - &radius, centre + radius)
            } / unit;
            let (shift, pivot) = (long(&value) - x[i], spread[(i, i)]);
            for (count, &j) in open.iter().enumerate().filter(|_| pivot > Long::ZERO) {
                let slope = spread[(j, i)] / pivot;
                x[j] += slope * shift;
                for &l in &open[..=count] {
                    let entry = spread[(j, l)] - slope * spread[(i, l)];
                    (spread[(j, l)], spread[(l, j)]) = (entry, entry);
                }
            }
            values.push((self.free[i], value));
        }
        values
    }
}

/// The number within `radius` that has the fewest binary places, and among whole ones the least. Sums of such stay short.
pub fn coarsest(centre: &Rational, radius: f64) -> Rational {
    let radius = exact(Long::of(radius));
    let (low, high) = (centre - &radius, centre + &radius);
    let units = std::iter::successors(Some(Rational::ONE), |unit| Some(unit / Rational::from(2)));
    let least = |unit: Rational| {
        let [low, high] = [(&low / &unit).ceil(), (&high / &unit).floor()];
        (low <= high).then(|| Rational::from(dashu_int::IBig::ZERO.clamp(low, high)) * unit)
    };
    units.take(256).find_map(least).unwrap_or_else(|| centre.clone())
}

#[test]
fn the_coarsest_number_is_the_first_that_a_search_by_denominators_meets() {
    for (centre, radius) in (-40..40).flat_map(|i| [0.004, 0.11, 2.3].map(|radius| (f64::from(i) / 7.0, radius))) {
        let grids = (0..10).flat_map(|places| (0..5000).map(move |size| f64::from(size) / f64::from(1 << places)));
        let first = grids.flat_map(|size| [size, -size]).find(|number| (number - centre).abs() <= radius);
        assert_eq!(Some(to_f64(&coarsest(&exact(Long::of(centre)), radius))), first, "{centre} ± {radius}");
    }
}
