//! A method whose text declares its oracles, and so states a whole problem.

use std::sync::{Arc, OnceLock};

use super::Length;
use crate::class::Kind;
use crate::language::{Compact, Oracles, Program, Replay, Rounding, Stated};
use crate::statement::{Origin, Recurrence, Unwritten};
use crate::{Error, Result};

/// A run of this many steps is written out in a few hundredths of a second.
const FEW_STEPS: usize = 50;

#[derive(Debug, Clone)]
pub(crate) struct ProblemText {
    pub text: String,
    pub program: Arc<Program>,
    pub steps: usize,
    /// The n of its steps, which is more than `steps` if the run is cut short.
    length: usize,
    /// A run that is too long to be stated can still be simulated.
    compact: Result<Arc<Compact>>,
    /// The same written out, once a job has asked for that.
    stated: Arc<OnceLock<Result<Arc<Stated>>>>,
    outline: Arc<OnceLock<Result<Arc<Stated<Unwritten>>>>>,
}

impl ProblemText {
    pub fn parse(text: &str, length: Option<Length>) -> Result<Self> {
        let program = Program::parse(text)?.complete()?;
        refuse_if!(
            program.declared.oracles.is_empty() && program.calls() > 0,
            "it calls T or A, and declares no function or operator"
        );
        let has_steps = !program.each_step.is_empty()
            || program.declared.expressions().any(|expression| expression.mentions_step());
        let steps = match length {
            Some(length) => length.steps()?,
            None if !has_steps && !program.mentions_length() => 0,
            None => refuse!("it needs a length: give the number of steps with --steps"),
        };
        let problem = Self::recorded(text, program.into(), [steps; 2])?;
        problem.require_plain_length(length).map(|()| problem)
    }

    fn recorded(text: &str, program: Arc<Program>, [steps, length]: [usize; 2]) -> Result<Self> {
        let compact = match Compact::of(&program, [steps, length], &[], Rounding::AtSource) {
            Err(error @ Error::TooLarge(_)) => Err(error),
            compact => Ok(Arc::new(compact?)),
        };
        Ok(Self { text: text.into(), program, steps, length, compact, stated: Arc::default(), outline: Arc::default() })
    }

    /// N is the steps plus one, which a paper would call N only if no oracle has more points than that.
    fn require_plain_length(&self, length: Option<Length>) -> Result<()> {
        let written = self.program.parts().find(|part| part.counts_points());
        let stated = (written.is_some() || matches!(length, Some(Length::N(_)))).then(|| self.outline().ok()).flatten();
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

    /// The same run, cut short after this many steps.
    pub fn cut(&self, steps: usize) -> Result<Self> {
        if steps == self.steps {
            Ok(self.clone())
        } else {
            Self::recorded(&self.text, self.program.clone(), [steps, self.length])
        }
    }

    /// Each vector in the unknowns, which takes at least quadratic time.
    pub fn stated(&self) -> Result<Arc<Stated>> {
        self.stated.get_or_init(|| self.compact.clone()?.written_out().map(Arc::new)).clone()
    }

    /// The problem of at most a few steps, which has the same classes, or else the whole one.
    pub fn any_stated(&self) -> Result<Arc<Stated>> {
        self.cut(self.steps.min(FEW_STEPS)).and_then(|short| short.stated()).or_else(|_| self.stated())
    }

    /// Whether a clause is idle shows only once the equations are solved. A long run takes that from its first steps.
    fn outlined(&self) -> &Result<Arc<Stated<Unwritten>>> {
        self.outline.get_or_init(|| {
            if self.steps <= FEW_STEPS {
                return Ok(self.stated()?.outline().into());
            }
            let mut outline = self.compact.clone()?.stated.outline();
            if let Ok(short) = self.cut(FEW_STEPS)
                && let (Ok(compact), Ok(stated)) = (&short.compact, short.stated())
            {
                outline.warnings.extend_from_slice(&stated.warnings[compact.stated.warnings.len()..]);
            }
            Ok(outline.into())
        })
    }

    /// All that a report says of the problem.
    pub fn outline(&self) -> Result<Arc<Stated<Unwritten>>> {
        self.outlined().clone()
    }

    pub fn warnings(&self) -> &[String] {
        self.outlined().as_ref().map_or(&[], |outline| &outline.warnings)
    }

    /// The number of its unknown vectors, before its equations are solved. `None` if it is too long to be recorded.
    pub fn vectors(&self) -> Option<usize> {
        self.compact.as_ref().ok().map(|compact| compact.stated.statement.vectors.len())
    }

    /// Whether it only evaluates one map or operator.
    pub fn is_on_one_operator(&self) -> bool {
        self.compact.as_ref().is_ok_and(|compact| match &compact.stated.statement.oracles[..] {
            [only] => {
                matches!(only.class.kind, Kind::Map | Kind::Operator)
                    && only.samples.iter().all(|sample| sample.origin == Origin::Evaluation)
            }
            _ => false,
        })
    }

    /// The problem in a size that is linear in its steps. The error says why it has none.
    pub fn recurrence(&self) -> std::result::Result<Recurrence, &'static str> {
        let compact = self.compact.as_ref().map_err(|_| "it is too long")?;
        compact.stated.at_star.ok_or("it never mentions the solution, star")?;
        let recurrence =
            Recurrence::of_text(&self.program, [self.steps, self.length], &[]).map_err(|_| "it is too long")?;
        let cause = "it has irrational weights, together with an equation between vectors or with weights that only nearly sum to 1";
        recurrence.balanced(true).filter(|recurrence| !recurrence.has_rounded_zeros()).ok_or(cause)
    }

    /// `outline` is that of any number of steps.
    pub fn replay<'a>(&'a self, outline: &'a Stated<Unwritten>, oracles: &'a dyn Oracles) -> Replay<'a> {
        Replay { program: &self.program, stated: outline, length: self.steps, oracles }
    }
}
