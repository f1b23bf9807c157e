//! Proof files.

pub(crate) mod one_operator;
pub(crate) mod rate;
pub(crate) mod stated;
pub(crate) mod statement;
