//! The map of a scan over two intervals.

use plotters::style::RGBColor;
use plotters::style::colors::colormaps::ViridisRGB;

use super::axis::{Axis, Scale};
use super::chart::{Glyph, LEFT, Series, append_legend, draw_frame};
use super::figure::{Align, Colour, Figure, INK, PALETTE, Point, TEXT_SIZE, TICK_SIZE, WIDTH};
use super::scan::{is_far_out, least_unless_flat, lettered, scale_for, title, value_label};
use crate::jobs::Scan;
use crate::jobs::scan::Verdict;
use crate::scan::{Lattice, Row, SCAN, Status};
use crate::views::scan::words;
use crate::{Result, text, to_f64};

const RIGHT: f64 = WIDTH - 110.0;
const HEIGHT: f64 = 360.0;
const MOST_MAPS: usize = 6;
/// The values are shown in this many bands of colour, whose edges are contour lines.
const BANDS: usize = 16;
/// A map has at least this many strips across, and as many pieces in each.
const FINENESS: usize = 240;
const ABOVE_CLAIM: Colour = RGBColor(190, 30, 45);

/// What one map shows of each row.
struct Layer<'a> {
    label: String,
    height: &'a dyn Fn(&Row) -> Option<f64>,
    /// Heights above this have a colour of their own.
    limit: f64,
    mark: Option<(&'static str, Glyph, &'a Row)>,
}

fn colour_of(status: Status) -> Colour {
    match status {
        Status::Cycle | Status::Unbounded => PALETTE[1],
        Status::NoFactor | Status::Failed => RGBColor(205, 205, 205),
        Status::Inaccurate => RGBColor(150, 150, 150),
        Status::Infeasible => PALETTE[3],
        Status::Solved | Status::Error => RGBColor(238, 232, 220),
    }
}

fn band(share: f64) -> Colour {
    // A flat stretch may lie on the edge of a band, where the solver's noise would show.
    let band = (((share + SCAN.tight) * BANDS as f64) as usize).min(BANDS - 1);
    ViridisRGB::get_color((band as f64 + 0.5) / BANDS as f64)
}

pub(super) fn maps(scan: &Scan) -> Result<Figure> {
    let (curves, mut figure) = (scan.curves(), Figure::new(&title(scan)));
    refuse_if!(
        curves.len() > MOST_MAPS,
        "a figure has at most {MOST_MAPS} maps, one for each method and length; take fewer"
    );
    for rows in &curves {
        let caption = lettered(&scan.label(rows[0], &scan.grid.intervals, true));
        let mark = least_unless_flat(rows).map(|row| ("least", Glyph::Dot, row));
        let values = Layer { label: value_label(scan), height: &|row| row.outcome.value, limit: f64::INFINITY, mark };
        append_map(&mut figure, scan, rows, &caption, &values);
        if scan.verdict.is_some() {
            let is_here = |refuted: &&Row| rows.iter().any(|row| scan.grid.is_same(&row.probe, &refuted.probe));
            let mark =
                scan.refuted_row().filter(is_here).map(|row| ("refuted here, by an exact proof", Glyph::Cross, row));
            let height = |row: &Row| Verdict::ratio(row).filter(|_| row.outcome.value.is_some());
            let label = format!("{} / claim", scan.subject());
            append_map(
                &mut figure,
                scan,
                rows,
                &caption,
                &Layer { label, height: &height, limit: 1.0 + SCAN.tight, mark },
            );
        }
    }
    Ok(figure)
}

fn append_map(figure: &mut Figure, scan: &Scan, rows: &[&Row], caption: &str, layer: &Layer) {
    if !caption.is_empty() {
        figure.text(caption, [LEFT.midpoint(RIGHT), figure.height + 4.0], Align::Centre, TEXT_SIZE);
        figure.height += 18.0;
    }
    let (lattice, bottom) = (Lattice::new(&scan.grid, rows), figure.height + HEIGHT);
    let at = |row: &Row| [0, 1].map(|axis| to_f64(&row.probe.point.values[scan.grid.intervals[axis]]));
    // All the maps of a figure have room for all its marks, so that their axes agree.
    let marked: Vec<&Row> =
        scan.best().into_iter().chain(scan.refuted_row()).filter(|row| !is_far_out(scan, row, rows)).collect();
    let axes = [0, 1].map(|axis| {
        let values = || lattice.rows.values().chain(&marked).map(|row| at(row)[axis]);
        let is_endless = scan.grid.region.is_endless(scan.grid.intervals[axis]);
        Axis::from_end_to_end(if is_endless { scale_for(values()) } else { Scale::Linear }, values())
    });
    let place = |[x, y]: Point| [LEFT + (RIGHT - LEFT) * axes[0].place(x), bottom - HEIGHT * axes[1].place(y)];
    let heights =
        || lattice.rows.values().filter_map(|row| (layer.height)(row)).filter(|height| *height <= layer.limit);
    let colours = Axis::from_end_to_end(if scan.is_rate { Scale::Linear } else { scale_for(heights()) }, heights());
    let of_height = |height: f64| if height > layer.limit { ABOVE_CLAIM } else { band(colours.place(height)) };

    // The place and the colour at a point between those of the lattice, from the smallest cell that has it.
    let sample = |spot: [f64; 2]| {
        let cell = |side: usize| {
            let first = spot.map(|along| along as usize / side * side);
            Some((
                lattice.corners(first, side)?,
                side as f64,
                [0, 1].map(|axis| (spot[axis] - first[axis] as f64) / side as f64),
            ))
        };
        let (corners, side, [s, t]) = (0..=SCAN.map_halvings).find_map(|halvings| cell(1 << halvings))?;
        let mean = |of: [f64; 4]| (1.0 - s) * ((1.0 - t) * of[0] + t * of[1]) + s * ((1.0 - t) * of[2] + t * of[3]);
        let nearest = corners[2 * usize::from(s > 0.5) + usize::from(t > 0.5)];
        let colour = match corners.map(layer.height) {
            [Some(a), Some(b), Some(c), Some(d)] if [a, b, c, d].iter().all(|height| *height <= layer.limit) => {
                match colours.scale {
                    Scale::Log => of_height(mean([a, b, c, d].map(f64::ln)).exp()),
                    _ => of_height(mean([a, b, c, d])),
                }
            }
            _ => (layer.height)(nearest).map_or_else(|| colour_of(nearest.outcome.status), of_height),
        };
        let [width, height] = [(2, 0), (1, 1)]
            .map(|(corner, axis)| (place(at(corners[corner]))[axis] - place(at(corners[0]))[axis]).abs());
        Some((
            [0, 1].map(|axis| mean(corners.map(|corner| place(at(corner))[axis]))),
            [width / side, height / side],
            colour,
        ))
    };
    let last = [0, 1].map(|axis| lattice.rows.keys().map(|at| at[axis]).max().unwrap_or(0));
    let fine = last.map(|last| FINENESS.div_ceil(last.max(1)));
    for strip in 0..last[0] * fine[0] {
        let spots = (0..last[1] * fine[1])
            .map(|piece| [(strip as f64 + 0.5) / fine[0] as f64, (piece as f64 + 0.5) / fine[1] as f64]);
        let pieces: Vec<_> = spots.map(sample).collect();
        for run in pieces.chunk_by(|a, b| a.map(|piece| piece.2) == b.map(|piece| piece.2)) {
            let (Some(([x, low], size, colour)), Some(([_, high], last_size, _))) = (run[0], run[run.len() - 1]) else {
                continue;
            };
            // Each overlaps the next, since a viewer would draw a seam between two that only touch.
            let [half_width, below, above] =
                [size[0] / fine[0] as f64, size[1] / fine[1] as f64, last_size[1] / fine[1] as f64]
                    .map(|side| side / 2.0);
            let (top, right) = ((high - above - 0.6).max(bottom - HEIGHT), (x + half_width + 0.6).min(RIGHT));
            figure.rectangle([x - half_width, top], [right, low + below], colour);
        }
    }
    let names = [0, 1].map(|axis| lettered(&scan.grid.region.parameters[scan.grid.intervals[axis]].name));
    draw_frame(figure, [&axes[0], &axes[1]], [&names[0], &names[1]], [RIGHT, bottom, HEIGHT], false);
    if heights().next().is_some() {
        append_bar(figure, &colours, &layer.label, bottom);
    }
    let mut keys = Vec::new();
    if let Some((label, glyph, row)) = layer.mark {
        figure.dot(place(at(row)), 6.0, RGBColor(255, 255, 255));
        glyph.draw(figure, place(at(row)), 3.2, INK);
        let beyond = is_far_out(scan, row, rows).then(|| format!(" (outside, at {})", point_text(scan, row)));
        keys.push(Series::marks(&format!("{label}{}", beyond.unwrap_or_default()), glyph, INK, Vec::new()));
    }
    let key = |label: &str, colour: Colour| Series::marks(label, Glyph::Square, colour, Vec::new());
    let statuses = scan.by_status().into_iter().map(|(status, _)| status);
    let is_shown =
        |status: &Status| rows.iter().any(|row| row.outcome.status == *status && (layer.height)(row).is_none());
    keys.extend(statuses.filter(is_shown).map(|status| {
        key(if status == Status::Solved { "the claim has no value" } else { words(status) }, colour_of(status))
    }));
    keys.extend(
        lattice
            .rows
            .values()
            .any(|row| (layer.height)(row) > Some(layer.limit))
            .then(|| key("above the claim", ABOVE_CLAIM)),
    );
    keys.extend(scan.early_end.map(|_| key("blank where the scan ended early", RGBColor(255, 255, 255))));
    figure.height = bottom + 48.0;
    append_legend(figure, keys.iter());
}

fn point_text(scan: &Scan, row: &Row) -> String {
    let values =
        scan.values(row).map(|(name, value)| format!("{} = {}", lettered(name), text::digits(to_f64(value), 3)));
    values.collect::<Vec<_>>().join(", ")
}

fn append_bar(figure: &mut Figure, colours: &Axis, label: &str, bottom: f64) {
    let (left, right, piece) = (RIGHT + 16.0, RIGHT + 32.0, HEIGHT / BANDS as f64);
    for place in (0..BANDS).map(|place| place as f64) {
        let top = (bottom - piece * (place + 1.0) - 0.6).max(bottom - HEIGHT);
        figure.rectangle([left, top], [right, bottom - piece * place], band((place + 0.5) / BANDS as f64));
    }
    figure.frame([left, bottom - HEIGHT], [right, bottom]);
    for tick in colours.ticks(8).into_iter().filter(|tick| !tick.label.is_empty()) {
        let y = bottom - HEIGHT * colours.place(tick.value);
        figure.line(&[[right, y], [right + 4.0, y]], INK, 0.8, &[]);
        figure.text(&tick.label, [right + 7.0, y], Align::Left, TICK_SIZE);
    }
    figure.text(label, [WIDTH - 12.0, bottom - HEIGHT / 2.0], Align::Upwards, TEXT_SIZE);
}
