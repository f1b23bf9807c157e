//! From a text to its statement, for one n.

pub mod sampler;
pub mod size;
pub mod stated;
