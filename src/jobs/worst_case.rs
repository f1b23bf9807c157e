//! An operator that attains the worst case, and how nearly it does.

use std::fmt;

use serde::{Serialize, Serializer};

use super::setting::ProblemFields;
use super::solution::{MEETING, SolutionFields, bounds, meets, value_text};
use super::theorem::Theorem;
use super::{Extras, Setting, counterexample};
use crate::error::bad_input;
use crate::operator::Extension;
use crate::pep::{self, OperatorSearch, Options, WorstCase};
use crate::theory::Counterexample;
use crate::views::page::{LaidOut, Page};
use crate::{Method, Result, text, to_f64};

/// An operator that loses more than this share of the value it was built for has failed.
pub(super) const ATTAINED: f64 = 1e-5;

/// Which operator to look for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Mode {
    /// One that is built from the SDP's solution.
    Search(OperatorSearch),
    /// The worst rotation, with no SDP.
    Linear,
    /// The paper's counterexample for the negative certificate (k, j).
    Pair(usize, usize),
}

/// An operator, and what the method does on it.
#[derive(Debug, Clone)]
pub struct WorstCaseReport {
    method: Method,
    problem: ProblemFields,
    found: WorstCase,
    /// With the name of the rate that it exceeds.
    counterexample: Option<(Counterexample, String)>,
    /// Whether the mode promises the worst case itself, and not just a lower bound.
    should_attain: bool,
    /// Why the solve or the search ended early, if one did.
    stop: Option<&'static str>,
    note: Option<String>,
}

#[derive(Serialize)]
struct Document<'a> {
    name: &'a str,
    #[serde(flatten)]
    problem: &'a ProblemFields,
    note: Option<&'a str>,
    is_operator: bool,
    dimension: usize,
    attained: f64,
    attains_worst_case: Option<bool>,
    angle: Option<f64>,
    ended_early: Option<&'a str>,
    pep: Option<SolutionFields>,
    counterexample: Option<counterexample::Fields>,
}

/// Finds an operator on which `method` does worst, and runs the method on it.
pub fn worst_case(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<WorstCaseReport> {
    let (method, setting, mode) = (method.clone(), setting.clone(), mode.clone());
    options.job("searching for the worst operator", move |options| search(&method, &setting, options, &mode))
}

fn search(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<WorstCaseReport> {
    method.require_one_operator()?;
    let class = setting.class(method)?;
    let (found, counterexample) = match *mode {
        Mode::Linear if setting.noise.is_zero() => {
            crate::problem::require_metric(&class, setting.metric, method.n())?;
            (pep::worst_rotation_in(&*setting.fitted(method)?, &class, setting.metric)?, None)
        }
        Mode::Linear => (pep::worst_noisy_rotation(&setting.prepare(method, options)?.1)?, None),
        Mode::Search(ref search) => (pep::worst_operator(&setting.prepare(method, options)?.1, options, search)?, None),
        Mode::Pair(k, j) => {
            let (method, problem) = setting.prepare(method, options)?;
            let theorem = Theorem::of(&method, &problem, None, &Extras::default().with_pair(Some((k, j))))?;
            let exact = theorem.and_then(|theorem| Some((theorem.counterexample?, theorem.rate.name))).ok_or_else(|| {
                bad_input!("--pair: the paper's counterexample is for the residual on nonexpansive operators, or on a scaled copy of that class, with no noise")
            })?;
            let mut found = pep::operator_from_gram(&problem, &exact.0.gram)?;
            found.solution = Some(pep::solve(&problem, options)?);
            (found, Some(exact))
        }
    };
    let should_attain = matches!(mode, Mode::Search(search) if !search.has_dimension());
    let problem = ProblemFields::new(method.n(), &class, setting.metric, &setting.noise);
    let (note, method) = (setting.note(method), setting.fitted(method)?.into_owned());
    let of_solve = found.solution.as_ref().and_then(|solution| solution.early_end);
    let stop = of_solve.or(options.stop()).filter(|_| matches!(mode, Mode::Search(_)));
    Ok(WorstCaseReport { method, problem, found, counterexample, should_attain, stop, note })
}

impl WorstCaseReport {
    /// The method, with its defaults set for the problem.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The operator, and the value that it attains.
    pub fn found(&self) -> &WorstCase {
        &self.found
    }

    /// Whether any SDP was solved, the search was finished, and the operator has the value that it was built for.
    pub fn is_sound(&self) -> bool {
        let is_solved = self.found.solution.as_ref().is_none_or(|solution| solution.value().is_some());
        is_solved && self.stop.is_none() && self.is_faithful()
    }

    fn is_faithful(&self) -> bool {
        let is_exact = self.counterexample.as_ref().is_none_or(|(exact, _)| self.reaches(to_f64(&exact.value)));
        let keeps_value = self
            .found
            .solution
            .as_ref()
            .is_some_and(|solution| self.found.attained >= solution.primal * (1.0 - ATTAINED));
        is_exact && !self.is_rounding() && (!self.should_attain || keeps_value)
    }

    /// Whether the run ends above the upper bound, which only its rounding can do.
    fn is_rounding(&self) -> bool {
        self.found.solution.as_ref().is_some_and(|solution| self.found.attained > solution.dual * (1.0 + MEETING))
    }

    fn reaches(&self, value: f64) -> bool {
        (self.found.attained - value).abs() <= ATTAINED * value
    }

    fn attains_worst_case(&self) -> Option<bool> {
        let solved = self.found.solution.as_ref().filter(|solution| solution.value().is_some());
        solved.map(|solution| meets(solution, self.found.attained))
    }
}

impl Serialize for WorstCaseReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let document = Document {
            name: self.method.name(),
            problem: &self.problem,
            note: self.note.as_deref(),
            is_operator: self.found.operator.is_extended(),
            dimension: self.found.operator.start().len(),
            attained: self.found.attained,
            attains_worst_case: self
                .attains_worst_case()
                .filter(|_| self.found.operator.is_extended() || self.problem.tight),
            angle: self.found.angle,
            ended_early: self.stop,
            pep: self.found.solution.as_ref().map(Into::into),
            counterexample: self.counterexample.as_ref().map(|(exact, _)| counterexample::fields(exact)),
        };
        document.serialize(serializer)
    }
}

impl LaidOut for WorstCaseReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let Self { method, problem, found, .. } = self;
        let (dimension, attained) = (found.operator.start().len(), text::digits(found.attained, 8));
        let meaning = match self.attains_worst_case() {
            Some(true) => "the worst case",
            _ if self.is_rounding() => "NOT a bound: it is above the SDP's, so it is the rounding of the simulation",
            _ if self.is_faithful() => "a lower bound on the worst case",
            _ => "only a lower bound: it does NOT match the value that it was built for",
        };
        let shape = match found.operator.extension {
            Extension::Rotation { angle, scale } if (scale - 1.0).abs() > 1e-12 => {
                format!(": a rotation by {} radians, times {}", text::digits(angle, 7), text::digits(scale, 7))
            }
            Extension::Rotation { angle, .. } => format!(": a rotation by {} radians", text::digits(angle, 7)),
            _ => String::new(),
        };
        let mut lines = match (found.operator.is_extended(), problem.tight) {
            (true, _) => vec![
                ("operator", format!("in dimension {dimension}{shape}")),
                ("attained", format!("{attained} in a simulation, which is {meaning}")),
            ],
            (false, true) => vec![
                (
                    "samples",
                    format!("in dimension {dimension}, with v taken out; operators approach them as ‖v‖ grows"),
                ),
                ("on them", format!("{attained}, which is {meaning}")),
            ],
            (false, false) => vec![
                (
                    "samples",
                    format!(
                        "in dimension {dimension}; they meet the class's inequalities, but need not come from an operator"
                    ),
                ),
                (
                    "on them",
                    format!("{attained}, which need not be a lower bound on the worst case; --linear gives one"),
                ),
            ],
        };
        lines.extend(
            found.operator.errors().map(|errors| ("errors", format!("the worst {} come with it", errors.nrows()))),
        );
        lines.extend(found.solution.as_ref().map(|solution| ("SDP's value", value_text(solution))));
        let unsolved = found.solution.as_ref().filter(|solution| solution.value().is_none());
        lines.extend(unsolved.and_then(bounds).map(|bounds| ("SDP's bounds", bounds)));
        lines.extend(
            self.stop.map(|cause| ("search", format!("ended early, since {cause}, so this is the best so far"))),
        );
        lines.extend(self.counterexample.as_ref().map(|(exact, rate)| counterexample::line(exact, rate)));
        lines.extend(self.note.clone().map(|words| ("note", words)));
        f.fields(&problem.heading(method.name()), &lines)
    }
}
