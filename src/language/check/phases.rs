//! When each statement runs, where k starts, and which value is the output.

use super::program::{OUTPUT, Output, Program, Variable, value_at};
use crate::Rational;
use crate::language::syntax::declaration::Declared;
use crate::language::syntax::tree::{Expression, Query, Reference, Span, Statement};

impl Program {
    pub fn with_no_statement(variables: Vec<Variable>, span: &Span) -> Self {
        let output = Output { variable: 0, is_named: false, span: span.clone() };
        let (before, each_step, after, ahead, declared) = Default::default();
        Self { variables, before, each_step, after, ahead, first_step: 0, output, declared }
    }

    /// There is at least one statement.
    pub fn in_phases(variables: Vec<Variable>, statements: Vec<Statement>, declared: Declared) -> Self {
        let mut program = Self { declared, ..Self::with_no_statement(variables, &statements[0].span) };
        program.output.variable = statements[0].target.variable;
        for statement in statements {
            let phase = match () {
                () if statement.runs_each_step() => &mut program.each_step,
                () if program.needs_the_steps(&statement) => &mut program.after,
                () => &mut program.before,
            };
            phase.push(statement);
        }
        let named = program.statements().find(|statement| statement.target.name == OUTPUT);
        if let Some(Statement { target, span, .. }) = named.or_else(|| program.output_setters().into_iter().next()) {
            program.output = Output { variable: target.variable, is_named: named.is_some(), span: span.clone() };
        }
        Self { first_step: program.counts_from_one().into(), ahead: program.stages_ahead(), ..program }
    }

    pub fn sets_point(&self, statement: &Statement) -> bool {
        self.variables[statement.target.variable].is_point
    }

    /// Whether the steps set this variable.
    pub fn is_stepped(&self, variable: usize) -> bool {
        self.each_step.iter().any(|statement| statement.target.variable == variable)
    }

    /// The statements that give this value before the steps.
    pub fn givers(&self, variable: usize, index: &Rational) -> impl Iterator<Item = &Statement> {
        self.before.iter().filter(move |statement| is_at(&statement.target, variable, index))
    }

    /// Whether the text reads this value by a plain number.
    pub fn names(&self, variable: usize, index: i64) -> bool {
        self.parts().filter_map(Expression::reference).any(|read| is_at(read, variable, &index.into()))
    }

    pub fn is_given(&self, variable: usize, index: &Rational) -> bool {
        self.givers(variable, index).next().is_some()
    }

    /// The statements that could choose the output, from the last written. One that runs before the steps does not.
    fn output_setters(&self) -> Vec<&Statement> {
        let mut setters: Vec<_> =
            self.each_step.iter().chain(&self.after).filter(|each| self.sets_point(each)).collect();
        if setters.is_empty() {
            setters.extend(self.before.iter().filter(|each| self.sets_point(each)));
        }
        setters.sort_by_key(|statement| std::cmp::Reverse(statement.place));
        setters
    }

    pub fn output_candidates(&self) -> impl Iterator<Item = usize> {
        self.output_setters().into_iter().map(|statement| statement.target.variable)
    }

    /// Whether a statement that runs once reads what the steps above it give.
    fn needs_the_steps(&self, statement: &Statement) -> bool {
        let sets = |phase: &[Statement], read: &Reference| {
            phase.iter().any(|earlier| earlier.target.variable == read.variable)
        };
        let is_initial = |read: &Reference| fixed_index(read).is_some_and(|index| index <= Rational::ZERO);
        let is_late = |read: &Reference| sets(&self.after, read) || (sets(&self.each_step, read) && !is_initial(read));
        statement.target.name == OUTPUT || statement.references().any(is_late)
    }

    /// The steps' statements that set points, each with its index at k = 0.
    pub fn first_points(&self) -> impl Iterator<Item = (&Statement, Option<Rational>)> {
        let setters = self.each_step.iter().filter(|each| {
            each.value.is_vector(&self.variables) && !each.value.asks(Query::Free)
                || self.sets_point(each) && !each.value.is_point
        });
        setters
            .map(|statement| (statement, statement.target.index.as_deref().and_then(|index| value_at(index, [0, 0]))))
    }

    /// Whether the steps count from 1, and a schedule such as b[0] = 1; b[k+1] = … needs k = 0 all the same.
    pub fn has_schedule_from_zero(&self) -> bool {
        let is_ahead = |Statement { target, .. }: &Statement| matches!(target.plain_index, Some([1, offset]) if offset > 0 && !self.is_given(target.variable, &offset.into()));
        self.first_step > 0 && self.each_step.iter().any(|statement| !self.sets_point(statement) && is_ahead(statement))
    }

    /// Whether the steps are k = 1, …, n, as in x[k] = x[0]/2 + T(x[k-1])/2. That is so if step 0 would
    /// overwrite a start or leave x[n] unset, and has no new point to give.
    fn counts_from_one(&self) -> bool {
        let is_called_before = self.before.iter().any(|statement| statement.calls() > 0);
        let gives_nothing = |(statement, index): (&Statement, Option<Rational>)| {
            index.is_some_and(|index| {
                index <= Rational::ZERO || (!is_called_before && self.is_given(statement.target.variable, &index))
            })
        };
        // Givens and measures name points by their index, so there x[0] must be the start unless they call x[-1] that.
        let read_by_clauses =
            || self.declared.expressions().flat_map(Expression::all).filter_map(Expression::reference);
        let is_read_by_clause =
            |variable: usize, index: Rational| read_by_clauses().any(|read| is_at(read, variable, &index));
        let is_earlier =
            |read: &Reference| self.variables[read.variable].is_point && matches!(read.plain_index, Some([1, ..0]));
        let looks_back = self.is_declared() && self.each_step.iter().flat_map(Statement::references).any(is_earlier);
        let starts_at_zero = |(statement, _): (&Statement, _)| {
            let variable = statement.target.variable;
            let earlier = self.each_step.iter().filter(|other| other.place <= statement.place).chain(&self.before);
            let is_n = |index: &Expression| [1, 2].into_iter().all(|n| value_at(index, [0, n]) == Some(n.into()));
            let is_last = |read: &Reference| read.variable == variable && read.index.as_deref().is_some_and(is_n);
            let is_last_missing =
                self.after.iter().flat_map(Statement::references).chain(read_by_clauses()).any(is_last)
                    && self.after.iter().all(|other| other.target.variable != variable);
            statement.target.plain_index == Some([1, 0])
                && (self.is_given(variable, &Rational::ZERO)
                    || earlier.flat_map(Statement::references).any(|read| is_at(read, variable, &Rational::ZERO))
                    || is_last_missing
                    || (looks_back
                        && (is_read_by_clause(variable, Rational::ZERO)
                            || !is_read_by_clause(variable, Rational::NEG_ONE))))
        };
        // An implicit step is a free x[k], and a given that ties it to x[k-1].
        let frees = || self.each_step.iter().filter(|each| each.value.asks(Query::Free)).map(|each| &each.target);
        let is_tied = |free: &Reference| {
            free.plain_index == Some([1, 0])
                && read_by_clauses().any(|read| read.variable == free.variable && is_earlier(read))
        };
        let is_implicit = frees().any(is_tied) && frees().all(|free| matches!(free.plain_index, Some([1, ..=0])));
        self.first_points().all(gives_nothing) && (is_implicit || self.first_points().any(starts_at_zero))
    }
}

fn is_at(reference: &Reference, variable: usize, index: &Rational) -> bool {
    reference.variable == variable && fixed_index(reference).as_ref() == Some(index)
}

/// An index that is a plain number.
pub fn fixed_index(reference: &Reference) -> Option<Rational> {
    let index = reference.index.as_deref().filter(|index| !index.mentions_step() && !index.mentions_length())?;
    value_at(index, [0, 0])
}
