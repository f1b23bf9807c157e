//! Chooses what a frame holds, and lists the facts of each window.
//!
//! A proof's file counts the vectors of a frame and the facts of a window, so their order is part of its format.

use std::collections::{BTreeMap, BTreeSet};

use super::record::{Record, Snapshot};
use super::state::{Index, State};
use super::stepwise::Stepwise;
use crate::Rational;
use crate::exact::{Fraction, Vector};
use crate::language::record::recorder::Call;
use crate::statement::induction::{Combination, Fact, Frame, Induction, Quantity, Reason, Window};
use crate::statement::{Given, Input, Instance, Oracle, Pattern, Statement};

/// The name of a vector whose weights sum to `weight`, as measured from the origin.
pub fn from_origin(name: &str, weight: &Fraction, origin: &str) -> String {
    match weight {
        _ if weight.is_zero() => name.into(),
        _ if *weight == Fraction::one() => format!("{name} - {origin}"),
        _ => format!("{name} - ({weight})*{origin}"),
    }
}

/// The records are those of the opening, the step and the closing.
pub fn joined(method: &Stepwise, state: &State, first: usize, records: [Record; 3]) -> Induction {
    let [_, step, closing] = &records;
    let unused = unused_constants(step, closing);
    let is_used = |vector: &Combination| vector.terms().all(|(unknown, _)| !unused.contains(&unknown));
    let all = Parts::of(method, state, closing, &closing.notes.snapshots[0]);
    let vectors = independent(all.vectors.iter().map(|(_, vector)| Some(vector).filter(|vector| is_used(vector))));
    let numbers = independent(all.numbers.iter().map(|(_, number, at)| Some(&number.numbers).filter(|_| is_used(at))));

    let window = |record: &Record, is_kept: &dyn Fn(&Combination) -> bool| {
        let frame = |snapshot: &Snapshot| {
            let parts = Parts::of(method, state, record, snapshot);
            Frame {
                vectors: vectors.iter().map(|&place| parts.vectors[place].1.clone()).collect(),
                numbers: numbers.iter().map(|&place| parts.numbers[place].1.clone()).collect(),
            }
        };
        let statement = record.recorder.statement.clone();
        let frames = record.notes.snapshots.iter().map(frame).collect();
        Window { facts: facts(&statement, is_kept), frames, statement }
    };
    Induction {
        memory: state.memory,
        first,
        vectors: vectors.iter().map(|&place| all.vectors[place].0.clone()).collect(),
        numbers: numbers.iter().map(|&place| all.numbers[place].0.clone()).collect(),
        origin: method.origin_name(),
        opening: window(&records[0], &|_| true),
        step: window(step, &is_used),
        closing: window(closing, &is_used),
        measure: closing.recorder.statement.measures[0].form.clone(),
        measure_name: method.measure_name(&closing.notes.ends),
        is_rounded: records.iter().any(|record| record.recorder.vectors.is_rounded),
    }
}

/// All that a frame could hold, with names. Every snapshot has the same list.
struct Parts {
    vectors: Vec<(String, Combination)>,
    /// Each with the value of its sample, if it is a function's level.
    numbers: Vec<(String, Quantity, Combination)>,
}

impl Parts {
    /// Points are measured from one point of the state, and levels from those at the solution, as a paper would.
    fn of(method: &Stepwise, state: &State, Record { recorder, notes }: &Record, snapshot: &Snapshot) -> Self {
        let (mut points, mut directions, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        let window = &recorder.statement;
        numbers.extend(
            notes.least.map(|level| (window.numbers[level].clone(), Quantity::number(level), Combination::default())),
        );
        let mut held: Vec<_> = state.slots.iter().zip(&snapshot.state).collect();
        let offset = |index: Index| if let Index::Moving(offset) = index { offset } else { i64::MIN };
        held.sort_by_key(|(slot, _)| (std::cmp::Reverse(offset(slot.index)), slot.variable));
        for (slot, (name, value)) in held {
            let (variable, weight) =
                (&method.program.variables[slot.variable], slot.weight.shifted(-(state.memory as i64)));
            match () {
                () if variable.is_quantity => numbers.push((name.clone(), value.form.clone(), Combination::default())),
                () if variable.is_point && weight == Fraction::one() => {
                    points.push((name.clone(), value.vector.clone()))
                }
                () if variable.is_point => {
                    directions.push((from_origin(name, &weight, &method.origin_name()), value.vector.clone()))
                }
                () => {}
            }
        }
        for call in &snapshot.calls {
            match *call {
                Call::Free(place) => {
                    let Input { name, vector, is_point, .. } = window.inputs[place].clone();
                    if is_point { &mut points } else { &mut directions }.push((name, vector));
                }
                Call::Sample { oracle, place, .. } => {
                    let Oracle { name, class, samples, solution, .. } = &window.oracles[oracle];
                    let (sample, solution) = (&samples[place], solution.map(|place| &samples[place]));
                    directions.push((class.kind.value_name(name, &sample.label), sample.value.clone()));
                    if let Some(level) = sample.level {
                        let (mut label, mut level) = (window.numbers[level].clone(), Quantity::number(level));
                        if let Some(base) = solution.and_then(|at_star| at_star.level) {
                            (label, level) =
                                (format!("{label} - {}", window.numbers[base]), level.minus(&Quantity::number(base)));
                        }
                        numbers.push((label, level, sample.value.clone()));
                    }
                }
            }
        }
        let (name, anchor) = points.first().cloned().unwrap_or_default();
        let gap = |(other, point): &(String, Combination)| (format!("{name} - {other}"), anchor.minus(point));
        let (start, origin) =
            ((method.start_name.clone(), recorder.start.clone()), (method.origin_name(), Combination::default()));
        let first = [(format!("{} - {}", start.0, origin.0), start.1.clone()), gap(&start), gap(&origin)];
        let anchored =
            first.into_iter().take(if points.is_empty() { 1 } else { 3 }).chain(points.iter().skip(1).map(gap));
        Self { vectors: anchored.chain(directions).collect(), numbers }
    }
}

/// The unknown vectors from before the steps that neither a step nor the measure depends on.
fn unused_constants(step: &Record, closing: &Record) -> BTreeSet<usize> {
    let [calls, count] = step.notes.constants;
    let oracles = &step.recorder.statement.oracles;
    let at_star = oracles.iter().filter_map(|oracle| Some(&oracle.samples[oracle.solution?]));
    let called = step.recorder.calls[calls..].iter().filter_map(|call| call.sample());
    let samples = called.map(|(oracle, place)| &oracles[oracle].samples[place]).chain(at_star);
    let state = step.notes.snapshots.iter().flat_map(|snapshot| &snapshot.state).map(|(_, value)| value);
    let quantities = step.recorder.statement.forms().chain([&closing.recorder.statement.measures[0].form]);
    let products = quantities.chain(state.clone().map(|value| &value.form)).flat_map(|quantity| &quantity.products);
    let vectors = samples.flat_map(|sample| [&sample.point, &sample.value]).chain(state.map(|value| &value.vector));
    let terms = vectors.chain(products.flat_map(|(_, pair)| pair)).flat_map(Combination::terms);
    let used: BTreeSet<usize> = terms.map(|(unknown, _)| unknown).collect();
    (0..count).filter(|unknown| !used.contains(unknown)).collect()
}

/// The places of those that are no combination of earlier ones.
fn independent<'a>(all: impl Iterator<Item = Option<&'a Combination>>) -> Vec<usize> {
    let mut by_last = BTreeMap::new();
    let mut is_new = |mut vector: Combination| loop {
        let Some(last) = vector.last() else { return false };
        match by_last.get(&last) {
            Some(earlier) => vector.eliminate(earlier),
            None => return by_last.insert(last, vector).is_none(),
        }
    };
    all.enumerate().filter_map(|(place, vector)| is_new(vector?.clone()).then_some(place)).collect()
}

/// The inequalities of the classes among the samples whose vectors are kept, and then the givens.
fn facts(statement: &Statement<Combination>, is_kept: &dyn Fn(&Combination) -> bool) -> Vec<Fact> {
    let patterns: Vec<Vec<Pattern>> = statement.oracles.iter().map(Pattern::all).collect();
    let laws = statement.instances().filter_map(|instance @ Instance { oracle, law, i, j }| {
        let (pattern, oracle) = (&patterns[oracle][law], &statement.oracles[oracle]);
        let [first, second] = [i, j].map(|place| &oracle.samples[place]);
        let vectors = [&first.point, &first.value, &second.point, &second.value];
        let image = |vector: &Vector| {
            vector.support().fold(Combination::default(), |sum, row| sum.plus(&vector.get(row).into(), vectors[row]))
        };
        let varying = |weight: &Rational| Fraction::from(weight.clone());
        let slack =
            Quantity { numbers: pattern.numbers(oracle, i, j).map(varying), ..pattern.form.map(image, varying) };
        vectors.into_iter().all(is_kept).then_some(Fact { reason: Reason::Law(instance), slack, is_equality: false })
    });
    let fact = |Given { label, form, is_equality }| Fact { reason: Reason::Given(label), slack: form, is_equality };
    laws.chain(statement.givens.iter().cloned().map(fact)).collect()
}
