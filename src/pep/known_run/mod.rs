//! Starts a solve at a strictly feasible run that is known in advance, so that pairs can be left out.
//!
//! [`layout`] reads the statement. [`scaling`] runs it on an operator inside its class, and gives a [`basis`], in which [`rows`]
//! writes the model. The worst [`rotation`] is a first lower bound.

mod basis;
mod drift;
mod layout;
mod peaks;
mod rotation;
mod rows;
mod scaling;
mod sparse;

pub(crate) use basis::{Basis, Vector};
pub use layout::{Layout, Pair};
pub(crate) use peaks::{SAMPLES_PER_DEGREE, best_angle, even_angles};
pub(crate) use rotation::{Rotation, fitted_basis, worst_rotation};
pub(crate) use sparse::sparse_form;

#[cfg(test)]
pub fn four_steps_of(text: &str) -> crate::statement::Statement {
    use crate::method::{Length, ProblemText};
    ProblemText::parse(text, Some(Length::Steps(4))).unwrap().stated().unwrap().statement.clone()
}
