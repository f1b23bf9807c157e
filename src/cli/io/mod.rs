//! Files, streams and the terminal.

pub mod console;
pub mod destination;
pub mod files;
pub mod output;
pub mod progress;
pub mod temporary;
