//! A worst operator or worst samples, in JSON and on a page.

use std::fmt;

use serde::{Serialize, Serializer};

use super::json::object;
use super::page::{LaidOut, Line, Page};
use super::question::{assumptions, heading};
use super::solution::{SolutionFields, headline};
use super::verdict::{counterexample_fields, counterexample_line};
use crate::jobs::solution::{bounds, value_text};
use crate::jobs::{ReplayedSamples, Witness, Worst, WorstOperator};
use crate::operator::Extension;
use crate::text;

impl Serialize for Worst {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (question, pep) = (self.question(), self.solution().map(SolutionFields));
        let object = object(serializer).with("name", question.name()).about(question);
        match &self.witness {
            Witness::Operator(worst) => {
                let WorstOperator { found, note, counterexample, .. } = &**worst;
                let is_operator = found.operator.is_extended();
                let attains = worst.attains_worst_case().filter(|_| is_operator || question.is_tight());
                object
                    .with("note", note)
                    .with("is_operator", is_operator)
                    .with("dimension", found.operator.start().len())
                    .with("attained", found.attained)
                    .with("attains_worst_case", attains)
                    .with("angle", found.angle)
                    .with("ended_early", self.stop)
                    .with("pep", pep)
                    .with("counterexample", counterexample.as_ref().map(|(exact, _)| counterexample_fields(exact)))
            }
            Witness::Samples(replay) => object
                .with("is_operator", false)
                .with("dimension", replay.tables.start.len())
                .with("attained", replay.attained)
                .with("attains_worst_case", replay.attains_worst_case())
                .with("violation", replay.violation)
                .with("note", &replay.fault)
                .with("ended_early", self.stop)
                .with("pep", pep)
                .with_nulls(&["angle", "counterexample"]),
        }
        .end()
    }
}

impl LaidOut for Worst {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let (mut lines, last_lines) = match &self.witness {
            Witness::Operator(worst) => {
                let counterexample =
                    worst.counterexample.as_ref().map(|(exact, rate)| counterexample_line(exact, rate));
                let note = worst.note.clone().map(|words| ("note", words));
                (operator_lines(worst, self.is_faithful()), counterexample.into_iter().chain(note).collect())
            }
            Witness::Samples(replay) => (replay_lines(replay), assumptions(&replay.problem)),
        };
        let unsolved = self.solution().filter(|solution| solution.value().is_none());
        lines.extend(unsolved.and_then(bounds).map(|bounds| ("SDP's bounds", bounds)));
        lines.extend(
            self.stop.map(|cause| ("search", format!("ended early, since {cause}, so this is the best so far"))),
        );
        f.fields(&heading(self.question()), &[lines, last_lines].concat())
    }
}

fn operator_lines(worst: &WorstOperator, is_faithful: bool) -> Vec<Line> {
    let (found, operator) = (&worst.found, &worst.found.operator);
    let (space, attained) = (format!("in dimension {}", operator.start().len()), text::digits(found.attained, 8));
    let meaning = match worst.attains_worst_case() {
        Some(true) => "the worst case",
        _ if worst.is_rounding() => "NOT a bound: it is above the SDP's, so it is the rounding of the simulation",
        _ if is_faithful => "a lower bound on the worst case",
        _ => "only a lower bound: it does NOT match the value that it was built for",
    };
    let shape = match operator.extension {
        Extension::Rotation { angle, scale } if (scale - 1.0).abs() > 1e-12 => {
            format!(": a rotation by {} radians, times {}", text::digits(angle, 7), text::digits(scale, 7))
        }
        Extension::Rotation { angle, .. } => format!(": a rotation by {} radians", text::digits(angle, 7)),
        _ => String::new(),
    };
    let mut lines = match (operator.is_extended(), worst.class.is_tight()) {
        (true, _) => {
            vec![("operator", space + &shape), ("attained", format!("{attained} in a simulation, which is {meaning}"))]
        }
        (false, true) => vec![
            ("samples", space + ", less the shortest residual v; operators approach them as ‖v‖ grows"),
            ("their value", format!("{attained}, which is {meaning}")),
        ],
        (false, false) => vec![
            ("samples", space + "; they meet the class's inequalities, but need not come from an operator"),
            ("their value", attained + ", which need not be a lower bound on the worst case; --linear gives one"),
        ],
    };
    lines.extend(
        operator
            .errors()
            .map(|errors| ("noise", format!("the operator comes with the {} worst errors", errors.nrows()))),
    );
    lines.extend(found.solution.as_ref().map(|solution| ("SDP's value", value_text(solution))));
    lines
}

fn replay_lines(replay: &ReplayedSamples) -> Vec<Line> {
    let meaning = match (&replay.fault, replay.attains_worst_case()) {
        (Some(fault), _) => &format!("is NOT a bound: {fault}"),
        (_, Some(true)) => "is the worst case",
        _ if replay.problem.is_tight() => "is a lower bound on the worst case",
        _ => "need not be a lower bound on the worst case: a class that is not tight may have no member through them",
    };
    let (dimension, violation) = (replay.tables.start.len(), replay.violation.max(f64::EPSILON));
    let miss = text::float_bound(violation, 1, true).replace(".e", "e");
    vec![
        ("samples", format!("in dimension {dimension}; they meet each inequality to a relative error of {miss}")),
        ("attained", format!("{} when the method runs on them, which {meaning}", text::digits(replay.attained, 8))),
        ("SDP's value", headline(true, &replay.solution)),
    ]
}
