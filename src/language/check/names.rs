//! From statements to a program: resolves the names, and tells numbers from points.

use super::program::{Program, Variable, value_at};
use crate::language::syntax::declaration::{Declaration, Declared};
use crate::language::syntax::tree::{Expression, Node, Reference, Span, Statement};
use crate::language::syntax::typography::meaning_of_name;
use crate::spec::suggestion;
use crate::{Error, Result};

impl Program {
    pub fn new(statements: Vec<Statement>) -> Result<Self> {
        Self::with_declared(statements, Declared::default())
    }

    pub fn parse(text: &str) -> Result<Self> {
        let program = Self::with_parameters(text)?;
        program.declared.require_no_range()?;
        program.require_no_unknown_parameter().map(|()| program)
    }

    /// Its parameters are unknowns.
    pub fn with_parameters(text: &str) -> Result<Self> {
        let (statements, declared) = crate::language::syntax::parser::whole(text)?;
        Self::with_declared(statements, declared)
    }

    /// One with no statement, whose unknowns are the names of this formula, and the formula with those resolved.
    pub fn of_formula(mut formula: Expression) -> Result<(Self, Expression)> {
        let mut variables = Vec::new();
        resolve_all(&mut formula, &mut variables)?;
        Ok((Self::with_no_statement(variables, &formula.span), formula))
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
                variables.iter().flat_map(|variable| [variable.is_point, variable.is_quantity]).filter(|&is| is).count()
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
            refuse!("it has no step; a method looks like x[k+1] = x[k] - grad(f, x[k])");
        } else if declared.oracles.is_empty() && statements.iter().all(|statement| statement.calls() == 0) {
            refuse!("it never applies T or A; a recursion looks like y[k+1] = (y[k] + T(y[k]))/2");
        }
        Ok(Self::in_phases(variables, statements, declared))
    }

    pub(super) fn unknown_name(&self, unknown: &Variable) -> Error {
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
            return unknown.span.error(format!("the name {name} is unknown, because nothing assigns it;{guess} give it a value, let `pep-run optimize` search for one, or for any vector write free {name}. The solution is called star. For a constant such as L, write {name} = 1, or a range such as {name} in (0, 1] for `pep-run scan`"));
        }
        unknown.span.error(format!(
            "the name {name} is unknown, because nothing assigns it;{guess} give it a value, or let `pep-run optimize` search for one"
        ))
    }

    /// A class's parameter is no name of the text, so a search would choose another value for it.
    fn require_no_unknown_parameter(&self) -> Result<()> {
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
        let mut setters = statements.iter().filter(|statement| statement.target.variable == variable);
        setters.all(|statement| read(&statement.value).contains(&variable))
    };
    let wholes = statements.iter().flat_map(|statement| statement.value.all());
    let wholes = wholes.filter(|whole| whole.is_point && matches!(whole.node, Node::Sum(_) | Node::Operator { .. }));
    let numbers = wholes.flat_map(Expression::parts).filter(|part| !part.is_point);
    for variable in numbers.flat_map(read).filter(has_no_first_value) {
        variables[variable].is_point |= variables[variable].is_assigned && variables[variable].is_sequence;
    }
}
