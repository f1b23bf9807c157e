//! Lets a caller run the steps one at a time, from a state of its own choice and with n as a symbol.

use std::rc::Rc;

use super::machine::{Machine, Point};
use super::oracles::weight;
use super::space::Space;
use crate::Result;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::syntax::tree::{Reference, Span};

/// What a variable holds at one index.
pub enum Held<T, V> {
    Number(T),
    /// With the sum of its weights.
    Point(T, V),
}

impl<T: Arithmetic, S: Space<T>> Machine<'_, T, S> {
    /// All that comes before the first step.
    pub fn begin(&mut self) -> Result<()> {
        self.run_before_the_steps()?;
        self.run_schedules_from_zero(|_| true);
        Ok(())
    }

    /// From now on, k and n are this much more than the machine counts, outside of indices.
    pub fn count_from(&mut self, offset: T) {
        self.numbers.offset = Some(offset);
    }

    pub fn index(&self, reference: &Reference) -> Result<i64> {
        self.numbers.index(reference)
    }

    /// The indices that got their value before the steps.
    pub fn given(&self, variable: usize) -> &[i64] {
        &self.given[variable]
    }

    pub fn name(&self, variable: usize, index: i64) -> String {
        self.numbers.label(variable, index)
    }

    /// What a statement would read there.
    pub fn held(&self, variable: usize, index: i64) -> Option<Held<T, S::Vector>> {
        let declared = &self.numbers.program.variables[variable];
        if !declared.is_point {
            return self.numbers.values[variable].get(index).cloned().map(Held::Number);
        }
        let is_initial = index <= 0 && declared.is_sequence && !declared.is_quantity;
        let point = self.points[variable].get(index).or(is_initial.then_some(&self.start))?;
        Some(Held::Point(weight(point), point.vector.clone()))
    }

    pub fn hold(&mut self, variable: usize, index: i64, held: Held<T, S::Vector>) {
        match held {
            Held::Number(number) => self.numbers.values[variable].set(index, number),
            Held::Point(total, vector) => {
                let imbalance = Some(total).filter(|total| total.as_whole() != Some(1));
                let point = Point { vector, imbalance, is_start: false, origin: Some((variable, index)) };
                self.points[variable].set(index, Rc::new(point));
            }
        }
    }

    /// The value of a variable that must be a point.
    pub fn point_at(&self, variable: usize, index: i64, span: &Span) -> Result<S::Vector> {
        let point = self.points[variable].get(index).unwrap_or(&self.start);
        self.require_balance(point, span).map(|()| point.vector.clone())
    }

    /// Ends the run after this many steps, lets `read` look at it, and then puts back what the ending changed.
    pub fn as_if_ended<R>(&mut self, steps: usize, read: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        let kept = (self.points.clone(), self.numbers.values.clone());
        (self.numbers.step, self.numbers.length) = (None, steps);
        self.run_after_the_steps()?;
        let outcome = read(self);
        (self.points, self.numbers.values) = kept;
        outcome
    }
}
