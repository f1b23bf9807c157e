//! The worst linear operator, by simulation alone.

use std::f64::consts::PI;

use faer::c64;
use ndarray::{Array2, array};

use super::found::WorstCase;
use super::replay;
use crate::class::Class;
use crate::method::Body;
use crate::operator::{self, Instance, Noise};
use crate::pep::known_run::{SAMPLES_PER_DEGREE, best_angle, even_angles};
use crate::statement::Metric;
use crate::{Method, Rational, Result, simulate, to_f64};

/// The search simulates about this many steps in all. That covers every peak up to N = 3500.
const STEP_BUDGET: usize = 100_000_000;
const MIN_ANGLES: usize = 64;
/// Longer runs are not stored point by point.
const MAX_STORED_N: usize = 1000;
/// The relative rounding error that a reported value may have.
const AGREEMENT: f64 = 1e-6;

/// The rotation of the plane, times `lipschitz`, on which `method` does worst. No linear operator is
/// worse, and no SDP is solved, so any N is in reach.
///
/// Above N = 3500 the angles are sampled more coarsely than the metric can vary, and a narrow peak
/// may be missed. `attained` is a lower bound on the worst case either way.
pub fn worst_rotation(method: &Method, lipschitz: &Rational, metric: Metric) -> Result<WorstCase> {
    worst_rotation_in(method, &Class::lipschitz(lipschitz.clone())?, metric)
}

/// The same search along the boundary of any class's rotations.
pub(crate) fn worst_rotation_in(method: &Method, class: &Class, metric: Metric) -> Result<WorstCase> {
    let (n, region) = (method.n(), class.region());
    let multiplier = |angle: f64| region.multiplier_of_t(region.boundary(angle));
    let simulated =
        |angles: &[f64]| on_planes(method, &angles.iter().copied().map(multiplier).collect::<Vec<_>>(), metric);
    simulated(&[PI])?;
    let (peaks, angles) = ((STEP_BUDGET / (128 * n)).clamp(1, n), angles(n, region.pieces()));
    let angle = match (&method.body, metric) {
        // A run of an H-matrix costs N², and Horner's rule N. In powers of T it is stable on a circle about 0.
        (Body::Matrix(_), Metric::Residual | Metric::Distance)
            if n <= crate::HMatrix::MAX_N && class.as_lipschitz().is_some() =>
        {
            let sums = crate::method::column_sums(&method.h_matrix()?.float_rows());
            let coefficients = crate::theory::polynomials(&sums).pop().unwrap_or_default();
            let value = |z: c64| {
                let last = coefficients.iter().rev().fold(c64::ZERO, |sum, coefficient| sum * z + coefficient);
                if metric == Metric::Residual { last * (1.0 - z) } else { last }.norm_sqr()
            };
            best_angle(&angles, peaks, |angles| angles.iter().copied().map(multiplier).map(value).collect())
        }
        _ => best_angle(&angles, peaks, |angles| simulated(angles).unwrap_or_else(|_| vec![0.0; angles.len()])),
    };

    let (found, reach) = on_rotation(method, multiplier(angle), None, class, metric)?;
    // An H-matrix subtracts vectors as long as the longest iterate, and the last step two as long as the last.
    let reach = match (&method.body, metric) {
        (Body::Recursion(recursion), _) if recursion.needs_matrix() => reach,
        (Body::Recursion(_), Metric::Step) => {
            on_planes(method, &[multiplier(angle)], Metric::Distance)?[0].sqrt() / n as f64
        }
        (Body::Recursion(_), _) => 0.0,
        _ => reach,
    };
    above_rounding((found, reach), n)
}

/// Refuses a value that is only the rounding of `n` steps on vectors as long as `reach`.
pub(super) fn above_rounding((found, reach): (WorstCase, f64), n: usize) -> Result<WorstCase> {
    if f64::EPSILON * reach * n as f64 > AGREEMENT * found.attained.sqrt() {
        let value = found.attained;
        return Err(numerical!(
            "the worst rotation's value, about {value:.0e}, is lost in the rounding of a simulation"
        ));
    }
    Ok(found)
}

/// The metric on each of these rotations. One run serves them all, each in a plane of its own.
fn on_planes(method: &Method, multipliers: &[c64], metric: Metric) -> Result<Vec<f64>> {
    let turns = operator::from_fn(|y, mut image| {
        let (y, image) = (y.as_slice().unwrap_or_default(), image.as_slice_mut().unwrap_or_default());
        for ((y, image), z) in y.as_chunks::<2>().0.iter().zip(image.as_chunks_mut::<2>().0).zip(multipliers) {
            *image = [z.re * y[0] - z.im * y[1], z.im * y[0] + z.re * y[1]];
        }
    });
    let (start, mut left) = ([1.0, 0.0].repeat(multipliers.len()), method.n());
    let mut planes = vec![(c64::ONE, f64::INFINITY); multipliers.len()];
    simulate::watch(method, &turns, &start, &mut |point, _| {
        left = left.saturating_sub(1);
        if left > 1 && !metric.is_least() {
            return;
        }
        for (plane, ((previous, value), z)) in planes.iter_mut().zip(multipliers).enumerate() {
            let y = c64::new(point[2 * plane], point[2 * plane + 1]);
            *value = metric.after(*value, [y * (1.0 - z), y, y - *previous].map(|output| output.norm_sqr()));
            *previous = y;
        }
    })?;
    Ok(planes.into_iter().map(|(_, value)| if value.is_nan() { f64::INFINITY } else { value }).collect())
}

/// The method's run where T multiplies by this complex number, and its longest iterate's length.
pub(super) fn on_rotation(
    method: &Method,
    multiplier: c64,
    errors: Option<Array2<f64>>,
    class: &Class,
    metric: Metric,
) -> Result<(WorstCase, f64)> {
    let (angle, scale) = (multiplier.arg(), class.as_lipschitz().map_or(multiplier.norm(), to_f64));
    let (turn, noise) = (Instance::rotation(angle, scale), errors.clone().map(Noise::Stored));
    let [value, reach] = replay::metric_of(method, &*turn.operator, turn.start.view(), noise.as_ref(), metric)?;
    if !value.is_normal() || reach * scale > 1e140 {
        return Err(numerical!("the method overflows or underflows on the worst rotation"));
    }
    // For readers that use only the samples: an isometry on a square's corners extends in one way inside it.
    let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].map(|[x, y]| array![x, y] * (2.0 * reach));
    let stored = if method.n() <= MAX_STORED_N { method } else { &Method::named("ohm", 1)? };
    let samples = replay::along_run(stored, &*turn.operator, turn.start.view(), noise.as_ref(), class, &corners)?;
    let operator = samples.into_rotation(angle, scale)?.with_errors(errors)?;
    Ok((WorstCase { operator, attained: value, solution: None, angle: Some(angle) }, reach))
}

/// Evenly spaced, and where those are too coarse, also crowded towards both ends, where peaks are narrowest.
fn angles(n: usize, pieces: usize) -> Vec<f64> {
    let affordable = (STEP_BUDGET / n).max(MIN_ANGLES);
    if SAMPLES_PER_DEGREE * n * pieces <= affordable {
        return even_angles(SAMPLES_PER_DEGREE * n * pieces);
    }
    let count = affordable / 3;
    let crowded = (1..=count).map(|i| PI * (n as f64).powf(-(i as f64) / count as f64));
    let mut angles: Vec<f64> = crowded.flat_map(|angle| [angle, PI - angle]).chain(even_angles(count)).collect();
    angles.sort_by(f64::total_cmp);
    angles
}
