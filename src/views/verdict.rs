//! The paper's verdict and its counterexample, in words and in JSON.

use serde::Serialize;
use serde::ser::SerializeMap;

use super::json::Object;
use super::page::Line;
use crate::exact::Accuracy;
use crate::jobs::verdict::{self, VerdictFields, missed, reason};
use crate::jobs::{Agreement, Theorem};
use crate::pep::Solution;
use crate::theory::{Certificate, Counterexample, Judgement, Verdict};
use crate::{Method, text, to_f64};

const ROUNDED: &str = "the method has irrational numbers, floats, or step sizes whose digits double at each step, so it \
                       is worked out to 38 digits, and its H-matrix rounded to 20";
const GUESSED: &str = "each float of the method was taken as the simple fraction that rounds to it";

impl<M: SerializeMap> Object<M> {
    pub fn with_verdict(self, judgement: &Judgement, n: usize) -> Self {
        let VerdictFields { verdict, basis, reason } = verdict::fields(judgement, n);
        self.with("verdict", verdict).with("basis", basis).with("reason", reason)
    }
}

/// The verdict's lines of a report. `method` has its matrix worked out.
pub fn lines(judgement: &Judgement, method: &Method) -> Vec<Line> {
    let word = if judgement.verdict() == Verdict::Optimal { "optimal" } else { "not optimal" };
    let is_invariant = judgement.verdict() != Verdict::NotInvariant;
    let caveat = match judgement {
        Judgement::AsTyped(_) => "",
        Judgement::Float(_) if !is_invariant => ", in f64",
        _ => ", up to rounding",
    };
    let verdict = ("verdict", format!("{word}{caveat}: {}", reason(judgement, method.n())));
    let in_verdict = format!("{ROUNDED}, and in the verdict differences at the rounding level of f64 count as zero");
    let rounding = match (method.accuracy(), judgement) {
        (Accuracy::Rounded, _) => Some(&*in_verdict),
        (Accuracy::Guessed, _) => Some(GUESSED),
        (_, Judgement::Snapped(_)) => Some(
            "the decimals as typed miss the invariants, so the verdict is for the simplest fractions that round to \
             them; --snap uses those fractions throughout, and --exact judges what is typed",
        ),
        (_, Judgement::Float(_)) if is_invariant => {
            Some("the verdict was reached in floats, where differences at rounding level count as zero")
        }
        _ if method.has_rounded_decimals() => near_miss(judgement),
        _ => relative_miss(judgement)
            .filter(|miss| *miss < 1e-13)
            .map(|_| "so near a miss may come from floats, which are taken as typed; if it does, give fractions"),
    };
    [verdict].into_iter().chain(rounding.map(|words| ("rounding", words.into()))).collect()
}

fn relative_miss(judgement: &Judgement) -> Option<f64> {
    missed(judgement).map(|missed| (missed.value.float() / missed.target.float() - 1.0).abs())
}

/// Advice for a miss that a file's decimals may have caused.
fn near_miss(judgement: &Judgement) -> Option<&'static str> {
    const NEAR_MISS: f64 = 1e-2;
    (relative_miss(judgement)? < NEAR_MISS).then_some(match judgement {
        Judgement::Float(_) => "--float takes the decimals as typed; if they are rounded, try --snap",
        _ => "so near a miss may come from rounded decimals; if they are, give fractions or all 17 digits",
    })
}

/// For a report with no verdict.
pub fn rounding_line(method: &Method) -> Option<Line> {
    let words = match method.accuracy() {
        Accuracy::Rounded => ROUNDED,
        Accuracy::Guessed => GUESSED,
        Accuracy::Exact => return None,
    };
    Some(("rounding", words.into()))
}

/// The verdict on the problem's class, and whether the SDP agrees.
pub fn theorem_lines(theorem: &Theorem, method: &Method, solution: &Solution) -> Vec<Line> {
    let mut lines = lines(&theorem.judgement, method);
    if !theorem.scale.is_one() {
        let scale = text::fraction(&theorem.scale);
        lines[0].1 +=
            &format!(", for {scale} times the steps, which is the method on the nonexpansive I − A/({scale})");
    }
    lines.extend(theorem.counterexample.as_ref().map(|found| counterexample_line(found, &theorem.rate.name)));
    let rate = &theorem.rate.name;
    let agreement = match theorem.agreement(solution) {
        Agreement::Agree if theorem.judgement.verdict() == Verdict::Optimal => {
            format!("they agree: the worst case is {rate}")
        }
        Agreement::Agree => format!("they agree: the worst case is above {rate}"),
        Agreement::TooClose => {
            format!("the excess over {rate} is too small for the SDP to see; `pep-run prove` shows it exactly")
        }
        Agreement::Rounding => format!(
            "no conflict: the SDP solves the matrix as typed, and rounding has made that {}% worse than {rate}",
            text::digits(100.0 * (solution.primal / to_f64(&theorem.rate.value) - 1.0), 2)
        ),
        Agreement::Disagree => {
            "they DISAGREE, so one is wrong; `pep-run prove` settles it exactly. Please report this".into()
        }
        Agreement::Unknown | Agreement::NotApplicable => "not compared: the SDP was not solved".into(),
    };
    lines.push(("SDP vs verdict", agreement));
    lines
}

#[derive(Serialize)]
pub struct CounterexampleFields {
    kind: &'static str,
    pair: Option<[usize; 2]>,
    epsilon: Option<String>,
    value: String,
    excess: String,
}

pub fn counterexample_fields(found: &Counterexample) -> CounterexampleFields {
    let perturbation = found.perturbation.as_ref();
    CounterexampleFields {
        kind: if perturbation.is_some() { "perturbation" } else { "cyclic" },
        pair: perturbation.map(|step| [step.certificate.k, step.certificate.j]),
        epsilon: perturbation.map(|step| step.epsilon.to_string()),
        value: found.value.to_string(),
        excess: found.excess.to_string(),
    }
}

pub fn counterexample_line(found: &Counterexample, rate: &str) -> Line {
    let instance = found.perturbation.as_ref().map_or("on the cyclic operator".into(), |step| {
        let (Certificate { k, j, .. }, epsilon) = (&step.certificate, text::fraction(&step.epsilon));
        format!("on an operator built from λ⋆({k},{j}) < 0, with a perturbation ε = {epsilon}")
    });
    let percent = 100.0 * to_f64(&(&found.excess / (&found.value - &found.excess)));
    let share = if percent.is_normal() { format!(" ({}%)", text::digits(percent, 3)) } else { String::new() };
    (
        "counterexample",
        format!(
            "{instance}, the method exceeds {rate} by {}{share}; its worst case may be larger still",
            text::fraction(&found.excess)
        ),
    )
}
