//! From a statement to the bounds on its value.

pub mod axes;
pub mod from_centre;
pub mod from_run;
pub mod outcome;
