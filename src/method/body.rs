//! The three ways in which the steps of a method are held.

use std::sync::Arc;

use super::recursion::Recursion;
use super::{HMatrix, ProblemText};

#[derive(Debug, Clone)]
pub(crate) enum Body {
    /// Shared, since a method that is made from this one keeps it.
    Matrix(Arc<HMatrix>),
    Recursion(Recursion),
    Problem(ProblemText),
}
