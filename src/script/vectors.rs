//! Reads a vector as a short combination of those that were read before, so that it agrees with them exactly.

use std::collections::HashMap;

use super::float_problem::Sparse;
use super::fractions::Fractions;
use crate::exact::Vector;
use crate::statement::inexact::Inexact;
use crate::{Rational, to_f64};

/// A weight below this share of an earlier one of the same unknown is what is left where the two cancelled.
const LEFT_OVER: f64 = 2e-15;
/// Weights that are not simple add their digits at each step. A combination is kept up to this many bits an entry.
const MOST_BITS: usize = 1200;
/// Errors may add up along a run. What is read is kept only if it is this near to the floats.
pub const MOST_DRIFT: f64 = 1e-12;

/// Weights of known vectors.
pub type Combination = Vec<(usize, Inexact)>;

pub struct Known {
    /// The unknowns come first.
    pub exact: Vec<Vector>,
    floats: Vec<Sparse>,
    /// For each unknown, the vectors that have it as their last.
    ending_at: Vec<Vec<usize>>,
    /// Each unknown's largest weight beside others.
    largest: Vec<f64>,
    places: HashMap<Vec<(usize, u64)>, usize>,
}

fn sorted(vector: &Sparse) -> Sparse {
    let mut nonzero: Sparse = vector.iter().copied().filter(|&(_, weight)| weight != 0.0).collect();
    nonzero.sort_by_key(|&(place, _)| place);
    nonzero
}

fn key(vector: &Sparse) -> Vec<(usize, u64)> {
    vector.iter().map(|&(place, weight)| (place, weight.to_bits())).collect()
}

impl Known {
    /// Reads these vectors of `size` unknowns, in the order in which a run can have made them.
    pub fn new<'a>(size: usize, vectors: impl Iterator<Item = &'a Sparse>, fractions: &mut Fractions) -> Self {
        let floats: Vec<Sparse> = (0..size).map(|place| vec![(place, 1.0)]).collect();
        let (exact, places) = ((0..size).map(Vector::unit).collect(), floats.iter().map(key).zip(0..).collect());
        let mut known = Self { exact, places, floats, ending_at: vec![Vec::new(); size], largest: vec![0.0; size] };
        let mut vectors: Vec<Sparse> = vectors.map(sorted).collect();
        vectors.sort_by_key(|vector| (vector.last().map(|&(place, _)| place), vector.len()));
        vectors.into_iter().for_each(|vector| known.add(vector, fractions));
        known
    }

    pub fn size(&self) -> usize {
        self.largest.len()
    }

    /// The largest weight of each unknown that a step has.
    pub fn steps(&self) -> impl Iterator<Item = f64> {
        self.largest.iter().copied()
    }

    /// The same for one unknown, or 1 if no step has it.
    pub fn step(&self, unknown: usize) -> f64 {
        Some(self.largest[unknown]).filter(|&weight| weight > 0.0).unwrap_or(1.0)
    }

    /// One of those that were read.
    pub fn get(&self, vector: &Sparse) -> Vector {
        self.exact[self.places[&key(&sorted(vector))]].clone()
    }

    fn add(&mut self, vector: Sparse, fractions: &mut Fractions) {
        if self.places.contains_key(&key(&vector)) {
            return;
        }
        let mut entries = vec![Inexact::default(); self.size()];
        vector.iter().for_each(|&(place, weight)| entries[place] = Inexact::new(weight));
        let simple =
            |(place, &entry): (usize, &Inexact)| fractions.simple(entry).filter(|_| !self.is_left_over(place, entry));
        let exact = match entries.iter().enumerate().map(simple).collect::<Option<Vec<Rational>>>() {
            Some(simple) => Vector::of(&simple),
            None => {
                fractions.is_rounded = true;
                self.combined(&entries, fractions).unwrap_or_else(|| self.entry_by_entry(&entries, fractions))
            }
        };
        if let [_, .., (last, _)] = vector[..] {
            vector.iter().for_each(|&(place, weight)| self.largest[place] = self.largest[place].max(weight.abs()));
            self.ending_at[last].extend((exact.last() == Some(last)).then_some(self.exact.len()));
        }
        self.places.insert(key(&vector), self.exact.len());
        self.exact.push(exact);
        self.floats.push(vector);
    }

    fn is_left_over(&self, place: usize, entry: Inexact) -> bool {
        entry.value != 0.0 && entry.value.abs() <= LEFT_OVER * self.largest[place]
    }

    fn entry_by_entry(&self, entries: &[Inexact], fractions: &mut Fractions) -> Vector {
        let entry = |(place, &entry): (usize, &Inexact)| match self.is_left_over(place, entry) {
            true => Rational::ZERO,
            false => fractions.read(entry),
        };
        Vector::of(&entries.iter().enumerate().map(entry).collect::<Vec<_>>())
    }

    fn combined(&self, entries: &[Inexact], fractions: &mut Fractions) -> Option<Vector> {
        let combination = self.combination(entries.to_vec());
        let is_simple = combination.iter().all(|&(_, weight)| fractions.simple(weight).is_some());
        let exact = self.sum(&combination, fractions);
        let is_near = |(place, &entry): (usize, &Inexact)| match entry.value == 0.0 || self.is_left_over(place, entry) {
            // A weight that only nearly cancels would tie the vector to an unknown that it has nothing to do with.
            true => exact.get(place).is_zero() || (is_simple && entry.value != 0.0),
            false => {
                (to_f64(&exact.get(place)) - entry.value).abs() <= MOST_DRIFT * entry.size.max(self.largest[place])
            }
        };
        let is_short = is_simple || exact.bits() <= MOST_BITS * exact.last().map_or(0, |last| last + 1);
        (is_short && entries.iter().enumerate().all(is_near)).then_some(exact)
    }

    pub fn sum(&self, combination: &Combination, fractions: &mut Fractions) -> Vector {
        let weights: Vec<Rational> = combination.iter().map(|&(_, weight)| fractions.read(weight)).collect();
        Vector::sum(weights.iter().zip(combination.iter().map(|&(known, _)| &self.exact[known])))
    }

    /// Takes off the known vector that clears the most unknowns, for as long as one clears more than a unit vector would.
    pub fn combination(&self, mut rest: Vec<Inexact>) -> Combination {
        let mut combination = Vec::new();
        while let Some((known, factor)) = self.best_multiple(&rest) {
            let entries = self.floats[known].iter();
            entries.for_each(|&(place, entry)| rest[place] = rest[place] - factor * Inexact::new(entry));
            combination.push((known, factor));
        }
        let is_left = |&(place, entry): &(usize, Inexact)| !entry.is_noise() && !self.is_left_over(place, entry);
        combination.extend(rest.into_iter().enumerate().filter(is_left));
        combination
    }

    /// A step adds to a vector's latest unknowns, so its factor is sought at the first too.
    fn best_multiple(&self, rest: &[Inexact]) -> Option<(usize, Inexact)> {
        crate::cancel::checkpoint();
        let ends = (0..rest.len()).filter(|&last| !rest[last].is_noise());
        let multiples = ends.flat_map(|last| &self.ending_at[last]).flat_map(|&known| {
            let entries = &self.floats[known];
            let tried = [0, entries.len() - 2, entries.len() - 1].map(|i| entries[i]);
            let open = tried.into_iter().filter(|&(place, _)| !rest[place].is_noise());
            open.map(move |(place, entry)| (known, rest[place] / Inexact::new(entry)))
        });
        let gain = |&(known, factor): &(usize, Inexact)| -> isize {
            let change = |&(place, entry): &(usize, f64)| {
                isize::from((rest[place] - factor * Inexact::new(entry)).is_noise())
                    - isize::from(rest[place].is_noise())
            };
            self.floats[known].iter().map(change).sum()
        };
        multiples.max_by_key(gain).filter(|best| gain(best) > 1)
    }
}

#[test]
fn a_run_with_long_decimals_is_recovered_exactly() {
    let (steps, share) = (30, crate::parse_rational("0.7").unwrap());
    let (mut run, mut exact) = (vec![vec![(0, 1.0)]], Vector::unit(0));
    for k in 1..=steps {
        run.push(run[k - 1].iter().map(|&(place, weight)| (place, weight * (1.0 - 0.7))).chain([(k, 0.7)]).collect());
        exact = exact.scaled(&(Rational::ONE - &share)).plus(&share, &Vector::unit(k));
    }
    assert_eq!(Known::new(steps + 1, run.iter().rev(), &mut Fractions::default()).get(&run[steps]), exact);
}
