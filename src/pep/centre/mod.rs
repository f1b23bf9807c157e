//! Starts a solve at the analytic centre of the feasible set, which any statement with an interior has.

pub mod face;
pub mod frame;
pub mod interior;
pub mod ray;
pub mod reduce;
pub mod rows;
