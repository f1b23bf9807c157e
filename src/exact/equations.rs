//! Sparse homogeneous equations, solved for some unknowns in terms of the rest.

use std::collections::BTreeMap;

use super::{Linear, Rational, to_f64};

#[derive(Clone, Default)]
pub(crate) struct Equations {
    /// Each unknown that is solved for, in terms of those that are not.
    solved: BTreeMap<usize, Linear>,
    /// The words of all the fractions that solving has written so far, a measure of its time.
    pub work: usize,
}

impl Equations {
    /// Adds `equation` = 0. It is solved for the unknown whose term is the largest,
    /// where each has this `size`, so that mending a near solution changes it least.
    pub fn add(&mut self, equation: &Linear, size: impl Fn(usize) -> f64) {
        let mut rest = self.reduced(equation);
        let terms = rest.terms().map(|(unknown, weight)| (unknown, to_f64(weight).abs() * size(unknown)));
        let Some((unknown, _)) = terms.max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
        let (pivot, mut value) = (rest.take(unknown).unwrap_or(Rational::ONE), Linear::default());
        value.add_multiple(&-pivot.pow(-1), &rest);
        let words: usize = value.terms().map(|(_, weight)| 1 + super::bits(weight) / 64).sum();
        self.work += words;
        for other in self.solved.values_mut() {
            if let Some(weight) = other.take(unknown) {
                crate::cancel::checkpoint();
                other.add_multiple(&weight, &value);
                self.work += words;
            }
        }
        self.solved.insert(unknown, value);
    }

    /// The same form on the solutions, in the unknowns that are not solved for.
    pub fn reduced(&self, form: &Linear) -> Linear {
        crate::cancel::checkpoint();
        let mut rest = Linear::default();
        for (unknown, weight) in form.terms() {
            match self.solved.get(&unknown) {
                Some(value) => rest.add_multiple(weight, value),
                None => rest.add(unknown, weight.clone()),
            }
        }
        rest
    }

    /// Makes a solution of `values`, by changing those that are solved for.
    pub fn mend(&self, values: &mut [Rational]) {
        self.solved.iter().for_each(|(&unknown, value)| values[unknown] = value.at(values));
    }
}
