//! The curves of a scan, with its claim.

use super::axis::Scale;
use super::chart::{Chart, Glyph, Series};
use super::figure::{Figure, INK, PALETTE, Point};
use super::map;
use crate::jobs::Scan;
use crate::jobs::scan::Verdict;
use crate::scan::{End, Row, SCAN, Status};
use crate::views::scan::lines::{Line, Lines, spread};
use crate::views::scan::words;
use crate::{Result, to_f64};

/// More could not be told apart.
const MOST_CURVES: usize = 10;
/// Values that span more than this ratio get a logarithmic axis.
pub(super) const WIDE: f64 = 12.0;
/// A curve with a steeper slope than this on two logarithmic axes falls geometrically, and is straight on one.
const STEEP: f64 = 4.0;
/// An axis is logarithmic if a curve has more than a crowd of rows within this share of it from zero.
const SQUEEZED: f64 = 1e-3;
const CROWD: usize = 2;
const GREEK: &str = "alpha α beta β gamma γ delta δ epsilon ε theta θ lambda λ mu μ rho ρ sigma σ";

/// Curves for one parameter or for none, and maps for two.
pub fn scan(scan: &Scan) -> Result<Figure> {
    refuse_if!(scan.rows.is_empty(), "the scan has no row to draw");
    match (scan.lines(), scan.grid.intervals.len()) {
        (Some(lines), _) => Ok(curves(scan, lines)),
        (None, 2) => map::maps(scan),
        (None, 0) => {
            let lengths = if scan.is_rate { "" } else { ", or give several lengths" };
            refuse!("there is nothing to draw the values against; give a parameter a range{lengths}")
        }
        _ => refuse!("a figure has room for two intervals; fix the others with --set, or give them lists"),
    }
}

/// With Greek letters in the place of their names.
pub(super) fn lettered(text: &str) -> String {
    let letters: Vec<&str> = GREEK.split(' ').collect();
    let word = |word: &str| {
        let name = word.trim_end_matches(|symbol: char| !symbol.is_alphanumeric());
        letters.chunks(2).find(|pair| pair[0] == name).map_or(word.to_owned(), |pair| word.replacen(name, pair[1], 1))
    };
    text.split_inclusive(|symbol: char| !symbol.is_alphanumeric()).map(word).collect()
}

pub(super) fn title(scan: &Scan) -> String {
    let steps = scan.rows[0].probe.steps.filter(|_| !scan.has_lengths()).map(|steps| format!(", n = {steps}"));
    let what = if scan.is_rate {
        "Linear factor"
    } else if scan.is_tight() {
        "Worst case"
    } else {
        "Upper bound"
    };
    // A text that was given on the spot has no name worth printing.
    let names = scan
        .methods
        .iter()
        .all(|name| !name.starts_with("recursion"))
        .then(|| format!(" of {}", scan.methods.join(", ")));
    format!("{what}{}{}", names.unwrap_or_default(), steps.unwrap_or_default())
}

pub(super) fn value_label(scan: &Scan) -> String {
    match scan.measure() {
        _ if scan.is_rate => "factor at each step (not proved)".into(),
        Some(measure) => measure.into(),
        None => scan.subject().into(),
    }
}

/// Logarithmic for positive values that differ widely.
pub(super) fn scale_for(values: impl Iterator<Item = f64>) -> Scale {
    let (least, most) = values
        .filter(|value| value.is_finite())
        .fold((f64::INFINITY, 0.0_f64), |(least, most), value| (least.min(value), most.max(value)));
    if least > 0.0 && most > WIDE * least { Scale::Log } else { Scale::Linear }
}

pub(super) fn least_unless_flat<'a>(rows: &[&'a Row]) -> Option<&'a Row> {
    Row::least(rows)
        .filter(|least| rows.iter().any(|row| !least.outcome.value.is_some_and(|value| row.has_value(value))))
}

/// Whether it is next to an open end, where it or its value would squeeze the other `rows` into a corner.
pub(super) fn is_far_out(scan: &Scan, row: &Row, rows: &[&Row]) -> bool {
    let grid = &scan.grid;
    let is_outlier = || {
        let mut even =
            rows.iter().filter(|other| grid.is_even(&other.probe.point)).filter_map(|other| other.outcome.value);
        row.outcome.value.is_some_and(|value| even.all(|other| other > WIDE * value.abs()))
    };
    let is_endless = |(end, _): (End, f64)| grid.region.is_endless(end.axis);
    grid.is_last_before_open_end(row, &scan.rows)
        && (grid.ends_within(&row.probe.point, SCAN.least_gap).any(is_endless) || is_outlier())
}

/// One series for each stretch of points that have a value. Only the first has the label.
fn stretches(points: Vec<Option<Point>>, label: &str, style: impl Fn(&str, Vec<Point>) -> Series) -> Vec<Series> {
    let parts = points.split(Option::is_none).filter(|part| !part.is_empty()).enumerate();
    parts
        .map(|(place, part)| style(if place == 0 { label } else { "" }, part.iter().flatten().copied().collect()))
        .collect()
}

/// Whether the interval is infinite, or rows that lead to a dip or to a failure of the claim are squeezed against zero.
fn spans_scales(scan: &Scan, lines: &[Line]) -> bool {
    let places = || lines.iter().flat_map(|line| &line.points).map(|(at, _)| to_f64(at));
    let last = places().fold(0.0, f64::max);
    let is_squeezed = places().filter(|at| *at < SQUEEZED * last).count() > CROWD * lines.len();
    scan.grid.intervals.iter().any(|&axis| is_squeezed || scan.grid.region.is_endless(axis))
}

fn curves(scan: &Scan, Lines { axis, lines }: Lines) -> Figure {
    let mut lines = spread(lines, MOST_CURVES);
    for line in lines.iter_mut().filter(|_| scan.verdict.is_none()) {
        let rows: Vec<&Row> = line.points.iter().map(|(_, row)| *row).collect();
        if rows.iter().any(|row| row.outcome.value.is_some() && !is_far_out(scan, row, &rows)) {
            line.points.retain(|(_, row)| !is_far_out(scan, row, &rows));
        }
    }
    let spans_scales = spans_scales(scan, &lines);
    // A logarithmic axis has no place for zero, so that row is left out unless it is to be marked.
    let marked: Vec<&Row> = scan.best().into_iter().chain(scan.refuted_row()).collect();
    let is_marked = |row: &Row| marked.iter().any(|other| scan.grid.is_same(&other.probe, &row.probe));
    if spans_scales
        && lines
            .iter()
            .flat_map(|line| &line.points)
            .all(|(at, row)| to_f64(at) > 0.0 || (at.is_zero() && !is_marked(row)))
    {
        lines.iter_mut().for_each(|line| line.points.retain(|(at, _)| !at.is_zero()));
    }
    let points = |line: &Line, height: &dyn Fn(&Row) -> Option<f64>| -> Vec<Option<Point>> {
        line.points
            .iter()
            .map(|(at, row)| Some([to_f64(at), height(row).filter(|height| height.is_finite())?]))
            .collect()
    };
    let all = || lines.iter().flat_map(|line| &line.points);
    let values = || all().filter_map(|(_, row)| row.outcome.value);
    let (is_by_length, y_scale) = (axis == "n", if scan.is_rate { Scale::Linear } else { scale_for(values()) });
    let is_power = is_by_length && y_scale == Scale::Log && scan.slopes().iter().all(|(_, slope)| slope.abs() < STEEP);
    let place_of = |row: &Row| all().find(|(_, other)| std::ptr::eq(*other, row)).map(|(at, _)| to_f64(at));
    let curves = scan.curves();
    let dips = || curves.iter().filter_map(|rows| least_unless_flat(rows));
    let is_wide = (is_power || spans_scales) && all().all(|(at, _)| to_f64(at) > 0.0);
    let x_scale = if is_wide {
        Scale::Log
    } else if is_by_length {
        Scale::Count
    } else {
        Scale::Linear
    };
    let x_label = if is_by_length { "steps n".into() } else { lettered(&axis) };

    let data = |height: &dyn Fn(&Row) -> Option<f64>, has_labels: bool| {
        let of_line = |(index, line): (usize, &Line)| {
            let style = |label: &str, points: Vec<Point>| match scan.grid.intervals.is_empty() || points.len() == 1 {
                true => Series::data(index, label, points),
                false => Series::data(index, label, points).line_only(),
            };
            let label = if line.label.is_empty() && scan.verdict.is_some() {
                scan.subject().into()
            } else {
                lettered(&line.label)
            };
            stretches(points(line, height), if has_labels { &label } else { "" }, style)
        };
        lines.iter().enumerate().flat_map(of_line).collect::<Vec<Series>>()
    };
    let mut chart =
        Chart::new([&x_label, &value_label(scan)], [x_scale, y_scale], data(&|row| row.outcome.value, true));
    // Steps that are written out have no n, so their value is a level.
    let levels = scan.rows.iter().filter(|row| is_by_length && row.probe.steps.is_none());
    for (index, row) in levels.take(MOST_CURVES).enumerate() {
        let points = lines[0].points.iter().filter_map(|(at, _)| Some([to_f64(at), row.outcome.value?])).collect();
        chart
            .series
            .push(Series::data(lines.len() + index, &lettered(&scan.label(row, &[], false)), points).line_only());
    }
    let least: Vec<Point> = dips().filter_map(|row| Some([place_of(row)?, row.outcome.value?])).collect();
    if !is_by_length && scan.verdict.is_none() && !least.is_empty() {
        chart.series.push(Series::marks("least", Glyph::Dot, INK, least));
    }
    for (status, _) in scan.by_status().into_iter().filter(|(status, _)| *status != Status::Solved) {
        let glyph = match status {
            Status::Unbounded | Status::Cycle => Glyph::Triangle,
            Status::Error | Status::Infeasible | Status::NoFactor => Glyph::Bar,
            _ => Glyph::Cross,
        };
        let of_line = |(index, line): (usize, &Line)| {
            let marked = line.points.iter().filter(|(_, row)| row.outcome.status == status);
            Series::marks(
                "",
                glyph,
                PALETTE[index % PALETTE.len()],
                marked.map(|(at, _)| [to_f64(at), f64::INFINITY]).collect(),
            )
        };
        chart.series.extend(lines.iter().enumerate().map(of_line));
        chart.series.push(Series::marks(
            words(status),
            glyph,
            if lines.len() > 1 { INK } else { PALETTE[0] },
            Vec::new(),
        ));
    }
    let Some(verdict) = &scan.verdict else { return chart.figure(&title(scan)) };

    // A claim may grow without end near an end of the range.
    let (least, most) = (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
    let is_in_view =
        |claimed: &f64| *claimed <= WIDE * most.abs() && (y_scale != Scale::Log || *claimed >= least / WIDE);
    for (index, line) in lines.iter().enumerate() {
        let label = if index == 0 { format!("claim {}", lettered(&verdict.formula)) } else { String::new() };
        chart.series.splice(..0, stretches(points(line, &|row| row.claimed.filter(is_in_view)), &label, Series::band));
    }
    let ratio = |row: &Row| Verdict::ratio(row).filter(|_| row.outcome.value.is_some());
    let ratio_scale = scale_for(all().filter_map(|(_, row)| ratio(row)));
    let mut below =
        Chart::new([&x_label, &format!("{} / claim", scan.subject())], [x_scale, ratio_scale], data(&ratio, false));
    below.series.insert(0, Series::band("", all().map(|(at, _)| [to_f64(at), 1.0]).collect()));
    if let Some((row, ratio)) = verdict.worst.as_ref().filter(|_| verdict.refutation.is_some()) {
        let at =
            all().find(|(_, other)| scan.grid.is_same(&other.probe, &row.probe)).map(|(at, _)| [to_f64(at), *ratio]);
        below.series.push(Series::marks(
            "refuted here, by an exact proof",
            Glyph::Cross,
            INK,
            at.into_iter().collect(),
        ));
    }
    let mut figure = Figure::new(&title(scan));
    chart.append_to(&mut figure, 280.0);
    below.append_to(&mut figure, 150.0);
    figure
}
