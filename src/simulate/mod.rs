//! Runs a method on an operator.
//!
//! A recursion keeps only the vectors that it can still read. An H-matrix keeps one for each step.
//!
//! ```
//! use pep_run::{Method, operator, simulate};
//! let negate = operator::from_fn(|y, mut image| image.assign(&-&y));
//! let run = simulate::run(&Method::named("ohm", 101)?, &negate, ndarray::array![1.0].view())?;
//! assert!((run.residuals[100] - 4.0 / 101.0_f64.powi(2)).abs() < 1e-15);
//! # Ok::<(), pep_run::Error>(())
//! ```

mod vectors;

use ndarray::{Array1, Array2, ArrayView1, Zip};

use crate::language::Finish;
use crate::method::Body;
use crate::operator::{Noise, Operator};
use crate::{HMatrix, Method, Result, memory, to_f64};
use vectors::{Observer, Vector, Vectors};

/// The stored residual vectors of an H-matrix run may take 4 GB.
const MAX_HISTORY: usize = 500_000_000;

/// The course of one simulation.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// ‖y_k − T y_k‖² for k = 0, …, N−1. All are finite: the list ends early if the run overflowed.
    pub residuals: Vec<f64>,
    /// The last iterate, y_{N−1}. It means nothing if the run overflowed.
    pub last: Array1<f64>,
    /// Whether the run stopped because a residual was infinite or NaN.
    pub overflowed: bool,
}

/// Runs `method` on `operator` from y_0 = `start`, with N evaluations of the operator.
pub fn run(method: &Method, operator: &(impl Operator + ?Sized), start: ArrayView1<f64>) -> Result<Run> {
    run_observed(method, operator, start, |_, _| {})
}

/// As [`run`], and shows `observe` each iterate y_k with its image T y_k. In a run that overflows,
/// the last pair shown may not be finite.
pub fn run_observed(
    method: &Method,
    operator: &(impl Operator + ?Sized),
    start: ArrayView1<f64>,
    mut observe: impl FnMut(ArrayView1<f64>, ArrayView1<f64>),
) -> Result<Run> {
    run_noisy(method, operator, start, None, &mut observe)
}

/// The method sees the residuals with `noise`. The run and `observe` get the true ones.
pub(crate) fn run_noisy(
    method: &Method,
    operator: &(impl Operator + ?Sized),
    start: ArrayView1<f64>,
    noise: Option<&Noise>,
    observe: Observer,
) -> Result<Run> {
    if let Some(dimension) = operator.dimension().filter(|&dimension| dimension != start.len()) {
        refuse!("the start has {} coordinates, but the operator's dimension is {dimension}", start.len());
    }
    memory::require(8.0 * (6.0 * start.len() as f64 + method.n() as f64), "the simulation")?;
    let apply = |point: ArrayView1<f64>, image: ndarray::ArrayViewMut1<f64>| operator.try_apply(point, image);
    let mut space = Vectors::new(&apply, observe, start.to_vec(), Some(method.n()));
    space.noise = noise;
    let last = match run_in(method, &mut space) {
        Ok(last) => last.to_vec().into(),
        Err(_) if space.has_overflowed => Array1::from_elem(start.len(), f64::NAN),
        Err(error) => return Err(error),
    };
    Ok(Run { overflowed: space.has_overflowed, residuals: space.residuals, last })
}

/// A run with no record of the residuals, which goes on whatever overflows.
pub(crate) fn watch(method: &Method, operator: &impl Operator, start: &[f64], observe: Observer) -> Result<()> {
    let apply = |point: ArrayView1<f64>, image: ndarray::ArrayViewMut1<f64>| operator.try_apply(point, image);
    run_in(method, &mut Vectors::new(&apply, observe, start.to_vec(), None)).map(drop)
}

fn run_in(method: &Method, space: &mut Vectors) -> Result<Vector> {
    let Finish { mut output, mut image, n, .. } = match &method.body {
        Body::Matrix(h) => run_matrix(h, space)?,
        Body::Recursion(recursion) => match recursion.needs_matrix().then(|| recursion.h_matrix()) {
            Some(Ok((h, _))) => run_matrix(&h, space)?,
            _ => recursion.run(space)?,
        },
        Body::Problem(_) => return Err(method.has_no_matrix()),
    };
    let start = space.start.clone();
    for k in n..n + method.ohm_steps {
        let anchor = 1.0 / (k + 1) as f64;
        output = space.combination([(anchor, &start), (1.0 - anchor, &image)].into_iter())?;
        image = space.evaluate(&output, None)?;
    }
    Ok(output)
}

fn run_matrix(h: &HMatrix, space: &mut Vectors) -> Result<Finish<Vector>> {
    let (steps, dimension) = (h.rows().len(), space.start.len());
    too_large_if!(
        steps.saturating_mul(dimension) > MAX_HISTORY,
        "an H-matrix of {steps} steps in dimension {dimension} would keep over 4 GB of residuals"
    );
    memory::require(8.0 * (steps * dimension) as f64, "the simulation")?;
    let mut history = Array2::zeros((steps, dimension));
    let mut point = space.start.clone();
    for (k, row) in h.rows().iter().enumerate() {
        crate::cancel::checkpoint();
        let image = space.evaluate(&point, None)?;
        Zip::from(history.row_mut(k)).and(&point[..]).and(&image[..]).for_each(|stored, y, t| *stored = y - t);
        let mut next = ndarray::ArrayViewMut1::from(&mut std::rc::Rc::make_mut(&mut point)[..]);
        for (entry, stored) in row.iter().zip(history.rows()).filter(|(entry, _)| !entry.is_zero()) {
            next.scaled_add(-to_f64(entry), &stored);
        }
    }
    Ok(Finish { image: space.evaluate(&point, None)?, output: point, n: h.n(), warnings: Vec::new() })
}
