//! Starts a solve at the analytic centre of the feasible set, which any statement with an interior has.
//!
//! [`rows`] writes the statement as an exact SDP. [`interior`] seeks the centre, and moves a [`frame`] to it. Where the feasible
//! set has no end, [`ray`] finds an exact direction for [`reduce`] to take out. Where it has no interior, a [`face`] shows why.

pub mod face;
mod frame;
mod interior;
mod ray;
mod reduce;
mod rows;

pub use face::Restriction;
pub use frame::Frame;
pub use interior::{Obstacle, above, with_measures};
pub use reduce::{Cross, Ray, Reduction, original};
pub use rows::{OBJECTIVE, Rows, UNIT};
