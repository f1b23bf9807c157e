//! Signals that end the program. They still do, after the temporary file is removed.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static IS_HOLDING: AtomicBool = AtomicBool::new(false);
static IS_DEFERRING: AtomicBool = AtomicBool::new(false);

/// Makes the next Ctrl-C only set [`was_interrupted`]. A second one ends the program.
pub fn hold_one_interrupt() {
    IS_HOLDING.store(true, Relaxed);
    watch();
}

/// As [`hold_one_interrupt`], and that Ctrl-C still ends the program at [`end_if_deferred`], so that a shell's loop stops too.
pub fn defer_one_interrupt() {
    hold_one_interrupt();
    IS_DEFERRING.store(true, Relaxed);
}

pub fn end_if_deferred() {
    if IS_DEFERRING.load(Relaxed) && was_interrupted() {
        #[cfg(unix)]
        let _ = signal_hook::low_level::emulate_default_handler(signal_hook::consts::SIGINT);
    }
}

/// Only after [`hold_one_interrupt`].
pub fn was_interrupted() -> bool {
    !IS_HOLDING.load(Relaxed)
}

#[cfg(unix)]
pub fn watch() {
    use signal_hook::consts::signal::*;

    static STARTED: std::sync::Once = std::sync::Once::new();
    STARTED.call_once(|| {
        // A job under nohup or in the background must go on ignoring its signals.
        let ending = [SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGXCPU, SIGXFSZ];
        let ending = ending.into_iter().filter(|&signal| !is_ignored(signal));
        let Ok(mut signals) = signal_hook::iterator::Signals::new(&[] as &[i32]) else { return };
        let handle = signals.handle();
        let listener = std::thread::Builder::new().stack_size(1 << 16).spawn(move || {
            // Once SIGXFSZ is caught, the write that caused it fails with an error of its own.
            for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
                if signal == SIGINT && IS_HOLDING.swap(false, Relaxed) {
                    let message = "stopping, to report the best so far; Ctrl-C again ends at once";
                    crate::cli::failure::tell("progress", message);
                    continue;
                }
                super::unfinished::remove_and(|| _ = signal_hook::low_level::emulate_default_handler(signal));
            }
        });
        if listener.is_ok() {
            ending.for_each(|signal| _ = handle.add_signal(signal));
        }
    });
}

#[cfg(not(unix))]
pub fn watch() {}

#[cfg(unix)]
#[allow(unsafe_code)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only reads.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
