//! One SDP with the best bounds on it so far, and the solvers that improve those.

use std::sync::Arc;

use crate::pep::centre::{Frame, Rows};
use crate::pep::control::{Job, Solver, iterations_left};
use crate::pep::known_run::{Basis, Rotation, sparse_form};
use crate::pep::low_rank;
use crate::pep::model::Model;
use crate::pep::working_set::{Budget, WorkingSet};
use crate::sdp::structured::{self, Limits, Review, Reviewer, State};
use crate::sdp::{Bounds, Lower, Primal, Sdp, clarabel};
use crate::statement::Instance;

pub struct Attempt {
    pub model: Model,
    pub bounds: Bounds,
    pub solver: Solver,
    pub coordinates: Coordinates,
}

/// Those of the model, in which the point that the solve started at is the identity.
pub enum Coordinates {
    KnownRun {
        basis: Arc<Basis>,
        /// The worst linear operator of the class, if that was sought.
        rotation: Option<Rotation>,
    },
    Centre {
        /// The statement's, after any reductions, and with the model's shift.
        rows: Rows,
        frame: Frame,
    },
}

impl Attempt {
    pub fn new(model: Model, solver: Solver, coordinates: Coordinates) -> Self {
        Self { model, bounds: Bounds::default(), solver, coordinates }
    }

    pub fn basis(&self) -> Option<&Arc<Basis>> {
        self.coordinates.basis()
    }

    /// The lower and the upper bound on the measure. That of a known run is a square, so it is never below zero.
    pub fn values(&self) -> [f64; 2] {
        let ([lower, upper], has_lower) = (self.bounds.values(), self.bounds.lower.is_some() || self.basis().is_some());
        self.model.unscaled_bounds([if has_lower { lower } else { f64::NEG_INFINITY }, upper])
    }

    /// Relative to the value, or absolute where that may be zero and is no square.
    pub fn gap(&self) -> f64 {
        if self.basis().is_some() {
            return self.bounds.gap();
        }
        let [lower, upper] = self.values();
        let size = if lower > 0.0 || upper < 0.0 { lower.abs().min(upper.abs()) } else { 1.0 };
        (upper - lower).abs() / size
    }

    /// The laws whose terms in the upper bound's sum are above this share of the value, at the point that the solve started at.
    pub fn weighty(&self, share: f64) -> Vec<Instance> {
        let Some(upper) = &self.bounds.upper else { return Vec::new() };
        let (multipliers, least) = (&upper.multipliers, share * upper.value);
        match self.basis() {
            Some(basis) => basis.weighty(&self.model, multipliers, least),
            None => self.model.laws().filter(|&(row, _)| multipliers[row] > least).map(|(_, law)| law).collect(),
        }
    }

    /// Improves the bounds. With a `budget`, the model's pairs are a working set, and with none they are all that count.
    pub fn improve(&mut self, job: &Job, solver: Solver, limits: Limits, budget: Option<Budget>) {
        let (values, known) = (job.shown(self.values()), std::mem::take(&mut self.bounds));
        let Self { model, bounds, coordinates, .. } = self;
        let basis = coordinates.basis();
        if solver == Solver::Clarabel {
            let (reporter, options, earlier) = (job.reporter.clone(), job.options.clone(), job.iterations.get());
            let sparse = basis.and_then(|basis| sparse_form(basis, model));
            *bounds = clarabel::solve(&model.sdp, sparse, known, limits, move |iteration, gap| {
                reporter.iteration(earlier + iteration, gap, values);
                options.stop().is_none()
            });
        } else {
            let working_set = basis.zip(budget).map(|(basis, budget)| WorkingSet::new(basis, model, budget));
            let mut observer = Observer { job, model, working_set, is_from_centre: basis.is_none() };
            *bounds = structured::solve(&mut observer, known, limits);
            bounds.lacked_memory |= observer.working_set.is_some_and(|set| set.is_full);
        }
    }
}

impl Coordinates {
    fn basis(&self) -> Option<&Arc<Basis>> {
        if let Self::KnownRun { basis, .. } = self { Some(basis) } else { None }
    }
}

/// Reports each iterate of the structured solver, and hands it to any working set.
struct Observer<'a> {
    job: &'a Job<'a>,
    model: &'a mut Model,
    working_set: Option<WorkingSet<'a>>,
    /// A known run has its rotation in place of a rescue.
    is_from_centre: bool,
}

impl Reviewer for Observer<'_> {
    fn sdp(&self) -> &Sdp {
        &self.model.sdp
    }

    fn rescue(&self, bounds: &Bounds) -> Option<Lower> {
        self.is_from_centre.then(|| low_rank::rescue(self.sdp(), bounds, &self.job.is_stopped))?
    }

    fn review(&mut self, state: State, primal: &dyn Fn() -> Primal) -> Review {
        self.job.report(state.iteration, state.gap, self.model.unscaled_bounds([state.lower, state.upper]));
        self.job.reporter.expect(iterations_left(state.gap) * state.cost, self.model.sources.len());
        match &mut self.working_set {
            Some(set) => set.review(self.model, state, primal),
            None => Review::Feasible { padding: 0.0 },
        }
    }
}
