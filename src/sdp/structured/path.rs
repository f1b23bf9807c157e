//! Follows the central path, and turns its iterates into bounds.

use super::balance::{Balance, bounding_cost};
use super::iterate::Iterate;
use super::schur::Schur;
use super::step::{self, Pace, Step};
use super::workspace::Workspace;
use super::{Limits, Review, Reviewer, SETTLED, State};
use crate::sdp::Sdp;
use crate::sdp::bounds::{Bounds, Interior, Lower, Margins, Upper};

const MAX_ITERATIONS: usize = 150;
/// The solver aims this far inside the tolerance, which costs about one iteration.
const AIM: f64 = 0.1;
/// No step aims further inside it than this, since each digit of the gap costs the Schur complement two.
const LEAST_GAP: f64 = 0.05;
/// But a reviewer's padding counts against the tolerance too, and may shrink only with the gap. That lowers it by up to this.
const LEAST_GAP_TO_PADDING: f64 = 1e-3;
/// While pairs are being taken in, the gap stays at this share of their violation. Far below it, each new one jams the path.
const GAP_TO_VIOLATION: f64 = 0.1;
/// Bounds are worth computing once the relative complementarity is within this factor of the aim.
const JUDGING_RANGE: f64 = 1e2;
/// Before that, a long solve computes them to show, with this share of its work, and at least this much work between.
const SHOWING: (f64, f64) = (0.05, 1e10);
/// The solve has stalled when this many judged iterations in a row fail to narrow the gap by a tenth.
const PATIENCE: usize = 5;
/// An iteration that costs this much, a few tenths of a second, is not spent on a digit that nobody asked for.
const COSTLY: f64 = 3e9;
/// After this many steps that rounding spoilt, only one that halves the gap puts off a more careful try.
const SPOILT_STEPS: usize = 2;

/// With more constraints than this for each coordinate, the solve begins by finding the scale of G: see [`Pace::Holding`].
/// With fewer, G then also grows where only the omitted pairs bound it, and that costs more iterations than it saves.
const HOLDING_FROM: usize = 10;
/// Holding ends once G has had room to grow by this factor, since no multipliers may be strictly feasible.
const MOST_GROWTH: f64 = 1e10;
/// Multipliers should be feasible by this relative gap: the later, the harder that is to reach.
const FEASIBLE_BY: f64 = 1e-2;
/// At this relative gap, multipliers are close to optimal and still far from the boundary.
const INTERIOR_GAP: f64 = 1e-4;

/// Below this relative gap, a constraint that weighs much stays so.
const LATE_GAP: f64 = 1e-2;
/// Down to this relative gap, a factorisation in single precision is a good enough preconditioner.
const ROUGH_UNTIL: f64 = 3e-3;
/// A solve whose factor outgrows the memory before this relative gap will not finish, and ends at once.
const NEARLY_FINISHED: f64 = 1e-3;
/// Correcting the Schur complement's factor is not tried past this many operations an iteration.
const MAX_CORRECTION_WORK: f64 = 2e12;
/// Past this many, it waits until the solve has stalled, since spoilt steps often reach the tolerance all the same.
const EAGER_CORRECTION_WORK: f64 = 2e11;

pub(super) struct Path<'a> {
    /// Its interior point is the last before [`INTERIOR_GAP`], or else the first after it.
    pub bounds: Bounds,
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
    /// From [`INTERIOR_GAP`] on.
    margins: Option<Margins>,
}

impl Run {
    fn start(sdp: &Sdp, bounds: &Bounds) -> Self {
        let holds = sdp.inequalities() > HOLDING_FROM * sdp.size();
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
    pub fn new(sdp: &Sdp, mut bounds: Bounds, limits: Limits<'a>) -> Self {
        bounds.extend_to(sdp);
        bounds.interior = None;
        Self {
            run: Run::start(sdp, &bounds),
            bounds,
            work: Workspace::new(sdp, limits),
            cost: 0.0,
            cost_since_bounds: 0.0,
        }
    }

    pub fn interior_point(mut self, sdp: &Sdp) -> Option<Interior> {
        while (self.bounds.interior.is_none() || self.run.gap > INTERIOR_GAP) && self.advance(sdp).is_some() {}
        self.bounds.interior
    }

    /// Returns to the last accurate point, to go on with a wider and corrected factor. False if there is no such point,
    /// or that costs too much.
    pub fn go_back_with_care(&mut self, sdp: &Sdp) -> bool {
        let Some(point) = self.run.last_accurate.clone() else { return false };
        let balance = self.work.balance.widened();
        let is_new = !self.work.is_careful || balance.count(sdp) > self.work.balance.count(sdp);
        if is_new && can_afford_care(sdp, balance, MAX_CORRECTION_WORK) {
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
    pub fn follow(&mut self, reviewer: &mut dyn Reviewer) -> bool {
        let (tolerance, aim) = (self.work.limits.tolerance, AIM * self.work.limits.tolerance);
        let (mut stalled, mut padding, mut last_gap) = (0, None, f64::INFINITY);
        while self.advance(reviewer.sdp()).is_some() {
            let is_nearing = self.run.gap < 0.9 * std::mem::replace(&mut last_gap, self.run.gap);
            let scalars = reviewer.sdp().scalars.count();
            padding = match reviewer.review(self.state(reviewer.sdp(), aim), &|| self.run.point.primal(scalars)) {
                Review::Feasible { padding } => Some(padding),
                Review::Untested => None,
                Review::GiveUp => {
                    self.offer(reviewer.sdp(), None);
                    return false;
                }
                Review::Extended { is_far, padding: needed } => {
                    (self.run.least_gap, self.run.padding) = ((GAP_TO_VIOLATION * needed).min(INTERIOR_GAP), needed);
                    if is_far {
                        (self.run, self.bounds.interior) = (Run::start(reviewer.sdp(), &self.bounds), None);
                    }
                    self.extend_to(reviewer.sdp());
                    (stalled, padding) = (0, None);
                    continue;
                }
            };
            self.run.padding = padding.unwrap_or(self.run.padding);
            if self.run.gap <= JUDGING_RANGE * aim.max(1e-9) || self.run.spoilt > 0 {
                let before = self.bounds.gap();
                self.offer(reviewer.sdp(), padding);
                let after = self.bounds.gap();
                // Until new inequalities are nearly met, there is no lower bound to narrow the gap.
                let is_catching_up = padding.is_none() && self.run.infeasibility > SETTLED;
                let is_narrowing = if after.is_finite() { after < 0.9 * before } else { is_nearing };
                stalled = if is_narrowing || is_catching_up { 0 } else { stalled + 1 };
                // Within the tolerance, only quick progress is worth waiting for.
                let is_done = after <= aim || (after <= tolerance && (after > 0.3 * before || self.cost > COSTLY));
                let needs_care = self.run.spoilt >= SPOILT_STEPS && after > 0.5 * before && !self.work.is_careful;
                if is_done
                    || stalled >= PATIENCE
                    || (needs_care && can_afford_care(reviewer.sdp(), self.work.balance, EAGER_CORRECTION_WORK))
                {
                    return true;
                }
            } else if self.cost_since_bounds >= SHOWING.1.max(bounding_cost(reviewer.sdp()) / SHOWING.0) {
                self.offer(reviewer.sdp(), padding);
            }
        }
        self.offer(reviewer.sdp(), padding);
        !self.bounds.lacked_memory && !(self.work.limits.is_stopped)()
    }

    fn state(&self, sdp: &Sdp, aim: f64) -> State {
        let (Run { point, gap, infeasibility, .. }, [lower, upper]) = (&self.run, self.bounds.values());
        State {
            iteration: self.bounds.iterations,
            gap: *gap,
            objective: point.objective(sdp),
            lower,
            upper,
            aim,
            infeasibility: *infeasibility,
            cost: self.cost,
            length: self.run.length,
        }
    }

    fn pace(&self) -> Pace {
        match self.bounds.interior {
            None if self.run.growth < MOST_GROWTH => Pace::Holding,
            None if self.run.gap <= FEASIBLE_BY => Pace::Modest,
            _ => Pace::Bold,
        }
    }

    fn choose_step(&mut self, sdp: &Sdp) -> Option<Step> {
        let (pace, Self { run, work, .. }) = (self.pace(), self);
        let floor = LEAST_GAP * work.limits.tolerance * (run.gap / run.padding).clamp(LEAST_GAP_TO_PADDING, 1.0);
        let least_gap = floor.max(if run.infeasibility > SETTLED { run.least_gap } else { 0.0 });
        work.step(sdp, &run.point, run.margins.as_ref(), |newton| {
            step::choose(newton, pace, run.point.objective(sdp), least_gap)
        })
    }

    /// `None` if rounding or a limit allows no further step.
    fn advance(&mut self, sdp: &Sdp) -> Option<()> {
        self.bounds.lacked_memory |= self.work.balance.is_starved(sdp) && self.run.gap > NEARLY_FINISHED;
        (self.run.iterations < MAX_ITERATIONS && !self.bounds.lacked_memory).then_some(())?;
        if self.run.gap < ROUGH_UNTIL || self.work.is_careful {
            self.work.schur.sharpen();
        }
        let Run { point, gap, margins, .. } = &mut self.run;
        let multipliers = self.bounds.interior.as_ref().map(|_| &point.multipliers[..sdp.constraints.count()]);
        let is_stale = |known: &Margins| {
            known.slacks.len() < sdp.inequalities() || known.dual_factor.is_some() != multipliers.is_some()
        };
        if *gap < INTERIOR_GAP && margins.as_ref().is_none_or(is_stale) {
            *margins = Some(Margins::new(sdp, &point.primal(sdp.scalars.count()), multipliers));
        }
        let step = self.choose_step(sdp);
        let Self { run, work: Workspace { balance, is_careful, .. }, bounds, .. } = self;
        bounds.lacked_memory |= balance.is_refused;
        let step = step?;
        let is_spoilt = run.gap < INTERIOR_GAP && !step.is_accurate;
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
        if bounds.interior.is_none() || run.gap >= INTERIOR_GAP {
            let interior = Interior::new(sdp, &run.point.multipliers[..sdp.constraints.count()]);
            bounds.interior = interior.or(bounds.interior.take());
        }
        let cost = balance.hear(sdp, step.steps, run.gap < LATE_GAP)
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
