//! The invariants, the certificates and the verdict, in JSON and on a page.

use std::fmt;

use serde::{Serialize, Serializer};

use super::json::object;
use super::page::{LaidOut, Page};
use super::verdict::{self, counterexample_fields, counterexample_line};
use crate::exact::Accuracy;
use crate::jobs::check::{CheckReport, Iterate};
use crate::jobs::verdict::{CertificateRow, InvariantRow, certificates};

/// Longer tables are cut short in the text.
const SHOWN_ROWS: usize = 30;

impl Serialize for CheckReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (method, iterates) = (self.method(), self.iterates.as_ref());
        object(serializer)
            .with("name", method.name())
            .with("n", method.n())
            .with("h_is_rounded", method.accuracy() == Accuracy::Rounded)
            .with("note", self.note())
            .with_verdict(self.judgement(), method.n())
            .with("invariants", self.invariants(usize::MAX))
            .with("certificates", certificates(self.judgement()))
            .with("counterexample", self.counterexample.as_ref().map(counterexample_fields))
            .with_structure(&self.structure)
            .with_some("iterates", iterates)
            .with_some("anytime_optimal", iterates.map(|iterates| iterates.iter().all(|iterate| iterate.is_optimal)))
            .end()
    }
}

impl LaidOut for CheckReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let (method, certificates) = (self.method(), certificates(self.judgement()));
        let mut lines = verdict::lines(self.judgement(), method);
        lines.extend(self.counterexample.as_ref().map(|found| counterexample_line(found, "4/N²")));
        lines.extend(super::structure::lines(&self.structure, f.is_full()));
        lines.extend(self.note().map(|words| ("class", words)));
        lines.extend(self.iterates.as_deref().map(|iterates| ("anytime", anytime_text(iterates))));
        f.fields(&format!("{}, N = {}", method.name(), method.n()), &lines)?;

        let invariant = |row: &InvariantRow| {
            vec![row.m.to_string(), row.value.text(), row.target.text(), row.miss().unwrap_or_else(|| "0".into())]
        };
        let invariants = self.invariants(most_rows(f));
        table(f, &["m", "invariant P(N−1,m)", "target", "off by"], method.n() - 1, invariants.iter().map(invariant))?;
        let certificate = |CertificateRow { k, j, value }: &CertificateRow| {
            vec![format!("({k},{j})"), value.text(), if value.is_negative() { "negative" } else { "" }.into()]
        };
        let header = ["pair", "certificate λ⋆, where not zero"];
        table(f, &header, certificates.len(), certificates.iter().map(certificate))?;
        let iterate = |block: &Iterate| {
            vec![format!("y_{}", block.n - 1), block.verdict.verdict.clone(), block.verdict.basis.into()]
        };
        let iterates = self.iterates.as_deref().unwrap_or_default();
        table(f, &["iterate", "verdict", "basis"], iterates.len(), iterates.iter().map(iterate))
    }
}

fn anytime_text(iterates: &[Iterate]) -> String {
    match iterates.iter().rposition(|iterate| !iterate.is_optimal) {
        None => "yes: every iterate is optimal".into(),
        Some(last) if last + 1 == iterates.len() => "no: the last iterate is not optimal".into(),
        Some(last) => format!("no: y_{last} is not optimal, but every later iterate is"),
    }
}

fn most_rows(page: &dyn Page) -> usize {
    if page.is_full() { usize::MAX } else { SHOWN_ROWS }
}

/// The first of `count` rows.
fn table(f: &mut dyn Page, header: &[&str], count: usize, rows: impl Iterator<Item = Vec<String>>) -> fmt::Result {
    let limit = most_rows(f);
    if count > 0 {
        let header = header.iter().map(|&name| name.to_owned()).collect();
        writeln!(f)?;
        f.table(&[header].into_iter().chain(rows.take(limit)).collect::<Vec<_>>())?;
    }
    if count > limit { writeln!(f, "  … and {} more; --full or --json lists all", count - limit) } else { Ok(()) }
}
