//! A method's iterates on an operator, in a plane.

use ndarray::Array1;

use super::axis::{Scale, in_digits};
use super::chart::{Chart, Series};
use super::figure::{Figure, GREY, Point};
use super::samples::{plane, samples};
use crate::jobs::{Witness, Worst};
use crate::operator::SampledOperator;
use crate::{Method, Rational, Result, simulate, text};

/// A longer run is drawn at evenly spaced iterates.
const MOST_ITERATES: usize = 20_000;
/// A longer run is drawn without its images.
const MOST_IMAGES: usize = 40;

/// The method's iterates on its worst operator, or a text's worst samples.
pub fn worst(worst: &Worst) -> Result<Figure> {
    match &worst.witness {
        Witness::Operator(worst) => trajectory(&worst.method, &worst.found.operator, &worst.noise),
        Witness::Samples(replay) => Ok(samples(replay)),
    }
}

fn trajectory(method: &Method, operator: &SampledOperator, noise: &Rational) -> Result<Figure> {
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
    let label = |k: usize| format!("y{}", in_digits(k as i32, "₀₁₂₃₄₅₆₇₈₉"));
    let ends = [(points.first(), 0), (points.last().filter(|_| n > 1), n - 1)];
    chart.notes.extend(ends.into_iter().filter_map(|(point, k)| Some((*point?, label(k)))));
    chart.series.push(Series::data(0, "iterates yₖ", points));
    let kind = if operator.is_extended() { "an operator" } else { "samples" };
    let noise = if noise.is_zero() { String::new() } else { format!(" with noise {}", text::fraction(noise)) };
    Ok(chart.figure(&format!("{}{noise} on {kind} in dimension {dimension}, N = {n}", method.name())))
}

fn over_time(samples: &[[Array1<f64>; 2]], n: usize) -> (Chart, [Vec<Point>; 2]) {
    let sign = samples.first().map_or(1.0, |[start, _]| start[0].signum());
    let time = |index: usize| (index * n.div_ceil(MOST_ITERATES)).min(n - 1) as f64;
    let level = Series::reference("fixed point y⋆", vec![[0.0, 0.0], [(n - 1) as f64, 0.0]]);
    let chart = Chart::new(["iterate k", "position relative to y⋆"], [Scale::Count, Scale::Linear], vec![level]);
    let side =
        |side: usize| samples.iter().enumerate().map(|(index, pair)| [time(index), sign * pair[side][0]]).collect();
    (chart, [0, 1].map(side))
}

/// The plane through y⋆ and y_0 that shows most of the rest.
fn in_plane(samples: &[[Array1<f64>; 2]], dimension: usize) -> (Chart, [Vec<Point>; 2]) {
    let first = samples.first().map_or_else(|| Array1::ones(dimension), |[start, _]| start.clone());
    let [along, across] = plane(&first, samples.iter().flatten());
    let sign = samples.first().map_or(1.0, |[_, image]| image.dot(&across).signum());
    let centre = Series::reference("fixed point y⋆", vec![[0.0, 0.0]]).markers_only(4.0);
    let side =
        |side: usize| samples.iter().map(|pair| [pair[side].dot(&along), sign * pair[side].dot(&across)]).collect();
    (Chart::in_plane("along y₀ − y⋆", dimension, vec![centre]), [0, 1].map(side))
}
