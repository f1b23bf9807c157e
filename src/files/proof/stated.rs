//! Proof files of whole problems: a statement, and the evidence for both bounds. Version 3 also has the text that gives the
//! statement. In version 4 the statement itself is the claim. Version 5 is either of those, with faces.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::one_operator::FORMAT;
use super::statement::{Names, Sparse, StoredStatement, dense, sparse};
use crate::error::bad_input;
use crate::files::json::{self, Exact, required};
use crate::jobs::stated_problem::{Source, StatedProblem};
use crate::language::{Rounding, Stated};
use crate::method::{Length, ProblemText};
use crate::statement::{Instance, Point, Statement, Weights};
use crate::verify::statement::{StatedProof, require_size};
use crate::{Rational, Result};

const WITH_TEXT: u32 = 3;
const WITHOUT_TEXT: u32 = 4;
const WITH_FACES: u32 = 5;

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    faces: Vec<Face<Exact>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Face<T> {
    multipliers: Vec<Multiplier<T>>,
    given_weights: Vec<T>,
}

impl<T> Face<T> {
    pub fn all(statement: &Statement, weights: &Weights, number: impl Fn(&Rational) -> T) -> Vec<Self> {
        let stored = |face: &Weights| Self {
            multipliers: Multiplier::all(statement, face, &number),
            given_weights: face.givens.iter().map(&number).collect(),
        };
        weights.faces.iter().map(stored).collect()
    }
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
        let multiplier = |&(Instance { oracle, law, i, j }, ref value): &(Instance, Rational)| Self {
            oracle: statement.oracles.get(oracle).map(|oracle| oracle.name.clone()).unwrap_or_default(),
            inequality: law,
            i,
            j,
            value: number(value),
        };
        weights.laws.iter().map(multiplier).collect()
    }
}

/// What a file holds.
pub(crate) struct Stored {
    pub question: StatedProblem,
    pub proof: StatedProof,
    /// How the file's statement differs from the question's, if it does.
    pub other: Option<Other>,
}

/// A stored proof may be about a statement that its text no longer gives.
pub(crate) struct Other {
    /// `None` if it is malformed.
    pub statement: Option<Statement>,
    /// Whether it is the text's with each weight rounded by itself.
    pub is_rounded_otherwise: bool,
}

pub(crate) fn read(name: &str, json: &str) -> Result<Stored> {
    let File { version, text, steps, is_rounded, statement: stored, lower, upper, .. } = json::parse(json)?;
    let names = || json::parse::<Named>(json).map(|named| named.names);
    if version != WITH_FACES && !upper.faces.is_empty() {
        return Err(bad_input!("upper.faces needs version {WITH_FACES}"));
    }
    let (question, other) = if version == WITH_TEXT || (version == WITH_FACES && text.is_some()) {
        let length = Length::Steps(required(steps, "steps")?);
        let text = ProblemText::parse(&required(text, "text")?, Some(length)).map_err(|error| error.at("text"))?;
        let question = StatedProblem::new(name, &text)?;
        require_size(&question.stated.statement)?;
        let other = (StoredStatement::of(&question.stated.statement) != stored).then(|| {
            let earlier = Stated::with(&text.program, [text.steps; 2], &[], Rounding::OfEachWeight).ok();
            match earlier.map(|stated| stated.statement).filter(|earlier| StoredStatement::of(earlier) == stored) {
                Some(earlier) => Other { statement: Some(earlier), is_rounded_otherwise: true },
                None => {
                    Other { statement: names().and_then(|names| stored.read(names)).ok(), is_rounded_otherwise: false }
                }
            }
        });
        (question, other)
    } else if text.is_some() {
        return Err(bad_input!("a text needs version {WITH_TEXT}; version {version} would not check it"));
    } else {
        let statement = stored.read(names()?).map_err(|error| error.at("statement"))?;
        let statement =
            Statement { rounding: required(is_rounded, "is_rounded")?.then_some(crate::script::ROUNDING), ..statement };
        (StatedProblem::of_statement(name, statement, Source::Statement), None)
    };
    let statement = &question.stated.statement;
    let size = lower.gram.len();
    if lower.gram.iter().any(|row| row.len() != size) {
        return Err(bad_input!("lower.gram must be square"));
    }
    let values = |list: Vec<Exact>| list.into_iter().map(|entry| entry.0).collect();
    let law = |Multiplier { oracle, inequality, i, j, value }: Multiplier<Exact>| {
        let oracle = statement.oracles.iter().position(|known| known.name == oracle).unwrap_or(usize::MAX);
        (Instance { oracle, law: inequality, i, j }, value.0)
    };
    let direction = |(place, entries): (usize, Sparse)| {
        dense(entries, size)
            .map(|direction| (place, direction))
            .ok_or_else(|| bad_input!("upper.flat has a place beyond lower.gram"))
    };
    let face = |Face { multipliers, given_weights }| Weights {
        laws: multipliers.into_iter().map(law).collect(),
        givens: values(given_weights),
        ..Weights::default()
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
            faces: upper.faces.into_iter().map(face).collect(),
        },
    };
    Ok(Stored { question, proof, other })
}

/// Writes a proof as one line of JSON.
pub(crate) fn write(question: &StatedProblem, proof: &StatedProof, out: impl std::io::Write) -> std::io::Result<()> {
    let (StatedProof { lower, point, upper, weights }, text) = (proof, question.text());
    let statement = &question.stated.statement;
    let list = |values: &[Rational]| values.iter().map(Exact::of).collect();
    let file = File {
        format: FORMAT.name.into(),
        version: if weights.faces.is_empty() { text.map_or(WITHOUT_TEXT, |_| WITH_TEXT) } else { WITH_FACES },
        text: text.map(String::from),
        steps: text.map(|_| question.steps),
        is_rounded: text.is_none().then_some(question.stated.statement.is_rounded()),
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
            flat: weights.flat.iter().map(|(place, direction)| (*place, sparse(direction))).collect(),
            faces: Face::all(statement, weights, Exact::of),
        },
    };
    json::write(&file, out)
}
