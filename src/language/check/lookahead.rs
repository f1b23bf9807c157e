//! Schedules of numbers that are worked out in full before the first step, because a step reads a later value such as t[n].

use std::collections::BTreeSet;

use super::program::Program;
use crate::language::syntax::tree::{Reference, Statement};

impl Program {
    /// The variables to work out first, in groups. Each group needs only itself and those before it.
    ///
    /// There are none if that could change a value: where a statement updates what another has set, the order matters.
    pub(super) fn stages_ahead(&self) -> Vec<BTreeSet<usize>> {
        let reads = || self.each_step.iter().flat_map(|reader| reader.references().map(move |read| (reader, read)));
        let late = reads().filter(|(reader, read)| self.looks_ahead(reader, read)).map(|(_, read)| read.variable);
        let needed: BTreeSet<usize> = late.flat_map(|variable| self.sources(variable)).collect();
        if needed.iter().any(|&variable| self.variables[variable].is_point || self.is_updated(variable)) {
            return Vec::new();
        }
        // A variable has more sources than any of its sources, unless they depend on each other.
        let mut stages: Vec<(usize, BTreeSet<usize>)> = Vec::new();
        for variable in needed {
            let sources = self.sources(variable);
            let group = sources.iter().copied().filter(|&source| self.sources(source).contains(&variable));
            stages.push((sources.len(), group.collect()));
        }
        stages.sort();
        stages.dedup();
        stages.into_iter().map(|(_, group)| group).collect()
    }

    /// Whether it has run by the time of the first step.
    pub fn runs_ahead(&self, statement: &Statement) -> bool {
        self.ahead.iter().any(|stage| stage.contains(&statement.target.variable))
    }

    /// The variable, and all that its statements read, directly or not.
    fn sources(&self, variable: usize) -> BTreeSet<usize> {
        let (mut found, mut open) = (BTreeSet::from([variable]), vec![variable]);
        while let Some(next) = open.pop() {
            let reads = self.setters(next).flat_map(Statement::references).map(|read| read.variable);
            open.extend(reads.filter(|&source| found.insert(source)));
        }
        found
    }

    fn is_updated(&self, variable: usize) -> bool {
        let is_sequence = self.variables[variable].is_sequence;
        self.setters(variable).filter(|setter| !is_sequence || setter.runs_each_step()).count() > 1
    }

    /// Whether a step reads a number that the steps, run in turn, would set only later.
    fn looks_ahead(&self, reader: &Statement, read: &Reference) -> bool {
        let counts_from_the_end = |name: &Reference| name.index.as_ref().is_some_and(|index| index.mentions_length());
        let sets_it = |statement: &&Statement| statement.target.variable == read.variable;
        let is_late = match self.each_step.iter().find(sets_it) {
            Some(setter) => counts_from_the_end(read) || counts_from_the_end(&setter.target),
            None => self.after.iter().any(|late| sets_it(&late)),
        };
        is_late && !self.sources(read.variable).contains(&reader.target.variable)
    }
}
