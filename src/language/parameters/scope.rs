//! Works out a formula that stands outside a text, such as a claim or the end of a range.

use std::collections::{BTreeMap, BTreeSet};

use crate::exact::Number;
use crate::language::check::program::Program;
use crate::language::numbers::arithmetic::Arithmetic;
use crate::language::run::scalars::Numbers;
use crate::language::syntax::parser::{MAX_LENGTH, expressions};
use crate::language::syntax::tree::Expression;
use crate::{Rational, Result};

/// A name that is defined through more others than this is most likely defined by itself.
const MOST_DEPTH: usize = 40;

/// The names that a formula may use beside the parameters: a text's constants, and the values that were set. The first of a name counts.
#[derive(Debug, Clone, Default)]
pub struct Scope(pub Vec<(String, Expression)>);

/// The values of some parameters.
pub type Known<'a> = [(&'a str, &'a Rational)];

#[derive(Debug, Clone)]
pub struct Value {
    /// The error of a formula that has no value outside a run, as one in k has not.
    pub number: Result<Number>,
    /// A fraction, or else a formula that has no name in it.
    pub text: String,
}

impl From<&Rational> for Value {
    fn from(fraction: &Rational) -> Self {
        Self { number: Ok(fraction.clone().into()), text: fraction.to_string() }
    }
}

pub fn one_formula(text: &str) -> Result<Expression> {
    too_large_if!(text.len() > MAX_LENGTH, "a formula has at most {MAX_LENGTH} characters");
    match &mut expressions(text)?[..] {
        [only] => Ok(only.clone()),
        all => Err(all[1].span.error("expected one formula, and this is a second; a decimal is written with a point")),
    }
}

/// That of a class's key, which may be inf.
pub fn finite_formula(text: &str) -> Option<Expression> {
    one_formula(text).ok().filter(|_| text != "inf")
}

impl Scope {
    /// `steps` is the value of n, if that has one.
    pub fn value(&self, formula: &Expression, steps: Option<usize>, known: &Known) -> Result<Value> {
        let mut values = known.iter().map(|&(name, value)| (name.to_owned(), value.into())).collect();
        self.nested_value(formula, steps, &mut values, 0)
    }

    fn nested_value(
        &self,
        formula: &Expression,
        steps: Option<usize>,
        values: &mut BTreeMap<String, Value>,
        depth: usize,
    ) -> Result<Value> {
        let (span, mut text, mut at) = (&formula.span, String::new(), formula.span.start);
        for (part, read) in formula.all().into_iter().filter_map(|part| Some((part, part.reference()?))) {
            let name = &read.name;
            if read.index.is_some() {
                return Err(part.span.error("a sequence cannot be read here; use n, the parameters and the constants"));
            } else if !values.contains_key(name) {
                let Some((_, definition)) = self.0.iter().find(|(defined, _)| defined == name) else {
                    let names = values.keys().chain(self.0.iter().map(|(name, _)| name)).map(String::as_str);
                    let names = Vec::from_iter(BTreeSet::from_iter(names));
                    let choice = if names.is_empty() {
                        "write a number".into()
                    } else {
                        format!("the names that have one are {}", names.join(", "))
                    };
                    return Err(part.span.error(format!("the name {name} has no value here; {choice}")));
                };
                if depth > MOST_DEPTH {
                    return Err(part.span.error(format!("{name} is defined through itself")));
                }
                let value = self.nested_value(definition, steps, values, depth + 1)?;
                values.insert(name.clone(), value);
            }
            // A name's span has the brackets that stand around it.
            text.extend([&span.text[at..part.span.start], "(", &values[name].text, ")"]);
            at = part.span.end;
            too_large_if!(text.len() > MAX_LENGTH, "a formula has at most {MAX_LENGTH} characters");
        }
        let number = number_of(formula, steps, values);
        Ok(match number.as_ref().ok().and_then(Arithmetic::exact) {
            Some(fraction) => fraction.into(),
            None => Value { number, text: text + &span.text[at..span.end] },
        })
    }
}

fn number_of(formula: &Expression, steps: Option<usize>, values: &BTreeMap<String, Value>) -> Result<Number> {
    if formula.mentions_step() {
        return Err(formula.span.error("k has no value here; the number of steps is n"));
    } else if formula.mentions_length() && steps.is_none() {
        return Err(formula.span.error("this depends on the number of steps, and one number is needed here"));
    }
    let (program, formula) = Program::of_formula(formula.clone())?;
    let unknowns = program.variables.iter().map(|variable| Ok(vec![values[&variable.name].number.clone()?]));
    Numbers { unknowns: unknowns.collect::<Result<_>>()?, ..Numbers::new(&program, steps.unwrap_or(0)) }.value(&formula)
}
