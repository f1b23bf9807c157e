//! Fractions and H-matrices in LaTeX.

use std::fmt::{self, Write};

use crate::{HMatrix, Rational};

/// amsmath's matrices take this many columns unless told otherwise.
const DEFAULT_COLUMNS: usize = 10;

pub(crate) fn fraction(value: &Rational) -> String {
    let text = value.to_string();
    let (sign, size) = text.split_at(usize::from(text.starts_with('-')));
    size.split_once('/').map_or_else(|| text.clone(), |(above, below)| format!("{sign}\\frac{{{above}}}{{{below}}}"))
}

pub(crate) fn matrix(out: &mut dyn Write, h: &HMatrix, entry: impl Fn(&Rational) -> String) -> fmt::Result {
    let columns = h.n() - 1;
    if columns == 0 {
        return writeln!(out, "\\left[\\right]");
    }
    let (open, close) = match columns {
        ..=DEFAULT_COLUMNS => ("\\begin{bmatrix}".to_owned(), "\\end{bmatrix}"),
        _ => (format!("\\left[\\begin{{array}}{{{}}}", "c".repeat(columns)), "\\end{array}\\right]"),
    };
    let rows: Vec<String> = h.rows().iter().map(|row| row.iter().map(&entry).collect::<Vec<_>>().join(" & ")).collect();
    writeln!(out, "{open}\n{}\n{close}", rows.join(" \\\\\n"))
}
