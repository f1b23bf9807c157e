//! From a tree to a program that makes sense.

pub mod lookahead;
pub mod meaning;
pub mod names;
pub mod phases;
pub mod program;
pub mod slips;
