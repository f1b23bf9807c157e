//! The released paths, and the released types that are views of a job's one report.

pub mod analysis;
pub mod formats;
#[cfg(feature = "plot")]
pub mod plot;
pub mod proof;
mod reports;
