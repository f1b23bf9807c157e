//! Runs a program on points of any kind: symbols for its H-matrix, or vectors for a simulation.

use std::cell::Cell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::assignments::Assignments;
use super::growth::Growth;
use super::history::{Access, History};
use super::repeats::{Cursor, Repeats};
use super::scalars::Numbers;
use super::space::{Question, Space};
use crate::language::check::program::Program;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::syntax::tree::{Expression, Node, Query, Reference, Span, Statement};
use crate::{Result, cancel};

/// This many steps at each end of a run are never steady ones. No steady step reads a point from further back.
pub(super) const MARGIN: usize = 16;

pub(super) struct Point<T, V> {
    pub(super) vector: V,
    /// The sum of its weights, unless that is 1.
    pub(super) imbalance: Option<T>,
    /// Whether it is a multiple of y_0.
    pub(super) is_start: bool,
    /// The variable and the index that it was computed for.
    pub(super) origin: Option<(usize, i64)>,
}

pub(super) type Shared<T, S> = Rc<Point<T, <S as Space<T>>::Vector>>;

pub struct Machine<'a, T, S: Space<T>> {
    pub(super) numbers: Numbers<'a, T>,
    pub(super) space: &'a mut S,
    pub(super) points: Vec<History<Shared<T, S>>>,
    pub(super) start: Shared<T, S>,
    /// The terms of the combinations that are being gathered, innermost last.
    pub(super) terms: Vec<(T, Shared<T, S>)>,
    pub(super) repeats: &'a Repeats,
    pub(super) cursor: Cursor,
    pub(super) evaluations: usize,
    /// The images of the latest evaluations, newest first.
    pub(super) recent: VecDeque<Shared<T, S>>,
    pub(super) recent_capacity: usize,
    /// For each variable, the indices that got their value before the steps.
    pub(super) given: Vec<Vec<i64>>,
    /// For each variable, the highest index that was set in the last step or since.
    pub(super) reached: Vec<Option<i64>>,
    pub(super) growth: Growth<'a>,
    pub(super) assignments: Option<Assignments<'a>>,
    pub(super) free_points: Vec<bool>,
    pub has_read_start: bool,
}

/// The output, its image, and N.
pub struct Finish<V> {
    pub output: V,
    pub image: V,
    pub n: usize,
    /// Those of a [checked](Machine::checked) run.
    pub warnings: Vec<String>,
}

impl<'a, T: Arithmetic, S: Space<T>> Machine<'a, T, S> {
    pub fn new(program: &'a Program, steps: usize, repeats: &'a Repeats, space: &'a mut S) -> Self {
        let count = program.variables.len();
        Self {
            numbers: Numbers::new(program, steps),
            start: Point { vector: space.start(), imbalance: None, is_start: true, origin: None }.into(),
            space,
            points: (0..count).map(|_| History::new()).collect(),
            terms: Vec::new(),
            repeats,
            cursor: repeats.cursor(),
            evaluations: 0,
            recent: VecDeque::new(),
            recent_capacity: if repeats.is_empty() { 0 } else { program.recent_evaluations() },
            given: vec![Vec::new(); count],
            reached: vec![None; count],
            growth: Growth::new(count),
            assignments: None,
            free_points: Vec::new(),
            has_read_start: false,
        }
    }

    /// `unknowns` has a list for each variable.
    pub fn with_unknowns(mut self, unknowns: Vec<Vec<T>>) -> Self {
        self.numbers.unknowns = unknowns;
        self
    }

    /// Also refuses a value that is set in two ways.
    pub fn checked(self) -> Self {
        Self { assignments: Some(Assignments::new(self.numbers.program)), ..self }
    }

    /// Keeps a schedule whose digits double exact, if it seems to stay within the limit, and then sets `was_spared`.
    pub fn sparing_digits(mut self, was_spared: &'a Cell<bool>) -> Self {
        self.growth.was_spared = Some(was_spared);
        self
    }

    /// The statements before the steps, and then the steps.
    pub fn run_steps_while(&mut self, mut go_on: impl FnMut(&S) -> bool) -> Result<()> {
        let program = self.numbers.program;
        self.run_before_the_steps()?;
        // Givens and measures may read any value.
        if !program.is_declared() {
            self.limit_histories();
        }
        self.run_schedules_ahead()?;
        self.run_schedules_from_zero(|statement| !program.runs_ahead(statement));
        let mut k = program.first_step;
        while k < program.first_step + self.numbers.steps && go_on(self.space) {
            if S::IS_TRUSTING && program.ahead.is_empty() && k >= 2 * MARGIN && k.is_power_of_two() {
                k = self.run_steady_steps(k)?;
            }
            self.run_step(k)?;
            k += 1;
        }
        self.numbers.step = None;
        Ok(())
    }

    pub(super) fn run_before_the_steps(&mut self) -> Result<()> {
        for statement in &self.numbers.program.before {
            let index = self.numbers.index(&statement.target)?;
            self.execute(statement, index)?;
            self.given[statement.target.variable].push(index);
        }
        Ok(())
    }

    /// They have all n steps, even in a run that is cut short.
    fn run_schedules_ahead(&mut self) -> Result<()> {
        let (program, length) = (self.numbers.program, self.numbers.length);
        let steps = std::mem::replace(&mut self.numbers.steps, length);
        for stage in &program.ahead {
            let is_due = |statement: &Statement| stage.contains(&statement.target.variable);
            self.run_schedules_from_zero(is_due);
            (program.first_step..program.first_step + length).try_for_each(|k| self.run_part_of_step(k, is_due))?;
            self.numbers.step = None;
            self.run_part_after_the_steps(is_due)?;
        }
        self.numbers.steps = steps;
        Ok(())
    }

    pub(super) fn run_schedules_from_zero(&mut self, is_due: impl Fn(&Statement) -> bool) {
        let program = self.numbers.program;
        if program.has_schedule_from_zero() {
            self.numbers.step = Some(0);
            for statement in program.each_step.iter().filter(|each| !program.sets_point(each) && is_due(each)) {
                // One such as 1/k has no value there, which matters only if it is read.
                let index = self.numbers.index(&statement.target).ok();
                if let Some(index) = index.filter(|index| !self.given[statement.target.variable].contains(index)) {
                    _ = self.execute(statement, index);
                }
            }
        }
    }

    #[inline]
    pub fn run_step(&mut self, k: usize) -> Result<()> {
        let program = self.numbers.program;
        self.run_part_of_step(k, |statement| !program.runs_ahead(statement))
    }

    #[inline]
    fn run_part_of_step(&mut self, k: usize, is_due: impl Fn(&Statement) -> bool) -> Result<()> {
        cancel::checkpoint();
        self.numbers.step = Some(k);
        let is_last = self.numbers.steps_left() == Some(0);
        for statement in self.numbers.program.each_step.iter().filter(|statement| is_due(statement)) {
            let (variable, index) = (statement.target.variable, self.numbers.index(&statement.target)?);
            if is_last {
                self.reached[variable] = self.reached[variable].max(Some(index));
            }
            if !(self.given[variable].contains(&index) && self.yields(statement, index)?) {
                self.execute(statement, index)?;
            }
        }
        Ok(())
    }

    pub(super) fn run_after_the_steps(&mut self) -> Result<()> {
        let program = self.numbers.program;
        self.run_part_after_the_steps(|statement| !program.runs_ahead(statement))
    }

    fn run_part_after_the_steps(&mut self, is_due: impl Fn(&Statement) -> bool) -> Result<()> {
        for statement in self.numbers.program.after.iter().filter(|statement| is_due(statement)) {
            let (variable, index) = (statement.target.variable, self.numbers.index(&statement.target)?);
            self.reached[variable] = self.reached[variable].max(Some(index));
            self.execute(statement, index)?;
        }
        Ok(())
    }

    pub fn run(mut self) -> Result<Finish<S::Vector>> {
        self.run_steps_while(|_| true)?;
        self.run_after_the_steps()?;
        let output = self.output()?;
        let last = self.recent.front().filter(|_| self.repeats.ends_on_output).map(|image| image.vector.clone());
        let n = self.evaluations + usize::from(last.is_none());
        let image = last.map_or_else(|| self.space.image(&output.vector, None), Ok)?;
        let warnings = self.assignments.map(|assignments| assignments.warnings(&self.numbers)).unwrap_or_default();
        Ok(Finish { output: output.vector.clone(), image, n, warnings })
    }

    /// Whether a statement of the steps leaves a value that was given before them as it is.
    fn yields(&self, statement: &Statement, index: i64) -> Result<bool> {
        Ok(statement.target.index.as_deref().and_then(degree) == Some(1)
            && !self.numbers.reads(statement)?.contains(&(statement.target.variable, index)))
    }

    /// The last value of a variable, with its index.
    fn last(&self, variable: usize) -> (i64, &Shared<T, S>) {
        let given = self.given[variable].iter().copied().max().filter(|_| !self.numbers.program.is_stepped(variable));
        let index = self.reached[variable].or(given).unwrap_or(0);
        (index, self.points[variable].get(index).unwrap_or(&self.start))
    }

    fn output(&self) -> Result<Shared<T, S>> {
        let program = self.numbers.program;
        let (index, output) = self.last(program.output.variable);
        let is_balanced_point = |&variable: &usize| self.last(variable).1.imbalance.is_none();
        let other = program.output_candidates().find(is_balanced_point);
        if let (Some(total), Some(other), false) = (&output.imbalance, other, program.output.is_named) {
            let kind = match total.float() {
                total if total.abs() < 1e-9 => "it is a direction, not a point".into(),
                total => unbalanced(None, total),
            };
            let name = &program.variables[other].name;
            let value = if program.variables[other].is_sequence { format!("{name}[n]") } else { name.clone() };
            return Err(program.output.span.error(format!(
                "{} would be the output, since it is assigned last, but {kind}; to return another value, add a \
                 statement such as output = {value}",
                self.numbers.label(program.output.variable, index)
            )));
        }
        self.require_balance(output, &program.output.span).map(|()| output.clone())
    }

    /// Lets each sequence forget the values that no statement can read again.
    fn limit_histories(&mut self) {
        let program = self.numbers.program;
        let mut accesses = vec![Vec::new(); program.variables.len()];
        for statement in program.each_step.iter().chain(&program.after) {
            for reference in statement.references().chain([&statement.target]) {
                accesses[reference.variable].push(self.access(reference));
            }
        }
        program.ahead.iter().flatten().for_each(|&variable| accesses[variable].push(Access::Other));
        for (variable, accesses) in accesses.iter().enumerate() {
            self.points[variable].limit_to(accesses);
            self.numbers.values[variable].limit_to(accesses);
        }
    }

    fn access(&mut self, reference: &Reference) -> Access {
        let mut at = |k| {
            self.numbers.step = Some(k);
            self.numbers.index(reference).ok()
        };
        match (reference.index.as_deref().map_or(Some(0), degree), at(0), at(1)) {
            (Some(0), Some(index), _) => Access::Fixed(index),
            (Some(1), Some(first), Some(second)) if second == first + 1 => Access::Moving(first),
            _ => Access::Other,
        }
    }

    #[inline]
    fn execute(&mut self, statement: &'a Statement, index: i64) -> Result<()> {
        if self.assignments.is_none() || !Assignments::watches(&self.numbers) {
            return self.assign(statement, index).map(drop);
        }
        // An index may read the very number that this statement changes.
        let (reads, is_start) = (self.numbers.reads(statement), self.assign(statement, index)?);
        let Some(assignments) = &mut self.assignments else { return Ok(()) };
        assignments.enter(statement, index, &reads?, is_start, &self.numbers)
    }

    /// Whether the value is the start.
    #[inline]
    pub(super) fn assign(&mut self, Statement { target, value, .. }: &Statement, index: i64) -> Result<bool> {
        if self.numbers.program.variables[target.variable].is_point {
            let point = match value.node {
                Node::Ask(Query::Free, _) => self.free(target.variable, index)?,
                _ => self.point(value, Some((target.variable, index)))?,
            };
            self.space.note_name(&point.vector, || self.numbers.label(target.variable, index));
            let is_start = point.is_start && point.imbalance.is_none();
            self.points[target.variable].set(index, point);
            return Ok(is_start);
        }
        let number = self.growth.limit(target.variable, self.numbers.value(value)?, self.numbers.steps_left());
        let number = self.numbers.at_source(number);
        self.numbers.values[target.variable].set(index, number);
        Ok(false)
    }

    /// All the sums and multiples in `expression` take one pass over the vectors.
    pub(super) fn point(&mut self, expression: &Expression, origin: Option<(usize, i64)>) -> Result<Shared<T, S>> {
        let first = self.terms.len();
        self.gather(expression, T::whole(1), first)?;
        // Only the text shows for certain that a point is an earlier one: a float may be 1 or 0 by rounding.
        if expression.is_point
            && matches!(expression.node, Node::Name(_) | Node::Operator { is_residual: false, .. })
            && let Some((_, only)) = self.terms.pop()
        {
            return Ok(only);
        }
        let terms = || self.terms[first..].iter().filter(|(weight, _)| !weight.vanishes());
        let (mut total, mut size, mut is_start) = (T::whole(0), 0.0, !S::IS_TRUSTING);
        for (weight, point) in terms().filter(|_| !S::IS_TRUSTING) {
            let share = point.imbalance.as_ref().map_or_else(|| weight.clone(), |sum| weight.multiply(sum));
            (total, size, is_start) = (total.add(&share), size + share.float().abs(), is_start && point.is_start);
        }
        if S::NEEDS_FINITE_WEIGHTS && !size.is_finite() {
            let cause = format!("a weight here is too large for f64{}", self.numbers.when());
            return Err(expression.span.too_large(cause));
        }
        let vector = self.space.combine(terms().map(|(weight, point)| (weight, &point.vector)))?;
        let is_balanced = S::IS_TRUSTING || total.is_one(size) || !(size.is_finite() || total.is_exact());
        self.terms.truncate(first);
        Ok(Point { vector, imbalance: (!is_balanced).then_some(total), is_start, origin }.into())
    }

    /// Adds `weight` times `expression` to the terms from `first` on.
    fn gather(&mut self, expression: &Expression, weight: T, first: usize) -> Result<()> {
        let program = self.numbers.program;
        match &expression.node {
            // The zero that starts a sum.
            Node::Literal(literal) if literal.exact.is_zero() => {}
            _ if !expression.is_point => {
                let (number, one) = (self.number(expression)?, self.answered(Question::One, "", false)?);
                self.add_term(weight.multiply(&number), one, first);
            }
            Node::Ask(query, _) => self.gather_answer(*query, expression, weight, first)?,
            Node::Name(reference) => {
                let index = self.numbers.index(reference)?;
                let is_initial =
                    index <= 0 && reference.index.is_some() && !program.variables[reference.variable].is_quantity;
                if program.is_declared() && is_initial && self.points[reference.variable].get(index).is_none() {
                    self.read_start(reference, index, &expression.span)?;
                }
                let point = self.points[reference.variable].get(index).or(is_initial.then_some(&self.start)).cloned();
                let point = point.ok_or_else(|| self.numbers.unset(reference, index, &expression.span))?;
                self.add_term(weight, point, first);
            }
            Node::Sum(terms) => {
                for (is_subtracted, term) in terms {
                    self.gather(term, if *is_subtracted { weight.negate() } else { weight.clone() }, first)?;
                }
            }
            Node::Product(factors) => {
                let times = |weight: T| self.numbers.scaled(weight, factors, &expression.span);
                let weight = match program.is_declared() {
                    true => weight.multiply(&self.space.settled(times(T::whole(1))?)),
                    false => times(weight)?,
                };
                if let Some((_, point)) = factors.iter().find(|(_, factor)| factor.is_point) {
                    self.gather(point, weight, first)?;
                }
            }
            Node::Operator { is_residual, argument } => {
                let point = self.point(argument, None)?;
                self.require_balance(&point, &argument.span)?;
                self.space.note_name(&point.vector, || self.numbers.spelled(argument));
                let image = self.image(&point)?;
                if *is_residual {
                    self.add_term(weight.clone(), point, first);
                }
                self.add_term(if *is_residual { weight.negate() } else { weight }, image, first);
            }
            _ => {}
        }
        Ok(())
    }

    pub(super) fn add_term(&mut self, weight: T, point: Shared<T, S>, first: usize) {
        match self.terms[first..].iter_mut().find(|(_, other)| Rc::ptr_eq(other, &point)) {
            Some((total, _)) => *total = total.add(&weight),
            None => self.terms.push((weight, point)),
        }
    }

    fn image(&mut self, point: &Shared<T, S>) -> Result<Shared<T, S>> {
        let repeats = self.repeats.follow(&mut self.cursor);
        if let Some(image) = repeats.and_then(|index| self.recent.get(self.evaluations.checked_sub(index + 1)?)) {
            return Ok(image.clone());
        }
        let vector = self.space.image(&point.vector, repeats)?;
        let image = Rc::new(Point { vector, imbalance: None, is_start: false, origin: None });
        if repeats.is_none() {
            self.evaluations += 1;
            if self.recent_capacity > 0 {
                self.recent.truncate(self.recent_capacity - 1);
                self.recent.push_front(image.clone());
            }
        }
        Ok(image)
    }

    /// Blames the statement that made the point, if it has a name.
    pub(super) fn require_balance(&self, point: &Shared<T, S>, span: &Span) -> Result<()> {
        let Some(total) = &point.imbalance else { return Ok(()) };
        let Some((variable, index)) = point.origin else {
            return Err(span.error(unbalanced(Some(&format!("this point{}", self.numbers.when())), total.float())));
        };
        let setters = || self.numbers.program.setters(variable);
        let is_given = self.given[variable].contains(&index);
        let setter = setters().find(|statement| statement.runs_each_step() != is_given).or_else(|| setters().next());
        let span = setter.map_or(span, |statement| &statement.value.span);
        Err(span.error(unbalanced(Some(&self.numbers.label(variable, index)), total.float())))
    }
}

/// The degree in k of an index that is a polynomial in it.
fn degree(index: &Expression) -> Option<usize> {
    let degrees = || index.parts().into_iter().map(degree).collect::<Option<Vec<usize>>>();
    match &index.node {
        Node::Step => Some(1),
        Node::Name(reference) if reference.index.is_some() => None,
        Node::Sum(_) => degrees()?.into_iter().max(),
        Node::Product(factors) if factors.iter().all(|(divides, factor)| !divides || !factor.mentions_step()) => {
            Some(degrees()?.iter().sum())
        }
        _ => degrees()?.iter().all(|&degree| degree == 0).then_some(0),
    }
}

/// Why `what`, whose weights have this `total`, is no point of a method.
pub fn unbalanced(what: Option<&str>, total: f64) -> String {
    let of = what.map_or_else(String::new, |what| format!(" of {what}"));
    let shown = if (total - 1.0).abs() < 1e-9 { "nearly 1, but not exactly".into() } else { crate::text::short(total) };
    format!("the weights{of} sum to {shown}; they must sum to 1, or the method depends on where the origin is")
}
