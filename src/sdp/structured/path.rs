//! Follows the central path, and turns its iterates into bounds.

use super::balance::{Balance, bounding_cost};
use super::iterate::Iterate;
use super::schur::Schur;
use super::settings::STRUCTURED;
use super::step::{self, Pace, Step};
use super::workspace::Workspace;
use super::{Limits, Review, Reviewer, State};
use crate::sdp::Sdp;
use crate::sdp::bounds::{Bounds, Interior, Lower, Margins, Upper};

/// Improves `bounds` until their gap is within the tolerance or stops shrinking.
pub fn solve(reviewer: &mut dyn Reviewer, bounds: Bounds, limits: Limits) -> Bounds {
    let mut path = Path::new(reviewer.sdp(), bounds, limits);
    // Where far more pairs are tight than the worst case has unknowns, the Schur complement runs out of
    // digits. That seldom matters, so only a miss goes back to where it began, and pays for more.
    let mut before = f64::INFINITY;
    while path.follow(reviewer) && path.bounds.gap() > limits.tolerance {
        if before.is_infinite() {
            path.bounds.offer_lower(reviewer.rescue(&path.bounds));
            if path.bounds.gap() <= limits.tolerance {
                break;
            }
        }
        // Where care has gained nothing, the bounds' own rounding is the limit.
        let is_fruitless = before.is_finite() && path.bounds.gap() > STRUCTURED.narrowing * before;
        before = path.bounds.gap();
        if is_fruitless || !path.go_back_with_care(reviewer.sdp()) {
            break;
        }
    }
    path.bounds
}

/// Strictly feasible multipliers near the optimum, from a solve that stops early.
pub(crate) fn interior_point(sdp: &Sdp) -> Option<Interior> {
    let mut path = Path::new(sdp, Bounds::default(), Limits::only(0.0));
    while (path.bounds.interior.is_none() || path.run.gap > STRUCTURED.interior_gap) && path.advance(sdp).is_some() {}
    path.bounds.interior
}

struct Path<'a> {
    /// Its interior point is the last before `interior_gap`, or else the first after it.
    bounds: Bounds,
    work: Workspace<'a>,
    run: Run,
    /// That of the latest iteration.
    cost: f64,
    /// That of all since bounds were last computed.
    cost_since_bounds: f64,
}

/// What a fresh start resets.
struct Run {
    point: Iterate,
    iterations: usize,
    /// The complementarity over the objective.
    gap: f64,
    /// That of the latest step.
    length: f64,
    /// The room that holding has given G so far. It is infinite if there is no holding.
    growth: f64,
    /// The share of the latest inequalities' violation that is left.
    infeasibility: f64,
    /// Until they are nearly met, the steps aim at no smaller gap.
    least_gap: f64,
    /// The latest that the reviewer has asked for.
    padding: f64,
    /// The steps near the end that rounding spoilt.
    spoilt: usize,
    /// The point before the first of them.
    last_accurate: Option<Iterate>,
    /// From `interior_gap` on.
    margins: Option<Margins>,
}

impl Run {
    fn start(sdp: &Sdp, bounds: &Bounds) -> Self {
        let holds = sdp.inequalities() > STRUCTURED.holding_from * sdp.size();
        Self {
            point: Iterate::start(sdp, if holds { bounds.values()[0] } else { 0.0 }),
            iterations: 0,
            gap: f64::INFINITY,
            length: 0.0,
            growth: if holds { 1.0 } else { f64::INFINITY },
            infeasibility: 0.0,
            least_gap: 0.0,
            padding: 0.0,
            spoilt: 0,
            last_accurate: None,
            margins: None,
        }
    }
}

impl<'a> Path<'a> {
    fn new(sdp: &Sdp, mut bounds: Bounds, limits: Limits<'a>) -> Self {
        bounds.extend_to(sdp);
        bounds.interior = None;
        let (run, work) = (Run::start(sdp, &bounds), Workspace::new(sdp, limits));
        Self { bounds, work, run, cost: 0.0, cost_since_bounds: 0.0 }
    }

    /// Returns to the last accurate point, to go on with a wider and corrected factor. False if there is no such point,
    /// or that costs too much.
    fn go_back_with_care(&mut self, sdp: &Sdp) -> bool {
        let Some(point) = self.run.last_accurate.clone() else { return false };
        let balance = self.work.balance.widened();
        let is_new = !self.work.is_careful || balance.count(sdp) > self.work.balance.count(sdp);
        if is_new && can_afford_care(sdp, balance, STRUCTURED.most_correction_work) {
            (self.run.point, self.work.is_careful, self.work.balance) = (point, true, balance);
            self.extend_to(sdp);
            return true;
        }
        false
    }

    fn extend_to(&mut self, sdp: &Sdp) {
        if self.run.point.inequalities(sdp) < sdp.inequalities() {
            self.run.point.extend_to(sdp);
            self.run.infeasibility = 1.0;
        }
        self.bounds.extend_to(sdp);
        self.work.schur = Schur::new();
    }

    /// False if the reviewer gave up, or a limit was met.
    fn follow(&mut self, reviewer: &mut dyn Reviewer) -> bool {
        let (tolerance, aim) = (self.work.limits.tolerance, STRUCTURED.aim * self.work.limits.tolerance);
        let (mut stalled, mut padding, mut last_gap) = (0, None, f64::INFINITY);
        while self.advance(reviewer.sdp()).is_some() {
            let is_nearing = self.run.gap < STRUCTURED.narrowing * std::mem::replace(&mut last_gap, self.run.gap);
            let scalars = reviewer.sdp().scalars.count();
            padding = match reviewer.review(self.state(reviewer.sdp(), aim), &|| self.run.point.primal(scalars)) {
                Review::Feasible { padding } => Some(padding),
                Review::Untested => None,
                Review::GiveUp => {
                    self.offer(reviewer.sdp(), None);
                    return false;
                }
                Review::Extended { is_far, padding: needed } => {
                    (self.run.least_gap, self.run.padding) =
                        ((STRUCTURED.gap_to_violation * needed).min(STRUCTURED.interior_gap), needed);
                    if is_far {
                        (self.run, self.bounds.interior) = (Run::start(reviewer.sdp(), &self.bounds), None);
                    }
                    self.extend_to(reviewer.sdp());
                    (stalled, padding) = (0, None);
                    continue;
                }
            };
            self.run.padding = padding.unwrap_or(self.run.padding);
            if self.run.gap <= STRUCTURED.judging_range * aim.max(1e-9) || self.run.spoilt > 0 {
                let before = self.bounds.gap();
                self.offer(reviewer.sdp(), padding);
                let after = self.bounds.gap();
                // Until new inequalities are nearly met, there is no lower bound to narrow the gap.
                let is_catching_up = padding.is_none() && self.run.infeasibility > STRUCTURED.settled;
                let is_narrowing = if after.is_finite() { after < STRUCTURED.narrowing * before } else { is_nearing };
                stalled = if is_narrowing || is_catching_up { 0 } else { stalled + 1 };
                let is_slow = after > STRUCTURED.quick_narrowing * before || self.cost > STRUCTURED.costly;
                let is_done = after <= aim || (after <= tolerance && is_slow);
                let needs_care =
                    self.run.spoilt >= STRUCTURED.spoilt_steps && after > 0.5 * before && !self.work.is_careful;
                if is_done
                    || stalled >= STRUCTURED.most_stalled
                    || (needs_care
                        && can_afford_care(reviewer.sdp(), self.work.balance, STRUCTURED.eager_correction_work))
                {
                    return true;
                }
            } else if self.cost_since_bounds
                >= STRUCTURED.showing.1.max(bounding_cost(reviewer.sdp()) / STRUCTURED.showing.0)
            {
                self.offer(reviewer.sdp(), padding);
            }
        }
        self.offer(reviewer.sdp(), padding);
        !self.bounds.lacked_memory && !(self.work.limits.is_stopped)()
    }

    fn state(&self, sdp: &Sdp, aim: f64) -> State {
        let (&Run { gap, infeasibility, length, .. }, [lower, upper]) = (&self.run, self.bounds.values());
        let (iteration, objective) = (self.bounds.iterations, self.run.point.objective(sdp));
        State { iteration, gap, objective, lower, upper, aim, infeasibility, cost: self.cost, length }
    }

    fn pace(&self) -> Pace {
        match self.bounds.interior {
            None if self.run.growth < STRUCTURED.most_growth => Pace::Holding,
            None if self.run.gap <= STRUCTURED.feasible_by => Pace::Modest,
            _ => Pace::Bold,
        }
    }

    fn choose_step(&mut self, sdp: &Sdp) -> Option<Step> {
        let (pace, Self { run, work, .. }) = (self.pace(), self);
        let floor = STRUCTURED.least_gap
            * work.limits.tolerance
            * (run.gap / run.padding).clamp(STRUCTURED.least_gap_to_padding, 1.0);
        let least_gap = floor.max(if run.infeasibility > STRUCTURED.settled { run.least_gap } else { 0.0 });
        work.step(sdp, &run.point, run.margins.as_ref(), |newton| {
            step::choose(newton, pace, run.point.objective(sdp), least_gap)
        })
    }

    /// `None` if rounding or a limit allows no further step.
    fn advance(&mut self, sdp: &Sdp) -> Option<()> {
        self.bounds.lacked_memory |= self.work.balance.is_starved(sdp) && self.run.gap > STRUCTURED.nearly_finished;
        (self.run.iterations < STRUCTURED.most_iterations && !self.bounds.lacked_memory).then_some(())?;
        if self.run.gap < STRUCTURED.rough_until || self.work.is_careful {
            self.work.schur.sharpen();
        }
        let Run { point, gap, margins, .. } = &mut self.run;
        let multipliers = self.bounds.interior.as_ref().map(|_| &point.multipliers[..sdp.constraints.count()]);
        let is_stale = |known: &Margins| {
            known.slacks.len() < sdp.inequalities() || known.dual_factor.is_some() != multipliers.is_some()
        };
        if *gap < STRUCTURED.interior_gap && margins.as_ref().is_none_or(is_stale) {
            *margins = Some(Margins::new(sdp, &point.primal(sdp.scalars.count()), multipliers));
        }
        let step = self.choose_step(sdp);
        let Self { run, work: Workspace { balance, is_careful, .. }, bounds, .. } = self;
        bounds.lacked_memory |= balance.is_refused;
        let step = step?;
        let is_spoilt = run.gap < STRUCTURED.interior_gap && !step.is_accurate;
        run.spoilt += usize::from(is_spoilt);
        if is_spoilt && run.last_accurate.is_none() {
            run.last_accurate = Some(run.point.clone());
        }
        let lengths = run.point.take(sdp, &step.direction, step.lengths)?;
        run.infeasibility *= 1.0 - lengths.primal;
        run.growth /= 1.0 + lengths.primal * step.direction.radius;
        run.gap = run.point.complementarity() / run.point.objective(sdp);
        run.length = lengths.primal.midpoint(lengths.dual);
        run.iterations += 1;
        bounds.iterations += 1;
        if bounds.interior.is_none() || run.gap >= STRUCTURED.interior_gap {
            let interior = Interior::new(sdp, &run.point.multipliers[..sdp.constraints.count()]);
            bounds.interior = interior.or(bounds.interior.take());
        }
        let cost = balance.hear(sdp, step.steps, run.gap < STRUCTURED.late_gap)
            + if *is_careful { balance.correction_cost(sdp) } else { 0.0 };
        (self.cost, self.cost_since_bounds) = (cost, self.cost_since_bounds + cost);
        Some(())
    }

    /// Only a Gram matrix that has a `padding` from the reviewer bounds the whole problem.
    fn offer(&mut self, sdp: &Sdp, padding: Option<f64>) {
        let Self { run: Run { point, .. }, bounds, .. } = self;
        let (primal, multipliers) = (point.primal(sdp.scalars.count()), &point.multipliers[..sdp.constraints.count()]);
        bounds.offer_upper(Upper::new(sdp, multipliers, &primal, || bounds.interior.as_ref()));
        bounds.offer_lower(padding.and_then(|padding| Lower::new(sdp, primal, padding)));
        self.cost_since_bounds = 0.0;
    }
}

fn can_afford_care(sdp: &Sdp, balance: Balance, most_work: f64) -> bool {
    balance.correction_cost(sdp) <= most_work
        && crate::memory::require(5.0 * (balance.count(sdp) as f64).powi(2), "").is_ok()
}
