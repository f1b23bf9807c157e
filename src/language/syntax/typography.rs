//! What to write for the symbols of a paper that the language does not read.

use super::tree::Span;
use crate::Error;

const FRACTIONS: &str = "½⅓⅔¼¾⅕⅖⅗⅘⅙⅚⅐⅛⅜⅝⅞⅑⅒";
const POWERS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
const SOLUTION: &str = "the solution is called star, as in f(x[n]) - f(star)";

/// `rest` starts at the symbol. A name may have a raised digit in it, so one that `follows_a_letter` is no slip here.
fn advice(rest: &str, follows_a_letter: bool) -> Option<&'static str> {
    let symbol = rest.chars().next()?;
    let after = rest[symbol.len_utf8()..].trim_start_matches(' ');
    Some(match symbol {
        '∇' | '∂' => "a gradient or a subgradient is written grad(f, x[k])",
        '‖' | '∥' | '|' => "a squared norm is written norm(v)^2, and an absolute value abs(a)",
        '⟨' | '〈' => "an inner product is written dot(u, v)",
        '∈' => "write in for ∈, as in f in smooth-convex, or given x[0] in C",
        '√' => "a square root is written sqrt(2)",
        '∞' => "write inf for ∞, as in convex:M=inf",
        '⩽' | '≦' | '⩾' | '≧' => "write <= or >= in a given",
        '⋆' | '★' | '∗' => SOLUTION,
        '*' if after.starts_with([')', ',', ';']) || after.is_empty() => SOLUTION,
        '^' if after.starts_with('*') => SOLUTION,
        _ if FRACTIONS.contains(symbol) && !follows_a_letter => "a fraction is written 1/2, and a product needs its *",
        _ if POWERS.contains(symbol) && !follows_a_letter => "a power is written with ^, as in norm(v)^2",
        _ => return None,
    })
}

/// For a text that could not be read: the first such symbol outside the comments, or else a comparison outside a given.
pub(super) fn slip(text: &str) -> Option<Error> {
    let at = |start: usize, cause: &str| {
        let end = start + text[start..].chars().next().map_or(0, char::len_utf8);
        Span { text: text.into(), start, end }.error(cause)
    };
    let (mut is_comment, mut follows_a_letter, mut statement, mut comparison) = (false, false, 0, None);
    for (start, symbol) in text.char_indices() {
        is_comment = symbol == '#' || (is_comment && !"\n\r".contains(symbol));
        if is_comment {
            continue;
        } else if let Some(cause) = advice(&text[start..], follows_a_letter) {
            return Some(at(start, cause));
        }
        follows_a_letter = symbol.is_alphabetic() || (follows_a_letter && symbol.is_alphanumeric());
        // A line that starts with no keyword may go on with a given above it.
        let is_open = |so_far: &str| {
            so_far.matches('(').count() > so_far.matches(')').count()
                || so_far.trim_end().ends_with(['+', '-', '*', '/'])
        };
        if symbol == ';' || ("\n\r".contains(symbol) && !is_open(&text[statement..start])) {
            statement = start + 1;
        } else if "<>≤≥".contains(symbol) && comparison.is_none() {
            comparison = match text[statement..].split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty()) {
                Some("given") => None,
                Some("measure") => {
                    Some(at(start, "a measure is only the number to bound, so leave out the comparison"))
                }
                _ => Some(at(start, "a condition starts with given, as in given norm(x[0] - star)^2 <= 1")),
            };
        }
    }
    comparison
}

/// What a name that nothing assigns was probably meant to be, in a text that declares its oracles.
pub fn meaning_of_name(name: &str) -> Option<&'static str> {
    let ends_with =
        |ending: &str| name.to_lowercase().strip_suffix(ending).is_some_and(|rest| rest.chars().count() < 3);
    match () {
        () if name == "start" => Some("the start is the first point of a sequence, as in x[0]"),
        () if ends_with("star") || ends_with("opt") => Some(SOLUTION),
        () if name.ends_with(|symbol| POWERS.contains(symbol)) => Some("a power is written with ^, as in L^2"),
        () => None,
    }
}

/// The key of a class's parameter that a name stands for.
pub fn key_of(name: &str) -> &str {
    match name {
        "μ" | "µ" => "mu",
        "ρ" => "rho",
        "α" => "alpha",
        "β" => "beta",
        other => other,
    }
}
