//! Stops long work from another thread.
//!
//! The work runs on a pool whose threads know the flag, and unwinds from its next checkpoint. So a
//! function that cannot return an error can be stopped too.

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::{Error, Result};

thread_local!(static FLAG: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() });

/// What a checkpoint unwinds with.
struct Cancelled;

/// A pool of threads on which any work of this library can be cancelled. Clones share the pool.
///
/// ```
/// use pep_run::{Canceller, Error, Method, theory};
/// let h = Method::named("ohm", 50)?.h_matrix()?;
/// let canceller = Canceller::new(None)?;
/// canceller.cancel(); // or later, from another thread
/// assert_eq!(canceller.run(|| theory::check(&h)), Err(Error::Cancelled));
/// # Ok::<(), Error>(())
/// ```
///
/// It needs unwinding, so it does not work with `panic = "abort"`.
#[derive(Debug, Clone)]
pub struct Canceller {
    flag: Arc<AtomicBool>,
    pool: Arc<rayon::ThreadPool>,
}

impl Canceller {
    /// Starts this many threads, or by default one for each core.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        let flag = Arc::new(AtomicBool::new(false));
        let shared = flag.clone();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
        let pool = pool.start_handler(move |_| FLAG.with(|flag| _ = flag.set(shared.clone())));
        let pool = pool.build().map_err(|error| too_large!("a thread cannot start: {error}"))?;
        Ok(Self { flag, pool: pool.into() })
    }

    /// Stops all work that runs here, now or later.
    pub fn cancel(&self) {
        self.flag.store(true, Relaxed);
    }

    /// Runs `work` on the pool. The result is [`Error::Cancelled`] if it was stopped.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T> {
        caught(|| self.pool.install(work))
    }

    /// As [`run`](Self::run), and meanwhile calls `go_on` on this thread twenty times a second. False cancels.
    pub fn run_while<T: Send>(&self, work: impl FnOnce() -> T + Send, mut go_on: impl FnMut() -> bool) -> Result<T> {
        let (sender, receiver) = mpsc::sync_channel(1);
        let outcome = caught(|| {
            self.pool.in_place_scope(|scope| {
                scope.spawn(move |_| _ = sender.send(work()));
                loop {
                    match receiver.recv_timeout(Duration::from_millis(50)) {
                        Err(mpsc::RecvTimeoutError::Timeout) if self.flag.load(Relaxed) || go_on() => {}
                        Err(mpsc::RecvTimeoutError::Timeout) => self.cancel(),
                        outcome => return outcome.ok(),
                    }
                }
            })
        });
        outcome?.ok_or(Error::Cancelled)
    }
}

/// Runs `work` on threads of its own, and leaves it behind once it `is_late`. It then unwinds from its next checkpoint.
pub(crate) fn unless_late<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
    is_late: impl Fn() -> bool,
) -> Result<Option<T>> {
    let (canceller, (sender, receiver)) = (Canceller::new(Some(rayon::current_num_threads()))?, mpsc::sync_channel(1));
    canceller.pool.spawn(move || _ = sender.send(catch_unwind(AssertUnwindSafe(work))));
    loop {
        if let Ok(outcome) = receiver.recv_timeout(Duration::from_millis(20)) {
            return outcome.map(Some).map_err(|payload| resume_unwind(payload));
        } else if is_late() || is_requested() {
            canceller.cancel();
            checkpoint();
            return Ok(None);
        }
    }
}

/// As [`unless_late`] for work that borrows, and so must be waited for. The result is [`Error::Cancelled`] if it was stopped.
pub(crate) fn until<T: Send>(work: impl FnOnce() -> T + Send, is_late: impl Fn() -> bool) -> Result<T> {
    let outcome = Canceller::new(Some(rayon::current_num_threads()))?.run_while(work, || !is_late() && !is_requested());
    checkpoint();
    outcome
}

/// The result is [`Error::Cancelled`] if `work` unwinds from a checkpoint.
pub(crate) fn caught<T>(work: impl FnOnce() -> T) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .map_err(|payload| if payload.is::<Cancelled>() { Error::Cancelled } else { resume_unwind(payload) })
}

/// Tells work that can end early, with the best that it has, whether it must.
pub(crate) type IsStopped<'a> = &'a (dyn Fn() -> bool + Sync);

/// For code that must not unwind. It should give up, and a [`checkpoint`] must follow.
pub(crate) fn is_requested() -> bool {
    FLAG.with(|flag| flag.get().is_some_and(|flag| flag.load(Relaxed)))
}

pub(crate) fn checkpoint() {
    if is_requested() {
        resume_unwind(Box::new(Cancelled));
    }
}
