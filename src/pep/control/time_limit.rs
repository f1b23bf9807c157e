//! Holds a job to its time limit.
//!
//! Work is asked to stop at the limit, and may take a little longer to make its bounds sure. Past that it is left behind.

use std::sync::mpsc;

use super::clock::Clock;
use super::options::Options;
use crate::{Error, Result, cancel, text};

pub(crate) const TIME_RAN_OUT: &str = "its time ran out (max-seconds)";
/// A stage of both a report and a proof.
pub(crate) const JUDGING: &str = "working out the exact verdict";
pub(crate) const SOLVING: &str = "solving the SDP";

/// A job ends at most this many seconds after its limit, which leaves time to print.
const GRACE: f64 = 1.7;
/// A solve may take this share of that, so that its job can still report the bounds.
pub(crate) const SOLVE_SHARE: f64 = 0.7;

/// Work that can be left behind on other threads.
pub(crate) trait Work<T>: FnOnce(&Options) -> T + Send + 'static {}

impl<T, F: FnOnce(&Options) -> T + Send + 'static> Work<T> for F {}

impl Options {
    /// The same options with the clock running, so that all solves of a job share its time.
    pub(crate) fn started(&self) -> Self {
        Self { clock: self.clock.clone().or_else(|| Some(Clock::new().into())), ..self.clone() }
    }

    pub(crate) fn elapsed(&self) -> f64 {
        self.clock.as_ref().map_or(0.0, |clock| clock.started.elapsed().as_secs_f64())
    }

    /// Why solves must end now, if they must.
    pub(crate) fn stop(&self) -> Option<&'static str> {
        if (self.is_interrupted)() { Some("it was interrupted") } else { self.is_past(0.0).then_some(TIME_RAN_OUT) }
    }

    /// Notes what the job is doing from now on, as in "solving the SDP".
    pub(crate) fn enter(&self, stage: &'static str) {
        self.clock.iter().for_each(|clock| clock.enter(stage));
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
    fn within<T: Send + 'static>(&self, share: f64, work: impl Work<T>) -> Result<Option<T>> {
        let options = self.clone();
        match self.has_limit() {
            true => cancel::unless_late(move || work(&options), || self.is_past(share)),
            false => Ok(Some(work(self))),
        }
    }

    /// As [`job`](Self::job), for a part that the job can do without, and that may take this share of the grace.
    pub(crate) fn part<T: Send + 'static>(&self, share: f64, work: impl Work<Result<T>>) -> Result<Option<T>> {
        self.started().within(share, work)?.transpose()
    }

    /// Runs a whole job, which begins with this `stage`. It is an error if it does not end in time.
    pub(crate) fn job<T: Send + 'static>(&self, stage: &'static str, work: impl Work<Result<T>>) -> Result<T> {
        let options = &self.started();
        options.enter(stage);
        let outcome = std::thread::scope(|scope| {
            let (_running, ended) = mpsc::channel();
            if let Some(clock) = options.clock.as_ref().filter(|clock| clock.claim()) {
                let watch = move || clock.watch(&ended, options.solver, &*options.progress);
                _ = std::thread::Builder::new().stack_size(1 << 18).spawn_scoped(scope, watch);
            }
            options.within(1.0, work)
        });
        outcome?.unwrap_or_else(|| {
            let stage = options.clock.as_ref().map_or(stage, |clock| clock.stage());
            Err(options.out_of_time(stage))
        })
    }

    pub(crate) fn out_of_time(&self, stage: &str) -> Error {
        let limit = text::short((self.max_seconds * 100.0).round() / 100.0);
        numerical!("its time ran out while {stage}; the limit, max-seconds, is {limit}")
    }
}
