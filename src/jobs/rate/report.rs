//! A bound for every n, with its proof.

use crate::files::proof::rate::{self as rate_proof, StoredRate};
use crate::language::{Rounding, Stepwise};
use crate::statement::induction::Induction;
use crate::verify::rate::{Bound, RateProof, Subject};
use crate::{Error, Rational, Result, to_f64};

/// A bound for every n with its proof, or the reason why there is none.
#[derive(Debug, Clone)]
pub struct Rate {
    pub(crate) name: String,
    pub(crate) subject: Subject,
    pub(crate) measure: String,
    /// Whether the measure is the least of several.
    pub(crate) is_least: bool,
    /// Each oracle's name and class.
    pub(crate) classes: Vec<[String; 2]>,
    pub(crate) givens: Vec<String>,
    /// What makes star a solution, if there is a star.
    pub(crate) at_star: Option<&'static str>,
    pub(crate) is_tight: bool,
    /// The error is why none was found, or the first condition that a file's proof fails.
    pub(crate) outcome: std::result::Result<Theorem, String>,
    pub(crate) cases: Vec<Case>,
    pub(crate) early_end: Option<&'static str>,
    pub(crate) warnings: Vec<String>,
    pub(crate) is_rounded: bool,
}

/// A proof that has passed the verifier.
#[derive(Debug, Clone)]
pub(crate) struct Theorem {
    pub proof: RateProof,
    pub induction: Induction,
    pub bound: Bound,
}

/// The main job's answer.
#[derive(Debug, Clone)]
pub(crate) struct Case {
    pub steps: usize,
    pub value: f64,
    pub lower: f64,
}

impl Rate {
    /// It has no outcome yet.
    pub(super) fn new(name: String, subject: Subject, method: &Stepwise, induction: &Induction) -> Self {
        let oracles = &induction.step.statement.oracles;
        Self {
            name,
            subject,
            measure: induction.measure_name.clone(),
            is_least: method.has_least(),
            classes: oracles.iter().map(|oracle| [oracle.name.clone(), oracle.class.spec.clone()]).collect(),
            givens: method.givens(),
            at_star: method.at_star,
            is_tight: oracles.iter().all(|oracle| oracle.class.is_tight),
            outcome: Err(String::new()),
            cases: Vec::new(),
            early_end: None,
            warnings: method.warnings.clone(),
            is_rounded: induction.is_rounded,
        }
    }

    /// Checks the proof of a file, for every n.
    pub(crate) fn read(name: &str, stored: &StoredRate) -> Result<Self> {
        let rate = Self::checked(name, stored, Rounding::AtSource);
        if rate.as_ref().is_ok_and(|rate| rate.theorem().is_some() || !rate.is_rounded) {
            return rate;
        }
        let earlier = Self::checked(name, stored, Rounding::OfEachWeight);
        if earlier.as_ref().is_ok_and(|earlier| earlier.theorem().is_some()) { earlier } else { rate }
    }

    fn checked(name: &str, stored: &StoredRate, rounding: Rounding) -> Result<Self> {
        let StoredRate { subject, proof, claim } = stored.clone();
        let method = subject.stepwise(rounding).map_err(|error| error.at("text"))?;
        let induction = method.induction(proof.memory, proof.first)?;
        let rate = Self::new(name.into(), subject, &method, &induction);
        let outcome = match proof.verify(&induction) {
            Ok(bound) if bound == claim => Ok(Theorem { proof, induction, bound }),
            Ok(_) => Err("the bound, or its first n, is not the one that the potential gives".into()),
            Err(Error::FalseProof(cause)) => Err(cause),
            Err(error) => return Err(error),
        };
        Ok(Self { outcome, ..rate })
    }

    pub(crate) fn theorem(&self) -> Option<&Theorem> {
        self.outcome.as_ref().ok()
    }

    /// The bound as a formula in n, if one is proved.
    pub fn bound(&self) -> Option<String> {
        self.theorem().map(|theorem| theorem.bound.formula())
    }

    /// The bound after this many steps, if it is proved there. It is worked out in floats.
    pub fn at(&self, steps: usize) -> Option<f64> {
        let Bound { scale, factor, .. } = &self.theorem().filter(|theorem| theorem.bound.from <= steps.into())?.bound;
        let shrinking = (to_f64(&(factor - Rational::ONE)).ln_1p() * steps as f64).exp();
        Some(to_f64(&scale.at(&steps.into())?) * shrinking)
    }

    /// Where the text may have been meant otherwise, or the search was cut short.
    pub fn warnings(&self) -> Vec<String> {
        let cut = self.early_end.filter(|_| self.theorem().is_some());
        let cut = cut.map(|cause| format!("the search ended early, since {cause}; the bound holds, but there may be a better one, or a shorter proof"));
        self.warnings.iter().cloned().chain(cut).collect()
    }

    pub(crate) fn required(&self) -> Result<&Theorem> {
        self.theorem().ok_or_else(|| Error::FalseProof("no bound is proved, so there is no proof to write".into()))
    }

    /// Writes the proof's file, which [`Proved::read`](crate::analysis::Proved::read) checks.
    pub fn write(&self, out: impl std::io::Write) -> std::io::Result<()> {
        let Theorem { proof, bound, .. } = self.required().map_err(std::io::Error::other)?;
        rate_proof::write(&self.subject, proof, bound, out)
    }
}
