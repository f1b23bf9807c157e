//! The document of a proof's upper bound.

use std::fmt::Write;

use super::{bound, escaped, stated};
use crate::jobs::proved::{Bounds, Claim, Proved};
use crate::{Error, Result, text};

impl Proved {
    /// The upper bound of a valid proof, as a LaTeX document.
    pub fn latex(&self) -> Result<String> {
        let bounds = match &self.claim {
            Claim::EveryN(rate) => return rate.latex(),
            Claim::OneN(bounds) if self.is_valid() => bounds,
            Claim::OneN(_) => return Err(Error::FalseProof("a proof that is not valid makes no document".into())),
        };
        Ok(text::written(|out| {
            writeln!(out, "\\documentclass{{article}}\n\\usepackage{{amsmath}}\n\\begin{{document}}")?;
            writeln!(out, "\\section*{{\\raggedright A bound for {}}}", escaped(bounds.question().name()))?;
            match bounds {
                Bounds::OnOperator { proof, .. } => {
                    bound::setting(out, &proof.problem).and_then(|()| bound::argument(out, proof))
                }
                Bounds::Stated { problem, proof } => {
                    stated::setting(out, problem).and_then(|()| stated::argument(out, &problem.stated.statement, proof))
                }
            }?;
            writeln!(out, "\\end{{document}}")
        }))
    }
}
