//! The seam between a problem and the solvers: which one runs, in which basis, on which pairs.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Instant;

use faer::Mat;

use crate::Result;
use crate::pep::control::memory;
use crate::pep::control::reporter::Reporter;
use crate::pep::known_run::basis::Basis;
use crate::pep::known_run::rotation::{MAX_STRETCH, Rotation, rotations_all_round, worst_rotation};
use crate::pep::known_run::rows::{Constraint, Model, Pair, all_pairs, constrains};
use crate::pep::known_run::sparse::sparse_form;
use crate::pep::working_set::review::{Limit, WorkingSet, first_pairs};
use crate::pep::{Metric, Options, Solution, Solver};
use crate::problem::Problem;
use crate::sdp::structured::{self, Limits};
use crate::sdp::{Bounds, Lower, Primal, clarabel, contradicts};

/// Up to here Clarabel answers within a few hundredths of a second.
const CLARABEL_FIRST_N: usize = 15;
/// Up to here Clarabel is worth a second opinion; beyond, it takes minutes.
const CLARABEL_FALLBACK_N: usize = 40;
/// Each change of basis covers five powers of ten, so these cover the whole range of lengths.
const MAX_ENLARGEMENTS: usize = 16;
/// A missed solve whose Gram matrix is this much larger than the identity is tried again in a basis that fits it.
const POOR_SCALING: f64 = 1e3;
const MAX_RESCALINGS: usize = 4;
/// Where the whole SDP does not fit, a working set stops at this many pairs a point: more have not been seen to settle it.
const MOST_PAIRS_A_POINT: usize = 40;
/// Clarabel's cost, in dense factorisations of the order of its inequalities.
const CLARABEL_COST: f64 = 600.0;
/// Where few pairs are asked for, a working set goes on as if all pairs cost this many times as much.
const PREFERENCE_FOR_FEW: f64 = 10.0;

pub(crate) const SOLVING: &str = "solving the SDP";
pub(crate) const OUT_OF_RANGE: &str =
    "the method overflows or underflows: the squared distances between its iterates leave the range 1e-150 to 1e150";

/// A finished solve, in the solvers' coordinates.
pub(crate) struct Solved {
    pub model: Model,
    pub bounds: Bounds,
    pub solver: Solver,
    /// The worst rotation, and its value.
    pub rotation: Option<(Rotation, f64)>,
    /// Why the solve was ended early, if it was.
    pub stop: Option<&'static str>,
}

impl Solved {
    /// Why it ended before it had done its best, if it did.
    pub fn early_end(&self) -> Option<&'static str> {
        self.stop.or(self.bounds.lacked_memory.then_some("the whole SDP does not fit in memory"))
    }

    /// What builds a basis that fits the Gram matrix, if the solve missed its tolerance in one that does not.
    fn enlargement(&self, options: &Options) -> Option<impl FnOnce() -> Option<Basis> + use<>> {
        let (Model { basis, drift, .. }, lower) = (&self.model, self.bounds.lower.as_ref()?);
        let longest = lower.scalars.iter().fold(lower.factor.norm_max().powi(2), |most, &scalar| most.max(scalar));
        (self.bounds.gap() > options.tolerance
            && longest > POOR_SCALING
            && !self.bounds.lacked_memory
            && self.stop.is_none())
        .then_some(())?;
        let scale = (MAX_STRETCH / lower.factor.norm_l2()).min(1.0);
        let drift =
            drift.as_ref().map(|drift| drift.values(basis, |scalar| lower.scalars[scalar] * scale * scale, 0.0));
        let (basis, factor) = (basis.clone(), &lower.factor * faer::Scale(scale));
        Some(move || basis.enlarged(&factor, &drift.unwrap_or_default()))
    }

    /// Takes back a bound that contradicts one of `other`'s, and that one too: nothing tells which is false.
    fn hold_against(&mut self, other: &mut Self) {
        let scale = self.model.objective_scale / other.model.objective_scale;
        if let (Some(lower), Some(upper)) = (&self.bounds.lower, &other.bounds.upper)
            && contradicts(lower.value * scale, upper.value)
        {
            (self.bounds.lower, other.bounds.upper) = (None, None);
        }
    }

    /// The better of two solves of one problem.
    fn or(mut self, mut other: Self) -> Self {
        self.hold_against(&mut other);
        other.hold_against(&mut self);
        if Arc::ptr_eq(&self.model.basis, &other.model.basis) {
            self.bounds.offer_lower(other.bounds.lower.clone());
            other.bounds.offer_lower(self.bounds.lower.clone());
        }
        let rank = |solved: &Self| {
            let lower = solved.bounds.values()[0] * solved.model.objective_scale;
            (solved.bounds.gap(), -lower)
        };
        if rank(&other) < rank(&self) { other } else { self }
    }
}

/// Solves the performance-estimation SDP. It never consults the verdict of the theory.
///
/// A problem too large for the machine is an error. How the solver fared is the solution's status.
pub fn solve(problem: &Problem, options: &Options) -> Result<Solution> {
    options.enter(SOLVING);
    if !options.has_limit() {
        return solve_here(problem, options);
    }
    let (blank, problem) = (Solution::broken_down(first_solver(problem, options)), problem.clone());
    Ok(options.solve_in_time(blank, move |options| solve_here(&problem, options))?.unwrap_or_else(|so_far| so_far))
}

fn solve_here(problem: &Problem, options: &Options) -> Result<Solution> {
    let started = Instant::now();
    let mut solution = match run(problem, options)? {
        Some(solved) => Solution::of(&solved, options.tolerance),
        None => Solution::failed(first_solver(problem, options), OUT_OF_RANGE),
    };
    solution.seconds = started.elapsed().as_secs_f64();
    Ok(solution)
}

/// The error with which [`solve`] would refuse length `n` on this machine, before any matrix is built.
pub fn require_memory(n: usize, options: &Options) -> Result<()> {
    let size = memory::Size { n, coordinates: n + 1, pairs: n.saturating_mul(n + 1) / 2 };
    match options.solver {
        Solver::Clarabel => memory::require_all_pairs(Solver::Clarabel, size, options),
        _ if options.all_pairs => memory::require_all_pairs(Solver::Structured, size, options),
        _ => memory::require_few_pairs(size, options),
    }
}

fn first_solver(problem: &Problem, options: &Options) -> Solver {
    // These are the problems for which `auto` is documented to take it.
    let is_plain = problem.noise().is_zero() && matches!(problem.metric(), Metric::Residual | Metric::Distance);
    let suits_clarabel = is_plain && problem.class().as_lipschitz().is_some();
    match options.solver {
        Solver::Auto if problem.h().n() <= CLARABEL_FIRST_N && suits_clarabel => Solver::Clarabel,
        Solver::Auto => Solver::Structured,
        chosen => chosen,
    }
}

/// `None` if the method is out of range.
pub(crate) fn run(problem: &Problem, options: &Options) -> Result<Option<Solved>> {
    let options = &options.started();
    problem.require_bounded()?;
    require_memory(problem.h().n(), options)?;
    // From outside the pool, each of the many short parallel steps would wake a thread and sleep.
    rayon::scope(|_| {
        let Some(basis) = fitted_basis(problem) else { return Ok(None) };
        let mut best = in_basis(&basis, options)?;
        let mut latest = best.enlargement(options);
        for _ in 0..MAX_RESCALINGS {
            let wanted = latest.take().filter(|_| best.bounds.gap() > options.tolerance);
            let Some(next) = wanted.and_then(|enlarge| enlarge()) else { break };
            let mut again = in_basis(&next.into(), options)?;
            latest = again.enlargement(options);
            again.bounds.iterations += best.bounds.iterations;
            best = again.or(best);
        }
        Ok(Some(Solved { stop: options.stop(), ..best }))
    })
}

/// Which pairs a search's solve has.
pub(crate) enum Pairs<'a> {
    /// Only the first ones of a working set. Both bounds are then those of that relaxation.
    First,
    /// All that it needs, starting with those that a nearby problem needed.
    Needed(&'a [Pair]),
}

/// One try on the structured solver, for a search. `None` also if a rotation alone exceeds `ceiling`.
pub(crate) fn run_quickly(problem: &Problem, tolerance: f64, pairs: Pairs, ceiling: f64) -> Option<Solved> {
    let basis = fitted_basis(problem)?;
    let Pairs::Needed(hint) = pairs else {
        let model = Model::with_pairs(&basis, first_pairs(&basis));
        let bounds = structured::solve(&mut &model.sdp, Bounds::default(), Limits::only(tolerance));
        return Some(Solved { model, bounds, solver: Solver::Structured, rotation: None, stop: None });
    };
    let hint: Vec<Pair> =
        hint.iter().copied().filter(|&pair| pair.k < basis.layout.points() && constrains(&basis, pair)).collect();
    let options = Options::default().with_tolerance(tolerance).ok()?;
    let attempt = Attempt { hint: &hint, ..Attempt::new(&basis, &options) };
    (attempt.rotation_value(&Model::with_pairs(&basis, [])) <= ceiling).then(|| attempt.on(Solver::Structured).ok())?
}

/// The scaling operator comes from a disc. A class with corners has rotations that are far worse.
pub(crate) fn fitted_basis(problem: &Problem) -> Option<Arc<Basis>> {
    let mut basis = Basis::new(Arc::new(problem.clone()))?;
    for _ in (0..MAX_ENLARGEMENTS).filter(|_| !problem.class().is_tight()) {
        let (factor, was_cut) = rotations_all_round(&basis);
        basis = basis.enlarged(&factor, &[])?;
        if !was_cut {
            break;
        }
    }
    Some(basis.into())
}

fn in_basis(basis: &Arc<Basis>, options: &Options) -> Result<Solved> {
    let first = first_solver(&basis.problem, options);
    let solved = Attempt::new(basis, options).on(first)?;
    if options.solver != Solver::Auto
        || solved.bounds.gap() <= options.tolerance
        || solved.stop.is_some()
        || basis.layout.n() > CLARABEL_FALLBACK_N
    {
        return Ok(solved);
    }
    let second =
        Attempt::new(basis, options).on(if first == Solver::Clarabel { Solver::Structured } else { Solver::Clarabel });
    Ok(second.into_iter().fold(solved, Solved::or))
}

/// One solver in one basis.
struct Attempt<'a> {
    basis: &'a Arc<Basis>,
    options: &'a Options,
    /// Where the worst case is linear the SDP is degenerate, and solvers lose the primal side first.
    rotation: Rotation,
    /// Pairs to start with, beside the usual ones.
    hint: &'a [Pair],
}

impl<'a> Attempt<'a> {
    fn new(basis: &'a Arc<Basis>, options: &'a Options) -> Self {
        Self { basis, options, rotation: worst_rotation(basis), hint: &[] }
    }

    /// A rotation meets every inequality by construction, so any model's pairs are check enough.
    fn known(&self, model: &Model) -> Bounds {
        let primal = Primal { factor: self.rotation.factor.clone(), scalars: vec![0.0; model.sdp.scalars.count()] };
        Bounds { lower: Lower::new(&model.sdp, primal, 0.0), ..Bounds::default() }
    }

    fn rotation_value(&self, model: &Model) -> f64 {
        self.known(model).values()[0] * model.objective_scale
    }

    fn on(self, solver: Solver) -> Result<Solved> {
        let Self { basis, options, .. } = self;
        let reporter = Arc::new(Reporter::new(basis.layout.n(), solver, options));
        let size = memory::Size { n: basis.layout.n(), coordinates: basis.size(), pairs: all_pairs(basis).count() };
        let (mut bounds, model) = if basis.metric_vector().iter().all(|&entry| entry == 0.0) {
            let model = Model::with_pairs(basis, []);
            (Bounds::zero(&model.sdp, Mat::zeros(basis.size(), 0)), model)
        } else if solver == Solver::Clarabel {
            self.on_clarabel(size, reporter)?
        } else {
            self.on_structured(size, &reporter)?
        };
        bounds.drop_contradiction();
        let value = self.rotation_value(&model);
        Ok(Solved { model, bounds, solver, rotation: Some((self.rotation, value)), stop: options.stop() })
    }

    fn on_clarabel(&self, size: memory::Size, reporter: Arc<Reporter>) -> Result<(Bounds, Model)> {
        memory::require_all_pairs(Solver::Clarabel, size, self.options)?;
        reporter.expect(CLARABEL_COST * (size.pairs as f64).powi(3) / 6.0, size.pairs);
        let (model, options) = (Model::whole(self.basis), self.options.clone());
        let known = self.known(&model);
        let values = known.values().map(|value| value * model.objective_scale);
        let progress = move |iteration, gap| {
            reporter.iteration(iteration, gap, values);
            options.stop().is_none()
        };
        let limits = Limits { is_stopped: &|| self.options.stop().is_some(), ..Limits::only(self.options.tolerance) };
        Ok((clarabel::solve(&model.sdp, sparse_form(&model), known, limits, progress), model))
    }

    /// On a working set where that promises to be quicker, and then on all pairs if it has not settled the problem.
    fn on_structured(&self, size: memory::Size, reporter: &Reporter) -> Result<(Bounds, Model)> {
        let Self { basis, options, .. } = *self;
        let is_stopped = || options.stop().is_some();
        let run = |model: Model, bounds: Bounds, limit: Option<Limit>, most_heavy: usize| {
            let limits = Limits { tolerance: options.tolerance, most_heavy, is_stopped: &is_stopped };
            let mut set = WorkingSet::new(model, limit, reporter);
            let mut bounds = structured::solve(&mut set, bounds, limits);
            bounds.lacked_memory |= set.has_met_limit;
            (bounds, set.model)
        };
        let mut model = Model::with_pairs(basis, []);
        let first: BTreeSet<Pair> = first_pairs(basis).chain(self.hint.iter().copied()).collect();
        let cost = |pairs: usize| structured::iteration_cost(&model.sdp, model.sdp.constraints.count() + pairs);
        let whole_fits = memory::require_all_pairs(Solver::Structured, size, options);
        let limit = match whole_fits {
            Ok(()) => Limit::beside(cost(size.pairs) * if options.few_pairs { PREFERENCE_FOR_FEW } else { 1.0 }, basis),
            Err(_) => {
                Limit::Size(memory::most_pairs(size, options).min(MOST_PAIRS_A_POINT * size.n * basis.factors.len()))
            }
        };
        let is_promising = options.few_pairs || limit.allows(0.0, cost(first.len()), 1.0);
        let mut bounds = Bounds::default();
        if is_promising && !options.all_pairs && first.len() < size.pairs {
            memory::require_few_pairs(size, options)?;
            model.add(&first.into_iter().map(Constraint::Pair).collect::<Vec<_>>());
            bounds = self.known(&model);
            (bounds, model) = run(model, bounds, Some(limit), usize::MAX);
            if bounds.gap() <= options.tolerance || whole_fits.is_err() || is_stopped() {
                return Ok((bounds, model));
            }
        }
        whole_fits?;
        let most_heavy = memory::most_heavy(size, options);
        model.complete();
        bounds.offer_lower(self.known(&model).lower);
        Ok(run(model, bounds, None, most_heavy))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Method;
    use crate::method::Length;

    #[test]
    fn a_factor_that_outgrows_the_memory_ends_the_solve_with_true_bounds() {
        let h = Method::named_with("eag", Some(Length::Steps(12))).unwrap().h_matrix().unwrap();
        let basis = fitted_basis(&Problem::new(h).with_class("monotone".parse().unwrap())).unwrap();
        let within = |most_heavy: usize| {
            let model = Model::whole(&basis);
            let limits = Limits { most_heavy, ..Limits::only(1e-7) };
            let bounds = structured::solve(&mut &model.sdp, Bounds::default(), limits);
            Solved { model, bounds, solver: Solver::Structured, rotation: None, stop: None }
        };
        let (roomy, starved) = (within(usize::MAX), within(basis.size()));
        assert!(roomy.bounds.gap() <= 1e-7 && roomy.early_end().is_none());
        assert!(starved.early_end().is_some_and(|cause| cause.contains("memory")));
        let ([lower, upper], [below, above]) = (roomy.bounds.values(), starved.bounds.values());
        assert!(0.0 < below && below <= upper && lower <= above);
    }
}
