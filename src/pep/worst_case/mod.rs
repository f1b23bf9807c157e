//! From the SDP's Gram matrix to an operator that attains the worst case.

mod compact;
mod finder;
mod linear;
mod replay;
mod run;
mod samples;

use faer::Mat;
use nalgebra::DMatrix;
use ndarray::Array2;

pub use linear::worst_rotation;
pub(crate) use linear::worst_rotation_in;
pub(crate) use run::Run;
pub(crate) use samples::worst_samples;

use crate::error::bad_input;
use crate::linalg::{product, psd_factor};
use crate::operator::{SampledOperator, Samples};
use crate::pep::known_run::rotation;
use crate::pep::route::from_run::{OUT_OF_RANGE, fitted_basis, run};
use crate::pep::{Options, Solution};
use crate::problem::Problem;
use crate::sdp::low_rank::{MAX_SEARCH_WORK, affordable_dimension};
use crate::{Error, Method, Rational, Result, to_f64};
use finder::{Finder, array, turned};

/// An operator on which a method does badly, with ‖y_0 − y⋆‖ = 1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WorstCase {
    /// The operator, unless it is only samples. Its samples are the fixed point and the method's iterates.
    pub operator: SampledOperator,
    /// The metric that a simulation of the method on `operator` reaches: a lower bound on the worst case.
    pub attained: f64,
    /// The solution of the SDP, if one was solved.
    pub solution: Option<Solution>,
    /// The angle in radians, if the operator is a scaled rotation of the plane.
    pub angle: Option<f64>,
}

/// In which dimension [`worst_operator`] looks. The default is the least that keeps the SDP's value.
#[derive(Debug, Clone)]
pub struct OperatorSearch {
    pub(super) dimension: Option<usize>,
    pub(super) reduces_rank: bool,
    pub(super) restarts: usize,
    pub(super) seed: u64,
}

impl Default for OperatorSearch {
    fn default() -> Self {
        Self { dimension: None, reduces_rank: true, restarts: 20, seed: 0 }
    }
}

impl OperatorSearch {
    /// Looks in this dimension only, by a local search from `restarts` starting points.
    pub fn with_dimension(self, dimension: usize, restarts: usize) -> Self {
        Self { dimension: Some(dimension), restarts, ..self }
    }

    pub(crate) fn has_dimension(&self) -> bool {
        self.dimension.is_some()
    }

    /// Whether to reduce the rank of the SDP's solution, when no dimension is given.
    pub fn with_rank_reduction(self, reduces_rank: bool) -> Self {
        Self { reduces_rank, ..self }
    }

    /// Seeds the random starting points.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }
}

/// Solves the SDP, and builds an operator from its solution. Compare `attained` with the solution's
/// value: a search in a given dimension is local, and that dimension may be too small.
pub fn worst_operator(problem: &Problem, options: &Options, search: &OperatorSearch) -> Result<WorstCase> {
    let (n, size) = (problem.h().n(), problem.dimension());
    match search.dimension {
        Some(0) => return Err(bad_input!("the dimension must be at least 1")),
        Some(dimension) if dimension > size => {
            return Err(bad_input!(
                "dimension {} = {size} already holds every worst case",
                if size > n + 1 { "2N" } else { "N+1" }
            ));
        }
        Some(_) if !problem.class().has_fixed_point() => {
            return Err(bad_input!(
                "there is no search in a given dimension on the class {}; try --linear",
                problem.class()
            ));
        }
        Some(dimension) if dimension > affordable_dimension(size, MAX_SEARCH_WORK) => {
            return Err(Error::TooLarge(format!(
                "a search in dimension {dimension} at N = {n} is too large; lower either"
            )));
        }
        _ => {}
    }
    let (started, options) = (std::time::Instant::now(), &options.started());
    let solved = run(problem, options)?.ok_or_else(|| Error::Numerical(OUT_OF_RANGE.into()))?;
    let solution = Solution { seconds: started.elapsed().as_secs_f64(), ..Solution::of(&solved, options.tolerance) };
    let found =
        Finder::new(problem, &solved, &solution, options, search.seed).and_then(|finder| match search.dimension {
            Some(dimension) => finder.in_dimension(dimension, search.restarts.max(1), false),
            None if search.reduces_rank => finder.in_least_dimension(),
            None => finder.at_full_rank(),
        });
    let found =
        found.ok_or_else(|| Error::Numerical("no operator was found: the solver gave no usable Gram matrix".into()))?;
    Ok(WorstCase { solution: Some(solution), ..found })
}

/// The operator of a feasible Gram matrix over (g_1, …, g_N, y_0 − y⋆), such as a
/// [`Counterexample`](crate::theory::Counterexample)'s, in dimension N+1.
pub fn operator_from_gram(problem: &Problem, gram: &DMatrix<Rational>) -> Result<WorstCase> {
    let (n, size) = (problem.h().n(), problem.dimension());
    if gram.shape() != (size, size) {
        return Err(bad_input!("the Gram matrix must have {size} rows and columns"));
    }
    let unusable = || Error::Numerical("the Gram matrix gives no operator in f64".into());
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
    let basis = fitted_basis(problem).ok_or_else(|| Error::Numerical(OUT_OF_RANGE.into()))?;
    let run = turned(&basis, &Method::from_matrix("", problem.h().clone()), &rotation::worst_rotation(&basis))?;
    linear::above_rounding(run, problem.h().n())
}
