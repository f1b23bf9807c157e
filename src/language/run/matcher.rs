//! Finds the calls of the operator that are made on one point.
//!
//! Each point has a fingerprint: its value modulo a prime, where the residuals are unrelated numbers. Points
//! with different fingerprints differ. An equal fingerprint only makes a candidate, and exact arithmetic decides.

use std::cell::Cell;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;

use super::repeats::{Cursor, Repeats};
use super::space::Space;
use crate::Result;
use crate::exact::Residue;
use crate::language::check::program::Program;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::numbers::marked::Marked;

/// Any of this many first evaluations can be a candidate, which covers every H-matrix. So can the latest few.
const REMEMBERED: usize = 4096;
/// Two points are compared through at most this many of the latest ones.
const MOST_DEFINITIONS: usize = 1 << 17;

/// The error that a weight may have, beside what a long run adds up.
const SPOILT: f64 = 1e-12;
const HUGE: f64 = 1e6;

pub struct Mark {
    fingerprint: Residue,
    /// Points count in the order in which they are made.
    number: usize,
    evaluation: Cell<Option<Evaluation>>,
}

#[derive(Clone, Copy)]
struct Evaluation {
    index: usize,
    /// The numbers of the point and of its residual.
    point: usize,
    residual: usize,
}

/// The latest points, each as a combination of earlier ones. A residual has none.
struct Definitions<T> {
    latest: VecDeque<Option<Vec<(T, usize)>>>,
    forgotten: usize,
}

impl<T: Arithmetic> Definitions<T> {
    fn push(&mut self, terms: Option<Vec<(T, usize)>>) {
        self.latest.push_back(terms);
        if self.latest.len() > MOST_DEFINITIONS {
            self.latest.pop_front();
            self.forgotten += 1;
        }
    }

    /// Writes out the newest point in the difference, until nothing is left, or a residual that nothing can cancel.
    fn are_equal(&mut self, a: usize, b: usize) -> bool {
        let mut difference = BTreeMap::from([(a, T::whole(1)), (b, T::whole(-1))]);
        while let Some((number, weight)) = difference.pop_last() {
            // Both points have the start with weight 1.
            if weight.is_zero() || number == 0 {
                continue;
            }
            let Some(Some(terms)) = number.checked_sub(self.forgotten).map(|place| &self.latest[place]) else {
                return false;
            };
            for (factor, part) in terms {
                let total = difference.entry(*part).or_insert_with(|| T::whole(0));
                *total = total.add(&weight.multiply(factor));
            }
        }
        // The next comparison can stop here.
        if let Some(place) = a.max(b).checked_sub(self.forgotten) {
            self.latest[place] = Some(vec![(T::whole(1), a.min(b))]);
        }
        true
    }
}

pub struct Matcher<T> {
    /// `None` in floats, which cannot decide. Each candidate is then taken on trust, and counts as unconfirmed.
    definitions: Option<Definitions<T>>,
    points: usize,
    evaluations: usize,
    first: HashMap<u64, Vec<Evaluation>>,
    /// Newest first.
    recent: VecDeque<(Residue, Evaluation)>,
    recent_capacity: usize,
    /// The evaluation that the latest call repeated.
    repeated: Option<usize>,
    pub repeats: Repeats,
    pub cursor: Cursor,
    /// This many first calls include all that were taken on trust.
    pub unconfirmed: usize,
    /// Whether a weight came from a function whose fingerprint hides that it may be rational, as sqrt(1/4) is.
    pub has_opaque_weights: bool,
    /// Whether rounding has spoilt a weight, as in b[k+1] = 11*b[k] − 1 from 1/10.
    pub has_spoilt_weights: bool,
    /// Whether a weight is so large that it magnifies the rounding of the vectors.
    pub has_huge_weights: bool,
}

impl<T: Arithmetic> Matcher<T> {
    pub fn new(program: &Program) -> Self {
        let repeats = Repeats::new(program.calls_a_step());
        Self {
            definitions: (!T::IS_FLOAT).then(|| Definitions { latest: VecDeque::new(), forgotten: 0 }),
            points: 0,
            evaluations: 0,
            first: HashMap::new(),
            recent: VecDeque::new(),
            recent_capacity: program.recent_evaluations(),
            repeated: None,
            cursor: repeats.cursor(),
            repeats,
            unconfirmed: 0,
            has_opaque_weights: false,
            has_spoilt_weights: false,
            has_huge_weights: false,
        }
    }

    /// The repeats and N, once the last call has been that on the output.
    pub fn finish(self) -> (Repeats, usize) {
        let is_earlier = self.repeated.is_some_and(|index| index + 1 < self.evaluations);
        let mut repeats = self.repeats;
        repeats.ends_on_output = self.repeated.is_some() && !is_earlier;
        (repeats, self.evaluations + usize::from(is_earlier))
    }

    fn define(&mut self, terms: impl FnOnce() -> Option<Vec<(T, usize)>>) -> usize {
        if let Some(definitions) = &mut self.definitions {
            definitions.push(terms());
        }
        self.points += 1;
        self.points - 1
    }

    fn mark(&mut self, fingerprint: Residue, terms: impl FnOnce() -> Vec<(T, usize)>) -> Rc<Mark> {
        Mark { fingerprint, number: self.define(|| Some(terms())), evaluation: Cell::new(None) }.into()
    }

    fn earlier(&mut self, point: &Mark, key: Option<u64>) -> Option<Evaluation> {
        let recent = self.recent.iter().filter(|(fingerprint, _)| *fingerprint == point.fingerprint);
        let first = key.and_then(|key| self.first.get(&key)).into_iter().flatten();
        let mut candidates = recent.map(|(_, evaluation)| evaluation).chain(first).copied();
        match &mut self.definitions {
            Some(definitions) => candidates.find(|earlier| definitions.are_equal(earlier.point, point.number)),
            None => candidates.next().inspect(|_| self.unconfirmed = self.cursor.calls + 1),
        }
    }

    fn evaluate(&mut self, point: &Mark, key: Option<u64>) -> Evaluation {
        let evaluation = Evaluation { index: self.evaluations, point: point.number, residual: self.define(|| None) };
        self.evaluations += 1;
        if let Some(key) = key {
            self.first.entry(key).or_default().push(evaluation);
        }
        self.recent.push_front((point.fingerprint, evaluation));
        self.recent.truncate(self.recent_capacity);
        evaluation
    }
}

impl<T: Arithmetic> Space<Marked<T>> for Matcher<T> {
    type Vector = Rc<Mark>;
    const NEEDS_FINITE_WEIGHTS: bool = true;

    fn start(&mut self) -> Rc<Mark> {
        self.mark(Residue::whole(0), Vec::new)
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a Marked<T>, &'a Rc<Mark>)>) -> Result<Rc<Mark>>
    where
        T: 'a,
    {
        let (mut fingerprint, mut kept) = (Residue::whole(0), Vec::new());
        let share = SPOILT + 64.0 * f64::EPSILON * self.cursor.calls as f64;
        for (weight, point) in terms {
            fingerprint = fingerprint.add(weight.residue.multiply(point.fingerprint));
            let size = weight.float().abs();
            self.has_opaque_weights |= weight.is_opaque;
            self.has_spoilt_weights |= weight.error.abs() > share * size.max(1.0);
            self.has_huge_weights |= size > HUGE;
            if self.definitions.is_some() {
                kept.push((weight.value.clone(), point.number));
            }
        }
        Ok(self.mark(fingerprint, || kept))
    }

    fn image(&mut self, point: &Rc<Mark>, _: Option<usize>) -> Result<Rc<Mark>> {
        let key = (self.evaluations < REMEMBERED && point.evaluation.get().is_none()).then(|| point.fingerprint.key());
        let earlier = point.evaluation.get().or_else(|| self.earlier(point, key));
        self.repeated = earlier.map(|evaluation| evaluation.index);
        self.repeats.record(&mut self.cursor, self.repeated)?;
        let evaluation = earlier.unwrap_or_else(|| self.evaluate(point, key));
        point.evaluation.set(Some(evaluation));
        let fingerprint = point.fingerprint.add(Residue::unrelated(&[evaluation.index as u64]).negate());
        Ok(self.mark(fingerprint, || vec![(T::whole(1), point.number), (T::whole(-1), evaluation.residual)]))
    }
}
