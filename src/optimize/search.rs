//! How to search, and what a caller hears of a search.

use std::sync::Arc;

use crate::Result;
use crate::error::time_limit;

/// How to search. Start from `Search::default()`.
///
/// Restarts use the threads of the current rayon pool. Unless the search is cut short, their number does not change the result.
#[derive(Clone)]
pub struct Search {
    pub(super) restarts: usize,
    pub(super) seed: u64,
    pub(crate) max_seconds: f64,
    pub(super) watcher: Arc<dyn Fn(SearchProgress) -> bool + Send + Sync>,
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
