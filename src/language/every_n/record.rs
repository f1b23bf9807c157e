//! What the run of one stretch leaves.

use super::vectors::Recorder;
use crate::Result;
use crate::language::numbers::symbolic::Threshold;
use crate::language::record::recorder::{Call, Value, name_unknowns};
use crate::statement::induction::Combination;

/// A frame, before it is known which of its parts are needed.
pub struct Snapshot {
    /// The name and the value of each slot.
    pub state: Vec<(String, Value<Combination>)>,
    pub calls: Vec<Call>,
}

#[derive(Default)]
pub struct Notes {
    pub snapshots: Vec<Snapshot>,

    /// The names of the output, and of the point before it.
    pub ends: [String; 2],
    /// The unknown number that is the least of several measures.
    pub least: Option<usize>,
    /// How many of the calls, and of the unknown vectors, come before the steps.
    pub constants: [usize; 2],
    /// The calls of the steps and of their givens, and those of the first frame's measure.
    pub of_steps: Vec<Call>,
    pub of_measure: Vec<Call>,
}

pub struct Record {
    pub recorder: Recorder,
    pub notes: Notes,
}

impl Record {
    /// A proof reads the measure after every step, and a run only after the last. So a call of the measure must be one that
    /// the steps make too, or that every member of the class answers: samples of a function or an operator extend to any point.
    pub fn require_harmless_measure(&self) -> Result<()> {
        let (Notes { of_steps, of_measure, .. }, oracles) = (&self.notes, &self.recorder.statement.oracles);
        for call in of_measure {
            let Call::Sample { oracle, place, is_resolvent } = *call else { continue };
            let (sampled, is_made) = (&oracles[oracle], of_steps.iter().any(|other| other.sample() == call.sample()));
            if !(is_made || sampled.samples[place].point.is_zero() || sampled.class.answers_everywhere(is_resolvent)) {
                let point = &sampled.samples[place].label;
                let name = &sampled.name;
                refuse!("the measure calls {name} at {point}, which no step does, and there it may have no value");
            }
        }
        Ok(())
    }

    /// Gives the samples and the unknowns the names that the text has for their points.
    pub fn name_samples(&mut self, origin: &str) {
        let Recorder { statement, names, .. } = &mut self.recorder;
        for samples in statement.oracles.iter_mut().map(|oracle| &mut oracle.samples) {
            for place in 0..samples.len() {
                let mut label: String =
                    name_among(names, &samples[place].point).unwrap_or(&samples[place].label).into();
                // A statement may update a value, and so give one name to two points.
                while samples[..place].iter().any(|other| other.label == label && other.point != samples[place].point) {
                    label += "'";
                }
                samples[place].label = label;
            }
        }
        name_unknowns(statement, Combination::last);
        for unknown in statement.inputs.iter().filter(|input| input.is_point).filter_map(|input| input.vector.last()) {
            statement.vectors[unknown] += &format!(" - {origin}");
        }
    }

    /// Solves the equations between vectors, each for its last unknown.
    pub fn substituted(mut self, threshold: &Threshold) -> Self {
        let Recorder { statement, start, zeros, .. } = &mut self.recorder;
        zeros.reverse();
        while let Some(zero) = zeros.pop() {
            zero.terms().next_back().inspect(|(_, pivot)| threshold.rely_on_no_root(pivot));
            let state = self.notes.snapshots.iter_mut().flat_map(|snapshot| &mut snapshot.state);
            let held = state.flat_map(|(_, Value { vector, form })| form.vectors_mut().chain([vector]));
            let vectors = statement.vectors_mut().chain(held).chain(&mut *zeros).chain([&mut *start]);
            vectors.for_each(|vector| vector.eliminate(&zero));
        }
        self
    }
}

/// The first that it was given.
pub fn name_among<'a>(names: &'a [(Combination, String)], vector: &Combination) -> Option<&'a str> {
    names.iter().find(|(named, _)| named == vector).map(|(_, name)| name.as_str())
}
