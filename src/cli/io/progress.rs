//! Progress on standard error, once work has taken a while: a spinner on a terminal, and a line now and then elsewhere.

use std::io::IsTerminal;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::cli::failure::{tell, warn};
use crate::pep::{Options, Progress};

const DELAY: Duration = Duration::from_millis(400);

/// Clears its line when dropped.
pub struct Spinner(ProgressBar);

impl Spinner {
    pub fn new(message: &'static str) -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_spinner());
        let bar = ProgressBar::hidden().with_style(style).with_message(message);
        if std::io::stderr().is_terminal() {
            let later = bar.clone();
            _ = std::thread::Builder::new().spawn(move || {
                std::thread::sleep(DELAY);
                if !later.is_finished() {
                    later.set_draw_target(indicatif::ProgressDrawTarget::stderr());
                    later.enable_steady_tick(Duration::from_millis(120));
                }
            });
        }
        Self(bar)
    }

    pub fn during<T>(message: &'static str, work: impl FnOnce(&Self) -> T) -> T {
        work(&Self::new(message))
    }

    pub fn say(&self, message: String) {
        self.0.set_message(message);
    }

    /// Shows each message on a terminal. Elsewhere it logs those that are milestones.
    pub fn reporter(&self) -> impl Fn(&str, bool) + Send + Sync + use<> {
        let (bar, is_shown) = (self.0.clone(), std::io::stderr().is_terminal());
        move |message, is_milestone| match is_shown {
            true => bar.set_message(message.to_owned()),
            false if is_milestone => tell("progress", message),
            false => {}
        }
    }

    /// Runs `print` with the line out of the way.
    pub fn pause<T>(&self, print: impl FnOnce() -> T) -> T {
        self.0.suspend(print)
    }

    /// The same options, reporting each iteration here.
    pub fn following(&self, options: &Options) -> Options {
        let (bar, is_shown) = (self.0.clone(), std::io::stderr().is_terminal());
        options.clone().with_progress(move |state| match is_shown && state.notice().is_none() {
            true => bar.set_message(state.to_string()),
            false => bar.suspend(|| log(state)),
        })
    }
}

/// Prints what is worth keeping of a solve's progress.
pub fn log(state: Progress) {
    state.notice().into_iter().for_each(warn);
    state.milestone().into_iter().for_each(|line| tell("progress", line));
}

impl Drop for Spinner {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
