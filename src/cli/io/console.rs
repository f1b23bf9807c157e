//! Standard output, and the exit status that it must never change for the better.

use std::fmt::Display;
use std::io::{self, BufWriter, ErrorKind, Stdout, Write};

use serde::Serialize;

use crate::cli::failure::{Exit, Failure, Outcome, printable};

/// Standard output. Once its reader has left, the rest is dropped, so the work still gets its status.
pub struct Stream {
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
    failed_writes: Vec<Failure>,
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
    pub fn for_a_file(&mut self) -> &mut Stream {
        self.holds_a_file = true;
        &mut self.stream
    }

    pub fn report(&mut self, report: &(impl Display + Serialize), as_json: bool) -> io::Result<()> {
        if as_json { json_line(&mut self.stream, report) } else { write!(self, "{report}") }
    }

    /// A last line under a report in words.
    pub fn note(&mut self, note: String) -> io::Result<()> {
        writeln!(self, "  {}", printable(&note))
    }

    /// Holds a failure back until the end, so that the other results still appear. True if there was none.
    pub fn despite(&mut self, written: Outcome<()>) -> bool {
        written.map_err(|failure| self.failed_writes.push(failure)).is_ok()
    }

    pub fn finish(mut self, outcome: Outcome) -> Exit {
        let flushed = self.stream.flush().map(|()| Exit::Answer).map_err(Failure::from);
        let outcomes = self.failed_writes.into_iter().map(Err).chain([outcome, flushed]);
        outcomes.map(|outcome| outcome.unwrap_or_else(Failure::report)).fold(Exit::Answer, Exit::max)
    }
}

impl Write for Console {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.holds_a_file {
            return self.stream.write(bytes);
        }
        io::stderr().write(bytes).or_else(|error| match error.kind() {
            ErrorKind::BrokenPipe => Ok(bytes.len()),
            _ => Err(error),
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

pub fn json_line(out: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    writeln!(out)
}
