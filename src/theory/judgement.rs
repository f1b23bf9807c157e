//! The verdict, with its allowance for rounding.

use super::invariants::{misses_any, misses_by_length};
use super::{Check, Verdict, check, check_rounded};
use crate::exact::Accuracy;
use crate::method::Precision;
use crate::{HMatrix, Method, Result};

/// A verdict that allows for rounded decimals, and what it rests on. No other case will be added.
#[derive(Debug, Clone, PartialEq)]
pub enum Judgement {
    /// The exact verdict of the matrix as typed.
    AsTyped(Check),
    /// The matrix as typed is not invariant, but the simplest fractions within its rounding are.
    Snapped(Check),
    /// Neither is invariant, but the entries are full-precision floats, invariant to rounding level.
    Float(Check<f64>),
}

impl Judgement {
    /// The verdict, whatever it rests on.
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::AsTyped(check) | Self::Snapped(check) => check.verdict,
            Self::Float(check) => check.verdict,
        }
    }

    pub(crate) fn is_exact(&self) -> bool {
        matches!(self, Self::AsTyped(_))
    }
}

/// The verdict of `method`, allowing for the rounding of its file's decimals, or of its floats and irrational numbers.
pub(crate) fn judge(method: &Method) -> Result<Judgement> {
    let (h, accuracy) = method.steps_with_accuracy()?;
    Ok(match accuracy {
        Accuracy::Exact => judge_typed(&h, || method.snapped(), method.precision()),
        Accuracy::Guessed => Judgement::Snapped(check(&h)),
        Accuracy::Rounded => {
            let precision = method.precision().unwrap_or(Precision::Double);
            check_rounded(&h, precision).map_or_else(|_| Judgement::Snapped(check(&h)), Judgement::Float)
        }
    })
}

/// For N = 1, 2, and so on: false only if [`judge`] would find that leading block not invariant. It takes O(N²) in all.
pub(crate) fn may_be_invariant(method: &Method, precision: Option<Precision>) -> Result<Vec<bool>> {
    let h = method.steps_with_accuracy()?.0;
    let readings = [
        Some(misses_by_length(&h)),
        method.snapped().map(|snapped| misses_by_length(&snapped)),
        precision.map(|precision| super::float::misses_by_length(&h, precision)),
    ];
    Ok((0..h.n()).map(|place| readings.iter().flatten().any(|misses| !misses[place])).collect())
}

pub(crate) fn judge_typed(
    h: &HMatrix,
    snapped: impl FnOnce() -> Option<HMatrix>,
    precision: Option<Precision>,
) -> Judgement {
    let typed = check(h);
    if typed.verdict != Verdict::NotInvariant {
        return Judgement::AsTyped(typed);
    }
    let snapped = snapped().filter(|h| !misses_any(h)).map(|h| check(&h));
    if let Some(check) = snapped.filter(|check| check.verdict != Verdict::NotInvariant) {
        return Judgement::Snapped(check);
    }
    match precision.map(|precision| check_rounded(h, precision)) {
        Some(Ok(check)) if check.verdict != Verdict::NotInvariant => Judgement::Float(check),
        _ => Judgement::AsTyped(typed),
    }
}
