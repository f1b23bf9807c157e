//! The exact counterexample, as the main job and `check` report it.

use serde::Serialize;

use super::{Extras, Line};
use crate::error::bad_input;
use crate::theory::{self, Counterexample, Judgement, Verdict};
use crate::{Error, HMatrix, Result, text, to_f64};

/// Up to here the exact search costs no more than the rest of the job, and runs unasked.
const UNASKED_N: usize = 15;
/// The search runs a dozen exact eliminations, each of about N⁵ operations.
const MAX_N: usize = 100;

/// `is_relevant` says whether the job is about the paper's problem.
pub fn find(h: &HMatrix, judgement: &Judgement, extras: &Extras, is_relevant: bool) -> Result<Option<Counterexample>> {
    let is_asked = extras.counterexample || extras.pair.is_some();
    let is_due = is_relevant && judgement.is_exact() && judgement.verdict() != Verdict::Optimal && h.n() <= UNASKED_N;
    if !is_asked && !is_due {
        return Ok(None);
    } else if !judgement.is_exact() {
        return Err(bad_input!(
            "an exact counterexample needs an exact verdict, and this one is rounded; for a file, add --snap or --exact"
        ));
    } else if h.n() > MAX_N {
        return Err(Error::TooLarge(format!(
            "N = {} is above the limit of {MAX_N} for an exact counterexample",
            h.n()
        )));
    }
    theory::counterexample(h, extras.pair).map_err(|error| error.at("--pair"))
}

#[derive(Serialize)]
pub struct Fields {
    kind: &'static str,
    pair: Option<[usize; 2]>,
    epsilon: Option<String>,
    value: String,
    excess: String,
}

pub fn fields(found: &Counterexample) -> Fields {
    let perturbation = found.perturbation.as_ref();
    Fields {
        kind: if perturbation.is_some() { "perturbation" } else { "cyclic" },
        pair: perturbation.map(|step| [step.certificate.k, step.certificate.j]),
        epsilon: perturbation.map(|step| step.epsilon.to_string()),
        value: found.value.to_string(),
        excess: found.excess.to_string(),
    }
}

pub fn line(found: &Counterexample, rate: &str) -> Line {
    let instance = found.perturbation.as_ref().map_or("the cyclic operator".into(), |step| {
        format!(
            "G₀ + εδ for the pair ({},{}), with ε = {},",
            step.certificate.k,
            step.certificate.j,
            text::fraction(&step.epsilon)
        )
    });
    let percent = 100.0 * to_f64(&(&found.excess / (&found.value - &found.excess)));
    let share = if percent.is_normal() { format!(" ({}%)", text::digits(percent, 3)) } else { String::new() };
    ("counterexample", format!("{instance} exceeds {rate} by {}{share}", text::fraction(&found.excess)))
}
