//! The proof of an upper bound on one operator: the inequalities that it needs, with their weights.

use std::fmt::{self, Write};

use super::{escaped, listing, number, numbered, since, steps};
use crate::Rational;
use crate::class::Inequality;
use crate::exact::is_negative;
use crate::files::latex::fraction;
use crate::pep::{Metric, Problem};
use crate::verify::Proof;

pub(super) fn form(Inequality { dd, ad, aa, .. }: &Inequality) -> String {
    let term = |(weight, product): (&Rational, &str)| {
        let (sign, size) = if is_negative(weight) { ("-", -weight) } else { ("+", weight.clone()) };
        (!size.is_zero())
            .then(|| format!(" {sign} {}{product}", if size.is_one() { String::new() } else { fraction(&size) }))
    };
    let sum: String =
        [(dd, r"\|d\|^2"), (ad, r"\langle a, d \rangle"), (aa, r"\|a\|^2")].into_iter().filter_map(term).collect();
    sum.trim_start_matches([' ', '+']).into()
}

/// The superscript that tells a class's inequalities apart.
fn mark(problem: &Problem, inequality: usize) -> String {
    if problem.class().is_tight() { String::new() } else { format!("^{{({})}}", inequality + 1) }
}

fn setting(out: &mut dyn Write, problem: &Problem) -> fmt::Result {
    let (class, n, is_noisy) = (problem.class(), problem.h().n(), !problem.noise().is_zero());
    let (name, seen) = (escaped(&class.to_string()), if is_noisy { "(A y_{j-1} + e_j)" } else { "A y_{j-1}" });
    let centre = match class.has_fixed_point() {
        true => r"$A y_\star = 0$",
        false => r"$A y_\star = v$, the shortest vector in the closure of the range of $A$",
    };
    writeln!(out, r"Let $T$ be of the class {name}, with $A = I - T$ and {centre}. Put $R = \|y_0 - y_\star\|$.")?;
    writeln!(out, r"For $1 \le k < N = {n}$ the method sets")?;
    writeln!(out, r"\[ y_k = y_{{k-1}} - \sum_{{j=1}}^{{k}} h_{{k,j}} \, {seen}, \]")?;
    if is_noisy {
        writeln!(out, r"where $\|e_j\| \le \delta R$ for $\delta = {}$,", number(problem.noise()))?;
    }
    writeln!(out, "with these step sizes.")?;
    steps(out, problem.h())?;
    write!(out, r"Number the points $p_0 = y_\star$ and $p_k = y_{{k-1}}$. ")?;
    writeln!(out, "For $j < k$, put $d = p_k - p_j$ and $a = A p_k - A p_j$.")?;
    for (place, (inequality, property)) in class.inequalities().iter().zip(class.properties()).enumerate() {
        let scope = if inequality.is_for_all_pairs() { "" } else { r" \quad \text{for } j = 0" };
        writeln!(out, "{}", since(class.subject(), &property))?;
        writeln!(out, r"\[ s{}_{{k,j}} = {} \ge 0{scope}. \]", mark(problem, place), form(inequality))?;
    }
    Ok(())
}

pub(super) fn write(out: &mut dyn Write, proof: &Proof) -> fmt::Result {
    let Proof { problem, upper, multipliers, noise_multipliers, iterate_weights, .. } = proof;
    setting(out, problem)?;
    let (last, has_fixed_point) = (problem.h().n() - 1, problem.class().has_fixed_point());
    let minus_v = if has_fixed_point { "" } else { " - v" };
    let residual = |point: &str| format!(r"\|A {point}{minus_v}\|^2");
    let metric = match problem.metric() {
        Metric::Residual => residual(&format!("y_{{{last}}}")),
        Metric::Distance => format!(r"\|y_{{{last}}} - y_\star\|^2"),
        Metric::BestResidual => format!(r"\min_k {}", residual("y_k")),
        Metric::Step => format!(r"\|y_{{{last}}} - y_{{{}}}\|^2", last - 1),
    };
    writeln!(out, "\n\\paragraph{{Claim.}} ${metric} \\le \\tau R^2$, for $\\tau = {}$.", number(upper))?;

    let is_best = problem.metric().is_least();
    let bounded = if is_best { format!(r"\sum_k \theta_k {}", residual("p_k")) } else { metric };
    let inequalities = 0..problem.class().inequalities().len();
    let sum = |place| format!(r" - \sum_{{j<k}} \mu{0}_{{k,j}} \, s{0}_{{k,j}}", mark(problem, place));
    let sums: String = inequalities.clone().map(sum).collect();
    let errors = if noise_multipliers.is_empty() { "" } else { r" - \sum_j \nu_j \, (\delta^2 R^2 - \|e_j\|^2)" };
    writeln!(out, "\n\\paragraph{{Proof.}} Take the weights below; all others are zero. By the method's steps,")?;
    writeln!(out, r"\[ \tau R^2 - {bounded}{sums}{errors} \]")?;
    let with_errors = if errors.is_empty() { "" } else { ", the $e_j$" };
    let rest =
        if has_fixed_point { "" } else { r", plus non-negative multiples of the $\langle A p_k - v, v \rangle \ge 0$" };
    let shares = if is_best { r", and $\sum_k \theta_k \ge 1$" } else { "" };
    write!(out, r"is a quadratic form in $y_0 - y_\star${with_errors} and the $A p_k{minus_v}${rest}. ")?;
    writeln!(out, r"That form is positive semidefinite, as \texttt{{pep-run verify}} checks in exact arithmetic.")?;
    writeln!(out, "No weight and no slack is negative{shares}, so the claim follows. The decimals are exact.")?;
    for place in inequalities {
        let of_inequality = multipliers.iter().filter(|multiplier| multiplier.inequality == place);
        let entries = of_inequality.map(|multiplier| (format!("{},{}", multiplier.k, multiplier.j), &multiplier.value));
        listing(out, &format!(r"\mu{}", mark(problem, place)), entries)?;
    }
    listing(out, r"\nu", numbered(noise_multipliers))?;
    listing(out, r"\theta", numbered(iterate_weights))
}
