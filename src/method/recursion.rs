//! A method that is kept as its text.

use std::cell::Cell;
use std::sync::{Arc, OnceLock};

use super::{HMatrix, Length, Point, Tracer, require_length};
use crate::exact::{Accuracy, Number};
use crate::language::{Expression, Finish, Machine, Marked, Plan, Program, Space, Statement, slips, statements};
use crate::statement::Recurrence;
use crate::{Error, Result};

/// A dry run costs more than a simulation does, so a longer named method has none.
const MOST_TRIED_STEPS: usize = 100_000;

/// A program with its number of steps.
#[derive(Debug, Clone)]
pub(crate) struct Recursion {
    program: Arc<Program>,
    steps: usize,
    plan: Arc<Plan>,
    /// Whether floats need their fingerprints, to tell that 0.1 × 30 is whole.
    needs_marks: bool,
    /// Whether floats spoil a weight. A named method leaves that open until it is simulated.
    needs_exact_numbers: OnceLock<bool>,
}

impl Recursion {
    pub fn parse(text: &str, length: Option<Length>) -> Result<Self> {
        let mut recursion = Self::new(statements(text)?, length)?;
        // A named method gets no such warning: its parameters may leave a constant of its text unread.
        Arc::make_mut(&mut recursion.plan).warnings.extend(slips::idle_constants(&recursion.program));
        Ok(recursion)
    }

    pub(super) fn new(statements: Vec<Statement>, length: Option<Length>) -> Result<Self> {
        let program = Arc::new(Program::new(statements)?.complete()?);
        let steps = match length {
            Some(length) => length.steps()?,
            None if program.each_step.is_empty() && !program.mentions_length() => 0,
            None if program.each_step.is_empty() => {
                refuse!(
                    "it has n or N, so it needs a length: give --steps. If n counts the steps, write k, as in y[k+1] = T(y[k])"
                );
            }
            None => refuse!("it needs a length: give the number of steps with --steps"),
        };
        let plan = Self::with_length(Plan::new(&program, steps)?, &program, length, steps)?;
        require_length(plan.n)?;
        let (needs_marks, needs_exact_numbers) = (!program.is_plain_arithmetic(), plan.needs_exact_numbers.into());
        Ok(Self { program, steps, plan: plan.into(), needs_marks, needs_exact_numbers })
    }

    /// For a program that is known to call T once a step. A step of zero then still counts as a step.
    /// Floats are trusted with all of it but these `formulas`.
    pub(super) fn with_one_call_a_step(
        statements: Vec<Statement>,
        steps: usize,
        formulas: &[&Expression],
    ) -> Result<Self> {
        let program = Arc::new(Program::new(statements)?.complete()?);
        let needs_marks = formulas.iter().any(|formula| formula.has_branches());
        let is_doubtful =
            needs_marks || (formulas.iter().any(|formula| !formula.parts().is_empty()) && steps <= MOST_TRIED_STEPS);
        let needs_exact_numbers = if is_doubtful { OnceLock::new() } else { false.into() };
        let plan = Plan { warnings: slips::warnings(&program), n: steps + 1, ..Plan::default() };
        Ok(Self { program, steps, plan: plan.into(), needs_marks, needs_exact_numbers })
    }

    /// Holds the plan's N against the one that was asked for, and adds the text's warnings. N means n + 1 only where that is true.
    pub(super) fn with_length(mut plan: Plan, program: &Program, length: Option<Length>, steps: usize) -> Result<Plan> {
        let (n, has_steps) = (plan.n, !program.each_step.is_empty());
        let cause = match has_steps {
            true if program.calls_a_step() == program.calls() => {
                format!("{steps} steps have {n} points, since a step evaluates the operator more than once")
            }
            true => format!("{steps} steps have {n} points, with those that are evaluated outside the steps"),
            false => format!("the text has no k, and has {n} points"),
        };
        let is_plain = n <= steps + 1 || (!has_steps && length.is_none_or(|length| length == Length::N(n)));
        match (program.parts().find(|part| part.counts_points()), length) {
            (Some(part), _) if !is_plain => {
                return Err(part.span.error(format!("N would be ambiguous: {cause}; write n for the number of steps")));
            }
            (_, Some(Length::N(_))) if !is_plain => refuse!("-N would be ambiguous: {cause}; give --steps"),
            (_, Some(Length::N(asked))) if asked != n => {
                let cause = if has_steps { "some of its points coincide" } else { "the text has no k" };
                plan.warnings.push(format!("N is {n}, not the {asked} that was asked for, since {cause}"));
            }
            _ if n == 1 && steps > 1 && has_steps => plan.warnings.push(
                "no step leaves the start, so N is 1. If T(y[-1]) is meant to be y[0], write t[k] = T(y[k]), and use t[k-1]".into(),
            ),
            _ => {}
        }
        plan.warnings.extend(slips::warnings(program));
        Ok(plan)
    }

    pub fn n(&self) -> usize {
        self.plan.n
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Whether its steps give more or fewer points than one each, as with two calls a step, or a step of zero.
    pub fn has_uneven_steps(&self) -> bool {
        !self.program.each_step.is_empty() && self.plan.n != self.steps + 1
    }

    pub fn needs_matrix(&self) -> bool {
        self.plan.needs_matrix
    }

    pub fn warnings(&self) -> &[String] {
        &self.plan.warnings
    }

    /// That of its points, with the fixed point as the origin. `None` if points repeat, or there are too many.
    pub fn recurrence(&self) -> Option<Recurrence> {
        let recurrence = Recurrence::of_operator(&self.program, self.steps).ok()?.balanced(false);
        recurrence.filter(|recurrence| recurrence.statement.oracles[0].samples.len() == self.n())
    }

    pub fn h_matrix(&self) -> Result<(HMatrix, Accuracy)> {
        exact_matrix(&self.program, self.steps, &self.plan, &[])
    }

    /// Runs with the weights as floats, evaluating the output too.
    pub fn run<V, S>(&self, space: &mut S) -> Result<Finish<V>>
    where
        S: Space<f64, Vector = V> + Space<Marked<f64>, Vector = V> + Space<Marked<Number>, Vector = V>,
    {
        let Self { program, steps, plan, needs_marks, needs_exact_numbers } = self;
        let try_floats = || Plan::in_arithmetic::<f64>(program, *steps, Vec::new()).ok();
        let is_exact = needs_exact_numbers.get_or_init(|| try_floats().is_none_or(|plan| plan.needs_exact_numbers));
        match (is_exact, needs_marks) {
            (true, _) => Machine::<Marked<Number>, S>::new(program, *steps, &plan.repeats, space).run(),
            (_, true) => Machine::<Marked<f64>, S>::new(program, *steps, &plan.repeats, space).run(),
            _ => Machine::<f64, S>::new(program, *steps, &plan.repeats, space).run(),
        }
    }
}

pub(super) fn exact_matrix(
    program: &Program,
    steps: usize,
    plan: &Plan,
    unknowns: &[Vec<Marked<Number>>],
) -> Result<(HMatrix, Accuracy)> {
    let was_spared = Cell::new(false);
    let attempt = |spares_digits: bool| {
        let mut tracer = Tracer::expecting(plan.n);
        let machine = Machine::new(program, steps, &plan.repeats, &mut tracer).with_unknowns(unknowns.to_vec());
        if spares_digits { machine.sparing_digits(&was_spared) } else { machine }.run()?;
        Ok(tracer.into_matrix())
    };
    match attempt(true) {
        Err(Error::TooLarge(_)) if was_spared.get() => attempt(false),
        outcome => outcome,
    }
}

impl Space<Marked<Number>> for Tracer {
    type Vector = Point;

    fn start(&mut self) -> Point {
        Self::start(self)
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a Marked<Number>, &'a Point)>) -> Result<Point> {
        let sum =
            terms.fold(Self::start(self).zero_like(), |sum, (weight, point)| sum.add_multiple(&weight.value, point));
        sum.require_size().map(|()| sum)
    }

    fn image(&mut self, point: &Point, repeats: Option<usize>) -> Result<Point> {
        let index = repeats.unwrap_or(self.evaluations());
        if repeats.is_none() {
            self.record(point)?;
        }
        Ok(point - self.residual_of(index))
    }
}
