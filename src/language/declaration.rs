//! What a text that states a whole problem has beside its assignments.

use super::program::{Program, Variable};
use super::syntax::{Expression, Node, Query, Span, Statement};
use crate::class::Kind;
use crate::error::bad_input;
use crate::{Error, Result};

/// `NAME in CLASS:key=formula,…`
#[derive(Debug, Clone)]
pub struct Declaration {
    pub name: String,
    pub kind: Kind,
    pub class: String,
    /// `None` is infinite.
    pub parameters: Vec<(String, Option<Expression>)>,
    pub span: Span,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Measure,
    /// The first side is at most the second.
    AtMost,
    Equal,
    /// It lies in the set with this place among the declarations.
    Member(usize),
}

/// A `given` or a `measure`.
#[derive(Debug, Clone)]
pub struct Remark {
    pub role: Role,
    pub sides: Vec<Expression>,
    /// What follows the keyword.
    pub span: Span,
}

#[derive(Debug, Clone, Default)]
pub struct Declared {
    pub oracles: Vec<Declaration>,
    pub remarks: Vec<Remark>,
}

impl Declared {
    /// The values that the classes' parameters are given.
    pub fn parameters(&self) -> impl Iterator<Item = &Expression> {
        self.oracles.iter().flat_map(|oracle| &oracle.parameters).flat_map(|(_, value)| value)
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.parameters().chain(self.remarks.iter().flat_map(|remark| &remark.sides))
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        let parameters = self.oracles.iter_mut().flat_map(|oracle| &mut oracle.parameters).flat_map(|(_, value)| value);
        parameters.chain(self.remarks.iter_mut().flat_map(|remark| &mut remark.sides))
    }
}

impl Expression {
    /// Whether it is a number that depends on the oracles, as f(x) does.
    pub fn is_quantity(&self, variables: &[Variable]) -> bool {
        match &self.node {
            Node::Ask(query, _) => matches!(query, Query::Level(_) | Query::Dot | Query::Norm | Query::Square),
            Node::Name(reference) => variables[reference.variable].is_quantity,
            Node::Sum(parts) | Node::Product(parts) => parts.iter().any(|(_, part)| part.is_quantity(variables)),
            _ => false,
        }
    }

    pub fn is_vector(&self, variables: &[Variable]) -> bool {
        self.is_point && !self.is_quantity(variables)
    }

    pub fn is_literal_zero(&self) -> bool {
        matches!(&self.node, Node::Literal(literal) if literal.exact.is_zero())
    }

    pub fn asks(&self, query: Query) -> bool {
        self.all().iter().any(|part| matches!(part.node, Node::Ask(asked, _) if asked == query))
    }
}

const LINEAR: &str = "it must be linear in function values, norm(v)^2 and dot(u, v)";

impl Program {
    pub fn is_declared(&self) -> bool {
        !self.declared.oracles.is_empty()
    }

    /// Every expression of the text that is no index of a target.
    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.statements().map(|statement| &statement.value).chain(self.declared.expressions())
    }

    /// A class's parameter is no name of the text, so a search would choose another value for it.
    pub fn require_no_unknown_parameter(&self) -> Result<()> {
        for Declaration { name, class, parameters, .. } in &self.declared.oracles {
            let is_key = |unknown: &&Variable| {
                parameters.iter().any(|(key, value)| {
                    *key == unknown.name && value.as_ref().is_none_or(|value| value.span.as_str() != key)
                })
            };
            self.unknowns().find(is_key).map_or(Ok(()), |Variable { name: key, span, .. }| {
                Err(span.error(format!(
                    "{key} could be the parameter of {name} or a name of its own; write {key} = … first, and then {name} in {class}:{key}={key}"
                )))
            })?;
        }
        Ok(())
    }

    /// Refuses a declaration, a given or a measure that makes no sense.
    pub(super) fn require_sound_remarks(&self) -> Result<()> {
        let variables = &self.variables;
        for value in self.declared.parameters() {
            if value.is_point || value.mentions_step() {
                return Err(value.span.error("a class's parameter must be one number for the whole run"));
            }
        }
        for Remark { role, sides, span } in &self.declared.remarks {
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
        if self.declared.remarks.iter().all(|remark| remark.role != Role::Measure) {
            return Err(bad_input!(
                "it has no measure; say what to bound, as in measure f(x[n]) - f(star) or measure norm(x[n] - x[n-1])^2"
            ));
        }
        Ok(())
    }

    /// Remarks are read after the run, so one that stands between two values of a name could mean either.
    fn require_one_reading(&self, expression: &Expression) -> Result<()> {
        let index = |statement: &Statement| statement.target.plain_index;
        for (part, read) in expression.all().into_iter().filter_map(|part| Some((part, part.reference()?))) {
            let setters = || self.statements().filter(|statement| statement.target.variable == read.variable);
            let is_set_again = |above: &Statement| {
                setters().any(|below| below.span.start > part.span.start && index(below) == index(above))
            };
            if setters().any(|above| above.span.start < part.span.start && is_set_again(above)) {
                return Err(part.span.error(format!(
                    "{} is set both above and below, so this could mean either value; give each its own name",
                    read.name
                )));
            }
        }
        Ok(())
    }
}

/// The slip in an expression that asks an oracle or has a quantity in it, if there is one.
pub(super) fn slip_of_kind(expression: &Expression, variables: &[Variable]) -> Option<Error> {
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
            let is_norm = part.asks(Query::Norm);
            let cause = if is_norm {
                "a norm must be squared"
            } else {
                "this depends on the run, and a plain number is needed"
            };
            part.span.error(format!("{cause}: {LINEAR}"))
        }),
    }
}
