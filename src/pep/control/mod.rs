//! What a caller asks of a solve and hears from it: options, time, memory and progress.

pub mod clock;
pub mod job;
pub mod memory;
pub mod options;
pub mod progress;
pub mod reporter;
pub mod solver;
pub mod time_limit;
