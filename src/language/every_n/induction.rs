//! From a text to its [`Induction`]. The machine that runs every other job runs the steps here too, with n as a symbol.

use dashu_int::IBig;

use super::frames;
use super::state::State;
use super::stepwise::{LastStep, MOST_FIRST_STEPS, Stepwise};
use super::stretch::Stretch;
use crate::Result;
use crate::class::{Class, OracleClass};
use crate::language::check::program::Program;
use crate::language::numbers::coefficient::Rounding;
use crate::language::numbers::symbolic::Threshold;
use crate::language::record::stated::Stated;
use crate::language::run::plan::Plan;
use crate::language::syntax::declaration::Role;
use crate::language::syntax::tree::{Expression, Node, Statement};
use crate::statement::Metric;
use crate::statement::induction::Induction;

const MOST_MEMORY: usize = 3;
/// A run of this many steps shows what is wrong with a text at any length.
const TRIED_STEPS: usize = MOST_FIRST_STEPS + 1;
const NOISE: &str = "the text relies on an identity between irrational numbers, such as sqrt(8) = 2*sqrt(2), which their rounded \
    values miss. So of its givens, the proof uses only inequalities with a constant. To use all, write each irrational number \
    once, as in g = sqrt(2), and the others in terms of it";

impl Stepwise {
    /// `operator` is for a text that declares nothing.
    pub fn new(text: &str, operator: Option<(&Class, Metric)>, rounding: Rounding) -> Result<Self> {
        let program = match operator {
            Some(_) => Program::new(crate::language::statements(text)?)?.complete()?,
            None => Program::parse(text)?.complete()?,
        };
        require_any_length(&program)?;
        let Some((class, metric)) = operator else {
            let stated = Stated::with(&program, [TRIED_STEPS; 2], &[], rounding)?;
            let has_givens = program.declared.clauses.iter().any(|clause| clause.role != Role::Measure);
            let noise = (stated.has_noise && has_givens).then(|| NOISE.to_owned());
            let oracles = stated.statement.oracles.iter().map(|oracle| (oracle.name.clone(), oracle.class.clone()));
            return Ok(Self {
                oracles: oracles.collect(),
                start_name: Self::name_of_start(&program),
                slots: Default::default(),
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
            start_name: Self::name_of_start(&program),
            slots: Default::default(),
            oracles: vec![("A".into(), OracleClass::of_operators(class))],
            metric: Some(metric),
            has_drift: !class.has_fixed_point(),
            has_star: true,
            free_points: Vec::new(),
            is_rounded: false,
            rounding,
            has_noise: false,
            warnings: [Plan::new(&program, TRIED_STEPS)?.warnings, crate::language::check::slips::warnings(&program)]
                .concat(),
            at_star: None,
            program,
        };
        Ok(if metric == Metric::Step { Self { last_step: LastStep::of(&method)?, ..method } } else { method })
    }

    /// Its windows stand for every n from `first` on, or from the least n after that at which the steps have settled.
    pub fn induction(&self, memory: usize, first: usize) -> Result<Induction> {
        if !(self.least_memory()..=MOST_MEMORY).contains(&memory) {
            refuse!("the memory must be from {} to {MOST_MEMORY}", self.least_memory());
        } else if first > MOST_FIRST_STEPS {
            return Err(too_large!("at most {MOST_FIRST_STEPS} first steps are written out, not {first}"));
        }
        let (state, threshold) = (State::of(self, memory)?, Threshold::default());
        let step = self.run(&state, Stretch::Step(&threshold))?;
        let closing = self.run(&state, Stretch::Closing(&threshold))?;
        let settled =
            threshold.first().max(IBig::from(first)).max(state.least_first.clone()).max(self.last_step.first.clone());
        for first in (usize::try_from(&settled).unwrap_or(usize::MAX)..=MOST_FIRST_STEPS).filter(|&n| state.holds_at(n))
        {
            let opening = self.run(&state, Stretch::Opening(first))?;
            if self.last_step.holds_in(&opening) {
                return Ok(frames::joined(self, &state, first, [opening, step, closing]));
            }
        }
        // A divisor that is zero at one k has a better message.
        if let Ok(steps @ ..=crate::language::MOST_EXACT_POINTS) = usize::try_from(&settled) {
            self.run_idle(steps + 1, |_, _| ())?;
        }
        let is_late = settled > MOST_FIRST_STEPS.into();
        let late = if is_late { settled.to_string() } else { format!("more than {MOST_FIRST_STEPS}") };
        Err(too_large!(
            "its steps follow one formula in k only after {late} steps, and at most {MOST_FIRST_STEPS} are written out. Up to there a \
             min, max or abs switches, a divisor is zero, the last two points coincide, or a value has an index of its own"
        ))
    }
}

/// Refuses a text whose first steps, or givens, would be others in a longer run.
fn require_any_length(program: &Program) -> Result<()> {
    refuse_if!(program.each_step.is_empty(), "no statement has k on its left, so there are no steps to count");
    let clauses = || program.declared.clauses.iter().filter(|clause| !clause.is_final());
    let others =
        program.declared.parameters().chain(clauses().flat_map(|clause| &clause.sides)).flat_map(Expression::all);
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
    for clause in clauses() {
        let is_set_late = |variable: usize| {
            program.after.iter().any(|late| late.target.variable == variable)
                && (clause.mentions_step() || !program.is_stepped(variable))
        };
        let mut parts = clause.sides.iter().flat_map(Expression::all);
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
