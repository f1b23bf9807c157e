//! An explicit Kirszbraun extension.
//!
//! For 1-Lipschitz pairs (z_i, t_i), T x = Σ θ_i t_i, where θ minimises
//! ‖2x − Σ θ_i z_i‖² + ‖Σ θ_i t_i‖² + Σ θ_i (‖z_i‖² − ‖t_i‖²) over the simplex.
//! For another disc, the t_i are those of the 1-Lipschitz map (T − shift·I)/radius.

use ndarray::{Array1, ArrayView1, Axis, concatenate, s};

use super::samples::Samples;
use super::simplex;

/// The image of `point`.
pub(super) fn extend(samples: &Samples, [shift, radius]: [f64; 2], point: ArrayView1<f64>) -> Array1<f64> {
    let (Samples { points, images, .. }, nearest) = (samples, samples.nearest(point));
    // The minimiser does not change under translation. From the nearest sample, all terms are
    // small and known to full relative accuracy, even at a sample, where the minimum is degenerate.
    let (offset, base) = (&point - &points.row(nearest), images.row(nearest));
    let points = points - &points.row(nearest);
    let images = (images - &base - &points * shift) / radius;
    let cost = |(z, t): (ArrayView1<f64>, ArrayView1<f64>)| {
        // A slack within rounding of zero is zero, or it would swamp a tiny offset.
        let (slack, noise) = (z.dot(&z) - t.dot(&t), 8.0 * f64::EPSILON * z.dot(&z));
        (if slack > noise { slack } else { 0.0 }) - 4.0 * offset.dot(&z)
    };
    let costs: Array1<f64> = points.rows().into_iter().zip(images.rows()).map(cost).collect();
    let mean = simplex::minimise(&concatenate![Axis(1), points, images], &costs, nearest);
    &mean.slice(s![point.len()..]) * radius + offset * shift + base
}
