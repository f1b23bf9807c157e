//! Many certificates, as a heat map.

use plotters::style::RGBColor;

use super::axis::{Axis, Scale};
use super::certificates::{NEGATIVE, POSITIVE, short};
use super::figure::{Align, Colour, Figure, GRID, INK, Point, TEXT_SIZE, TICK_SIZE};
use crate::jobs::verdict::CertificateRow;

/// A finer heat map shows the strongest entry of each block, and any negative one before that.
const MOST_CELLS: usize = 100;

fn shade(RGBColor(r, g, b): Colour, strength: f64) -> Colour {
    let mix = |channel: u8| (255.0 - (255.0 - f64::from(channel)) * strength) as u8;
    RGBColor(mix(r), mix(g), mix(b))
}

pub(super) fn draw(figure: &mut Figure, n: usize, certificates: &[CertificateRow], sizes: &Axis) {
    const SIDE: f64 = 420.0;
    const LEFT: f64 = 70.0;
    let top = figure.height;
    // The sign of a zero counts: it is a number too small for `f64`.
    let certificates = Vec::from_iter(certificates.iter().map(|entry| (entry.k, entry.j, entry.value.float())));
    let block = n.div_ceil(MOST_CELLS);
    let count = n.div_ceil(block);
    let cell = SIDE / count as f64;
    let mut strongest: Vec<Option<f64>> = vec![None; count * count];
    for &(k, j, value) in &certificates {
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
