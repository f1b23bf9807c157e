//! The paper's statements, and ours on gluing, each tested by a route that does not assume it.
//!
//! A claim lists cases, and has a check for one case. The tests hand each check a wrong case.

mod algebra;
mod anytime;
mod cases;
mod claim;
mod corners;
mod families;
mod figures;
mod gluing;
mod perturbation;
mod rates;
mod report;

pub use figures::figures;
pub use report::{ClaimsReport, test};

#[cfg(test)]
mod tests;
