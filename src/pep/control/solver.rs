//! The choice of a solver.

use crate::error::quoted;
use crate::{Error, Result};

/// An SDP solver.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, strum::Display)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum Solver {
    /// Clarabel for small N and the structured solver above, then the other if the first misses.
    #[default]
    Auto,
    /// The general conic solver.
    Clarabel,
    /// The interior-point method written for this SDP.
    Structured,
}

impl std::str::FromStr for Solver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let known =
            [Self::Auto, Self::Clarabel, Self::Structured].into_iter().find(|solver| solver.to_string() == text);
        known.ok_or_else(|| bad_input!("the solver is auto, clarabel or structured, not {}", quoted(text)))
    }
}

impl Solver {
    /// This one, unless it is left open.
    pub(crate) fn or(self, default: Self) -> Self {
        if self == Self::Auto { default } else { self }
    }
}
