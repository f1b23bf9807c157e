//! The file that is being written, which must go if the process ends early.

use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

/// Outputs are written one at a time.
static CURRENT: Mutex<Option<TempPath>> = Mutex::new(None);

pub fn current() -> MutexGuard<'static, Option<TempPath>> {
    CURRENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes the file, and runs `end` before another can be made.
#[cfg(unix)]
pub fn remove_and(end: impl FnOnce()) {
    let mut current = current();
    current.take();
    end();
}

/// Does not wait, since the thread that ran out of memory may be the one that holds the lock.
#[cfg(unix)]
pub fn remove_if_free() {
    _ = CURRENT.try_lock().map(|mut current| current.take());
}
