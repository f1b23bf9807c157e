//! A verified proof, in the words of the method's text.

use serde::Serialize;

use crate::class::{Inequality, Kind, Law};
use crate::exact::{Fraction, Polynomial};
use crate::jobs::rate::Theorem;
use crate::statement::Oracle;
use crate::statement::induction::{Induction, Term};
use crate::verify::rate::{CONDITIONS, RateProof};

#[derive(Serialize)]
pub(super) struct Use {
    pub condition: &'static str,
    pub inequality: String,
    pub weight: String,
}

/// `weight`·`what`, as the language reads it.
fn times(weight: &Polynomial, what: &str) -> String {
    match Fraction::from(weight.clone()).to_string().as_str() {
        "1" => what.into(),
        "-1" => format!("-{what}"),
        weight => format!("{weight}*{what}"),
    }
}

/// With brackets if it is a sum or a phrase, which a factor in front would otherwise split.
fn bracketed(name: &str) -> String {
    let mut depth = 0;
    let splits = |symbol: char| {
        depth += i32::from("([".contains(symbol)) - i32::from(")]".contains(symbol));
        depth == 0 && " +-−–".contains(symbol)
    };
    if name.chars().any(splits) { format!("({name})") } else { name.into() }
}

impl Theorem {
    pub(super) fn potential(&self) -> String {
        let Induction { vectors, numbers, .. } = &self.induction;
        let term = |(term, weight): &(Term, Polynomial)| match *term {
            Term::Product(i, j) if i == j => times(weight, &format!("norm({})^2", vectors[i])),
            Term::Product(i, j) => times(weight, &format!("dot({}, {})", vectors[i], vectors[j])),
            Term::Number(i) => times(weight, &bracketed(&numbers[i])),
            Term::One => Fraction::from(weight.clone()).to_string(),
        };
        crate::text::sum(self.proof.potential.iter().rev().map(term))
    }

    /// What each of the three conditions says.
    pub(super) fn argument(&self, measure: &str) -> [String; 3] {
        let RateProof { first, weight, factor, .. } = &self.proof;
        let (at_first, growth) = (self.proof.first_limit(), self.proof.growth());
        let growth = if growth.is_zero() { String::new() } else { format!(" + {growth}") };
        let (now, measure) = (times(&factor.clone().into(), "V[n]"), times(weight, &bracketed(measure)));
        [
            format!("V[{first}] ≤ {at_first}"),
            format!("V[n+1] ≤ {now}{growth} for n ≥ {first}"),
            format!("{measure} ≤ V[n] for n ≥ {first}"),
        ]
    }

    /// What the weights multiply. A function's inequality has one usual form, but an operator's can be scaled in many ways.
    pub(super) fn operator_inequalities(&self) -> Vec<String> {
        let mut meanings = Vec::new();
        for Oracle { name, class, .. } in &self.induction.windows()[0].statement.oracles {
            let values = if class.kind == Kind::Map { format!("I − {name}") } else { name.clone() };
            for (place, law) in class.laws.iter().enumerate() {
                let Law::Pairs(Inequality { dd, ad, aa, .. }) = law else { continue };
                let products = [(dd, "norm(d)^2"), (ad, "dot(a, d)"), (aa, "norm(a)^2")];
                let terms = products.into_iter().filter(|(weight, _)| !weight.is_zero());
                let sum = crate::text::sum(terms.map(|(weight, product)| times(&weight.clone().into(), product)));
                meanings.push(format!(
                    "({}) stands for {sum} >= 0, where d is the difference of the two points, and a that of the \
                     values of {values}",
                    class.law_name(place, name)
                ));
            }
        }
        meanings
    }

    pub(super) fn uses(&self) -> Vec<Use> {
        let conditions = CONDITIONS.into_iter().zip(self.induction.windows()).zip(&self.proof.multipliers);
        let each = conditions.flat_map(|((condition, window), multipliers)| {
            multipliers.iter().map(move |(place, weight)| Use {
                condition,
                inequality: window.described(*place),
                weight: weight.to_string(),
            })
        });
        each.collect()
    }
}
