//! The steps that a search found, and how it got there.

use super::axis::Scale;
use super::canvas::{Canvas, GREY, Point};
use super::chart::{Chart, Series, TITLE_HEIGHT};
use super::rates::caption;
use crate::jobs::Optimum;
use crate::{Rational, to_f64};

/// A matrix is drawn as at most this many of its diagonals.
const MOST_DIAGONALS: usize = 4;

pub fn search(found: &Optimum) -> Canvas {
    let steps_taken = || crate::text::counted(found.method().n() - 1, "step");
    let title = format!("{}, {}", found.method().name(), found.problem().map_or_else(steps_taken, caption));
    let mut canvas = Canvas::new(&title, TITLE_HEIGHT);
    steps(found).append_to(&mut canvas, 200.0);
    canvas.height += 12.0;
    descent(found).append_to(&mut canvas, 200.0);
    canvas
}

/// The schedules if there are any, and otherwise the diagonals of H. A text with no H shows its constants too.
fn steps(found: &Optimum) -> Chart {
    let (rows, count) = (found.problem().map_or(&[][..], |problem| problem.h().rows()), found.method().n() - 1);
    let is_shown = |values: &[_]| !found.is_table && (values.len() == count || found.problem().is_none());
    let line = |(name, values): &(String, Vec<Rational>)| {
        let points = values.iter().cycle().take(count).zip(0..).map(|(value, k)| [f64::from(k), to_f64(value)]);
        (if values.len() == count { format!("{name}[k]") } else { name.clone() }, points.collect())
    };
    let mut lines: Vec<(String, Vec<Point>)> =
        found.parameters().iter().filter(|(_, values)| is_shown(values)).map(line).collect();
    if lines.is_empty() {
        let diagonal = |lag: usize| {
            let points: Vec<Point> = (lag..rows.len()).map(|k| [(k + 1) as f64, to_f64(&rows[k][k - lag])]).collect();
            points
                .iter()
                .any(|[_, entry]| *entry != 0.0)
                .then(|| (if lag == 0 { "h(k,k)".into() } else { format!("h(k,k−{lag})") }, points))
        };
        lines = (0..MOST_DIAGONALS).filter_map(diagonal).collect();
    }
    let series =
        lines.into_iter().enumerate().map(|(index, (label, points))| Series::data(index, &label, points)).collect();
    Chart { x_label: "step k".into(), y_label: "step sizes".into(), x_scale: Scale::Count, series, ..Chart::default() }
}

fn descent(found: &Optimum) -> Chart {
    let points = |history: &[(usize, f64)]| {
        history.iter().map(|&(solves, value)| [solves as f64, value]).collect::<Vec<Point>>()
    };
    let mut order: Vec<_> = found.descents.iter().collect();
    order.sort_by(|a, b| b.value.total_cmp(&a.value));
    let line = |(place, descent): (usize, &&crate::optimize::Descent)| match place + 1 == order.len() {
        true => Series::data(0, "best restart", points(&descent.history)),
        false => Series {
            colour: GREY,
            ..Series::reference(if place == 0 { "other restarts" } else { "" }, points(&descent.history))
        },
    };
    let mut series: Vec<Series> = order.iter().enumerate().map(line).collect();
    let last = order.iter().map(|descent| descent.solves).max().unwrap_or(1).max(2) as f64;
    let level = |rate: crate::class::BestRate| Series {
        dashes: &[4.0, 3.5],
        ..Series::reference(
            &if rate.is_proved { "lower bound".into() } else { rate.name() },
            vec![[1.0, rate.value], [last, rate.value]],
        )
    };
    // A log axis spans at least a power of ten, in which a small gain would not show.
    let is_wide = order.iter().any(|descent| descent.history[0].1 > 4.0 * descent.value)
        && order.iter().all(|descent| descent.value > 0.0);
    let y_scale = if is_wide { Scale::Log } else { Scale::default() };
    series.extend(found.problem().and_then(|problem| problem.best_rate()).map(level));
    Chart {
        x_label: "solves".into(),
        y_label: "worst case".into(),
        x_scale: Scale::Log,
        y_scale,
        series,
        ..Chart::default()
    }
}
