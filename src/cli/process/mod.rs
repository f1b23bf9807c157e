//! What may end the process: signals, and a lack of memory.

#[cfg(unix)]
pub mod allocator;
pub mod signals;
pub mod unfinished;
