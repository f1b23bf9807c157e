//! Whole jobs. Each takes a method of either kind, and returns one report, which is data.

mod answer;
pub(crate) mod check;
mod judged;
mod listing;
pub(crate) mod long;
mod long_proof;
mod optimize;
mod parameters;
mod proved;
mod question;
pub(crate) mod rate;
mod restated;
#[doc(hidden)]
pub mod scan;
#[doc(hidden)]
pub mod script;
mod sdpa;
mod setting;
pub(crate) mod simulation;
pub(crate) mod solution;
mod source;
mod stated_problem;
pub(crate) mod structure;
mod theorem;
mod unjudged;
pub(crate) mod verdict;
mod worst_case;

pub use answer::{Answer, solve};
pub(crate) use answer::{Evidence, Kind};
pub use check::{CheckReport, check};
pub(crate) use judged::Judged;
pub(crate) use listing::Entry;
pub use listing::{Listing, classes, methods, operators};
pub use optimize::Optimum;
pub use parameters::Values;
pub use proved::Proved;
pub(crate) use proved::{Bounds, Claim};
pub(crate) use question::Question;
pub use rate::{Rate, RateSearch};
pub use scan::Scan;
pub use sdpa::Sdpa;
pub(crate) use setting::require_exact_size;
pub use setting::{Extras, Setting};
pub use simulation::Simulation;
pub use source::Source;
pub(crate) use stated_problem::StatedProblem;
pub(crate) use theorem::{Agreement, OptimalRate, Theorem};
pub use worst_case::{Mode, Worst};
pub(crate) use worst_case::{ReplayedSamples, Witness, WorstOperator};
