//! The invariants, the certificates and the verdict, with no SDP.

use std::fmt;

use rayon::prelude::*;
use serde::{Serialize, Serializer};

use super::setting::{other_class, require_exact_size};
use super::verdict::{self, CertificateRow, InvariantRow, VerdictFields};
use super::{Extras, counterexample};
use crate::exact::Accuracy;
use crate::method::{Precision, column_sums};
use crate::theory::{self, Counterexample, Judgement, Verdict};
use crate::views::page::{LaidOut, Page};
use crate::{HMatrix, Method, Result};

/// Longer tables are cut short in the text.
const SHOWN_ROWS: usize = 30;

/// A method's invariants, certificates and verdict. The format `{:#}` prints long tables whole.
#[derive(Debug, Clone)]
pub struct CheckReport {
    method: Method,
    /// The matrix that the judgement speaks of.
    pub(crate) judged: HMatrix,
    judgement: Judgement,
    counterexample: Option<Counterexample>,
    iterates: Option<Vec<Iterate>>,
}

#[derive(Serialize)]
struct Document<'a> {
    name: &'a str,
    n: usize,
    h_is_rounded: bool,
    note: Option<String>,
    #[serde(flatten)]
    verdict: VerdictFields,
    invariants: &'a [InvariantRow],
    certificates: Vec<CertificateRow>,
    counterexample: Option<counterexample::Fields>,
    #[serde(skip_serializing_if = "Option::is_none")]
    iterates: Option<&'a [Iterate]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    anytime_optimal: Option<bool>,
}

#[derive(Serialize, Debug, Clone)]
struct Iterate {
    #[serde(skip)]
    is_optimal: bool,
    n: usize,
    #[serde(flatten)]
    verdict: VerdictFields,
}

/// Says whether `method` is optimal for the residual on nonexpansive operators, and why.
pub fn check(method: &Method, extras: &Extras) -> Result<CheckReport> {
    if !extras.floats {
        require_exact_size(method.n())?;
    }
    let method = method.expanded()?;
    let judge = |method: &Method| match extras.floats {
        true => {
            theory::check_rounded(&method.steps_with_accuracy()?.0, method.precision().unwrap_or(Precision::Double))
                .map(Judgement::Float)
        }
        false => theory::judge(method),
    };
    let judgement = judge(&method)?;
    let snapped = matches!(judgement, Judgement::Snapped(_)).then(|| method.snapped()).flatten();
    let judged = snapped.map_or_else(|| method.h_matrix(), Ok)?;
    let counterexample = counterexample::find(&judged, &judgement, extras, true)?;
    // Only a summary of each block is kept: all their certificates would take N³ of memory.
    let iterate = |n: usize| {
        let judgement = judge(&method.leading(n - 1)?)?;
        Ok(Iterate { n, is_optimal: judgement.verdict() == Verdict::Optimal, verdict: verdict::fields(&judgement, n) })
    };
    let iterates = extras
        .all_iterates
        .then(|| (1..=method.n()).into_par_iter().map(iterate).collect::<Result<_>>())
        .transpose()?;
    Ok(CheckReport { method, judged, judgement, counterexample, iterates })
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

    fn note(&self) -> Option<String> {
        self.method.intended_class().map(|(class, _)| other_class(&class))
    }

    /// The first `count`. Where they are missed, the later ones are fractions of thousands of digits.
    fn invariants(&self, count: usize) -> Vec<InvariantRow> {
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

impl Serialize for CheckReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let document = Document {
            name: self.method.name(),
            n: self.method.n(),
            h_is_rounded: self.method.accuracy() == Accuracy::Rounded,
            note: self.note(),
            verdict: verdict::fields(&self.judgement, self.method.n()),
            invariants: &self.invariants(usize::MAX),
            certificates: verdict::certificates(&self.judgement),
            counterexample: self.counterexample.as_ref().map(counterexample::fields),
            iterates: self.iterates.as_deref(),
            anytime_optimal: self.iterates.as_ref().map(|iterates| iterates.iter().all(|iterate| iterate.is_optimal)),
        };
        document.serialize(serializer)
    }
}

impl LaidOut for CheckReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let mut lines = verdict::lines(&self.judgement, &self.method);
        lines.extend(self.counterexample.as_ref().map(|found| counterexample::line(found, "4/N²")));
        lines.extend(self.note().map(|words| ("class", words)));
        lines.extend(self.iterates.as_deref().map(|iterates| ("anytime", anytime_text(iterates))));
        f.fields(&format!("{}, N = {}", self.method.name(), self.method.n()), &lines)?;
        let limit = if f.is_full() { usize::MAX } else { SHOWN_ROWS };
        print_tables(
            f,
            &verdict::certificates(&self.judgement),
            (&self.invariants(limit), self.method.n() - 1),
            self.iterates.as_deref().unwrap_or_default(),
            limit,
        )
    }
}

fn anytime_text(iterates: &[Iterate]) -> String {
    match iterates.iter().rposition(|iterate| !iterate.is_optimal) {
        None => "yes: every iterate is optimal".into(),
        Some(last) if last + 1 == iterates.len() => "no: the last iterate is not optimal".into(),
        Some(last) => format!("no: y_{last} is not optimal, but every later iterate is"),
    }
}

fn print_tables(
    out: &mut dyn Page,
    certificates: &[CertificateRow],
    (invariants, all_invariants): (&[InvariantRow], usize),
    iterates: &[Iterate],
    limit: usize,
) -> fmt::Result {
    let mut print = |header: &[&str], count: usize, rows: &mut dyn Iterator<Item = Vec<String>>| {
        if count > 0 {
            let header = header.iter().map(|&name| name.to_owned()).collect();
            writeln!(out)?;
            out.table(&[header].into_iter().chain(rows.take(limit)).collect::<Vec<_>>())?;
        }
        if count > limit {
            writeln!(out, "  … and {} more; --full or --json lists all", count - limit)
        } else {
            Ok(())
        }
    };
    let invariant = |row: &InvariantRow| {
        vec![row.m.to_string(), row.value.text(), row.target.text(), row.miss().unwrap_or_else(|| "0".into())]
    };
    print(&["m", "invariant P(N−1,m)", "target", "off by"], all_invariants, &mut invariants.iter().map(invariant))?;
    let certificate = |row: &CertificateRow| {
        vec![
            format!("({},{})", row.k, row.j),
            row.value.text(),
            if row.value.is_negative() { "negative" } else { "" }.into(),
        ]
    };
    print(&["pair", "certificate λ⋆, where not zero"], certificates.len(), &mut certificates.iter().map(certificate))?;
    let iterate =
        |block: &Iterate| vec![format!("y_{}", block.n - 1), block.verdict.verdict.clone(), block.verdict.basis.into()];
    print(&["iterate", "verdict", "basis"], iterates.len(), &mut iterates.iter().map(iterate))
}
