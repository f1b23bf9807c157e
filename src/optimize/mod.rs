//! Searches for the step sizes with the least worst case. [`analysis::optimize`](crate::analysis::optimize) runs a search.
//!
//! ```
//! use pep_run::optimize::{Family, Search};
//! let family = Family::recursion("y[k+1] = y[k] + a*(T(y[k]) - y[k])", 7)?.with_start("a", 0.9)?;
//! let found = pep_run::analysis::optimize(&family, &Default::default(), &Default::default(), &Search::default())?;
//! assert_eq!(found.parameters()[0].1, [pep_run::parse_rational("1/2")?]);
//! # Ok::<(), pep_run::Error>(())
//! ```

mod bfgs;
mod descent;
mod family;
mod objective;
mod restarts;
mod snap;
mod stated;

use std::sync::Arc;

pub(crate) use descent::Descent;
pub use family::Family;
pub(crate) use family::Kind;
pub(crate) use restarts::{Found, Stopped, search, start_method};

use crate::Result;
use crate::error::time_limit;

/// How to search. Start from `Search::default()`.
///
/// Restarts use the threads of the current rayon pool. Unless the search is cut short, their number does not change the result.
#[derive(Clone)]
pub struct Search {
    restarts: usize,
    seed: u64,
    pub(crate) max_seconds: f64,
    watcher: Arc<dyn Fn(SearchProgress) -> bool + Send + Sync>,
}

/// The state of a running search.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct SearchProgress {
    /// The least worst case so far.
    pub best: f64,
    /// The local searches that have ended, and all that were asked for.
    pub restarts: (usize, usize),
}

/// The same type, under a name that [`pep::Progress`](crate::pep::Progress) has too.
#[deprecated(note = "use `SearchProgress`")]
pub type Progress = SearchProgress;

impl Default for Search {
    fn default() -> Self {
        Self { restarts: 8, seed: 0, max_seconds: f64::INFINITY, watcher: Arc::new(|_| true) }
    }
}

impl Search {
    /// Runs this many local searches: one from the start, and the rest from random points. The default is 8.
    pub fn with_restarts(self, restarts: usize) -> Self {
        Self { restarts: restarts.max(1), ..self }
    }

    /// Seeds the random points.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Ends within two seconds after this long, the analysis of the result included, and keeps the best so far.
    pub fn with_max_seconds(self, max_seconds: f64) -> Result<Self> {
        Ok(Self { max_seconds: time_limit(max_seconds)?, ..self })
    }

    /// Calls `watcher` before each solve. Once it returns false, the search stops and keeps the best so far.
    pub fn with_watcher(self, watcher: impl Fn(SearchProgress) -> bool + Send + Sync + 'static) -> Self {
        Self { watcher: Arc::new(watcher), ..self }
    }
}
