//! The worst samples of a text's oracles: each oracle's graph on a line, or else their points in a plane.

use std::collections::BTreeSet;

use nalgebra::DMatrix;
use ndarray::Array1;

use super::axis::Scale;
use super::chart::{Chart, Series};
use super::figure::{Figure, Point};
use crate::class::{Kind, Law};
use crate::jobs::ReplayedSamples;
use crate::language::{Seen, length};
use crate::operator::tables::{Row, Table, Tables, longest};
use crate::to_f64;

const CURVE_POINTS: usize = 300;
const NOISE: f64 = 1e-6;
const STAR: &str = "star";

pub(crate) fn samples(worst: &ReplayedSamples) -> Figure {
    let (tables, dimension) = (&start_first(&worst.tables), worst.tables.start.len());
    let steps = crate::text::counted(worst.problem.steps, "step");
    let title = format!("The worst case of {} in dimension {dimension}, {steps}", worst.problem.name);
    if dimension > 1 {
        return in_plane(tables, worst.problem.stated.at_star.is_some()).figure(&title);
    }
    let tables = &without_noise(tables);
    let (mut figure, sign) = (Figure::new(&title), if tables.start[0] < 0.0 { -1.0 } else { 1.0 });
    let positions = tables.oracles.iter().flat_map(|table| &table.rows).map(|row| sign * row.seen.point[0]);
    let [low, high] = positions
        .fold([0.0, sign * tables.start[0]], |[low, high]: [f64; 2], position| [low.min(position), high.max(position)]);
    let margin = if high > low { 0.1 * (high - low) } else { 1.0 };
    for (index, table) in tables.oracles.iter().enumerate().filter(|(_, table)| !table.rows.is_empty()) {
        on_line(table, index, sign, [low - margin, high + margin])
            .append_to(&mut figure, if tables.oracles.len() > 1 { 200.0 } else { 320.0 });
    }
    figure
}

/// A given may be the first to call an oracle at the start, after the run.
fn start_first(tables: &Tables) -> Tables {
    let mut ordered = tables.clone();
    for Table { rows, solution, .. } in &mut ordered.oracles {
        if let Some(first) = (0..rows.len()).find(|&row| Some(row) != *solution && rows[row].seen.point == tables.start)
        {
            rows[..=first].rotate_right(1);
            *solution = solution.map(|row| row + usize::from(row < first));
        }
    }
    ordered
}

/// An oracle that plays no part has values that are all rounding, which an axis would magnify.
fn without_noise(tables: &Tables) -> Tables {
    let [point, value] = longest(&tables.oracles);
    let cleaned = |value: f64, size: f64| if value.abs() < NOISE * size { 0.0 } else { value };
    let mut tables = tables.clone();
    for Row { seen, .. } in tables.oracles.iter_mut().flat_map(|table| &mut table.rows) {
        (seen.value[0], seen.level) = (cleaned(seen.value[0], value), cleaned(seen.level, point * value));
    }
    tables
}

/// The labels of the first and the last sample of the run, and of the solution.
fn notes(table: &Table, place: impl Fn(&Seen) -> Point) -> Vec<(Point, String)> {
    let run: Vec<&Row> = run_of(table).collect();
    let ends = [run.first(), run.last().filter(|_| run.len() > 1)].into_iter().flatten().copied();
    let rows = ends.chain(table.solution.map(|row| &table.rows[row])).filter(|row| row.label.chars().count() <= 10);
    let mut notes: Vec<(Point, String)> = rows.map(|row| (place(&row.seen), row.label.clone())).collect();
    notes.dedup_by_key(|(point, _)| *point);
    notes
}

fn run_of(table: &Table) -> impl Iterator<Item = &Row> {
    table.rows.iter().enumerate().filter(|(place, _)| Some(*place) != table.solution).map(|(_, row)| row)
}

/// The line is mirrored by `sign`.
fn on_line(table: &Table, index: usize, sign: f64, [low, high]: [f64; 2]) -> Chart {
    let (name, kind) = (&table.name, table.class.kind);
    let place = |Seen { point, value, level }: &Seen| match kind {
        Kind::Function => [sign * point[0], *level],
        Kind::Map => [sign * point[0], sign * (point[0] - value[0])],
        Kind::Operator | Kind::Set => [sign * point[0], sign * value[0]],
    };
    let points: Vec<Point> = table.rows.iter().map(|row| place(&row.seen)).collect();
    let mut curve = points.clone();
    // A monotone graph may rise straight up, and x + y still orders it.
    let is_steep = !table.class.is_single_valued();
    curve.sort_by(|a, b| (a[0] + f64::from(is_steep) * a[1]).total_cmp(&(b[0] + f64::from(is_steep) * b[1])));
    if let Some(Law::Curvature { mu, compliance }) = table.class.laws.first() {
        let samples =
            table.rows.iter().map(|Row { seen, .. }| [sign * seen.point[0], sign * seen.value[0], seen.level]);
        let function = interpolant(samples.collect(), to_f64(mu), to_f64(compliance));
        let grid = (0..=CURVE_POINTS).map(|i| low + (high - low) * i as f64 / CURVE_POINTS as f64);
        curve = grid.chain(points.iter().map(|point| point[0])).map(|x| [x, function(x)]).collect();
        curve.sort_by(|a, b| a[0].total_cmp(&b[0]));
    } else if kind == Kind::Set {
        let (first, last) = (curve[0], curve[curve.len() - 1]);
        curve = vec![first, [first[0], 0.0], [last[0], 0.0], last];
    }
    // An upright piece needs only its ends.
    let is_upright = |a: &Point, b: &Point| kind == Kind::Operator && (a[0] - b[0]).abs() < 1e-9 * (high - low);
    let curve =
        curve.chunk_by(is_upright).flat_map(|piece| [piece[0]].into_iter().chain(piece[1..].last().copied())).collect();
    let has_member = table.class.is_tight && !table.class.needs_solution();
    let member = Series::data(index, &format!("{name} in {}", table.class.spec), curve).solid().line_only();
    let frame = Series::reference("", vec![[low, points[0][1]], [high, points[0][1]]]).markers_only(0.0);
    let series =
        has_member.then_some(member).into_iter().chain([frame, Series::reference("samples", points).markers_only(3.0)]);
    let y_label = if kind == Kind::Set { format!("normal vectors of {name}") } else { format!("{name}(x)") };
    Chart { notes: notes(table, place), ..Chart::new(["x", &y_label], [Scale::Linear; 2], series.collect()) }
}

/// A function with curvature from μ to μ + 1/c through the samples [x, g, f].
///
/// With p = g − μx, the conjugate of f − μx²/2 is c·p²/2 plus a convex function, which is taken linear between the samples.
fn interpolant(samples: Vec<[f64; 3]>, mu: f64, compliance: f64) -> impl Fn(f64) -> f64 {
    let conjugate = |&[x, g, f]: &[f64; 3]| {
        let p = g - mu * x;
        [p, p * x - (f - 0.5 * mu * x * x) - 0.5 * compliance * p * p]
    };
    let mut corners: Vec<Point> = samples.iter().map(conjugate).collect();
    corners.sort_by(|a, b| a[0].total_cmp(&b[0]));
    corners.push(corners[corners.len() - 1]);
    move |x| {
        let at = |[p, rest]: Point| p * x - 0.5 * compliance * p * p - rest;
        let best_between = |ends: &[Point]| {
            let ([p, rest], width, rise) = (ends[0], ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]);
            let share = (((x - compliance * p) * width - rise) / (compliance * width * width)).clamp(0.0, 1.0);
            at(ends[0]).max(at([p + share * width, rest + share * rise]))
        };
        corners.windows(2).map(best_between).fold(f64::NEG_INFINITY, f64::max) + 0.5 * mu * x * x
    }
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

fn in_plane(tables: &Tables, has_star: bool) -> Chart {
    let points = || tables.oracles.iter().flat_map(|table| &table.rows).map(|row| &row.seen.point);
    let first = [&tables.start].into_iter().chain(points()).find(|point| length(point) > 0.0).cloned();
    let [along, across] = plane(&first.unwrap_or_else(|| Array1::ones(tables.start.len())), points());
    let place = |seen: &Seen| [seen.point.dot(&along), seen.point.dot(&across)];
    let mut chart = Chart::in_plane("along the start", along.len(), Vec::new());
    // No label is shown twice, and the legend has that of the origin.
    let mut shown = BTreeSet::from([STAR.to_owned()]);
    for (index, table) in tables.oracles.iter().enumerate() {
        let points = run_of(table).map(|row| place(&row.seen)).collect();
        chart.series.push(Series::data(index, &format!("points of {}", table.name), points));
        chart.notes.extend(notes(table, place).into_iter().filter(|(_, label)| shown.insert(label.clone())));
    }
    chart.series.extend(has_star.then(|| Series::reference(STAR, vec![[0.0, 0.0]]).markers_only(4.0)));
    chart
}

#[test]
fn the_interpolant_of_a_huber_function_is_that_function() {
    let huber = |x: f64| if x.abs() <= 0.5 { 0.5 * x * x } else { 0.5 * x.abs() - 0.125 };
    let function =
        interpolant([-1.0, 0.0, 0.7, 2.0].map(|x: f64| [x, x.clamp(-0.5, 0.5), huber(x)]).to_vec(), 0.0, 1.0);
    assert!((-30..30).map(|i| f64::from(i) / 10.0).all(|x| (function(x) - huber(x)).abs() < 1e-12));
}
