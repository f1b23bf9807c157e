//! Warnings for texts that have one documented reading, and a habit of papers that suggests another.

use super::phases::fixed_index;
use super::program::{Program, value_at};
use crate::class::OracleClass;
use crate::language::syntax::declaration::{Declaration, Declared, Role};
use crate::language::syntax::tree::{Expression, Node, Query, Reference, Statement};
use crate::language::syntax::typography::key_of;
use crate::{Rational, parse_rational};

pub fn warnings(program: &Program) -> Vec<String> {
    let slips = [n_as_the_step, k_from_one, lagging_output, idle_first_step, one_start_by_two_names];
    slips.into_iter().filter_map(|slip| slip(program)).collect()
}

fn has_step_in_a_weight(statement: &Statement) -> bool {
    statement.value.outside_indices().iter().any(|part| matches!(part.node, Node::Step))
}

/// b[k] = 1/(n+2)
fn n_as_the_step(program: &Program) -> Option<String> {
    let is_constant = |statement: &&Statement| match program.sets_point(statement) {
        true => statement.calls() > 0 && !has_step_in_a_weight(statement),
        false => !statement.value.mentions_step() && !matches!(statement.value.node, Node::List(_)),
    };
    let mut parts = program.each_step.iter().filter(is_constant).flat_map(|each| each.value.outside_indices());
    let n = parts.find(|part| matches!(part.node, Node::Steps))?;
    Some(n.span.pointing(
        "n is the number of steps, so this is the same at every step; for the current step write k, or else write N-1 to silence this",
    ))
}

/// x[k] = x[k-1] - A(x[k-1])/(k+1)
fn k_from_one(program: &Program) -> Option<String> {
    let reads = || program.statements().flat_map(|statement| statement.references().chain([&statement.target]));
    let indices = || reads().filter(|read| program.variables[read.variable].is_point).filter_map(fixed_index);
    let has_step =
        |each: &Statement| has_step_in_a_weight(each) || !program.sets_point(each) && each.value.mentions_step();
    let is_schedule = |read: &Reference| {
        let is_special = |given: &Statement| !program.sets_point(given) && given.target.variable == read.variable;
        let is_computed = read.plain_index.is_none() && !program.variables[read.variable].is_halfway;
        read.index.is_some() && (is_computed || program.before.iter().any(is_special))
    };
    let depends_on_k = program.each_step.iter().any(|each| has_step(each) || each.references().any(is_schedule))
        || indices().any(|index| index.is_zero());
    let looks_back = program.first_points().all(|(_, index)| index.is_some_and(|index| index <= Rational::ZERO));
    let is_deliberate = program.first_step > 0 || indices().any(|index| index < Rational::ZERO);
    let (statement, _) = program.first_points().last().filter(|_| looks_back && depends_on_k && !is_deliberate)?;
    let name = &statement.target.name;
    Some(statement.span.pointing(format!(
        "k runs from 0, so the start is {name}[-1], and {name}[0] is the first step's result; if k starts at 1, add the \
         statement output = {name}[n]"
    )))
}

/// y[k+1] = …; t[k] = T(y[k])
fn lagging_output(program: &Program) -> Option<String> {
    let output = program.output.variable;
    let is_stepped = !program.output.is_named && program.after.iter().all(|each| each.target.variable != output);
    let of_output =
        program.first_points().filter(|(each, _)| each.target.variable == output).map(|(_, index)| index).max()??;
    let is_evaluated = |variable: usize| {
        program.statements().flat_map(Statement::parts).any(|part| match &part.node {
            Node::Operator { argument, .. } => argument.reference().is_some_and(|read| read.variable == variable),
            _ => false,
        })
    };
    (is_stepped && !is_evaluated(output) && !program.is_declared()).then_some(())?;
    let mut later = program.first_points().filter(|(_, index)| index.as_ref().is_some_and(|index| *index > of_output));
    let (ahead, _) = later.find(|(each, _)| is_evaluated(each.target.variable))?;
    let (name, other) = (&program.variables[output].name, &ahead.target.name);
    Some(program.output.span.pointing(format!(
        "the output is the last {name}, since that is assigned last; if it is {other}, add the statement output = {other}[n]"
    )))
}

/// x[0] = y[0]; x[k] = T(y[k]), which needs no first value.
fn idle_first_step(program: &Program) -> Option<String> {
    let looks_back = |each: &Statement| each.references().any(|read| matches!(read.plain_index, Some([1, ..0])));
    let mut evaluating =
        program.first_points().filter(|(each, _)| program.first_step == 0 && each.calls() > 0 && !looks_back(each));
    let (given, general) = evaluating.find_map(|(general, index)| {
        let span = program.givers(general.target.variable, &index?).find(|given| given.calls() == 0)?.span.clone();
        Some((span, general))
    })?;
    Some(given.pointing(format!(
        "this takes the place of {} = … at k = 0, so the first step leaves out its evaluation; to keep that, remove this statement",
        general.span.as_str()
    )))
}

/// given x[n] = x[0]; given x[n-1] = x[-1], with no free x[-1]
fn one_start_by_two_names(program: &Program) -> Option<String> {
    let is_start = |variable: usize, index: &Rational| {
        let setters = program.each_step.iter().filter(|setter| setter.target.variable == variable);
        let mut firsts =
            setters.map(|setter| value_at(setter.target.index.as_deref()?, [program.first_step as i64, 1]));
        program.variables[variable].is_point
            && *index <= Rational::ZERO
            && !program.is_given(variable, index)
            && firsts.all(|first| first.is_some_and(|first| first > *index))
    };
    let starts: Vec<_> = (program.declared.expressions().flat_map(Expression::all))
        .filter_map(|part| part.reference().and_then(|read| Some((read.variable, fixed_index(read)?, &part.span))))
        .filter(|(variable, index, _)| is_start(*variable, index))
        .collect();
    starts.iter().find_map(|(variable, index, span)| {
        let (.., later) = starts.iter().find(|(other, later, _)| other == variable && later > index)?;
        let (name, later) = (span.as_str(), later.as_str());
        let cause = format!("{name} and {later} are both the common start; to let them differ, write free {name}");
        Some(span.pointing(cause))
    })
}

/// Constants that nothing reads, and those that look like a class's parameter and are not.
pub fn idle_constants(program: &Program) -> Vec<String> {
    let indices = || program.statements().filter_map(|statement| statement.target.index.as_deref());
    let is_constant = |statement: &&Statement| {
        let is_first = program.setters(statement.target.variable).all(|other| other.place >= statement.place);
        (statement.target.index.is_none() || statement.is_listed) && !program.sets_point(statement) && is_first
    };
    let warning = |constant: &Statement| {
        let name = &constant.target.name;
        let is_read = program.expressions().chain(indices()).any(|expression| expression.mentions(name));
        match left_at_default(program, constant) {
            Some((Declaration { name: oracle, class, .. }, key, default)) => Some(format!(
                "this does not set the parameter {key} of {oracle}, which stays at {default}; to set it, put {key}={name} among \
                 the parameters, as in {oracle} in {class}:{key}={name}"
            )),
            None => (!is_read).then(|| format!("this has no effect: nothing reads {name}")),
        }
        .map(|cause| constant.span.pointing(cause))
    };
    program.statements().filter(is_constant).filter_map(warning).collect()
}

/// The first class with a parameter that is named like this constant and has another value, unless some class takes the constant.
fn left_at_default<'a>(program: &'a Program, constant: &Statement) -> Option<(&'a Declaration, &'a str, &'a str)> {
    let (name, oracles) = (&constant.target.name, &program.declared.oracles);
    (!constant.is_listed && !program.declared.parameters().any(|value| value.mentions(name))).then_some(())?;
    oracles.iter().find_map(|oracle| {
        let &(key, default) = OracleClass::defaults(&oracle.class).iter().find(|(key, _)| *key == key_of(name))?;
        let is_set = oracle.parameters.iter().any(|(set, _)| set.eq_ignore_ascii_case(key));
        let is_default = !constant.value.mentions_length()
            && value_at(&constant.value, [0, 0]).is_some_and(|value| parse_rational(default) == Ok(value));
        (!is_set && !is_default).then_some((oracle, key, default))
    })
}

/// For a text that has a star, and a given in place of the rule that the operators and gradients sum to zero there.
pub fn silent_at_star(program: &Program) -> Option<String> {
    let (rule, Declared { oracles, clauses, .. }) = (program.rule_at_star()?, &program.declared);
    let is_bound = |oracle: usize| {
        let calls_it = |part: &Expression| part.asks(Query::Star) && calls(part, oracle);
        clauses.iter().filter(|clause| clause.mentions_star()).any(|clause| {
            clause.role == Role::Member(oracle)
                || (clause.equates_vectors(program) && clause.sides.iter().flat_map(Expression::all).any(calls_it))
        })
    };
    let unbound: Vec<&str> =
        (0..oracles.len()).filter(|&oracle| !is_bound(oracle)).map(|oracle| &*oracles[oracle].name).collect();
    (!unbound.is_empty()).then(|| {
        rule.span.pointing(format!(
            "this takes the place of the rule that the operators and gradients sum to zero at star, and nothing is \
             said of {} there",
            unbound.join(" and ")
        ))
    })
}

/// An oracle that is never called still counts at star.
pub fn unused_oracles(program: &Program) -> impl Iterator<Item = String> {
    let is_used = |oracle: usize| {
        program.parts().any(|part| calls(part, oracle))
            || program.declared.clauses.iter().any(|clause| clause.role == Role::Member(oracle))
    };
    let idle = program.declared.oracles.iter().enumerate().filter(move |(oracle, _)| !is_used(*oracle));
    idle.map(|(_, Declaration { name, span, .. })| {
        span.pointing(format!("{name} is never used, but counts in the sum that is zero at star"))
    })
}

fn calls(expression: &Expression, oracle: usize) -> bool {
    matches!(expression.node, Node::Ask(query, _) if query.oracle() == Some(oracle))
}
