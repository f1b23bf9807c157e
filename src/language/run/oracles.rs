//! The calls of a text that declares its oracles.

use std::rc::Rc;

use super::machine::{Machine, Point, Shared};
use super::space::{Question, Space};
use crate::Result;
use crate::class::Kind;
use crate::language::syntax::declaration::Clause;
use crate::language::syntax::tree::{Expression, Query, Reference, Span};
use crate::language::{Arithmetic, Rounding, unbalanced};

impl<'a, T: Arithmetic, S: Space<T>> Machine<'a, T, S> {
    /// `are_points` says for each variable whether its free vectors weigh 1.
    pub fn with_free_points(self, are_points: Vec<bool>) -> Self {
        Self { free_points: are_points, ..self }
    }

    pub fn with_rounding(mut self, rounding: Rounding) -> Self {
        self.numbers.rounding = rounding;
        self
    }

    pub fn space(&mut self) -> &mut S {
        self.space
    }

    /// Runs what follows the steps, and returns the warnings.
    pub fn finish_without_output(&mut self) -> Result<Vec<String>> {
        self.run_after_the_steps()?;
        Ok(self.assignments.take().map(|assignments| assignments.warnings(&self.numbers)).unwrap_or_default())
    }

    /// From now on, n has this value.
    pub fn set_length(&mut self, length: usize) {
        self.numbers.length = length;
    }

    /// From now on, expressions are read at this k.
    pub fn go_to(&mut self, step: Option<usize>) {
        self.numbers.step = step;
    }

    pub fn number(&mut self, expression: &Expression) -> Result<T> {
        Ok(self.space.settled(self.numbers.value(expression)?))
    }

    /// A vector or a quantity.
    pub fn value(&mut self, expression: &Expression) -> Result<S::Vector> {
        Ok(self.point(expression, None)?.vector.clone())
    }

    /// A vector that must be a point, with its name.
    pub fn location(&mut self, expression: &Expression) -> Result<(S::Vector, String)> {
        Ok((self.argument(expression)?.vector.clone(), self.label_of(expression)))
    }

    /// Two vectors that are to be equal.
    pub fn sides(&mut self, sides: [&Expression; 2], span: &Span) -> Result<[S::Vector; 2]> {
        let [left, right] = [self.point(sides[0], None)?, self.point(sides[1], None)?];
        if !self.weighs(&left, &weight(&right)) {
            let [left, right] = [&left, &right].map(|side| crate::text::short(weight(side).float()));
            return Err(span.error(format!(
                "the weights of the two sides sum to {left} and {right}{}; they must be equal, or this depends on where the \
                 origin is",
                self.numbers.when()
            )));
        }
        Ok([left, right].map(|side| side.vector.clone()))
    }

    /// The text of a clause, and the step if that matters.
    pub fn label(&self, clause: &Clause) -> String {
        self.text_at_step(&clause.span, clause.mentions_step())
    }

    fn text_at_step(&self, span: &Span, mentions_step: bool) -> String {
        let text = span.on_one_line();
        if mentions_step { text + &self.numbers.when() } else { text }
    }

    fn label_of(&self, expression: &Expression) -> String {
        match expression.reference().is_some() || self.numbers.offset.is_some() {
            true => self.numbers.spelled(expression),
            false => self.text_at_step(&expression.span, expression.mentions_step()),
        }
    }

    /// The text of a clause, with the present k and n put in.
    pub fn spelled(&self, clause: &Clause) -> String {
        self.numbers.spelled_within(&clause.span, &clause.sides)
    }

    fn weighs(&self, point: &Shared<T, S>, total: &T) -> bool {
        let excess = weight(point).add(&total.negate());
        excess.is_zero() || (self.space.has_rounded() && excess.is_negligible())
    }

    fn argument(&mut self, expression: &Expression) -> Result<Shared<T, S>> {
        let point = self.point(expression, None)?;
        if self.weighs(&point, &T::whole(1)) {
            return Ok(point);
        }
        let (total, when) = (weight(&point).float(), self.numbers.when());
        Err(expression.span.error(match expression.reference() {
            Some(_) => {
                let name = self.label_of(expression);
                format!(
                    "{}. It is used here{when}, so look at the statement that gives it",
                    unbalanced(Some(&name), total)
                )
            }
            None => unbalanced(Some(&format!("this point{when}")), total),
        }))
    }

    fn direction(&mut self, expression: &Expression) -> Result<Shared<T, S>> {
        let point = self.point(expression, None)?;
        if self.weighs(&point, &T::whole(0)) {
            return Ok(point);
        }
        Err(expression.span.error(format!(
            "the weights here sum to {}{}, so this depends on where the origin is; use a difference, as in x[n] - star",
            crate::text::short(weight(&point).float()),
            self.numbers.when()
        )))
    }

    pub(super) fn answered(
        &mut self,
        question: Question<T, S::Vector>,
        label: &str,
        is_point: bool,
    ) -> Result<Shared<T, S>> {
        let (vector, imbalance) = (self.space.answer(question, label)?, (!is_point).then(|| T::whole(0)));
        Ok(Rc::new(Point { vector, imbalance, is_start: false, origin: None }))
    }

    /// An unset w[-1] is the common start, which is a second reading where w[0] is another point.
    pub(super) fn read_start(
        &mut self,
        &Reference { variable, .. }: &Reference,
        index: i64,
        span: &Span,
    ) -> Result<()> {
        self.has_read_start = true;
        let is_apart =
            self.given[variable].contains(&0) && self.points[variable].get(0).is_some_and(|first| !first.is_start);
        if !is_apart || self.numbers.program.names(variable, index) {
            return Ok(());
        }
        let [label, first] = [index, 0].map(|index| self.numbers.label(variable, index));
        Err(span.error(format!(
            "{label} could be {first} or the common start; set it before the steps, as in {label} = {first}"
        )))
    }

    /// The vector of `free`, for this variable and index.
    pub(super) fn free(&mut self, variable: usize, index: i64) -> Result<Shared<T, S>> {
        let is_point = self.free_points.get(variable).is_some_and(|&is_point| is_point);
        self.answered(Question::Free { is_point }, &self.numbers.label(variable, index), is_point)
    }

    /// Adds `factor` times what `whole` asks for to the terms from `first` on.
    pub(super) fn gather_answer(&mut self, query: Query, whole: &Expression, factor: T, first: usize) -> Result<()> {
        let (parts, mut factor) = (whole.parts(), factor);
        let answer = match query {
            Query::Star => self.answered(Question::Star, "star", true)?,
            Query::Value(oracle) => {
                let point = self.argument(parts[0])?;
                let value = self.answered(Question::Value(oracle, &point.vector), &self.label_of(parts[0]), false)?;
                if self.numbers.program.declared.oracles[oracle].kind == Kind::Map {
                    self.add_term(factor.clone(), point, first);
                    factor = factor.negate();
                }
                value
            }
            Query::Level(oracle) => {
                let point = self.argument(parts[0])?;
                self.answered(Question::Level(oracle, &point.vector), &self.label_of(parts[0]), false)?
            }
            Query::Prox(oracle) | Query::Project(oracle) => {
                let step = if parts.len() == 2 { self.number(parts[0])? } else { T::whole(1) };
                if step.is_zero() || step.is_negative() {
                    let (step, when) = (crate::text::short(step.float()), self.numbers.when());
                    // With n as a symbol, the step has no one value.
                    let step = if self.numbers.offset.is_some() { "not so".into() } else { step };
                    return Err(parts[0].span.error(format!("the step of prox must be positive, and is {step}{when}")));
                }
                // A projection has no step.
                let step =
                    if self.numbers.program.declared.oracles[oracle].kind == Kind::Set { T::whole(1) } else { step };
                let point = self.argument(parts[parts.len() - 1])?;
                self.answered(Question::Resolvent(oracle, step, &point.vector), &self.label_of(whole), true)?
            }
            Query::Dot | Query::Square => {
                let left = self.direction(parts[0])?;
                let right = parts.get(1).map_or(Ok(left.clone()), |part| self.direction(part))?;
                self.answered(Question::Dot(&left.vector, &right.vector), "", false)?
            }
            Query::Free | Query::Norm => return Err(whole.span.error("this has no value")),
        };
        self.add_term(factor, answer, first);
        Ok(())
    }
}

pub(super) fn weight<T: Arithmetic, V>(point: &Point<T, V>) -> T {
    point.imbalance.clone().unwrap_or_else(|| T::whole(1))
}
