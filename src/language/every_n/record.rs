//! What the run of one stretch leaves.

use std::rc::Rc;

use super::recorder::{Call, Recorder, Value};
use crate::Result;
use crate::error::bad_input;
use crate::language::numbers::symbolic::Threshold;
use crate::statement::induction::{Combination, Fact, Quantity};

/// A frame, before it is known which of its parts are needed.
pub struct Snapshot {
    /// The name and the value of each slot.
    pub state: Vec<(String, Rc<Value>)>,
    pub calls: Vec<Call>,
}

#[derive(Default)]
pub struct Notes {
    pub snapshots: Vec<Snapshot>,
    pub givens: Vec<Fact>,
    /// The vectors that the givens make zero.
    pub zeros: Vec<Combination>,
    pub measure: Quantity,
    /// The names of the output, and of the point before it.
    pub ends: [String; 2],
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
        let (Notes { of_steps, of_measure, .. }, oracles) = (&self.notes, &self.recorder.window.oracles);
        for call in of_measure {
            let Call::Sample { oracle, place, is_resolvent } = *call else { continue };
            let (sampled, is_made) = (&oracles[oracle], of_steps.iter().any(|other| other.sample() == call.sample()));
            if !(is_made || sampled.samples[place].point.is_zero() || sampled.class.answers_everywhere(is_resolvent)) {
                let point = &sampled.samples[place].label;
                return Err(bad_input!(
                    "the measure calls {} at {point}, which no step does, and there it may have no value",
                    sampled.name
                ));
            }
        }
        Ok(())
    }

    /// Solves the equations between vectors, each for its last unknown.
    pub fn substituted(mut self, threshold: &Threshold) -> Self {
        let Notes { snapshots, givens, zeros, measure, .. } = &mut self.notes;
        zeros.reverse();
        while let Some(zero) = zeros.pop() {
            zero.terms().next_back().inspect(|(_, pivot)| threshold.rely_on_no_root(pivot));
            for (_, value) in snapshots.iter_mut().flat_map(|snapshot| &mut snapshot.state) {
                let mut copy = Value { vector: value.vector.clone(), quantity: value.quantity.clone() };
                copy.quantity.vectors_mut().chain([&mut copy.vector]).for_each(|vector| vector.eliminate(&zero));
                *value = copy.into();
            }
            let Recorder { window, start, frees, .. } = &mut self.recorder;
            let samples = window.oracles.iter_mut().flat_map(|oracle| &mut oracle.samples);
            let quantities = givens.iter_mut().map(|given| &mut given.slack).chain([&mut *measure]);
            let vectors = samples
                .flat_map(|sample| [&mut sample.point, &mut sample.value])
                .chain(quantities.flat_map(Quantity::vectors_mut));
            vectors
                .chain(zeros.iter_mut())
                .chain([start])
                .chain(frees.iter_mut().map(|(_, free)| free))
                .for_each(|vector| vector.eliminate(&zero));
        }
        self
    }
}
