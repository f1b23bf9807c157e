//! The paper's theorem on a class that is a scaled copy of the nonexpansive one, and whether the SDP agrees with it.

use serde::Serialize;

use super::{Extras, Line, counterexample, verdict};
use crate::exact::ratio;
use crate::pep::{Problem, Solution};
use crate::text::{digits, fraction};
use crate::theory::{self, Counterexample, Judgement, Verdict};
use crate::{Method, Rational, Result, to_f64};

/// The bounds are floats, and each is good to about this relative error.
const BOUND_ROUNDING: f64 = 1e-10;

#[derive(Serialize, Clone, Copy, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Agreement {
    Agree,
    /// The theorem promises an excess, and it is inside the SDP's gap.
    TooClose,
    /// The method meant is optimal, and the one typed is worse.
    Rounding,
    Disagree,
    /// The theorem is about another problem.
    NotApplicable,
    /// The SDP was not solved.
    Unknown,
}

/// The least worst case on a class of this scale c: 4c²/N².
#[derive(Debug, Clone)]
pub struct Rate {
    pub value: Rational,
    pub name: String,
}

impl Rate {
    pub fn new(scale: &Rational, n: usize) -> Self {
        let above = scale.sqr() * Rational::from(4);
        let name = if above.is_int() { format!("{above}/N²") } else { format!("({})/N²", fraction(&above)) };
        Self { value: above * ratio(1, n * n), name }
    }

    pub fn of(problem: &Problem) -> Option<Self> {
        problem.theorem_scale().map(|scale| Self::new(scale, problem.h().n()))
    }
}

#[derive(Debug, Clone)]
pub struct Theorem {
    pub rate: Rate,
    /// That of c·H.
    pub judgement: Judgement,
    /// Its Gram matrix and values are those of the class.
    pub counterexample: Option<Counterexample>,
    scale: Rational,
}

impl Theorem {
    /// `None` if it is about another problem. `known` is the judgement of `method`, if that is at hand.
    pub fn of(method: &Method, problem: &Problem, known: Option<&Judgement>, extras: &Extras) -> Result<Option<Self>> {
        let Some(scale) = problem.theorem_scale().cloned() else { return Ok(None) };
        let scaled = if scale.is_one() { method } else { &method.scaled(&scale)? };
        let judgement = known
            .filter(|_| scale.is_one())
            .map_or_else(|| theory::judge(scaled), |judgement| Ok(judgement.clone()))?;
        let counterexample = counterexample::find(&scaled.steps_with_accuracy()?.0, &judgement, extras, true)?;
        Ok(Some(Self {
            rate: Rate::new(&scale, method.n()),
            judgement,
            counterexample: counterexample.map(|found| found.scaled(&scale)),
            scale,
        }))
    }

    pub fn agreement(&self, solution: &Solution) -> Agreement {
        let rate = to_f64(&self.rate.value);
        match (self.judgement.verdict() == Verdict::Optimal, solution.primal > rate * (1.0 + BOUND_ROUNDING)) {
            _ if solution.value().is_none() => Agreement::Unknown,
            _ if solution.dual < rate * (1.0 - BOUND_ROUNDING) => Agreement::Disagree,
            (true, false) | (false, true) => Agreement::Agree,
            (false, false) => Agreement::TooClose,
            (true, true) if self.judgement.is_exact() => Agreement::Disagree,
            (true, true) => Agreement::Rounding,
        }
    }

    pub fn lines(&self, method: &Method, solution: &Solution) -> Vec<Line> {
        let mut lines = verdict::lines(&self.judgement, method);
        if !self.scale.is_one() {
            lines[0].1 += &format!(
                ", for {} times the steps, which is the method on the nonexpansive I − A/({0})",
                fraction(&self.scale)
            );
        }
        lines.extend(self.counterexample.as_ref().map(|found| counterexample::line(found, &self.rate.name)));
        let rate = &self.rate.name;
        let agreement = match self.agreement(solution) {
            Agreement::Agree if self.judgement.verdict() == Verdict::Optimal => {
                format!("they agree: the worst case is {rate}")
            }
            Agreement::Agree => format!("they agree: the worst case is above {rate}"),
            Agreement::TooClose => {
                format!("the excess over {rate} is too small for the SDP to see; `pep-run prove` shows it exactly")
            }
            Agreement::Rounding => format!(
                "no conflict: the SDP solves the matrix as typed, and rounding has made that {}% worse than {rate}",
                digits(100.0 * (solution.primal / to_f64(&self.rate.value) - 1.0), 2)
            ),
            Agreement::Disagree => {
                "they DISAGREE, so one is wrong; `pep-run prove` settles it exactly. Please report this".into()
            }
            Agreement::Unknown | Agreement::NotApplicable => "not compared: the SDP was not solved".into(),
        };
        lines.push(("SDP vs theorem", agreement));
        lines
    }
}
