//! Shapes in points, with y downwards, and their rendering.

use std::f64::consts::PI;
use std::io::{Error, Result};
use std::path::Path;
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

pub type Point = [f64; 2];
pub type Colour = RGBColor;

pub const WIDTH: f64 = 640.0;
pub const TITLE_HEIGHT: f64 = 36.0;
pub const INK: Colour = RGBColor(25, 25, 25);
pub const GREY: Colour = RGBColor(130, 130, 130);
pub const GRID: Colour = RGBColor(228, 228, 228);
/// Okabe and Ito's colours, which stay apart under each kind of colour blindness.
pub const PALETTE: [Colour; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const TEXT_SIZE: f64 = 13.0;
pub const TICK_SIZE: f64 = 12.0;

const FONT: &str = "DejaVu Sans, sans-serif";
/// plotters has integer coordinates, so it draws this much larger. A PNG is then halved, which smooths it.
const MAGNIFICATION: f64 = 5.0;
/// plotters' SVG text is this much smaller than the size asked for, and its bitmap text about as much.
const FONT_SCALE: f64 = 1.2;

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Centre,
    Right,
    /// Centred, and reading upwards.
    Upwards,
}

pub(super) enum Shape {
    /// Half an ellipse, which hangs down if its second radius is positive.
    Arc {
        centre: Point,
        radii: [f64; 2],
        colour: Colour,
        width: f64,
        dashes: &'static [f64],
    },
    Line {
        points: Vec<Point>,
        colour: Colour,
        width: f64,
    },
    Area {
        points: Vec<Point>,
        colour: Colour,
        opacity: f64,
    },
    Dot {
        centre: Point,
        radius: f64,
        colour: Colour,
    },
    Text {
        text: String,
        at: Point,
        align: Align,
        size: f64,
    },
}

/// A finished figure.
pub struct Figure {
    pub(super) height: f64,
    pub(super) shapes: Vec<Shape>,
}

/// Turns a figure into the bytes of a file.
pub type Render = fn(&Figure) -> Result<Vec<u8>>;

/// The format that the end of a file's name asks for.
pub fn renderer(path: &Path) -> crate::Result<Render> {
    match path.extension().map(|extension| extension.to_string_lossy().to_lowercase()).as_deref() {
        Some("svg") => Ok(Figure::to_svg),
        Some("png") => Ok(Figure::to_png),
        Some("tex") => Ok(|figure| Ok(figure.to_tikz().into_bytes())),
        _ => refuse!("{}: a plot's name must end in .svg, .png or .tex", path.display()),
    }
}

fn font(size: f64) -> FontDesc<'static> {
    static REGISTERED: Once = Once::new();
    // A font that failed to load shows up as an error when text is drawn.
    REGISTERED.call_once(|| _ = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular()));
    (FONT, size * MAGNIFICATION * FONT_SCALE).into_font()
}

pub fn text_width(text: &str, size: f64) -> f64 {
    font(size).box_size(text).map_or(0.0, |(width, _)| f64::from(width) / MAGNIFICATION)
}

/// The text, cut short if it is wider than `width`, and without characters that XML forbids.
pub fn fitted(text: &str, size: f64, width: f64) -> String {
    let mut shown: String =
        text.chars().filter(|&c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}')).take(200).collect();
    if text_width(&shown, size) > width {
        while text_width(&shown, size) > width - size && shown.pop().is_some() {}
        shown.push('…');
    }
    shown
}

impl Figure {
    /// It has only its title, and grows downwards.
    pub(crate) fn new(title: &str) -> Self {
        let mut figure = Self { height: TITLE_HEIGHT, shapes: Vec::new() };
        figure.text(&fitted(title, 14.0, WIDTH - 20.0), [WIDTH / 2.0, 18.0], Align::Centre, 14.0);
        figure
    }

    /// `dashes` alternates lengths on and off. It is empty for a solid line.
    pub(super) fn line(&mut self, points: &[Point], colour: Colour, width: f64, dashes: &[f64]) {
        self.shapes.extend(lines(points, colour, width, dashes));
    }

    pub(super) fn arc(&mut self, centre: Point, radii: [f64; 2], colour: Colour, width: f64, dashes: &'static [f64]) {
        self.shapes.push(Shape::Arc { centre, radii, colour, width, dashes });
    }

    /// The outline of a plotting area.
    pub(super) fn frame(&mut self, [left, top]: Point, [right, bottom]: Point) {
        self.line(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], GREY, 0.8, &[]);
    }

    pub(super) fn area(&mut self, points: &[Point], colour: Colour, opacity: f64) {
        self.shapes.push(Shape::Area { points: points.to_vec(), colour, opacity });
    }

    pub(super) fn rectangle(&mut self, [left, top]: Point, [right, bottom]: Point, colour: Colour) {
        self.area(&[[left, top], [right, top], [right, bottom], [left, bottom]], colour, 1.0);
    }

    pub(super) fn dot(&mut self, centre: Point, radius: f64, colour: Colour) {
        self.shapes.push(Shape::Dot { centre, radius, colour });
    }

    /// `at` is level with the middle of the text.
    pub(super) fn text(&mut self, text: &str, at: Point, align: Align, size: f64) {
        self.shapes.push(Shape::Text { text: text.to_owned(), at, align, size });
    }

    fn pixel_size(&self) -> (u32, u32) {
        [WIDTH, self.height].map(|points| 2 * (points * MAGNIFICATION / 2.0).ceil() as u32).into()
    }

    /// The figure as an SVG file.
    pub fn to_svg(&self) -> Result<Vec<u8>> {
        let ((width, height), mut svg) = (self.pixel_size(), String::new());
        self.draw(&SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area(), false)?;
        let shown =
            format!(r#"width="{WIDTH}" height="{}" stroke-linejoin="round""#, f64::from(height) / MAGNIFICATION);
        let svg = svg.replacen(&format!(r#"width="{width}" height="{height}""#), &shown, 1);
        Ok(svg.replace(r#" opacity="1""#, "").into_bytes())
    }

    /// The figure as a PNG file.
    pub fn to_png(&self) -> Result<Vec<u8>> {
        let (width, height) = self.pixel_size();
        let mut pixels = vec![0; 3 * width as usize * height as usize];
        self.draw(&BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area(), true)?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&halved(&pixels, width as usize))?;
        Ok(file)
    }

    fn draw<Backend: DrawingBackend>(&self, area: &DrawingArea<Backend, Shift>, is_bitmap: bool) -> Result<()> {
        let draw = |shape| draw_shape(area, shape, is_bitmap);
        let drawn =
            area.fill(&WHITE).and_then(|()| self.shapes.iter().try_for_each(draw)).and_then(|()| area.present());
        drawn.map_err(|error| Error::other(error.to_string()))
    }
}

fn draw_shape<Backend: DrawingBackend>(
    area: &DrawingArea<Backend, Shift>,
    shape: &Shape,
    is_bitmap: bool,
) -> DrawResult<(), Backend> {
    let size = |points: f64| (points * MAGNIFICATION).round() as i32;
    let pixel = |[x, y]: Point| (size(x), size(y));
    let pixels = |points: &[Point]| points.iter().copied().map(pixel).collect::<Vec<_>>();
    match shape {
        &Shape::Arc { centre: [x, y], radii: [across, down], colour, width, dashes } => {
            let angles = (0..=48).map(|step| (PI * f64::from(step) / 48.0).sin_cos());
            let points: Vec<Point> = angles.map(|(sin, cos)| [x + across * cos, y + down * sin]).collect();
            lines(&points, colour, width, dashes).iter().try_for_each(|line| draw_shape(area, line, is_bitmap))
        }
        // plotters' thick bitmap paths spike at sharp corners, so those go segment by segment.
        Shape::Line { points, colour, width } if is_bitmap => {
            points.windows(2).enumerate().try_for_each(|(index, ends)| {
                let [[x0, y0], [x1, y1]] = [ends[0], ends[1]];
                let scale = width / 2.0 / (x1 - x0).hypot(y1 - y0).max(1e-9);
                let (dx, dy) = ((y0 - y1) * scale, (x1 - x0) * scale);
                if index > 0 {
                    area.draw(&Circle::new(pixel(ends[0]), size(width / 2.0), colour.filled()))?;
                }
                let corners = [[x0 + dx, y0 + dy], [x1 + dx, y1 + dy], [x1 - dx, y1 - dy], [x0 - dx, y0 - dy]];
                area.draw(&Polygon::new(pixels(&corners), colour))
            })
        }
        Shape::Line { points, colour, width } => {
            area.draw(&PathElement::new(pixels(points), colour.stroke_width(size(*width) as u32)))
        }
        Shape::Area { points, colour, opacity } => area.draw(&Polygon::new(pixels(points), colour.mix(*opacity))),
        Shape::Dot { centre, radius, colour } => {
            area.draw(&Circle::new(pixel(*centre), size(*radius), colour.filled()))
        }
        Shape::Text { text, at, align, size } => {
            let (anchor, turn) = match align {
                Align::Left => (HPos::Left, FontTransform::None),
                Align::Centre => (HPos::Center, FontTransform::None),
                Align::Right => (HPos::Right, FontTransform::None),
                Align::Upwards => (HPos::Center, FontTransform::Rotate270),
            };
            // The bitmap backend centres the box from the ascender to the baseline, which sits high.
            let drop = if is_bitmap { 0.13 * size } else { 0.0 };
            let at = if matches!(align, Align::Upwards) { [at[0] + drop, at[1]] } else { [at[0], at[1] + drop] };
            let style = font(*size).transform(turn).color(&INK).pos(Pos::new(anchor, VPos::Center));
            area.draw_text(text, &style, pixel(at))
        }
    }
}

fn lines(points: &[Point], colour: Colour, width: f64, dashes: &[f64]) -> Vec<Shape> {
    let pieces = if dashes.is_empty() { vec![points.to_vec()] } else { dashed(points, dashes) };
    pieces.into_iter().filter(|piece| piece.len() > 1).map(|points| Shape::Line { points, colour, width }).collect()
}

fn dashed(points: &[Point], dashes: &[f64]) -> Vec<Vec<Point>> {
    let mut pieces = vec![points.iter().take(1).copied().collect::<Vec<_>>()];
    let mut left = dashes[0];
    for ends in points.windows(2) {
        let ([mut x, mut y], end) = (ends[0], ends[1]);
        let mut length = (end[0] - x).hypot(end[1] - y);
        while length > left {
            (x, y) = (x + (end[0] - x) * left / length, y + (end[1] - y) * left / length);
            length -= left;
            left = dashes[pieces.len() % dashes.len()];
            pieces.last_mut().into_iter().for_each(|piece| piece.push([x, y]));
            pieces.push(vec![[x, y]]);
        }
        left -= length;
        pieces.last_mut().into_iter().for_each(|piece| piece.push(end));
    }
    pieces.into_iter().step_by(2).collect()
}

/// Averages each 2×2 block of RGB pixels.
fn halved(pixels: &[u8], width: usize) -> Vec<u8> {
    let row = 3 * width;
    let mean = |rows: &[u8], at: usize| {
        ([at, at + 3, at + row, at + row + 3].iter().map(|&i| u16::from(rows[i])).sum::<u16>() / 4) as u8
    };
    pixels.chunks_exact(2 * row).flat_map(|rows| (0..row / 2).map(move |i| mean(rows, i / 3 * 6 + i % 3))).collect()
}
