//! Refuses a value that two statements set, where the text does not say which one is meant.
//!
//! A paper's statements are equations, and a program's run in turn. Where only the second reading makes sense, as in
//! x[k+1] = T(x[k]); x[k+1] = (x[k] + x[k+1])/2, that is taken.

use std::collections::HashMap;

use super::scalars::Numbers;
use crate::Result;
use crate::language::check::program::Program;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::syntax::tree::Statement;

/// A long run is watched for this many first steps, which covers every H-matrix, and for as many last ones.
const WATCHED_STEPS: usize = 2048;

#[derive(Default)]
struct Entry<'a> {
    /// `None` for a value that was read as the start.
    setter: Option<&'a Statement>,
    step: Option<usize>,
    is_read: bool,
    is_read_by_steps: bool,
}

pub struct Assignments<'a> {
    program: &'a Program,
    /// By variable and index.
    entries: HashMap<(usize, i64), Entry<'a>>,
    warnings: Vec<String>,
}

impl<'a> Assignments<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, entries: HashMap::new(), warnings: Vec::new() }
    }

    pub fn watches<T: Arithmetic>(numbers: &Numbers<T>) -> bool {
        numbers.step.zip(numbers.steps_left()).is_none_or(|(step, left)| step.min(left) < WATCHED_STEPS)
    }

    /// Once the run is over. A special value of a schedule that nothing read has probably the wrong index.
    pub fn warnings<T: Arithmetic>(mut self, numbers: &Numbers<T>) -> Vec<String> {
        let unread = self.entries.iter().filter(|((variable, index), entry)| {
            !entry.is_read
                && entry.step.is_none()
                && *index > 0
                && self.program.is_stepped(*variable)
                && !self.program.variables[*variable].is_point
        });
        let first = unread.filter_map(|(key, entry)| Some((key, entry.setter?))).min_by_key(|(_, setter)| setter.place);
        if let Some((&(variable, index), setter)) = first.filter(|_| numbers.steps <= 2 * WATCHED_STEPS) {
            let (value, range) = (numbers.label(variable, index), numbers.range_of_k());
            self.warnings.push(setter.span.pointing(format!("this has no effect: nothing reads {value}, as {range}")));
        }
        self.warnings
    }

    /// Notes that `statement` has set its variable at `index` from these values, and whether the result is the start.
    pub fn enter<T: Arithmetic>(
        &mut self,
        statement: &'a Statement,
        index: i64,
        reads: &[(usize, i64)],
        is_start: bool,
        numbers: &Numbers<T>,
    ) -> Result<()> {
        for &read in reads {
            if read.1 <= 0 && self.program.variables[read.0].is_point {
                self.entries.entry(read).or_default();
            }
            if let Some(entry) = self.entries.get_mut(&read) {
                (entry.is_read, entry.is_read_by_steps) = (true, entry.is_read_by_steps || numbers.step.is_some());
            }
        }
        let target = (statement.target.variable, index);
        let entry = Entry { setter: Some(statement), step: numbers.step, ..Entry::default() };
        let Some(old) = self.entries.insert(target, entry) else { return Ok(()) };
        let (value, is_update) = (numbers.label(target.0, index), reads.contains(&target));
        let refusal = if numbers.step.is_some() {
            self.in_the_steps(statement, &old, &value, [is_update, is_start], numbers)
        } else if self.program.after.iter().any(|late| late.place == statement.place) {
            self.after_the_steps(statement, &old, &value, numbers.steps)
        } else {
            old.setter.and_then(|first| self.reader_between(first, statement, &value))
        };
        if let Some(cause) = refusal {
            return Err(statement.span.error(cause));
        }
        // Nothing can come between two statements of one phase or step, so the later one plainly wins.
        let is_lost = |first: &&Statement| {
            !old.is_read && first.place != statement.place && first.runs_each_step() == statement.runs_each_step()
        };
        if let Some(first) = old.setter.filter(is_lost).filter(|_| self.warnings.is_empty()) {
            let warning = format!("this has no effect: {value} is set again before anything reads it");
            self.warnings.push(first.span.pointing(warning));
        }
        Ok(())
    }

    fn in_the_steps<T: Arithmetic>(
        &self,
        statement: &Statement,
        old: &Entry,
        value: &str,
        [is_update, is_start]: [bool; 2],
        numbers: &Numbers<T>,
    ) -> Option<String> {
        let (name, when) = (&statement.target.name, numbers.when());
        let Some(first) = old.setter else {
            let is_anchor = self.program.statements().flat_map(Statement::references).any(|read| {
                read.variable == statement.target.variable
                    && !read.index.as_ref().is_some_and(|index| index.mentions_step())
                    && numbers.index(read).is_ok_and(|index| index <= 0)
            });
            return (!is_start && (is_anchor || !is_update)).then(|| {
                format!(
                    "{value} has two meanings: it is read as the start, and then set here{when}. If it is the start, write \
                     each step from k to k+1, as in {name}[k+1] = …; if it is this value, read it only below this statement, \
                     and give the first step its own value, as in {name}[-1] = …"
                )
            });
        };
        (!old.is_read && first.place != statement.place && old.step != numbers.step).then(|| {
            let earlier = old.step.map_or_else(|| "before the steps".into(), |k| format!("at k = {k}"));
            format!(
                "{value} has two values: {} sets it {earlier}, and this statement{when}. k goes up by 1, so give each \
                 value one statement; a step with two parts needs two names, as in z[k] and {name}[k+1]",
                first.span.as_str()
            )
        })
    }

    fn after_the_steps(&self, statement: &Statement, old: &Entry, value: &str, steps: usize) -> Option<String> {
        let variable = &self.program.variables[statement.target.variable];
        let is_given_below = old.step.is_none() && old.setter.is_some_and(|first| first.place > statement.place);
        let is_final = variable.is_point && old.step.is_some_and(|k| k + 1 == self.program.first_step + steps);
        let is_too_late = match variable.is_sequence {
            true => old.is_read_by_steps && !is_final,
            false => self.program.each_step.iter().any(|each| each.place > statement.place && reads(each, statement)),
        };
        (is_given_below || is_too_late).then(|| {
            format!(
                "{value} has two values: this statement runs after the steps, since it reads what they give, and by then \
                 another value is in use. If it is a first value, write it above the statements with k, after those that \
                 it reads; otherwise give it a name of its own"
            )
        })
    }

    /// For two statements that run before the steps.
    fn reader_between(&self, first: &Statement, second: &Statement, value: &str) -> Option<String> {
        let is_between =
            |other: &&Statement| (first.place..second.place).contains(&other.place) && reads(other, second);
        let reader = self.program.each_step.iter().chain(&self.program.after).find(is_between)?;
        Some(format!(
            "{value} has two values, and {} could mean either: the one written above it, or this one, since a statement \
             with no k on its left runs once, before the steps. Give each value its own name, or write {}[k+1] = … for \
             one that changes at each step",
            reader.span.as_str(),
            second.target.name
        ))
    }
}

fn reads(reader: &Statement, setter: &Statement) -> bool {
    reader.references().any(|read| read.variable == setter.target.variable)
}
