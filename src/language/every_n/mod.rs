//! From a text to the windows of an induction, for every n.

pub mod frames;
pub mod induction;
pub mod last_step;
pub mod record;
pub mod state;
pub mod stepwise;
pub mod stretch;
pub mod vectors;
