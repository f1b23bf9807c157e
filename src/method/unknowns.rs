//! The names that a text never assigns, which a search chooses.

use crate::Result;
use crate::language::{Expression, Program, Statement, Variable};

pub(super) fn require_unknowns(program: &Program) -> Result<()> {
    program.require_meaning()?;
    if program.unknowns().next().is_none() {
        refuse!("it has no unknown to search for; use a name that nothing assigns at any index, such as a or b[k]");
    }
    let is_late = |part: &&Expression| {
        part.reference()
            .is_some_and(|read| !program.variables[read.variable].is_assigned && read.plain_index == Some([1, 0]))
    };
    if let Some(unknown) =
        program.statements().flat_map(Statement::parts).find(is_late).filter(|_| program.first_step > 0)
    {
        return Err(unknown.span.error(
                "the indices of an unknown start at 0, and these steps at 1; give it the index k-1, or write each step as in \
                 y[k+1] = b[k]*y[0] + (1-b[k])*T(y[k])",
            ));
    }
    Ok(())
}

/// Each name, with its length if it is a sequence. Values are given in this order.
pub(super) fn unknowns(program: &Program, steps: usize) -> Vec<(String, Option<usize>)> {
    program.unknowns().map(|unknown| (unknown.name.clone(), unknown.is_sequence.then_some(steps))).collect()
}

/// The values of each variable.
pub(super) fn lists<T>(program: &Program, steps: usize, mut values: impl Iterator<Item = T>) -> Vec<Vec<T>> {
    let count = |variable: &Variable| usize::from(!variable.is_assigned) * if variable.is_sequence { steps } else { 1 };
    program.variables.iter().map(|variable| values.by_ref().take(count(variable)).collect()).collect()
}
