//! What is known of a script's value: its bounds, Clarabel's estimate where they do not meet, and the guards against rounding.

use super::{NO_MEASURE, ROUNDING_GAINS, Script, THIN, is_well_scaled};
use crate::Result;
use crate::pep::solve_statement;
use crate::pep::{Options, Outcome, SOLVE_SHARE, Solution, Solver, Status};
use crate::script::{self, Aim, Ball, Estimate};

/// Bounds that are this near say more than Clarabel's estimate would.
const NEAR_ENOUGH: f64 = 1e-5;
/// The 1e16 that it takes to gain from rounding, with room for what the problem's scale does not tell.
const HUGE: f64 = 1e10;
const NO_SCALE: &str = "the measure is positive on some run, and no constraint keeps that run from being scaled up";

pub(super) struct Found {
    pub script: Script,
    pub outcome: Option<Outcome>,
    pub estimate: Option<Estimate>,
    pub solution: Solution,
}

impl Script {
    /// Clarabel's, which has stalled if it does not end in time.
    fn estimate(&self, options: &Options) -> Result<Estimate> {
        let reading = self.0.clone();
        options.enter("asking Clarabel for an estimate");
        Ok(options
            .part(SOLVE_SHARE, move |options| script::estimate(&reading, Aim::Worst, options))?
            .unwrap_or(Estimate::Stalled))
    }

    /// The answer that runs of bounded length give, where rounding may be why the `first` solve has none.
    fn within_ball(&self, first: &Solution, options: &Options) -> Result<Option<Found>> {
        if !self.0.is_rounded() || first.status == Status::Solved {
            return Ok(None);
        }
        Ok(match script::within_ball(&self.0, &options.clone().with_medium_search())? {
            // A ray that rises by more than the rounding is not overruled in silence.
            Ball::Settled(settled) if first.status != Status::Unbounded => {
                let (reading, outcome) = *settled;
                Some(Found {
                    script: Self(reading.into()),
                    solution: outcome.solution.clone(),
                    outcome: Some(outcome),
                    estimate: None,
                })
            }
            Ball::Unbounded => {
                let solution = Solution::without_bounds(Solver::Structured, Status::Unbounded, NO_SCALE);
                Some(Found { script: self.clone(), outcome: None, estimate: None, solution })
            }
            _ => None,
        })
    }

    pub(super) fn find(&self, matrix_entries: usize, options: &Options) -> Result<Found> {
        let reading = &self.0;
        let has_measure = !reading.problem.measures.is_empty();
        let posed =
            reading.posed.as_ref().filter(|_| has_measure && reading.problem.matrix_entries() <= matrix_entries);
        let bounded =
            |options: &Options| posed.map(|posed| solve_statement(&posed.statement, self.size(), options)).transpose();
        let is_open = |outcome: &Option<Outcome>| match outcome
            .as_ref()
            .map(|outcome| (outcome.solution.status, outcome.solution.gap))
        {
            None => has_measure,
            Some((Status::Unbounded | Status::Infeasible, _)) => reading.is_rounded(),
            Some((status, gap)) => status != Status::Solved && gap > NEAR_ENOUGH,
        };
        let mut outcome = bounded(&options.clone().with_short_search())?;
        if let Some(found) =
            outcome.as_ref().map(|first| self.within_ball(&first.solution, options)).transpose()?.flatten()
        {
            return Ok(found);
        }
        let estimate = match (is_open(&outcome) && options.stop().is_none()).then(|| self.estimate(options)) {
            Some(Err(error)) if outcome.is_none() => return Err(error),
            estimate => estimate.and_then(Result::ok),
        };
        if outcome.as_ref().is_some_and(|outcome| outcome.gave_up) && !estimate.as_ref().is_some_and(is_well_scaled) {
            outcome = bounded(options)?;
        }
        let mut solution = match &outcome {
            Some(outcome) => outcome.solution.clone(),
            None if has_measure => {
                Solution::without_bounds(Solver::Clarabel, Status::Failed, &self.excess(matrix_entries, "bounds"))
            }
            None => Solution::without_bounds(Solver::Structured, Status::Unbounded, NO_MEASURE),
        };
        let is_endless = matches!(solution.status, Status::Unbounded | Status::Infeasible);
        let estimate = estimate.filter(|_| is_open(&outcome)).and_then(|estimate| match estimate {
            Estimate::Found { is_clean: false, .. } | Estimate::Stalled if is_endless => {
                script::plateau(reading, options)
            }
            other => Some(other),
        });
        let estimate = estimate.and_then(|estimate| weigh(estimate, &mut solution));
        if let Some(cause) =
            options.stop().filter(|_| is_open(&outcome) && estimate.is_none() && solution.early_end.is_none())
        {
            solution = solution.stopped(cause);
        }
        Found { script: self.clone(), outcome, estimate, solution }.without_rounding_gains(options)
    }
}

impl Found {
    /// A worst case that is far larger than the problem's numbers may live on the 1e-16 by which rounding has missed an
    /// identity. Its bounds are kept only if Clarabel, which cannot see that far, agrees with them.
    fn without_rounding_gains(self, options: &Options) -> Result<Self> {
        let (reading, Solution { solver, primal, dual, .. }) = (&self.script.0, &self.solution);
        let most = HUGE * reading.scale * dual.abs().max(1.0);
        if !reading.is_rounded() || !self.outcome.as_ref().is_some_and(|outcome| outcome.largest() > most) {
            return Ok(self);
        }
        let estimate = self.estimate.map_or_else(|| self.script.estimate(options).ok(), Some);
        let estimate = estimate.filter(|estimate| matches!(estimate, Estimate::Found { .. }));
        let agrees =
            |[_, value]: [f64; 2]| primal.is_finite() && (value - dual).abs() <= NEAR_ENOUGH * self.solution.size();
        if matches!(estimate, Some(Estimate::Found { values, .. }) if agrees(values)) {
            return Ok(Self { estimate: None, ..self });
        }
        let mut solution = Solution::without_bounds(*solver, Status::Failed, ROUNDING_GAINS);
        solution.iterations = self.solution.iterations;
        let solution = options.stop().into_iter().fold(solution, Solution::stopped);
        Ok(Self { script: self.script, outcome: None, estimate, solution })
    }

    /// If the `second` reading has another value, the larger is kept, with bounds that hold for both.
    pub fn beside(self, second: Script, options: &Options) -> Result<Self> {
        let outcome = solve_statement(second.0.statement(), second.size(), &options.clone().with_medium_search())?;
        let (first, other) = (&self.solution, &outcome.solution);
        let (is_endless, differs) = (!first.dual.is_finite(), differ(first, other, options.tolerance()));
        if let Some(cause) = other.early_end.filter(|_| !differs) {
            return Ok(Self { solution: self.solution.stopped(cause), ..self });
        } else if !differs {
            return Ok(self);
        } else if !other.dual.is_finite() {
            let solution = Solution { status: Status::Failed, reason: Some(THIN.into()), ..self.solution };
            return Ok(Self { solution, ..self });
        }
        let [primal, dual] = if is_endless {
            [other.primal, other.dual]
        } else {
            [first.primal.min(other.primal), first.dual.max(other.dual)]
        };
        let gap = (dual - primal) / primal.abs();
        let solution =
            Solution { primal, dual, gap, status: Status::Failed, reason: Some(THIN.into()), ..other.clone() };
        Ok(if dual == other.dual {
            Self { script: second, outcome: Some(outcome), estimate: None, solution }
        } else {
            Self { solution, ..self }
        })
    }
}

/// Lets Clarabel's word change the status where no bound speaks against it, and returns its estimate if that is of use.
fn weigh(estimate: Estimate, solution: &mut Solution) -> Option<Estimate> {
    let is_endless = matches!(solution.status, Status::Unbounded | Status::Infeasible);
    let (status, reason) = match estimate {
        Estimate::Found { .. } if !is_endless => return Some(estimate),
        Estimate::Found { .. } => {
            let cause = "perhaps only because they miss an identity that the true ones meet";
            solution.reason = Some(format!("with its rounded numbers the problem is {}, {cause}", solution.status));
            solution.status = Status::Failed;
            return Some(estimate);
        }
        Estimate::Unbounded if !is_endless && solution.dual.is_infinite() => {
            (Status::Unbounded, "a direction in which the measure grows")
        }
        Estimate::Infeasible if !is_endless && solution.lower().is_none() => {
            (Status::Infeasible, "that the constraints contradict each other")
        }
        _ => return None,
    };
    (solution.status, solution.reason) =
        (status, Some(format!("Clarabel finds {reason}, which is not checked exactly")));
    None
}

/// Whether the second reading's bounds rule out the first one's value.
fn differ(first: &Solution, second: &Solution, tolerance: f64) -> bool {
    let margin = tolerance * first.size();
    match first.dual.is_finite() {
        true => second.primal > first.dual + margin || second.dual < first.primal - margin,
        false => second.dual.is_finite(),
    }
}

#[test]
fn one_bound_of_a_second_reading_can_contradict_the_first() {
    let bounds =
        |primal, dual| Solution { primal, dual, ..Solution::without_bounds(Solver::Structured, Status::Failed, "") };
    let against = |primal, dual| differ(&bounds(1.0, 1.0 + 1e-9), &bounds(primal, dual), 1e-7);
    assert!(against(1.1, f64::INFINITY) && against(f64::NEG_INFINITY, 0.9));
    assert!(!against(0.9, f64::INFINITY) && !against(1.0, 1.0));
}
