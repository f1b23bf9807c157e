//! Lines and markers between two axes, with the legend below them.

use super::axis::{Axis, Scale};
use super::figure::{
    Align, Colour, Figure, GREY, GRID, INK, PALETTE, Point, TEXT_SIZE, TICK_SIZE, WIDTH, fitted, text_width,
};

const DASHES: [&[f64]; 5] = [&[], &[9.0, 4.0], &[12.0, 3.0, 2.5, 3.0], &[4.0, 3.5], &[18.0, 5.0]];
pub(super) const LEFT: f64 = 78.0;
const PALE: Colour = plotters::style::RGBColor(200, 200, 200);
const RIGHT: f64 = WIDTH - 18.0;
/// A series with more points than this has no markers.
const MOST_MARKERS: usize = 40;
/// A log axis spans at most this ratio below a series' first value. Squared residuals under it are rounding noise.
const NOISE_FLOOR: f64 = 1e-30;

#[derive(Clone)]
pub struct Series {
    pub(super) label: String,
    pub(super) points: Vec<Point>,
    pub(super) colour: Colour,
    pub(super) width: f64,
    pub(super) dashes: &'static [f64],
    pub(super) marker: f64,
    pub(super) glyph: Glyph,
}

/// The shape of a marker.
#[derive(Clone, Copy)]
pub enum Glyph {
    Dot,
    Triangle,
    Cross,
    Bar,
    Square,
}

impl Glyph {
    pub(super) fn draw(self, figure: &mut Figure, [x, y]: Point, radius: f64, colour: Colour) {
        let far = 1.3 * radius;
        match self {
            Self::Dot => figure.dot([x, y], radius, colour),
            Self::Triangle => figure.area(&[[x - far, y + far], [x + far, y + far], [x, y - far]], colour, 1.0),
            Self::Cross => [far, -far]
                .into_iter()
                .for_each(|rise| figure.line(&[[x - far, y - rise], [x + far, y + rise]], colour, 1.6, &[])),
            Self::Bar => figure.line(&[[x, y - far], [x, y + far]], colour, 1.6, &[]),
            Self::Square => {
                figure.rectangle([x - 2.0 * radius, y - 2.0 * radius], [x + 2.0 * radius, y + 2.0 * radius], colour)
            }
        }
    }
}

impl Series {
    /// The `index`-th data series: each has its own colour and dashes.
    pub fn data(index: usize, label: &str, points: Vec<Point>) -> Self {
        let marker = if points.len() <= MOST_MARKERS { 2.8 } else { 0.0 };
        let (colour, dashes) = (PALETTE[index % PALETTE.len()], DASHES[index % DASHES.len()]);
        Self { label: label.into(), points, colour, width: 1.8, dashes, marker, glyph: Glyph::Dot }
    }

    /// A bound or a level to compare with.
    pub fn reference(label: &str, points: Vec<Point>) -> Self {
        Self { label: label.into(), points, colour: INK, width: 1.0, dashes: &[], marker: 0.0, glyph: Glyph::Dot }
    }

    /// Points with no line. One of infinite height is on the top edge.
    pub(super) fn marks(label: &str, glyph: Glyph, colour: Colour, points: Vec<Point>) -> Self {
        Self { glyph, colour, ..Self::reference(label, points).markers_only(3.2) }
    }

    /// A wide and pale line, for others to be drawn over.
    pub(super) fn band(label: &str, points: Vec<Point>) -> Self {
        Self { colour: PALE, width: 5.0, ..Self::reference(label, points) }
    }

    pub fn markers_only(self, radius: f64) -> Self {
        Self { width: 0.0, marker: radius, ..self }
    }

    pub fn solid(self) -> Self {
        Self { dashes: &[], ..self }
    }

    pub fn line_only(self) -> Self {
        Self { marker: 0.0, ..self }
    }

    fn draw(&self, figure: &mut Figure, line: &[Point], markers: &[Point]) {
        if self.width > 0.0 {
            figure.line(line, self.colour, self.width, self.dashes);
        }
        markers
            .iter()
            .filter(|_| self.marker > 0.0)
            .for_each(|&point| self.glyph.draw(figure, point, self.marker, self.colour));
    }
}

#[derive(Default)]
pub struct Chart {
    pub x_label: String,
    pub y_label: String,
    pub x_scale: Scale,
    pub y_scale: Scale,
    pub series: Vec<Series>,
    /// Whether a unit is as long on both axes.
    pub is_to_scale: bool,
    /// Whether the values come from a simulation, so that tiny ones are rounding noise.
    pub is_simulated: bool,
    /// Text beside points of the data.
    pub notes: Vec<(Point, String)>,
}

impl Chart {
    pub fn new([x_label, y_label]: [&str; 2], [x_scale, y_scale]: [Scale; 2], series: Vec<Series>) -> Self {
        Self { x_label: x_label.into(), y_label: y_label.into(), x_scale, y_scale, series, ..Self::default() }
    }

    /// Points in a plane, which is all of the space if the `dimension` is 2.
    pub fn in_plane(x_label: &str, dimension: usize, series: Vec<Series>) -> Self {
        let y_label = if dimension == 2 { "across" } else { "projection on the widest direction across" };
        Self { is_to_scale: true, ..Self::new([x_label, y_label], [Scale::Linear; 2], series) }
    }

    pub fn figure(&self, title: &str) -> Figure {
        let mut figure = Figure::new(title);
        self.append_to(&mut figure, if self.is_to_scale { 400.0 } else { 320.0 });
        figure
    }

    /// Grows the figure by a panel whose plotting area has this height.
    pub fn append_to(&self, figure: &mut Figure, height: f64) {
        let bottom = figure.height + height;
        let floor = self.floor();
        let [x_axis, y_axis] = self.axes(floor, (RIGHT - LEFT) / height);
        let place = |[x, y]: Point| {
            [LEFT + (RIGHT - LEFT) * x_axis.place(x), bottom - height * if y < floor { 0.0 } else { y_axis.place(y) }]
        };
        draw_frame(figure, [&x_axis, &y_axis], [&self.x_label, &self.y_label], [RIGHT, bottom, height], true);

        let (mut has_zeros, mut lines) = (false, Vec::new());
        for series in &self.series {
            let placed: Vec<Point> = series.points.iter().copied().map(place).collect();
            let mut zeros: Vec<Point> =
                series.points.iter().filter(|point| point[1] < floor).copied().map(place).collect();
            zeros.dedup_by(|next, kept| next[0] - kept[0] < 12.0);
            series.draw(figure, &thinned(&placed, self.is_to_scale), &placed);
            zeros.iter().for_each(|&[x, y]| {
                figure.area(&[[x - 5.0, y - 8.0], [x + 5.0, y - 8.0], [x, y + 1.0]], series.colour, 1.0)
            });
            has_zeros |= !zeros.is_empty();
            lines.extend((series.width > 0.0).then_some(placed));
        }
        for (point, note) in &self.notes {
            let spot = clearest_spot(place(*point), text_width(note, TEXT_SIZE), &lines, [bottom - height, bottom]);
            figure.text(note, spot, Align::Centre, TEXT_SIZE);
        }
        figure.height = bottom + if self.x_label.is_empty() { 26.0 } else { 48.0 };
        let zero_key = has_zeros.then(|| Series::reference("▼ zero, to rounding", Vec::new()).markers_only(0.0));
        append_legend(figure, self.series.iter().chain(&zero_key));
    }

    /// Values below this are drawn as zeros on the axis.
    fn floor(&self) -> f64 {
        if !self.is_simulated {
            return f64::NEG_INFINITY;
        }
        let firsts = self.series.iter().filter_map(|series| series.points.first()).map(|point| point[1]);
        (firsts.fold(f64::INFINITY, f64::min) * NOISE_FLOOR).clamp(f64::MIN_POSITIVE, 1.0)
    }

    fn axes(&self, floor: f64, aspect: f64) -> [Axis; 2] {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let mut x = Axis::around(self.x_scale, points().map(|point| point[0]));
        let mut y = Axis::around(self.y_scale, points().map(|point| point[1]).filter(|&y| y >= floor));
        if points().any(|point| point[1] < floor) {
            y.low -= 0.08 * (y.high - y.low);
        }
        if self.is_to_scale {
            let half_height = 0.55 * (y.high - y.low).max((x.high - x.low) / aspect);
            for (axis, half) in [(&mut x, half_height * aspect), (&mut y, half_height)] {
                let middle = axis.low.midpoint(axis.high);
                (axis.low, axis.high) = (middle - half, middle + half);
            }
        }
        [x, y]
    }
}

/// The place beside a point, inside the frame, that is furthest from the lines. `width` is that of the text.
fn clearest_spot([x, y]: Point, width: f64, lines: &[Vec<Point>], [top, bottom]: [f64; 2]) -> Point {
    let clearance = |[x, y]: &Point| {
        let to_segment = |ends: &[Point]| {
            let ([x0, y0], (dx, dy)) = (ends[0], (ends[1][0] - ends[0][0], ends[1][1] - ends[0][1]));
            let along = (((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy).max(1e-9)).clamp(0.0, 1.0);
            (x - x0 - along * dx).hypot(y - y0 - along * dy)
        };
        let to_frame = (x - LEFT).min(RIGHT - x).min(y - top).min(bottom - y);
        lines.iter().flat_map(|line| line.windows(2)).map(to_segment).fold(to_frame, f64::min)
    };
    let angles = (0..8).map(|eighth| (f64::from(eighth) * std::f64::consts::FRAC_PI_4).sin_cos());
    let around = angles.map(|(sin, cos)| [x + (width / 2.0 + 7.0).max(15.0) * cos, y + 13.0 * sin]);
    around.max_by(|a, b| clearance(a).total_cmp(&clearance(b))).unwrap_or([x, y])
}

pub(super) fn draw_frame(
    figure: &mut Figure,
    [x_axis, y_axis]: [&Axis; 2],
    [x_label, y_label]: [&str; 2],
    [right, bottom, height]: [f64; 3],
    has_grid: bool,
) {
    let top = bottom - height;
    let grid_line = |figure: &mut Figure, ends: [Point; 2]| has_grid.then(|| figure.line(&ends, GRID, 0.6, &[]));
    for tick in x_axis.ticks(8) {
        let x = LEFT + (right - LEFT) * x_axis.place(tick.value);
        figure.line(&[[x, bottom], [x, bottom + if tick.label.is_empty() { 2.5 } else { 5.0 }]], GREY, 0.8, &[]);
        if !tick.label.is_empty() {
            grid_line(figure, [[x, top], [x, bottom]]);
            figure.text(&tick.label, [x, bottom + 15.0], Align::Centre, TICK_SIZE);
        }
    }
    for tick in y_axis.ticks((height / 36.0) as usize) {
        let y = bottom - height * y_axis.place(tick.value);
        figure.line(&[[LEFT, y], [LEFT - if tick.label.is_empty() { 2.5 } else { 5.0 }, y]], GREY, 0.8, &[]);
        if !tick.label.is_empty() {
            grid_line(figure, [[LEFT, y], [right, y]]);
            figure.text(&tick.label, [LEFT - 8.0, y], Align::Right, TICK_SIZE);
        }
    }
    figure.frame([LEFT, top], [right, bottom]);
    figure.text(x_label, [f64::midpoint(LEFT, right), bottom + 34.0], Align::Centre, TEXT_SIZE);
    figure.text(y_label, [14.0, bottom - height / 2.0], Align::Upwards, TEXT_SIZE);
}

/// Grows the figure by centred rows of keys, one for each series with a label.
pub(super) fn append_legend<'a>(figure: &mut Figure, series: impl Iterator<Item = &'a Series>) {
    const SAMPLE: f64 = 40.0;
    const GAP: f64 = 20.0;
    // Each row has its width so far, and its keys with their offsets.
    let mut rows = Vec::<(f64, Vec<_>)>::new();
    for series in series.filter(|series| !series.label.is_empty()) {
        let label = fitted(&series.label, TEXT_SIZE, WIDTH - 2.0 * SAMPLE);
        let width = SAMPLE + text_width(&label, TEXT_SIZE) + GAP;
        match rows.last_mut().filter(|(used, _)| used + width <= WIDTH) {
            Some((used, keys)) => keys.push((std::mem::replace(used, *used + width), series, label)),
            None => rows.push((width, vec![(0.0, series, label)])),
        }
    }
    for (used, keys) in rows {
        let y = figure.height + 10.0;
        for (offset, series, label) in keys {
            let x = (WIDTH - used + GAP) / 2.0 + offset;
            let marker = x + if series.width > 0.0 { SAMPLE / 2.0 - 3.0 } else { SAMPLE - 10.0 };
            series.draw(figure, &[[x, y], [x + SAMPLE - 6.0, y]], &[[marker, y]]);
            figure.text(&label, [x + SAMPLE, y], Align::Left, TEXT_SIZE);
        }
        figure.height += 20.0;
    }
    figure.height += 6.0;
}

/// Drops the points that could not be told apart: of a graph's, all but the extremes of each column.
fn thinned(points: &[Point], is_path: bool) -> Vec<Point> {
    if is_path {
        let mut path = points.to_vec();
        path.dedup_by(|next, kept| (next[0] - kept[0]).hypot(next[1] - kept[1]) < 0.7);
        return path;
    }
    if points.len() <= MOST_MARKERS {
        return points.to_vec();
    }
    let extremes = |column: &[Point]| {
        let by_height = |a: &&Point, b: &&Point| a[1].total_cmp(&b[1]);
        let mut kept: Vec<Point> =
            [column.iter().min_by(by_height), column.iter().max_by(by_height)].into_iter().flatten().copied().collect();
        kept.sort_by(|a, b| a[0].total_cmp(&b[0]));
        kept.dedup();
        kept
    };
    points.chunk_by(|a, b| a[0].floor() == b[0].floor()).flat_map(extremes).collect()
}
