//! Refuses a text that makes no sense for any value of k, as one that adds a number to a point does.

use super::program::{OUTPUT, Program, Variable};
use crate::language::syntax::declaration::{Clause, Role};
use crate::language::syntax::tree::{Expression, Node, Query, Reference, Statement};
use crate::{Error, Result};

const LINEAR: &str = "it must be linear in function values, norm(v)^2 and dot(u, v)";

impl Program {
    /// For a text that is to be run as it is, with nothing left for a search to choose.
    pub fn complete(self) -> Result<Self> {
        self.unknowns().next().map_or(Ok(()), |unknown| Err(self.unknown_name(unknown)))?;
        self.require_meaning().map(|()| self)
    }

    /// Refuses what makes no sense for any value of k.
    pub fn require_meaning(&self) -> Result<()> {
        if self.is_declared() {
            self.parts().find_map(|part| slip_of_kind(part, &self.variables)).map_or(Ok(()), Err)?;
            self.declared.expressions().flat_map(Expression::all).try_for_each(|part| self.require_kinds(part))?;
            self.require_sound_clauses()?;
        }
        for statement in self.statements() {
            let (name, value) = (&statement.target.name, &statement.value);
            let step = statement.parts().find(|part| matches!(part.node, Node::Step));
            if let Some(step) = step.filter(|_| !statement.runs_each_step()) {
                return Err(step.span.error(format!(
                    "k has no value here, since a statement with no k on its left runs once; write {name}[k] = …"
                )));
            }
            statement.parts().try_for_each(|part| self.require_kinds(part))?;
            let (is_zero, variable) = (value.is_literal_zero(), &self.variables[statement.target.variable]);
            if variable.is_quantity && value.is_vector(&self.variables) {
                return Err(value.span.error(format!("this is a vector, but {} is a number", variable.name)));
            }
            let is_output = name == OUTPUT && !self.is_declared();
            let wants_point = (variable.is_point && !variable.is_quantity) || is_output;
            if wants_point && !value.is_point && (!is_zero || is_output) {
                return Err(value.span.error(format!("this is a number, but {name} is a point")));
            } else if let Some(index) = statement.target.index.as_ref().filter(|index| index.is_point) {
                return Err(index.span.error("an index must be a number, and this is a point"));
            }
        }
        self.require_plain_lists()
    }

    /// A second list could replace the first, or only its first entries. Where k starts at 1, h[k] could be a list's first
    /// entry or its second.
    fn require_plain_lists(&self) -> Result<()> {
        let mut firsts = std::collections::HashMap::new();
        for entry in self.statements().filter(|entry| entry.is_listed) {
            if *firsts.entry(entry.target.variable).or_insert(entry.span.start) != entry.span.start {
                let name = &entry.target.name;
                return Err(entry.span.error(format!(
                    "{name} has a list already, and this one could replace all of it or only its first entries; keep one \
                     list, or set single entries, as in {name}[0] = 1"
                )));
            }
        }
        let is_by_step = |read: &Reference| read.plain_index == Some([1, 0]) && firsts.contains_key(&read.variable);
        match self.parts().find(|part| part.reference().is_some_and(is_by_step)) {
            Some(read) if self.first_step > 0 => Err(read.span.error(
                "a list starts at index 0, and these steps at k = 1, so this could be meant to start at its first entry or \
                 at its second; for the first, write the index k-1",
            )),
            _ => Ok(()),
        }
    }

    fn require_kinds(&self, expression: &Expression) -> Result<()> {
        let is_judged = self.is_declared() && matches!(expression.node, Node::Sum(_) | Node::Ask(..));
        if is_judged { Ok(()) } else { require_kinds(expression) }
    }

    /// Refuses a declaration, a given or a measure that makes no sense.
    fn require_sound_clauses(&self) -> Result<()> {
        let variables = &self.variables;
        for value in self.declared.parameters() {
            if value.is_point || value.mentions_step() {
                return Err(value.span.error("a class's parameter must be one number for the whole run"));
            }
        }
        for Clause { role, sides, span } in &self.declared.clauses {
            let vector = sides.iter().find(|side| side.is_vector(variables));
            let number = sides.iter().find(|side| !side.is_vector(variables) && !side.is_literal_zero());
            match (role, vector, number) {
                (Role::Measure | Role::AtMost, Some(vector), _) => {
                    return Err(vector.span.error("a number is needed here, and this is a vector; try norm(…)^2"));
                }
                (Role::Equal, Some(_), Some(_)) => return Err(span.error("this equates a vector and a number")),
                (Role::Member(_), None, _) => {
                    return Err(sides[0].span.error("a set holds points, and this is a number"));
                }
                _ => {}
            }
        }
        self.declared.expressions().try_for_each(|expression| self.require_one_reading(expression))?;
        refuse_if!(
            self.declared.clauses.iter().all(|clause| clause.role != Role::Measure),
            "it has no measure; say what to bound, as in measure f(x[n]) - f(star) or measure norm(x[n] - x[n-1])^2"
        );
        Ok(())
    }

    /// Clauses are read after the run, so one that stands between two values of a name could mean either.
    fn require_one_reading(&self, expression: &Expression) -> Result<()> {
        let index = |statement: &Statement| statement.target.plain_index;
        for (part, read) in expression.all().into_iter().filter_map(|part| Some((part, part.reference()?))) {
            let setters = || self.setters(read.variable);
            let is_set_again = |above: &Statement| {
                setters().any(|below| below.span.start > part.span.start && index(below) == index(above))
            };
            if setters().any(|above| above.span.start < part.span.start && is_set_again(above)) {
                let cause = "is set both above and below, so this could mean either value; give each its own name";
                return Err(part.span.error(format!("{} {cause}", read.name)));
            }
        }
        Ok(())
    }
}

/// The slip in an expression that asks an oracle or has a quantity in it, if there is one.
fn slip_of_kind(expression: &Expression, variables: &[Variable]) -> Option<Error> {
    let parts = expression.parts();
    let quantity = || parts.iter().find(|part| part.is_quantity(variables));
    match &expression.node {
        Node::Ask(Query::Norm, _) => {
            Some(expression.span.error(format!("a norm must be squared, as in norm(v)^2: {LINEAR}")))
        }
        Node::Ask(query, _) => {
            let (steps, vectors) = parts.split_at(usize::from(matches!(query, Query::Prox(_))));
            let step = steps.iter().find(|step| step.is_point);
            let vector = vectors.iter().find(|part| !part.is_vector(variables) && !part.is_literal_zero());
            step.map(|step| step.span.error("the step of prox(B, step, point) must be a plain number"))
                .or(vector.map(|part| part.span.error("a vector is needed here, and this is a number")))
        }
        Node::Sum(_) => {
            let vector = parts.iter().find(|part| part.is_vector(variables))?;
            let number = parts.iter().find(|part| !part.is_vector(variables) && !part.is_literal_zero())?;
            let later = if number.span.start > vector.span.start { number } else { vector };
            Some(later.span.error("this adds a number and a vector"))
        }
        Node::Product(factors) => {
            quantity()?;
            let mut varying = factors.iter().filter(|(_, factor)| factor.is_point);
            let (divides, factor) = varying.clone().find(|(divides, _)| *divides).or(varying.nth(1))?;
            let act = if *divides { "divides by a value that depends" } else { "multiplies two values that depend" };
            Some(factor.span.error(format!("this {act} on the run; {LINEAR}")))
        }
        _ => quantity().map(|part| {
            let varies = "this depends on the run, and a plain number is needed";
            let cause = if part.asks(Query::Norm) { "a norm must be squared" } else { varies };
            part.span.error(format!("{cause}: {LINEAR}"))
        }),
    }
}

fn require_kinds(expression: &Expression) -> Result<()> {
    const LINEAR: &str = "a method with fixed steps only adds points and scales them by numbers";
    let parts = expression.parts();
    let mut points = parts.iter().filter(|part| part.is_point);
    let slip = match &expression.node {
        Node::Sum(_) => parts
            .iter()
            .find(|term| expression.is_point && !term.is_point)
            .map(|term| term.span.error("this is a number, and it is added to a point")),
        Node::Product(factors) => match factors.iter().find(|(divides, factor)| *divides && factor.is_point) {
            Some((_, divisor)) => Some(divisor.span.error(format!("this divides by a point; {LINEAR}"))),
            None => {
                points.nth(1).map(|second| second.span.error(format!("this multiplies a point by a point; {LINEAR}")))
            }
        },
        Node::Operator { argument, .. } => {
            (!argument.is_point).then(|| argument.span.error("the operator takes a point, and this is a number"))
        }
        _ => points.next().map(|point| {
            let square =
                "In a given or a measure, a squared length is written norm(…)^2, and an inner product dot(u, v)";
            point.span.error(format!("a number is needed here, and this is a point; {LINEAR}. {square}"))
        }),
    };
    slip.map_or(Ok(()), Err)
}
