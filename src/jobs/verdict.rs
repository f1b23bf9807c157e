//! A verdict with its reason, whether it was reached in fractions or in floats.

use serde::{Serialize, Serializer};

use crate::theory::{Certificate, Invariant, Judgement};
use crate::{Rational, text, to_f64};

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
    pub reason: String,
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

pub fn basis(is_exact: bool) -> &'static str {
    if is_exact { "exact" } else { "rounded" }
}

pub fn fields(judgement: &Judgement, n: usize) -> VerdictFields {
    let basis = basis(judgement.is_exact());
    VerdictFields { verdict: judgement.verdict().to_string(), basis, reason: reason(judgement, n) }
}

pub fn reason(judgement: &Judgement, n: usize) -> String {
    const SHOWN: usize = 4;
    if let Some(missed) = &missed(judgement) {
        let InvariantRow { m, value, target } = missed;
        let miss = missed.miss().map_or_else(String::new, |miss| format!(" (off by {miss})"));
        return format!("the invariant P({},{m}) is {}, not {}{miss}", n - 1, value.text(), target.text());
    }
    let negative = Vec::from_iter(certificates(judgement).into_iter().filter(|entry| entry.value.is_negative()));
    let equation = |CertificateRow { k, j, value }: &CertificateRow| format!("λ⋆({k},{j}) = {}", value.text());
    let listed: Vec<String> = negative.iter().take(SHOWN).map(equation).collect();
    match negative.len() {
        0 => "the invariants hold and no certificate is negative".into(),
        1..=SHOWN => format!("the invariants hold, but {}", listed.join(", ")),
        count => format!("the invariants hold, but {count} certificates are negative: {}, …", listed.join(", ")),
    }
}
