//! Whole jobs. Each takes a method, and returns a report, which is data.

pub(crate) mod answer;
mod check;
mod counterexample;
mod listing;
mod optimize;
mod proof;
mod proved;
pub(crate) mod rate;
mod report;
mod restated;
pub(crate) mod stated_problem;
// Only the Python package calls this. It is no part of the API.
#[doc(hidden)]
pub mod script;
mod sdpa;
mod setting;
mod simulation;
mod solution;
pub(crate) mod stated_report;
mod text_simulation;
mod theorem;
pub(crate) mod verdict;
mod worst_case;
mod worst_samples;

pub use answer::{Answer, solve};
pub use check::{CheckReport, check};
pub use listing::{Listing, classes, methods, operators};
pub use optimize::{OptimizeReport, Optimum, optimize};
#[allow(deprecated)]
pub use proof::{ProofReport, prove, verify};
pub use proved::Proved;
pub use rate::{Rate, RateSearch};
pub use report::{Report, analyse, analyse_with};
pub use sdpa::Sdpa;
pub use setting::{Extras, Setting};
pub use simulation::{SimulationReport, simulate};
pub use text_simulation::TextSimulation;
pub use worst_case::{Mode, WorstCaseReport, worst_case};
pub use worst_samples::WorstSamples;

/// A report's label, and the words beside it.
type Line = (&'static str, String);

/// The first stage of most jobs.
const PREPARING: &str = "setting up the problem";
