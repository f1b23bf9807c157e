//! What a text that states a whole problem has beside its assignments.

use super::range::Parameter;
use super::tree::{Expression, Query, Span};
use crate::class::Kind;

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
pub struct Clause {
    pub role: Role,
    pub sides: Vec<Expression>,
    /// What follows the keyword.
    pub span: Span,
}

#[derive(Debug, Clone, Default)]
pub struct Declared {
    pub oracles: Vec<Declaration>,
    pub clauses: Vec<Clause>,
    /// A text on T or A may have these too.
    pub ranges: Vec<Parameter>,
}

impl Declared {
    pub fn require_no_range(&self) -> crate::Result<()> {
        self.ranges.first().map_or(Ok(()), |parameter| Err(parameter.needs_number()))
    }

    /// The values that the classes' parameters are given.
    pub fn parameters(&self) -> impl Iterator<Item = &Expression> {
        self.oracles.iter().flat_map(|oracle| &oracle.parameters).flat_map(|(_, value)| value)
    }

    pub fn expressions(&self) -> impl Iterator<Item = &Expression> {
        self.parameters().chain(self.clauses.iter().flat_map(|clause| &clause.sides))
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expression> {
        let parameters = self.oracles.iter_mut().flat_map(|oracle| &mut oracle.parameters).flat_map(|(_, value)| value);
        parameters.chain(self.clauses.iter_mut().flat_map(|clause| &mut clause.sides))
    }
}

impl Clause {
    pub fn text(&self) -> String {
        self.span.on_one_line()
    }

    pub fn mentions_step(&self) -> bool {
        self.sides.iter().any(Expression::mentions_step)
    }

    /// Whether it is read once the run has ended.
    pub fn is_final(&self) -> bool {
        self.role == Role::Measure && !self.mentions_step()
    }

    pub fn mentions_star(&self) -> bool {
        self.sides.iter().any(|side| side.asks(Query::Star))
    }
}
