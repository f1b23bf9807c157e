//! Whole jobs. Each takes a method of either kind, and returns one report, which is data.

pub(crate) mod answer;
pub(crate) mod check;
mod counterexample;
pub(crate) mod judged;
pub(crate) mod listing;
mod optimize;
pub(crate) mod proved;
pub(crate) mod question;
pub(crate) mod rate;
mod restated;
#[doc(hidden)]
pub mod script;
mod sdpa;
mod setting;
pub(crate) mod simulation;
pub(crate) mod solution;
pub(crate) mod stated_problem;
pub(crate) mod theorem;
pub(crate) mod verdict;
pub(crate) mod worst_case;

pub use answer::{Answer, solve};
pub use check::{CheckReport, check};
pub use listing::{Listing, classes, methods, operators};
pub use optimize::Optimum;
pub use proved::Proved;
pub use rate::{Rate, RateSearch};
pub use sdpa::Sdpa;
pub use setting::{Extras, Setting};
pub use simulation::Simulation;
pub use worst_case::{Mode, Worst};
