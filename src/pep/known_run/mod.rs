//! Starts a solve at a strictly feasible run that is known in advance.

pub mod basis;
pub mod drift;
pub mod layout;
pub mod peaks;
pub mod rotation;
pub mod rows;
pub mod scaling;
pub mod sparse;
