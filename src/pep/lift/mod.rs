//! Brings a solution of the SDP back to the statement, exactly.

mod floats;
mod point;
mod weights;

pub(crate) use floats::Values;
pub use point::{congruent, paddings, shortenings};
