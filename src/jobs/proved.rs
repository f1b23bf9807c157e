//! Exact bounds, for a method of either kind.

use std::fmt;

use serde::{Serialize, Serializer};

use super::proof::{gap, gap_warning, proved, verdict, verified};
use super::stated_problem::{MISSED_IDENTITY, QuestionFields, Source, StatedProblem};
use super::{PREPARING, ProofReport, Rate, Setting, restated};
use crate::files::proof::stated::{self as stated_proof, Stored};
use crate::files::{self, proof::StoredProof};
use crate::pep::Options;
use crate::verify::statement::StatedProof;
use crate::views::page::{LaidOut, Page};
use crate::{Error, Method, Rational, Result, text};

/// A proof and what the verifier made of it, for a method on one operator or for a text that declares its oracles.
///
/// ```
/// use pep_run::{Method, analysis::Proved, parse_rational};
/// let proved = Proved::new(&Method::named("fista", Some(4))?, &Default::default(), &Default::default())?;
/// let mut file = Vec::new();
/// proved.write(&mut file).expect("a vector takes it");
/// let [lower, upper] = Proved::read("file", &file)?.bounds().expect("valid");
/// assert!((lower..upper).contains(&parse_rational("1/13")?));
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Proved(Kind);

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
enum Kind {
    Operator(Box<ProofReport>),
    Stated(Box<StatedProofReport>),
    Rate(Box<Rate>),
}

#[derive(Debug, Clone)]
struct StatedProofReport {
    question: StatedProblem,
    proof: StatedProof,
    /// The first condition that fails.
    failure: Option<String>,
    warnings: Vec<String>,
}

impl Proved {
    /// Proves both bounds on the worst case of `method`, in exact arithmetic.
    pub fn new(method: &Method, setting: &Setting, options: &Options) -> Result<Self> {
        let (method, setting) = (method.clone(), setting.clone());
        options.job(PREPARING, move |options| match setting.whole_problem(&method)? {
            Some(text) => Self::of_question(StatedProblem::new(method.name(), text)?, method.n(), options),
            None => Ok(Self(Kind::Operator(proved(&method, &setting, options)?.into()))),
        })
    }

    /// `n` is the length that progress speaks of.
    pub(super) fn of_question(question: StatedProblem, n: usize, options: &Options) -> Result<Self> {
        let (proof, early_end) =
            crate::prove::prove_statement(&question.stated.statement, n, options).map_err(|error| match error {
                Error::Numerical(cause) if question.stated.statement.is_rounded() && options.stop().is_none() => {
                    Error::Numerical(format!("{cause}. {MISSED_IDENTITY}"))
                }
                error => error,
            })?;
        let rounding = question.rounding().map(String::from);
        let warnings = rounding.into_iter().chain(gap_warning(stated_gap(&proof).0, early_end)).collect();
        Ok(Self(Kind::Stated(StatedProofReport { question, proof, failure: None, warnings }.into())))
    }

    pub(super) fn with_warning(mut self, warning: String) -> Self {
        if let Kind::Stated(report) = &mut self.0 {
            report.warnings.push(warning);
        }
        self
    }

    /// Reads a proof file of any version, or that of a [`Rate`], and checks it in exact arithmetic. `name` heads the report.
    pub fn read(name: &str, bytes: &[u8]) -> Result<Self> {
        let Stored { text, stated, mut proof, other } = match files::proof::read(name, bytes)? {
            StoredProof::OnOperator(proof) => return Ok(Self(Kind::Operator(verified(name, *proof).into()))),
            StoredProof::Rate(stored) => return Ok(Self(Kind::Rate(Rate::read(name, &stored)?.into()))),
            StoredProof::Stated(stored) => *stored,
        };
        let (source, steps) = text.map_or((Source::Statement, 0), |(text, steps)| (Source::Text(text), steps));
        let mut question = StatedProblem { name: name.into(), steps, stated, source };
        let outcome = match other {
            None => crate::prove::verify_statement(&question.stated.statement, &proof)
                .map(|()| None)
                .map_err(|failure| failure.to_string()),
            Some(other) => restated::confirm(&mut question, &mut proof, other),
        };
        let warnings = outcome.iter().flatten().map(|&warning| warning.into()).collect();
        Ok(Self(Kind::Stated(StatedProofReport { question, proof, failure: outcome.err(), warnings }.into())))
    }

    /// Whether all that it claims holds.
    pub fn is_valid(&self) -> bool {
        match &self.0 {
            Kind::Operator(report) => report.is_valid(),
            Kind::Stated(report) => report.failure.is_none(),
            Kind::Rate(rate) => rate.theorem().is_some(),
        }
    }

    /// The lower and the upper bound, if both hold. The proof of a [`Rate`] has neither.
    pub fn bounds(&self) -> Option<[Rational; 2]> {
        let bounds = match &self.0 {
            Kind::Operator(report) => [&report.proof().lower, &report.proof().upper],
            Kind::Stated(report) => [&report.proof.lower, &report.proof.upper],
            Kind::Rate(_) => return None,
        };
        self.is_valid().then(|| bounds.map(Rational::clone))
    }

    /// Where the proof may be less than was meant.
    pub fn warnings(&self) -> &[String] {
        match &self.0 {
            Kind::Operator(report) => report.warnings(),
            Kind::Stated(report) => &report.warnings,
            Kind::Rate(rate) => &rate.warnings,
        }
    }

    /// Writes the proof's file.
    pub fn write(&self, out: impl std::io::Write) -> std::io::Result<()> {
        match &self.0 {
            Kind::Operator(report) => files::write_proof(report.proof(), out),
            Kind::Stated(stated) => {
                let question = &stated.question;
                stated_proof::write(
                    question.text().map(|text| (text, question.steps)),
                    &question.stated.statement,
                    &stated.proof,
                    out,
                )
            }
            Kind::Rate(rate) => rate.write(out),
        }
    }

    /// The upper bound of a valid proof, as a LaTeX document.
    pub fn latex(&self) -> Result<String> {
        match &self.0 {
            Kind::Operator(report) => crate::views::latex::latex_proof(report),
            Kind::Stated(stated) if stated.failure.is_none() => {
                Ok(crate::views::latex::stated::latex_stated(&stated.question, &stated.proof))
            }
            Kind::Rate(rate) => rate.latex(),
            Kind::Stated(_) => Err(Error::FalseProof("a proof that is not valid makes no document".into())),
        }
    }
}

/// With its label. It is absolute where the value may be zero.
fn stated_gap(StatedProof { lower, upper, .. }: &StatedProof) -> (Option<f64>, &'static str) {
    match (*lower > Rational::ZERO, *upper < Rational::ZERO) {
        (true, _) => (gap(lower, upper), "relative gap"),
        (_, true) => (gap(&-upper, &-lower), "relative gap"),
        _ => (Some(crate::to_f64(&(upper - lower))), "absolute gap"),
    }
}

impl Serialize for StatedProofReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Document<'a> {
            valid: bool,
            reason: Option<&'a str>,
            text: Option<&'a str>,
            #[serde(flatten)]
            question: QuestionFields<'a>,
            lower: String,
            upper: String,
            gap: Option<f64>,
        }
        let document = Document {
            valid: self.failure.is_none(),
            reason: self.failure.as_deref(),
            text: self.question.text(),
            question: self.question.fields(),
            lower: self.proof.lower.to_string(),
            upper: self.proof.upper.to_string(),
            gap: stated_gap(&self.proof).0,
        };
        document.serialize(serializer)
    }
}

/// A false proof's bounds are left out, so that nobody copies them.
impl LaidOut for Proved {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let StatedProofReport { question, proof, failure, .. } = match &self.0 {
            Kind::Operator(report) => return report.lay_out(f),
            Kind::Rate(rate) => return rate.lay_out(f),
            Kind::Stated(report) => &**report,
        };
        let mut lines = Vec::new();
        if failure.is_none() {
            let (gap, label) = stated_gap(proof);
            lines.push((
                if question.is_tight() { "at least" } else { "SDP at least" },
                text::bound(&proof.lower, 12, false),
            ));
            lines.push(("at most", text::bound(&proof.upper, 12, true)));
            lines.extend(gap.map(|gap| (label, format!("{gap:.1e}"))));
        }
        lines.extend(
            question
                .text()
                .unwrap_or_default()
                .lines()
                .enumerate()
                .map(|(i, line)| (if i == 0 { "text" } else { "" }, line.trim().into())),
        );
        lines.extend(question.lines());
        if question.text().is_none() {
            let meaning =
                "both bounds are on the SDP that the proof's file states. Nothing checks that against a script";
            lines.push(("meaning", meaning.into()));
        } else if !question.is_tight() {
            let meaning = "the upper bound holds for the worst case. The lower one says only that these inequalities prove nothing better";
            lines.push(("meaning", meaning.into()));
        }
        lines.push(verdict(failure.as_deref()));
        f.fields(&question.heading(), &lines)
    }
}
