//! All the claims at once.

use std::fmt;

use serde::Serialize;

use super::claim::{Claim, Evidence, Setup};
use super::{anytime, families, gluing, perturbation, rates};
use crate::{Result, text};

/// What became of each claim. It prints as text, and serialises as JSON.
#[derive(Serialize)]
pub struct ClaimsReport {
    max_n: usize,
    seed: u64,
    claims: Vec<Evidence>,
    gluing_claims: Vec<Evidence>,
}

pub(super) fn of_paper() -> impl Iterator<Item = &'static Claim> {
    [rates::CLAIMS, perturbation::CLAIMS, anytime::CLAIMS, families::CLAIMS].into_iter().flatten()
}

/// Tests every claim on methods up to N = `max_n`. `progress` hears the name of each as it starts.
pub fn test(max_n: usize, seed: u64, progress: impl Fn(&str)) -> Result<ClaimsReport> {
    refuse_if!(!(4..=30).contains(&max_n), "the largest N must be from 4 to 30, not {max_n}");
    let evidence = |claim: &Claim| {
        progress(claim.name);
        Ok(claim.test_on(&(claim.cases)(&Setup { max_n, seed })?))
    };
    let claims = of_paper().map(evidence).collect::<Result<_>>()?;
    Ok(ClaimsReport { max_n, seed, claims, gluing_claims: gluing::CLAIMS.iter().map(evidence).collect::<Result<_>>()? })
}

impl ClaimsReport {
    /// Whether no claim failed.
    pub fn all_hold(&self) -> bool {
        self.claims.iter().chain(&self.gluing_claims).all(|claim| claim.holds)
    }
}

impl fmt::Display for ClaimsReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { max_n, seed, .. } = self;
        writeln!(f, "Yoon, Ryu and Grimmer, \"H-invariance theory\", up to N = {max_n} with seed {seed}\n")?;
        print_rows(f, &self.claims)?;
        writeln!(f, "\nStatements on gluing, which are not from that paper\n")?;
        print_rows(f, &self.gluing_claims)
    }
}

fn print_rows(out: &mut fmt::Formatter, rows: &[Evidence]) -> fmt::Result {
    rows.iter().try_for_each(|row| print_row(out, row))?;
    writeln!(out, "\n{} of {} claims hold", rows.iter().filter(|row| row.holds).count(), rows.len())
}

fn print_row(out: &mut fmt::Formatter, row: &Evidence) -> fmt::Result {
    let deviation = if row.deviation == 0.0 { "0".into() } else { format!("{:.1e}", row.deviation) };
    let apart = match row.settled_by_proof {
        0 => String::new(),
        count => format!(", {count} of them settled by exact proof"),
    };
    let word = if row.holds { "holds" } else { "FAILS" };
    let heading =
        format!("{word}  {:26}{:>9}, largest deviation {deviation}{apart}", row.name, text::counted(row.cases, "case"));
    let mut fields = vec![("     says", row.statement.to_owned()), ("     route", row.route.to_owned())];
    fields.extend(row.smallest_failure.clone().map(|case| ("     fails", case)));
    text::report(out, &heading, &fields)
}
