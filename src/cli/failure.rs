//! Exit statuses, errors and warnings.

use std::fmt::Display;
use std::io::{self, Write};

use crate::{Error, Result};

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

    /// Prints the error, and gives its status.
    pub fn after(error: Error) -> Self {
        tell("error", &error);
        if matches!(error, Error::Input(_) | Error::TooLarge(_)) { Self::BadInput } else { Self::Failed }
    }
}

pub fn no_threads(cause: impl Display) -> Error {
    let has_one = std::env::var("RAYON_NUM_THREADS").is_ok_and(|count| count == "1");
    let fewer = if has_one { "" } else { ", or set RAYON_NUM_THREADS=1" };
    bad_input!("a thread cannot start: {cause}; raise the limit (see `ulimit -a`){fewer}")
}

pub trait Place<T> {
    /// Puts the file or flag in front of the message.
    fn at(self, place: impl Display) -> Result<T>;
}

impl<T> Place<T> for Result<T> {
    fn at(self, place: impl Display) -> Self {
        self.map_err(|error| error.at(place))
    }
}

impl<T> Place<T> for io::Result<T> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|error| bad_input!("{place}: {error}"))
    }
}

pub fn warn(message: impl Display) {
    tell("warning", message);
}

pub fn tell(kind: &str, message: impl Display) {
    // With standard error closed there is nobody to tell.
    _ = writeln!(io::stderr(), "{kind}: {}", printable(&message.to_string()));
}

/// Without the control characters that a terminal would act on. A caret needs its line breaks.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}
