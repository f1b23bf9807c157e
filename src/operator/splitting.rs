//! Operators from splitting methods, on random problems.

use ndarray::{Array1, Array2, ArrayView1};
use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::dense::{gaussian, largest, orthonormal_columns, spectral_norm};
use super::{Displacement, Instance, distance};
use crate::Result;

/// A computed fixed point has a residual this small beside the start's.
const FIXED_POINT_RESIDUAL: f64 = 1e-13;
const MAX_FIXED_POINT_STEPS: usize = 50_000;

/// A Gaussian vector with all but each fifth entry set to zero.
fn sparse(len: usize, rng: &mut ChaCha8Rng) -> Array1<f64> {
    gaussian(len, rng).into_iter().enumerate().map(|(i, entry)| if i % 5 == 0 { entry } else { 0.0 }).collect()
}

/// The orthant, and the affine set through `planted` with these orthonormal normals.
pub(super) struct Feasibility {
    pub normals: Array2<f64>,
    pub planted: Array1<f64>,
    pub start: Array1<f64>,
}

impl Feasibility {
    pub fn new(dimension: usize, rows: usize, rng: &mut ChaCha8Rng) -> Self {
        let normals = orthonormal_columns(dimension, rows, rng);
        Self { normals, planted: sparse(dimension, rng).abs(), start: gaussian(dimension, rng) }
    }

    /// T y = y + P_affine(2 P_orthant y − y) − P_orthant y. Every point of both sets is fixed.
    pub fn instance(self) -> Instance {
        let levels = self.planted.dot(&self.normals);
        let normals = self.normals;
        let step = move |y: ArrayView1<f64>| {
            let clipped = y.mapv(|entry| entry.max(0.0));
            let reflected = &clipped * 2.0 - y;
            clipped - normals.dot(&(reflected.dot(&normals) - &levels))
        };
        Instance::of(move |y, mut image| image.assign(&step(y)), self.start, Some(self.planted))
    }
}

/// As [`Feasibility`], with the affine set moved to this distance from the orthant.
pub(super) fn infeasible(dimension: usize, rows: usize, gap: f64, rng: &mut ChaCha8Rng) -> Instance {
    let planted = sparse(dimension, rng).abs();
    // The orthant's outer normal at the planted point is the affine set's too, so these two are nearest.
    let mut away = gaussian(dimension, rng).abs() * planted.mapv(|entry| f64::from(entry == 0.0));
    away /= away.dot(&away).sqrt();
    let mut normals = orthonormal_columns(dimension, rows, rng);
    let mirror = &normals.column(0) - &away;
    let along = mirror.dot(&normals) * (2.0 / mirror.dot(&mirror));
    normals.columns_mut().into_iter().zip(along).for_each(|(mut column, along)| column.scaled_add(-along, &mirror));
    let vector = away * gap;
    let instance = Feasibility { normals, planted: &planted - &vector, start: gaussian(dimension, rng) }.instance();
    Instance { fixed_point: None, displacement: Some(Displacement { vector, point: planted }), ..instance }
}

/// ½‖A x − b‖² + λ‖x‖₁, with λ = `share`·‖Aᵀb‖∞.
pub(super) struct Lasso {
    pub design: Array2<f64>,
    pub observed: Array1<f64>,
    pub share: f64,
}

impl Lasso {
    pub fn new(dimension: usize, rows: usize, share: f64, rng: &mut ChaCha8Rng) -> Self {
        let design: Array2<f64> = Array2::from_shape_simple_fn((rows, dimension), || rng.sample(StandardNormal));
        let observed = design.dot(&sparse(dimension, rng)) + gaussian(rows, rng) * 0.1;
        Self { design, observed, share }
    }

    /// T y = shrink(y − t Aᵀ(A y − b), t λ), with t = 1/‖A‖².
    pub fn instance(self) -> Result<Instance> {
        let Self { design, observed, share } = self;
        let (transposed, start) = (design.t().as_standard_layout().into_owned(), Array1::zeros(design.ncols()));
        let step = spectral_norm(&design)?.powi(-2);
        let threshold = step * share * largest(&transposed.dot(&observed));
        let apply = move |y: ArrayView1<f64>| {
            let moved = &y - transposed.dot(&(design.dot(&y) - &observed)) * step;
            moved.mapv_into(|entry| entry - entry.clamp(-threshold, threshold))
        };
        let fixed_point = minimiser(&apply, &start);
        let instance = Instance::of(move |y, mut image| image.assign(&apply(y)), start, fixed_point);
        Ok(Instance { fixed_point_is_computed: true, ..instance })
    }
}

/// Nesterov's momentum on a forward–backward operator, restarted when it points uphill.
pub(super) fn minimiser(apply: &impl Fn(ArrayView1<f64>) -> Array1<f64>, start: &Array1<f64>) -> Option<Array1<f64>> {
    let goal = FIXED_POINT_RESIDUAL * distance(start.view(), apply(start.view()).view());
    let (mut point, mut previous, mut age) = (start.clone(), start.clone(), 0.0);
    for _ in 0..MAX_FIXED_POINT_STEPS {
        let image = apply(point.view());
        if distance(point.view(), image.view()) <= goal {
            return Some(image);
        }
        let momentum = &image - &previous;
        age = if (&point - &image).dot(&momentum) > 0.0 { 0.0 } else { age + 1.0 };
        point = &image + momentum * (age / (age + 3.0));
        previous = image;
    }
    None
}
