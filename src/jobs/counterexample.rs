//! The exact counterexample, where it is asked for or comes unasked.

use super::setting::Extras;
use crate::error::bad_input;
use crate::theory::{self, Counterexample, Judgement, Verdict};
use crate::{Error, HMatrix, Result};

/// Up to here the exact search costs no more than the rest of the job, and runs unasked.
const UNASKED_N: usize = 15;
/// The search runs a dozen exact eliminations, each of about N⁵ operations.
const MAX_N: usize = 100;

/// `is_relevant` says whether the job is about the paper's problem.
pub fn find(h: &HMatrix, judgement: &Judgement, extras: &Extras, is_relevant: bool) -> Result<Option<Counterexample>> {
    let is_asked = extras.asks_for_counterexample();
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
