//! A proof's bounds, and whether they hold.

use std::fmt;

use serde::{Serialize, Serializer};

use super::Setting;
use super::setting::ProblemFields;
use super::theorem::Rate;
use crate::exact::Accuracy;
use crate::pep::Options;
use crate::theory::{self, Judgement};
use crate::verify::Proof;
use crate::views::page::{LaidOut, Page};
use crate::{Method, Rational, Result, text, to_f64};

/// Bounds further apart than this are true, but less than the user hoped for.
const EXPECTED_GAP: f64 = 1e-6;

/// A proof, and what the verifier made of it.
#[derive(Debug, Clone)]
pub struct ProofReport {
    name: String,
    proof: Proof,
    /// The first condition that fails.
    failure: Option<String>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Document<'a> {
    valid: bool,
    reason: Option<&'a str>,
    #[serde(flatten)]
    problem: ProblemFields,
    lower: String,
    upper: String,
    gap: Option<f64>,
}

/// Proves both bounds on the worst case of `method`, in exact arithmetic.
#[deprecated(note = "use `Proved::new` for a report, or `proof::prove` for the proof itself")]
pub fn prove(method: &Method, setting: &Setting, options: &Options) -> Result<ProofReport> {
    proved(method, setting, options)
}

pub(super) fn proved(method: &Method, setting: &Setting, options: &Options) -> Result<ProofReport> {
    method.require_one_operator().map_err(|error| error.with_advice("`analysis::Proved::new` takes it"))?;
    crate::verify::require_size(method.n())?;
    let (note, (method, problem)) = (setting.note(method), setting.prepare(method, options)?);
    let (proof, early_end) = crate::prove::prove_with_early_end(&problem, options)?;
    let mut report = ProofReport { name: method.name().into(), proof, failure: None, warnings: Vec::new() };
    report.warnings.extend(note);
    if method.accuracy() == Accuracy::Rounded {
        report.warnings.push("this proof is for the H-matrix rounded to 20 digits, which the proof holds".into());
    } else if method.has_rounded_decimals() && matches!(theory::judge(&method)?, Judgement::Snapped(_)) {
        report.warnings.push(
            "this proof is for the decimals as typed; --snap proves the fractions that they seem to stand for".into(),
        );
    }
    report.warnings.extend(gap_warning(report.gap(), early_end));
    Ok(report)
}

pub(super) fn gap(lower: &Rational, upper: &Rational) -> Option<f64> {
    if lower == upper { Some(0.0) } else { (*lower > Rational::ZERO).then(|| to_f64(&((upper - lower) / lower))) }
}

pub(super) fn gap_warning(gap: Option<f64>, early_end: Option<&str>) -> Option<String> {
    let cause = early_end.map_or_else(String::new, |cause| format!(": it ended early, since {cause}"));
    gap.is_none_or(|gap| gap > EXPECTED_GAP)
        .then(|| format!("both bounds are proved, but the solver did not bring them within 1e-6 of each other{cause}"))
}

pub(super) fn verdict(failure: Option<&str>) -> super::Line {
    ("proof", failure.map_or("valid, in exact arithmetic".into(), |reason| format!("NOT VALID: {reason}")))
}

/// Checks `proof` in exact arithmetic. `name` heads the report.
#[deprecated(note = "use `Proved::read` for a report, or `proof::verify` for the verdict alone")]
pub fn verify(name: impl Into<String>, proof: Proof) -> ProofReport {
    verified(name, proof)
}

pub(super) fn verified(name: impl Into<String>, proof: Proof) -> ProofReport {
    let failure = crate::prove::verify(&proof).err().map(|failure| failure.to_string());
    ProofReport { name: name.into(), proof, failure, warnings: Vec::new() }
}

impl ProofReport {
    /// The proof.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    /// The name of the method, or of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether both bounds hold.
    pub fn is_valid(&self) -> bool {
        self.failure.is_none()
    }

    /// Where the proof may be less than was meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn gap(&self) -> Option<f64> {
        gap(&self.proof.lower, &self.proof.upper)
    }
}

impl Serialize for ProofReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let Proof { problem, lower, upper, .. } = &self.proof;
        let document = Document {
            valid: self.is_valid(),
            reason: self.failure.as_deref(),
            problem: ProblemFields::of(problem),
            lower: lower.to_string(),
            upper: upper.to_string(),
            gap: self.gap(),
        };
        document.serialize(serializer)
    }
}

/// A false proof's bounds are left out, so that nobody copies them.
impl LaidOut for ProofReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let Proof { problem, lower, upper, .. } = &self.proof;
        let (rate, class) = (Rate::of(problem), problem.class());
        let mut lines = Vec::new();
        if self.is_valid() && lower == upper && class.is_tight() {
            let name =
                rate.filter(|rate| rate.value == *lower).map_or_else(String::new, |rate| format!(" = {}", rate.name));
            lines.push(("worst case", format!("exactly {}{name}", text::fraction(lower))));
        } else if self.is_valid() {
            lines.push((if class.is_tight() { "at least" } else { "SDP at least" }, text::bound(lower, 12, false)));
            lines.push(("at most", text::bound(upper, 12, true)));
            lines.extend(self.gap().map(|gap| ("relative gap", format!("{gap:.1e}"))));
            let excess = |rate: Rate| {
                (
                    "not optimal",
                    format!("above {} by at least {}", rate.name, text::bound(&(lower - rate.value), 4, false)),
                )
            };
            lines.extend(rate.filter(|rate| *lower > rate.value).map(excess));
        }
        if !class.is_named() {
            lines.extend(class.inequalities().iter().map(|inequality| ("inequality", inequality.to_string())));
        }
        if !class.is_tight() {
            let meaning = "the class is not tight. The upper bound holds for the worst case. The lower one says only that these \
                           inequalities prove nothing better: its samples need not come from an operator";
            lines.push(("meaning", meaning.into()));
        } else if !class.has_fixed_point() {
            lines.push(("meaning", "both bounds are on a supremum, which operators approach as ‖v‖ grows".into()));
        }
        lines.push(verdict(self.failure.as_deref()));
        f.fields(&ProblemFields::of(problem).heading(&self.name), &lines)
    }
}
