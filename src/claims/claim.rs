//! A claim, its cases, and the evidence that testing it gives.

use rayon::prelude::*;
use serde::Serialize;

use crate::theory::Verdict;
use crate::{HMatrix, Result};

pub struct Setup {
    pub max_n: usize,
    pub seed: u64,
}

pub struct Claim {
    pub name: &'static str,
    pub statement: &'static str,
    pub route: &'static str,
    /// The largest deviation that passes. Zero for an exact route.
    pub tolerance: f64,
    pub cases: fn(&Setup) -> Result<Vec<Case>>,
    pub check: fn(&Case) -> Result<Checked>,
}

#[derive(Clone)]
pub struct Case {
    pub label: String,
    pub h: HMatrix,
    /// The theory's verdict on `h`.
    pub verdict: Verdict,
    /// The method that `h` is compared with, where a claim has one.
    pub partner: HMatrix,
    /// A dimension, a split or a seed, as the claim needs.
    pub index: usize,
}

pub struct Checked {
    /// How far the case is from the statement, relative where that makes sense.
    pub deviation: f64,
    pub by_proof: bool,
}

impl Checked {
    pub fn within(deviation: f64) -> Result<Self> {
        Ok(Self { deviation, by_proof: false })
    }

    /// An exact condition deviates by 0 or 1.
    pub fn exactly(holds: bool) -> Result<Self> {
        Self::within(f64::from(!holds))
    }
}

#[derive(Serialize)]
pub struct Evidence {
    pub name: &'static str,
    pub statement: &'static str,
    pub route: &'static str,
    pub cases: usize,
    pub settled_by_proof: usize,
    pub deviation: f64,
    pub tolerance: f64,
    pub holds: bool,
    pub smallest_failure: Option<String>,
}

impl Claim {
    /// A case that cannot be checked counts as failing.
    pub fn test_on(&self, cases: &[Case]) -> Evidence {
        let results: Vec<Result<Checked>> = cases.par_iter().map(self.check).collect();
        let failure = |(case, result): (&Case, &Result<Checked>)| {
            let cause = match result {
                Ok(checked) if checked.deviation <= self.tolerance => return None,
                Ok(checked) => format!("deviation {:.1e}", checked.deviation),
                Err(error) => error.to_string(),
            };
            Some((case.h.n(), format!("{}, N = {}: {cause}", case.label, case.h.n())))
        };
        let smallest_failure =
            cases.iter().zip(&results).filter_map(failure).min_by_key(|(n, _)| *n).map(|(_, text)| text);
        Evidence {
            name: self.name,
            statement: self.statement,
            route: self.route,
            cases: cases.len(),
            settled_by_proof: results.iter().flatten().filter(|checked| checked.by_proof).count(),
            deviation: results.iter().flatten().map(|checked| checked.deviation).fold(0.0, worse),
            tolerance: self.tolerance,
            holds: smallest_failure.is_none() && !cases.is_empty(),
            smallest_failure,
        }
    }
}

/// The larger deviation. Unlike `f64::max`, it keeps a NaN, which then fails the claim.
pub fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

/// For a value that a well-formed case always has.
pub fn present<T>(value: Option<T>, what: &str) -> Result<T> {
    value.ok_or_else(|| numerical!("there is no {what}"))
}
