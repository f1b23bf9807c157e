//! Which two points the metric `step` is about, for every n.
//!
//! They are the output and the last other point that is evaluated for the first time. Two points may be one on a true run and differ in a
//! window, so a call counts as new only if that is sure: its point moves with the value of the latest new call before it, by a weight
//! that has no root. If that call was new, so is this one. The opening is the base of that induction.

use super::record::Record;
use super::state::State;
use super::stepwise::{LastStep, Stepwise};
use super::stretch::Stretch;
use crate::Result;
use crate::language::numbers::symbolic::Threshold;

/// For each call of the steps and the ending, whether it is the first at its point.
fn pattern(record: &Record) -> Vec<bool> {
    let calls = &record.recorder.calls;
    (record.notes.constants[0]..calls.len()).map(|place| !calls[..place].contains(&calls[place])).collect()
}

impl LastStep {
    pub fn of(method: &Stepwise) -> Result<Self> {
        // In a window that is too short, a call that repeats an earlier one looks new, and is not sure to be.
        for memory in 2..=State::of(method, 0)?.lag() + 2 {
            let (state, threshold) = (State::of(method, memory)?, Threshold::default());
            let closing = method.run(&state, Stretch::Closing(&threshold))?;
            if let Some(seen) = Self::seen_in(&closing, method.calls_a_step(), memory, &threshold) {
                return Ok(Self { first: threshold.first().max(state.least_first), ..seen });
            }
        }
        Err(bad_input!(
            "the metric step is about the last two distinct points, and it cannot tell which those are for every n: a point does not \
             depend on the evaluation before it. Declare the operator, and write the measure, as in measure norm(y[n] - y[n-1])^2"
        ))
    }

    /// The window has this many `steps`, with `each` calls in one.
    fn seen_in(record: &Record, each: usize, steps: usize, threshold: &Threshold) -> Option<Self> {
        let pattern = pattern(record).split_off((steps - 2) * each);
        (pattern[..each] == pattern[each..2 * each] && pattern[..each].contains(&true)).then_some(())?;
        let calls = &record.recorder.calls[record.recorder.calls.len() - pattern.len()..];
        let new: Vec<usize> = (0..pattern.len()).filter(|&place| pattern[place]).collect();
        let sample = |place: usize| calls[place].sample().map(|(oracle, place)| record.recorder.sample(oracle, place));
        for pair in new.windows(2).filter(|pair| pair[1] >= each) {
            let (value, _) = sample(pair[0])?.value.terms().next()?;
            threshold.rely_on_no_root(sample(pair[1])?.point.terms().find(|(unknown, _)| *unknown == value)?.1);
        }
        let &[earlier, last] = new.last_chunk()?;
        let before = if calls[last] == calls[calls.len() - 1] { earlier } else { last };
        Some(Self { back: calls.len() - 1 - before, memory: 2 - (before / each).min(2), pattern, ..Self::default() })
    }

    /// Whether a true run ends in the same pattern.
    pub fn holds_in(&self, opening: &Record) -> bool {
        pattern(opening).ends_with(&self.pattern)
    }
}
