//! Takes out the directions that no law, given or measure sees, up to rounding: moving the origin, moving a linear term
//! from one function to another, and adding a constant to a function.
//!
//! Rounded weights may miss those by a little, and the worst case of that exact problem is infinite. So for each such direction,
//! one unknown is made zero.

use faer::fx128;

use crate::Rational;
use crate::class::Law;
use crate::exact::{Vector, split_in_floats, total};
use crate::statement::{Oracle, Statement};

/// A pivot may be this much less clear than the best, so that the earliest unknowns are the ones made zero.
const PIVOT_SHARE: f64 = 0.1;

/// It has 32 digits, of which a text's weights have 21.
type Inexact = super::inexact::Inexact<fx128>;
type Floats = Vec<(usize, Inexact)>;

struct Directions {
    /// Each is 1 at its own place, and 0 at the others'.
    basis: Vec<(usize, Vec<Inexact>)>,
    /// A direction is free if all but this share of its effect cancels.
    tolerance: f64,
}

impl Statement {
    /// Takes out each direction whose effect cancels but for the rounding.
    pub fn fix_symmetries(&mut self) {
        let Some(tolerance) = self.rounding else { return };
        drop_free_numbers(self, tolerance);
        self.substitute(free_vectors(self, tolerance));
    }
}

impl Directions {
    fn all(size: usize, tolerance: f64) -> Self {
        let unit = |place: usize| (0..size).map(|i| long([f64::from(i == place), 0.0])).collect();
        Self { basis: (0..size).map(|place| (place, unit(place))).collect(), tolerance }
    }

    /// Keeps those whose `image` is zero.
    fn restrict(&mut self, image: impl Fn(&[Inexact]) -> Vec<Inexact>) {
        crate::cancel::checkpoint();
        let tolerance = self.tolerance;
        let mut images: Vec<Vec<Inexact>> = self.basis.iter().map(|(_, member)| image(member)).collect();
        loop {
            let of_image = |k: usize| images[k].iter().enumerate().map(move |(i, entry)| (k, i, entry.clarity()));
            let entries = || (0..images.len()).flat_map(of_image);
            let best = entries().map(|(_, _, clarity)| clarity).fold(0.0, f64::max);
            let pivot = entries().rfind(|&(_, _, clarity)| clarity > tolerance.max(PIVOT_SHARE * best));
            let Some((k, i, _)) = pivot else { return };
            let ((_, removed), seen) = (self.basis.remove(k), images.remove(k));
            for ((_, member), image) in
                self.basis.iter_mut().zip(&mut images).filter(|(_, image)| image[i].clarity() > tolerance)
            {
                let factor = image[i] / seen[i];
                for (entry, other) in member.iter_mut().zip(&removed).chain(image.iter_mut().zip(&seen)) {
                    *entry =
                        Some(*entry - factor * *other).filter(|entry| entry.clarity() > tolerance).unwrap_or_default();
                }
            }
        }
    }

    fn places(&self) -> impl Iterator<Item = usize> {
        self.basis.iter().map(|&(place, _)| place)
    }
}

fn long([high, low]: [f64; 2]) -> Inexact {
    Inexact::new(fx128::from_f64(high) + fx128::from_f64(low))
}

fn inexact(value: &Rational) -> Inexact {
    long(split_in_floats(value.numerator(), value.denominator()))
}

fn floats(vector: &Vector) -> Floats {
    vector.split_in_floats().map(|(place, entry)| (place, long(entry))).collect()
}

fn dot(vector: &Floats, direction: &[Inexact]) -> Inexact {
    vector.iter().fold(Inexact::default(), |sum, &(place, entry)| sum + entry * direction[place])
}

/// The unknown vectors that may as well be zero.
fn free_vectors(statement: &Statement, tolerance: f64) -> Vec<Vector> {
    let (size, levels) = (statement.vectors.len(), statement.levels());
    let (mut free, zero) = (Directions::all(size, tolerance), Vector::default());
    let (mut values, mut points) = (Vec::new(), Vec::new());
    for oracle @ Oracle { class, samples, .. } in statement.oracles.iter().filter(|oracle| !oracle.samples.is_empty()) {
        let base = &samples[oracle.reference()];
        let sees_whole_values = class.laws.iter().any(Law::sees_whole_values);
        values
            .extend(samples.iter().map(|sample| [&sample.value, if sees_whole_values { &zero } else { &base.value }]));
        points.extend(samples.iter().map(|sample| [&sample.point, &base.point]));
    }
    // The values have few entries, and leave few directions for the long points to be tested on.
    for sides in values.into_iter().chain(points) {
        let [sample, base] = sides.map(floats);
        free.restrict(|direction| vec![dot(&sample, direction) - dot(&base, direction)]);
    }
    for form in statement.forms() {
        if free.basis.is_empty() {
            break;
        }
        let parts = form.numbers.terms().map(|(number, weight)| (inexact(weight), &levels[number]));
        let mut products: Vec<(Inexact, [Floats; 2])> = Vec::new();
        for (factor, part) in parts.chain([(long([1.0, 0.0]), form)]) {
            let terms = part.products.iter();
            products.extend(terms.map(|(weight, sides)| (factor * inexact(weight), sides.each_ref().map(floats))));
        }
        free.restrict(|direction| {
            let mut image = vec![Inexact::default(); size];
            for (weight, [u, v]) in &products {
                for (side, other) in [(u, v), (v, u)] {
                    let factor = *weight * dot(other, direction);
                    side.iter().for_each(|&(place, entry)| image[place] = image[place] + factor * entry);
                }
            }
            image
        });
    }
    free.places().map(Vector::unit).collect()
}

/// Takes the numbers that may as well be zero out of the forms. The levels of a function can only move together.
fn drop_free_numbers(statement: &mut Statement, tolerance: f64) {
    let mut leaders: Vec<usize> = (0..statement.numbers.len()).collect();
    for oracle in statement.oracles.iter().filter(|oracle| !oracle.samples.is_empty()) {
        let levels =
            oracle.samples.iter().filter_map(|sample| sample.level.zip(oracle.samples[oracle.reference()].level));
        levels.for_each(|(level, leader)| leaders[level] = leader);
    }
    let mut free = Directions::all(leaders.len(), tolerance);
    free.basis.retain(|&(place, _)| leaders[place] == place);
    for form in statement.forms() {
        let weights: Floats = form.numbers.terms().map(|(number, weight)| (leaders[number], inexact(weight))).collect();
        free.restrict(|direction| vec![dot(&weights, direction)]);
    }
    for form in statement.forms_mut() {
        for leader in free.places() {
            let of_leader = form.numbers.terms().filter(|&(number, _)| leaders[number] == leader);
            form.numbers.add(leader, -total(of_leader.map(|(_, weight)| weight)));
        }
    }
}
