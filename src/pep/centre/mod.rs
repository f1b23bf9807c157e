//! Starts a solve at the analytic centre of the feasible set, which any statement with an interior has.
//!
//! [`rows`] writes the statement as an exact SDP. [`interior`] seeks the centre, and moves a [`frame`] to it. Where the feasible
//! set has no end, [`ray`] finds an exact direction for [`reduce`] to take out. Where it has no interior, a [`face`] shows why.

pub mod face;
pub mod frame;
pub mod interior;
pub mod ray;
pub mod reduce;
pub mod rows;
