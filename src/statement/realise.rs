//! Finds the short recurrence behind a statement that is written out, such as that of an H-matrix or of a script.
//!
//! Everything is measured from the samples at the solution. Each point is then sought as a combination of the inputs, and of the
//! latest points and values. Floats propose the few vectors that it needs, and their weights are solved for exactly.

use super::inexact::Inexact;
use super::{Form, Origin, Placed, Recurrence, Rule, Sample, Statement, independent};
use crate::class::Law;
use crate::exact::{Linear, Vector, bits, from_f64};
use crate::{Rational, to_f64};

/// A point is sought among the vectors of this many samples.
/// A longer memory would make a chain's blocks large, and their cost grows as the sixth power.
const WINDOW: usize = 8;
const MOST_INPUTS: usize = 3;
/// An entry has cancelled if this share of its terms is left. With rounded weights, the recurrence must meet each entry so nearly.
const CANCELLED: f64 = 1e-10;
/// A longer weight of a rounded statement is cut to a float.
const MOST_ROUNDED_BITS: usize = 128;

/// A vector of the recurrence, in the statement's unknowns.
struct Known {
    place: Placed,
    exact: Vector,
    floats: Vec<Inexact>,
    /// What the recurrence makes of it, which with rounded weights is a little off.
    realised: Vec<Inexact>,
}

/// A vector as a combination of known ones.
struct Fit {
    terms: Vec<(Rational, Placed)>,
    realised: Vec<Inexact>,
    drift: f64,
}

struct Realisation {
    /// If the weights are rounded, the largest share by which the recurrence has missed one.
    drift: Option<f64>,
    rules: Vec<Rule>,
    inputs: Vec<Known>,
    /// The point and then the value of each sample, in the order of the run.
    history: Vec<Known>,
    /// For each unknown that some input or value has, the length of the history after the first of those.
    since: Vec<Option<usize>>,
}

fn take_multiple(target: &mut [Inexact], factor: Inexact, other: &[Inexact]) {
    target.iter_mut().zip(other).for_each(|(entry, other)| *entry = *entry - factor * *other);
}

fn has_cancelled(entries: &[Inexact]) -> bool {
    entries.iter().all(|entry| entry.clarity() <= CANCELLED)
}

impl Realisation {
    fn known(&mut self, exact: Vector, rule: Rule) -> Known {
        let floats = self.floats(&exact);
        self.rules.push(rule);
        Known { place: Placed(self.rules.len() - 1), exact, realised: floats.clone(), floats }
    }

    fn floats(&self, vector: &Vector) -> Vec<Inexact> {
        let mut floats = vec![Inexact::default(); self.since.len()];
        vector.floats().for_each(|(place, entry)| floats[place] = Inexact::new(entry));
        floats
    }

    /// Whether it has an unknown that no earlier input or value has, so that it is free whatever those are.
    fn is_fresh(&mut self, vector: &Vector, length: usize) -> bool {
        let fresh: Vec<usize> = vector.support().filter(|&place| self.since[place].is_none()).collect();
        fresh.iter().for_each(|&place| self.since[place] = Some(length));
        !fresh.is_empty()
    }

    fn add_input(&mut self, vector: &Vector) -> Option<()> {
        (self.inputs.len() < MOST_INPUTS && self.is_fresh(vector, 0)).then_some(())?;
        let input = self.known(vector.clone(), Rule::Input);
        self.inputs.push(input);
        Some(())
    }

    /// The `target` as a combination of the inputs, the `further` vector, and the latest of the first `length` in the history.
    fn fit(&self, target: &Vector, further: Option<&Known>, length: usize) -> Option<Fit> {
        crate::cancel::checkpoint();
        let mut candidates =
            self.inputs.iter().chain(further).chain(self.history[..length].iter().rev().take(2 * WINDOW));
        let (floats, mut chosen, mut reduced) = (self.floats(target), Vec::new(), Vec::<(usize, Vec<Inexact>)>::new());
        let mut rest = floats.clone();
        while !has_cancelled(&rest) {
            let (candidate, mut row) = candidates.next().map(|known| (known, known.floats.clone()))?;
            for (pivot, earlier) in &reduced {
                let factor =
                    Some(row[*pivot]).filter(|entry| entry.clarity() > CANCELLED).map(|entry| entry / earlier[*pivot]);
                factor.inspect(|&factor| take_multiple(&mut row, factor, earlier));
            }
            let pivot = (0..row.len()).max_by(|&a, &b| row[a].clarity().total_cmp(&row[b].clarity()))?;
            if row[pivot].clarity() > CANCELLED {
                let factor =
                    Some(rest[pivot]).filter(|entry| entry.clarity() > CANCELLED).map(|entry| entry / row[pivot]);
                factor.inspect(|&factor| take_multiple(&mut rest, factor, &row));
                chosen.push(candidate);
                reduced.push((pivot, row));
            }
        }
        let at_pivots =
            |vector: &Vector| reduced.iter().map(|&(pivot, _)| (pivot, vector.get(pivot))).collect::<Linear>();
        let (kept, mut weights) =
            independent(&chosen.iter().map(|known| &known.exact).chain([target]).map(at_pivots).collect::<Vec<_>>());
        let weights = weights.pop().filter(|_| kept.iter().copied().eq(0..chosen.len()))?;
        let mut terms: Vec<(Rational, &Known)> =
            weights.terms().map(|(place, weight)| (weight.clone(), chosen[place])).collect();
        let (mut realised, mut drift) = (Vec::new(), 0.0);
        if self.drift.is_some() {
            let matters = |(weight, known): &(Rational, &Known)| {
                let weight = to_f64(weight).abs();
                known.floats.iter().zip(&rest).any(|(entry, rest)| weight * entry.size > CANCELLED * rest.size)
            };
            terms.retain(matters);
            realised = vec![Inexact::default(); floats.len()];
            for (weight, known) in &mut terms {
                *weight = if bits(weight) > MOST_ROUNDED_BITS { from_f64(to_f64(weight))? } else { weight.clone() };
                take_multiple(&mut realised, Inexact::new(-to_f64(weight)), &known.realised);
            }
            drift =
                realised.iter().zip(floats).map(|(&realised, entry)| (realised - entry).clarity()).fold(0.0, f64::max);
            (drift <= CANCELLED).then_some(())?;
            realised.iter_mut().for_each(|entry| *entry = Inexact::new(entry.value));
        } else if Vector::sum(terms.iter().map(|(weight, known)| (weight, &known.exact))) != *target {
            return None;
        }
        Some(Fit { terms: terms.into_iter().map(|(weight, known)| (weight, known.place)).collect(), realised, drift })
    }

    /// The places of its point and of its value, which are given as measured from the solution's.
    fn add_sample(
        &mut self,
        [point, value]: [Vector; 2],
        [oracle, sample]: [usize; 2],
    ) -> Option<(Placed, Placed, Origin)> {
        // A place is kept for the argument, which must come first.
        let (length, mut own) = (self.history.len(), self.known(value, Rule::Input));
        self.rules.pop();
        own.place = Placed(usize::MAX);
        let Fit { terms, realised, drift } = match self.fit(&point, Some(&own), length) {
            Some(fitted) => fitted,
            None => self.add_input(&point).and_then(|()| self.fit(&point, None, length))?,
        };
        self.drift = self.drift.map(|most| most.max(drift));
        self.is_fresh(&own.exact, length + 2).then_some(())?;
        let (of_value, earlier): (Vec<_>, Vec<_>) = terms.into_iter().partition(|(_, term)| *term == own.place);
        let (argument, step) =
            (Placed(self.rules.len()), of_value.first().map_or(Rational::ZERO, |(weight, _)| -weight));
        own.place = Placed(argument.0 + 1);
        let (sum, is_explicit) = (Rule::Sum(vec![(Rational::ONE, argument), (-&step, own.place)]), step.is_zero());
        self.rules.extend([Rule::Sum(earlier), Rule::Call { oracle, sample, argument, step }]);
        let mut point = Known { realised, ..self.known(point, sum) };
        if is_explicit {
            self.rules.pop();
            point.place = argument;
        }
        let places = (point.place, own.place, if is_explicit { Origin::Evaluation } else { Origin::Resolvent });
        self.history.extend([point, own]);
        Some(places)
    }

    /// A vector of a given or a measure.
    fn add_vector(&mut self, vector: &Vector) -> Option<Placed> {
        let length = vector.support().try_fold(0, |length, place| Some(self.since[place]?.max(length)))?;
        let Fit { terms, drift, .. } = self.fit(vector, None, length)?;
        self.drift = self.drift.map(|most| most.max(drift));
        self.rules.push(Rule::Sum(terms));
        Some(Placed(self.rules.len() - 1))
    }
}

impl Statement {
    /// The same problem as a recurrence. If its weights are rounded, the `rounding` of that is the most by which the two
    /// differ, as a share of any weight. `None` if none is found.
    pub fn realised(&self) -> Option<Recurrence> {
        let solutions: Vec<&Sample> =
            self.oracles.iter().map(|oracle| oracle.samples.get(oracle.solution?)).collect::<Option<_>>()?;
        let star = &solutions.first()?.point;
        let mut samples = Vec::new();
        for (place, (oracle, solution)) in self.oracles.iter().zip(&solutions).enumerate() {
            let may_shift = solution.value.is_zero() || !oracle.class.laws.iter().any(Law::sees_whole_values);
            (solution.point == *star && may_shift && oracle.omitted.is_empty()).then_some(())?;
            let others = oracle.samples.iter().enumerate().filter(|&(i, _)| Some(i) != oracle.solution);
            samples.extend(others.map(|(i, sample)| ([place, i], sample)));
        }
        samples.sort_by_key(|(_, sample)| sample.value.last());

        let (rules, since) = (vec![Rule::Sum(Vec::new())], vec![None; self.vectors.len()]);
        let mut found = Realisation {
            drift: self.rounding.map(|_| f64::EPSILON),
            rules,
            inputs: Vec::new(),
            history: Vec::new(),
            since,
        };
        // The start of an implicit method is no sample's point, but a given bounds it.
        for vector in self.givens.iter().flat_map(|given| &given.form.products).flat_map(|(_, sides)| sides) {
            if samples.iter().filter_map(|(_, sample)| sample.value.last()).all(|unknown| vector.get(unknown).is_zero())
            {
                found.add_input(vector);
            }
        }
        let mut statement = self.map(|_| Placed(0), Clone::clone);
        (statement.inputs, statement.outputs) = (Vec::new(), Vec::new());
        for ([oracle, i], sample) in samples {
            let vectors = [sample.point.minus(star), sample.value.minus(&solutions[oracle].value)];
            let placed = &mut statement.oracles[oracle].samples[i];
            (placed.point, placed.value, placed.origin) = found.add_sample(vectors, [oracle, i])?;
        }
        for (form, placed) in self.forms().zip(statement.forms_mut()) {
            self.is_blind_to_slopes(form, &solutions).then_some(())?;
            for (vector, place) in form.products.iter().flat_map(|(_, sides)| sides).zip(placed.vectors_mut()) {
                *place = found.add_vector(vector)?;
            }
        }
        // Two samples with one level are tied in a way that the recurrence would not have.
        let recurrence = Recurrence {
            statement: Statement { rounding: found.drift, ..statement },
            rules: found.rules,
            zeros: Vec::new(),
        };
        let levels = self.oracles.iter().flat_map(|oracle| &oracle.samples).filter_map(|sample| sample.level);
        let owners = recurrence.levels();
        let is_owned = |form: &Form| form.numbers.terms().all(|(number, _)| owners[number].is_some());
        (levels.count() == owners.iter().flatten().count() && self.forms().all(is_owned)).then_some(recurrence)
    }

    /// Whether the form stays the same when each function loses its slope at the solution.
    fn is_blind_to_slopes(&self, form: &Form, solutions: &[&Sample]) -> bool {
        let mut change = Form::default();
        for (oracle, solution) in self.oracles.iter().zip(solutions).filter(|(_, solution)| !solution.value.is_zero()) {
            for sample in &oracle.samples {
                let Some(weight) = sample.level.and_then(|level| form.numbers.get(level)) else { continue };
                change = change.plus(weight, &Form::dot(solution.value.clone(), sample.point.minus(&solution.point)));
            }
        }
        change.is_constant()
    }
}
