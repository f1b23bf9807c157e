//! The work that a search has done. It is counted, and not timed, so that the proof does not depend on the machine's speed.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::cancel::IsStopped;

pub struct Effort<'a> {
    /// In multiplications of long floats.
    spent: AtomicU64,
    /// Where the present stage must end.
    end: AtomicU64,
    /// What shares are shares of.
    budget: f64,
    must_stop: IsStopped<'a>,
}

impl<'a> Effort<'a> {
    pub fn new(budget: f64, must_stop: IsStopped<'a>) -> Self {
        Self { spent: AtomicU64::new(0), end: AtomicU64::new(u64::MAX), budget, must_stop }
    }

    /// Whether to go on.
    pub fn spend(&self, work: f64) -> bool {
        self.spent.fetch_add(work as u64, Relaxed);
        self.is_left()
    }

    pub fn is_left(&self) -> bool {
        self.spent.load(Relaxed) < self.end.load(Relaxed) && !(self.must_stop)()
    }

    /// Gives `stage` this share of the budget, whatever is left to the stage around it.
    pub fn within<T>(&self, share: f64, stage: impl FnOnce() -> T) -> T {
        let outer = self.end.swap(self.spent.load(Relaxed) + (share * self.budget) as u64, Relaxed);
        let outcome = stage();
        self.end.store(outer, Relaxed);
        outcome
    }
}
