//! Runs a text that declares its oracles on given ones.

pub mod arrays;
pub mod clauses;
