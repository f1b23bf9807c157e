//! A function's values, measured from one of its samples.

use super::{Form, Oracle, Sample, Statement};
use crate::Rational;

impl Oracle {
    /// The sample that the others are measured from. Minimisers share their level, which needs one of them.
    pub fn reference(&self) -> usize {
        let minimiser = self.samples.iter().position(|sample| sample.value.is_zero());
        minimiser.or(self.solution).unwrap_or(self.samples.len() - 1)
    }
}

impl Statement {
    /// The numbers in terms of as many new ones. Each function keeps its level at the reference, and its other new numbers
    /// are the slacks against that. No law then changes if a linear function is added to it.
    pub fn levels(&self) -> Vec<Form> {
        let mut levels: Vec<Form> = (0..self.numbers.len()).map(Form::number).collect();
        for oracle in self.oracles.iter().filter(|oracle| !oracle.samples.is_empty()) {
            let base = oracle.reference();
            for (i, Sample { level, .. }) in oracle.samples.iter().enumerate() {
                if let Some(level) = level.filter(|_| *level != oracle.samples[base].level) {
                    levels[level] =
                        Form::number(level).plus(&Rational::ONE, &Form::number(level)).minus(&oracle.slack(0, i, base));
                }
            }
        }
        levels
    }
}
