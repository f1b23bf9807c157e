//! Solves with a few pairs for each point, and adds others as the solver's iterates violate them.

mod budget;
mod omitted;
mod review;
mod select;
mod settings;
mod wait;

pub use budget::{Budget, Limit};
pub use review::{WorkingSet, cost};
pub use select::first_pairs;
pub use settings::WORKING_SET;
