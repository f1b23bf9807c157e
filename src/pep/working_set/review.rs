//! Solves with a few pairs for each point, and takes in others as the solver's iterates break them.
//!
//! Multipliers of the few pairs bound the whole problem from above. A Gram matrix bounds it from
//! below only once it has been tested against all pairs.

use super::omitted::Omitted;
use super::select::{Test, is_worth_testing};
use super::wait::{Breach, Patience};
use crate::pep::control::reporter::{Reporter, iterations_left};
use crate::pep::known_run::basis::Basis;
use crate::pep::known_run::rows::{Constraint, Model, Pair, all_pairs};
use crate::sdp::structured::{Review, Reviewer, State, iteration_cost};
use crate::sdp::{Primal, Sdp};

/// Steps shorter than this, above this gap, foretell more of them. So they count for more than they cost.
const JAM: (f64, f64) = (0.5, 1e-4);

/// How much to stake on a working set.
struct Stake {
    /// The share of the whole solve's cost that is risked.
    risked: f64,
    /// No step counts as shorter than this share of [`JAM`]'s length.
    slowest_pace: f64,
}

impl Stake {
    /// If each pair has one inequality, a set that settles the problem is about ten times as quick, and often does so after
    /// a jam. If it has more, that is three times, and seldom.
    fn on(basis: &Basis) -> Self {
        match basis.problem.class().inequalities().iter().filter(|inequality| inequality.is_for_all_pairs()).count() {
            0 | 1 => Self { risked: 0.6, slowest_pace: 0.6 },
            _ => Self { risked: 0.25, slowest_pace: 0.1 },
        }
    }

    /// What the latest iteration counts for.
    fn charge(&self, state: &State) -> f64 {
        let pace = if state.gap > JAM.1 { (state.length / JAM.0).clamp(self.slowest_pace, 1.0) } else { 1.0 };
        state.cost / (pace * pace)
    }
}

/// What to do where more and more pairs are needed.
#[derive(Clone, Copy)]
pub(crate) enum Limit {
    /// Give way to all pairs, rather than expect to spend this much more.
    Cost(f64),
    /// Stay within this many inequalities, and return the bounds that they give.
    Size(usize),
}

impl Limit {
    /// Beside a solve of the whole problem, at this cost for each iteration.
    pub fn beside(whole: f64, basis: &Basis) -> Self {
        Self::Cost(Stake::on(basis).risked * iterations_left(1.0) * whole)
    }

    /// Whether to go on from `gap` with iterations of this `cost`, after spending so much. A working set that has been
    /// slow is likely to stay so. But the less of the way is left, the less that costs, and the likelier it is to settle.
    pub fn allows(self, spent: f64, cost: f64, gap: f64) -> bool {
        let Self::Cost(most) = self else { return true };
        let left = iterations_left(gap) / iterations_left(1.0);
        (spent + cost * iterations_left(1.0)) * left.powi(3) <= most
    }

    /// Whether to take in pairs. Each round breaks others, so however small the gap, that ends with what was risked.
    fn allows_more(self, spent: f64, cost: f64, gap: f64) -> bool {
        self.allows(spent, cost, gap) && !matches!(self, Self::Cost(most) if spent > most)
    }
}

pub(crate) struct WorkingSet<'a> {
    pub model: Model,
    /// `None` if the model has every pair.
    omitted: Option<(Omitted, Limit)>,
    spent: f64,
    patience: Patience,
    pub has_met_limit: bool,
    reporter: &'a Reporter,
}

/// Each point with the fixed point, the one before it, its nearest earlier one, and the output. The methods of a
/// class with two inequalities mostly evaluate twice a step, so there the one before that comes too.
pub(crate) fn first_pairs(basis: &Basis) -> impl Iterator<Item = Pair> {
    let (output, reach) = (basis.layout.output(), basis.factors.len().min(2));
    all_pairs(basis).filter(move |&Pair { k, j, .. }| j == 0 || j + reach >= k || k == output || j == basis.nearest[k])
}

impl<'a> WorkingSet<'a> {
    /// With no `limit`, the model must have every pair.
    pub fn new(model: Model, limit: Option<Limit>, reporter: &'a Reporter) -> Self {
        reporter.expect(iterations_left(1.0) * cost(&model.sdp, 0), model.constraints.len());
        Self {
            omitted: limit.map(|limit| (Omitted::new(&model), limit)),
            model,
            spent: 0.0,
            patience: Patience::default(),
            has_met_limit: false,
            reporter,
        }
    }
}

fn cost(sdp: &Sdp, more: usize) -> f64 {
    iteration_cost(sdp, sdp.constraints.count() + more)
}

impl Reviewer for WorkingSet<'_> {
    fn sdp(&self) -> &Sdp {
        &self.model.sdp
    }

    fn review(&mut self, state: State, primal: &dyn Fn() -> Primal) -> Review {
        let (size, scale) = (self.model.constraints.len(), self.model.objective_scale);
        self.reporter.iteration(state.iteration, state.gap, [state.lower * scale, state.upper * scale]);
        self.reporter.expect(iterations_left(state.gap) * state.cost, size);
        let Some((omitted, limit)) = &mut self.omitted else { return Review::Feasible { padding: 0.0 } };
        self.spent += Stake::on(&self.model.basis).charge(&state);
        if !is_worth_testing(&state, &self.model.basis) {
            return if limit.allows(self.spent, 0.0, state.gap) { Review::Untested } else { Review::GiveUp };
        }
        let test = Test::new(omitted.violations(&self.model, &primal()), &state, &self.model.basis);
        let (padding, is_far) = (test.padding, matches!(test.breach(), Breach::Far));
        if padding <= test.harmless {
            self.patience = Patience::default();
            return Review::Feasible { padding };
        } else if self.patience.waits(test.breach(), state.gap, padding) {
            return Review::Feasible { padding };
        }
        let ((rounds, gap), pairs) = (test.setback(), test.intake(size));
        if matches!(*limit, Limit::Size(most) if size + pairs.len() > most) {
            self.has_met_limit = true;
            return Review::Feasible { padding };
        } else if !limit.allows_more(self.spent, rounds * cost(&self.model.sdp, pairs.len()), gap) {
            return Review::GiveUp;
        }
        omitted.keep(&pairs);
        self.model.add(&pairs.into_iter().map(Constraint::Pair).collect::<Vec<_>>());
        Review::Extended { is_far, padding }
    }
}
