//! What the parameters of several named methods share.

use super::Length;
use crate::Result;
use crate::error::quoted;
use crate::spec::{Spec, parse_whole};

pub(super) fn needs_length() -> crate::Error {
    bad_input!("it needs a length: put one in the name, as in ohm:N=5 or feg:steps=4, or give -N or --steps")
}

/// The length in a name such as `ohm:N=5` or `feg:steps=4`, or else the one that is given beside the name.
pub(super) fn length_of(spec: &mut Spec, beside: Option<Length>) -> Result<Option<Length>> {
    refuse_if!(
        spec.take("n").is_some(),
        "n could be the number of points or the number of steps; write N=… for the first, or steps=… for the second"
    );
    let mut whole = |key: &str| spec.take(key).map(|text| parse_whole(key, &text)).transpose();
    let in_name = match (whole("N")?, whole("steps")?) {
        (Some(_), Some(_)) => refuse!("give either N or steps, but not both"),
        (n, steps) => n.map(Length::N).or(steps.map(Length::Steps)),
    };
    if let (Some(in_name), Some(beside)) = (in_name, beside) {
        let (named, other) = (in_name.steps()?, beside.steps()?);
        refuse_if!(
            named != other,
            "its name asks for {named} steps, but the length beside it for {other}; give only one"
        );
    }
    Ok(in_name.or(beside))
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
