//! A method's iterates on an operator, in a plane.

use crate::operator::SampledOperator;
use crate::{Method, simulate};
use nalgebra::DMatrix;
use ndarray::Array1;

use super::axis::Scale;
use super::canvas::{Canvas, GREY, INK, Point};
use super::chart::{Chart, Series};

/// A longer run is drawn at evenly spaced iterates.
const MOST_ITERATES: usize = 20_000;
/// A longer run is drawn without its images.
const MOST_IMAGES: usize = 40;

pub fn trajectory(method: &Method, operator: &SampledOperator) -> crate::Result<Canvas> {
    let (n, dimension) = (method.n(), operator.start().len());
    let (mut samples, mut k): (Vec<[Array1<f64>; 2]>, usize) = (Vec::new(), 0);
    simulate::run_noisy(method, operator, operator.start(), operator.noise.as_ref(), &mut |point, image| {
        if k % n.div_ceil(MOST_ITERATES) == 0 || k + 1 == n {
            samples.push([&point - &operator.fixed_point(), &image - &operator.fixed_point()]);
        }
        k += 1;
    })?;
    let (mut chart, [points, images]) =
        if dimension == 1 { over_time(&samples, n) } else { in_plane(&samples, dimension) };
    if n <= MOST_IMAGES {
        let residual = |(k, (point, image)): (usize, (&Point, &Point))| Series {
            colour: GREY,
            width: 0.8,
            ..Series::reference(if k == 0 { "residual" } else { "" }, vec![*point, *image])
        };
        chart.series.extend(points.iter().zip(&images).enumerate().map(residual));
        chart.series.push(Series::data(1, "images T yₖ", images).markers_only(2.4));
    }
    let lowered = |k: usize| {
        k.to_string()
            .chars()
            .filter_map(|digit| "₀₁₂₃₄₅₆₇₈₉".chars().nth(digit.to_digit(10)? as usize))
            .collect::<String>()
    };
    let ends = [(points.first(), 0), (points.last().filter(|_| n > 1), n - 1)];
    chart.notes.extend(ends.into_iter().filter_map(|(point, k)| Some((*point?, format!("y{}", lowered(k))))));
    chart.series.push(Series::data(0, "iterates yₖ", points));
    let kind = if operator.is_extended() { "an operator" } else { "samples" };
    Ok(chart.figure(&format!("{} on {kind} in dimension {dimension}, N = {n}", method.name())))
}

fn over_time(samples: &[[Array1<f64>; 2]], n: usize) -> (Chart, [Vec<Point>; 2]) {
    let sign = samples.first().map_or(1.0, |[start, _]| start[0].signum());
    let time = |index: usize| (index * n.div_ceil(MOST_ITERATES)).min(n - 1) as f64;
    let chart = Chart {
        x_label: "iterate k".into(),
        y_label: "position relative to y⋆".into(),
        x_scale: Scale::Count,
        series: vec![Series::reference("fixed point y⋆", vec![[0.0, 0.0], [(n - 1) as f64, 0.0]])],
        ..Chart::default()
    };
    (
        chart,
        [0, 1]
            .map(|side| samples.iter().enumerate().map(|(index, pair)| [time(index), sign * pair[side][0]]).collect()),
    )
}

/// The direction of `first`, and the one across it that shows most of the `vectors`.
pub(super) fn plane<'a>(first: &Array1<f64>, vectors: impl Iterator<Item = &'a Array1<f64>>) -> [Array1<f64>; 2] {
    let (along, dimension) = (first / first.dot(first).sqrt(), first.len());
    let rest: Vec<Array1<f64>> = vectors.map(|vector| vector - &along * vector.dot(&along)).collect();
    let spread =
        DMatrix::from_fn(dimension, dimension, |i, j| rest.iter().map(|vector| vector[i] * vector[j]).sum::<f64>())
            .symmetric_eigen();
    let across: Array1<f64> = spread.eigenvectors.column(spread.eigenvalues.imax()).iter().copied().collect();
    let across = &across - &along * across.dot(&along);
    [along, across]
}

/// The plane through y⋆ and y_0 that shows most of the rest.
fn in_plane(samples: &[[Array1<f64>; 2]], dimension: usize) -> (Chart, [Vec<Point>; 2]) {
    let first = samples.first().map_or_else(|| Array1::ones(dimension), |[start, _]| start.clone());
    let [along, across] = plane(&first, samples.iter().flatten());
    let sign = samples.first().map_or(1.0, |[_, image]| image.dot(&across).signum());
    let chart = Chart {
        x_label: "along y₀ − y⋆".into(),
        y_label: if dimension == 2 { "across" } else { "projection on the widest direction across" }.into(),
        series: vec![Series {
            colour: INK, ..Series::reference("fixed point y⋆", vec![[0.0, 0.0]]).markers_only(4.0)
        }],
        is_to_scale: true,
        ..Chart::default()
    };
    (
        chart,
        [0, 1]
            .map(|side| samples.iter().map(|pair| [pair[side].dot(&along), sign * pair[side].dot(&across)]).collect()),
    )
}
