//! The document of a proof's upper bound.

use super::{AMSMATH, bound, document, escaped, stated};
use crate::jobs::{Bounds, Claim, Proved};
use crate::{Error, Result};

impl Proved {
    /// The upper bound of a valid proof, as a LaTeX document.
    pub fn latex(&self) -> Result<String> {
        let bounds = match &self.claim {
            Claim::EveryN(rate) => return rate.latex(),
            Claim::OneN(bounds) if self.is_valid() => bounds,
            Claim::OneN(_) => return Err(Error::FalseProof("a proof that is not valid makes no document".into())),
        };
        let title = format!(r"\raggedright A bound for {}", escaped(bounds.question().name()));
        Ok(document(AMSMATH, &title, |out| match bounds {
            Bounds::OnOperator { proof, .. } => bound::write(out, proof),
            Bounds::Stated { problem, proof } => stated::write(out, problem, proof),
        }))
    }
}
