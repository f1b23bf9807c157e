//! From a name with parameters to a method.
//!
//! A method with a recursion is built from the very text that the catalogue prints. A parameter
//! replaces the right side of the statement that assigns it.

use super::catalogue::{DEFINITIONS, Definition, Parameter, Recipe};
use super::parameters::{length_of, needs_length, require_split, unbracketed};
use super::recursion::Recursion;
use super::{Body, CATALOGUE, Length, PROBLEMS};
use crate::class::Constants;
use crate::error::quoted;
use crate::exact::parse_rational;
use crate::language::{Expression, Node, expressions, statements};
use crate::spec::{Spec, unknown_name};
use crate::{Rational, Result};

pub(crate) const ONE_LENGTH: &str =
    "it is a matrix or a list for one number of steps, and a bound for every n needs steps that are formulas in k";

/// What a named recursion is built from, kept so that it can be built again with a change.
#[derive(Debug, Clone)]
pub(super) struct Named {
    definition: &'static Definition,
    parameters: Vec<(&'static str, Expression)>,
    length: Length,
    /// The name and parameters as the user wrote them.
    pub spec: String,
}

pub(super) fn build(text: &str, length: Option<Length>) -> Result<(Body, Option<Named>)> {
    let mut spec = Spec::parse(text)?;
    let length = length_of(&mut spec, length)?;
    if let Some(entry) = PROBLEMS.iter().find(|entry| entry.name == spec.name) {
        return Ok((Body::Problem(super::problems::build(entry, spec, length)?), None));
    }
    let definition = definition_of(&spec)?;
    let n = length.map(Length::steps).transpose()?.map(|steps| steps + 1);
    let require_n = |fixed: usize| match n {
        Some(n) if n != fixed => Err(bad_input!("it has N = {fixed}, not {n}; leave the length out")),
        _ => Ok(()),
    };
    let keys = match definition.recipe {
        Recipe::Designed(design) => {
            let h = design(&mut spec, n)?;
            return spec.finish().and(require_n(h.n())).map(|()| (Body::Matrix(h.into()), None));
        }
        Recipe::Recursion { parameters, .. } => parameters,
    };
    let (mut parameters, mut fitted_length) = (Vec::new(), length);
    for &(key, kind) in keys {
        let Some(text) = spec.text(key) else { continue };
        let value = parameter(&text, kind, n).map_err(|error| error.at(key))?;
        if let Node::List(values) = &value.node {
            require_n(values.len() + 1)?;
            fitted_length = fitted_length.or(Some(Length::Steps(values.len())));
        }
        parameters.push((key, value));
    }
    spec.finish()?;
    let length = fitted_length.ok_or_else(needs_length)?;
    let named = Named { definition, parameters, length, spec: text.to_owned() };
    Ok((named.body()?, Some(named)))
}

/// Refuses a name that fixes the number of steps, by its length, by a list, or by having no recursion.
pub(crate) fn require_any_length(text: &str) -> Result<()> {
    let Ok(mut spec) = Spec::parse(text) else { return Ok(()) };
    let is_matrix = definition_of(&spec).is_ok_and(|known| matches!(known.recipe, Recipe::Designed(_)));
    refuse_if!(
        !is_matrix && length_of(&mut spec, None)?.is_some(),
        "the bound is for every n, so leave the length out"
    );
    refuse_if!(is_matrix || build(text, None).is_ok(), "{ONE_LENGTH}");
    Ok(())
}

fn definition_of(spec: &Spec) -> Result<&'static Definition> {
    let definition = DEFINITIONS.iter().find(|definition| definition.name == spec.name);
    definition.ok_or_else(|| unknown_name(&spec.name, &[CATALOGUE, PROBLEMS].concat()))
}

/// The keys of a named method on one operator.
pub(crate) fn keys_of(spec: &str) -> Vec<&'static str> {
    match Spec::parse(spec).and_then(|spec| definition_of(&spec)).ok() {
        Some(Definition { recipe: Recipe::Recursion { parameters, .. }, .. }) => {
            parameters.iter().map(|(key, _)| *key).collect()
        }
        // One that is built as a matrix has at most one key.
        Some(Definition { parameters, .. }) => parameters.split_terminator(['=', ',']).take(1).collect(),
        None => Vec::new(),
    }
}

fn intended_class(spec: &str) -> Option<(String, bool)> {
    let mut spec = Spec::parse(spec).ok()?;
    let Recipe::Recursion { class, takes_class, .. } = definition_of(&spec).ok()?.recipe else { return None };
    let given = ["L", "rho"].into_iter().filter_map(|key| Some(format!("{key}={}", spec.rational(key).ok()??)));
    Some((format!("{}:{}", class?, given.collect::<Vec<_>>().join(",")).trim_end_matches(':').into(), takes_class))
}

/// That of a named method, unless it is the nonexpansive one.
pub(crate) fn default_class(spec: &str) -> Option<String> {
    intended_class(spec).filter(|(_, is_default)| *is_default).map(|(class, _)| class)
}

/// Refuses a name that is no method's.
pub(crate) fn require_known(spec: &str) -> Result<()> {
    let spec = Spec::parse(spec)?;
    if PROBLEMS.iter().any(|entry| entry.name == spec.name) { Ok(()) } else { definition_of(&spec).map(drop) }
}

fn parameter(text: &str, kind: Parameter, n: Option<usize>) -> Result<Expression> {
    let (text, is_list) = unbracketed(text);
    let items = text.split('-').count();
    let could_be_list = !is_list
        && items > 1
        && n.is_none_or(|n| n == items + 1)
        && text.split('-').all(|item| parse_rational(item).is_ok());
    let constant = parse_rational(text).ok();
    let whole = text.parse::<usize>().ok();
    match kind {
        Parameter::Schedule if could_be_list => Err(bad_input!(
            "{} could be a list or a difference; write a list with commas, or put a difference in parentheses",
            quoted(text)
        )),
        Parameter::Positive if constant.is_some_and(|value| value <= Rational::ZERO) => {
            Err(bad_input!("it must be positive"))
        }
        Parameter::Count if whole.is_none_or(|count| count == 0) => {
            Err(bad_input!("it must be a whole number of at least 1, not {}", quoted(text)))
        }
        Parameter::Split => require_split(whole.unwrap_or(0), n.ok_or_else(needs_length)?).map(drop),
        _ => Ok(()),
    }?;
    refuse_if!(is_list && text.trim().is_empty(), "the list is empty");
    let mut values = expressions(text)?;
    let span = values[0].span.to(&values[values.len() - 1].span);
    match values.len() {
        1 if !is_list => Ok(values.remove(0)),
        _ if kind == Parameter::Schedule => Ok(Expression::new(Node::List(values), span)),
        _ => Err(span.error("this takes one number, not a list")),
    }
}

impl Named {
    pub fn body(&self) -> Result<Body> {
        self.body_of(self.definition.definition, false)
    }

    /// Its recursion with the parameters put in, unless one is a list.
    pub fn text(&self) -> Option<String> {
        let statement = |line: &str| {
            let target = line.split(" = ").next().unwrap_or_default();
            match self.parameters.iter().find(|(key, _)| *key == target.trim_end_matches("[k]")) {
                Some((_, Expression { node: Node::List(_), .. })) => None,
                Some((_, value)) => Some(format!("{target} = {}", value.span.as_str())),
                None => Some(line.to_owned()),
            }
        };
        Some(self.definition.definition.split("; ").map(statement).collect::<Option<Vec<_>>>()?.join("; "))
    }

    /// The class that the method is made for, as its name and parameters, and whether that is its default.
    pub fn class(&self) -> Option<(String, bool)> {
        intended_class(&self.spec)
    }

    /// The H-dual, where that is a short recursion too.
    pub fn dual_body(&self) -> Option<Result<Body>> {
        let Recipe::Recursion { dual, .. } = self.definition.recipe else { return None };
        dual.map(|text| self.body_of(text, true))
    }

    fn body_of(&self, text: &str, is_mirrored: bool) -> Result<Body> {
        let mut program = statements(text)?;
        for statement in &mut program {
            if let Some((_, value)) = self.parameters.iter().find(|(key, _)| *key == statement.target.name) {
                statement.value = value.clone();
                is_mirrored.then(|| statement.value.mirror());
            }
        }
        let recursion = match self.definition.recipe {
            Recipe::Recursion { has_one_call_a_step: true, .. } => {
                let formulas: Vec<_> = self.parameters.iter().map(|(_, value)| value).collect();
                Recursion::with_one_call_a_step(program, self.length.steps()?, &formulas)
            }
            _ => Recursion::new(program, Some(self.length)),
        };
        recursion.map(Body::Recursion)
    }

    /// The same method for a class with these constants, if it has a default that depends on one.
    pub fn fitted_to(&self, Constants { lipschitz, rho }: &Constants) -> Result<Option<Self>> {
        let Recipe::Recursion { parameters: keys, .. } = self.definition.recipe else { return Ok(None) };
        let given = |key: &str| self.parameters.iter().find(|(name, _)| *name == key).map(|(_, value)| value);
        let is_open = |key: &str| keys.iter().any(|(name, _)| *name == key) && given(key).is_none();
        let mut settings = Vec::new();
        if !lipschitz.is_one() && is_open("L") {
            // The first parameter is the one that L sets, unless it is given without L.
            match (keys[0].0, given(keys[0].0)) {
                ("gamma", None) => settings.push(format!("gamma={}", lipschitz.pow(-1))),
                (_, Some(value)) if !value.mentions("L") => {}
                _ => settings.push(format!("L={lipschitz}")),
            }
        }
        settings.extend((!rho.is_zero() && is_open("rho")).then(|| format!("rho={rho}")));
        if settings.is_empty() {
            return Ok(None);
        }
        let spec = self.spec.trim_end_matches([':', ',', ' ']);
        let joint = if spec.contains(':') { ',' } else { ':' };
        Ok(build(&format!("{spec}{joint}{}", settings.join(",")), Some(self.length))?.1)
    }
}
