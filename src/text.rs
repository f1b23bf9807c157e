//! Numbers, names and tables as text.

use std::fmt::{Result, Write};

use crate::{Rational, to_f64};

/// Longer fractions are shown as decimals in reports. JSON always has them whole.
const LONGEST_FRACTION: usize = 40;

/// `value` to this many significant digits.
pub fn digits(value: f64, count: usize) -> String {
    let scientific = format!("{value:.*e}", count - 1);
    match scientific.split_once('e').and_then(|(_, exponent)| exponent.parse::<i32>().ok()) {
        Some(exponent) if (-3..count as i32).contains(&exponent) => {
            format!("{value:.*}", (count as i32 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

/// `value` to twelve digits, without trailing zeros.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.11e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// A bound to this many digits, rounded so that it still holds.
pub fn bound(value: &Rational, count: usize, upwards: bool) -> String {
    if value.is_zero() {
        return "0".into();
    }
    let mut exponent = decimal_exponent(value);
    let units = value / Rational::from(10).pow(exponent + 1 - count as isize);
    let text = if upwards { units.ceil() } else { units.floor() }.to_string();
    let (sign, figures) = text.split_at(usize::from(text.starts_with('-')));
    exponent += figures.len() as isize - count as isize;
    let scientific = format!("{sign}{}.{}e{exponent}", &figures[..1], &figures[1..count.min(figures.len())]);
    scientific.parse().ok().filter(|float: &f64| float.is_normal()).map_or(scientific, |float| digits(float, count))
}

pub fn float_bound(value: f64, count: usize, upwards: bool) -> String {
    Rational::try_from(value)
        .map_or_else(|_| if value < 0.0 { "−∞" } else { "∞" }.into(), |value| bound(&value, count, upwards))
}

/// ⌊log₁₀|x|⌋ for a non-zero x, even beyond the range of `f64`.
fn decimal_exponent(value: &Rational) -> isize {
    let size = if *value < Rational::ZERO { -value } else { value.clone() };
    let estimate = size.numerator().to_string().len() as isize - size.denominator().to_string().len() as isize;
    if Rational::from(10).pow(estimate) <= size { estimate } else { estimate - 1 }
}

/// A non-zero `value` to 20 significant digits, without trailing zeros.
pub fn decimal(value: &Rational) -> String {
    let places = (19 - decimal_exponent(value)).max(1);
    let units = (value * Rational::from(10).pow(places)).round().to_string();
    let (sign, figures) = units.split_at(usize::from(units.starts_with('-')));
    let figures = "0".repeat((places as usize + 1).saturating_sub(figures.len())) + figures;
    let (whole, rest) = figures.split_at(figures.len() - places as usize);
    format!("{sign}{whole}.{}", rest.trim_end_matches('0'))
}

/// The fraction if it is short, or else its leading digits after "≈".
pub fn fraction(value: &Rational) -> String {
    let exact = value.to_string();
    match to_f64(value) {
        _ if exact.len() <= LONGEST_FRACTION => exact,
        float if float.is_normal() => format!("≈{}", digits(float, 10)),
        _ => format!("≈{}", bound(value, 10, false)),
    }
}

/// The exact decimal of `value`, if it has one of at most 20 digits and its fraction is not short.
pub fn exact_decimal(value: &Rational) -> Option<String> {
    let text = (*value.denominator() > 200_u8.into()).then(|| decimal(value))?;
    crate::parse_rational(&text).is_ok_and(|read| read == *value).then_some(text)
}

/// A short fraction, or else a decimal.
pub fn number(value: &Rational) -> String {
    exact_decimal(value).unwrap_or_else(|| fraction(value))
}

/// The terms with signs between them, or 0.
pub fn sum(terms: impl IntoIterator<Item = String>) -> String {
    let sum = terms.into_iter().collect::<Vec<_>>().join(" + ").replace("+ -", "- ");
    if sum.is_empty() { "0".into() } else { sum }
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Without the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }).collect()
}

/// A CSV field that a spreadsheet takes as text, never as a formula.
pub fn csv_text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    let text = format!("{guard}{}", printable(text));
    if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// What `write` puts in a string, which cannot fail.
pub fn written(write: impl FnOnce(&mut String) -> Result) -> String {
    let mut text = String::new();
    _ = write(&mut text);
    text
}

/// Indented rows with their columns aligned.
pub fn table<Cell: AsRef<str>>(out: &mut dyn Write, rows: &[impl AsRef<[Cell]>]) -> Result {
    let mut widths: Vec<usize> = Vec::new();
    for row in rows.iter().map(AsRef::as_ref) {
        widths.resize(widths.len().max(row.len()), 0);
        widths.iter_mut().zip(row).for_each(|(width, cell)| *width = cell.as_ref().chars().count().max(*width));
    }
    for row in rows {
        let padded = |(cell, width): (&Cell, &usize)| format!("  {:width$}", printable(cell.as_ref()));
        let line: String = row.as_ref().iter().zip(&widths).map(padded).collect();
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

/// A heading, then labelled paragraphs that wrap under their first line.
pub fn report(out: &mut dyn Write, heading: &str, fields: &[(&str, String)]) -> Result {
    const WIDTH: usize = 78;
    writeln!(out, "{}", printable(heading))?;
    let mut rows: Vec<[String; 2]> = Vec::new();
    for (label, text) in fields {
        rows.push([(*label).to_owned(), String::new()]);
        for word in text.split(' ') {
            match rows.last_mut().map(|[_, line]| line) {
                Some(line) if line.is_empty() => line.push_str(word),
                Some(line) if line.chars().count() + word.chars().count() < WIDTH => line.extend([" ", word]),
                _ => rows.push([String::new(), word.to_owned()]),
            }
        }
    }
    table(out, &rows)
}

#[test]
fn bounds_round_outwards_at_any_size() {
    let shown = |text: &str, upwards| bound(&crate::parse_rational(text).unwrap(), 4, upwards);
    assert_eq!([shown("2/3", false), shown("1/3", true), shown("-1/3", false)], ["0.6666", "0.3334", "-0.3334"]);
    let upwards = ["0.99999", "1/4", "1e-400/3"].map(|number| shown(number, true));
    assert_eq!(upwards, ["1.000", "0.2500", "3.334e-401"]);
}
