//! The main job's report on a whole problem, which a text or a script has stated.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value, json};

use super::report::Document;
use super::solution::{self, SolutionFields};
use super::stated_problem::{MISSED_IDENTITY, QuestionFields, StatedProblem, nulls};
use super::{Extras, Line};
use crate::error::bad_input;
use crate::files::proof::stated::{Face, Multiplier};
use crate::files::proof::statement::Names;
use crate::language::DEFAULT_START;
use crate::method::ProblemText;
use crate::pep::{self, Options, Outcome, Solution, Status};
use crate::statement::{Point, Statement};
use crate::views::page::{LaidOut, Page};
use crate::{Error, Rational, Result, text, to_f64};

/// The fields of a report on one operator that judge its method, and have no meaning here.
const NOT_JUDGED: &[&str] = &[
    "h_is_rounded",
    "note",
    "optimal_rate",
    "verdict",
    "basis",
    "reason",
    "class_verdict",
    "rotation_value",
    "ratio",
    "best_rate",
    "monotone_value",
    "agreement",
    "counterexample",
];

#[derive(Debug, Clone)]
pub(crate) struct StatedReport {
    pub question: StatedProblem,
    solution: Solution,
    /// Clarabel's, for a script whose bounds do not meet.
    pub estimate: Option<f64>,
    /// The Gram matrix and the multipliers, if they were asked for.
    evidence: Option<Value>,
    /// The reports on the earlier iterates, if they were asked for. None is begun after the job is stopped.
    earlier: Option<Vec<Self>>,
    is_whole: bool,
}

#[derive(Serialize)]
struct Fields<'a> {
    name: &'a str,
    #[serde(flatten)]
    question: QuestionFields<'a>,
    warnings: &'a [String],
    pep: SolutionFields,
    #[serde(skip_serializing_if = "Option::is_none")]
    estimate: Option<f64>,
    value_is_exact: Option<bool>,
    #[serde(flatten)]
    nulls: Map<String, Value>,
}

/// The proof's evidence in floats, with null for a side that the solve did not reach.
fn evidence(statement: &Statement, outcome: &Outcome) -> Value {
    let floats = |list: &[Rational]| list.iter().map(to_f64).collect::<Vec<f64>>();
    let (point, weights) = (outcome.point(statement), outcome.weights(statement, 0.0, None));
    let rows =
        |point: &Point| point.gram.row_iter().map(|row| row.iter().map(to_f64).collect()).collect::<Vec<Vec<f64>>>();
    json!({
        "names": Names::of(statement),
        "gram": point.as_ref().map(rows),
        "numbers": point.as_ref().map(|point| floats(&point.numbers)),
        "multipliers": weights.as_ref().map(|weights| Multiplier::all(statement, weights, to_f64)),
        "given_weights": weights.as_ref().map(|weights| floats(&weights.givens)),
        "measure_weights": weights.as_ref().map(|weights| floats(&weights.measures)),
        "faces": weights.as_ref().map(|weights| Face::all(statement, weights, to_f64)),
    })
}

impl StatedReport {
    pub fn new(name: &str, text: &ProblemText, options: &Options, extras: &Extras) -> Result<Self> {
        if extras.counterexample || extras.pair.is_some() {
            return Err(bad_input!(
                "{name} declares its oracles, and the paper's counterexample is for a method on one operator"
            ));
        }
        let mut report = Self::of(StatedProblem::new(name, text)?, options, extras.solution)?;
        if extras.all_iterates {
            let mut earlier = Vec::new();
            for steps in (1..text.steps).take_while(|_| options.stop().is_none()) {
                match text.leading(steps) {
                    // The measure may read a point that so few steps do not make.
                    Err(Error::Input(_)) if earlier.is_empty() => {}
                    stated => earlier.push(Self::of(
                        StatedProblem { steps, stated: stated?, ..report.question.clone() },
                        options,
                        false,
                    )?),
                }
            }
            (report.earlier, report.is_whole) = (Some(earlier), options.stop().is_none());
        }
        Ok(report)
    }

    fn of(question: StatedProblem, options: &Options, shows_evidence: bool) -> Result<Self> {
        let outcome = pep::solve_statement(&question.stated.statement, question.steps + 1, options)?;
        let mut solution = outcome.solution.clone();
        if let Some(reason) =
            solution.reason.as_mut().filter(|_| solution.status == Status::Unbounded && question.stated.has_given_start)
        {
            *reason += &format!(". A given with no k takes the place of {DEFAULT_START}");
        }
        if let Some(reason) = solution.reason.as_mut().filter(|_| {
            question.stated.statement.is_rounded() && solution.early_end.is_none() && !solution.dual.is_finite()
        }) {
            *reason += &format!(". {MISSED_IDENTITY}");
        }
        options.enter("working out the Gram matrix and the multipliers");
        Ok(Self::solved(question, solution, shows_evidence.then_some(&outcome)))
    }

    /// With an outcome, it shows the evidence of that.
    pub fn solved(question: StatedProblem, solution: Solution, outcome: Option<&Outcome>) -> Self {
        let evidence = outcome.map(|outcome| evidence(&question.stated.statement, outcome));
        Self { question, solution, estimate: None, evidence, earlier: None, is_whole: true }
    }

    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The reports on the earlier iterates, if they were asked for, and then this one.
    pub fn iterates(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().flatten().chain([self])
    }

    pub fn is_sound(&self) -> bool {
        self.is_whole && self.iterates().all(|report| report.solution.value().is_some())
    }

    fn fields(&self) -> Fields<'_> {
        let Self { question, solution, .. } = self;
        Fields {
            name: &question.name,
            question: question.fields(),
            warnings: &question.stated.warnings,
            pep: solution.into(),
            estimate: self.estimate,
            value_is_exact: solution.value().map(|_| question.is_tight() && !solution.may_be_zero()),
            nulls: nulls(NOT_JUDGED),
        }
    }

    fn label(&self) -> &'static str {
        if self.question.is_tight() { "worst case" } else { "upper bound" }
    }

    fn headline(&self) -> String {
        solution::headline(self.question.is_tight(), &self.solution)
            .unwrap_or_else(|| solution::value_text(&self.solution))
    }

    pub fn lines(&self) -> Vec<Line> {
        let Self { question, solution, .. } = self;
        let mut lines = vec![(self.label(), self.headline())];
        lines.extend(
            self.estimate.map(|value| ("estimate", format!("{}, by Clarabel; it is no bound", text::digits(value, 6)))),
        );
        if !question.is_tight() {
            let meaning =
                "it may be less: the inequalities of a class that is not tight are necessary, but not sufficient";
            lines.push(("worst case", meaning.into()));
        }
        lines.extend(question.lines());
        let label = if question.is_tight() { "bounds" } else { "SDP's bounds" };
        lines.extend(solution::bounds(solution).map(|bounds| (label, bounds)));
        lines.push(solution::effort(solution));
        lines
    }
}

impl Serialize for StatedReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let iterates = self.earlier.as_ref().map(|_| self.iterates().map(Self::fields).collect());
        Document { own: self.fields(), iterates, solution: self.evidence.as_ref() }.serialize(serializer)
    }
}

impl LaidOut for StatedReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        f.fields(&self.question.heading(), &self.lines())?;
        if self.earlier.is_some() {
            let row = |report: &Self| {
                let known = solution::bounds(&report.solution).map_or(String::new(), |bounds| format!(": {bounds}"));
                let value = report
                    .solution
                    .value()
                    .map_or_else(|| format!("{}{known}", report.solution.status), |_| report.headline());
                vec![report.question.steps.to_string(), value]
            };
            let header = vec!["k".into(), format!("{} after k steps", self.label())];
            writeln!(f)?;
            f.table(&[header].into_iter().chain(self.iterates().map(row)).collect::<Vec<_>>())?;
        }
        if !self.is_whole {
            writeln!(f, "any other steps are left out, since the job ended early")?;
        }
        Ok(())
    }
}
