//! The time that a job has taken, and what it is doing while no solver has news.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use super::progress::{Milestones, Progress};
use super::solver::Solver;

/// A stage counts as long once no solver has been heard for this long.
const SILENCE: Duration = Duration::from_secs(5);

pub(crate) struct Clock {
    pub started: Instant,
    /// What the job is doing, and when a solver was last heard.
    state: Mutex<(&'static str, Instant)>,
    is_watched: AtomicBool,
}

pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Clock {
    pub fn new() -> Self {
        Self { started: Instant::now(), state: Mutex::new(("preparing", Instant::now())), is_watched: false.into() }
    }

    pub fn hear_solver(&self) {
        locked(&self.state).1 = Instant::now();
    }

    pub fn stage(&self) -> &'static str {
        locked(&self.state).0
    }

    pub fn enter(&self, stage: &'static str) {
        locked(&self.state).0 = stage;
    }

    /// Whether nobody watched it before. The caller must then [`watch`](Self::watch) it.
    pub fn claim(&self) -> bool {
        !self.is_watched.swap(true, Relaxed)
    }

    /// Tells the `listener` of a long stage now and then, until the sender is dropped.
    pub fn watch(&self, ended: &mpsc::Receiver<()>, solver: Solver, listener: &dyn Fn(Progress)) {
        let milestones = Milestones::of_solves();
        while ended.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
            let (seconds, (stage, heard)) = (self.started.elapsed().as_secs_f64(), *locked(&self.state));
            if heard.elapsed() >= SILENCE && milestones.is_due(seconds) {
                listener(Progress { stage: Some(stage), milestone: Some(seconds), ..Progress::blank(0, solver) });
            }
        }
        self.is_watched.store(false, Relaxed);
    }
}
