//! A whole problem, which a text or a script has stated.

use std::sync::Arc;

use crate::Result;
use crate::language::Stated;
use crate::method::ProblemText;
use crate::script::Function;
use crate::statement::{Oracle, Statement, Unwritten};

const ROUNDED_TEXT: &str = "the method has irrational weights, or ones whose digits double at each step. This result is for the \
                            method with those rounded to 21 digits";
const ROUNDED_FLOATS: &str = "the script's numbers are rounded floats. This result is for the problem with the fractions that \
                              they were read as, which agree with them to about 12 digits";

pub(super) const MISSED_IDENTITY: &str =
    "Rounded weights miss any identity that the true ones meet, which may be the cause";

/// A script may have thousands of constraints, so only this many are named.
const MOST_NAMED: usize = 4;

#[derive(Debug, Clone)]
pub(crate) struct StatedProblem {
    pub name: String,
    /// Zero unless it is a text's.
    pub steps: usize,
    pub stated: Arc<Stated<Unwritten>>,
    pub source: Source,
}

#[derive(Debug, Clone)]
pub(crate) enum Source {
    Text(String),
    Script(Vec<Function>),
    /// The statement alone, which does not tell whether its givens are all that a class asks for.
    Statement,
}

/// Without those that repeat the one before.
fn distinct(texts: &[String]) -> Vec<&str> {
    texts.chunk_by(|text, next| text == next).map(|same| same[0].as_str()).collect()
}

impl StatedProblem {
    pub fn new(name: &str, text: &ProblemText) -> Result<Self> {
        let stated = text.outline().map_err(|error| error.at(name))?;
        Ok(Self { name: name.into(), steps: text.steps, stated, source: Source::Text(text.text.clone()) })
    }

    pub fn of_statement(name: &str, statement: &Statement, source: Source) -> Self {
        Self { name: name.into(), steps: 0, stated: Stated::bare(statement.outline()).into(), source }
    }

    pub fn text(&self) -> Option<&str> {
        if let Source::Text(text) = &self.source { Some(text) } else { None }
    }

    pub fn oracles(&self) -> Vec<Function> {
        let described = |oracle @ Oracle { name, class, samples, .. }: &Oracle<Unwritten>| Function {
            name: name.clone(),
            class: class.spec.clone(),
            tight: oracle.is_tight(),
            samples: samples.len(),
        };
        match &self.source {
            Source::Script(functions) => functions.clone(),
            _ => self.stated.statement.oracles.iter().map(described).collect(),
        }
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

    pub fn listed(&self, items: &[impl AsRef<str>], separator: &str) -> String {
        let is_cut = self.text().is_none() && items.len() > MOST_NAMED + 1;
        let named =
            items.iter().take(if is_cut { MOST_NAMED } else { items.len() }).map(|item| item.as_ref().to_owned());
        named.chain(is_cut.then(|| format!("{} more", items.len() - MOST_NAMED))).collect::<Vec<_>>().join(separator)
    }

    pub fn measure(&self) -> String {
        let each = self.listed(&self.measures(), " and ");
        if self.stated.statement.measures.len() > 1 { format!("the least of {each}") } else { each }
    }

    pub fn measures(&self) -> Vec<&str> {
        distinct(&self.stated.measures)
    }

    pub fn givens(&self) -> Vec<&str> {
        distinct(&self.stated.givens)
    }
}
