//! Runs the middle steps of a long simulation from a flat list of operations.
//!
//! On short vectors, walking the tree and keeping the histories costs several times as much as the arithmetic. Away from both
//! ends, most recursions do the same at every step, so one step is written out once, with a slot for each point.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::machine::{MARGIN, Machine, Point};
use super::space::Space;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::syntax::tree::{Expression, Node, Reference, Span, Statement};
use crate::{Result, cancel};

/// Each number is the place of a weight or of a point, and `to` is the one that is written.
enum Operation<'a> {
    Assign(&'a Statement),
    Scale { to: usize, from: usize, factors: &'a [(bool, Expression)], span: &'a Span },
    Negate { to: usize, from: usize },
    Add { to: usize, from: [usize; 2] },
    Combine { to: usize, terms: Vec<[usize; 2]> },
    Image { to: usize, from: usize },
    Copy { to: usize, from: usize },
}

/// The weight that is always 1.
const ONE: usize = 0;

#[derive(Default)]
struct Step<'a> {
    operations: Vec<Operation<'a>>,
    weights: usize,
    slots: usize,
    /// The slot of each variable's point with the index a·k + b, by variable, a and b.
    named: BTreeMap<(usize, i64, i64), usize>,
}

impl<'a> Step<'a> {
    /// `None` if some point's index is neither fixed nor near k.
    fn of(statements: &'a [Statement], is_point: impl Fn(&Statement) -> bool) -> Option<Self> {
        let mut step = Self { weights: 1, ..Self::default() };
        for statement in statements {
            if is_point(statement) {
                let (from, to) = (step.point(&statement.value)?, step.named(&statement.target)?);
                step.operations.push(Operation::Copy { to, from });
            } else {
                step.operations.push(Operation::Assign(statement));
            }
        }
        // A value moves from slot to slot as k grows, so those between two that are used are needed too.
        let moving: Vec<_> = step.named.keys().copied().filter(|&(_, slope, _)| slope == 1).collect();
        for ends in moving.windows(2).filter(|ends| ends[0].0 == ends[1].0) {
            (ends[0].2..ends[1].2).for_each(|offset| _ = step.slot_of((ends[0].0, 1, offset)));
        }
        Some(step)
    }

    fn named(&mut self, reference: &Reference) -> Option<usize> {
        let [slope, offset] = reference.plain_index?;
        (slope == 0 || (slope == 1 && offset.unsigned_abs() < MARGIN as u64))
            .then(|| self.slot_of((reference.variable, slope, offset)))
    }

    fn slot_of(&mut self, key: (usize, i64, i64)) -> usize {
        let slot = *self.named.entry(key).or_insert(self.slots);
        self.slots = self.slots.max(slot + 1);
        slot
    }

    fn new_point(&mut self, operation: impl FnOnce(usize) -> Operation<'a>) -> usize {
        self.operations.push(operation(self.slots));
        self.slots += 1;
        self.slots - 1
    }

    fn new_weight(&mut self, operation: impl FnOnce(usize) -> Operation<'a>) -> usize {
        self.operations.push(operation(self.weights));
        self.weights += 1;
        self.weights - 1
    }

    /// As [`Machine::point`], in the same order, so that the rounding is the same.
    fn point(&mut self, expression: &'a Expression) -> Option<usize> {
        let mut terms = Vec::new();
        self.gather(expression, ONE, &mut terms)?;
        Some(match terms[..] {
            [[ONE, only]] => only,
            _ => self.new_point(|to| Operation::Combine { to, terms }),
        })
    }

    fn gather(&mut self, expression: &'a Expression, weight: usize, terms: &mut Vec<[usize; 2]>) -> Option<()> {
        match &expression.node {
            Node::Name(reference) => {
                let slot = self.named(reference)?;
                self.add_term([weight, slot], terms);
            }
            Node::Sum(parts) => {
                for (is_subtracted, part) in parts {
                    let weight = self.signed(weight, *is_subtracted);
                    self.gather(part, weight, terms)?;
                }
            }
            Node::Product(factors) => {
                let weight =
                    self.new_weight(|to| Operation::Scale { to, from: weight, factors, span: &expression.span });
                if let Some((_, point)) = factors.iter().find(|(_, factor)| factor.is_point) {
                    self.gather(point, weight, terms)?;
                }
            }
            Node::Operator { is_residual, argument } => {
                let from = self.point(argument)?;
                let image = self.new_point(|to| Operation::Image { to, from });
                if *is_residual {
                    self.add_term([weight, from], terms);
                }
                terms.push([self.signed(weight, *is_residual), image]);
            }
            _ => {}
        }
        Some(())
    }

    fn signed(&mut self, from: usize, is_negated: bool) -> usize {
        if is_negated { self.new_weight(|to| Operation::Negate { to, from }) } else { from }
    }

    fn add_term(&mut self, [weight, slot]: [usize; 2], terms: &mut Vec<[usize; 2]>) {
        match terms.iter_mut().find(|[_, other]| *other == slot) {
            Some([total, _]) => *total = self.new_weight(|to| Operation::Add { to, from: [*total, weight] }),
            None => terms.push([weight, slot]),
        }
    }
}

impl<T: Arithmetic, S: Space<T>> Machine<'_, T, S> {
    /// Runs steps from `first` on for as long as they are all alike, and returns the next k.
    pub(super) fn run_steady_steps(&mut self, first: usize) -> Result<usize> {
        let (program, end) = (self.numbers.program, self.end_of_steady_steps(first));
        let step = || Step::of(&program.each_step, |statement| program.sets_point(statement));
        let Some(step) = (end > first).then(step).flatten() else { return Ok(first) };
        let mut slots = vec![self.start.vector.clone(); step.slots];
        for (&(variable, slope, offset), &slot) in &step.named {
            if let Some(point) = self.points[variable].get(slope * first as i64 + offset) {
                slots[slot] = point.vector.clone();
            }
        }
        let later = |&(variable, slope, offset): &(usize, i64, i64)| {
            step.named.get(&(variable, slope, offset + 1)).filter(|_| slope == 1)
        };
        let moves: Vec<[usize; 2]> = step.named.iter().filter_map(|(key, &slot)| Some([slot, *later(key)?])).collect();
        let (mut weights, mut calls) = (vec![T::whole(1); step.weights], 0);
        for k in first..end {
            cancel::checkpoint();
            self.numbers.step = Some(k);
            moves.iter().filter(|_| k > first).for_each(|&[earlier, later]| slots.swap(earlier, later));
            for operation in &step.operations {
                match *operation {
                    Operation::Assign(statement) => {
                        _ = self.assign(statement, self.numbers.index(&statement.target)?)?
                    }
                    Operation::Scale { to, from, factors, span } => {
                        weights[to] = self.numbers.scaled(weights[from].clone(), factors, span)?
                    }
                    Operation::Negate { to, from } => weights[to] = weights[from].negate(),
                    Operation::Add { to, from: [a, b] } => weights[to] = weights[a].add(&weights[b]),
                    Operation::Combine { to, ref terms } => {
                        let terms = terms.iter().map(|&[weight, slot]| (&weights[weight], &slots[slot]));
                        slots[to] = self.space.combine(terms.filter(|(weight, _)| !weight.vanishes()))?;
                    }
                    Operation::Image { to, from } => {
                        (slots[to], calls) = (self.space.image(&slots[from], None)?, calls + 1)
                    }
                    Operation::Copy { to, from } => slots[to] = slots[from].clone(),
                }
            }
        }
        let written = |variable| program.each_step.iter().any(|statement| statement.target.variable == variable);
        for (&(variable, slope, offset), &slot) in step.named.iter().filter(|((variable, ..), _)| written(*variable)) {
            let point = Point { vector: slots[slot].clone(), imbalance: None, is_start: false, origin: None };
            self.points[variable].set(slope * (end as i64 - 1) + offset, Rc::new(point));
        }
        self.recent.clear();
        (self.evaluations, self.cursor.calls) = (self.evaluations + calls, self.cursor.calls + calls);
        Ok(end)
    }

    /// A margin before the last step, the next call that repeats another, and the next index that is special in any way.
    fn end_of_steady_steps(&self, first: usize) -> usize {
        let program = self.numbers.program;
        let steps = self.repeats.fresh_calls(&self.cursor) / program.calls_a_step().max(1);
        let special = self.points.iter().filter_map(|history| history.special_from(first as i64 - MARGIN as i64 + 1));
        let given = self.given.iter().flatten().copied().filter(|&index| index > first as i64 - MARGIN as i64);
        let last = program.first_step + self.numbers.steps;
        let end = special.chain(given).fold(last, |end, index| end.min(index.max(0) as usize));
        end.min(first.saturating_add(steps)).saturating_sub(2 * MARGIN)
    }
}
