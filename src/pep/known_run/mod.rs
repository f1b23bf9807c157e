//! Starts a solve at a strictly feasible run that is known in advance, so that pairs can be left out.
//!
//! [`layout`] reads the statement. [`scaling`] runs it on an operator inside its class, and gives a [`basis`], in which [`rows`]
//! writes the model. The worst [`rotation`] is a first lower bound.

pub mod basis;
pub mod drift;
pub mod layout;
pub mod peaks;
pub mod rotation;
pub mod rows;
pub mod scaling;
pub mod sparse;
