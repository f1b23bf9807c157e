//! A verdict with its reason, in words and in JSON.

use serde::{Serialize, Serializer};

use super::Line;
use crate::exact::Accuracy;
use crate::theory::{Certificate, Invariant, Judgement, Verdict};
use crate::{Method, Rational, text, to_f64};

const ROUNDED: &str = "the method has irrational numbers, floats, or a schedule whose digits double at each step, so it \
                       is worked out to 38 digits, and its H-matrix rounded to 20";
const GUESSED: &str = "each float of the method was taken as the simple fraction that it rounds";

/// In JSON an exact number is a string, and a float a number.
#[derive(Debug, Clone)]
pub enum Value {
    Exact(Rational),
    Float(f64),
}

impl From<Rational> for Value {
    fn from(value: Rational) -> Self {
        Self::Exact(value)
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Float(value)
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Exact(value) => serializer.collect_str(value),
            Self::Float(value) => value.serialize(serializer),
        }
    }
}

impl Value {
    pub fn float(&self) -> f64 {
        match self {
            Self::Exact(value) => to_f64(value),
            Self::Float(value) => *value,
        }
    }

    pub fn is_negative(&self) -> bool {
        // A negative fraction too small for f64 becomes −0.
        self.float().is_sign_negative()
    }

    pub fn text(&self) -> String {
        match self {
            Self::Exact(value) => text::fraction(value),
            Self::Float(value) if value.is_finite() => text::digits(*value, 10),
            Self::Float(_) => "beyond f64".into(),
        }
    }
}

#[derive(Serialize, Debug, Clone)]
pub struct InvariantRow {
    pub m: usize,
    pub value: Value,
    pub target: Value,
}

impl<T: Into<Value>> From<Invariant<T>> for InvariantRow {
    fn from(Invariant { m, value, target, .. }: Invariant<T>) -> Self {
        Self { m, value: value.into(), target: target.into() }
    }
}

impl InvariantRow {
    /// value − target, unless that is zero.
    pub fn miss(&self) -> Option<String> {
        match (&self.value, &self.target) {
            (Value::Exact(value), Value::Exact(target)) => {
                (value != target).then(|| text::bound(&(value - target), 3, value < target))
            }
            (value, target) => match value.float() - target.float() {
                0.0 => None,
                miss => Some(if miss.is_finite() { text::digits(miss, 3) } else { "an unknown amount".into() }),
            },
        }
    }
}

#[derive(Serialize, Debug, Clone)]
pub struct CertificateRow {
    pub k: usize,
    pub j: usize,
    pub value: Value,
}

/// The JSON fields that every verdict has.
#[derive(Serialize, Debug, Clone)]
pub struct VerdictFields {
    pub verdict: String,
    pub basis: &'static str,
    reason: String,
}

pub fn missed(judgement: &Judgement) -> Option<InvariantRow> {
    match judgement {
        Judgement::AsTyped(check) | Judgement::Snapped(check) => check.missed_invariant.clone().map(Into::into),
        Judgement::Float(check) => check.missed_invariant.clone().map(Into::into),
    }
}

pub fn certificates(judgement: &Judgement) -> Vec<CertificateRow> {
    fn rows<T: Clone + Into<Value>>(all: &[Certificate<T>]) -> Vec<CertificateRow> {
        all.iter().map(|entry| CertificateRow { k: entry.k, j: entry.j, value: entry.value.clone().into() }).collect()
    }
    match judgement {
        Judgement::AsTyped(check) | Judgement::Snapped(check) => rows(&check.certificates),
        Judgement::Float(check) => rows(&check.certificates),
    }
}

pub fn fields(judgement: &Judgement, n: usize) -> VerdictFields {
    let basis = if judgement.is_exact() { "exact" } else { "rounded" };
    VerdictFields { verdict: judgement.verdict().to_string(), basis, reason: reason(judgement, n) }
}

fn reason(judgement: &Judgement, n: usize) -> String {
    const SHOWN: usize = 4;
    if let Some(missed) = &missed(judgement) {
        let InvariantRow { m, value, target } = missed;
        let miss = missed.miss().map_or_else(String::new, |miss| format!(" (off by {miss})"));
        return format!("the invariant P({},{m}) is {}, not {}{miss}", n - 1, value.text(), target.text());
    }
    let negative: Vec<CertificateRow> =
        certificates(judgement).into_iter().filter(|entry| entry.value.is_negative()).collect();
    let listed: Vec<String> = negative
        .iter()
        .take(SHOWN)
        .map(|entry| format!("λ⋆({},{}) = {}", entry.k, entry.j, entry.value.text()))
        .collect();
    match negative.len() {
        0 => "the invariants hold and no certificate is negative".into(),
        1..=SHOWN => format!("the invariants hold, but {}", listed.join(", ")),
        count => format!("the invariants hold, but {count} certificates are negative: {}, …", listed.join(", ")),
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
    let rounding = match (method.accuracy(), judgement) {
        (Accuracy::Rounded, _) => {
            return vec![
                verdict,
                (
                    "rounding",
                    format!("{ROUNDED}, and in the verdict differences at the rounding level of f64 count as zero"),
                ),
            ];
        }
        (Accuracy::Guessed, _) => Some(GUESSED),
        (_, Judgement::Snapped(_)) => Some(
            "the decimals as typed are not invariant, so the verdict is that of the simplest fractions within their \
             rounding; --snap uses those throughout, and --exact judges what is typed",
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
