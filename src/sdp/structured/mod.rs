//! A primal-dual interior-point method for the SDP of [`super`].
//!
//! Every constraint has rank two, so the Schur complement is cheap to assemble and to multiply by. Only the block of its
//! heavy constraints is factorised, and conjugate gradients do the rest.

mod balance;
mod border;
mod centre;
mod cholesky;
mod gradients;
mod iterate;
mod lanczos;
mod lyapunov;
mod newton;
mod path;
mod schur;
mod settings;
mod split;
mod step;
mod system;
mod table;
mod workspace;

pub use balance::iteration_cost;
pub use centre::{Centring, End, Goal, centre};
pub(crate) use path::{interior_point, solve};
pub use settings::STRUCTURED;

use super::{Bounds, Lower, Primal, Sdp};
use crate::cancel::IsStopped;

/// Whoever poses the SDP. It may hold inequalities back until an iterate breaks them.
pub trait Reviewer {
    fn sdp(&self) -> &Sdp;
    /// Hears of each iterate.
    fn review(&mut self, state: State, primal: &dyn Fn() -> Primal) -> Review;

    /// A better lower bound by other means, for a solve that has run out of digits.
    fn rescue(&self, _: &Bounds) -> Option<Lower> {
        None
    }
}

#[derive(Clone, Copy)]
pub struct State {
    pub iteration: usize,
    /// The complementarity over the objective.
    pub gap: f64,
    pub objective: f64,
    /// The best bounds so far.
    pub lower: f64,
    pub upper: f64,
    /// The relative gap that the solver is after.
    pub aim: f64,
    /// The share of the latest inequalities' violation that is left.
    pub infeasibility: f64,
    /// That of the latest iteration, as [`iteration_cost`] counts it.
    pub cost: f64,
    /// The share of a full step that it took.
    pub length: f64,
}

pub enum Review {
    /// With this much of the identity added, the iterate meets every inequality that was held back.
    Feasible {
        padding: f64,
    },
    Untested,
    /// The SDP has more inequalities now. If the iterate is far from meeting them, a fresh start is quicker than going on.
    Extended {
        is_far: bool,
        /// What the iterate would have needed to meet them.
        padding: f64,
    },
    GiveUp,
}

impl Reviewer for &Sdp {
    fn sdp(&self) -> &Sdp {
        self
    }

    fn review(&mut self, _: State, _: &dyn Fn() -> Primal) -> Review {
        Review::Feasible { padding: 0.0 }
    }
}

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub tolerance: f64,
    /// The most constraints whose factor fits in memory.
    pub most_heavy: usize,
    /// Once this is true, the solve ends with the bounds that it has.
    pub is_stopped: IsStopped<'a>,
}

impl Limits<'_> {
    pub fn only(tolerance: f64) -> Self {
        Self { tolerance, most_heavy: usize::MAX, is_stopped: &|| false }
    }
}
