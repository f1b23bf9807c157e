//! The named methods whose texts state whole problems.
//!
//! Each is built from the very text that the catalogue prints. A parameter replaces the statement that assigns it.

use super::parameters::{length_of, needs_length, unbracketed};
use super::{Length, ProblemText};
use crate::language::expressions;
use crate::spec::Spec;
use crate::{CatalogueEntry, Result};

pub(crate) const PROBLEMS: &[CatalogueEntry] = &[
    CatalogueEntry {
        name: "gradient-descent",
        parameters: "L=1, mu=0, step=1/L",
        definition: "L = 1; mu = 0; f in smooth-convex:L=L,mu=mu; step[k] = 1/L; x[k+1] = x[k] - step[k]*grad(f, x[k]); \
                     measure f(x[n]) - f(star)",
        known: "L/(4n+2), tight",
        source: "Cauchy 1847; the rate by Drori and Teboulle 2014",
    },
    CatalogueEntry {
        name: "fast-gradient",
        parameters: "L=1",
        definition: "L = 1; f in smooth-convex:L=L; t[0] = 1; x[k+1] = y[k] - grad(f, y[k])/L; \
                     t[k+1] = (1 + sqrt(1 + 4*t[k]^2))/2; y[k+1] = x[k+1] + (t[k] - 1)/t[k+1]*(x[k+1] - x[k]); \
                     measure f(x[n]) - f(star)",
        known: "at most 2L/(n+1)²",
        source: "Nesterov 1983",
    },
    CatalogueEntry {
        name: "optimised-gradient",
        parameters: "L=1",
        definition: "L = 1; f in smooth-convex:L=L; t[0] = 1; y[k+1] = x[k] - grad(f, x[k])/L; \
                     t[k+1] = (1 + sqrt(1 + (4 + 4*max(k+2-n, 0))*t[k]^2))/2; \
                     x[k+1] = y[k+1] + (t[k] - 1)/t[k+1]*(y[k+1] - y[k]) + t[k]/t[k+1]*(y[k+1] - x[k]); \
                     measure f(x[n]) - f(star)",
        known: "L/(2 t[n]²), tight and optimal",
        source: "Kim and Fessler 2016; optimal by Drori 2017",
    },
    CatalogueEntry {
        name: "proximal-gradient",
        parameters: "L=1, mu=0, step=1/L",
        definition: "L = 1; mu = 0; f in smooth-convex:L=L,mu=mu; h in convex; step[k] = 1/L; \
                     x[k+1] = prox(h, step[k], x[k] - step[k]*grad(f, x[k])); measure f(x[n]) + h(x[n]) - f(star) - h(star)",
        known: "L/(4n), tight",
        source: "Fukushima and Mine 1981; the rate by Taylor, Hendrickx and Glineur 2017",
    },
    CatalogueEntry {
        name: "fista",
        parameters: "L=1, momentum=k/(k+3)",
        definition: "L = 1; f in smooth-convex:L=L; h in convex; momentum[k] = k/(k+3); \
                     x[k+1] = prox(h, 1/L, y[k] - grad(f, y[k])/L); y[k+1] = x[k+1] + momentum[k]*(x[k+1] - x[k]); \
                     measure f(x[n]) + h(x[n]) - f(star) - h(star)",
        known: "2L/(n²+5n+2), conjectured to be tight",
        source: "Beck and Teboulle 2009, with the momentum of Tseng 2008; the rate by Taylor, Hendrickx and Glineur 2017",
    },
    CatalogueEntry {
        name: "forward-backward",
        parameters: "beta=1, step=beta",
        definition: "beta = 1; B in maximal-monotone; C in cocoercive:beta=beta; step[k] = beta; \
                     x[k+1] = prox(B, step[k], x[k] - step[k]*C(x[k])); measure norm(x[n] - x[n-1])^2",
        known: "O(1/n) for a constant step below 2·beta",
        source: "Lions and Mercier 1979; Passty 1979",
    },
    CatalogueEntry {
        name: "forward-reflected-backward",
        parameters: "L=1, step=1/(3*L)",
        definition: "L = 1; B in maximal-monotone; F in monotone:L=L; step = 1/(3*L); \
                     x[k+1] = prox(B, step, x[k] - step*(2*F(x[k]) - F(x[k-1]))); measure norm(x[n] - x[n-1])^2",
        known: "converges for a step below 1/(2L)",
        source: "Malitsky and Tam 2020",
    },
    CatalogueEntry {
        name: "tseng",
        parameters: "L=1, step=1/(2*L)",
        definition: "L = 1; B in maximal-monotone; F in monotone:L=L; step[k] = 1/(2*L); \
                     y[k] = prox(B, step[k], x[k] - step[k]*F(x[k])); x[k+1] = y[k] - step[k]*(F(y[k]) - F(x[k])); \
                     measure norm(x[n] - x[n-1])^2",
        known: "converges for a constant step below 1/L",
        source: "Tseng 2000",
    },
    CatalogueEntry {
        name: "douglas-rachford",
        parameters: "step=1, relaxation=1",
        definition: "B in maximal-monotone; C in maximal-monotone; step = 1; relaxation[k] = 1; x[k] = prox(B, step, z[k]); \
                     y[k] = prox(C, step, 2*x[k] - z[k]); z[k+1] = z[k] + relaxation[k]*(y[k] - x[k]); \
                     given norm(z[0] - star - step*B(star))^2 <= 1; measure norm(z[n] - z[n-1])^2",
        known: "(1 − 1/n)^(n−1)/n, tight",
        source: "Lions and Mercier 1979; the rate by Gu and Yang 2020",
    },
    CatalogueEntry {
        name: "davis-yin",
        parameters: "beta=1, step=beta, relaxation=1",
        definition: "beta = 1; B in maximal-monotone; M in maximal-monotone; C in cocoercive:beta=beta; step = beta; \
                     relaxation[k] = 1; x[k] = prox(B, step, z[k]); y[k] = prox(M, step, 2*x[k] - z[k] - step*C(x[k])); \
                     z[k+1] = z[k] + relaxation[k]*(y[k] - x[k]); given norm(z[0] - star - step*B(star))^2 <= 1; \
                     measure norm(z[n] - z[n-1])^2",
        known: "O(1/n) for a step below 2·beta",
        source: "Davis and Yin 2017",
    },
    CatalogueEntry {
        name: "alternating-projections",
        parameters: "",
        definition: "P in set; Q in set; given grad(P, star) = 0; given grad(Q, star) = 0; x[k+1] = proj(Q, proj(P, x[k])); \
                     measure norm(x[n] - proj(P, x[n]))^2",
        known: "O(1/n), for sets that meet",
        source: "von Neumann 1950; Cheney and Goldstein 1959",
    },
];

pub(super) fn build(entry: &'static CatalogueEntry, spec: Spec, length: Option<Length>) -> Result<ProblemText> {
    let (text, length) = text(entry, spec, length)?;
    ProblemText::parse(&text, Some(length.ok_or_else(needs_length)?))
}

/// The text of a named method, if it is one of these.
pub(crate) fn text_of_problem(spec: &str) -> Result<Option<String>> {
    let mut spec = Spec::parse(spec)?;
    let (length, entry) = (length_of(&mut spec, None)?, PROBLEMS.iter().find(|entry| entry.name == spec.name));
    entry.map(|entry| Ok(text(entry, spec, length)?.0)).transpose()
}

/// With the length, which a list may fix.
fn text(
    entry: &'static CatalogueEntry,
    mut spec: Spec,
    mut length: Option<Length>,
) -> Result<(String, Option<Length>)> {
    let mut statements: Vec<String> = entry.definition.split("; ").map(String::from).collect();
    for key in entry.parameters.split(", ").filter_map(|parameter| Some(parameter.split_once('=')?.0)) {
        let Some(text) = spec.text(key) else { continue };
        let (text, is_list) = unbracketed(&text);
        let values = expressions(text).map_err(|error| error.at(key))?;
        let target = |statement: &String| statement.split(" = ").next().unwrap_or_default().to_owned();
        let Some(statement) = statements.iter_mut().find(|statement| target(statement).trim_end_matches("[k]") == key)
        else {
            continue;
        };
        if values.len() == 1 && !is_list {
            *statement = format!("{} = {text}", target(statement));
        } else if target(statement) == key {
            refuse!("{key} takes one number, not a list");
        } else if length.get_or_insert(Length::Steps(values.len())).steps()? != values.len() {
            refuse!("{key} has {} values, so that must be the number of steps", values.len());
        } else {
            let entries = values.iter().enumerate().map(|(k, value)| format!("{key}[{k}] = {}", value.span.as_str()));
            *statement = entries.collect::<Vec<_>>().join("; ");
        }
    }
    spec.finish().map(|()| (statements.join("; "), length))
}
