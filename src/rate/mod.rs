//! Finds a potential function that proves a bound for every n.
//!
//! | Stage | Module |
//! |---|---|
//! | What each term and each fact adds to the conditions | [`pieces`] |
//! | The conditions, for chosen degrees and one form of the bound | [`system`] |
//! | Those at a few n, in long floats | [`sampled`] |
//! | An exact proof from that | [`settle`], [`shorten`] |
//! | Which forms to try | [`linear`], [`polynomial`], with [`guess`] |
//!
//! [`floats`] finds only the factor of a linear rate, far more quickly.

mod effort;
mod floats;
mod guess;
mod linear;
mod pieces;
mod polynomial;
mod sampled;
mod settings;
mod settle;
mod shorten;
mod system;

use std::cell::{OnceCell, RefCell};

use crate::cancel::IsStopped;
use crate::language::Stepwise;
use crate::statement::induction::Induction;
use crate::verify::rate::{Bound, RateProof};
use crate::{Rational, to_f64};
use effort::Effort;
pub use floats::{Convergence, convergence, factor_bounds};
pub use guess::recognised;
use guess::{Cases, simplest};
use pieces::Pieces;
use settings::SEARCH;
use settle::{Settled, best_gain, settle};
use system::{Plan, System};

/// How many memories are tried, from the least.
const MEMORIES: usize = 3;

/// What a search is at.
pub enum Stage<'a> {
    Trying(String),
    Proved(&'a Bound),
    Shortening,
}

pub struct Found {
    pub proof: RateProof,
    pub induction: Induction,
}

struct Search<'a> {
    method: &'a Stepwise,
    cases: Cases<'a>,
    /// For each memory, the pieces whose opening is as short as can be, and those whose opening has a step.
    pieces: &'a [[OnceCell<Option<Pieces>>; 2]; MEMORIES],
    effort: Effort<'a>,
    /// How many times the usual size the opening has. A first proof gets that much more again.
    opening: f64,
    progress: &'a dyn Fn(Stage),
    best: RefCell<Option<Settled<'a>>>,
}

/// `plain` is the induction with the least memory. `cases` are the worst cases at a few n. They guide the search, and prove nothing.
/// It ends early, with the best proof so far, once `must_stop` is true.
pub fn search(
    method: &Stepwise,
    plain: Induction,
    cases: &[(usize, f64)],
    must_stop: IsStopped,
    progress: &dyn Fn(Stage),
) -> Option<Found> {
    let pieces = <[[OnceCell<_>; 2]; MEMORIES]>::default();
    let opening = (plain.opening.statement.vectors.len() as f64 / SEARCH.usual_opening).max(1.0);
    _ = pieces[0][0].set(Some(Pieces::new(plain)));
    let effort =
        Effort::new(opening * SEARCH.budgets[method.calls_a_step().clamp(1, SEARCH.budgets.len()) - 1], must_stop);
    let search = Search { method, cases: Cases(cases), pieces: &pieces, effort, opening, progress, best: None.into() };
    if !search.linear() {
        search.polynomial();
    }
    search.begin_at_zero();
    let best = search.best.take()?;
    progress(Stage::Shortening);
    let Settled { proof, system, .. } =
        search.effort.within(SEARCH.shortening_share, || shorten::shortened(best, &search.effort));
    Some(Found { proof, induction: system.pieces.induction.clone() })
}

impl<'a> Search<'a> {
    /// With `depth` more than the least memory. An opening with a step frees the multipliers from holding at n = 0.
    fn pieces(&self, depth: usize, has_step: bool) -> Option<&'a Pieces> {
        let new = || self.method.induction(self.method.least_memory() + depth, has_step.into()).ok().map(Pieces::new);
        self.pieces[depth][usize::from(has_step)].get_or_init(new).as_ref()
    }

    fn say(&self, what: &str, pieces: &Pieces, plan: &Plan) {
        let (memory, degree) = (pieces.induction.memory, plan.potential_degree);
        (self.progress)(Stage::Trying(format!(
            "{what}, with a potential of degree {degree} that looks {} back",
            crate::text::counted(memory, "step")
        )));
    }

    /// Keeps the proof of this plan as the best, if it finds one.
    fn prove(&self, pieces: &'a Pieces, plan: &Plan) -> bool {
        System::new(pieces, plan).is_some_and(|system| self.prove_gain(&system, &Rational::ONE))
    }

    /// Proves a simple c that is near the best and above the `least`, and returns it. The best is often simple itself.
    fn prove_best(&self, system: &System<'a>, least: f64) -> Option<f64> {
        let (best, system) = best_gain(system, least, &self.effort)?;
        let rounded = SEARCH.constant_margins.iter().filter_map(|[low, high]| simplest(low / best, high / best));
        // The worst cases have more digits than the best c has.
        let most = self.cases.most_gain(&system.plan);
        let met = recognised(1.0 / most, SEARCH.met_share).filter(|_| best > (1.0 - SEARCH.sure_share) * most);
        let exact = met.or_else(|| recognised(1.0 / best, SEARCH.sure_share));
        let constants = exact.into_iter().chain(rounded).filter(|constant| *constant > Rational::ZERO);
        let mut gains = constants.map(|constant| constant.pow(-1)).filter(|gain| to_f64(gain) > least);
        gains.find(|gain| self.prove_gain(&system, gain)).as_ref().map(to_f64)
    }

    fn prove_gain(&self, system: &System<'a>, gain: &Rational) -> bool {
        let settled =
            self.effort.within(self.opening, || settle(system.with_gain(gain)?, &SEARCH.samples, &self.effort));
        let Some((bound, settled)) = settled.and_then(|settled| Some((settled.proof.bound().ok()?, settled))) else {
            return false;
        };
        (self.progress)(Stage::Proved(&bound));
        self.best.replace(Some(settled));
        true
    }

    /// The pieces of the best proof so far, and its plan with the gain put in.
    fn best_plan(&self) -> Option<(&'a Pieces, Plan)> {
        let best = self.best.borrow();
        let Settled { proof, system, .. } = best.as_ref()?;
        Some((system.pieces, Plan { weight: proof.weight.scaled(&system.unit.pow(-1)), ..system.plan.clone() }))
    }

    /// The same bound from n = 0 on, if the text and the bound allow that.
    fn begin_at_zero(&self) {
        if let Some((Pieces { induction, .. }, plan)) = self.best_plan()
            && induction.first == 1
            && plan.weight.at(&Rational::ZERO) > Rational::ZERO
            && let Some(pieces) = self.pieces(induction.memory - self.method.least_memory(), false)
            && pieces.induction.first == 0
        {
            self.prove(pieces, &plan);
        }
    }
}
