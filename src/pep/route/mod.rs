//! From a statement to the bounds on its value.
//!
//! [`solve`](mod@solve) chooses the start. [`from_run`] or [`from_centre`] poses an [`attempt`] for the solvers, and its [`outcome`] is judged.

mod attempt;
mod from_centre;
mod from_run;
mod in_time;
mod outcome;
mod solve;

pub use attempt::{Attempt, Coordinates};
pub(crate) use outcome::Outcome;
pub use solve::{OUT_OF_RANGE, solve, solve_here};
