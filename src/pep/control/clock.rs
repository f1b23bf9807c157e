//! Holds a job to its time limit, and says what it is at while no solver has news.
//!
//! Work is asked to stop at the limit, and may take a little longer to make its bounds sure. Past that it is left behind.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use super::reporter::MILESTONES;
use crate::pep::{Options, Progress, Solution};
use crate::{Error, Result, cancel, text};

pub(crate) const TIME_RAN_OUT: &str = "its time ran out (max-seconds)";
/// A stage of both a report and a proof.
pub(crate) const JUDGING: &str = "working out the exact verdict";
/// A job ends at most this many seconds after its limit, which leaves time to print.
const GRACE: f64 = 1.7;
/// A solve may take this share of that, so that its job can still report the bounds.
pub(crate) const SOLVE_SHARE: f64 = 0.7;
/// A stage counts as long once no solver has been heard for this long.
const SILENCE: Duration = Duration::from_secs(5);

pub(crate) struct Clock {
    pub started: Instant,
    /// What the job is doing, and when a solver was last heard.
    state: Mutex<(&'static str, Instant)>,
    is_watched: AtomicBool,
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Clock {
    pub fn new() -> Self {
        Self { started: Instant::now(), state: Mutex::new(("preparing", Instant::now())), is_watched: false.into() }
    }

    pub fn hear_solver(&self) {
        locked(&self.state).1 = Instant::now();
    }

    /// Tells of a long stage now and then, until the sender is dropped.
    fn watch(&self, ended: &mpsc::Receiver<()>, options: &Options) {
        let (mut due, growth) = MILESTONES;
        while ended.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
            let (seconds, (stage, heard)) = (self.started.elapsed().as_secs_f64(), *locked(&self.state));
            if seconds >= due && heard.elapsed() >= SILENCE {
                (options.progress)(Progress {
                    stage: Some(stage),
                    milestone: Some(seconds),
                    ..Progress::blank(0, options.solver)
                });
                due = seconds * growth;
            }
        }
        self.is_watched.store(false, Relaxed);
    }
}

impl Options {
    /// Notes what the job is doing from now on, as in "solving the SDP".
    pub(crate) fn enter(&self, stage: &'static str) {
        self.clock.iter().for_each(|clock| locked(&clock.state).0 = stage);
    }

    pub(crate) fn has_limit(&self) -> bool {
        self.max_seconds.is_finite()
    }

    pub(crate) fn seconds_left(&self) -> f64 {
        (self.max_seconds - self.elapsed()).max(0.0)
    }

    /// The same options with this limit on the running clock. Solves are stopped only `overtime` seconds into its grace.
    pub(crate) fn limited_to(&self, max_seconds: f64, overtime: f64) -> Self {
        Self { max_seconds, overtime, ..self.started() }
    }

    /// Whether this share of the grace is spent.
    pub(crate) fn is_past(&self, share: f64) -> bool {
        self.clock.is_some() && self.elapsed() >= self.max_seconds + self.overtime + share * (GRACE - self.overtime)
    }

    /// `None` if `work` has taken more than this share of the grace. The clock must be running.
    fn within<T: Send + 'static>(
        &self,
        share: f64,
        work: impl FnOnce(&Self) -> T + Send + 'static,
    ) -> Result<Option<T>> {
        let options = self.clone();
        match self.has_limit() {
            true => cancel::unless_late(move || work(&options), || self.is_past(share)),
            false => Ok(Some(work(self))),
        }
    }

    /// As [`job`](Self::job), for a part that the job can do without, and that may take this share of the grace.
    pub(crate) fn part<T: Send + 'static>(
        &self,
        share: f64,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<Option<T>> {
        self.started().within(share, work)?.transpose()
    }

    /// Runs a whole job, which begins with this `stage`. It is an error if it does not end in time.
    pub(crate) fn job<T: Send + 'static>(
        &self,
        stage: &'static str,
        work: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let options = &self.started();
        options.enter(stage);
        let outcome = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel();
            if let Some(clock) = options.clock.as_ref().filter(|clock| !clock.is_watched.swap(true, Relaxed)) {
                _ = std::thread::Builder::new()
                    .stack_size(1 << 18)
                    .spawn_scoped(scope, move || clock.watch(&ended, options));
            }
            options.within(1.0, work)
        });
        outcome?.unwrap_or_else(|| {
            let stage = options.clock.as_ref().map_or(stage, |clock| locked(&clock.state).0);
            Err(options.out_of_time(stage))
        })
    }

    pub(crate) fn out_of_time(&self, stage: &str) -> Error {
        let limit = text::short((self.max_seconds * 100.0).round() / 100.0);
        Error::Numerical(format!("its time ran out while {stage}; the limit, max-seconds, is {limit}"))
    }

    /// Runs a solve. One that does not end in time gives the `blank` solution, with the bounds that it had last reported.
    pub(crate) fn solve_in_time<T: Send + 'static>(
        &self,
        blank: Solution,
        solve: impl FnOnce(&Self) -> Result<T> + Send + 'static,
    ) -> Result<std::result::Result<T, Solution>> {
        let (best, listener, started) = (Arc::new(Mutex::new(blank)), self.progress.clone(), Instant::now());
        let shared = best.clone();
        let options = self.clone().with_progress(move |progress| {
            locked(&shared).improve(&progress);
            listener(progress);
        });
        Ok(options.part(SOLVE_SHARE, solve)?.ok_or_else(|| {
            let solution = Solution { seconds: started.elapsed().as_secs_f64(), ..locked(&best).clone() };
            match solution.gap.is_finite() {
                true => solution.missing(self.tolerance, Some(TIME_RAN_OUT), true),
                false => solution.stopped(TIME_RAN_OUT),
            }
        }))
    }
}

impl Solution {
    /// Each report has the best bounds of the solver at work.
    fn improve(&mut self, &Progress { solver, iteration, lower, upper, .. }: &Progress) {
        if iteration == 0 {
            return;
        }
        (self.solver, self.iterations) = (solver, iteration);
        if lower > self.primal {
            (self.primal, self.primal_residual) = (lower, 0.0);
        }
        if upper < self.dual {
            (self.dual, self.dual_residual) = (upper, 0.0);
        }
        self.gap = Some((self.dual - self.primal) / self.size()).filter(|gap| *gap > 0.0).unwrap_or(f64::INFINITY);
    }
}
