//! Tests each iterate against the omitted pairs, and adds those that it calls for.
//!
//! Multipliers of the few pairs bound the whole problem from above. A Gram matrix bounds it from
//! below only once it has been tested against all pairs.

use super::budget::Budget;
use super::omitted::Omitted;
use super::select::{Test, is_worth_testing};
use super::wait::{Severity, Waiting};
use crate::pep::known_run::Basis;
use crate::pep::model::Model;
use crate::sdp::Primal;
use crate::sdp::structured::{Review, State, iteration_cost};

pub struct WorkingSet<'a> {
    basis: &'a Basis,
    omitted: Omitted<'a>,
    budget: Budget,
    waiting: Waiting,
    /// Whether pairs were left out for want of room.
    pub is_full: bool,
}

/// The cost of an iteration, with this many `more` rows.
pub fn cost(Model { sdp, .. }: &Model, more: usize) -> f64 {
    iteration_cost(sdp, sdp.constraints.count() + more)
}

impl<'a> WorkingSet<'a> {
    /// It begins with the pairs of the `model`.
    pub fn new(basis: &'a Basis, model: &Model, budget: Budget) -> Self {
        Self { basis, omitted: Omitted::new(basis, model), budget, waiting: Waiting::default(), is_full: false }
    }

    pub fn review(&mut self, model: &mut Model, state: State, primal: &dyn Fn() -> Primal) -> Review {
        let (size, layout) = (model.sources.len(), &self.basis.layout);
        self.budget.charge(&state);
        if !is_worth_testing(&state, layout.n()) {
            return if self.budget.allows(0.0, state.gap) { Review::Untested } else { Review::GiveUp };
        }
        let violations = self.omitted.violations(model, &primal());
        let test = Test::new(violations, &state, layout.points() * layout.inequalities.len());
        let (padding, is_far) = (test.padding, test.severity() == Severity::Far);
        if padding <= test.harmless {
            self.waiting = Waiting::default();
            return Review::Feasible { padding };
        } else if self.waiting.waits(test.severity(), state.gap, padding) {
            return Review::Feasible { padding };
        }
        let ((rounds, gap), pairs) = (test.setback(), test.selected(size));
        if !self.budget.has_room_for(size + pairs.len()) {
            self.is_full = true;
            return Review::Feasible { padding };
        } else if !self.budget.allows_more(rounds * cost(model, pairs.len()), gap) {
            return Review::GiveUp;
        }
        self.omitted.keep(&pairs);
        self.basis.add(model, pairs);
        Review::Extended { is_far, padding }
    }
}
