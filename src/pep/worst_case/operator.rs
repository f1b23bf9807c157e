//! Looks for an operator of low dimension that keeps the SDP's value.

use std::collections::HashMap;

use faer::Mat;
use nalgebra::DMatrix;
use ndarray::Array2;

use super::found::WorstCase;
use super::search::OperatorSearch;
use super::{linear, replay};
use crate::linalg::{product, psd_factor};
use crate::operator::{Extension, Samples};
use crate::pep::control::Options;
use crate::pep::known_run::{Basis, Rotation, Vector, worst_rotation};
use crate::pep::low_rank::{Projection, best_of_searches, projected};
use crate::pep::model::Source;
use crate::pep::one_operator::{attempt_of, basis_of, in_paper_terms, outcome_of};
use crate::pep::route::{Attempt, Coordinates, OUT_OF_RANGE};
use crate::pep::solution::Solution;
use crate::problem::Problem;
use crate::sdp::low_rank::{
    self, Aim, KEPT_VALUE, MAX_REDUCTION_WORK, MAX_SEARCH_WORK, REDUCTION_STARTS, affordable_dimension,
    least_by_bisection,
};
use crate::sdp::{Primal, Sdp};
use crate::{Error, Method, Rational, Result, to_f64};

/// Solves the SDP, and builds an operator from its solution. Compare `attained` with the solution's
/// value: a search in a given dimension is local, and that dimension may be too small.
pub fn worst_operator(problem: &Problem, options: &Options, search: &OperatorSearch) -> Result<WorstCase> {
    let (n, size) = (problem.h().n(), problem.dimension());
    match search.dimension {
        Some(0) => refuse!("the dimension must be at least 1"),
        Some(dimension) if dimension > size => {
            refuse!("dimension {} = {size} already holds every worst case", if size > n + 1 { "2N" } else { "N+1" })
        }
        Some(_) if !problem.class().has_fixed_point() => {
            refuse!("there is no search in a given dimension on the class {}; try --linear", problem.class())
        }
        Some(dimension) if dimension > affordable_dimension(size, MAX_SEARCH_WORK) => {
            return Err(too_large!("a search in dimension {dimension} at N = {n} is too large; lower either"));
        }
        _ => {}
    }
    let options = &options.started();
    let outcome = outcome_of(problem, options)?;
    let (solved, solution) = (attempt_of(&outcome)?, in_paper_terms(problem, &outcome));
    let found =
        Finder::new(problem, solved, &solution, options, search.seed).and_then(|finder| match search.dimension {
            Some(dimension) => finder.in_dimension(dimension, search.restarts.max(1), false),
            None if search.reduces_rank => finder.in_least_dimension(),
            None => finder.realise(&finder.factor),
        });
    let found = found.ok_or_else(|| numerical!("no operator was found: the solver gave no usable Gram matrix"))?;
    Ok(WorstCase { solution: Some(solution), ..found })
}

/// The operator of a feasible Gram matrix over (g_1, …, g_N, y_0 − y⋆), such as a
/// [`Counterexample`](crate::theory::Counterexample)'s, in dimension N+1.
pub fn operator_from_gram(problem: &Problem, gram: &DMatrix<Rational>) -> Result<WorstCase> {
    let (n, size) = (problem.h().n(), problem.dimension());
    refuse_if!(gram.shape() != (size, size), "the Gram matrix must have {size} rows and columns");
    let unusable = || numerical!("the Gram matrix gives no operator in f64");
    let factor = psd_factor(Mat::from_fn(size, size, |i, j| to_f64(&gram[(i, j)])).as_ref()).ok_or_else(unusable)?;
    let stated = problem.statement();
    let [points, residuals] = [0, 1].map(|side| {
        let rows: Vec<_> =
            stated.samples().iter().map(|sample| stated.floats([&sample.point, &sample.value][side])).collect();
        array(product(Mat::from_fn(n + 1, size, |k, i| rows[k][i]).as_ref(), factor.as_ref()))
    });
    let errors = Array2::from_shape_fn((size - n - 1, size), |(j, i)| factor[(n + 1 + j, i)]);
    let samples = Samples::new(points.clone(), points - residuals);
    replay::best_repair(problem, &Method::from_matrix("", problem.h().clone()), samples, errors).ok_or_else(unusable)
}

/// The worst rotation together with its worst errors.
pub(crate) fn worst_noisy_rotation(problem: &Problem) -> Result<WorstCase> {
    let basis = basis_of(problem).ok_or_else(|| Error::Numerical(OUT_OF_RANGE.into()))?;
    let run = turned(problem, &basis, &Method::from_matrix("", problem.h().clone()), &worst_rotation(&basis))?;
    linear::above_rounding(run, problem.h().n())
}

fn array(matrix: Mat<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |(i, j)| matrix[(i, j)])
}

/// These vectors as rows, in the run with this Gram factor.
fn rows(basis: &Basis, vectors: impl Iterator<Item = Vector>, factor: &Mat<f64>) -> Array2<f64> {
    array(product(basis.columns(vectors).transpose(), factor.as_ref()))
}

/// The run on a rotation, and its longest iterate's length.
fn turned(
    problem: &Problem,
    basis: &Basis,
    method: &Method,
    Rotation { multiplier, factor }: &Rotation,
) -> Result<(WorstCase, f64)> {
    let errors = Some(rows(basis, basis.errors(), factor)).filter(|errors| errors.nrows() > 0);
    linear::on_rotation(method, *multiplier, errors, problem.class(), problem.metric())
}

/// Gram factors here have one row for each coordinate of the basis, and one column for each dimension.
struct Finder<'a> {
    problem: &'a Problem,
    method: Method,
    basis: &'a Basis,
    rotation: &'a Rotation,
    objective_scale: f64,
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
    fn new(
        problem: &'a Problem,
        solved: &'a Attempt,
        solution: &Solution,
        options: &'a Options,
        seed: u64,
    ) -> Option<Self> {
        let Attempt { model, bounds, coordinates: Coordinates::KnownRun { basis, rotation }, .. } = solved else {
            return None;
        };
        let (drift, lower) = (&basis.layout.drift, bounds.lower.as_ref()?);
        let search = (affordable_dimension(basis.size(), MAX_SEARCH_WORK) > 0 && drift.is_none()).then(|| {
            let (whole, of_model) =
                (basis.whole_model(), bounds.upper.as_ref().map_or(&[][..], |upper| &upper.multipliers));
            let known: HashMap<&Source, &f64> = model.sources.iter().zip(of_model).collect();
            let multipliers = whole.sources.iter().map(|source| known.get(source).copied()).chain([of_model.last()]);
            let multipliers = multipliers.map(|value| value.copied().unwrap_or(0.0)).collect();
            (whole.sdp, multipliers)
        });
        let lengths = drift.iter().flat_map(|drift| &drift.lengths).map(to_f64);
        // The fixed point has no w.
        let drifts = [0.0].into_iter().chain(basis.finite_drift(lower, lower.padding).into_iter().skip(1));
        Some(Self {
            problem,
            method: Method::from_matrix("", problem.h().clone()),
            basis,
            rotation: rotation.as_ref()?,
            objective_scale: model.objective_scale,
            options,
            drift: lengths.zip(drifts).map(|(length, w)| [length, w]).collect(),
            factor: psd_factor(lower.gram().as_ref())?,
            search,
            goal: solution.primal * (1.0 - KEPT_VALUE),
            seed,
        })
    }

    fn realise(&self, factor: &Mat<f64>) -> Option<WorstCase> {
        let basis = self.basis;
        let [points, residuals] =
            [Vector::Point, Vector::Residual].map(|vector| rows(basis, (0..basis.layout.points()).map(vector), factor));
        let samples = Samples { drift: self.drift.clone(), ..Samples::new(points.clone(), points - residuals) };
        replay::best_repair(self.problem, &self.method, samples, rows(basis, basis.errors(), factor))
    }

    /// The best operator from the worst rotation and `starts` local searches. It stops once one keeps the value.
    fn in_dimension(&self, dimension: usize, starts: usize, only_if_attained: bool) -> Option<WorstCase> {
        let turning = &self.rotation.factor;
        let embedded = Mat::from_fn(turning.nrows(), dimension, |i, j| if j < 2 { turning[(i, j)] } else { 0.0 });
        let turned = (dimension == 2).then(|| turned(self.problem, self.basis, &self.method, self.rotation).ok());
        let best = turned.flatten().map(|(found, _)| found).or_else(|| self.realise(&embedded));
        let work = if only_if_attained { MAX_REDUCTION_WORK } else { MAX_SEARCH_WORK };
        let Some((sdp, multipliers)) =
            self.search.as_ref().filter(|_| dimension <= affordable_dimension(turning.nrows(), work))
        else {
            return best;
        };
        let value = self.goal / self.objective_scale;
        let aim = if only_if_attained { Aim::Attain } else { Aim::Best };
        let search = |index| {
            let start = Primal { factor: self.start(dimension, index), scalars: Vec::new() };
            self.realise(&low_rank::maximise(sdp, start, multipliers, value, aim, &|| true)?.factor)
        };
        best_of_searches(best, starts, search, |found| found.attained, self.goal, self.options)
    }

    /// Projections of the SDP's solution: along y_0 first, on its largest axes, then at random.
    fn start(&self, dimension: usize, index: usize) -> Mat<f64> {
        let (projection, noise) = match index {
            0 => (Projection::AlongFirst(1.0), 1e-6),
            1 => (Projection::LargestAxes, 1e-6),
            _ => (Projection::Random, 0.1 * (index % 5) as f64 + 1e-3),
        };
        projected(&self.factor, dimension, projection, noise, (self.seed, index))
    }

    /// Tries the line and the plane. Failing that, it cuts the SDP's solution to its numerical rank,
    /// and searches lower only while that succeeds: most worst cases of high rank are unique.
    fn in_least_dimension(&self) -> Option<WorstCase> {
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
        lowest.or(lower).or(cut).or_else(|| self.realise(&self.factor))
    }
}
