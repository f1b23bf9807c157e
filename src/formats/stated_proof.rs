//! Proof files of whole problems: a statement, and the evidence for both bounds. Version 3 also has the text that gives the
//! statement. In version 4 the statement itself is the claim.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::json::{self, Exact, required};
use super::proof::FORMAT;
use super::statement::{Names, Sparse, StoredStatement, dense, sparse};
use crate::analysis::question::{Question, Source};
use crate::error::bad_input;
use crate::method::{Length, ProblemText};
use crate::proof::stated::{StatedProof, require_size};
use crate::statement::{Instance, Point, Statement, Weights};
use crate::{Rational, Result};

const WITH_TEXT: u32 = 3;

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    version: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    steps: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    is_rounded: Option<bool>,
    statement: StoredStatement,
    /// For the reader. They are no part of the claim, and version 3 does not read them.
    #[serde(skip_deserializing)]
    names: Names,
    lower: Lower,
    upper: Upper,
}

#[derive(Deserialize)]
struct Named {
    names: Names,
}

#[derive(Serialize, Deserialize)]
struct Lower {
    value: Exact,
    gram: Vec<Vec<Exact>>,
    numbers: Vec<Exact>,
}

#[derive(Serialize, Deserialize)]
struct Upper {
    value: Exact,
    multipliers: Vec<Multiplier<Exact>>,
    given_weights: Vec<Exact>,
    measure_weights: Vec<Exact>,
    flat: Vec<(usize, Sparse)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Multiplier<T> {
    oracle: String,
    inequality: usize,
    i: usize,
    j: usize,
    value: T,
}

impl<T> Multiplier<T> {
    pub fn all(statement: &Statement, weights: &Weights, number: impl Fn(&Rational) -> T) -> Vec<Self> {
        let own = |&(Instance { oracle, law, i, j }, ref value): &(Instance, Rational)| Self {
            oracle: statement.oracles.get(oracle).map(|own| own.name.clone()).unwrap_or_default(),
            inequality: law,
            i,
            j,
            value: number(value),
        };
        weights.laws.iter().map(own).collect()
    }
}

/// A proof, what it is about, and whether the file's statement is the one that its text gives.
pub(crate) fn read(name: &str, json: &str) -> Result<(Question, StatedProof, bool)> {
    let File { version, text, steps, is_rounded, statement: stored, lower, upper, .. } = json::parse(json)?;
    let (question, is_own) = if version == WITH_TEXT {
        let length = Length::Steps(required(steps, "steps")?);
        let text = ProblemText::parse(&required(text, "text")?, Some(length)).map_err(|error| error.at("text"))?;
        let question = Question::new(name, &text)?;
        require_size(&question.stated.statement)?;
        let is_own = StoredStatement::of(&question.stated.statement) == stored;
        (question, is_own)
    } else if text.is_some() {
        return Err(bad_input!("a text needs version {WITH_TEXT}; version {version} would not check it"));
    } else {
        let statement = stored.read(json::parse::<Named>(json)?.names).map_err(|error| error.at("statement"))?;
        (Question::of_statement(name, statement, required(is_rounded, "is_rounded")?, Source::Statement), true)
    };
    let statement = &question.stated.statement;
    let size = lower.gram.len();
    if lower.gram.iter().any(|row| row.len() != size) {
        return Err(bad_input!("lower.gram must be square"));
    }
    let values = |list: Vec<Exact>| list.into_iter().map(|entry| entry.0).collect();
    let law = |Multiplier { oracle, inequality, i, j, value }: Multiplier<Exact>| {
        let oracle = statement.oracles.iter().position(|own| own.name == oracle).unwrap_or(usize::MAX);
        (Instance { oracle, law: inequality, i, j }, value.0)
    };
    let direction = |(place, entries): (usize, Sparse)| {
        dense(entries, size)
            .map(|own| (place, own))
            .ok_or_else(|| bad_input!("upper.flat has a place beyond lower.gram"))
    };
    let proof = StatedProof {
        lower: lower.value.0,
        point: Point {
            gram: DMatrix::from_row_iterator(size, size, lower.gram.into_iter().flatten().map(|entry| entry.0)),
            numbers: values(lower.numbers),
        },
        upper: upper.value.0,
        weights: Weights {
            laws: upper.multipliers.into_iter().map(law).collect(),
            givens: values(upper.given_weights),
            measures: values(upper.measure_weights),
            flat: upper.flat.into_iter().map(direction).collect::<Result<_>>()?,
        },
    };
    Ok((question, proof, is_own))
}

/// Writes a proof as one line of JSON.
pub(crate) fn write(question: &Question, proof: &StatedProof, out: impl std::io::Write) -> std::io::Result<()> {
    let (StatedProof { lower, point, upper, weights }, text) = (proof, question.text());
    let statement = &question.stated.statement;
    let list = |values: &[Rational]| values.iter().map(Exact::of).collect();
    let file = File {
        format: FORMAT.name.into(),
        version: if text.is_some() { WITH_TEXT } else { FORMAT.version },
        text: text.map(String::from),
        steps: text.map(|_| question.steps),
        is_rounded: text.is_none().then_some(question.stated.is_rounded),
        statement: StoredStatement::of(statement),
        names: Names::of(statement),
        lower: Lower {
            value: Exact::of(lower),
            gram: point.gram.row_iter().map(|row| row.iter().map(Exact::of).collect()).collect(),
            numbers: list(&point.numbers),
        },
        upper: Upper {
            value: Exact::of(upper),
            multipliers: Multiplier::all(statement, weights, Exact::of),
            given_weights: list(&weights.givens),
            measure_weights: list(&weights.measures),
            flat: weights.flat.iter().map(|(place, own)| (*place, sparse(own))).collect(),
        },
    };
    json::write(&file, out)
}
