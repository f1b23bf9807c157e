/// Why a call gave no answer. The message names the place and the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input is malformed or out of range.
    #[error("{0}")]
    Input(String),
    /// The input is well formed, but exceeds a stated limit or this machine's memory.
    #[error("{0}")]
    TooLarge(String),
    /// A computation did not reach the accuracy that its answer needs.
    #[error("{0}")]
    Numerical(String),
    /// A proof is well formed and false. The message names the first condition that fails.
    #[error("{0}")]
    FalseProof(String),
    /// An operator could not be applied. The message is its own.
    #[error("{0}")]
    Operator(String),
    /// The work was stopped through a [`Canceller`](crate::Canceller).
    #[error("the work was cancelled")]
    Cancelled,
}

/// The result of a call that can fail with an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The same error, with `place` in front of its message.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        self.reworded(|message| format!("{place}: {message}"))
    }

    pub(crate) fn with_advice(self, advice: impl std::fmt::Display) -> Self {
        self.reworded(|message| format!("{message}; {advice}"))
    }

    fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        if let Self::Input(message)
        | Self::TooLarge(message)
        | Self::Numerical(message)
        | Self::FalseProof(message)
        | Self::Operator(message) = &mut self
        {
            *message = reword(message);
        }
        self
    }
}

/// An [`Error::Input`] from a format string.
macro_rules! bad_input {
    ($($message:tt)*) => { $crate::Error::Input(format!($($message)*)) };
}

/// An [`Error::TooLarge`] from a format string.
macro_rules! too_large {
    ($($message:tt)*) => { $crate::Error::TooLarge(format!($($message)*)) };
}

/// An [`Error::Numerical`] from a format string.
macro_rules! numerical {
    ($($message:tt)*) => { $crate::Error::Numerical(format!($($message)*)) };
}

/// Returns an [`Error::Input`] from the function.
macro_rules! refuse {
    ($($message:tt)*) => { return Err(bad_input!($($message)*)) };
}

/// Does that if the condition holds.
macro_rules! refuse_if {
    ($condition:expr, $($message:tt)*) => { if $condition { refuse!($($message)*) } };
}

/// Returns an [`Error::TooLarge`] from the function if the condition holds.
macro_rules! too_large_if {
    ($condition:expr, $($message:tt)*) => { if $condition { return Err(too_large!($($message)*)) } };
}

/// A limit in seconds, if it is one.
pub(crate) fn time_limit(seconds: f64) -> Result<f64> {
    if seconds >= 0.0 { Ok(seconds) } else { Err(bad_input!("the time must be 0 or more seconds, not {seconds}")) }
}

/// A user's text in quotes, cut short and with control characters escaped, for a message.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let mut shown = String::new();
    for c in text.chars().take(SHOWN) {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    let cut = if text.chars().nth(SHOWN).is_some() { "…" } else { "" };
    format!("\"{shown}{cut}\"")
}
