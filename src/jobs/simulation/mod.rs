//! The job that runs methods: on one operator, or for texts that declare their oracles, on a sum of parts or on samples.

pub(crate) mod operator;
pub(crate) mod report;
pub(crate) mod texts;
