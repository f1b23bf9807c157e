//! Solves from a known run: which solver runs, in which basis, and on which pairs.

use std::collections::BTreeSet;
use std::sync::Arc;

use faer::Mat;

use super::attempt::{Attempt, Coordinates};
use super::outcome::Outcome;
use crate::Result;
use crate::pep::control::{Job, Options, Solver, iterations_left, memory};
use crate::pep::known_run::{Basis, Pair, worst_rotation};
use crate::pep::settings::ROUTE;
use crate::pep::working_set::{Budget, Limit, WORKING_SET, cost, first_pairs};
use crate::sdp::structured::{self, Limits};
use crate::sdp::{Bounds, Lower, Primal, contradicts};

/// It begins with the solver `first`.
pub fn solve(basis: Basis, first: Solver, n: usize, options: &Options) -> Result<Outcome> {
    let mut best = in_basis(basis, first, n, options)?;
    let mut latest = best.enlargement(options);
    for _ in 0..ROUTE.most_rescalings {
        let wanted = latest.take().filter(|_| best.gap() > options.tolerance);
        let Some(next) = wanted.and_then(|enlarge| enlarge()) else { break };
        let mut again = in_basis(next, first, n, options)?;
        latest = again.enlargement(options);
        again.bounds.iterations += best.bounds.iterations;
        best = again.or(best);
    }
    Ok(Outcome::new(best, None, options))
}

fn in_basis(basis: Basis, first: Solver, n: usize, options: &Options) -> Result<Attempt> {
    let basis = Arc::new(basis);
    let on = |solver| Attempt::at_rotation(&basis, solver).solved(&basis, &[], n, options);
    let solved = on(first)?;
    if options.solver != Solver::Auto
        || solved.gap() <= options.tolerance
        || options.stop().is_some()
        || basis.layout.n() > ROUTE.clarabel_second_n
    {
        return Ok(solved);
    }
    let second = on(if first == Solver::Clarabel { Solver::Structured } else { Solver::Clarabel });
    Ok(second.into_iter().fold(solved, Attempt::or))
}

impl Attempt {
    /// It has no pairs yet. Where the worst case is linear the SDP is degenerate, and solvers lose the primal side first.
    pub fn at_rotation(basis: &Arc<Basis>, solver: Solver) -> Self {
        let coordinates = Coordinates::KnownRun { basis: basis.clone(), rotation: Some(worst_rotation(basis)) };
        Self::new(basis.model([]), solver, coordinates)
    }

    /// Solves the relaxation that has only these pairs. Both bounds are that relaxation's.
    pub fn relaxed(basis: &Arc<Basis>, pairs: impl IntoIterator<Item = Pair>, limits: Limits) -> Self {
        let (model, coordinates) = (basis.model(pairs), Coordinates::KnownRun { basis: basis.clone(), rotation: None });
        let bounds = structured::solve(&mut &model.sdp, Bounds::default(), limits);
        Self { model, bounds, solver: Solver::Structured, coordinates }
    }

    /// A rotation meets every inequality by construction, so any model's pairs are check enough.
    fn rotation_bound(&self) -> Option<Lower> {
        let Coordinates::KnownRun { rotation: Some(rotation), .. } = &self.coordinates else { return None };
        let sdp = &self.model.sdp;
        Lower::new(sdp, Primal { factor: rotation.factor.clone(), scalars: vec![0.0; sdp.scalars.count()] }, 0.0)
    }

    /// The measure on the worst rotation, or zero.
    pub fn rotation_value(&self) -> f64 {
        self.rotation_bound().map_or(0.0, |lower| lower.value * self.model.objective_scale)
    }

    /// Goes on from [`at_rotation`](Self::at_rotation). A working set begins with the `hint`, beside the usual pairs.
    pub fn solved(mut self, basis: &Basis, hint: &[Pair], n: usize, options: &Options) -> Result<Self> {
        let job = Job::new(n, self.solver, options);
        let size = memory::Size { n, coordinates: basis.size(), pairs: basis.layout.pairs().count() };
        if self.model.sdp.objective.iter().all(|&entry| entry == 0.0) {
            self.bounds = Bounds::zero(&self.model.sdp, Mat::zeros(basis.size(), 0));
        } else if self.solver == Solver::Clarabel {
            memory::require_all_pairs(Solver::Clarabel, size, options)?;
            job.reporter.expect(ROUTE.clarabel_cost * (size.pairs as f64).powi(3) / 6.0, size.pairs);
            self.model = basis.whole_model();
            self.bounds.lower = self.rotation_bound();
            self.improve(&job, Solver::Clarabel, job.limits(usize::MAX), None);
        } else {
            self.on_structured(basis, hint, size, &job)?;
        }
        self.bounds.drop_contradiction();
        Ok(self)
    }

    /// On a working set where that promises to be quicker, and then on all pairs if it has not settled the problem.
    fn on_structured(&mut self, basis: &Basis, hint: &[Pair], size: memory::Size, job: &Job) -> Result<()> {
        let (options, layout) = (job.options, &basis.layout);
        let run = |attempt: &mut Self, budget: Option<Budget>, most_heavy: usize| {
            job.reporter.expect(iterations_left(1.0) * cost(&attempt.model, 0), attempt.model.sources.len());
            attempt.bounds.offer_lower(attempt.rotation_bound());
            attempt.improve(job, Solver::Structured, job.limits(most_heavy), budget);
        };
        let first: BTreeSet<Pair> = first_pairs(basis).chain(hint.iter().copied()).collect();
        let whole_fits = memory::require_all_pairs(Solver::Structured, size, options);
        let limit = if whole_fits.is_ok() {
            Limit::Cost(
                cost(&self.model, size.pairs) * if options.few_pairs { WORKING_SET.preference_for_few } else { 1.0 },
            )
        } else {
            let useful = WORKING_SET.most_pairs_a_point * layout.n() * layout.inequalities.len();
            Limit::Size(memory::most_pairs(size, options).min(useful))
        };
        let budget = Budget::new(limit, &layout.inequalities);
        let is_promising = options.few_pairs || budget.allows(cost(&self.model, first.len()), 1.0);
        if is_promising && !options.all_pairs && first.len() < size.pairs {
            memory::require_few_pairs(size, options)?;
            basis.add(&mut self.model, first);
            run(self, Some(budget), usize::MAX);
            if self.gap() <= options.tolerance || whole_fits.is_err() || options.stop().is_some() {
                return Ok(());
            }
        }
        whole_fits?;
        let most_heavy = memory::most_heavy(size, options);
        basis.complete(&mut self.model);
        run(self, None, most_heavy);
        Ok(())
    }

    /// What builds a basis that fits the Gram matrix, if the solve missed its tolerance in one that does not.
    fn enlargement(&self, options: &Options) -> Option<impl FnOnce() -> Option<Basis> + use<>> {
        let (basis, lower) = (self.basis()?.clone(), self.bounds.lower.as_ref()?);
        let longest = lower.scalars.iter().fold(lower.factor.norm_max().powi(2), |most, &scalar| most.max(scalar));
        let may_go_on = !self.bounds.lacked_memory && options.stop().is_none();
        (self.gap() > options.tolerance && longest > ROUTE.poor_scaling && may_go_on).then_some(())?;
        let scale = (ROUTE.most_stretch / lower.factor.norm_l2()).min(1.0);
        let drift = basis.drift_at(|scalar| lower.scalars[scalar] * scale * scale, 0.0);
        let factor = &lower.factor * faer::Scale(scale);
        Some(move || basis.enlarged(&factor, &drift))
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
        if self.basis().zip(other.basis()).is_some_and(|(first, second)| Arc::ptr_eq(first, second)) {
            self.bounds.offer_lower(other.bounds.lower.clone());
            other.bounds.offer_lower(self.bounds.lower.clone());
        }
        let rank = |attempt: &Self| (attempt.gap(), -attempt.values()[0]);
        if rank(&other) < rank(&self) { other } else { self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Method;
    use crate::method::Length;
    use crate::pep::known_run::{Layout, fitted_basis};
    use crate::problem::Problem;

    #[test]
    fn a_factor_that_outgrows_the_memory_ends_the_solve_with_true_bounds() {
        let h = Method::named_with("eag", Some(Length::Steps(12))).unwrap().h_matrix().unwrap();
        let stated = Problem::new(h).with_class("monotone".parse().unwrap()).stated(true);
        let basis = Arc::new(fitted_basis(Layout::of(&stated.statement).unwrap(), false).unwrap());
        let within = |most_heavy: usize| {
            Attempt::relaxed(&basis, basis.layout.pairs(), Limits { most_heavy, ..Limits::only(1e-7) })
        };
        let (roomy, starved) = (within(usize::MAX), within(basis.size()));
        assert!(roomy.gap() <= 1e-7 && !roomy.bounds.lacked_memory && starved.bounds.lacked_memory);
        let ([lower, upper], [below, above]) = (roomy.values(), starved.values());
        assert!(0.0 < below && below <= upper && lower <= above);
    }
}
