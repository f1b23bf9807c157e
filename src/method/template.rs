//! A recursion with unknowns, which gives a method for each choice of them.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::recursion::{Recursion, exact_matrix};
use super::unknowns::{lists, require_unknowns, unknowns};
use crate::exact::Number;
use crate::language::{Arithmetic, Machine, Marked, Plan, Program, Space, statements};
use crate::linalg::add_multiple;
use crate::method::h_matrix::float_steps;
use crate::method::{HMatrix, Length, Method};
use crate::{Rational, Result};

pub(crate) struct Template {
    program: Program,
    length: Length,
    steps: usize,
    /// The plan in floats, if all values of the unknowns have the same.
    shared_plan: OnceLock<Option<Box<Plan>>>,
}

impl Template {
    pub fn parse(text: &str, length: Length) -> Result<Self> {
        let program = Program::new(statements(text)?)?;
        require_unknowns(&program)?;
        let steps = length.steps()?;
        HMatrix::require_size(steps + 1).map(|()| Self { program, length, steps, shared_plan: OnceLock::new() })
    }

    pub fn unknowns(&self) -> Vec<(String, Option<usize>)> {
        unknowns(&self.program, self.steps)
    }

    /// The unknowns are marked as unrelated, so that the points of the method do not depend on their values.
    fn lists<T: Arithmetic>(&self, values: impl Iterator<Item = T>) -> Vec<Vec<Marked<T>>> {
        let marked = values.zip(0..).map(|(value, place)| Marked::opaque(value, &[place, u64::MAX, 1, 1]));
        lists(&self.program, self.steps, marked)
    }

    fn plan<T: Arithmetic>(&self, unknowns: &[Vec<Marked<T>>]) -> Result<Plan> {
        let plan = Plan::in_arithmetic(&self.program, self.steps, unknowns.to_vec())?;
        Recursion::with_length(plan, &self.program, Some(self.length), self.steps)
    }

    /// These only guide a search. What it reports comes from [`method`](Self::method).
    pub fn float_steps(&self, values: &[f64]) -> Result<Vec<Vec<f64>>> {
        let (unknowns, mut space) = (self.lists(values.iter().copied()), FloatTracer(Vec::new()));
        let has_branches = || self.program.statements().any(|statement| statement.value.has_branches());
        let plan = self.shared_plan.get_or_init(|| self.plan(&unknowns).ok().filter(|_| !has_branches()).map(Box::new));
        let plan =
            plan.as_deref().map_or_else(|| self.plan(&unknowns).map(Cow::Owned), |plan| Ok(Cow::Borrowed(plan)))?;
        Machine::new(&self.program, self.steps, &plan.repeats, &mut space).with_unknowns(unknowns).run()?;
        Ok(float_steps(&space.0))
    }

    pub fn method(&self, values: &[Rational]) -> Result<Method> {
        let unknowns = self.lists(values.iter().cloned().map(Number::from));
        let plan = self.plan(&unknowns)?;
        let (h, accuracy) = exact_matrix(&self.program, self.steps, &plan, &unknowns)?;
        Ok(Method { accuracy, ..Method::from_matrix("recursion", h) }.with_warnings(plan.warnings))
    }
}

/// The evaluated points. A point is the weights of the residuals in y_0 − y.
struct FloatTracer(Vec<Vec<f64>>);

impl Space<Marked<f64>> for FloatTracer {
    type Vector = Vec<f64>;
    const NEEDS_FINITE_WEIGHTS: bool = true;

    fn start(&mut self) -> Vec<f64> {
        Vec::new()
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a Marked<f64>, &'a Vec<f64>)>) -> Result<Vec<f64>> {
        let mut sum = vec![0.0; self.0.len()];
        terms.for_each(|(weight, point)| {
            add_multiple(&mut sum, weight.value, point);
        });
        Ok(sum)
    }

    fn image(&mut self, point: &Vec<f64>, repeats: Option<usize>) -> Result<Vec<f64>> {
        let (index, mut image) = (repeats.unwrap_or(self.0.len()), point.clone());
        self.0.extend(repeats.is_none().then(|| point.clone()));
        HMatrix::require_size(self.0.len())?;
        image.resize(self.0.len(), 0.0);
        image[index] += 1.0;
        Ok(image)
    }
}
