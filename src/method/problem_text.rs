//! A method whose text declares its oracles, and so states a whole problem.

use std::sync::{Arc, OnceLock};

use super::Length;
use crate::language::{Compact, Node, Oracles, Program, Replay, Rounding, Stated};
use crate::{Error, Result};

const FEW_STEPS: usize = 50;

#[derive(Debug, Clone)]
pub(crate) struct ProblemText {
    pub text: String,
    pub program: Arc<Program>,
    pub steps: usize,
    /// A run that is too long to be stated can still be simulated.
    compact: Result<Arc<Compact>>,
    /// The same written out, once a job has asked for that.
    stated: Arc<OnceLock<Result<Arc<Stated>>>>,
}

impl ProblemText {
    pub fn parse(text: &str, length: Option<Length>) -> Result<Self> {
        let program = Program::parse(text)?.complete()?;
        let has_steps = !program.each_step.is_empty()
            || program.declared.expressions().any(|expression| expression.mentions_step());
        let steps = match length {
            Some(length) => length.steps()?,
            None if !has_steps && !program.mentions_length() => 0,
            None => refuse!("it needs a length: give the number of steps with --steps"),
        };
        let compact = match Compact::of(&program, [steps; 2], &[], Rounding::AtSource) {
            Err(error @ Error::TooLarge(_)) => Err(error),
            compact => Ok(Arc::new(compact?)),
        };
        let problem = Self { text: text.into(), program: program.into(), steps, compact, stated: Arc::default() };
        problem.require_plain_length(length).map(|()| problem)
    }

    /// N is the steps plus one, which a paper would call N only if no oracle has more points than that.
    fn require_plain_length(&self, length: Option<Length>) -> Result<()> {
        let written = self.program.parts().find(|part| matches!(part.node, Node::Length));
        let stated = (written.is_some() || matches!(length, Some(Length::N(_)))).then(|| self.stated().ok()).flatten();
        let oracles = stated.iter().flat_map(|stated| &stated.statement.oracles);
        let mut counts =
            oracles.map(|oracle| (&oracle.name, oracle.samples.len() - usize::from(oracle.solution.is_some())));
        let Some((name, count)) = counts.find(|&(_, count)| count > self.steps + 1) else { return Ok(()) };
        let cause = format!("{} steps call {name} at {count} points", self.steps);
        Err(match written {
            Some(part) => part.span.error(format!("N would be ambiguous: {cause}; write n for the number of steps")),
            None => bad_input!("-N would be ambiguous: {cause}; give --steps"),
        })
    }

    fn written_out(&self) -> &Result<Arc<Stated>> {
        self.stated.get_or_init(|| self.compact.clone()?.written_out().map(Arc::new))
    }

    pub fn stated(&self) -> Result<Arc<Stated>> {
        self.written_out().clone()
    }

    /// The problem of the same run, cut short after this many steps.
    pub fn leading(&self, steps: usize) -> Result<Arc<Stated>> {
        if steps == self.steps {
            self.stated()
        } else {
            Stated::with(&self.program, [steps, self.steps], &[], Rounding::AtSource).map(Arc::new)
        }
    }

    /// The problem, or if that is too large, one of fewer steps with the same classes.
    pub fn any_stated(&self) -> Result<Arc<Stated>> {
        self.stated().or_else(|_| self.leading(self.steps.min(FEW_STEPS)))
    }

    pub fn replay<'a>(&'a self, stated: &'a Stated, oracles: &'a dyn Oracles) -> Replay<'a> {
        Replay { program: &self.program, stated, length: self.steps, oracles }
    }

    /// Whether a clause is idle shows only once the equations are solved, so this writes the statement out.
    pub fn warnings(&self) -> &[String] {
        self.written_out().as_ref().map_or(&[], |stated| &stated.warnings)
    }
}
