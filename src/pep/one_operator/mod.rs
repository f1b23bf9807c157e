//! Solves a [`Problem`](crate::problem::Problem), and gives the results in the paper's terms.

pub mod evidence;
pub mod gradient;
pub mod solve;
