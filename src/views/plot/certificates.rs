//! A proof's weights: arcs between the points that it compares, or a heat map for large N.

use std::f64::consts::PI;

use plotters::style::RGBColor;

use super::axis::{Axis, Scale};
use super::chart::{Series, append_legend};
use super::figure::{Align, Colour, Figure, GRID, INK, PALETTE, Point, TEXT_SIZE, TICK_SIZE, WIDTH};
use crate::Result;
use crate::jobs::{CheckReport, verdict};
use crate::theory::Verdict;

const MOST_ARC_POINTS: usize = 20;
const MOST_LABELLED_ARCS: usize = 10;
/// A finer heat map shows the strongest entry of each block, and any negative one before that.
const MOST_CELLS: usize = 100;
const POSITIVE: Colour = PALETTE[0];
const NEGATIVE: Colour = PALETTE[1];

/// (k, j, λ⋆). The sign of a zero counts: it is a number too small for `f64`.
type Certificate = (usize, usize, f64);

/// An invariant method's certificates: arcs up to N = 20, and a heat map above.
pub fn certificates(report: &CheckReport) -> Result<Figure> {
    if report.judgement().verdict() == Verdict::NotInvariant {
        refuse!("the method is not invariant, so it has no certificates to plot");
    }
    let all: Vec<Certificate> =
        verdict::certificates(report.judgement()).iter().map(|entry| (entry.k, entry.j, entry.value.float())).collect();
    let (name, n) = (report.method().name(), report.method().n());
    let mut figure = Figure::new(&format!("Certificates λ⋆ of {name}, N = {n}"));
    let draw = if n <= MOST_ARC_POINTS { arcs } else { heat_map };
    draw(&mut figure, n, &all, &Axis::around(Scale::Log, all.iter().map(|entry| entry.2.abs())));
    Ok(figure)
}

fn short(value: f64) -> String {
    if (0.01..1000.0).contains(&value.abs()) { format!("{value:.3}") } else { format!("{value:.1e}") }.replace('-', "−")
}

/// Positive certificates arch above the line of points, and negative ones hang below it.
fn arcs(figure: &mut Figure, n: usize, certificates: &[Certificate], sizes: &Axis) {
    const MARGIN: f64 = 50.0;
    const FLATTENING: f64 = 0.6;
    let spacing = (WIDTH - 2.0 * MARGIN) / (n.max(2) - 1) as f64;
    let x = |k: usize| MARGIN + spacing * (k - 1) as f64;
    let rise = |&(k, j, _): &Certificate| FLATTENING * (x(k) - x(j)) / 2.0;
    let depth = |negative: bool| {
        certificates.iter().filter(|entry| entry.2.is_sign_negative() == negative).map(rise).fold(0.0, f64::max)
    };
    let level = figure.height + depth(false) + 20.0;
    let style = |negative: bool| {
        let (label, colour, dashes) = match negative {
            true => ("negative: not optimal", NEGATIVE, &[8.0, 3.0][..]),
            false => ("positive; wider is larger", POSITIVE, &[][..]),
        };
        Series { colour, dashes, width: 2.5, ..Series::reference(label, Vec::new()) }
    };
    for entry @ &(k, j, value) in certificates {
        let (Series { colour, dashes, .. }, side) = (style(value.is_sign_negative()), -value.signum());
        let (middle, radius) = (x(k).midpoint(x(j)), (x(k) - x(j)) / 2.0);
        let angles = (0..=48).map(|i| (PI * f64::from(i) / 48.0).sin_cos());
        let on_arc = |(sin, cos): (f64, f64)| [middle + radius * cos, level + side * rise(entry) * sin];
        let arc: Vec<Point> = angles.map(on_arc).collect();
        figure.line(&arc, colour, if side > 0.0 { 2.0 } else { 0.6 } + 2.4 * sizes.place(value.abs()).powi(2), dashes);
        if certificates.len() <= MOST_LABELLED_ARCS {
            figure.text(&short(value), [middle, level + side * (rise(entry) + 11.0)], Align::Centre, TICK_SIZE);
        }
    }
    for k in 1..=n {
        figure.dot([x(k), level], 11.0, INK);
        figure.dot([x(k), level], 10.0, RGBColor(255, 255, 255));
        figure.text(&k.to_string(), [x(k), level], Align::Centre, TEXT_SIZE - 2.0);
    }
    figure.height = level + depth(true) + 36.0;
    let caption = "an arc joins the points j and k of λ⋆(k,j); point k is the iterate yₖ₋₁";
    figure.text(caption, [WIDTH / 2.0, figure.height], Align::Centre, TEXT_SIZE);
    figure.height += 14.0;
    let keys = [false, true].into_iter().filter(|&negative| depth(negative) > 0.0).map(style).collect::<Vec<_>>();
    append_legend(figure, keys.iter());
}

fn shade(RGBColor(r, g, b): Colour, strength: f64) -> Colour {
    let mix = |channel: u8| (255.0 - (255.0 - f64::from(channel)) * strength) as u8;
    RGBColor(mix(r), mix(g), mix(b))
}

fn heat_map(figure: &mut Figure, n: usize, certificates: &[Certificate], sizes: &Axis) {
    const SIDE: f64 = 420.0;
    const LEFT: f64 = 70.0;
    let top = figure.height;
    let block = n.div_ceil(MOST_CELLS);
    let count = n.div_ceil(block);
    let cell = SIDE / count as f64;
    let mut strongest: Vec<Option<f64>> = vec![None; count * count];
    for &(k, j, value) in certificates {
        let slot = &mut strongest[(k - 1) / block * count + (j - 1) / block];
        let rank = |value: f64| (value.is_sign_negative(), value.abs());
        *slot = Some(slot.filter(|&old| rank(old) > rank(value)).unwrap_or(value));
    }
    let colour = |value: f64| match sizes.place(value.abs()) {
        size if value.is_sign_negative() => shade(NEGATIVE, 0.6 + 0.4 * size),
        size => shade(POSITIVE, 0.15 + 0.85 * size),
    };
    let mark = |figure: &mut Figure, [x, y]: Point, side: f64, value: f64| {
        figure.rectangle([x, y], [x + side, y + side], colour(value));
        if value.is_sign_negative() {
            figure.dot([x + side / 2.0, y + side / 2.0], side / 6.0, INK);
        }
    };
    figure.area(&[[LEFT, top], [LEFT + SIDE, top], [LEFT + SIDE, top + SIDE]], GRID, 0.6);
    for (place, value) in strongest.iter().enumerate().filter_map(|(place, value)| Some((place, (*value)?))) {
        mark(figure, [LEFT + cell * (place % count) as f64, top + cell * (place / count) as f64], cell, value);
    }
    figure.frame([LEFT, top], [LEFT + SIDE, top + SIDE]);
    let points = Axis { scale: Scale::Count, low: 0.5, high: (count * block) as f64 + 0.5 };
    for tick in points.ticks(8) {
        let offset = SIDE * points.place(tick.value);
        figure.text(&tick.label, [LEFT + offset, top + SIDE + 13.0], Align::Centre, TICK_SIZE);
        figure.text(&tick.label, [LEFT - 7.0, top + offset], Align::Right, TICK_SIZE);
    }
    figure.text("earlier point j", [LEFT + SIDE / 2.0, top + SIDE + 33.0], Align::Centre, TEXT_SIZE);
    figure.text("later point k", [18.0, top + SIDE / 2.0], Align::Upwards, TEXT_SIZE);

    let mut y = top;
    for sign in [1.0, -1.0] {
        let of_sign = certificates.iter().filter(|entry| entry.2.signum() == sign);
        let range = of_sign.map(|entry| entry.2.abs().max(f64::MIN_POSITIVE));
        let Some((least, most)) = range.map(|size| (size, size)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
            continue;
        };
        for step in 0..if most > 1.01 * least { 5 } else { 1 } {
            let value = sign * most * (least / most).powf(f64::from(step) / 4.0);
            mark(figure, [LEFT + SIDE + 22.0, y], 16.0, value);
            figure.text(&short(value), [LEFT + SIDE + 45.0, y + 8.0], Align::Left, TICK_SIZE);
            y += 20.0;
        }
        y += 12.0;
    }
    figure.text("white is zero", [LEFT + SIDE + 22.0, y + 4.0], Align::Left, TICK_SIZE);
    figure.height = top + SIDE + 50.0;
}
