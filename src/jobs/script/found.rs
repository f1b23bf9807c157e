//! What is known of a script's value: its bounds, Clarabel's estimate where they do not meet, and the guards against rounding.

use std::sync::Arc;

use crate::Result;
use crate::pep::{
    ChainKind, Chained, Options, Outcome, SOLVE_SHARE, Solution, Solver, Status, is_long, solve_chain, solve_statement,
};
use crate::script::{self, Aim, Ball, Estimate, Reading};
use crate::sdp::clarabel::conic::Ending;

/// Bounds that are this near say more than Clarabel's estimate would.
const NEAR_ENOUGH: f64 = 1e-5;
/// The 1e16 that it takes to gain from rounding, with room for what the problem's scale does not tell.
const HUGE: f64 = 1e10;
/// The rounding of a recurrence that was found in floats may move the value by this share of the tolerance.
const DRIFT_SHARE: f64 = 0.1;
const NO_SCALE: &str = "the measure is positive on some run, and no constraint keeps that run from being scaled up";
pub(super) const NO_MEASURE: &str = "it has no performance metric";

pub(super) struct Found {
    /// The one that the rest is about.
    pub reading: Arc<Reading>,
    pub outcome: Option<Outcome>,
    /// Only one that is to be used.
    pub estimate: Option<Estimate>,
    pub solution: Solution,
    pub guard: Option<Guard>,
    /// Whether a chain gave its bounds, so that it has no outcome.
    pub is_from_chain: bool,
}

/// A guard against rounding that has overruled the bounds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Guard {
    ThinTerm,
    RoundingGains,
}

impl Guard {
    pub fn reason(self) -> &'static str {
        match self {
            Self::ThinTerm => {
                "some expression has a term that is so small that the script's floats barely hold it, \
                 and two readings of them give different values"
            }
            Self::RoundingGains => {
                "the worst run is so large that it may rest on the rounding of the script's floats; bound \
                 what grows with a constraint"
            }
        }
    }
}

impl Found {
    /// Bounds are sought only if the matrix inequalities have at most this many entries.
    pub fn new(reading: &Arc<Reading>, matrix_entries: usize, options: &Options) -> Result<Self> {
        let first = Self::first(reading, matrix_entries, options)?;
        let is_bounded = first.estimate.is_none() && first.outcome.is_some() && first.solution.early_end.is_none();
        match is_bounded.then(|| reading.second()).transpose()?.flatten() {
            Some(second) => first.beside(second, options),
            None => Ok(first),
        }
    }

    fn of(reading: Arc<Reading>, outcome: Option<Outcome>, solution: Solution) -> Self {
        Self { reading, outcome, estimate: None, solution, guard: None, is_from_chain: false }
    }

    /// The bounds of a chain, if the script is a long run of a short recurrence, and its floats have only one reading.
    pub fn of_chain(reading: &Arc<Reading>, options: &Options) -> Option<Self> {
        let posed = reading.posed.as_ref().filter(|_| reading.problem.matrices.is_empty() && !reading.has_thin)?;
        let kind = ChainKind::Stated(posed.statement.oracles.len());
        let recurrence = is_long(reading.size(), kind, options)
            .then(|| crate::script::without_idle_samples(&posed.statement).realised())??;
        let Chained { solution, witness, .. } = solve_chain(&recurrence, kind, reading.size(), options).ok()?;
        // The recurrence only nearly has the script's rounded weights, and a tiny value may rest on the difference.
        if let Some(drift) = recurrence.statement.rounding {
            (witness?.sensitivity(&recurrence, drift) <= DRIFT_SHARE * options.tolerance()).then_some(())?;
        }
        Some(Self { is_from_chain: true, ..Self::of(reading.clone(), None, solution) })
    }

    /// With any better bound of a chain that has left a gap.
    pub fn beside_chain(self, chain: Option<Self>, options: &Options) -> Self {
        match chain.filter(|_| self.guard.is_none()) {
            Some(chain) => {
                let solution = self.solution.beside(chain.solution, options);
                Self { estimate: self.estimate.filter(|_| solution.value().is_none()), solution, ..self }
            }
            None => self,
        }
    }

    fn first(reading: &Arc<Reading>, matrix_entries: usize, options: &Options) -> Result<Self> {
        let has_measure = !reading.problem.measures.is_empty();
        let posed =
            reading.posed.as_ref().filter(|_| has_measure && reading.problem.matrix_entries() <= matrix_entries);
        let bounded = |options: &Options| {
            posed.map(|posed| solve_statement(&posed.statement, reading.size(), options)).transpose()
        };
        let is_open = |outcome: &Option<Outcome>| match outcome {
            None => has_measure,
            Some(Outcome { solution, .. }) if is_endless(solution) => reading.is_rounded(),
            Some(Outcome { solution, .. }) => solution.status != Status::Solved && solution.gap > NEAR_ENOUGH,
        };
        let mut outcome = bounded(&options.clone().with_short_search())?;
        if let Some(first) = &outcome
            && let Some(found) = Self::within_ball(reading, first.solution.status, options)?
        {
            return Ok(found);
        }
        let ending = match (is_open(&outcome) && options.stop().is_none()).then(|| ask_clarabel(reading, options)) {
            Some(Err(error)) if outcome.is_none() => return Err(error),
            ending => ending.and_then(Result::ok),
        };
        let is_well_scaled = matches!(&ending, Some(Ending::Converged(estimate)) if estimate.is_well_scaled());
        if outcome.as_ref().is_some_and(|outcome| outcome.gave_up) && !is_well_scaled {
            outcome = bounded(options)?;
        }
        let mut solution = match &outcome {
            Some(outcome) => outcome.solution.clone(),
            None if has_measure => {
                let reason = reading.problem.excess(matrix_entries, "bounds");
                Solution::without_bounds(Solver::Clarabel, Status::Failed, &reason)
            }
            None => Solution::without_bounds(Solver::Structured, Status::Unbounded, NO_MEASURE),
        };
        let ending = ending.filter(|_| is_open(&outcome)).and_then(|ending| match ending {
            Ending::Converged(Estimate { is_clean: false, .. }) | Ending::Stalled if is_endless(&solution) => {
                script::plateau(reading, options).map(Ending::Converged)
            }
            other => Some(other),
        });
        let estimate = ending.and_then(|ending| weigh(ending, &mut solution));
        if let Some(cause) =
            options.stop().filter(|_| is_open(&outcome) && estimate.is_none() && solution.early_end.is_none())
        {
            solution = solution.stopped(cause);
        }
        Ok(Self { estimate, ..Self::of(reading.clone(), outcome, solution) }.without_rounding_gains(options))
    }

    /// The answer that runs of bounded length give, where rounding may be why the `first` solve has none.
    fn within_ball(reading: &Arc<Reading>, first: Status, options: &Options) -> Result<Option<Self>> {
        if !reading.is_rounded() || first == Status::Solved {
            return Ok(None);
        }
        Ok(match script::within_ball(reading, &options.clone().with_medium_search())? {
            // A ray that rises by more than the rounding is not overruled in silence.
            Ball::Settled(settled) if first != Status::Unbounded => {
                let (solution, (bounded, outcome)) = (settled.1.solution.clone(), *settled);
                Some(Self::of(bounded.into(), Some(outcome), solution))
            }
            Ball::Unbounded => {
                let solution = Solution::without_bounds(Solver::Structured, Status::Unbounded, NO_SCALE);
                Some(Self::of(reading.clone(), None, solution))
            }
            _ => None,
        })
    }

    /// A worst case that is far larger than the problem's numbers may live on the 1e-16 by which rounding has missed an
    /// identity. Its bounds are kept only if Clarabel, which cannot see that far, agrees with them.
    fn without_rounding_gains(self, options: &Options) -> Self {
        let (reading, Solution { solver, primal, dual, iterations, .. }) = (&self.reading, &self.solution);
        let most = HUGE * reading.scale * dual.abs().max(1.0);
        if !reading.is_rounded() || !self.outcome.as_ref().is_some_and(|outcome| outcome.largest() > most) {
            return self;
        }
        let estimate = self.estimate.or_else(|| ask_clarabel(reading, options).ok()?.converged());
        let agrees = |estimate: &Estimate| (estimate.values[1] - dual).abs() <= NEAR_ENOUGH * self.solution.size();
        if primal.is_finite() && estimate.as_ref().is_some_and(agrees) {
            return Self { estimate: None, ..self };
        }
        let overruled = Solution::without_bounds(*solver, Status::Failed, Guard::RoundingGains.reason());
        let solution = Solution { iterations: *iterations, ..overruled };
        let (solution, guard) = match options.stop() {
            Some(cause) => (solution.stopped(cause), None),
            None => (solution, Some(Guard::RoundingGains)),
        };
        Self { reading: self.reading, outcome: None, estimate, solution, guard, is_from_chain: false }
    }

    /// If the `second` reading has another value, the larger is kept, with bounds that hold for both.
    fn beside(self, second: Reading, options: &Options) -> Result<Self> {
        let outcome = solve_statement(second.statement(), second.size(), &options.clone().with_medium_search())?;
        let (first, other) = (&self.solution, outcome.solution.clone());
        if !differ(first, &other, options.tolerance()) {
            return Ok(Self { solution: other.early_end.into_iter().fold(self.solution, Solution::stopped), ..self });
        }
        let mut found = if other.dual.is_finite() {
            let [primal, dual] = match first.dual.is_finite() {
                true => [first.primal.min(other.primal), first.dual.max(other.dual)],
                false => [other.primal, other.dual],
            };
            let kept = if dual == other.dual { Self::of(second.into(), Some(outcome), other.clone()) } else { self };
            Self { solution: Solution { primal, dual, gap: (dual - primal) / primal.abs(), ..other }, ..kept }
        } else {
            self
        };
        (found.solution.status, found.solution.reason) = (Status::Failed, Some(Guard::ThinTerm.reason().into()));
        Ok(Self { guard: Some(Guard::ThinTerm), ..found })
    }
}

pub(super) fn is_endless(solution: &Solution) -> bool {
    matches!(solution.status, Status::Unbounded | Status::Infeasible)
}

/// It has stalled if it does not end in time.
fn ask_clarabel(reading: &Arc<Reading>, options: &Options) -> Result<Ending<Estimate>> {
    let reading = reading.clone();
    options.enter("asking Clarabel for an estimate");
    let ending = options.part(SOLVE_SHARE, move |options| script::estimate(&reading, Aim::Worst, options))?;
    Ok(ending.unwrap_or(Ending::Stalled))
}

/// Lets Clarabel's word change the status where no bound speaks against it, and returns its estimate if that is of use.
fn weigh(ending: Ending<Estimate>, solution: &mut Solution) -> Option<Estimate> {
    let is_endless = is_endless(solution);
    let (status, reason) = match ending {
        Ending::Converged(estimate) if !is_endless => return Some(estimate),
        Ending::Converged(estimate) => {
            let cause = "perhaps only because they miss an identity that the true ones meet";
            solution.reason = Some(format!("with its rounded numbers the problem is {}, {cause}", solution.status));
            solution.status = Status::Failed;
            return Some(estimate);
        }
        Ending::Unbounded if !is_endless && solution.dual.is_infinite() => {
            (Status::Unbounded, "a direction in which the measure grows")
        }
        Ending::Infeasible if !is_endless && solution.lower().is_none() => {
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
