//! A whole problem, as reports speak of it.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Map, Value};

use super::Line;
use crate::language::{Stated, without_step};
use crate::method::ProblemText;
use crate::script::Function;
use crate::statement::{Form, Oracle, Statement};
use crate::{Result, text};

const ROUNDED_TEXT: &str = "the text has irrational weights, or ones whose digits double at each step. This is about the \
                            method with those rounded to 21 digits";
const ROUNDED_FLOATS: &str = "the script's numbers are rounded floats. This is about the problem with the fractions that \
                              they were read as, which agree with them to about 12 digits";

pub(super) const MISSED_IDENTITY: &str =
    "Rounded weights miss any identity that the true ones meet, which may be the cause";

/// The fields of a report on one operator that say which problem it is about, and have no meaning here.
const NOT_POSED: &[&str] = &["lipschitz", "class", "metric", "noise"];
/// A script may have thousands of constraints, so only this many are named.
const MOST_NAMED: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct StatedProblem {
    pub name: String,
    /// Zero unless it is a text's.
    pub steps: usize,
    pub stated: Arc<Stated>,
    pub source: Source,
}

#[derive(Debug, Clone)]
pub(crate) enum Source {
    Text(String),
    Script(Vec<Function>),
    /// The statement alone, which does not tell whether its givens are all that a class asks for.
    Statement,
}

#[derive(Serialize)]
pub(super) struct QuestionFields<'a> {
    n: Option<usize>,
    steps: Option<usize>,
    tight: bool,
    is_rounded: bool,
    oracles: Vec<OracleFields<'a>>,
    givens: Vec<&'a str>,
    at_star: Option<&'a str>,
    measures: Vec<&'a str>,
    #[serde(flatten)]
    nulls: Map<String, Value>,
}

#[derive(Serialize)]
struct OracleFields<'a> {
    name: &'a str,
    class: &'a str,
    tight: bool,
    samples: usize,
}

pub(super) fn nulls(keys: &[&str]) -> Map<String, Value> {
    keys.iter().map(|&key| (key.into(), Value::Null)).collect()
}

/// Each once, without the steps that it holds at.
fn remarks<'a>(labels: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    let mut texts: Vec<&str> = labels.map(|label| without_step(label)).collect();
    texts.dedup();
    texts
}

impl StatedProblem {
    pub fn new(name: &str, text: &ProblemText) -> Result<Self> {
        let stated = text.stated().map_err(|error| error.at(name))?;
        Ok(Self { name: name.into(), steps: text.steps, stated, source: Source::Text(text.text.clone()) })
    }

    pub fn of_statement(name: &str, statement: Statement, source: Source) -> Self {
        Self { name: name.into(), steps: 0, stated: Stated::bare(statement).into(), source }
    }

    pub fn text(&self) -> Option<&str> {
        if let Source::Text(text) = &self.source { Some(text) } else { None }
    }

    pub fn is_tight(&self) -> bool {
        match &self.source {
            Source::Text(_) => self.stated.statement.is_tight(),
            Source::Script(functions) => functions.iter().all(|function| function.tight),
            Source::Statement => false,
        }
    }

    /// In what way it is about rounded numbers, if it is.
    pub fn rounding(&self) -> Option<&'static str> {
        self.stated.statement.is_rounded().then(|| if self.text().is_some() { ROUNDED_TEXT } else { ROUNDED_FLOATS })
    }

    fn listed(&self, items: &[impl AsRef<str>], separator: &str) -> String {
        let is_cut = self.text().is_none() && items.len() > MOST_NAMED + 1;
        let named =
            items.iter().take(if is_cut { MOST_NAMED } else { items.len() }).map(|item| item.as_ref().to_owned());
        named.chain(is_cut.then(|| format!("{} more", items.len() - MOST_NAMED))).collect::<Vec<_>>().join(separator)
    }

    pub fn measure(&self) -> String {
        let all = &self.stated.statement.measures;
        let each = self.listed(&remarks(all.iter().map(|measure| &measure.label)), " and ");
        if all.len() > 1 { format!("the least of {each}") } else { each }
    }

    pub fn heading(&self) -> String {
        let steps = self.text().map_or(String::new(), |_| format!(", {}", text::counted(self.steps, "step")));
        format!("{}{steps}: {}", self.name, self.measure())
    }

    /// The classes and the givens.
    pub fn lines(&self) -> Vec<Line> {
        let QuestionFields { oracles, givens, tight, .. } = self.fields();
        let doubt = if self.text().is_some() { " (not tight)" } else { " (not known to be tight)" };
        let class = |oracle: &OracleFields| {
            format!("{} in {}{}", oracle.name, oracle.class, if oracle.tight { "" } else { doubt })
        };
        let classes = self.listed(&oracles.iter().map(class).collect::<Vec<_>>(), "; ");
        let all_tight = if !tight {
            ""
        } else if oracles.len() > 1 {
            "; all tight"
        } else {
            "; tight"
        };
        let mut lines = Vec::from_iter((!oracles.is_empty()).then(|| ("classes", classes + all_tight)));
        lines.extend((!givens.is_empty()).then(|| ("given", self.listed(&givens, "; "))));
        lines.extend(self.stated.at_star.map(|rule| ("at star", rule.into())));
        lines.extend(self.rounding().map(|words| ("rounding", words.into())));
        lines
    }

    pub(super) fn fields<'a>(&'a self) -> QuestionFields<'a> {
        let (statement, steps) = (&self.stated.statement, self.text().map(|_| self.steps));
        let of_oracle = |oracle: &'a Oracle| OracleFields {
            name: &oracle.name,
            class: &oracle.class.spec,
            tight: oracle.is_tight(),
            samples: oracle.samples.len(),
        };
        let of_function = |&Function { ref name, ref class, tight, samples }: &'a Function| OracleFields {
            name,
            class,
            tight,
            samples,
        };
        let givens = statement.givens.iter().filter(|given| steps.is_some() || given.form != Form::default());
        QuestionFields {
            n: steps.map(|steps| steps + 1),
            steps,
            tight: self.is_tight(),
            is_rounded: self.stated.statement.is_rounded(),
            oracles: match &self.source {
                Source::Script(functions) => functions.iter().map(of_function).collect(),
                _ => statement.oracles.iter().map(of_oracle).collect(),
            },
            givens: remarks(self.stated.substituted.iter().chain(givens.map(|given| &given.label))),
            at_star: self.stated.at_star,
            measures: remarks(statement.measures.iter().map(|measure| &measure.label)),
            nulls: nulls(NOT_POSED),
        }
    }
}
