//! The job that finds what a method does worst on: an operator, or samples of the oracles that a text declares.

pub(crate) mod operator;
pub(crate) mod report;
pub(crate) mod samples;
