//! A problem that a script has stated in floats, as PEPit does.
//!
//! Rounding hides what the solve depends on: weights that sum to 1, forms of low rank, and one vector in two places.
//! So [`fractions`], [`vectors`] and [`forms`] find the exact problem that the floats of a [`FloatProblem`] stand for, and
//! the statement then loses the directions that are still free only up to rounding. [`reading`] leads through those stages, and
//! [`duals`] leads back. [`estimate`] solves the problem as it is, for where no bounds are reached.

mod ball;
mod duals;
mod estimate;
mod factors;
mod float_problem;
mod forms;
mod fractions;
mod reading;
mod residue;
mod runs;
mod vectors;
mod zeros;

pub use ball::{Ball, within_ball};
pub use estimate::{Aim, Estimate, estimate, plateau};
pub use float_problem::{FloatProblem, Function, ROUNDING};
pub use reading::{MOST_MATRIX_ENTRIES, Reading};
pub use runs::{lightest, worst_run};
pub use zeros::without_idle_samples;
