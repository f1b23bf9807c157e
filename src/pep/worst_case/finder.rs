//! Looks for an operator of low dimension that keeps the SDP's value.

use std::collections::HashMap;

use faer::Mat;
use ndarray::Array2;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::{WorstCase, linear, replay};
use crate::linalg::{product, psd_factor};
use crate::operator::{Extension, Samples};
use crate::pep::known_run::basis::{Basis, Vector};
use crate::pep::known_run::rotation::Rotation;
use crate::pep::known_run::rows::{Constraint, Model};
use crate::pep::route::from_run::Solved;
use crate::pep::solution::drift;
use crate::pep::{Options, Solution};
use crate::problem::Problem;
use crate::sdp::low_rank::{
    self, Aim, KEPT_VALUE, MAX_REDUCTION_WORK, MAX_SEARCH_WORK, REDUCTION_STARTS, affordable_dimension,
    least_by_bisection,
};
use crate::sdp::{Primal, Sdp};
use crate::{Method, Result, to_f64};

/// Starting points searched side by side.
const BATCH: usize = 2;

pub(super) fn array(matrix: Mat<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |(i, j)| matrix[(i, j)])
}

/// These vectors as rows, in the run with this Gram factor.
fn rows(basis: &Basis, vectors: impl Iterator<Item = Vector>, factor: &Mat<f64>) -> Array2<f64> {
    array(product(basis.columns(vectors).transpose(), factor.as_ref()))
}

/// The run on a rotation, and its longest iterate's length.
pub(super) fn turned(
    basis: &Basis,
    method: &Method,
    Rotation { multiplier, factor }: &Rotation,
) -> Result<(WorstCase, f64)> {
    let errors = Some(rows(basis, basis.errors(), factor)).filter(|errors| errors.nrows() > 0);
    linear::on_rotation(method, *multiplier, errors, basis.problem.class(), basis.problem.metric())
}

/// Gram factors here have one row for each coordinate of the basis, and one column for each dimension.
pub(super) struct Finder<'a> {
    problem: &'a Problem,
    method: Method,
    solved: &'a Solved,
    options: &'a Options,
    /// The σ and w of each distinct point, if there is no fixed point.
    drift: Vec<[f64; 2]>,
    /// The SDP's solution, with its columns in order of size.
    factor: Mat<f64>,
    /// The whole SDP and its multipliers, if a search is affordable at all.
    search: Option<(Sdp, Vec<f64>)>,
    goal: f64,
    seed: u64,
}

impl<'a> Finder<'a> {
    pub fn new(
        problem: &'a Problem,
        solved: &'a Solved,
        solution: &Solution,
        options: &'a Options,
        seed: u64,
    ) -> Option<Self> {
        let Solved { model, bounds, .. } = solved;
        let (layout, lower) = (&model.basis.layout, bounds.lower.as_ref()?);
        let search =
            (affordable_dimension(model.basis.size(), MAX_SEARCH_WORK) > 0 && model.drift.is_none()).then(|| {
                let (whole, of_model) =
                    (Model::whole(&model.basis), bounds.upper.as_ref().map_or(&[][..], |upper| &upper.multipliers));
                let known: HashMap<&Constraint, &f64> = model.constraints.iter().zip(of_model).collect();
                let multipliers =
                    whole.constraints.iter().map(|constraint| known.get(constraint).copied()).chain([of_model.last()]);
                let multipliers = multipliers.map(|value| value.copied().unwrap_or(0.0)).collect();
                (whole.sdp, multipliers)
            });
        let drifts = drift(model, lower, lower.padding);
        let of_point = |(length, &k): (_, &usize)| [to_f64(length), k.checked_sub(1).map_or(0.0, |k| drifts[k])];
        Some(Self {
            problem,
            method: Method::from_matrix("", problem.h().clone()),
            solved,
            options,
            drift: layout.lengths.iter().flatten().zip(&layout.original).map(of_point).collect(),
            factor: psd_factor(lower.gram().as_ref())?,
            search,
            goal: solution.primal * (1.0 - KEPT_VALUE),
            seed,
        })
    }

    fn realise(&self, factor: &Mat<f64>) -> Option<WorstCase> {
        let basis = &self.solved.model.basis;
        let [points, residuals] =
            [Vector::Point, Vector::Residual].map(|vector| rows(basis, (0..basis.layout.points()).map(vector), factor));
        let samples = Samples { drift: self.drift.clone(), ..Samples::new(points.clone(), points - residuals) };
        replay::best_repair(self.problem, &self.method, samples, rows(basis, basis.errors(), factor))
    }

    pub fn at_full_rank(&self) -> Option<WorstCase> {
        self.realise(&self.factor)
    }

    /// The best operator from the worst rotation and `starts` local searches. It stops once one keeps the value.
    pub fn in_dimension(&self, dimension: usize, starts: usize, only_if_attained: bool) -> Option<WorstCase> {
        let (rotation, _) = self.solved.rotation.as_ref()?;
        let turning = &rotation.factor;
        let embedded = Mat::from_fn(turning.nrows(), dimension, |i, j| if j < 2 { turning[(i, j)] } else { 0.0 });
        let turned = (dimension == 2).then(|| turned(&self.solved.model.basis, &self.method, rotation).ok());
        let mut best = turned.flatten().map(|(found, _)| found).or_else(|| self.realise(&embedded));
        let work = if only_if_attained { MAX_REDUCTION_WORK } else { MAX_SEARCH_WORK };
        let Some((sdp, multipliers)) =
            self.search.as_ref().filter(|_| dimension <= affordable_dimension(turning.nrows(), work))
        else {
            return best;
        };
        let value = self.goal / self.solved.model.objective_scale;
        let aim = if only_if_attained { Aim::Attain } else { Aim::Best };
        // Fixed batches keep the result independent of the number of threads.
        for first in (0..starts).step_by(BATCH) {
            if best.as_ref().is_some_and(|best| best.attained >= self.goal) || self.options.stop().is_some() {
                break;
            }
            let search = |start| {
                let start = Primal { factor: self.start(dimension, start), scalars: Vec::new() };
                self.realise(&low_rank::maximise(sdp, start, multipliers, value, aim, &|| true)?.factor)
            };
            let found: Vec<WorstCase> = (first..starts.min(first + BATCH)).into_par_iter().filter_map(search).collect();
            best = best.into_iter().chain(found).max_by(|a, b| a.attained.total_cmp(&b.attained));
        }
        best
    }

    /// Projections of the SDP's solution: along y_0 first, on its largest axes, then at random.
    fn start(&self, dimension: usize, index: usize) -> Mat<f64> {
        let n = self.factor.nrows();
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        rng.set_stream(index as u64);
        let mut normal = || rng.sample::<f64, _>(StandardNormal);
        let projection = Mat::from_fn(n, dimension, |i, j| match (index, j) {
            (0, 0) => self.factor[(0, i)],
            (0, _) => f64::from(i + 1 == j),
            (1, _) => f64::from(i == j),
            _ => normal() / (dimension as f64).sqrt(),
        });
        // Noise leaves the subspace that a solution of low rank would confine the search to.
        let noise = if index < 2 { 1e-6 } else { 0.1 * (index % 5) as f64 + 1e-3 };
        product(self.factor.as_ref(), projection.as_ref()) + Mat::from_fn(n, dimension, |_, _| noise * normal())
    }

    /// Tries the line and the plane. Failing that, it cuts the SDP's solution to its numerical rank,
    /// and searches lower only while that succeeds: most worst cases of high rank are unique.
    pub fn in_least_dimension(&self) -> Option<WorstCase> {
        let keeps = |found: Option<WorstCase>| found.filter(|found| found.attained >= self.goal);
        let searched = |dimension: usize| keeps(self.in_dimension(dimension, REDUCTION_STARTS, true));
        // A rotation is an operator, even where samples on a line would not be.
        let turned =
            (Extension::of(self.problem.class()) == Extension::None).then(|| keeps(self.in_dimension(2, 0, true)));
        if let Some(found) = turned.flatten().or_else(|| searched(1)).or_else(|| searched(2)) {
            return Some(found);
        }
        let truncated = |rank: usize| keeps(self.realise(&self.factor.subcols(0, rank).to_owned()));
        let (rank, cut) = least_by_bisection(0, self.factor.ncols(), truncated);
        let next = (rank - 1).min(affordable_dimension(self.factor.nrows(), MAX_REDUCTION_WORK));
        let lower = (next > 2).then(|| searched(next)).flatten();
        let lowest = lower.as_ref().and_then(|_| least_by_bisection(2, next, searched).1);
        lowest.or(lower).or(cut).or_else(|| self.at_full_rank())
    }
}
