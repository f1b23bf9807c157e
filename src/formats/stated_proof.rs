//! Version 3 of proof files: a text, its statement, and the evidence for both bounds.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::json::{self, Exact};
use super::proof::FORMAT;
use crate::error::bad_input;
use crate::exact::Vector;
use crate::method::{Length, ProblemText};
use crate::proof::stated::{StatedProof, require_size};
use crate::statement::{Form, Instance, Point, Statement, Weights};
use crate::{Rational, Result};

/// The entries that are not zero, by their places.
type Sparse = BTreeMap<usize, Exact>;

#[derive(Serialize, Deserialize)]
struct File {
    format: String,
    version: u32,
    text: String,
    steps: usize,
    statement: StoredStatement,
    /// For the reader. They are no part of the claim, and may change between releases.
    #[serde(skip_deserializing)]
    names: Names,
    lower: Lower,
    upper: Upper,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredStatement {
    oracles: Vec<StoredOracle>,
    givens: Vec<StoredGiven>,
    measures: Vec<StoredForm>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredOracle {
    name: String,
    class: String,
    samples: Vec<StoredSample>,
    solution: Option<usize>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredSample {
    point: Sparse,
    value: Sparse,
    level: Option<usize>,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredGiven {
    form: StoredForm,
    is_equality: bool,
}

#[derive(Serialize, Deserialize, PartialEq)]
struct StoredForm {
    products: Vec<(Exact, Sparse, Sparse)>,
    numbers: Sparse,
    constant: Exact,
}

#[derive(Serialize, Default)]
pub(crate) struct Names {
    vectors: Vec<String>,
    numbers: Vec<String>,
    samples: BTreeMap<String, Vec<String>>,
    givens: Vec<String>,
    measures: Vec<String>,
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

impl Names {
    pub fn of(statement: &Statement) -> Self {
        let oracles = statement.oracles.iter();
        Self {
            vectors: statement.vectors.clone(),
            numbers: statement.numbers.clone(),
            samples: oracles
                .map(|own| (own.name.clone(), own.samples.iter().map(|own| own.label.clone()).collect()))
                .collect(),
            givens: statement.givens.iter().map(|own| own.label.clone()).collect(),
            measures: statement.measures.iter().map(|own| own.label.clone()).collect(),
        }
    }
}

fn sparse(vector: &Vector) -> Sparse {
    vector.support().map(|i| (i, Exact(vector.get(i)))).collect()
}

impl StoredStatement {
    fn of(statement: &Statement) -> Self {
        let form = |Form { products, numbers, constant }: &Form| StoredForm {
            products: products.iter().map(|(weight, [u, v])| (Exact::of(weight), sparse(u), sparse(v))).collect(),
            numbers: numbers.terms().map(|(number, weight)| (number, Exact::of(weight))).collect(),
            constant: Exact::of(constant),
        };
        let oracles = statement.oracles.iter().map(|own| StoredOracle {
            name: own.name.clone(),
            class: own.class.spec.clone(),
            samples: (own.samples.iter())
                .map(|own| StoredSample { point: sparse(&own.point), value: sparse(&own.value), level: own.level })
                .collect(),
            solution: own.solution,
        });
        Self {
            oracles: oracles.collect(),
            givens: (statement.givens.iter())
                .map(|own| StoredGiven { form: form(&own.form), is_equality: own.is_equality })
                .collect(),
            measures: statement.measures.iter().map(|own| form(&own.form)).collect(),
        }
    }
}

/// A proof, its text, and whether the file's statement is the one that the text gives.
pub(crate) fn read(json: &str) -> Result<(ProblemText, StatedProof, bool)> {
    let File { text, steps, statement: stored, lower, upper, .. } = json::parse(json)?;
    let text = ProblemText::parse(&text, Some(Length::Steps(steps))).map_err(|error| error.at("text"))?;
    let statement = &text.stated()?.statement;
    require_size(statement)?;
    let size = lower.gram.len();
    if lower.gram.iter().any(|row| row.len() != size) {
        return Err(bad_input!("lower.gram must be square"));
    }
    let values = |list: Vec<Exact>| list.into_iter().map(|entry| entry.0).collect();
    let law = |Multiplier { oracle, inequality, i, j, value }: Multiplier<Exact>| {
        let oracle = statement.oracles.iter().position(|own| own.name == oracle).unwrap_or(usize::MAX);
        (Instance { oracle, law: inequality, i, j }, value.0)
    };
    let direction = |(place, mut entries): (usize, Sparse)| {
        let own: Vec<Rational> =
            (0..size).map(|i| entries.remove(&i).map(|entry| entry.0).unwrap_or_default()).collect();
        entries
            .is_empty()
            .then(|| (place, Vector::of(&own)))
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
    let is_own = StoredStatement::of(statement) == stored;
    Ok((text, proof, is_own))
}

/// Writes a proof as one line of JSON.
pub(crate) fn write(
    text: &ProblemText,
    statement: &Statement,
    proof: &StatedProof,
    out: impl std::io::Write,
) -> std::io::Result<()> {
    let StatedProof { lower, point, upper, weights } = proof;
    let list = |values: &[Rational]| values.iter().map(Exact::of).collect();
    let file = File {
        format: FORMAT.name.into(),
        version: FORMAT.version,
        text: text.text.clone(),
        steps: text.steps,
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
