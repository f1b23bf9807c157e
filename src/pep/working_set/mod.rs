//! Solves with a few pairs for each point, and adds others as the solver's iterates violate them.

pub mod budget;
pub mod omitted;
pub mod review;
pub mod select;
pub mod settings;
pub mod wait;
