//! Takes out the directions that no law, given or measure sees, up to rounding: moving the origin, moving a linear term
//! from one function to another, and adding a constant to a function.
//!
//! Rounded weights miss those by 1e-16, and the worst case of that exact problem is infinite. So for each such direction,
//! one unknown is made zero.

use super::blurred::Blurred;
use crate::class::Law;
use crate::exact::Vector;
use crate::statement::{Oracle, Statement};
use crate::{Rational, to_f64};

/// A direction is free if all but this share of its effect cancels.
const FREE: f64 = 1e-12;
/// A pivot may be this much less clear than the best, so that the earliest unknowns are the ones made zero.
const PIVOT_SHARE: f64 = 0.1;

type Floats = Vec<(usize, Blurred)>;

/// Each direction is 1 at its own place, and 0 at the others'.
struct Directions(Vec<(usize, Vec<Blurred>)>);

impl Directions {
    fn all(size: usize) -> Self {
        Self((0..size).map(|place| (place, (0..size).map(|i| Blurred::new(f64::from(i == place))).collect())).collect())
    }

    /// Keeps those whose `image` is zero.
    fn restrict(&mut self, image: impl Fn(&[Blurred]) -> Vec<Blurred>) {
        crate::cancel::checkpoint();
        let mut images: Vec<Vec<Blurred>> = self.0.iter().map(|(_, own)| image(own)).collect();
        loop {
            let entries = || {
                images
                    .iter()
                    .enumerate()
                    .flat_map(|(k, own)| own.iter().enumerate().map(move |(i, own)| (k, i, own.clarity())))
            };
            let best = entries().map(|(_, _, clarity)| clarity).fold(0.0, f64::max);
            let pivot = entries().rfind(|&(_, _, clarity)| clarity > FREE.max(PIVOT_SHARE * best));
            let Some((k, i, _)) = pivot else { return };
            let ((_, removed), seen) = (self.0.remove(k), images.remove(k));
            for ((_, own), image) in self.0.iter_mut().zip(&mut images).filter(|(_, image)| image[i].clarity() > FREE) {
                let factor = image[i] / seen[i];
                for (entry, other) in own.iter_mut().zip(&removed).chain(image.iter_mut().zip(&seen)) {
                    *entry = Some(*entry - factor * *other).filter(|own| own.clarity() > FREE).unwrap_or_default();
                }
            }
        }
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        self.0.iter().map(|&(place, _)| place)
    }
}

fn blurred(value: &Rational) -> Blurred {
    Blurred::new(to_f64(value))
}

fn floats(vector: &Vector) -> Floats {
    vector.floats().map(|(place, entry)| (place, Blurred::new(entry))).collect()
}

fn dot(vector: &Floats, direction: &[Blurred]) -> Blurred {
    vector.iter().fold(Blurred::default(), |sum, &(place, entry)| sum + entry * direction[place])
}

/// The unknown vectors that may as well be zero.
pub fn free_vectors(statement: &Statement) -> Vec<Vector> {
    let (size, levels) = (statement.vectors.len(), statement.levels());
    let mut free = Directions::all(size);
    for oracle @ Oracle { class, samples, .. } in &statement.oracles {
        let base = &samples[oracle.reference()];
        let base_value = if class.laws.contains(&Law::Normal) { &Vector::default() } else { &base.value };
        let sides = samples.iter().flat_map(|own| [[&own.value, base_value], [&own.point, &base.point]]);
        for [own, base] in sides.map(|side| side.map(floats)) {
            free.restrict(|direction| vec![dot(&own, direction) - dot(&base, direction)]);
        }
    }
    for form in statement.forms() {
        if free.0.is_empty() {
            break;
        }
        let parts = form.numbers.terms().map(|(number, weight)| (blurred(weight), &levels[number]));
        let products: Vec<(Blurred, [Floats; 2])> = (parts.chain([(Blurred::new(1.0), form)]))
            .flat_map(|(factor, own)| {
                own.products.iter().map(move |(weight, sides)| (factor * blurred(weight), sides.each_ref().map(floats)))
            })
            .collect();
        free.restrict(|direction| {
            let mut image = vec![Blurred::default(); size];
            for (weight, [u, v]) in &products {
                for (own, other) in [(u, v), (v, u)] {
                    let factor = *weight * dot(other, direction);
                    own.iter().for_each(|&(place, entry)| image[place] = image[place] + factor * entry);
                }
            }
            image
        });
    }
    free.places().map(Vector::unit).collect()
}

/// Takes the numbers that may as well be zero out of the forms. The levels of a function can only move together.
pub fn drop_free_numbers(statement: &mut Statement) {
    let mut leaders: Vec<usize> = (0..statement.numbers.len()).collect();
    for oracle in &statement.oracles {
        let levels = oracle.samples.iter().filter_map(|own| own.level.zip(oracle.samples[oracle.reference()].level));
        levels.for_each(|(own, leader)| leaders[own] = leader);
    }
    let mut free = Directions::all(leaders.len());
    free.0.retain(|&(place, _)| leaders[place] == place);
    for form in statement.forms() {
        let weights: Floats = form.numbers.terms().map(|(number, weight)| (leaders[number], blurred(weight))).collect();
        free.restrict(|direction| vec![dot(&weights, direction)]);
    }
    for form in statement.forms_mut() {
        for leader in free.places() {
            let own = form.numbers.terms().filter(|&(number, _)| leaders[number] == leader);
            form.numbers.add(leader, own.fold(Rational::ZERO, |sum, (_, weight)| sum - weight));
        }
    }
}
