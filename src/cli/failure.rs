//! Exit statuses, errors and warnings.

use std::fmt::Display;
use std::io::Write;

use pep_run::Error;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exit {
    Answer = 0,
    /// A proof, a claim or a solver failed.
    Failed = 1,
    BadInput = 2,
}

impl Exit {
    pub fn answer_if(holds: bool) -> Self {
        if holds { Self::Answer } else { Self::Failed }
    }
}

#[derive(Debug)]
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

pub type Outcome<T = Exit> = Result<T, Failure>;

impl Failure {
    pub fn bad_input(message: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: message.to_string() }
    }

    pub fn failed(message: impl Display) -> Self {
        Self { exit: Exit::Failed, message: message.to_string() }
    }

    pub fn no_threads(cause: impl Display) -> Self {
        let has_one = std::env::var("RAYON_NUM_THREADS").is_ok_and(|count| count == "1");
        let fewer = if has_one { "" } else { ", or set RAYON_NUM_THREADS=1" };
        Self::bad_input(format!("a thread cannot start: {cause}; raise the limit (see `ulimit -a`){fewer}"))
    }

    pub fn report(self) -> Exit {
        tell("error", self.message);
        self.exit
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) | Error::TooLarge(_) => Self::bad_input(error),
            _ => Self::failed(error),
        }
    }
}

impl From<std::io::Error> for Failure {
    fn from(error: std::io::Error) -> Self {
        Self::bad_input(error)
    }
}

pub trait Place<T> {
    /// Puts the file or flag in front of the message.
    fn at(self, place: impl Display) -> Outcome<T>;
}

impl<T, E: Into<Failure>> Place<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Outcome<T> {
        self.map_err(|error| {
            let Failure { exit, message } = error.into();
            Failure { exit, message: format!("{place}: {message}") }
        })
    }
}

pub fn warn(message: impl Display) {
    tell("warning", message);
}

pub fn tell(kind: &str, message: impl Display) {
    // With standard error closed there is nobody to tell.
    _ = writeln!(std::io::stderr(), "{kind}: {}", printable(&message.to_string()));
}

/// Without the control characters that a terminal would act on. A caret needs its line breaks.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}
