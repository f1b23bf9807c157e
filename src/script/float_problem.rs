//! The problem as it arrives.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Result;

/// A script's floats may miss an identity by this share, since errors add up as its steps are multiplied out.
pub const ROUNDING: f64 = 1e-12;
/// Squares of products of such numbers are still floats.
const LARGEST: f64 = 1e70;

/// The weights that are not zero, with their unknowns.
pub type Sparse = Vec<(usize, f64)>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FloatProblem {
    /// The names of the unknowns.
    pub vectors: Vec<String>,
    pub numbers: Vec<String>,
    /// For the reports.
    pub functions: Vec<Function>,
    pub oracles: Vec<Oracle>,
    pub constraints: Vec<Constraint>,
    pub matrices: Vec<Matrix>,
    pub measures: Vec<Measure>,
}

/// A function or an operator of the script. Its inequalities are those of some oracles, constraints and matrices.
#[derive(Debug, Clone, Deserialize, serde::Serialize)]
pub struct Function {
    pub name: String,
    pub class: String,
    pub tight: bool,
    pub samples: usize,
}

#[derive(Deserialize)]
pub struct Oracle {
    pub name: String,
    /// One that a text can declare.
    pub class: String,
    pub parameters: BTreeMap<String, f64>,
    pub samples: Vec<Sample>,
    /// As [law, i, j].
    pub omitted: Vec<[usize; 3]>,
}

#[derive(Deserialize)]
pub struct Sample {
    pub label: String,
    pub point: Sparse,
    /// That of a map is its image.
    pub value: Sparse,
    pub level: Expression,
}

#[derive(Default, Deserialize)]
pub struct Expression {
    pub products: Vec<(usize, usize, f64)>,
    pub numbers: Sparse,
    pub constant: f64,
}

/// `slack` ≥ 0, or = 0.
#[derive(Deserialize)]
pub struct Constraint {
    pub label: String,
    pub slack: Expression,
    pub is_equality: bool,
}

/// It is symmetric and positive semidefinite.
#[derive(Deserialize)]
pub struct Matrix {
    pub label: String,
    pub rows: Vec<Vec<Expression>>,
}

#[derive(Deserialize)]
pub struct Measure {
    pub label: String,
    pub value: Expression,
}

impl FloatProblem {
    pub fn parse(json: &str) -> Result<Self> {
        let problem: Self = serde_json::from_str(json).map_err(|error| bad_input!("{error}"))?;
        for Oracle { name, samples, .. } in &problem.oracles {
            for Sample { label, point, value, level } in samples {
                let in_range = require(point.iter().chain(value).copied(), problem.vectors.len());
                let in_range = in_range.and_then(|()| problem.require(level));
                in_range.map_err(|error| error.at(format!("{name} at {label}")))?;
            }
        }
        let is_ragged = |matrix: &&Matrix| matrix.rows.iter().any(|row| row.len() != matrix.rows.len());
        if let Some(matrix) = problem.matrices.iter().find(is_ragged) {
            refuse!("{} is not square", matrix.label);
        }
        let constraints = problem.constraints.iter().map(|constraint| (&constraint.label, &constraint.slack));
        let entries =
            problem.matrices.iter().flat_map(|matrix| matrix.rows.iter().flatten().map(|entry| (&matrix.label, entry)));
        let measures = problem.measures.iter().map(|measure| (&measure.label, &measure.value));
        for (label, expression) in constraints.chain(entries).chain(measures) {
            problem.require(expression).map_err(|error| error.at(label))?;
        }
        Ok(problem)
    }

    pub fn matrix_entries(&self) -> usize {
        self.matrices.iter().map(|matrix| matrix.triangle().count()).sum()
    }

    /// Why matrices with more than `most` entries get no `result`.
    pub fn excess(&self, most: usize, result: &str) -> String {
        let count = self.matrix_entries();
        format!("the matrix inequalities have {count} distinct entries, above the limit of {most} for {result}")
    }

    fn require(&self, Expression { products, numbers, constant }: &Expression) -> Result<()> {
        require(products.iter().map(|&(i, j, weight)| (i.max(j), weight)), self.vectors.len())?;
        require(numbers.iter().copied(), self.numbers.len())?;
        require([(0, *constant)], 1)
    }
}

fn require(weights: impl IntoIterator<Item = (usize, f64)>, unknowns: usize) -> Result<()> {
    weights.into_iter().try_for_each(|(place, weight)| match weight.abs() {
        _ if place >= unknowns => Err(bad_input!("there is no unknown {place}")),
        ..=LARGEST => Ok(()),
        _ => Err(bad_input!("the weight {weight:e} is above the limit of {LARGEST:e} in size")),
    })
}

impl Matrix {
    /// The entries on and above the diagonal, by columns.
    pub fn triangle(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.rows.len()).flat_map(|j| (0..=j).map(move |i| (i, j)))
    }

    /// The mean of entries (i, j) and (j, i).
    pub fn entry(&self, i: usize, j: usize) -> Expression {
        Expression::sum([(0.5, &self.rows[i][j]), (0.5, &self.rows[j][i])])
    }

    pub fn asymmetry(&self, i: usize, j: usize) -> Expression {
        Expression::sum([(1.0, &self.rows[i][j]), (-1.0, &self.rows[j][i])])
    }
}

impl Expression {
    /// The terms of all, side by side.
    fn sum(parts: [(f64, &Self); 2]) -> Self {
        let mut sum = Self::default();
        for (factor, Self { products, numbers, constant }) in parts {
            sum.products.extend(products.iter().map(|&(i, j, weight)| (i, j, factor * weight)));
            sum.numbers.extend(numbers.iter().map(|&(i, weight)| (i, factor * weight)));
            sum.constant += factor * constant;
        }
        sum
    }
}
