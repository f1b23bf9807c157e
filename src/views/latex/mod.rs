//! Proofs as LaTeX.

mod bound;
mod optimal;
mod proof;
mod rate;
mod stated;

use std::fmt::{self, Write};

pub use optimal::latex_convergence_proof;

use crate::files::latex::{fraction, matrix};
use crate::{HMatrix, Rational, text};

/// Characters of a fraction's longer part that fit across a page.
const PAGE_DIGITS: usize = 60;

const AMSMATH: &str = r"\usepackage{amsmath}";

/// The one frame of every proof.
fn document(preamble: &str, title: &str, body: impl FnOnce(&mut dyn Write) -> fmt::Result) -> String {
    let body = text::written(|out| body(out));
    format!(
        "\\documentclass{{article}}\n{preamble}\n\\begin{{document}}\n\\section*{{{title}}}\n{body}\\end{{document}}\n"
    )
}

/// A fraction, or its exact decimal where that is shorter.
fn number(value: &Rational) -> String {
    text::exact_decimal(value).unwrap_or_else(|| fraction(value))
}

fn width(value: &Rational) -> usize {
    value.numerator().to_string().len().max(value.denominator().to_string().len())
}

/// Any name as plain text. Characters that pdfLaTeX may lack are given by their code.
fn escaped(name: &str) -> String {
    let escape = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | ' ' | '.' | ',' | ':' | '/' | '=' | '-' | '(' | ')' | '+' => c.to_string(),
        _ if c.is_ascii_graphic() => format!("\\char{}{{}}", c as u32),
        _ => format!("U+{:04X}", c as u32),
    };
    format!("\\texttt{{{}}}", name.chars().map(escape).collect::<String>())
}

/// The words before an inequality, which name it. A long parameter is shown rounded.
fn since(subject: &str, property: &str) -> String {
    format!("Since ${subject}$ {},", property.replace('≈', r"$\approx$"))
}

/// Weights with their indices, from 1.
fn numbered(weights: &[Rational]) -> impl Iterator<Item = (String, &Rational)> {
    (1..).map(|index: usize| index.to_string()).zip(weights)
}

/// A paragraph of equations that breaks across lines and pages, even inside a long number.
fn listing<'a>(
    out: &mut dyn Write,
    symbol: &str,
    entries: impl Iterator<Item = (String, &'a Rational)>,
) -> fmt::Result {
    let mut entries = entries.peekable();
    if entries.peek().is_none() {
        return Ok(());
    }
    writeln!(out, "\\begin{{flushleft}}\\setlength{{\\lineskip}}{{6pt}}\\setlength{{\\lineskiplimit}}{{6pt}}")?;
    for (index, value) in entries {
        if width(value) <= PAGE_DIGITS {
            writeln!(out, "\\mbox{{$\\displaystyle {symbol}_{{{index}}} = {}$}}\\quad", number(value))?;
        } else {
            let digits = value.to_string();
            let pieces: Vec<_> = digits.as_bytes().chunks(PAGE_DIGITS / 2).map(String::from_utf8_lossy).collect();
            writeln!(out, "\\par ${symbol}_{{{index}}} = {}$\\par", pieces.join("\\allowbreak\n"))?;
        }
    }
    writeln!(out, "\\end{{flushleft}}")
}

/// The entries of H that are not zero, as a matrix if that fits.
fn steps(out: &mut dyn Write, h: &HMatrix) -> fmt::Result {
    let last = h.n() - 1;
    let widest = h.rows().iter().flatten().map(width).max().unwrap_or(0);
    if last * (widest + 4) <= PAGE_DIGITS {
        writeln!(out, "\\[ \\renewcommand{{\\arraystretch}}{{1.4}} H =")?;
        matrix(out, h, fraction)?;
        return writeln!(out, "\\]");
    }
    writeln!(out, "Those not listed are zero.")?;
    let rows = h.rows().iter().zip(1..);
    let entries = rows.flat_map(|(row, k)| row.iter().zip(1..).map(move |(entry, j)| (format!("{k},{j}"), entry)));
    listing(out, "h", entries.filter(|(_, entry)| !entry.is_zero()))
}
