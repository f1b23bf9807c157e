//! The three ways in which the steps of a method are held.

use super::recursion::Recursion;
use super::{HMatrix, ProblemText};

#[derive(Debug, Clone)]
pub(crate) enum Body {
    Matrix(HMatrix),
    Recursion(Recursion),
    Problem(ProblemText),
}
