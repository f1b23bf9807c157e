//! What a search found, in JSON and on a page.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::answer::{bounds_line, value_lines};
use super::json::object;
use super::page::{LaidOut, Page, block};
use super::question::heading;
use super::solution::SolutionFields;
use crate::Rational;
use crate::jobs::Optimum;
use crate::jobs::solution::sure_digits;
use crate::optimize::Stopped;
use crate::text::{self, counted};

/// A longer list of parameters is left to the JSON.
const MOST_SHOWN: usize = 60;

impl Serialize for Optimum {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let texts = |values: &Vec<Rational>| values.iter().map(Rational::to_string).collect::<Vec<_>>();
        let parameter = |((name, values), &is_sequence): (&(String, Vec<Rational>), &bool)| {
            (name.clone(), if is_sequence { texts(values).into() } else { values[0].to_string().into() })
        };
        let parameters: Map<String, Value> = self.parameters().iter().zip(&self.is_sequence).map(parameter).collect();
        object(serializer)
            .with("family", &self.family)
            .about(self.answer().question())
            .with("h", self.problem().map(|problem| problem.h().rows().iter().map(texts).collect::<Vec<_>>()))
            .with_some("text", self.method().problem())
            .with("parameters", parameters)
            .with("start_value", self.start_value)
            .with("solves", self.solves)
            .with("stopped", self.stopped)
            .with("optimal", self.is_optimal())
            .with("restarts", self.descents.len())
            .with("restarts_agreeing", self.agreeing())
            .with("pep", SolutionFields(self.answer().solution()))
            .end()
    }
}

impl LaidOut for Optimum {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let (answer, mut lines) = (self.answer(), value_lines(self.answer()));
        lines.extend(bounds_line(answer));
        let result = match self.agreeing() {
            _ if self.is_optimal() => {
                "optimal: it is within 1e-6 of a lower bound on all methods of this length".into()
            }
            _ if self.descents.is_empty() => "the first guess, since the time ran out in the first solve".into(),
            0 => "best found; it is better than where any restart ended".into(),
            count => {
                format!("best found; {count} of {} agreed on it, to 1e-6", counted(self.descents.len(), "restart"))
            }
        };
        lines.push(("result", result));
        lines.extend(block("parameters", parameters(self)));
        lines.extend(
            self.start_value
                .map(|value| ("first guess", format!("its worst case was {}", sure_digits(value, answer.solution())))),
        );
        let ending = match self.stopped {
            Stopped::Converged => "it converged",
            Stopped::LowerBound => "it met the lower bound",
            Stopped::SolveLimit => "it reached its limit, and has NOT converged",
            Stopped::MaxSeconds => "its time was up (max-seconds), and it has NOT converged",
            Stopped::Interrupted => "it was interrupted, and has NOT converged",
        };
        lines.push(("search", format!("{}; {ending}", counted(self.solves, "SDP solve"))));
        f.fields(&heading(answer.question()), &lines)
    }
}

fn parameters(optimum: &Optimum) -> impl Iterator<Item = String> {
    optimum.parameters().iter().zip(&optimum.is_sequence).map(|((name, values), is_sequence)| {
        let list = values.iter().map(text::number).collect::<Vec<_>>().join(", ");
        match formula(values).filter(|_| !optimum.is_table) {
            _ if !is_sequence => format!("{name} = {list}"),
            Some(formula) if values.iter().all(|value| *value == values[0]) => format!("{name}[k] = {formula}"),
            Some(formula) => format!("{name}[k] = {formula}: {list}"),
            None if values.len() > MOST_SHOWN => format!("{name} has {} entries; --json lists them", values.len()),
            None => format!("{name}{} = {list}", if optimum.is_table { ", row by row," } else { "[k]" }),
        }
    })
}

/// A constant, or p/(k + q), if three or more values follow it exactly.
fn formula(values: &[Rational]) -> Option<String> {
    let [first, second, _, ..] = values else { return None };
    if values.iter().all(|value| value == first) {
        return Some(text::number(first));
    }
    let shift = (first != second).then(|| second / (first - second))?;
    let above = first * &shift;
    let fits = values.iter().zip(0..).all(|(value, k)| value * (&shift + Rational::from(k)) == above);
    (fits && above.is_int() && shift > Rational::ZERO).then(|| format!("{above}/(k+{shift})"))
}
