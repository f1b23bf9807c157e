//! Statements made ready to run: names resolved, and numbers told from points.

use std::collections::BTreeSet;

use super::declaration::{Declared, slip_of_kind};
use super::parser::typography::meaning_of_name;
use super::phases::Output;
use super::syntax::{Expression, Node, Reference, Span, Statement};
use crate::error::bad_input;
use crate::spec::suggestion;
use crate::{Error, Rational, Result};

pub const OUTPUT: &str = "output";
/// The images of at most this many of the latest evaluations are kept. Later repeats are computed again.
const MOST_RECENT: usize = 32;

#[derive(Debug, Clone)]
pub struct Variable {
    pub name: String,
    /// Where it is first mentioned.
    pub span: Span,
    pub is_sequence: bool,
    /// Whether its indices are halves, as in x[k+1/2]. Those form a sequence of their own.
    pub is_halfway: bool,
    pub is_assigned: bool,
    /// Whether it depends on the run: a vector, or a quantity.
    pub is_point: bool,
    /// Whether it is a number that depends on the run, as f(x) does.
    pub is_quantity: bool,
}

impl Variable {
    pub fn label(&self, index: i64) -> String {
        match (self.is_sequence, self.is_halfway) {
            (false, _) => self.name.clone(),
            (_, false) => format!("{}[{index}]", self.name),
            _ => format!("{}[{}/2]", self.name, 2 * index - 1),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Program {
    pub variables: Vec<Variable>,
    pub before: Vec<Statement>,
    pub each_step: Vec<Statement>,
    pub after: Vec<Statement>,
    /// The variables whose statements all run before the first step, in groups.
    pub ahead: Vec<BTreeSet<usize>>,
    /// The first k.
    pub first_step: usize,
    pub output: Output,
    pub declared: Declared,
}

impl Program {
    pub fn new(statements: Vec<Statement>) -> Result<Self> {
        Self::with_declared(statements, Declared::default())
    }

    pub fn parse(text: &str) -> Result<Self> {
        let (statements, declared) = super::parser::whole(text)?;
        let program = Self::with_declared(statements, declared)?;
        program.require_no_unknown_parameter().map(|()| program)
    }

    fn with_declared(mut statements: Vec<Statement>, mut declared: Declared) -> Result<Self> {
        let mut variables = Vec::new();
        for statement in &mut statements {
            resolve(&mut statement.target, &statement.span, &mut variables)?;
            variables[statement.target.variable].is_assigned = true;
            resolve_all(&mut statement.value, &mut variables)?;
        }
        declared.expressions_mut().try_for_each(|expression| resolve_all(expression, &mut variables))?;
        // A point makes a point of whatever is assigned from it, until nothing changes.
        loop {
            let count = |variables: &[Variable]| {
                variables
                    .iter()
                    .map(|variable| usize::from(variable.is_point) + usize::from(variable.is_quantity))
                    .sum::<usize>()
            };
            let before = count(&variables);
            for statement in &mut statements {
                mark_points(&mut statement.value, &mut variables);
                variables[statement.target.variable].is_point |= statement.value.is_point;
                variables[statement.target.variable].is_quantity |= statement.value.is_quantity(&variables);
            }
            declared.expressions_mut().for_each(|expression| mark_points(expression, &mut variables));
            if count(&variables) == before {
                mark_self_defined(&statements, &mut variables);
            }
            if count(&variables) == before {
                break;
            }
        }

        if statements.is_empty() && !declared.oracles.is_empty() {
            return Err(bad_input!("it has no step; a method looks like x[k+1] = x[k] - grad(f, x[k])"));
        } else if declared.oracles.is_empty() && statements.iter().all(|statement| statement.calls() == 0) {
            return Err(bad_input!("it never applies T or A; a recursion looks like y[k+1] = (y[k] + T(y[k]))/2"));
        }
        Ok(Self::in_phases(variables, statements, declared))
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> + Clone {
        self.before.iter().chain(&self.each_step).chain(&self.after)
    }

    /// The calls of the operator in the text.
    pub fn calls(&self) -> usize {
        self.statements().map(Statement::calls).sum()
    }

    pub fn calls_a_step(&self) -> usize {
        self.each_step.iter().map(Statement::calls).sum()
    }

    /// How many of the latest evaluations a run keeps at hand.
    pub fn recent_evaluations(&self) -> usize {
        (2 * self.calls()).min(MOST_RECENT)
    }

    /// Whether it has no function, power or computed index, and so nothing that asks whether a number is exactly whole.
    pub fn is_plain_arithmetic(&self) -> bool {
        self.statements().all(|statement| {
            statement.references().chain([&statement.target]).all(|reference| reference.plain_index.is_some())
                && statement.parts().all(|part| !matches!(part.node, Node::Call(..) | Node::Power(_)))
        })
    }

    pub fn mentions_length(&self) -> bool {
        self.declared.expressions().any(Expression::mentions_length)
            || self.statements().flat_map(Statement::parts).any(|part| matches!(part.node, Node::Steps | Node::Length))
    }

    pub fn unknowns(&self) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(|variable| !variable.is_assigned)
    }

    pub fn unknown_name(&self, unknown: &Variable) -> Error {
        let assigned =
            || self.variables.iter().filter(|variable| variable.is_assigned).map(|variable| variable.name.as_str());
        let name = &unknown.name;
        let targets = || self.statements().flat_map(|statement| &statement.target.index).flat_map(|index| index.all());
        if assigned().any(|known| known == name) {
            let (here, there) = if unknown.is_halfway { ("halves", "whole") } else { ("whole numbers", "half") };
            return unknown.span.error(format!(
                "nothing assigns {name} at {here}, only at {there} indices; the two are separate sequences"
            ));
        } else if self.each_step.is_empty() && targets().any(|part| part.span.as_str() == name) {
            return unknown.span.error(format!("the name {name} is unknown; the step is k, as in y[k+1] = T(y[k])"));
        }
        if let Some(meaning) = meaning_of_name(name).filter(|_| self.is_declared()) {
            return unknown.span.error(format!("the name {name} is unknown; {meaning}"));
        }
        let indexed = assigned().find_map(|known| Some((known, name.strip_prefix(known)?.trim_start_matches('_'))));
        let guess = match indexed {
            Some((known, index)) if index == "k" || index.parse::<u32>().is_ok() => {
                format!(" did you mean {known}[{index}]?")
            }
            _ => suggestion(name, assigned().filter(|known| known.len() > 2)),
        };
        if self.is_declared() && unknown.is_sequence {
            return unknown.span.error(format!(
                "the name {name} is unknown, because nothing assigns it;{guess} give it values, let `pep-run optimize` search for them, \
                 or for any vector write free {name}[0]. The start is the unset index 0 or -1 of a sequence that is assigned"
            ));
        } else if self.is_declared() {
            return unknown.span.error(format!("the name {name} is unknown, because nothing assigns it;{guess} give it a value, let `pep-run optimize` search for one, or for any vector write free {name}"));
        }
        unknown.span.error(format!(
            "the name {name} is unknown, because nothing assigns it;{guess} give it a value, or let `pep-run optimize` search for one"
        ))
    }

    /// Refuses what makes no sense for any value of k.
    pub fn require_meaning(&self) -> Result<()> {
        if self.is_declared() {
            self.expressions()
                .flat_map(Expression::all)
                .find_map(|part| slip_of_kind(part, &self.variables))
                .map_or(Ok(()), Err)?;
            self.declared.expressions().flat_map(Expression::all).try_for_each(|part| self.require_kinds(part))?;
            self.require_sound_remarks()?;
        }
        for statement in self.statements() {
            if let Some(step) =
                statement.parts().find(|part| matches!(part.node, Node::Step)).filter(|_| !statement.runs_each_step())
            {
                let name = &statement.target.name;
                return Err(step.span.error(format!(
                    "k has no value here, since a statement with no k on its left runs once; write {name}[k] = …"
                )));
            }
            statement.parts().try_for_each(|part| self.require_kinds(part))?;
            let (is_zero, variable) = (statement.value.is_literal_zero(), &self.variables[statement.target.variable]);
            if variable.is_quantity && statement.value.is_vector(&self.variables) {
                return Err(statement.value.span.error(format!("this is a vector, but {} is a number", variable.name)));
            }
            let is_output = statement.target.name == OUTPUT && !self.is_declared();
            let wants_point = (variable.is_point && !variable.is_quantity) || is_output;
            if wants_point && !statement.value.is_point && (!is_zero || is_output) {
                return Err(statement
                    .value
                    .span
                    .error(format!("this is a number, but {} is a point", statement.target.name)));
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
        match self.expressions().flat_map(Expression::all).find(|part| part.reference().is_some_and(is_by_step)) {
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
}

/// The value of plain arithmetic at this k and n.
pub fn value_at(index: &Expression, [k, n]: [i64; 2]) -> Option<Rational> {
    let value = |part| value_at(part, [k, n]);
    match &index.node {
        Node::Literal(literal) => Some(literal.exact.clone()),
        Node::Step => Some(k.into()),
        Node::Steps => Some(n.into()),
        Node::Length => Some((n + 1).into()),
        Node::Sum(terms) => terms.iter().try_fold(Rational::ZERO, |sum, (is_subtracted, term)| {
            value(term).map(|term| if *is_subtracted { sum - term } else { sum + term })
        }),
        Node::Product(factors) => {
            factors.iter().try_fold(Rational::ONE, |product, (divides, factor)| match value(factor)? {
                factor if *divides => (!factor.is_zero()).then(|| product / factor),
                factor => Some(product * factor),
            })
        }
        _ => None,
    }
}

/// k+1/2 is a half at every k and n, and N/2 is not.
fn is_always_a_half(index: &Expression) -> bool {
    let is_half = |at| value_at(index, at).is_some_and(|value| *value.denominator() == 2_u8.into());
    [[0, 0], [1, 0], [0, 1]].into_iter().all(is_half)
}

fn plain_index(index: &Expression) -> Option<[i64; 2]> {
    match &index.node {
        Node::Step => Some([1, 0]),
        Node::Literal(literal) if literal.exact.is_int() => {
            Some([0, i32::try_from(literal.exact.numerator()).ok()?.into()])
        }
        Node::Sum(terms) => terms.iter().try_fold([0, 0], |[a, b], (is_subtracted, term)| {
            plain_index(term).map(|[c, d]| if *is_subtracted { [a - c, b - d] } else { [a + c, b + d] })
        }),
        _ => None,
    }
}

fn resolve(reference: &mut Reference, span: &Span, variables: &mut Vec<Variable>) -> Result<()> {
    let Reference { name, index, .. } = reference;
    let is_sequence = index.is_some();
    let is_halfway = index.as_deref().is_some_and(is_always_a_half);
    if let Some(other) = variables.iter().find(|other| other.name == *name && other.is_sequence != is_sequence) {
        let (here, there) = if is_sequence { ("an", "none") } else { ("no", "one") };
        let is_raised = !is_sequence && span.text[span.end..].trim_start().starts_with('^');
        if !is_sequence && other.span.as_str() == name {
            return Err(span.error(format!("{name} is a list, so it needs an index, as in {name}[k]")));
        }
        let hint = if is_raised { format!("; ^ is a power, so write {name}[k]") } else { String::new() };
        return Err(span.error(format!("{name} has {here} index here, but {there} in {}{hint}", other.span.as_str())));
    }
    reference.plain_index = index.as_deref().map_or(Some([0, 0]), plain_index);
    index.as_deref_mut().map_or(Ok(()), |index| resolve_all(index, variables))?;
    let known = variables.iter().position(|other| other.name == *name && other.is_halfway == is_halfway);
    reference.variable = known.unwrap_or_else(|| {
        variables.push(Variable {
            name: name.clone(),
            span: span.clone(),
            is_sequence,
            is_halfway,
            is_assigned: false,
            is_point: false,
            is_quantity: false,
        });
        variables.len() - 1
    });
    Ok(())
}

fn resolve_all(expression: &mut Expression, variables: &mut Vec<Variable>) -> Result<()> {
    match &mut expression.node {
        Node::Name(reference) => resolve(reference, &expression.span, variables),
        _ => expression.parts_mut().into_iter().try_for_each(|part| resolve_all(part, variables)),
    }
}

fn mark_points(expression: &mut Expression, variables: &mut [Variable]) {
    let argument = match &expression.node {
        Node::Operator { argument, .. } => Some(&**argument),
        Node::Ask(query, arguments) => query.oracle().and(arguments.last()),
        _ => None,
    };
    if let Some(argument) = argument
        && let Some(sequence) = argument.reference().filter(|reference| reference.index.is_some())
    {
        variables[sequence.variable].is_point |= variables[sequence.variable].is_assigned;
    }
    expression.parts_mut().into_iter().for_each(|part| mark_points(part, variables));
    expression.is_point = match &expression.node {
        Node::Operator { .. } | Node::Ask(..) => true,
        Node::Name(reference) => variables[reference.variable].is_point,
        Node::Sum(parts) | Node::Product(parts) => parts.iter().any(|(_, part)| part.is_point),
        _ => false,
    };
}

/// A sequence such as a[k+1] = a[k] owes nothing to T, and only its use shows that it holds points.
fn mark_self_defined(statements: &[Statement], variables: &mut [Variable]) {
    let read = |expression: &Expression| {
        expression.all().into_iter().filter_map(|part| Some(part.reference()?.variable)).collect::<Vec<_>>()
    };
    let has_no_first_value = |&variable: &usize| {
        statements
            .iter()
            .filter(|statement| statement.target.variable == variable)
            .all(|statement| read(&statement.value).contains(&variable))
    };
    let wholes = statements.iter().flat_map(|statement| statement.value.all());
    let wholes = wholes.filter(|whole| whole.is_point && matches!(whole.node, Node::Sum(_) | Node::Operator { .. }));
    for variable in
        wholes.flat_map(Expression::parts).filter(|part| !part.is_point).flat_map(read).filter(has_no_first_value)
    {
        variables[variable].is_point |= variables[variable].is_assigned && variables[variable].is_sequence;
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
        _ => points
            .next()
            .map(|point| point.span.error(format!("a number is needed here, and this is a point; {LINEAR}"))),
    };
    slip.map_or(Ok(()), Err)
}
