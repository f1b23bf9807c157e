//! A method whose steps do not depend on their number, and the names that its parts have in a proof.

use crate::class::OracleClass;
use crate::exact::{Fraction, Polynomial};
use crate::language::check::program::Program;
use crate::language::numbers::coefficient::Rounding;
use crate::language::record::one_n::DEFAULT_START;
use crate::language::run::scalars::FAR;
use crate::language::syntax::declaration::{Clause, Role};
use crate::language::syntax::tree::{Expression, Query};
use crate::statement::Metric;

/// The most first steps that are written out one by one.
pub(super) const MOST_FIRST_STEPS: usize = 24;

/// A method whose steps do not depend on their number.
pub struct Stepwise {
    pub(super) program: Program,
    pub(super) start_name: String,
    /// Those of the last state. A longer memory needs the same.
    pub(super) slots: std::sync::Mutex<Vec<super::state::Slot>>,
    pub(super) oracles: Vec<(String, OracleClass)>,
    /// That of a text on T or A.
    pub(super) metric: Option<Metric>,
    /// It asks for nothing, unless the metric is the step.
    pub(super) last_step: LastStep,
    /// Whether the residual at the solution is the least displacement, and not zero.
    pub(super) has_drift: bool,
    pub(super) has_star: bool,
    pub(super) free_points: Vec<bool>,
    pub(super) is_rounded: bool,
    pub(super) rounding: Rounding,
    /// Whether rounding leaves something of a weight that is zero. A given could then force a vector to zero, so none that can is used.
    pub(super) has_noise: bool,
    pub warnings: Vec<String>,
    /// What makes star a solution, in a text that declares its oracles.
    pub at_star: Option<&'static str>,
}

#[derive(Debug, Clone, Default)]
pub struct LastStep {
    /// How far from the end of a run's calls the point before the output is.
    pub back: usize,
    /// How many steps a frame needs to reach that call.
    pub memory: usize,
    /// The least n from which the weights have no root, and the run is as long as the window.
    pub first: dashu_int::IBig,
    /// For the calls of the last two steps and of the ending, whether each is new.
    pub(super) pattern: Vec<bool>,
}

impl Stepwise {
    /// As the text has them, and the default one.
    pub fn givens(&self) -> Vec<String> {
        let written = self.program.declared.clauses.iter().filter(|clause| clause.role != Role::Measure);
        written.map(|clause| clause.span.on_one_line()).chain(self.default_start()).collect()
    }

    pub(super) fn default_start(&self) -> Option<String> {
        self.program.has_default_start().then(|| DEFAULT_START.replace("start", &self.start_name))
    }

    /// `ends` are the names of the output, and of the point before it.
    pub(super) fn measure_name(&self, [output, before]: &[String; 2]) -> String {
        let measures = self.program.declared.clauses.iter().filter(|clause| clause.role == Role::Measure);
        let name =
            |clause: &Clause| clause.span.on_one_line() + if clause.mentions_step() { " over the steps k" } else { "" };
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

    pub(super) fn residual_name(&self, point: &str) -> String {
        format!("norm(A({point}){})^2", if self.has_drift { " - A(star)" } else { "" })
    }

    /// Whether the measure is the least of several.
    pub fn has_least(&self) -> bool {
        let measures = || self.program.declared.clauses.iter().filter(|clause| clause.role == Role::Measure);
        measures().count() > 1 || measures().any(Clause::mentions_step) || self.metric.is_some_and(Metric::is_least)
    }

    /// Further warnings, for a text on T or A that a user has written.
    pub fn idle_constants(&self) -> Vec<String> {
        self.metric.map(|_| crate::language::check::slips::idle_constants(&self.program)).unwrap_or_default()
    }

    pub fn calls_a_step(&self) -> usize {
        self.program.calls_a_step()
    }

    pub fn least_memory(&self) -> usize {
        self.last_step.memory
    }

    /// n, less what the machine counts for it.
    pub(super) fn offset(&self) -> Fraction {
        Polynomial::n_plus(-(FAR as i64)).into()
    }

    /// As the text reads it: by a fixed index if it does, or else in its first step.
    pub(super) fn name_of_start(program: &Program) -> String {
        let reads = program.parts().filter_map(Expression::reference);
        let names = reads.filter_map(|read| {
            let (variable, [slope, offset]) = (&program.variables[read.variable], read.plain_index?);
            let index = slope * program.first_step as i64 + offset;
            let is_set_by_a_step = program.first_points().any(|(setter, first)| {
                setter.target.variable == read.variable
                    && first.is_some_and(|first| first <= (index - program.first_step as i64).into())
            });
            let is_set = index > 0 || is_set_by_a_step || program.is_given(read.variable, &index.into());
            let is_free = program.each_step.iter().any(|assignment| {
                assignment.target.variable == read.variable
                    && assignment.value.asks(Query::Free)
                    && assignment.target.plain_index <= read.plain_index
            });
            (variable.is_point && variable.is_sequence && !variable.is_quantity && !is_set && !is_free)
                .then(|| ((slope, -index), variable.label(index)))
        });
        names.min_by_key(|(order, _)| *order).map_or("start".into(), |(_, name)| name)
    }

    pub(super) fn origin_name(&self) -> String {
        if self.has_star { "star".into() } else { self.start_name.clone() }
    }
}
