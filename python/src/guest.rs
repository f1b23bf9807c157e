//! Runs the library as a good guest: without the GIL, on threads of this process, hearing Ctrl-C, and with no panic escaping.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pep_run::pep::Progress;
use pep_run::{Canceller, Error};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

pyo3::import_exception!(pep_run.errors, PepRunError);
pyo3::import_exception!(pep_run.errors, InputError);
pyo3::import_exception!(pep_run.errors, TooLargeError);
pyo3::import_exception!(pep_run.errors, NumericalError);

/// Pools that no call is using, each with its process and its count of threads. A forked child has the
/// parent's pools without their threads, so it must neither use nor drop them.
static IDLE: Mutex<Vec<(u32, Option<usize>, Canceller)>> = Mutex::new(Vec::new());

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::TooLarge(message) => TooLargeError::new_err(message),
        Error::Numerical(message) => NumericalError::new_err(message),
        other => InputError::new_err(other.to_string()),
    }
}

/// What the work's threads leave for the calling one.
#[derive(Clone, Default)]
pub struct Mailbox(Arc<Mutex<Mail>>);

#[derive(Default)]
struct Mail {
    notices: Vec<String>,
    milestones: Vec<String>,
    exception: Option<PyErr>,
}

impl Mailbox {
    fn mail(&self) -> MutexGuard<'_, Mail> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn warn(&self, notice: String) {
        self.mail().notices.push(notice);
    }

    pub fn hear(&self, state: Progress) {
        let mut mail = self.mail();
        mail.notices.extend(state.notice());
        mail.milestones.extend(state.milestone());
    }

    pub fn tell(&self, milestone: &str) {
        self.mail().milestones.push(milestone.into());
    }

    /// Keeps a callback's first exception, and gives the error that ends the work.
    pub fn raise(&self, exception: PyErr) -> Error {
        self.mail().exception.get_or_insert(exception);
        Error::Operator("a callback raised an exception".into())
    }

    fn deliver(&self, py: Python<'_>) -> PyResult<()> {
        let Mail { notices, milestones, exception } = std::mem::take(&mut *self.mail());
        exception.map_or(Ok(()), Err)?;
        for line in milestones {
            py.import("pep_run._display")?.call_method1("show_progress", (line,))?;
        }
        notices
            .into_iter()
            .try_for_each(|notice| py.import("pep_run.errors")?.call_method1("warn", (notice,)).map(drop))
    }
}

/// How one call runs.
#[derive(Default)]
pub struct Call {
    pub threads: Option<usize>,
    /// Called while the work runs. It stops the work by raising.
    pub poll: Option<Py<PyAny>>,
    pub mailbox: Mailbox,
    pub wind_down: Arc<WindDown>,
}

/// Lets work that has something to keep end by itself at the first Ctrl-C.
#[derive(Default)]
pub struct WindDown {
    pub is_offered: AtomicBool,
    pub is_asked: AtomicBool,
}

impl WindDown {
    /// Whether this Ctrl-C is left to the work, and does not cancel it.
    fn takes_ctrl_c(&self) -> bool {
        self.is_offered.load(Relaxed) && !self.is_asked.swap(true, Relaxed)
    }
}

impl Call {
    pub fn run<T: Send>(&self, py: Python<'_>, work: impl FnOnce() -> pep_run::Result<T> + Send) -> PyResult<T> {
        let key = (std::process::id(), self.threads);
        // The GIL is held here, so no fork can find this lock taken.
        let idle = || IDLE.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().extract_if(.., |(process, threads, _)| (*process, *threads) == key).next();
        let pool = kept.map_or_else(|| Canceller::new(self.threads), |(.., pool)| Ok(pool)).map_err(exception)?;
        let mut interruption = Ok(());
        let go_on = || {
            interruption = Python::attach(|py| {
                match py.check_signals() {
                    Err(error) if error.is_instance_of::<PyKeyboardInterrupt>(py) && self.wind_down.takes_ctrl_c() => {}
                    outcome => outcome?,
                }
                self.mailbox.deliver(py)?;
                self.poll.iter().try_for_each(|poll| poll.call0(py).map(drop))
            });
            interruption.is_ok()
        };
        let outcome = py.detach(|| without_panic(|| pool.run_while(work, go_on)?));
        interruption?;
        idle().push((key.0, key.1, pool));
        self.finish(py, outcome)
    }

    /// For work that starts no threads, and is quick or else calls back into Python.
    pub fn run_here<T>(&self, py: Python<'_>, work: impl FnOnce() -> pep_run::Result<T>) -> PyResult<T> {
        self.finish(py, without_panic(work))
    }

    fn finish<T>(&self, py: Python<'_>, outcome: Option<pep_run::Result<T>>) -> PyResult<T> {
        self.mailbox.deliver(py)?;
        outcome
            .ok_or_else(|| PepRunError::new_err("an internal error stopped the work; please report this"))?
            .map_err(exception)
    }
}

fn without_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}
