//! Reads a vector as a short combination of those that were read before, so that it agrees with them exactly.

use std::collections::HashMap;

use super::blurred::Blurred;
use super::fractions::Fractions;
use super::sketch::Sparse;
use crate::exact::Vector;
use crate::{Rational, to_f64};

/// A weight below this share of an earlier one of the same unknown is what is left where the two cancelled.
const LEFT_OVER: f64 = 2e-15;
/// Weights that are not simple add their digits at each step. A combination is kept up to this many bits an entry.
const MOST_BITS: usize = 400;
/// Errors may add up along a run. A combination is kept while it is this near to the floats.
const MOST_DRIFT: f64 = 1e-12;

/// Weights of known vectors.
pub type Combination = Vec<(usize, Blurred)>;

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
    let mut own: Sparse = vector.iter().copied().filter(|&(_, weight)| weight != 0.0).collect();
    own.sort_by_key(|&(place, _)| place);
    own
}

fn key(vector: &Sparse) -> Vec<(usize, u64)> {
    vector.iter().map(|&(place, weight)| (place, weight.to_bits())).collect()
}

impl Known {
    /// Reads these vectors of `size` unknowns, in the order in which a run can have made them.
    pub fn new<'a>(size: usize, vectors: impl Iterator<Item = &'a Sparse>, fractions: &mut Fractions) -> Self {
        let floats: Vec<Sparse> = (0..size).map(|place| vec![(place, 1.0)]).collect();
        let mut known = Self {
            exact: (0..size).map(Vector::unit).collect(),
            places: floats.iter().map(key).zip(0..).collect(),
            floats,
            ending_at: vec![Vec::new(); size],
            largest: vec![0.0; size],
        };
        let mut vectors: Vec<Sparse> = vectors.map(sorted).collect();
        vectors.sort_by_key(|own| (own.last().map(|&(place, _)| place), own.len()));
        vectors.into_iter().for_each(|own| known.add(own, fractions));
        known
    }

    pub fn size(&self) -> usize {
        self.largest.len()
    }

    /// One of those that were read.
    pub fn get(&self, vector: &Sparse) -> Vector {
        self.exact[self.places[&key(&sorted(vector))]].clone()
    }

    fn add(&mut self, vector: Sparse, fractions: &mut Fractions) {
        if self.places.contains_key(&key(&vector)) {
            return;
        }
        let mut entries = vec![Blurred::default(); self.size()];
        vector.iter().for_each(|&(place, weight)| entries[place] = Blurred::new(weight));
        let simple =
            |(place, &own): (usize, &Blurred)| fractions.simple(own).filter(|_| !self.is_left_over(place, own));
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

    fn is_left_over(&self, place: usize, own: Blurred) -> bool {
        own.value != 0.0 && own.value.abs() <= LEFT_OVER * self.largest[place]
    }

    fn entry_by_entry(&self, entries: &[Blurred], fractions: &mut Fractions) -> Vector {
        let entry = |(place, &own): (usize, &Blurred)| match self.is_left_over(place, own) {
            true => Rational::ZERO,
            false => fractions.read(own),
        };
        Vector::of(&entries.iter().enumerate().map(entry).collect::<Vec<_>>())
    }

    fn combined(&self, entries: &[Blurred], fractions: &mut Fractions) -> Option<Vector> {
        let combination = self.combination(entries.to_vec());
        let is_simple = combination.iter().all(|&(_, weight)| fractions.simple(weight).is_some());
        let exact = self.sum(&combination, fractions);
        let is_near = |(place, own): (usize, &Blurred)| {
            (to_f64(&exact.get(place)) - own.value).abs() <= MOST_DRIFT * own.size.max(self.largest[place])
        };
        let is_short = is_simple || exact.bits() <= MOST_BITS * exact.last().map_or(0, |last| last + 1);
        (is_short && entries.iter().enumerate().all(is_near)).then_some(exact)
    }

    pub fn sum(&self, combination: &Combination, fractions: &mut Fractions) -> Vector {
        let weights: Vec<Rational> = combination.iter().map(|&(_, weight)| fractions.read(weight)).collect();
        Vector::sum(weights.iter().zip(combination.iter().map(|&(own, _)| &self.exact[own])))
    }

    /// Takes off the last unknown again and again, each time with the vector that leaves the fewest others.
    pub fn combination(&self, mut rest: Vec<Blurred>) -> Combination {
        crate::cancel::checkpoint();
        let mut combination = Vec::new();
        for last in (0..rest.len()).rev() {
            if rest[last].is_noise() {
                continue;
            }
            let weight = |own: usize| rest[last] / Blurred::new(self.floats[own][self.floats[own].len() - 1].1);
            let gain = |own: usize| -> isize {
                let factor = weight(own);
                let change = |&(place, entry): &(usize, f64)| {
                    isize::from((rest[place] - factor * Blurred::new(entry)).is_noise())
                        - isize::from(rest[place].is_noise())
                };
                self.floats[own].iter().map(change).sum()
            };
            let best = self.ending_at[last].iter().map(|&own| (gain(own), own)).max().filter(|&(gain, _)| gain > 1);
            if best.is_none() && self.is_left_over(last, rest[last]) {
                continue;
            }
            let own = best.map_or(last, |(_, own)| own);
            let factor = weight(own);
            self.floats[own]
                .iter()
                .for_each(|&(place, entry)| rest[place] = rest[place] - factor * Blurred::new(entry));
            combination.push((own, factor));
        }
        combination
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
