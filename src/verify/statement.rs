//! The verifier. To audit it, read this file, `class/law.rs` and `Oracle::slack`, which define the classes' inequalities,
//! `statement/evidence.rs`, `statement/sum.rs` and `exact/`. It uses no floating point, and nothing of the solvers.
//!
//! **Lower bound.** A PSD matrix is the Gram matrix of some vectors. If those and the numbers meet every inequality and
//! every given, the run reaches their least measure on those samples. A tight class has a member through them.
//!
//! **Upper bound.** Take weights θ ≥ 0 of the measures that sum to 1, μ ≥ 0 of the slacks, and ν of the givens, not negative
//! unless it is an equality's. On any run, the least measure is at most Σ θ·measure + Σ μ·slack + Σ ν·given. If the
//! unknown numbers cancel in that, and its quadratic part is negative semidefinite, it is at most its constant.
//!
//! **Faces.** Such a sum with no measure is not negative on any run. If it is minus a sum of squares, each vector that is squared
//! is zero, and the sums that follow are taken with that substituted.

use std::borrow::Cow;

use nalgebra::DMatrix;

use super::proof::MAX_N;
use crate::exact::{is_met, is_negative, is_psd, product, sum_of_products, total};
use crate::statement::{Instance, Notation, Oracle, Pattern, Point, Statement, Sum, Weights, sample_rows};
use crate::{Error, Rational, Result};

type Matrix = DMatrix<Rational>;

/// The claim that a statement's worst case lies from `lower` to `upper`, with its evidence.
#[derive(Debug, Clone, PartialEq)]
pub struct StatedProof {
    pub lower: Rational,
    pub point: Point,
    pub upper: Rational,
    pub weights: Weights,
}

pub fn require_size(statement: &Statement) -> Result<()> {
    match statement.vectors.len() {
        ..=MAX_N => Ok(()),
        count => Err(too_large!("{count} unknown vectors are above the limit of {MAX_N} for a proof")),
    }
}

pub fn verify_lower(statement: &Statement, StatedProof { lower, point, .. }: &StatedProof) -> Result<()> {
    require(reached(statement, point)? >= *lower, || "a measure is below the stated value".into())
}

pub fn verify_upper(statement: &Statement, StatedProof { upper, weights, .. }: &StatedProof) -> Result<()> {
    require(bound(statement, weights)? <= *upper, || "the weights give more than the stated value".into())
}

pub(super) fn require(holds: bool, failure: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::FalseProof(failure())) }
}

/// The lower bound that a point proves, if it is feasible.
pub(crate) fn reached(statement: &Statement, point: &Point) -> Result<Rational> {
    let least = least_measure(statement, point)?;
    require_psd(&point.gram).map(|()| least)
}

pub(super) fn require_psd(gram: &Matrix) -> Result<()> {
    require(is_psd(gram), || "the Gram matrix is not positive semidefinite".into())
}

/// The least measure at a point that meets the laws and the givens.
pub(crate) fn least_measure(statement: &Statement, point: &Point) -> Result<Rational> {
    let (Point { gram, numbers }, size) = (point, statement.vectors.len());
    require(gram.shape() == (size, size), || format!("the Gram matrix does not have {size} rows and columns"))?;
    require(numbers.len() == statement.numbers.len(), || format!("there are not {} numbers", statement.numbers.len()))?;
    require(*gram == gram.transpose(), || "the Gram matrix is not symmetric".into())?;
    for oracle in &statement.oracles {
        let samples = sample_rows(oracle, size);
        let patterns = Pattern::all(oracle);
        // Inner products of two points cost the most, and many classes have none.
        let is_read = |column: usize| column % 2 == 1 || patterns.iter().any(Pattern::multiplies_points);
        let columns =
            samples.transpose().map_with_location(|_, j, entry| if is_read(j) { entry } else { Rational::ZERO });
        let table = product(&product(&samples, gram), &columns);
        let entry = |(a, b): (usize, usize)| &table[if b % 2 == 1 { (a, b) } else { (b, a) }];
        for (law, pattern) in patterns.iter().enumerate() {
            for (i, j) in oracle.pairs(law) {
                crate::cancel::checkpoint();
                let quadratic = sum_of_products(pattern.products(i, j).map(|(place, weight)| (weight, entry(place))));
                let slack = quadratic + pattern.numbers(oracle, i, j).at(numbers) + &pattern.form.constant;
                require(!is_negative(&slack), || format!("the slack of {} is negative", name(oracle, law, i, j)))?;
            }
        }
    }
    for given in &statement.givens {
        require(is_met(&point.value(&given.form), given.is_equality), || format!("{} is not met", given.label))?;
    }
    let least = statement.measures.iter().map(|measure| point.value(&measure.form)).min();
    least.ok_or_else(|| Error::FalseProof("there is no measure".into()))
}

/// The upper bound that the weights prove, if they prove one.
pub(crate) fn bound(statement: &Statement, weights: &Weights) -> Result<Rational> {
    let (Weights { flat, faces, .. }, size) = (weights, statement.vectors.len());
    let mut statement = Cow::Borrowed(statement);
    for (place, face) in faces.iter().enumerate() {
        require_signs(&statement, face).map_err(|error| error.at(format!("face {place}")))?;
        let zeros = face.measures.is_empty().then(|| face.sum(&statement).squared_vectors()).flatten();
        let zeros = zeros.ok_or_else(|| Error::FalseProof(format!("face {place} is not minus a sum of squares")))?;
        statement.to_mut().restrict(&zeros);
    }
    let statement = &*statement;
    require_mean(statement, weights)?;
    require_signs(statement, weights)?;

    let Sum { mut quadratic, numbers, constant } = weights.sum(statement);
    let left = numbers.terms().next().map(|(number, _)| &statement.numbers[number]);
    require(left.is_none(), || format!("{} does not cancel in the sum", left.map_or("", String::as_str)))?;

    // Where Q φ = 0, a multiple of φ clears any vector's entry at the place, and leaves its value alone.
    for (place, direction) in flat {
        let image = product(&quadratic, &Matrix::from_fn(size, 1, |i, _| direction.get(i)));
        let is_flat = *place < size && !direction.get(*place).is_zero() && image.iter().all(Rational::is_zero);
        require(is_flat, || format!("the sum is not flat in the direction of place {place}"))?;
        quadratic.fill_row(*place, Rational::ZERO);
        quadratic.fill_column(*place, Rational::ZERO);
    }
    require(is_psd(&-quadratic), || "value − measure − Σ multiplier·slack is not a positive semidefinite form".into())?;
    Ok(constant)
}

pub(super) fn require_mean(statement: &Statement<impl Notation>, Weights { measures, .. }: &Weights) -> Result<()> {
    require(measures.len() == statement.measures.len(), || "there is not one weight for each measure".into())?;
    let is_mean = !measures.iter().any(is_negative) && total(measures).is_one();
    require(is_mean, || "the measures' weights must sum to 1, and none be negative".into())
}

/// Each weight must be for a given or an inequality of the statement, and only an equality's may be negative.
pub(super) fn require_signs(
    statement: &Statement<impl Notation>,
    Weights { laws, givens, .. }: &Weights,
) -> Result<()> {
    require(givens.len() == statement.givens.len(), || "there is not one weight for each given".into())?;
    for (given, weight) in statement.givens.iter().zip(givens) {
        require(given.is_equality || !is_negative(weight), || format!("the weight of {} is negative", given.label))?;
    }
    for (place, &(Instance { oracle, law, i, j }, ref weight)) in laws.iter().enumerate() {
        let exists = statement.oracles.get(oracle).is_some_and(|oracle| oracle.applies(law, i, j));
        require(exists, || format!("multiplier {place} is for no inequality of the statement"))?;
        require(!is_negative(weight), || {
            format!("the multiplier of {} is negative", name(&statement.oracles[oracle], law, i, j))
        })?;
    }
    Ok(())
}

fn name(Oracle { name, class, samples, .. }: &Oracle<impl Notation>, law: usize, i: usize, j: usize) -> String {
    format!("the pair ({},{}) in \"{}\"", samples[i].label, samples[j].label, class.law_name(law, name))
}
