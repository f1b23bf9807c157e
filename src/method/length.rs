//! How long a method is.

use crate::Result;

/// A simulation keeps one number a step, so this many steps fill 800 MB.
const MAX_RECURSION_N: usize = 100_000_000;

/// How long a method is. A plain number converts to [`Length::Steps`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// The paper's N, for a method that evaluates the operator once a step: the steps plus one.
    N(usize),
    /// The number of steps, n.
    Steps(usize),
}

impl From<usize> for Length {
    fn from(steps: usize) -> Self {
        Self::Steps(steps)
    }
}

impl Length {
    pub(crate) fn steps(self) -> Result<usize> {
        let n = match self {
            Self::N(n) => n,
            Self::Steps(steps) => steps.saturating_add(1),
        };
        require_length(n).map(|()| n - 1)
    }
}

pub(super) fn require_length(n: usize) -> Result<()> {
    match n {
        0 => Err(bad_input!("N must be at least 1")),
        1..=MAX_RECURSION_N => Ok(()),
        _ => Err(too_large!("N = {n} is above the limit of {MAX_RECURSION_N}")),
    }
}
