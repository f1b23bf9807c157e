//! A proof's bounds and whether they hold, in JSON and on a page.

use std::fmt;

use serde::{Serialize, Serializer};

use super::json::object;
use super::page::{LaidOut, Line, Page, block, validity};
use super::question::{assumptions, heading};
use crate::class::Class;
use crate::jobs::{Bounds, Claim, OptimalRate, Proved, Question, StatedProblem};
use crate::text;

impl Serialize for Proved {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bounds = match &self.claim {
            Claim::OneN(bounds) => bounds,
            Claim::EveryN(rate) => return rate.serialize(serializer),
        };
        let [lower, upper] = bounds.values().map(ToString::to_string);
        object(serializer)
            .with("valid", self.is_valid())
            .with("reason", &self.failure)
            .with_some("text", bounds.question().stated().map(StatedProblem::text))
            .about(bounds.question())
            .with("lower", lower)
            .with("upper", upper)
            .with("gap", bounds.gap())
            .end()
    }
}

/// A false proof's bounds are left out, so that nobody copies them.
impl LaidOut for Proved {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let bounds = match &self.claim {
            Claim::OneN(bounds) => bounds,
            Claim::EveryN(rate) => return rate.lay_out_as(true, f),
        };
        let mut lines = if self.is_valid() { value_lines(bounds) } else { Vec::new() };
        lines.extend(match bounds.question() {
            Question::OnOperator { terms, .. } => class_lines(terms.class),
            Question::Stated(problem) => problem_lines(problem),
        });
        lines.push(validity(self.failure.as_deref()));
        f.fields(&heading(bounds.question()), &lines)
    }
}

fn value_lines(bounds: &Bounds) -> Vec<Line> {
    let ([lower, upper], is_tight) = (bounds.values(), bounds.question().is_tight());
    let mut rate = None;
    if let Some(terms) = bounds.question().terms() {
        rate = OptimalRate::of(terms);
        if lower == upper && is_tight {
            let name =
                rate.filter(|rate| rate.value == *lower).map_or_else(String::new, |rate| format!(" = {}", rate.name));
            return vec![("worst case", format!("exactly {}{name}", text::fraction(lower)))];
        }
    }
    let mut lines = vec![
        (if is_tight { "at least" } else { "SDP at least" }, text::bound(lower, 12, false)),
        ("at most", text::bound(upper, 12, true)),
    ];
    let label = if bounds.has_absolute_gap() { "absolute gap" } else { "relative gap" };
    lines.extend(bounds.gap().map(|gap| (label, format!("{gap:.1e}"))));
    if let Some(OptimalRate { value, name }) = rate.filter(|rate| *lower > rate.value) {
        lines.push(("not optimal", format!("above {name} by at least {}", text::bound(&(lower - value), 4, false))));
    }
    lines
}

fn class_lines(class: &Class) -> Vec<Line> {
    let unnamed = class.inequalities().iter().filter(|_| !class.is_named());
    let mut lines: Vec<Line> = unnamed.map(|inequality| ("inequality", inequality.to_string())).collect();
    if !class.is_tight() {
        let meaning = "the class is not tight. The upper bound holds for the worst case. The lower one says only that these \
                       inequalities prove nothing better: the points that attain it need not come from an operator";
        lines.push(("note", meaning.into()));
    } else if !class.has_fixed_point() {
        lines.push(("note", "both bounds are on a supremum, which operators approach as ‖v‖ grows".into()));
    }
    lines
}

fn problem_lines(problem: &StatedProblem) -> Vec<Line> {
    let mut lines = block("method", problem.text().unwrap_or_default().lines().map(str::trim));
    lines.extend(assumptions(problem));
    if problem.text().is_none() {
        let meaning = "both bounds are on the SDP that the proof's file states. Nothing checks that against a script";
        lines.push(("note", meaning.into()));
    } else if !problem.is_tight() {
        let meaning = "a class is not tight. The upper bound holds for the worst case. The lower one says only that \
                       these inequalities prove nothing better";
        lines.push(("note", meaning.into()));
    }
    lines
}
