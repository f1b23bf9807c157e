//! From a text to its [`Induction`]. The machine that runs every other job runs the steps here too, with n as a symbol.

mod frames;
mod last_step;
mod record;
mod recorder;
mod run;
mod state;

use dashu_int::IBig;

use super::coefficient::Rounding;
use super::declaration::{Remark, Role};
use super::plan::Plan;
use super::program::Program;
use super::stated::{DEFAULT_START, Stated, has_default_start};
use super::symbolic::Watch;
use super::syntax::{Expression, Node, Statement};
use crate::class::{Class, Kind, OracleClass};
use crate::error::bad_input;
use crate::statement::Metric;
use crate::statement::induction::Induction;
use crate::{Error, Result};
use last_step::LastStep;
use run::Stretch;
use state::State;

/// The most first steps that are written out one by one.
const MOST_FIRST_STEPS: usize = 24;
const MOST_MEMORY: usize = 3;
/// A run of this many steps shows what is wrong with a text at any length.
const TRIED_STEPS: usize = MOST_FIRST_STEPS + 1;
const NOISE: &str = "the text relies on an identity between irrational numbers, such as sqrt(8) = 2*sqrt(2), which their rounded \
    values miss. So of its givens, the proof uses only inequalities with a constant. To use all, write each irrational number \
    once, as in g = sqrt(2), and the others in terms of it";

/// A method whose steps do not depend on their number.
pub struct Stepwise {
    program: Program,
    oracles: Vec<(String, OracleClass)>,
    /// That of a text on T or A.
    metric: Option<Metric>,
    /// It asks for nothing, unless the metric is the step.
    last_step: LastStep,
    /// Whether the residual at the solution is the least displacement, and not zero.
    has_drift: bool,
    has_star: bool,
    free_points: Vec<bool>,
    is_rounded: bool,
    rounding: Rounding,
    /// Whether rounding leaves something of a weight that is zero. A given could then force a vector to zero, so none that can is used.
    has_noise: bool,
    pub warnings: Vec<String>,
    /// What makes star a solution, in a text that declares its oracles.
    pub at_star: Option<&'static str>,
}

impl Stepwise {
    /// `operator` is for a text that declares nothing.
    pub fn new(text: &str, operator: Option<(&Class, Metric)>, rounding: Rounding) -> Result<Self> {
        let program = match operator {
            Some(_) => Program::new(super::statements(text)?)?,
            None => Program::parse(text)?,
        };
        program.unknowns().next().map_or(Ok(()), |unknown| Err(program.unknown_name(unknown)))?;
        program.require_meaning()?;
        require_any_length(&program)?;
        let Some((class, metric)) = operator else {
            let stated = Stated::with(&program, [TRIED_STEPS; 2], &[], rounding)?;
            let has_givens = program.declared.remarks.iter().any(|remark| remark.role != Role::Measure);
            let noise = (stated.has_noise && has_givens).then(|| NOISE.to_owned());
            return Ok(Self {
                oracles: stated
                    .statement
                    .oracles
                    .iter()
                    .map(|oracle| (oracle.name.clone(), oracle.class.clone()))
                    .collect(),
                metric: None,
                last_step: LastStep::default(),
                has_drift: false,
                has_star: stated.at_star.is_some(),
                free_points: stated.free_points.clone(),
                is_rounded: stated.statement.is_rounded(),
                rounding,
                has_noise: stated.has_noise,
                warnings: stated.warnings.iter().cloned().chain(noise).collect(),
                at_star: stated.at_star,
                program,
            });
        };
        let method = Self {
            last_step: LastStep::default(),
            oracles: vec![("A".into(), OracleClass::of_operators(class, Kind::Operator))],
            metric: Some(metric),
            has_drift: !class.has_fixed_point(),
            has_star: true,
            free_points: Vec::new(),
            is_rounded: false,
            rounding,
            has_noise: false,
            warnings: [Plan::new(&program, TRIED_STEPS)?.warnings, super::slips::warnings(&program)].concat(),
            at_star: None,
            program,
        };
        Ok(if metric == Metric::Step { Self { last_step: LastStep::of(&method)?, ..method } } else { method })
    }

    /// As the text has them, and the default one.
    pub fn givens(&self) -> Vec<String> {
        let written = self.program.declared.remarks.iter().filter(|remark| remark.role != Role::Measure);
        written.map(|remark| remark.span.on_one_line()).chain(self.default_start()).collect()
    }

    fn default_start(&self) -> Option<String> {
        has_default_start(&self.program).then(|| DEFAULT_START.replace("start", &self.start_name()))
    }

    /// `ends` are the names of the output, and of the point before it.
    fn measure_name(&self, [output, before]: &[String; 2]) -> String {
        let measures = self.program.declared.remarks.iter().filter(|remark| remark.role == Role::Measure);
        let name =
            |remark: &Remark| remark.span.on_one_line() + if remark.mentions_step() { " over the steps k" } else { "" };
        let names: Vec<String> = measures.map(name).collect();
        match self.metric {
            Some(Metric::Residual) => self.residual_name(output),
            Some(Metric::BestResidual) => {
                format!("the least {} over all points p up to {output}", self.residual_name("p"))
            }
            Some(Metric::Distance) => format!("norm({output} - star)^2"),
            Some(Metric::Step) => format!("norm({output} - {before})^2"),
            None if self.has_least() => format!("the least of {}", names.join(" and ")),
            None => names.concat(),
        }
    }

    fn residual_name(&self, point: &str) -> String {
        format!("norm(A({point}){})^2", if self.has_drift { " - A(star)" } else { "" })
    }

    /// Whether the measure is the least of several.
    fn has_least(&self) -> bool {
        let measures = || self.program.declared.remarks.iter().filter(|remark| remark.role == Role::Measure);
        measures().count() > 1 || measures().any(Remark::mentions_step) || self.metric.is_some_and(Metric::is_least)
    }

    /// Further warnings, for a text on T or A that a user has written.
    pub fn idle_constants(&self) -> Vec<String> {
        self.metric.map(|_| super::slips::idle_constants(&self.program)).unwrap_or_default()
    }

    pub fn calls_a_step(&self) -> usize {
        self.program.calls_a_step()
    }

    pub fn least_memory(&self) -> usize {
        self.last_step.memory
    }

    /// Its windows stand for every n from `first` on, or from the least n after that at which the steps have settled.
    pub fn induction(&self, memory: usize, first: usize) -> Result<Induction> {
        if !(self.least_memory()..=MOST_MEMORY).contains(&memory) {
            return Err(bad_input!("the memory must be from {} to {MOST_MEMORY}", self.least_memory()));
        } else if first > MOST_FIRST_STEPS {
            return Err(Error::TooLarge(format!(
                "at most {MOST_FIRST_STEPS} first steps are written out, not {first}"
            )));
        }
        let (state, watch) = (State::of(self, memory)?, Watch::default());
        let step = self.run(&state, Stretch::Step(&watch))?;
        let closing = self.run(&state, Stretch::Closing(&watch))?;
        let settled =
            watch.first().max(IBig::from(first)).max(state.least_first.clone()).max(self.last_step.first.clone());
        for first in (usize::try_from(&settled).unwrap_or(usize::MAX)..=MOST_FIRST_STEPS).filter(|&n| state.holds_at(n))
        {
            let opening = self.run(&state, Stretch::Opening(first))?;
            if self.last_step.holds_in(&opening) {
                return Ok(frames::joined(self, &state, first, [opening, step, closing]));
            }
        }
        // A divisor that is zero at one k has a better message.
        if let Ok(steps @ ..=super::MOST_EXACT_POINTS) = usize::try_from(&settled) {
            self.run_idle(steps + 1, |_, _| ())?;
        }
        let late = if settled > MOST_FIRST_STEPS.into() {
            settled.to_string()
        } else {
            format!("more than {MOST_FIRST_STEPS}")
        };
        Err(Error::TooLarge(format!(
            "its steps follow one formula in k only after {late} steps, and at most {MOST_FIRST_STEPS} are written out. Up to there a \
             min, max or abs switches, a divisor is zero, the last two points coincide, or a value has an index of its own"
        )))
    }
}

impl Remark {
    /// Whether it is read once the run has ended.
    fn is_final(&self) -> bool {
        self.role == Role::Measure && !self.mentions_step()
    }
}

/// Refuses a text whose first steps, or givens, would be others in a longer run.
fn require_any_length(program: &Program) -> Result<()> {
    if program.each_step.is_empty() {
        return Err(bad_input!("no statement has k on its left, so there are no steps to count"));
    }
    let remarks = || program.declared.remarks.iter().filter(|remark| !remark.is_final());
    let parameters = program.declared.oracles.iter().flat_map(|oracle| &oracle.parameters).flat_map(|(_, value)| value);
    let others = parameters.chain(remarks().flat_map(|remark| &remark.sides)).flat_map(Expression::all);
    let mut parts = program.before.iter().chain(&program.each_step).flat_map(Statement::parts).chain(others);
    if let Some(length) = parts.find(|part| matches!(part.node, Node::Steps | Node::Length)) {
        return Err(length.span.error(
            "this uses the number of steps, so each n has a problem of its own; in a bound for every n, only a measure with no k and \
             the statements after the steps may use it",
        ));
    }
    if let Some(early) = program.after.iter().find(|late| program.runs_ahead(late)) {
        return Err(early.span.error("a step reads this, and it is set only from later steps; a bound for every n needs each step to read earlier ones alone"));
    }
    let parameters = program.declared.parameters();
    if let Some(read) = parameters.flat_map(Expression::all).find(|part| varies_with_length(program, part)) {
        return Err(read.span.error(
            "this depends on the number of steps, so each n has a class of its own; in a bound for every n, a class's \
             parameters must be set before the steps",
        ));
    }
    for remark in remarks() {
        let is_set_late = |variable: usize| {
            program.after.iter().any(|late| late.target.variable == variable)
                && (remark.mentions_step() || !program.is_stepped(variable))
        };
        let mut parts = remark.sides.iter().flat_map(Expression::all);
        if let Some(late) = parts.find(|part| part.reference().is_some_and(|read| is_set_late(read.variable))) {
            return Err(late.span.error(
                "this is set after the steps, so it depends on their number; only a measure with no k may read it",
            ));
        }
    }
    Ok(())
}

/// Whether `name` reads a value that a longer run could leave otherwise.
fn varies_with_length(program: &Program, name: &Expression) -> bool {
    let Some(read) = name.reference() else { return false };
    let sets_it = |statement: &&Statement| statement.target.variable == read.variable;
    let is_rewritten =
        |variable: usize| program.each_step.iter().filter(|each| each.target.variable == variable).count() > 1;
    let is_unsettled = |part: &Expression| {
        matches!(part.node, Node::Steps | Node::Length)
            || part.reference().is_some_and(|read| is_rewritten(read.variable))
    };
    let mut late_numbers = program.after.iter().filter(|late| !program.sets_point(late));
    is_unsettled(name)
        || (program.after.iter().any(|late| sets_it(&late)) && late_numbers.any(|late| late.parts().any(is_unsettled)))
}
