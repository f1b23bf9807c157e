//! Standard output, and the exit status that it must never change for the better.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use serde::Serialize;

use crate::cli::failure::{Exit, printable};
use crate::files::json;
use crate::{Error, Result};

/// Standard output. Once its reader has left, the rest is dropped, so the work still gets its status.
struct Stream {
    buffer: BufWriter<Stdout>,
    is_closed: bool,
}

impl Stream {
    fn attempt(&mut self, action: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) -> io::Result<()> {
        if self.is_closed {
            return Ok(());
        }
        action(&mut self.buffer).or_else(|error| {
            self.is_closed = true;
            match error.kind() {
                ErrorKind::BrokenPipe => Ok(()),
                kind => Err(io::Error::new(kind, format!("standard output: {error}"))),
            }
        })
    }
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.attempt(|buffer| buffer.write_all(bytes)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.attempt(Write::flush)
    }
}

/// Where a command prints its report.
pub struct Console {
    stream: Stream,
    holds_a_file: bool,
    failed_writes: Vec<Error>,
}

impl Console {
    pub fn new() -> Self {
        let stream = Stream { buffer: BufWriter::new(io::stdout()), is_closed: false };
        Self { stream, holds_a_file: false, failed_writes: Vec::new() }
    }

    /// Whether a command that streams its results may as well stop.
    pub fn is_closed(&self) -> bool {
        self.stream.is_closed
    }

    /// Gives standard output to a file. A report in words then goes to standard error, to keep the file whole.
    pub fn print_file(&mut self, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        self.holds_a_file = true;
        content(&mut self.stream).map_err(|error| Error::Input(error.to_string()))
    }

    pub fn print(&mut self, words: impl Display) -> Result<()> {
        let written = if self.holds_a_file { write!(io::stderr(), "{words}") } else { write!(self.stream, "{words}") };
        written.or_else(|error| match error.kind() {
            ErrorKind::BrokenPipe => Ok(()),
            _ => Err(Error::Input(error.to_string())),
        })
    }

    pub fn report(&mut self, report: &(impl Display + Serialize), as_json: bool) -> Result<()> {
        if as_json { self.print_file(|out| json::write(report, out)) } else { self.print(report) }
    }

    /// Says under a report in words where its file went, and what to do with it.
    pub fn note_file(&mut self, name: Option<String>, as_json: bool, advice: impl Fn(&str) -> String) -> Result<()> {
        let Some(name) = name.filter(|_| !as_json) else { return Ok(()) };
        self.print(printable(&format!("  written to {name}; {}\n", advice(&name))))
    }

    /// Holds a failure back until the end, so that the other results still appear. True if there was none.
    pub fn despite(&mut self, written: Result<()>) -> bool {
        written.map_err(|error| self.failed_writes.push(error)).is_ok()
    }

    pub fn finish(mut self, outcome: Result<Exit>) -> Exit {
        let flushed = self.print_file(|out| out.flush()).map(|()| Exit::Answer);
        let outcomes = self.failed_writes.into_iter().map(Err).chain([outcome, flushed]);
        outcomes.map(|outcome| outcome.unwrap_or_else(Exit::after)).fold(Exit::Answer, Exit::max)
    }
}
