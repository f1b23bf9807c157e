//! From a statement to the bounds on its value.
//!
//! [`solve`] chooses the start. [`from_run`] or [`from_centre`] poses an [`attempt`] for the solvers, and its [`outcome`] is judged.

pub mod attempt;
pub mod from_centre;
pub mod from_run;
pub mod in_time;
pub mod outcome;
pub mod solve;
