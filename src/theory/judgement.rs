//! The verdict, with its allowance for rounding.

use super::invariants::{exactly, misses_any, misses_by_length};
use super::{Certificate, Check, Verdict, check, check_float, check_rounded};
use crate::exact::Accuracy;
use crate::method::{Assembly, Precision, column_sums};
use crate::{HMatrix, Method, Result, to_f64};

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

    fn invariant_in_floats(self) -> Option<Check<f64>> {
        let check = match self {
            Self::Float(check) => check,
            Self::AsTyped(Check { verdict, certificates, .. }) | Self::Snapped(Check { verdict, certificates, .. }) => {
                let in_floats = |Certificate { k, j, value }| Certificate { k, j, value: to_f64(&value) };
                Check {
                    verdict,
                    missed_invariant: None,
                    certificates: certificates.into_iter().map(in_floats).collect(),
                }
            }
        };
        (check.verdict != Verdict::NotInvariant).then_some(check)
    }

    /// Names the invariant of degree `m` as the one that is missed, unless its exact value would be slow to find.
    fn with_missed(mut self, h: &HMatrix, m: usize) -> Self {
        const MOST_DEGREE: usize = 8;
        if let (Self::AsTyped(check) | Self::Snapped(check), ..=MOST_DEGREE) = (&mut self, m) {
            check.missed_invariant = exactly(&column_sums(h.rows())).nth(m - 1);
        }
        self
    }

    pub(crate) fn is_exact(&self) -> bool {
        matches!(self, Self::AsTyped(_))
    }
}

/// The verdict of `method`, allowing for the rounding of its file's decimals, or of its floats and irrational numbers.
pub(crate) fn judge(method: &Method) -> Result<Judgement> {
    let ((h, accuracy), precision) = (method.steps_with_accuracy()?, method.precision());
    let as_one = |precision: Option<Precision>| match accuracy {
        Accuracy::Exact => judge_typed(&h, || method.snapped(), precision),
        Accuracy::Guessed => Judgement::Snapped(check(&h)),
        Accuracy::Rounded => check_rounded(&h, precision.unwrap_or(Precision::Double))
            .map_or_else(|_| Judgement::Snapped(check(&h)), Judgement::Float),
    };
    let assembly = match method.rounded_assembly() {
        None => return Ok(as_one(precision)),
        Some(Assembly::Part(only)) => return judge(&only),
        Some(assembly) => assembly,
    };
    let whole = as_one(None);
    if accuracy != Accuracy::Rounded && whole.verdict() != Verdict::NotInvariant {
        return Ok(whole);
    } else if let Some(glued) = from_parts(&assembly, judge) {
        return Ok(Judgement::Float(glued));
    }
    // The first invariant that misses may do so only by rounding, so floats pick one that truly does.
    let clear_miss =
        check_rounded(&h, precision.unwrap_or(Precision::Double)).ok().and_then(|check| check.missed_invariant);
    Ok(match (clear_miss, assembly) {
        (Some(miss), _) => whole.with_missed(&h, miss.m),
        (None, Assembly::Restarted(..)) => check_float(&h).map_or(whole, Judgement::Float),
        // Some part is not invariant, though by too little for floats to see.
        _ if whole.verdict() != Verdict::NotInvariant => Judgement::Snapped(check(&h)),
        _ => whole,
    })
}

/// The verdict in floats, which takes any decimals as they are typed.
pub(crate) fn judge_in_floats(method: &Method) -> Result<Judgement> {
    let whole = |precision| check_rounded(&method.steps_with_accuracy()?.0, precision).map(Judgement::Float);
    match method.rounded_assembly() {
        None => whole(method.precision().unwrap_or(Precision::Double)),
        Some(Assembly::Part(only)) => judge_in_floats(&only),
        Some(parts) => from_parts(&parts, judge_in_floats)
            .map_or_else(|| whole(Precision::Double), |glued| Ok(Judgement::Float(glued))),
    }
}

/// The certificates of a glued method, from those of its parts, if each is invariant. So a part is allowed its own
/// rounding, and no other part's: single precision elsewhere could hide a small negative certificate.
fn from_parts(assembly: &Assembly, judge: fn(&Method) -> Result<Judgement>) -> Option<Check<f64>> {
    let [(first, first_n), (second, second_n)] = match assembly {
        Assembly::Part(method) => return judge(method).ok()?.invariant_in_floats(),
        Assembly::Glued(parts) => &**parts,
        Assembly::Restarted(..) => return None,
    };
    let (mut glued, later, n) = (from_parts(first, judge)?, from_parts(second, judge)?, first_n + second_n);
    let share = |above: usize, below: usize| above as f64 / below as f64;
    glued.certificates.iter_mut().for_each(|certificate| certificate.value *= share(*first_n, n));
    let moved = |Certificate { k, j, value }| Certificate {
        k: k + first_n,
        j: j + first_n,
        value: value * share(n, *second_n),
    };
    let seam = Certificate { k: n, j: *first_n, value: share(*first_n, *second_n) };
    glued.certificates.extend(later.certificates.into_iter().map(moved).chain([seam]));
    glued.certificates.sort_by_key(|certificate| (certificate.k, certificate.j));
    Some(if later.verdict == Verdict::Optimal { glued } else { Check { verdict: later.verdict, ..glued } })
}

/// For N = 1, 2, and so on: false only if [`judge`] would find that leading block not invariant. It takes O(N²) in all.
pub(crate) fn may_be_invariant(method: &Method, precision: Option<Precision>) -> Result<Vec<bool>> {
    let (h, snapped) = (method.steps_with_accuracy()?.0, method.snapped());
    let tests = |h: &HMatrix| {
        [Some(misses_by_length(h)), precision.map(|precision| super::float::misses_by_length(h, precision))]
    };
    let readings = Vec::from_iter(std::iter::once(&*h).chain(&snapped).flat_map(tests).flatten());
    Ok((0..h.n()).map(|place| readings.iter().any(|misses| !misses[place])).collect())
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
