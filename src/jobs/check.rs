//! The invariants, the certificates and the verdict, with no SDP.

use rayon::prelude::*;
use serde::Serialize;

use super::setting::{Extras, other_class, require_exact_size};
use super::structure::{Examined, Structure};
use super::theorem::counterexample;
use super::verdict::{self, InvariantRow, VerdictFields};
use crate::method::column_sums;
use crate::theory::{self, Counterexample, Judgement, Verdict};
use crate::{HMatrix, Method, Result};

/// A method's invariants, certificates and verdict. The format `{:#}` prints long tables whole.
#[derive(Debug, Clone)]
pub struct CheckReport {
    method: Method,
    /// The matrix that the judgement speaks of.
    pub(crate) judged: HMatrix,
    judgement: Judgement,
    pub(crate) counterexample: Option<Counterexample>,
    pub(crate) structure: Structure,
    pub(crate) iterates: Option<Vec<Iterate>>,
}

#[derive(Serialize, Debug, Clone)]
pub(crate) struct Iterate {
    #[serde(skip)]
    pub is_optimal: bool,
    pub n: usize,
    #[serde(flatten)]
    pub verdict: VerdictFields,
}

/// Says whether `method` is optimal for the residual on nonexpansive operators, and why.
///
/// The report also says how the method splits into glued parts, at which smaller N it is optimal, and whether its H-dual is.
pub fn check(method: &Method, extras: &Extras) -> Result<CheckReport> {
    if !extras.floats {
        require_exact_size(method.n())?;
    }
    let method = method.expanded()?;
    let judge = if extras.floats { theory::judge_in_floats } else { theory::judge };
    let whole = Examined::new(&method, judge)?;
    let counterexample = counterexample(&whole.h, &whole.judgement, extras, true)?;
    // Only a summary of each block is kept: all their certificates would take N³ of memory.
    let iterate = |n: usize| {
        let judgement = judge(&method.leading(n - 1)?)?;
        Ok(Iterate { n, is_optimal: judgement.verdict() == Verdict::Optimal, verdict: verdict::fields(&judgement, n) })
    };
    let all_iterates = || (1..=method.n()).into_par_iter().map(iterate).collect::<Result<_>>();
    let iterates = extras.all_iterates.then(all_iterates).transpose()?;
    let (structure, Examined { h: judged, judgement, .. }) = (whole.structure()?, whole);
    Ok(CheckReport { method, judged, judgement, counterexample, structure, iterates })
}

impl CheckReport {
    /// The method.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The verdict, and what it rests on.
    pub fn judgement(&self) -> &Judgement {
        &self.judgement
    }

    pub(crate) fn note(&self) -> Option<String> {
        self.method.intended_class().map(|(class, _)| other_class(&class))
    }

    /// The first `count`. Where they are missed, the later ones are fractions of thousands of digits.
    pub(crate) fn invariants(&self, count: usize) -> Vec<InvariantRow> {
        match (&self.judgement, self.judgement.verdict()) {
            (Judgement::Float(_), _) => {
                theory::invariants_float(&self.judged).into_iter().take(count).map(Into::into).collect()
            }
            (_, Verdict::NotInvariant) => {
                theory::exact_invariants(&column_sums(self.judged.rows())).take(count).map(Into::into).collect()
            }
            _ => theory::invariant_targets(self.judged.n()).take(count).map(Into::into).collect(),
        }
    }
}
