//! What each term of a potential, and each fact, adds to the three conditions. All are polynomials in t = n − first.

use std::collections::BTreeMap;

use super::settings::SEARCH;
use crate::Rational;
use crate::class::Law;
use crate::exact::{Equations, Fraction, Linear, Polynomial};
use crate::statement::induction::{Combination, Frame, Induction, Quantity, Reason, Term, Window};
use crate::statement::{Instance, Sample};

/// Where a polynomial stands in a condition.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Entry(usize, usize),
    Number(usize),
    Constant,
}

/// A quantity in a window's own basis, times the window's denominator.
pub type Piece = Vec<(Place, Polynomial)>;

pub struct Part {
    pub size: usize,
    pub denominator: Polynomial,
    /// That of the steps, which the multipliers may need too.
    pub divisor: Polynomial,
    /// For each frame, the piece of each term.
    pub terms: Vec<Vec<Piece>>,
    /// Each with its place in the window, and its size.
    pub facts: Vec<(usize, Piece, Rational)>,
}

pub struct Pieces {
    pub induction: Induction,
    /// Each with its size, in a run whose lengths are about 1.
    pub terms: Vec<(Term, Rational)>,
    pub parts: [Part; 3],
    pub measure: (Piece, Rational),
    /// Whether a fact of the step has a constant, so that a potential may have to grow.
    pub has_constants: bool,
}

impl Pieces {
    pub fn new(induction: Induction) -> Self {
        let has_constants = induction.step.facts.iter().any(|fact| !fact.slack.constant.is_zero());
        let products = (0..induction.vectors.len()).flat_map(|i| (0..=i).map(move |j| Term::Product(i, j)));
        let numbers = (0..induction.numbers.len()).map(Term::Number);
        let all: Vec<Term> = products.chain(numbers).chain(has_constants.then_some(Term::One)).collect();
        let (closing, first) = (&induction.closing, induction.first);
        let (units, frame) = (Units::new(closing, first), &closing.frames[0]);
        let terms = all.iter().map(|&term| (term, units.of(&frame.term(term).unwrap_or_default()))).collect();
        let part =
            |place: usize, measure: &Quantity| Part::new(induction.windows()[place], &all, measure, first, place == 0);
        let [opening, step] = [0, 1].map(|place| part(place, &Quantity::default()).0);
        let (closing, measure) = part(2, &induction.measure);
        let measure = (measure, units.of(&induction.measure));
        Self { terms, parts: [opening, step, closing], measure, has_constants, induction }
    }

    /// Whether the steps are the same for every k.
    pub fn is_constant(&self) -> bool {
        let mut pieces =
            self.parts.iter().flat_map(|part| part.terms.iter().flatten().chain(part.facts.iter().map(|fact| &fact.1)));
        pieces.all(|piece| piece.iter().all(|(_, entry)| entry.degree() == 0))
    }
}

impl Part {
    fn new(window: &Window, terms: &[Term], measure: &Quantity, first: usize, is_opening: bool) -> (Self, Piece) {
        let (basis, units) = (Basis::new(window, measure), Units::new(window, first));
        let is_wanted = |reason: &Reason| match *reason {
            Reason::Law(Instance { oracle, i, j, .. }) if is_opening => {
                let count = window.statement.oracles[oracle].samples.len();
                count <= SEARCH.most_with_all_pairs || i.abs_diff(j) == 1 || i.min(j) == 0 || i.max(j) + 1 == count
            }
            _ => true,
        };
        let of_term = |frame: &Frame, term: Term| basis.expanded(&frame.term(term).unwrap_or_default());
        let of_frames: Vec<Vec<_>> =
            window.frames.iter().map(|frame| terms.iter().map(|&term| of_term(frame, term)).collect()).collect();
        let wanted = window.facts.iter().enumerate().filter(|(_, fact)| is_wanted(&fact.reason));
        let facts: Vec<_> =
            wanted.map(|(place, fact)| (place, basis.expanded(&fact.slack), units.of(&fact.slack))).collect();
        let measure = basis.expanded(measure);
        let all = of_frames.iter().flatten().chain(facts.iter().map(|fact| &fact.1)).chain([&measure]);
        let below = Fraction::common_denominator(all.flat_map(BTreeMap::values));
        let piece = |expanded: &BTreeMap<Place, Fraction>| -> Piece {
            expanded.iter().map(|(place, value)| (*place, value.cleared(&below).shifted(first))).collect()
        };
        let points = window.statement.oracles.iter().flat_map(|oracle| &oracle.samples).map(|sample| &sample.point);
        let vectors = points.chain(window.frames.iter().flat_map(|frame| &frame.vectors));
        let divisor = Fraction::common_denominator(vectors.flat_map(Combination::terms).map(|(_, weight)| weight));
        let facts = facts.into_iter().filter(|fact| !fact.1.is_empty());
        let part = Self {
            divisor: divisor.shifted(first),
            size: window.statement.vectors.len(),
            terms: of_frames.iter().map(|of_frame| of_frame.iter().map(piece).collect()).collect(),
            facts: facts.map(|(place, expanded, size)| (place, piece(&expanded), size)).collect(),
            denominator: below.shifted(first),
        };
        (part, piece(&measure))
    }
}

/// The unknown vectors in a basis of differences.
///
/// A condition is zero on trivial runs: those at rest, or with one residual throughout. In this basis each of those is an axis, so
/// what it forces shows as entries that are zero.
struct Basis(Vec<Combination>);

impl Basis {
    fn new(window: &Window, measure: &Quantity) -> Self {
        let size = window.statement.vectors.len();
        let mut wanted: Vec<Combination> = Vec::new();
        // Among many samples, such a basis would make every matrix dense.
        let few =
            || window.statement.oracles.iter().filter(|oracle| oracle.samples.len() <= SEARCH.most_with_all_pairs);
        for oracle in few() {
            wanted.extend(oracle.samples.windows(2).rev().map(|pair| pair[1].value.minus(&pair[0].value)));
        }
        wanted.extend(window.frames[0].vectors.iter().filter(|vector| vector.terms().count() == 2).cloned());
        wanted.extend(measure.products.iter().flat_map(|(_, pair)| pair.clone()));
        wanted.extend(few().flat_map(|oracle| &oracle.samples).map(|sample| sample.point.clone()));
        wanted.extend((0..size).map(Combination::unit));

        // Unknown `size` + j is the j-th vector of the basis.
        let (mut equations, mut count) = (Equations::default(), 0);
        for vector in wanted {
            let terms: Option<Linear> =
                vector.terms().map(|(unknown, weight)| Some((unknown, weight.as_constant()?))).collect();
            if let Some(mut row) = terms.filter(|row| equations.reduced(row).terms().any(|(unknown, _)| unknown < size))
            {
                row.add(size + count, Rational::NEG_ONE);
                equations.add(&row, |unknown| f64::from(unknown < size));
                count += 1;
            }
        }
        let in_basis = |unknown: usize| {
            let reduced = equations.reduced(&Linear::unit(unknown));
            reduced.terms().map(|(j, weight)| (j - size, weight.clone().into())).collect()
        };
        Self((0..size).map(in_basis).collect())
    }

    fn expanded(&self, quantity: &Quantity) -> BTreeMap<Place, Fraction> {
        let mut rewritten = quantity.clone();
        for vector in rewritten.vectors_mut() {
            let add = |sum: Combination, (unknown, weight): (usize, &_)| sum.plus(weight, &self.0[unknown]);
            *vector = vector.terms().fold(Combination::default(), add);
        }
        let entries = rewritten.entries().into_iter().map(|((i, j), value)| (Place::Entry(i, j), value));
        let numbers = rewritten.numbers.terms().map(|(number, value)| (Place::Number(number), value.clone()));
        let constant = (!rewritten.constant.is_zero()).then(|| (Place::Constant, rewritten.constant.clone()));
        entries.chain(numbers).chain(constant).collect()
    }
}

/// The size of each unknown vector, where distances are 1. With it the search does not depend on the units of L or of a step.
pub(super) struct Units {
    pub vectors: Vec<Rational>,
    /// That of a gradient, and so of a level.
    pub slope: Rational,
}

impl Units {
    pub fn new(window: &Window, first: usize) -> Self {
        let samples = || window.statement.oracles.iter().flat_map(|oracle| &oracle.samples);
        // A resolvent's point is its argument, less the step times its value.
        let of_step = |sample: &Sample<Combination>| {
            let step = sample.point.get(sample.value.last()?)?.at(&(first + 1).into())?;
            (!step.is_zero()).then(|| -step.pow(-1))
        };
        let of_class =
            window.statement.oracles.iter().flat_map(|oracle| &oracle.class.laws).find_map(Law::size_of_values);
        let slope = of_class.or_else(|| samples().find_map(of_step)).filter(|slope| *slope > Rational::ZERO);
        Self::with_slope(window, slope.map_or(Rational::ONE, |slope| short(&slope)))
    }

    pub fn with_slope(window: &Window, slope: Rational) -> Self {
        let mut vectors = vec![Rational::ONE; window.statement.vectors.len()];
        let samples = window.statement.oracles.iter().flat_map(|oracle| &oracle.samples);
        samples.filter_map(|sample| sample.value.last()).for_each(|unknown| vectors[unknown] = slope.clone());
        Self { vectors, slope }
    }

    /// A size that has few digits.
    fn of(&self, quantity: &Quantity) -> Rational {
        let of_vector = |vector: &Combination| {
            vector.terms().map(|(unknown, _)| &self.vectors[unknown]).min().cloned().unwrap_or(Rational::ONE)
        };
        let sizes = quantity.products.iter().map(|(_, [u, v])| of_vector(u) * of_vector(v));
        let is_level = |_: &_| !quantity.numbers.is_zero();
        Some(self.slope.clone()).filter(is_level).or(sizes.max()).unwrap_or(Rational::ONE)
    }
}

/// A power of ten near it, or 1 if that is near enough.
fn short(size: &Rational) -> Rational {
    match crate::to_f64(size).log10().round() as isize {
        -1..=1 => Rational::ONE,
        exponent => Rational::from(10).pow(exponent),
    }
}
