//! Brings a solution of the SDP back to the statement, exactly.

pub mod floats;
pub mod point;
pub mod weights;
