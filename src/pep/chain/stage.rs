//! Solves ever wider chains until the bounds meet, and joins what they show with a solve of all pairs.

use std::borrow::Cow;

use super::blocks::Blocks;
use super::search::{Search, Witness};
use super::settings::STAGE;
use super::start::starts;
use crate::pep::control::{Job, NO_MEMORY, Options, SOLVE_SHARE, SOLVING, Solver, TIME_RAN_OUT};
use crate::pep::model::Source;
use crate::pep::solution::{Solution, Status};
use crate::sdp::chain::Path;
use crate::sdp::contradicts;
use crate::statement::Recurrence;
use crate::{Error, Rational, Result, to_f64};

/// Why a chain gave no upper bound, in words that can follow "since".
pub type NoBound = &'static str;

const HAS_SET: &str = "it declares a set";
const NO_RUN: &str = "no run on simple functions and operators of its classes meets the `given` conditions and has a \
                      measure above 1e-250";
const OVERFLOWS: &str = "its measure can be above 1e250, near the end of the range of floats";
const RANGE: [f64; 2] = [1e-250, 1e250];
const NO_CHAIN: &str = "its steps, givens or measures use too many earlier vectors, a function or operator is not \
                        evaluated at star, or a \
                        function's value counts by itself and not in a difference";
const NO_BOUND: &str = "they gave no upper bound, which happens mostly if the method diverges";

/// The kind of a problem, which says what would solve it if no chain did.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// An explicit method on one operator, which has a working set.
    OneOperator,
    /// Any other, with this many oracles.
    Stated(usize),
}

/// The bounds of a chain, with their evidence.
pub struct Chained {
    pub solution: Solution,
    pub witness: Option<Witness>,
    /// The multipliers that give the upper bound. Those of a function's samples against the solution are left out.
    pub weights: Vec<(Source, f64)>,
    /// Whether they have pairs with the last samples.
    pub has_last: bool,
}

/// Whether a problem with this many unknown vectors begins with a chain.
pub fn is_long(vectors: usize, kind: Kind, options: &Options) -> bool {
    let least = match kind {
        Kind::OneOperator => STAGE.least_vectors_of_one_operator,
        Kind::Stated(oracles) => STAGE.least_vectors[0] + STAGE.least_vectors[1] * oracles,
    };
    vectors >= least && options.solver != Solver::Clarabel && !options.all_pairs
}

/// `n` is the length that progress speaks of.
pub fn solve(
    recurrence: &Recurrence,
    kind: Kind,
    n: usize,
    options: &Options,
) -> std::result::Result<Chained, NoBound> {
    let (started, options) = (std::time::Instant::now(), &options.started());
    options.enter(SOLVING);
    // A chain's objective is positive, so the measures lose a negative constant for the solve.
    let constants = recurrence.statement.measures.iter().map(|measure| &measure.form.constant);
    let (offset, mut raised) = (constants.fold(&Rational::ZERO, Ord::min).clone(), Cow::Borrowed(recurrence));
    if !offset.is_zero() {
        raised.to_mut().statement.measures.iter_mut().for_each(|measure| measure.form.constant -= &offset);
    }
    // From outside the pool, each of the many short parallel steps would wake a thread and sleep.
    let mut chained = rayon::scope(|_| Stage::new(&raised, to_f64(&offset), kind, n, options)?.solve())?;
    chained.solution.seconds = started.elapsed().as_secs_f64();
    Ok(chained)
}

struct Stage<'a> {
    recurrence: &'a Recurrence,
    /// What the caller's measures have more.
    offset: f64,
    /// Whether solves start far above the runs that are known, since one that started at them has failed.
    is_generous: bool,
    job: Job<'a>,
    search: Search<'a>,
    /// The multiplications that all pairs would take.
    rival_cost: f64,
    /// Whether all pairs would take only a few times as long as a chain. With a working set that leaves no time for a finer search.
    is_hurried: bool,
    has_working_set: bool,
    upper: f64,
    chained: Chained,
}

impl<'a> Stage<'a> {
    fn new(
        recurrence: &'a Recurrence,
        offset: f64,
        kind: Kind,
        n: usize,
        options: &'a Options,
    ) -> std::result::Result<Self, NoBound> {
        let search = Search::new(recurrence, true).ok_or(HAS_SET)?;
        let cube = (recurrence.statement.vectors.len() as f64).powi(3);
        let rival_cost = cube * STAGE.cost_of_all_pairs[usize::from(kind == Kind::OneOperator)];
        let solution = Solution::without_bounds(Solver::Structured, Status::Failed, "");
        let chained = Chained { solution, witness: None, weights: Vec::new(), has_last: false };
        Ok(Self {
            recurrence,
            offset,
            is_generous: false,
            job: Job::new(n, Solver::Structured, options),
            search,
            rival_cost,
            is_hurried: rival_cost < STAGE.most_cost[1],
            has_working_set: kind == Kind::OneOperator,
            upper: f64::INFINITY,
            chained,
        })
    }

    /// Bounds on the caller's measure.
    fn restored(&self, [lower, upper]: [f64; 2]) -> [f64; 2] {
        let rounding =
            |bound: f64| if self.offset == 0.0 { 0.0 } else { 2.0 * f64::EPSILON * bound.abs().max(-self.offset) };
        [lower + self.offset - rounding(lower), upper + self.offset + rounding(upper)]
    }

    fn climb_to(&mut self, goal: f64) {
        let has_time = || !(self.is_hurried && self.has_working_set) && self.job.options.stop().is_none();
        while self.search.estimate() < goal && has_time() && self.search.climb(goal) {}
    }

    fn gap(&self) -> f64 {
        self.upper / self.search.estimate() - 1.0
    }

    fn solve(mut self) -> std::result::Result<Chained, NoBound> {
        let (options, tolerance) = (self.job.options, self.job.options.tolerance);
        while self.search.climb(f64::INFINITY) && self.search.estimate() <= 0.0 {}
        (self.search.estimate() > RANGE[0]).then_some(()).ok_or(NO_RUN)?;
        (self.search.estimate() < RANGE[1]).then_some(()).ok_or(OVERFLOWS)?;
        let (mut cause, mut fruitless, mut spent, mut allowed) = (NO_CHAIN, 0, 0.0, f64::INFINITY);
        for &reach in STAGE.reaches {
            // A chain with the last samples may be too large where a wider one without them is not.
            let blocks = match Blocks::of(self.recurrence, reach) {
                Some(blocks) if spent + STAGE.usual_iterations * blocks.chain.iteration_cost() <= allowed => blocks,
                _ if reach.has_last && !self.is_hurried => continue,
                _ => break,
            };
            let (cost, before) = (STAGE.usual_iterations * blocks.chain.iteration_cost(), self.upper);
            if crate::memory::require(blocks.chain.bytes() * options.concurrent_solves as f64, "").is_err() {
                cause = NO_MEMORY;
                break;
            } else if spent == 0.0 {
                allowed =
                    (STAGE.share_of_all_pairs * self.rival_cost).min(STAGE.most_cost[0] * cost + STAGE.most_cost[1]);
            }
            self.follow(&blocks, reach.has_last);
            if self.upper.is_infinite() && !self.is_generous && 2.0 * cost <= allowed {
                (self.is_generous, spent) = (true, spent + cost);
                self.follow(&blocks, reach.has_last);
            }
            if self.upper.is_finite() {
                self.climb_to(self.upper / (1.0 + 0.5 * tolerance));
            }
            (cause, spent) = (NO_BOUND, spent + cost);
            fruitless = if self.upper < before * (1.0 - tolerance) { 0 } else { fruitless + 1 };
            // Where a step calls an oracle twice, its neighbour is two calls away.
            let is_in_vain = fruitless >= STAGE.most_fruitless && reach.apart > 1;
            // The next chain would cost at least twice as much, and finding that out takes time too.
            if self.gap() <= tolerance
                || is_in_vain
                || (!reach.has_last && spent + 2.0 * cost > allowed)
                || options.stop().is_some()
            {
                break;
            }
        }
        let witness = self.search.witness();
        let (lower, upper) = (witness.as_ref().map_or(f64::NEG_INFINITY, |witness| witness.lower), self.upper);
        // One of two bounds that cross is false, and nothing tells which.
        ((upper.is_normal() || options.stop().is_some()) && !contradicts(lower, upper)).then_some(()).ok_or(cause)?;
        let bounds = self.restored([lower, upper]);
        self.job.report(0, upper / lower - 1.0, bounds);
        let blank = Solution { iterations: self.job.iterations.get(), ..self.chained.solution };
        let witness = witness.map(|witness| Witness { lower: bounds[0], ..witness });
        Ok(Chained { solution: blank.with_bounds(bounds).judged(options, options.stop()), witness, ..self.chained })
    }

    /// Follows the central path until the upper bound meets the lower one, or the chain's own value.
    fn follow(&mut self, blocks: &Blocks, has_last: bool) {
        let Some(mut path) = Path::new(&blocks.chain, &starts(self.recurrence, blocks, &self.search, self.is_generous))
        else {
            return;
        };
        let (options, aim) = (self.job.options, STAGE.aim * self.job.options.tolerance);
        let (mut least, mut stalled) = (f64::INFINITY, 0);

        for _ in 0..STAGE.most_iterations {
            if options.stop().is_some() || path.advance(STAGE.least_gap * aim).is_none() {
                return;
            }
            let state = path.state();
            if state.upper < self.upper {
                let weights = blocks.sources.iter().copied().zip(path.row_multipliers()).collect();
                (self.upper, self.chained.weights, self.chained.has_last) = (state.upper, weights, has_last);
            }
            self.job.iterations.set(self.job.iterations.get() + 1);
            self.job.report(0, state.complementarity / state.objective, self.restored([f64::NEG_INFINITY, self.upper]));
            (least, stalled) =
                if state.complementarity < 0.5 * least { (state.complementarity, 0) } else { (least, stalled + 1) };
            // Where all pairs follow soon, a chain whose value is clearly above every known run is not worth finishing.
            let shown = state.objective - STAGE.clearly_above * state.complementarity;
            if self.is_hurried && state.upper.is_finite() && self.search.estimate() < shown {
                self.climb_to(shown);
                if self.search.estimate() < shown {
                    return;
                }
            }
            let is_converged = state.upper.is_finite() && state.complementarity <= aim * state.upper;
            let most_stalled = STAGE.most_stalled[usize::from(self.gap() <= options.tolerance)];
            if self.gap() <= aim || is_converged || stalled >= most_stalled {
                return;
            }
        }
    }
}

/// The solution of a `chain` that has settled the problem or was stopped. Otherwise that of `all_pairs`, with any better bound of
/// the chain's. Where all pairs are too many, or too late, the chain's bounds stand with that as their cause.
pub fn then_all_pairs(
    chain: std::result::Result<Solution, NoBound>,
    options: &Options,
    all_pairs: impl FnOnce(&Options) -> Result<Solution> + Send + 'static,
) -> Result<Solution> {
    let chain = match chain {
        Ok(chain) if chain.status == Status::Solved || chain.early_end.is_some() => return Ok(chain),
        Ok(chain) => chain,
        Err(cause) => return all_pairs(options).map_err(|error| with_no_chain(error, cause)),
    };
    match options.part(SOLVE_SHARE.midpoint(1.0), all_pairs) {
        Ok(Some(whole)) => Ok(whole.beside(chain, options)),
        Ok(None) => Ok(chain.judged(options, Some(TIME_RAN_OUT))),
        Err(Error::TooLarge(limit)) => {
            let cause = "the upper bound uses only the inequalities between nearby steps, and the lower one only simple functions \
                         and operators";
            let reason = format!(
                "{}. That is because {cause}. The inequalities between all pairs of points cannot be used: {limit}",
                chain.reason.as_deref().unwrap_or_default()
            );
            Ok(Solution { reason: Some(reason), near_miss: None, ..chain })
        }
        Err(error) => Err(error),
    }
}

/// Adds to the refusal of all pairs why no chain took their place.
pub fn with_no_chain(error: Error, cause: NoBound) -> Error {
    let Error::TooLarge(limit) = error else { return error };
    too_large!(
        "{limit}. Most long runs need only the inequalities between nearby steps, but this one cannot be solved so, since {cause}"
    )
}
