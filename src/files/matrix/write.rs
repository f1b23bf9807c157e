//! H-matrices as text that the reader takes back.

use crate::exact::Accuracy;
use crate::files::latex;
use crate::{Method, Rational, Result, text};

/// How to write an H-matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MatrixFormat {
    /// `{"h": [["1/2"], ["-1/6", "2/3"]]}`
    #[default]
    Json,
    /// A square table, with zeros above the diagonal.
    Csv,
    /// A matrix environment.
    Latex,
}

/// The method's H-matrix as text. Entries are fractions, or decimals if they had to be rounded.
pub fn matrix_text(method: &Method, format: MatrixFormat) -> Result<String> {
    text_and_rounding(method, format).map(|(text, _)| text)
}

/// With whether any entry is a rounded decimal.
pub(crate) fn text_and_rounding(method: &Method, format: MatrixFormat) -> Result<(String, bool)> {
    let (h, accuracy) = method.steps_with_accuracy()?;
    let is_decimal = |value: &Rational| accuracy == Accuracy::Rounded && !value.is_int();
    let entry = |value: &Rational| match format {
        _ if is_decimal(value) => text::decimal(value),
        MatrixFormat::Latex => latex::fraction(value),
        _ => value.to_string(),
    };
    let rows = h.rows().iter().map(|row| row.iter().map(entry).collect::<Vec<String>>());
    let text = match format {
        MatrixFormat::Json => {
            let rows: Vec<String> = rows.map(|row| format!("[\"{}\"]", row.join("\", \""))).collect();
            format!("{{\"h\": [{}]}}\n", rows.join(", "))
        }
        MatrixFormat::Csv if h.n() == 1 => refuse!("a matrix with no rows has no CSV form; use --format json"),
        MatrixFormat::Csv => {
            rows.map(|row| format!("{}{}\n", row.join(","), ",0".repeat(h.n() - 1 - row.len()))).collect()
        }
        MatrixFormat::Latex => text::written(|out| latex::matrix(out, &h, entry)),
    };
    Ok((text, h.rows().iter().flatten().any(is_decimal)))
}
