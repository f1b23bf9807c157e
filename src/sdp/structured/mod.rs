//! A primal-dual interior-point method for the SDP of [`super`].
//!
//! Every constraint has rank two, so the Schur complement is cheap to assemble, and its one
//! Cholesky factorisation is nearly the whole cost of an iteration.

mod cholesky;
mod iterate;
mod lanczos;
mod newton;
mod schur;
mod step;

use super::Sdp;
use super::bounds::{Bounds, Interior, Lower, Primal, Upper};
use iterate::Iterate;
use newton::Newton;
use schur::Schur;

const MAX_ITERATIONS: usize = 150;
/// Bounds are worth computing once the relative complementarity is within this factor of the aim.
const JUDGING_RANGE: f64 = 1e3;
/// The solve has stalled when this many judged iterations in a row fail to narrow the gap by a tenth.
const PATIENCE: usize = 5;

/// Multipliers should be feasible by this relative gap: the later, the harder that is to reach.
/// Past it, steps are modest until they are. Such a step can be full, which removes the dual
/// residual; long steps can stay infeasible to the end.
const FEASIBLE_BY: f64 = 1e-2;
/// At this relative gap, multipliers are close to optimal and still far from the boundary.
const INTERIOR_GAP: f64 = 1e-4;

/// Down to this relative gap, a factorisation in single precision is a good enough preconditioner.
const ROUGH_UNTIL: f64 = 3e-3;

/// The solver aims this far inside the tolerance, which costs about one iteration.
const AIM: f64 = 0.1;

/// Correcting the Schur complement's factor is not tried past this many operations an iteration.
const MAX_CORRECTION_WORK: f64 = 2e12;

/// Whoever poses the SDP. It may hold inequalities back until an iterate breaks them.
pub trait Reviewer {
    fn sdp(&self) -> &Sdp;
    /// Hears of each iterate.
    fn review(&mut self, state: State, primal: &dyn Fn() -> Primal) -> Review;
}

#[derive(Clone, Copy)]
pub struct State {
    pub iteration: usize,
    /// The complementarity over the objective.
    pub gap: f64,
    pub objective: f64,
    /// The best lower bound so far.
    pub lower: f64,
    /// The relative gap that the solver is after.
    pub aim: f64,
    /// The share of the latest inequalities' violation that is left.
    pub infeasibility: f64,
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

/// Improves `bounds` until their gap is within `tolerance` or stops shrinking.
pub fn solve(reviewer: &mut dyn Reviewer, bounds: Bounds, tolerance: f64) -> Bounds {
    let mut path = Path::new(reviewer.sdp(), bounds);
    let is_wanted = path.follow(reviewer, AIM * tolerance);
    // Where far more pairs are tight than the worst case has unknowns, the Schur complement runs out of
    // digits. That seldom matters, so only a miss goes back to where it began, and pays for more.
    let [n, m] = [reviewer.sdp().size(), reviewer.sdp().constraints.count()].map(|size| size as f64);
    if is_wanted
        && path.bounds.gap() > tolerance
        && let Some(point) = path.last_accurate.take()
        && m * m * (n * n / 2.0 + m) <= MAX_CORRECTION_WORK.max(3.0 * m.powi(3))
        && crate::memory::require(5.0 * m * m, "").is_ok()
    {
        (path.point, path.is_careful) = (point, true);
        path.extend_to(reviewer.sdp());
        path.follow(reviewer, AIM * tolerance);
    }
    path.bounds
}

/// The cost of an iteration on a Gram matrix of order `n` with `m` constraints, in multiplications of a matrix product.
pub fn iteration_cost(n: usize, m: usize) -> f64 {
    let (n, m) = (n as f64, m as f64);
    m * m * (m / 6.0 + 2.0 * n.min(4.0 * n * n / m) + 40.0) + n * n * (10.0 * m + 80.0 * n + 6000.0)
}

/// Strictly feasible multipliers near the optimum, from a solve that stops early.
pub(crate) fn interior_point(sdp: &Sdp) -> Option<Interior> {
    let mut path = Path::new(sdp, Bounds::default());
    while (path.bounds.interior.is_none() || path.gap > INTERIOR_GAP) && path.advance(sdp).is_some() {}
    path.bounds.interior
}

struct Path {
    point: Iterate,
    schur: Schur,
    /// Its interior point is the last before [`INTERIOR_GAP`], or else the first after it.
    bounds: Bounds,
    /// The complementarity over the objective.
    gap: f64,
    /// The point before the first step that rounding spoilt.
    last_accurate: Option<Iterate>,
    is_careful: bool,
    /// The count of iterations at the latest start.
    started: usize,
    /// The share of the latest inequalities' violation that is left.
    infeasibility: f64,
}

impl Path {
    fn new(sdp: &Sdp, bounds: Bounds) -> Self {
        Self {
            point: Iterate::start(sdp),
            schur: Schur::new(sdp),
            bounds,
            gap: f64::INFINITY,
            last_accurate: None,
            is_careful: false,
            started: 0,
            infeasibility: 0.0,
        }
    }

    fn extend_to(&mut self, sdp: &Sdp) {
        if self.point.inequalities(sdp) < sdp.inequalities() {
            self.point.extend_to(sdp);
            self.infeasibility = 1.0;
        }
        self.bounds.extend_to(sdp);
        self.schur.extend_to(sdp);
    }

    /// False if the reviewer gave up.
    fn follow(&mut self, reviewer: &mut dyn Reviewer, aim: f64) -> bool {
        let (mut stalled, mut padding) = (0, None);
        while self.advance(reviewer.sdp()).is_some() {
            let lower = self.bounds.lower.as_ref().map_or(0.0, |lower| lower.value);
            let (objective, scalars) = (self.point.objective(reviewer.sdp()), reviewer.sdp().scalars.count());
            let state = State {
                iteration: self.bounds.iterations,
                gap: self.gap,
                objective,
                lower,
                aim,
                infeasibility: self.infeasibility,
            };
            padding = match reviewer.review(state, &|| self.point.primal(scalars)) {
                Review::Feasible { padding } => Some(padding),
                Review::Untested => None,
                Review::GiveUp => return false,
                Review::Extended { is_far } => {
                    if is_far {
                        (self.point, self.gap, self.infeasibility) =
                            (Iterate::start(reviewer.sdp()), f64::INFINITY, 0.0);
                        (self.bounds.interior, self.last_accurate, self.started) = (None, None, self.bounds.iterations);
                    }
                    self.extend_to(reviewer.sdp());
                    (stalled, padding) = (0, None);
                    continue;
                }
            };
            if self.gap <= JUDGING_RANGE * aim.max(1e-9) {
                let before = self.bounds.gap();
                self.offer(reviewer.sdp(), padding);
                stalled = if self.bounds.gap() < 0.9 * before || before.is_infinite() { 0 } else { stalled + 1 };
                if self.bounds.gap() <= aim || stalled >= PATIENCE {
                    return true;
                }
            }
        }
        self.offer(reviewer.sdp(), padding);
        true
    }

    /// `None` if rounding, or the limit on iterations, allows no further step.
    fn advance(&mut self, sdp: &Sdp) -> Option<()> {
        (self.bounds.iterations < self.started + MAX_ITERATIONS).then_some(())?;
        let is_late = self.bounds.interior.is_none() && self.gap <= FEASIBLE_BY;
        if self.gap < ROUGH_UNTIL || self.is_careful {
            self.schur.sharpen();
        }
        let choose = |schur: &mut Schur| step::choose(&Newton::new(sdp, &self.point, schur, self.is_careful)?, is_late);
        let mut step = choose(&mut self.schur);
        if step.as_ref().is_none_or(|step| !step.is_accurate) && self.schur.sharpen() {
            step = choose(&mut self.schur);
        }
        let step = step?;
        if !step.is_accurate && self.last_accurate.is_none() {
            self.last_accurate = Some(self.point.clone());
        }
        self.infeasibility *= 1.0 - step.lengths.primal;
        // The room was only estimated.
        [1.0, 0.97, 0.8, 0.5]
            .into_iter()
            .find_map(|share| self.point.advance(&step.direction, step.lengths.map(|length| share * length)))?;
        self.bounds.iterations += 1;
        self.gap = self.point.complementarity() / self.point.objective(sdp);
        if self.bounds.interior.is_none() || self.gap >= INTERIOR_GAP {
            let interior = Interior::new(sdp, &self.point.multipliers[..sdp.constraints.count()]);
            self.bounds.interior = interior.or(self.bounds.interior.take());
        }
        Some(())
    }

    /// Only a Gram matrix that has a `padding` from the reviewer bounds the whole problem.
    fn offer(&mut self, sdp: &Sdp, padding: Option<f64>) {
        let (primal, multipliers) =
            (self.point.primal(sdp.scalars.count()), &self.point.multipliers[..sdp.constraints.count()]);
        let upper = Upper::new(sdp, multipliers, &primal.factor, || self.bounds.interior.as_ref());
        self.bounds.offer_upper(upper);
        self.bounds.offer_lower(padding.and_then(|padding| Lower::new(sdp, primal, padding)));
    }
}
