//! A figure as a TikZ picture, for a paper to `\input`.

use std::fmt::{self, Write};

use plotters::style::RGBColor;

use super::figure::{Align, Figure, Point, Shape, WIDTH};
use crate::text;

/// TeX's points for each of ours. It makes a figure as wide as the text of a plain article.
const UNIT: f64 = 0.53;
/// TeX's font is narrower than ours, so it fits in the same room at a larger size.
const FONT_SCALE: f64 = 1.12;

const SUPERSCRIPTS: [&str; 2] = ["⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿ", "0123456789-n"];
const SUBSCRIPTS: [&str; 2] = ["₀₁₂₃₄₅₆₇₈₉₋ₖₙ", "0123456789-kn"];
/// The accented Latin letters that LaTeX's default font lacks.
const NEEDS_OTHER_FONT: &str = "ÐðÞþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų";
const SYMBOLS: &str = r"α\alpha β\beta γ\gamma δ\delta ε\varepsilon θ\theta λ\lambda μ\mu ρ\rho σ\sigma ‖\| ⋆^\star −- ≈\approx ≤\le ≥\ge ×\times ·\cdot ∞\infty …\ldots ′' °^\circ ▼\nabla << >> || \\backslash ~\sim ^\wedge";

impl Figure {
    /// The figure as a `tikzpicture`, which needs only `\usepackage{tikz}`.
    pub fn to_tikz(&self) -> String {
        text::written(|out| {
            writeln!(out, "% Put \\usepackage{{tikz}} in the preamble, and \\input this file.")?;
            writeln!(
                out,
                "\\begin{{tikzpicture}}[x={UNIT}pt, y=-{UNIT}pt, line join=round, inner sep=0pt, \
                 font=\\fontsize{{10}}{{12}}\\selectfont]"
            )?;
            writeln!(out, "\\useasboundingbox (0,0) rectangle {};", place([WIDTH, self.height]))?;
            self.shapes.iter().try_for_each(|shape| draw(out, shape))?;
            writeln!(out, "\\end{{tikzpicture}}%")
        })
    }
}

fn place([x, y]: Point) -> String {
    format!("({x:.1},{y:.1})")
}

/// TeX's lines have a limit on their length.
fn path(points: &[Point]) -> String {
    let line = |points: &[Point]| points.iter().copied().map(place).collect::<Vec<_>>().join(" -- ");
    points.chunks(6).map(line).collect::<Vec<_>>().join("\n  -- ")
}

fn draw(out: &mut dyn Write, shape: &Shape) -> fmt::Result {
    let ink = |RGBColor(red, green, blue): &RGBColor| format!("color={{rgb,255:red,{red};green,{green};blue,{blue}}}");
    let pen = |colour, width: &f64| format!("{}, line width={:.2}pt", ink(colour), width * UNIT);
    match shape {
        Shape::Line { points, colour, width } => writeln!(out, "\\draw[{}] {};", pen(colour, width), path(points)),
        Shape::Arc { centre: [x, y], radii: [across, down], colour, width, dashes } => writeln!(
            out,
            "\\draw[{}{}] {} arc[start angle=0, end angle={}, x radius={across:.1}, y radius={:.1}];",
            pen(colour, width),
            if dashes.is_empty() { "" } else { ", dashed" },
            place([x + across, *y]),
            180.0_f64.copysign(*down),
            down.abs()
        ),
        Shape::Area { points, colour, opacity } => {
            writeln!(out, "\\fill[{}, opacity={opacity:.2}] {} -- cycle;", ink(colour), path(points))
        }
        Shape::Dot { centre, radius, colour } => {
            writeln!(out, "\\fill[{}] {} circle[radius={radius:.1}];", ink(colour), place(*centre))
        }
        Shape::Text { text, at, align, size } => {
            let anchor = match align {
                Align::Left => "anchor=mid west",
                Align::Centre => "anchor=mid",
                Align::Right => "anchor=mid east",
                Align::Upwards => "anchor=mid, rotate=90",
            };
            // The middle of a small letter, where TikZ anchors text, is a little below that of a digit.
            let (scale, drop) = (size * UNIT * FONT_SCALE / 10.0, 0.1 * size);
            let at = if matches!(align, Align::Upwards) { [at[0] + drop, at[1]] } else { [at[0], at[1] + drop] };
            writeln!(out, "\\node[{anchor}, scale={scale:.2}] at {} {{{}}};", place(at), latex(text))
        }
    }
}

/// Our text in characters that pdfLaTeX knows. Any other becomes a question mark, which takes no more room.
fn latex(words: &str) -> String {
    let script = |[signs, plain]: [&str; 2], sign: char| {
        Some(signs.chars().zip(plain.chars()).find(|(known, _)| *known == sign)?.1)
    };
    let piece = |sign: char| match (script(SUPERSCRIPTS, sign), script(SUBSCRIPTS, sign)) {
        (Some(plain), _) => format!("\\({{}}^{{{plain}}}\\)"),
        (_, Some(plain)) => format!("\\({{}}_{{{plain}}}\\)"),
        _ => match (sign, SYMBOLS.split(' ').find_map(|entry| entry.strip_prefix(sign))) {
            (_, Some(symbol)) => format!("\\({symbol}\\)"),
            ('#' | '$' | '%' | '&' | '_' | '{' | '}', _) => format!("\\{sign}"),
            ('–', _) => "--".into(),
            (' '..='~', _) => sign.into(),
            ('À'..='ž' | 'Ș'..='ț', _) if !NEEDS_OTHER_FONT.contains(sign) => sign.into(),
            _ => "?".into(),
        },
    };
    words.chars().map(piece).collect()
}
