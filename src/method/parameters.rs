//! What the parameters of several named methods share.

use crate::Result;
use crate::error::quoted;
use crate::spec::Spec;

pub(super) fn needs_length() -> crate::Error {
    bad_input!("it needs a length: give N with -N, or the number of steps with --steps")
}

/// The paper's N′. It takes 2 ≤ N′ ≤ N−2; the two ends beyond give OHM and Dual-OHM.
pub(super) fn require_split(split: usize, n: usize) -> Result<usize> {
    refuse_if!(!(1..n).contains(&split), "split is {split}, but must be from 1 to N−1 = {}", n - 1);
    Ok(split)
}

pub(super) fn parents(spec: &mut Spec) -> Result<Vec<usize>> {
    let text = spec.text("parents").ok_or_else(|| bad_input!("it needs parents, as in vertex:parents=3-4-4"))?;
    let parent = |item: &str| item.parse().map_err(|_| bad_input!("the parent {} is not a whole number", quoted(item)));
    unbracketed(&text).0.split_terminator(['-', ',']).map(parent).collect()
}

/// A list may stand in square brackets, which tells one of a single entry from a constant.
pub(super) fn unbracketed(text: &str) -> (&str, bool) {
    text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).map_or((text, false), |inner| (inner, true))
}
