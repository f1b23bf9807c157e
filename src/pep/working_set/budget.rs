//! How much a working set may cost, and how large it may grow.

use super::settings::{Risk, WORKING_SET};
use crate::class::Inequality;
use crate::pep::control::iterations_left;
use crate::sdp::structured::State;

/// What to do where more and more pairs are needed.
#[derive(Clone, Copy)]
pub enum Limit {
    /// Give way to all pairs, rather than expect to spend more than a share of a solve whose iterations cost this much.
    Cost(f64),
    /// Stay within this many inequalities, and return the bounds that they give.
    Size(usize),
}

pub struct Budget {
    limit: Limit,
    risk: Risk,
    spent: f64,
}

impl Budget {
    pub fn new(limit: Limit, inequalities: &[Inequality]) -> Self {
        let risk = match inequalities.iter().filter(|inequality| inequality.is_for_all_pairs()).count() {
            0 | 1 => WORKING_SET.with_one_inequality,
            _ => WORKING_SET.with_more_inequalities,
        };
        Self { limit, risk, spent: 0.0 }
    }

    fn most(&self) -> f64 {
        match self.limit {
            Limit::Cost(whole) => self.risk.share * iterations_left(1.0) * whole,
            Limit::Size(_) => f64::INFINITY,
        }
    }

    /// Counts the latest iteration.
    pub fn charge(&mut self, &State { gap, length, cost, .. }: &State) {
        let pace = (length / WORKING_SET.short_step).clamp(self.risk.slowest_pace, 1.0);
        self.spent += if gap > WORKING_SET.short_step_gap { cost / (pace * pace) } else { cost };
    }

    /// Whether to go on from `gap` with iterations of this `cost`. A working set that has been slow is likely to stay so.
    /// But the less of the way is left, the less that costs, and the likelier it is to settle.
    pub fn allows(&self, cost: f64, gap: f64) -> bool {
        let left = iterations_left(gap) / iterations_left(1.0);
        matches!(self.limit, Limit::Size(_)) || (self.spent + cost * iterations_left(1.0)) * left.powi(3) <= self.most()
    }

    /// Whether to add pairs. Each round violates others, so however small the gap, that ends with what was risked.
    pub fn allows_more(&self, cost: f64, gap: f64) -> bool {
        self.allows(cost, gap) && self.spent <= self.most()
    }

    pub fn has_room_for(&self, inequalities: usize) -> bool {
        !matches!(self.limit, Limit::Size(most) if inequalities > most)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many iterations that cost 1 are allowed, at this gap and length of step, where all pairs cost 10 for each of 20.
    fn allowed(inequalities: usize, gap: f64, length: f64, allows: fn(&Budget, f64, f64) -> bool) -> usize {
        let mut budget = Budget::new(Limit::Cost(10.0), &vec![Inequality::new(1, 0, -1); inequalities]);
        let (lower, upper, aim, infeasibility) = (0.0, 1.0, 1e-8, 0.0);
        let state = State { iteration: 0, gap, objective: 1.0, lower, upper, aim, infeasibility, cost: 1.0, length };
        let goes_on = |_: &usize| {
            budget.charge(&state);
            allows(&budget, 0.0, gap)
        };
        (0..1000).take_while(goes_on).count()
    }

    #[test]
    fn a_share_of_the_whole_solve_is_risked_and_short_steps_count_for_more() {
        assert_eq!(allowed(1, 1.0, 1.0, Budget::allows), 120);
        assert_eq!(allowed(2, 1.0, 1.0, Budget::allows), 50);
        assert_eq!(allowed(2, 1.0, 0.25, Budget::allows), 50 / 4);
    }

    #[test]
    fn a_set_that_has_nearly_settled_goes_on_but_takes_no_more_pairs() {
        assert_eq!(allowed(1, 1e-8, 0.01, Budget::allows), 1000);
        assert_eq!(allowed(1, 1e-8, 0.01, Budget::allows_more), 120);
    }

    #[test]
    fn a_limit_on_size_ignores_the_cost() {
        let budget = Budget::new(Limit::Size(7), &[]);
        assert!(budget.allows_more(1e300, 1.0) && budget.has_room_for(7) && !budget.has_room_for(8));
    }
}
