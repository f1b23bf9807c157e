//! One local search, on the [height](Objective::height) of the worst case.

use rand::rngs::ChaCha8Rng;

use super::accuracy::FINEST_TOLERANCE;
use super::bfgs::{Bfgs, Sample};
use super::family::Kind;
use super::objective::Objective;
use super::trust::{self, End};
use crate::{Error, Result};

/// The solves' tolerance goes from the first to the second, as this share of a step's recent gain.
/// Early steps gain so much that a rough solve, which is cheaper, shows the way down.
const TOLERANCES: [f64; 2] = [1e-3, FINEST_TOLERANCE];
const SHARE_OF_GAIN: f64 = 0.1;
/// The search has converged once this many steps, and one more for each parameter, together gain less than this.
const CONVERGENCE: (usize, f64) = (8, 3e-9);
/// The relative size of the move away from a start where no step goes down.
const SHAKE: f64 = 0.05;
const MOST_SOLVES_A_PARAMETER: usize = 400;
/// A rough descent ends once this many steps together gain less than this.
const ROUGH_CONVERGENCE: (usize, f64) = (4, 2e-3);

/// Where a local search ended.
#[derive(Debug, Clone)]
pub(crate) struct Descent {
    pub point: Vec<f64>,
    pub value: f64,
    pub solves: usize,
    /// The count of solves and the value, after each step.
    pub history: Vec<(usize, f64)>,
    pub is_out_of_solves: bool,
}

/// Goes down from the first of `starts` that is solved, until the value is `goal`. `go_on` hears the value before each solve.
/// With a source of `hops`, it first tries the local minima around.
pub(super) fn descend(
    mut objective: Objective,
    starts: impl Iterator<Item = Vec<f64>>,
    hops: Option<ChaCha8Rng>,
    goal: f64,
    go_on: &dyn Fn(f64) -> bool,
) -> Result<Descent> {
    let mut first = Err(bad_input!("there is no start"));
    for start in starts {
        first = objective.sample(start, TOLERANCES[0]);
        if matches!(first, Ok(_) | Err(Error::Operator(_) | Error::Cancelled)) {
            break;
        }
    }
    let mut best = first?;
    let most_solves = MOST_SOLVES_A_PARAMETER * (best.point.len() + 2);
    let mut walk = Walk { history: vec![(objective.solves, best.value)], most_solves, goal, go_on };
    if let Some(rng) = hops {
        best = walk.explore(&mut objective, best, rng)?;
    }
    for is_relaxed in objective.gains_by_relaxing().then_some(true).into_iter().chain([false]) {
        if walk.may_go_on(&objective, &best) {
            objective.is_relaxed = is_relaxed;
            let start = objective.trial(best.point.clone(), TOLERANCES[0], f64::INFINITY)?;
            let end = start.map(|start| walk.down(&mut objective, start, false)).transpose()?;
            best = end.filter(|end| end.value < best.value).unwrap_or(best);
        }
    }
    // A relaxation's first values may lie above the start's.
    let lowest = |least: &mut f64, (solves, value): (usize, f64)| {
        *least = least.min(value);
        Some((solves, objective.worst_case(*least)))
    };
    Ok(Descent {
        point: objective.family.clamped(&best.point),
        value: objective.worst_case(best.value),
        solves: objective.solves,
        history: walk.history.into_iter().scan(f64::INFINITY, lowest).collect(),
        is_out_of_solves: objective.solves >= walk.most_solves,
    })
}

struct Walk<'a> {
    history: Vec<(usize, f64)>,
    most_solves: usize,
    goal: f64,
    go_on: &'a dyn Fn(f64) -> bool,
}

impl Walk<'_> {
    fn may_go_on(&self, objective: &Objective, current: &Sample) -> bool {
        let value = objective.worst_case(current.value);
        value > self.goal && objective.solves < self.most_solves && (self.go_on)(value)
    }

    /// Rough descents from hops away from the best point, until one for each parameter in a row has gained nothing.
    fn explore(&mut self, objective: &mut Objective, start: Sample, mut rng: ChaCha8Rng) -> Result<Sample> {
        let (mut best, mut fruitless) = (self.down(objective, start, true)?, 0);
        while fruitless < best.point.len()
            && 2 * objective.solves < self.most_solves
            && self.may_go_on(objective, &best)
        {
            let start = objective.trial(objective.family.hop(&best.point, &mut rng), TOLERANCES[0], f64::INFINITY)?;
            let end = start.map(|start| self.down(objective, start, true)).transpose()?;
            let gain = end.as_ref().map_or(0.0, |end| best.value - end.value);
            fruitless = if gain > ROUGH_CONVERGENCE.1 { 0 } else { fruitless + 1 };
            best = end.filter(|_| gain > 0.0).unwrap_or(best);
        }
        Ok(best)
    }

    fn by_models(&self, objective: &mut Objective, from: &Sample, least_gain: f64) -> Option<End> {
        let Kind::Problem(template) = &objective.family.kind else { return None };
        let start = (objective.family.clamped(&from.point), objective.worst_case(from.value));
        crate::cancel::caught(|| trust::descend(objective, template, start, least_gain, self.go_on)).ok()?
    }

    fn down(&mut self, objective: &mut Objective, mut current: Sample, is_rough: bool) -> Result<Sample> {
        let (steps, least_gain) =
            if is_rough { ROUGH_CONVERGENCE } else { (CONVERGENCE.0 + current.point.len(), CONVERGENCE.1) };
        if let Some(End { point, is_minimum }) = self.by_models(objective, &current, least_gain) {
            let end = objective.trial(point, TOLERANCES[usize::from(!is_rough)], f64::INFINITY)?;
            // The models' solver has no second opinion but this one.
            if let Some(end) = end.filter(|end| end.value < current.value + TOLERANCES[0]) {
                self.history.push((objective.solves, end.value));
                if is_minimum {
                    return Ok(end);
                }
                current = end;
            }
        }
        let (first, mut bfgs, mut tolerance) = (self.history.len(), Bfgs::default(), TOLERANCES[0]);
        let (mut gain, mut reset_at) = (1.0_f64, f64::INFINITY);
        while self.may_go_on(objective, &current) {
            let value = objective.worst_case(current.value);
            let evaluate =
                |point| if (self.go_on)(value) { objective.trial(point, tolerance, value) } else { Ok(None) };
            match bfgs.step(&current, 0.1 * tolerance, evaluate)? {
                Some(next) => {
                    gain = 0.8 * gain + 0.2 * (current.value - next.value);
                    tolerance = (SHARE_OF_GAIN * gain).clamp(TOLERANCES[1], tolerance);
                    current = next;
                    self.history.push((objective.solves, current.value));
                }
                None if is_rough || !(self.go_on)(value) => break,
                // A start often has a symmetry, such as points that nearly coincide, and so lies on a kink.
                None if self.history.len() == first => {
                    let shaken =
                        current.point.iter().zip(1..).map(|(entry, place)| {
                            entry + SHAKE * entry.abs().max(0.1) * f64::from(place * place).sin()
                        });
                    self.history.push((objective.solves, current.value));
                    current = objective.trial(shaken.collect(), tolerance, f64::INFINITY)?.unwrap_or(current);
                }
                None if tolerance > TOLERANCES[1] => {
                    tolerance = (tolerance / 30.0).max(TOLERANCES[1]);
                    current = objective.trial(current.point.clone(), tolerance, f64::INFINITY)?.unwrap_or(current);
                }
                // A matrix that has seen many kinks may have collapsed in a direction that still goes down.
                None if current.value < reset_at - 100.0 * CONVERGENCE.1 => {
                    (bfgs, reset_at) = (Bfgs::default(), current.value)
                }
                None => break,
            }
            let earlier = self.history[first..].iter().rev().nth(steps);
            if earlier.is_some_and(|(_, earlier)| (earlier - current.value).abs() < least_gain) {
                break;
            }
        }
        Ok(current)
    }
}
