//! Samples on which a text that declares its oracles does worst, and its replay on them.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::solution::{MEETING, SolutionFields, bounds, headline, value_text};
use super::stated_problem::{QuestionFields, StatedProblem, nulls};
use super::worst_case::ATTAINED;
use super::{Mode, PREPARING, Setting};
use crate::error::bad_input;
use crate::operator::tables::Tables;
use crate::pep::{self, Options, Solution};
use crate::views::page::{LaidOut, Page};
use crate::{Error, Method, Result, files, text};

/// Samples count as those of a class, and as meeting a given, if they miss it by at most this share of its terms.
pub(super) const TOLERANCE: f64 = 1e-8;

/// The worst case of a text that declares its oracles, as samples of each in a low dimension.
///
/// ```
/// use pep_run::analysis::{Mode, WorstSamples};
/// let (method, mode) = (pep_run::Method::named("gradient-descent", 4)?, Mode::Search(Default::default()));
/// let worst = WorstSamples::new(&method, &Default::default(), &Default::default(), &mode)?;
/// assert!(worst.is_sound() && (worst.attained() - 1.0 / 14.0).abs() < 1e-7);
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct WorstSamples {
    pub(crate) question: StatedProblem,
    pub(crate) tables: Tables,
    solution: Solution,
    attained: f64,
    violation: f64,
    /// What the replay found amiss.
    fault: Option<String>,
    /// Whether the mode promises the worst case itself, and not just a lower bound.
    should_attain: bool,
    stop: Option<&'static str>,
}

impl WorstSamples {
    /// Finds the samples, and runs the text on them. The setting must be the default, and the mode a search.
    pub fn new(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<Self> {
        let (method, setting, mode) = (method.clone(), setting.clone(), mode.clone());
        options.job(PREPARING, move |options| Self::search(&method, &setting, options, &mode))
    }

    fn search(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<Self> {
        let name = method.name();
        let text = setting
            .whole_problem(method)?
            .ok_or_else(|| bad_input!("{name} declares no oracles, so its worst case is one operator"))?;
        let Mode::Search(search) = mode else {
            return Err(bad_input!(
                "{name} declares its oracles, and rotations and the paper's counterexample are for one operator"
            ));
        };
        let question = StatedProblem::new(name, text)?;
        let (solution, tables) = pep::worst_samples(&question.stated.statement, method.n(), options, search)?;
        let tables = tables.ok_or_else(|| match (options.stop(), solution.lower()) {
            (Some(cause), _) => Error::Numerical(format!("no worst samples were found, since {cause}")),
            (_, Some(_)) => Error::Numerical("no samples were found that meet every inequality".into()),
            _ => Error::Numerical(format!("there are no worst samples: {}", value_text(&solution))),
        })?;
        let (ending, violation) = (text.replay(&question.stated, &tables).ending(text.steps), tables.violation());
        let ending = ending.map_err(|error| Error::Numerical(format!("the replay on the samples failed: {error}")))?;
        let fault = match ending.unmet(TOLERANCE) {
            Some(given) => Some(format!("the replay does not meet {given}")),
            None if violation > TOLERANCE => Some("the samples miss an inequality of their class".into()),
            None => None,
        };
        let (stop, should_attain) = (solution.early_end.or(options.stop()), !search.has_dimension());
        let mut report =
            Self { question, tables, solution, attained: ending.measure, violation, fault, should_attain, stop };
        if report.attained.is_nan() || report.attained > report.solution.dual + MEETING * report.solution.size() {
            report.fault = Some("it is above the SDP's bound, so it is the rounding of the replay".into());
        }
        Ok(report)
    }

    /// The least measure of the text's run on the samples.
    pub fn attained(&self) -> f64 {
        self.attained
    }

    /// Whether the SDP was solved, the search was finished, and the replay has the value that the samples were built for.
    pub fn is_sound(&self) -> bool {
        let keeps_value = self.attained >= self.solution.primal - ATTAINED * self.solution.size();
        self.solution.value().is_some()
            && self.stop.is_none()
            && self.fault.is_none()
            && (keeps_value || !self.should_attain)
    }

    /// Writes the samples, in the format `pep-run/samples`.
    pub fn write(&self, out: impl std::io::Write) -> std::io::Result<()> {
        files::samples::write(&self.tables, out)
    }

    fn attains_worst_case(&self) -> Option<bool> {
        let meets = self.fault.is_none() && self.solution.dual - self.attained <= MEETING * self.solution.size();
        (self.solution.value().is_some() && self.question.is_tight()).then_some(meets)
    }
}

impl Serialize for WorstSamples {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Document<'a> {
            name: &'a str,
            #[serde(flatten)]
            question: QuestionFields<'a>,
            is_operator: bool,
            dimension: usize,
            attained: f64,
            attains_worst_case: Option<bool>,
            violation: f64,
            note: Option<&'a str>,
            ended_early: Option<&'a str>,
            pep: SolutionFields,
            #[serde(flatten)]
            nulls: Map<String, Value>,
        }
        let document = Document {
            name: &self.question.name,
            question: self.question.fields(),
            is_operator: false,
            dimension: self.tables.start.len(),
            attained: self.attained,
            attains_worst_case: self.attains_worst_case(),
            violation: self.violation,
            note: self.fault.as_deref(),
            ended_early: self.stop,
            pep: (&self.solution).into(),
            nulls: nulls(&["angle", "counterexample"]),
        };
        document.serialize(serializer)
    }
}

impl LaidOut for WorstSamples {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let meaning = match (&self.fault, self.attains_worst_case()) {
            (Some(fault), _) => format!("is NOT a bound: {fault}"),
            (_, Some(true)) => "is the worst case".into(),
            _ if self.question.is_tight() => "is a lower bound on the worst case".into(),
            _ => {
                "need not be a lower bound on the worst case: a class that is not tight may have no member through them"
                    .into()
            }
        };
        let miss = text::float_bound(self.violation.max(f64::EPSILON), 1, true).replace(".e", "e");
        let mut lines = vec![
            (
                "samples",
                format!("in dimension {}; they meet each inequality to {miss} of its size", self.tables.start.len()),
            ),
            ("attained", format!("{} in a replay, which {meaning}", text::digits(self.attained, 8))),
            ("SDP's value", headline(true, &self.solution).unwrap_or_else(|| value_text(&self.solution))),
        ];
        lines.extend(
            bounds(&self.solution).filter(|_| self.solution.value().is_none()).map(|bounds| ("SDP's bounds", bounds)),
        );
        lines.extend(
            self.stop.map(|cause| ("search", format!("ended early, since {cause}, so this is the best so far"))),
        );
        lines.extend(self.question.lines());
        f.fields(&self.question.heading(), &lines)
    }
}
