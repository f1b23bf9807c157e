//! The proof of an upper bound for a text, in the names that the text uses.

use std::fmt::{self, Write};

use super::bound::form;
use super::{escaped, listing, number, numbered, since};
use crate::Rational;
use crate::class::{Kind, Law};
use crate::exact::ratio;
use crate::jobs::StatedProblem;
use crate::statement::{Form, Notation, Oracle, Statement, Weights};

const GREEK: [&str; 12] =
    ["alpha", "beta", "gamma", "delta", "eta", "theta", "lambda", "mu", "rho", "sigma", "phi", "psi"];

pub(super) fn introduce(out: &mut dyn Write, problem: &StatedProblem) -> fmt::Result {
    if let Some(text) = problem.text() {
        writeln!(out, "The problem is as follows, with $n = {}$.\n\\begin{{flushleft}}", problem.steps)?;
        statements(out, text.lines())?;
        writeln!(out, "\\end{{flushleft}}")?;
    } else {
        writeln!(out, "The problem comes from a script, and is stated in the proof's file.")?;
    }
    if let Some(rounding) = problem.rounding() {
        writeln!(out, "Note that {rounding}.")?;
    }
    if let Some(rule) = problem.stated.at_star {
        writeln!(out, "What holds at the solution $\\star$: {rule}.")?;
    }
    Ok(())
}

/// The inequalities, and the argument by which the `weights` give the `upper` bound.
pub(super) fn write(
    out: &mut dyn Write,
    statement: &Statement<impl Notation>,
    upper: &Rational,
    weights: &Weights,
) -> fmt::Result {
    statement.oracles.iter().try_for_each(|oracle| inequalities(out, oracle))?;
    argument(out, statement, &number(upper), weights)
}

/// A text, with each statement as a paragraph.
pub(super) fn statements<'a>(out: &mut dyn Write, lines: impl Iterator<Item = &'a str>) -> fmt::Result {
    let statements = lines.flat_map(|line| line.split(';')).map(str::trim);
    statements.filter(|line| !line.is_empty()).try_for_each(|line| writeln!(out, "{}\\par", breakable(line)))
}

/// A formula that was typed with no spaces may break after a sign.
pub(super) fn breakable(formula: &str) -> String {
    formula.split_inclusive(['+', '-', '*']).map(escaped).collect::<Vec<_>>().join(r"\allowbreak{}")
}

/// `x[3]` as x₃ and `star` as a star, in mathematics. Any other label stays as it was typed.
pub(super) fn symbol(label: &str) -> String {
    let (name, index) = label.strip_suffix(']').and_then(|rest| rest.split_once('[')).unwrap_or((label, ""));
    let is_plain = name.chars().all(|c| c.is_ascii_alphabetic()) && (index.is_empty() || index.parse::<i64>().is_ok());
    let name = match name {
        _ if !is_plain => return escaped(label),
        "star" => r"\star".into(),
        _ if GREEK.contains(&name) => format!("\\{name}"),
        _ if name.len() == 1 => name.into(),
        _ => format!("\\mathit{{{name}}}"),
    };
    if index.is_empty() { name } else { format!("{name}_{{{index}}}") }
}

/// A sample's name. Its number tells it from another of that name.
fn sample(oracle: &Oracle<impl Notation>, i: usize) -> String {
    let label = &oracle.samples[i].label;
    let is_shared = oracle.samples.iter().filter(|other| other.label == *label).count() > 1;
    if is_shared { format!("{{{}}}^{{({i})}}", symbol(label)) } else { symbol(label) }
}

/// The superscript of a slack or a weight.
pub(super) fn mark(oracle: &Oracle<impl Notation>, law: usize) -> String {
    let number = if oracle.class.laws.len() > 1 { format!(",{}", law + 1) } else { String::new() };
    format!("^{{{}{number}}}", symbol(&oracle.name))
}

pub(super) fn inequalities(out: &mut dyn Write, oracle: &Oracle<impl Notation>) -> fmt::Result {
    let name = symbol(&oracle.name);
    let value = match oracle.class.kind {
        Kind::Map => format!("$g_p = p - {name}(p)$"),
        Kind::Operator => format!("$g_p$ be the value of ${name}$ that the run uses at $p$"),
        Kind::Function => format!("$g_p$ be the gradient or subgradient of ${name}$ that the run uses at $p$"),
        Kind::Set => format!("$g_p$ be the normal vector of ${name}$ that the run uses at $p$, or else zero"),
    };
    let (class, subject) = (escaped(&oracle.class.spec), oracle.class.subject.map_or(name.clone(), symbol));
    writeln!(out, "\n\\paragraph{{The inequalities of ${name}$.}} The class of ${subject}$ is {class}.")?;
    writeln!(out, "Let {value}. For two of its points $p$ and $q$, put $d = p - q$ and $a = g_p - g_q$.")?;
    let term = |weight: Rational, square: &str| match weight.is_zero() {
        true => String::new(),
        false => format!(" - {}{square}", number(&weight)).replace("- -", "+ "),
    };
    for (place, law) in oracle.class.laws.iter().enumerate() {
        let (slack, scope) = match law {
            Law::Pairs(inequality) => {
                (form(inequality), if inequality.is_for_all_pairs() { "" } else { r" \quad \text{for } q = \star" })
            }
            Law::Curvature { mu, compliance } => {
                let squares = term(mu * ratio(1, 2), r"\|d\|^2")
                    + &term(compliance * ratio(1, 2), &format!(r"\|a{}\|^2", term(mu.clone(), "d")));
                (format!(r"{name}(p) - {name}(q) - \langle g_q, d \rangle{squares}"), "")
            }
            Law::Normal => (r"-\langle g_q, d \rangle".into(), ""),
            Law::Diameter(bound) => (format!(r"{} - \|d\|^2", number(&bound.sqr())), ""),
            Law::Slope(bound) => (format!(r"{} - \|g_p\|^2", number(&bound.sqr())), r" \quad \text{for } q = p"),
        };
        writeln!(out, "{}", since(&subject, &oracle.class.properties[place]))?;
        writeln!(out, r"\[ s{}_{{p,q}} = {slack} \ge 0{scope}. \]", mark(oracle, place))?;
    }
    Ok(())
}

fn argument(out: &mut dyn Write, statement: &Statement<impl Notation>, upper: &str, weights: &Weights) -> fmt::Result {
    write!(out, "\n\\paragraph{{The assumptions and the performance measures.}} ")?;
    writeln!(out, "Each $c_i$ is the greater side of an assumed inequality minus the lesser,")?;
    writeln!(out, "or the right side of an equality minus the left.\n\\begin{{flushleft}}")?;
    for (given, index) in statement.givens.iter().zip(1..).filter(|(given, _)| given.form != Form::default()) {
        let sign = if given.is_equality { "=" } else { r"\ge" };
        writeln!(out, "$c_{{{index}}} {sign} 0$: {}\\par", breakable(&given.label))?;
    }
    for (measure, index) in statement.measures.iter().zip(1..) {
        writeln!(out, "$m_{{{index}}}$: {}\\par", breakable(&measure.label))?;
    }
    let least = if statement.measures.len() > 1 { r"\min_i m_i" } else { "m_1" };
    writeln!(out, "\\end{{flushleft}}\n\n\\paragraph{{Claim.}} ${least} \\le \\tau$, for $\\tau = {upper}$.")?;
    for (face, number) in weights.faces.iter().zip(1..) {
        writeln!(
            out,
            "\n\\paragraph{{Lemma {number}.}} With the weights below, $\\sum_i \\nu_i c_i + \\sum \\mu_{{p,q}} \\, s_{{p,q}}$ is minus a \
             sum of squares of vectors, as \\texttt{{pep-run verify}} checks in exact arithmetic. It is not negative, so those \
             vectors are zero, and all that follows takes them so."
        )?;
        weights_listing(out, statement, face)?;
    }
    write!(out, "\n\\paragraph{{Proof.}} Take the weights below; all others are zero. ")?;
    writeln!(out, "By the steps of the method, and what holds at a solution,")?;
    writeln!(out, r"\[ \tau - \sum_i \theta_i m_i - \sum_i \nu_i c_i - \sum \mu_{{p,q}} \, s_{{p,q}} \]")?;
    writeln!(
        out,
        "has no function values. It is a constant that is not negative, plus a positive semidefinite quadratic form, as \
         \\texttt{{pep-run verify}} checks in exact arithmetic.\nThe $\\theta_i$ sum to 1, and no weight but an equality's \
         is negative, so the claim follows. The decimals are exact."
    )?;
    weights_listing(out, statement, weights)
}

fn weights_listing(out: &mut dyn Write, statement: &Statement<impl Notation>, weights: &Weights) -> fmt::Result {
    for (symbol, values) in [(r"\theta", &weights.measures), (r"\nu", &weights.givens)] {
        listing(out, symbol, numbered(values).filter(|(_, weight)| !weight.is_zero()))?;
    }
    for (place, oracle) in statement.oracles.iter().enumerate() {
        for law in 0..oracle.class.laws.len() {
            let of_law = weights.laws.iter().filter(|(instance, _)| (instance.oracle, instance.law) == (place, law));
            let entries = of_law.map(|(instance, weight)| {
                (format!("{},{}", sample(oracle, instance.i), sample(oracle, instance.j)), weight)
            });
            listing(out, &format!(r"\mu{}", mark(oracle, law)), entries)?;
        }
    }
    Ok(())
}
