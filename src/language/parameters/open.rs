//! A text whose numbers are not all chosen, and the places where one can be written in.

use super::scope::{Scope, finite_formula};
use crate::Result;
use crate::class::OracleClass;
use crate::language::check::program::Program;
use crate::language::syntax::declaration::Declaration;
use crate::language::syntax::range::Parameter;
use crate::language::syntax::tree::{Expression, Span, Statement};
use crate::language::syntax::typography::key_of;

#[derive(Debug, Clone)]
pub struct OpenText {
    text: String,
    program: Program,
}

/// What a name may stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Blank {
    /// The parameter with this place among the text's.
    Parameter(usize),
    /// A variable that nothing assigns.
    Unknown(usize),
    /// A variable that one statement assigns.
    Constant(usize),
    /// A name that only ranges have, with its place among those.
    InRange(usize),
    /// A key of the class of the oracle with this place.
    Key(usize, &'static str),
}

impl OpenText {
    pub fn parse(text: &str) -> Result<Self> {
        let program = Program::with_parameters(text)?;
        for (place, Parameter { name, span, .. }) in program.declared.ranges.iter().enumerate() {
            let variable = program.variables.iter().find(|variable| variable.name == *name);
            if program.declared.ranges[..place].iter().any(|earlier| earlier.name == *name) {
                return Err(span.error(format!("{name} has a range already")));
            } else if variable.is_some_and(|variable| variable.is_assigned) {
                return Err(span.error(format!("{name} has both this range and a statement that assigns it; keep one")));
            } else if let Some(sequence) = variable.filter(|variable| variable.is_sequence) {
                return Err(sequence.span.error(format!("the parameter {name} is one number, so it takes no index")));
            }
        }
        Ok(Self { text: text.into(), program })
    }

    pub fn parameters(&self) -> &[Parameter] {
        &self.program.declared.ranges
    }

    pub fn is_declared(&self) -> bool {
        self.program.is_declared()
    }

    /// The numbers that one statement assigns once.
    pub fn constants(&self) -> Scope {
        Scope(self.plain_constants().map(|constant| (constant.target.name.clone(), constant.value.clone())).collect())
    }

    fn plain_constants(&self) -> impl Iterator<Item = &Statement> {
        let plain = self.program.statements().filter(|each| each.target.index.is_none() && !each.value.is_point);
        plain.filter(|statement| self.program.setters(statement.target.variable).count() == 1)
    }

    /// Those of its statements and their indices, and of the ranges at these places.
    fn formulas(&self, ranges: &[usize]) -> impl Iterator<Item = &Expression> {
        let indices = self.program.statements().filter_map(|statement| statement.target.index.as_deref());
        let ends = ranges.iter().flat_map(|&place| self.parameters()[place].formulas());
        self.program.expressions().chain(indices).chain(ends)
    }

    pub fn reads(&self, name: &str) -> bool {
        self.formulas(&[]).any(|formula| formula.mentions(name))
    }

    /// The names that its ranges read.
    fn names_in_ranges(&self) -> impl Iterator<Item = &String> {
        let parts = self.parameters().iter().flat_map(Parameter::formulas).flat_map(Expression::all);
        parts.filter_map(Expression::reference).map(|read| &read.name)
    }

    pub fn in_range(&self, name: &str) -> Option<Blank> {
        self.names_in_ranges().position(|read| read == name).map(Blank::InRange)
    }

    /// Those that can be given a value.
    pub fn names(&self) -> impl Iterator<Item = String> {
        let names = self.program.variables.iter().map(|variable| variable.name.as_str());
        let numbers =
            names.filter(|name| self.blank(name).is_ok() && (self.reads(name) || self.in_range(name).is_some()));
        let keys = self.program.declared.oracles.iter().flat_map(|oracle| OracleClass::defaults(&oracle.class));
        numbers.chain(keys.map(|(key, _)| *key)).map(String::from)
    }

    /// What the text itself means by this name.
    pub fn blank(&self, name: &str) -> Result<Option<Blank>> {
        if let Some(place) = self.parameters().iter().position(|parameter| parameter.name == name) {
            return Ok(Some(Blank::Parameter(place)));
        }
        let variables = &self.program.variables;
        let Some(variable) = variables.iter().position(|variable| variable.name == name) else { return Ok(None) };
        match &self.program.setters(variable).collect::<Vec<_>>()[..] {
            [] => Ok(Some(Blank::Unknown(variable))),
            [first, ..] if variables[variable].is_point => {
                Err(first.span.error(format!("{name} depends on the run, so it cannot be given a value")))
            }
            [_] => Ok(Some(Blank::Constant(variable))),
            [_, second, ..] => Err(second.span.error(format!(
                "{name} is assigned more than once, so a value could stand for any of these; give that one a name of its own"
            ))),
        }
    }

    /// The oracles whose class has a key of this name, each with the key, and with whether that follows the text's own name.
    pub fn keys(&self, name: &str) -> impl Iterator<Item = (&str, Blank, bool)> {
        self.program.declared.oracles.iter().enumerate().filter_map(move |(oracle, declaration)| {
            let &(key, _) = OracleClass::defaults(&declaration.class).iter().find(|(key, _)| *key == key_of(name))?;
            let given = declaration.parameters.iter().find(|(given, _)| given.eq_ignore_ascii_case(key));
            let follows = given.and_then(|(_, value)| value.as_ref()).is_some_and(|value| value.mentions(name));
            Some((declaration.name.as_str(), Blank::Key(oracle, key), follows))
        })
    }

    /// The finite keys of the declared classes, as `f.L`.
    pub fn key_values(&self) -> impl Iterator<Item = (String, Expression)> {
        self.program.declared.oracles.iter().flat_map(|Declaration { name, class, parameters, .. }| {
            OracleClass::defaults(class).iter().filter_map(move |&(key, default)| {
                let given = parameters.iter().find(|(given, _)| given.eq_ignore_ascii_case(key));
                let default = || finite_formula(default);
                Some((format!("{name}.{key}"), given.map_or_else(default, |(_, value)| value.clone())?))
            })
        })
    }

    /// The text with these values. Each statement stays on its line, so that errors still name the right one.
    pub fn filled(&self, values: &[(Blank, &str)]) -> String {
        let (mut front, mut changes) = (String::new(), Vec::new());
        let is_left = |place: &usize| values.iter().all(|(blank, _)| *blank != Blank::Parameter(*place));
        let left: Vec<usize> = (0..self.parameters().len()).filter(is_left).collect();
        let spent = self.spent_constants(&left);
        let first_read = |name: &str| {
            let parts = self.formulas(&left).filter(|formula| is_outside(formula, &spent)).flat_map(Expression::all);
            parts
                .filter(|part| part.reference().is_some_and(|read| read.name == name))
                .map(|part| part.span.start)
                .min()
        };
        for &(blank, value) in values {
            match blank {
                Blank::Parameter(place) => {
                    let Parameter { name, span, .. } = &self.parameters()[place];
                    let assignment = format!("{name} = {value}");
                    let first_read = first_read(name);
                    // A range may stand below its use, and an assignment may not.
                    if first_read.is_some_and(|first| first < span.start) {
                        front += &format!("{assignment}; ");
                    }
                    let is_here = first_read.is_some_and(|first| first > span.start);
                    changes.push((span.clone(), if is_here { assignment } else { String::new() }));
                }
                Blank::Unknown(variable) => {
                    let variable = &self.program.variables[variable];
                    let index = if variable.is_sequence { "[k]" } else { "" };
                    front.extend(first_read(&variable.name).map(|_| format!("{}{index} = {value}; ", variable.name)));
                }
                Blank::Constant(variable) => {
                    changes
                        .extend(self.program.setters(variable).map(|setter| (setter.value.span.clone(), value.into())));
                }
                Blank::InRange(place) => {
                    let name = self.names_in_ranges().nth(place).filter(|name| first_read(name).is_some());
                    front.extend(name.map(|name| format!("{name} = {value}; ")));
                }
                Blank::Key(..) => {}
            }
        }
        for (oracle, declaration) in self.program.declared.oracles.iter().enumerate() {
            let key = |&(blank, value): &(Blank, &'_ str)| match blank {
                Blank::Key(of, key) if of == oracle => Some((key, value.to_owned())),
                _ => None,
            };
            let keys: Vec<_> = values.iter().filter_map(key).collect();
            changes.extend((!keys.is_empty()).then(|| (declaration.span.clone(), class_with(declaration, &keys))));
        }
        front + &self.changed(changes, spent)
    }

    /// The text in which the parameters are plain unknowns.
    pub fn without_ranges(&self) -> String {
        let ranges = self.parameters().iter().map(|parameter| (parameter.span.clone(), String::new()));
        self.changed(ranges.collect(), self.spent_constants(&[]))
    }

    /// The text with no comment and no line break, as a command line can take it.
    pub fn on_one_line(text: &str) -> String {
        let mut joined = String::new();
        for line in text
            .split(['\n', '\r'])
            .filter_map(|line| line.split('#').next())
            .map(str::trim)
            .filter(|line| !line.is_empty())
        {
            let is_open = joined.matches(['(', '[', '{']).count() > joined.matches([')', ']', '}']).count();
            let goes_on = is_open || joined.ends_with(['+', '-', '*', '/', ';', '−', '–', '·', '×', '⋅']);
            joined.extend([
                if joined.is_empty() {
                    ""
                } else if goes_on {
                    " "
                } else {
                    "; "
                },
                line,
            ]);
        }
        joined
    }

    /// The constants that nothing needs once only the ranges at these places are `left`. They would draw a false warning.
    fn spent_constants(&self, left: &[usize]) -> Vec<Span> {
        let (mut spent, all) = (Vec::<Span>::new(), Vec::from_iter(0..self.parameters().len()));
        // One that is named like a key of a class stays, for the warning that it does not set that.
        for constant in Vec::from_iter(self.plain_constants()).into_iter().rev() {
            let name = &constant.target.name;
            let is_needed = self.formulas(left).any(|formula| formula.mentions(name) && is_outside(formula, &spent));
            if !is_needed
                && self.formulas(&all).any(|formula| formula.mentions(name))
                && self.keys(name).next().is_none()
            {
                spent.push(constant.span.to(&constant.value.span));
            }
        }
        spent
    }

    /// The text with these changes, and without the `spent` constants.
    fn changed(&self, mut changes: Vec<(Span, String)>, spent: Vec<Span>) -> String {
        for spent in spent {
            changes.retain(|(span, _)| !spent.holds(span));
            changes.push((spent, String::new()));
        }
        changes.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
        let mut text = self.text.clone();
        for (span, replacement) in changes {
            let rest = &text[span.end..];
            let separator =
                rest.len() - rest.strip_prefix("; ").filter(|_| replacement.is_empty()).unwrap_or(rest).len();
            let breaks = "\n".repeat(span.as_str().matches('\n').count());
            text.replace_range(span.start..span.end + separator, &(replacement + &breaks));
        }
        text
    }
}

fn is_outside(formula: &Expression, spans: &[Span]) -> bool {
    spans.iter().all(|span| !span.holds(&formula.span))
}

fn class_with(Declaration { class, parameters, .. }: &Declaration, keys: &[(&str, String)]) -> String {
    let kept = parameters.iter().filter(|(given, _)| keys.iter().all(|(key, _)| !key.eq_ignore_ascii_case(given)));
    let spelled =
        |value: &Option<Expression>| value.as_ref().map_or("inf".into(), |value| value.span.as_str().to_owned());
    let all = kept.map(|(key, value)| (key.as_str(), spelled(value))).chain(keys.iter().cloned());
    format!("{class}:{}", all.map(|(key, value)| format!("{key}={value}")).collect::<Vec<_>>().join(","))
}
