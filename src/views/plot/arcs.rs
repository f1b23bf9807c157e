//! The arc diagram. Positive certificates arch above the line of points, and negative ones hang below it.
//!
//! No label touches an arc. Each stands on its own arc if all can, and otherwise they all go beneath the diagram.

use std::f64::consts::PI;

use plotters::style::WHITE;

use super::axis::Axis;
use super::certificates::{NEGATIVE, POSITIVE, short, size};
use super::chart::{Series, append_legend};
use super::figure::{Align, Figure, INK, Point, TEXT_SIZE, TICK_SIZE, WIDTH, text_width};
use crate::jobs::verdict::{CertificateRow, Value};
use crate::text;

const MARGIN: f64 = 26.0;
/// An arc's height over its width, unless it has to clear a label.
const FLATNESS: f64 = 0.3;
const MOST_RISE: f64 = 300.0;
/// A label is nearer to its own arc than to any other, so that it has one reading.
const OWN_GAP: f64 = 3.5;
const CLEARANCE: f64 = 6.0;
const LONGEST_FRACTION: usize = 9;
/// Every certificate of N = 7. Past this and 2N, only an arc's thickness shows its size.
const MOST_DENSE_LABELS: usize = 21;
const SMALL_TEXT: f64 = 9.0;

/// Half an ellipse. Heights count from the line of points, on the arc's own side of it.
#[derive(Clone)]
struct Arc<'a> {
    certificate: &'a CertificateRow,
    label: String,
    middle: f64,
    radius: f64,
    rise: f64,
}

/// The room that some text or a point's circle takes.
#[derive(Clone, Copy)]
struct Room {
    centre: Point,
    half: [f64; 2],
}

impl Room {
    fn meets(&self, other: &Self, gap: f64) -> bool {
        (0..2).all(|axis| (self.centre[axis] - other.centre[axis]).abs() < self.half[axis] + other.half[axis] + gap)
    }

    fn is_near(&self, arc: &Arc, gap: f64) -> bool {
        arc.points().any(|centre| self.meets(&Self { centre, half: [0.0; 2] }, gap))
    }
}

impl Arc<'_> {
    fn is_below(&self) -> bool {
        self.certificate.value.is_negative()
    }

    fn at(&self, angle: f64) -> Point {
        [self.middle + self.radius * angle.cos(), self.rise * angle.sin()]
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        let count = (2.0 * (self.radius + self.rise)).ceil();
        (0..=count as usize).map(move |step| self.at(PI * step as f64 / count))
    }

    /// The room of its label, just outside it at this angle.
    fn label_room(&self, angle: f64) -> Room {
        let half = [text_width(&self.label, TICK_SIZE) / 2.0, TICK_SIZE / 2.0];
        let normal = [self.rise * angle.cos(), self.radius * angle.sin()];
        let [across, up] = normal.map(|part| part / normal[0].hypot(normal[1]));
        let (distance, [x, y]) = (OWN_GAP + half[0] * across.abs() + half[1] * up, self.at(angle));
        Room { centre: [x + distance * across, y + distance * up], half }
    }

    /// The least rise with which it passes over `inner`, and over a label on top of that.
    fn rise_over(&self, inner: &Self) -> f64 {
        let Room { centre: [x, y], half } = inner.label_room(PI / 2.0);
        let corners = [-1.0, 1.0].map(|side| [x + side * (half[0] + CLEARANCE), y + half[1] + CLEARANCE + 0.5]);
        let needed = |[x, y]: Point| y / (1.0 - ((x - self.middle) / self.radius).powi(2)).max(1e-9).sqrt();
        inner.points().filter(|[_, y]| *y > 1.0).chain(corners).map(needed).fold(0.0, f64::max)
    }
}

/// The arcs, raised to make room, with a room for each one's label. They must be in order of their widths.
fn labelled<'a>(arcs: &[Arc<'a>], circles: &[Room]) -> Option<(Vec<Arc<'a>>, Vec<Room>)> {
    let mut raised: Vec<Arc> = Vec::new();
    for arc in arcs {
        let is_inside = |inner: &&Arc| {
            inner.is_below() == arc.is_below()
                && arc.certificate.j <= inner.certificate.j
                && inner.certificate.k <= arc.certificate.k
        };
        let rise = raised.iter().filter(is_inside).map(|inner| arc.rise_over(inner)).fold(arc.rise, f64::max);
        raised.push(Arc { rise: Some(rise).filter(|rise| *rise <= MOST_RISE)?, ..arc.clone() });
    }
    let mut rooms: Vec<Room> = Vec::new();
    for (place, arc) in raised.iter().enumerate() {
        let neighbours =
            || raised.iter().enumerate().filter(|(at, other)| *at != place && other.is_below() == arc.is_below());
        let is_free = |room: &Room| {
            let taken = neighbours().filter_map(|(at, _)| rooms.get(at)).chain(circles);
            taken.into_iter().all(|other| !room.meets(other, OWN_GAP))
                && (room.centre[0] - WIDTH / 2.0).abs() + room.half[0] < WIDTH / 2.0
                && neighbours().all(|(_, other)| !room.is_near(other, CLEARANCE))
        };
        let from_top = (0..=20).flat_map(|step| [1.0, -1.0].map(|side| PI / 2.0 + side * 0.05 * f64::from(step)));
        rooms.push(from_top.map(|angle| arc.label_room(angle)).find(is_free)?);
    }
    Some((raised, rooms))
}

fn label(value: &Value) -> String {
    match value {
        Value::Exact(exact) if exact.to_string().len() <= LONGEST_FRACTION => exact.to_string().replace('-', "−"),
        Value::Exact(exact) if !value.float().is_normal() => {
            format!("≈{}", text::bound(exact, 2, false)).replace('-', "−")
        }
        _ => format!("≈{}", short(value.float())),
    }
}

fn style(is_negative: bool) -> Series {
    let (label, colour, dashes) = match is_negative {
        true => ("negative: not optimal", NEGATIVE, &[8.0, 3.0][..]),
        false => ("positive; thicker is larger", POSITIVE, &[][..]),
    };
    Series { colour, dashes, width: 2.0, ..Series::reference(label, Vec::new()) }
}

pub(super) fn draw(figure: &mut Figure, n: usize, certificates: &[CertificateRow], sizes: &Axis) {
    let spacing = ((WIDTH - 2.0 * MARGIN) / (n.max(2) - 1) as f64).min(150.0);
    let x = |k: usize| WIDTH / 2.0 + spacing * (k as f64 - (n + 1) as f64 / 2.0);
    let has_circles = spacing >= 2.0 * SMALL_TEXT;
    let radius = if has_circles { (0.45 * spacing).min(11.0) } else { 2.2 };
    let arc = |certificate| {
        let &CertificateRow { k, j, ref value } = certificate;
        let width = x(k) - x(j);
        // Even the shortest arc must show above the circles.
        let rise = FLATNESS * (width - spacing) + (FLATNESS * spacing).max(radius + 5.0);
        Arc { certificate, label: label(value), middle: x(k).midpoint(x(j)), radius: width / 2.0, rise }
    };
    let mut plain: Vec<Arc> = certificates.iter().map(arc).collect();
    plain.sort_by_key(|arc| arc.certificate.k - arc.certificate.j);
    let has_labels = plain.len() <= MOST_DENSE_LABELS.max(2 * n);
    let circles: Vec<Room> = (1..=n).map(|k| Room { centre: [x(k), 0.0], half: [radius; 2] }).collect();
    let (arcs, rooms) = has_labels.then(|| labelled(&plain, &circles)).flatten().unwrap_or((plain, Vec::new()));

    let depth = |is_below: bool| {
        let tops = arcs.iter().enumerate().filter(|(_, arc)| arc.is_below() == is_below);
        tops.map(|(at, arc)| rooms.get(at).map_or(0.0, |room| room.centre[1] + room.half[1]).max(arc.rise))
            .fold(radius, f64::max)
    };
    let level = figure.height + depth(false) + 4.0;
    for (at, arc) in arcs.iter().enumerate() {
        let (Series { colour, dashes, .. }, side) = (style(arc.is_below()), if arc.is_below() { 1.0 } else { -1.0 });
        let widest = if has_circles { 2.0 } else { 1.2 };
        let width = if arc.is_below() { 1.4 } else { 0.8 } + widest * sizes.place(size(arc.certificate)).powi(2);
        figure.arc([arc.middle, level], [arc.radius, side * arc.rise], colour, width, dashes);
        if let Some(Room { centre: [x, y], .. }) = rooms.get(at) {
            figure.text(&arc.label, [*x, level + side * y], Align::Centre, TICK_SIZE);
        }
    }
    figure.height = level + depth(true) + 4.0;
    for k in 1..=n {
        figure.dot([x(k), level], radius, INK);
        if has_circles {
            figure.dot([x(k), level], radius - 0.9, WHITE);
            figure.text(&k.to_string(), [x(k), level], Align::Centre, radius.max(SMALL_TEXT));
        } else if k == 1 || k % 4 == 0 {
            figure.text(&k.to_string(), [x(k), figure.height + 5.0], Align::Centre, SMALL_TEXT + 1.0);
        }
    }
    figure.height += if has_circles { 0.0 } else { 14.0 };

    let mut captions = vec!["an arc joins the points j and k of λ⋆(k,j); point k is the iterate yₖ₋₁"];
    if has_labels && rooms.len() < arcs.len() {
        let mut by_start: Vec<&Arc> = arcs.iter().collect();
        by_start.sort_by_key(|arc| (arc.certificate.j, arc.certificate.k));
        if by_start.iter().map(|arc| arc.certificate.j).eq(1..n) {
            labels_under_points(figure, &by_start, spacing);
            captions.push("under each point is the weight of its arc to the right");
        } else {
            labels_in_table(figure, &by_start);
        }
    }
    captions.extend((!has_labels).then_some("the weights are too many to print here; the report lists them"));
    for caption in captions {
        figure.text(caption, [WIDTH / 2.0, figure.height + 16.0], Align::Centre, TEXT_SIZE);
        figure.height += 18.0;
    }
    figure.height += 12.0;
    let is_shown = |is_below: &bool| arcs.iter().any(|arc| arc.is_below() == *is_below);
    append_legend(figure, Vec::from_iter([false, true].into_iter().filter(is_shown).map(style)).iter());
}

/// For a vertex, in which one arc begins at each point.
fn labels_under_points(figure: &mut Figure, arcs: &[&Arc], spacing: f64) {
    let size = spacing.min(TICK_SIZE - 1.0) - 0.5;
    let longest = arcs.iter().map(|arc| text_width(&arc.label, size)).fold(0.0, f64::max);
    let is_level = longest + CLEARANCE <= spacing;
    for arc in arcs {
        let (align, height) =
            if is_level { (Align::Centre, size) } else { (Align::Upwards, text_width(&arc.label, size)) };
        figure.text(&arc.label, [arc.middle - arc.radius, figure.height + 2.0 + height / 2.0], align, size);
    }
    figure.height += 2.0 + if is_level { size } else { longest };
}

fn labels_in_table(figure: &mut Figure, arcs: &[&Arc]) {
    let size = TICK_SIZE - 1.0;
    let entry = |Arc { certificate: CertificateRow { k, j, .. }, label, .. }: &&Arc| match label.strip_prefix('≈') {
        Some(decimal) => format!("λ⋆({k},{j}) ≈ {decimal}"),
        None => format!("λ⋆({k},{j}) = {label}"),
    };
    let entries: Vec<String> = arcs.iter().map(entry).collect();
    let width = entries.iter().map(|entry| text_width(entry, size)).fold(0.0, f64::max) + 16.0;
    let rows = entries.len().div_ceil((((WIDTH - MARGIN) / width) as usize).max(1));
    let left = (WIDTH - width * entries.len().div_ceil(rows) as f64 + 16.0) / 2.0;
    for (place, entry) in entries.iter().enumerate() {
        let at = [left + width * (place / rows) as f64, figure.height + 16.0 * (place % rows + 1) as f64];
        figure.text(entry, at, Align::Left, size);
    }
    figure.height += 16.0 * rows as f64 + 10.0;
}
