//! The best method of a family that a search finds, with a fresh analysis of it.

use std::fmt;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::setting::ProblemFields;
use super::solution::{SolutionFields, meets, sure_digits};
use super::{Line, Report, Setting, analyse};
use crate::optimize::{self, Descent, Family, Found, Kind, Search, Stopped};
use crate::pep::Options;
use crate::text::{self, counted};
use crate::{Method, Rational, Result};

/// Two restarts whose values are this near agree.
const SAME: f64 = 1e-6;
/// A longer list of parameters is left to the JSON.
const MOST_SHOWN: usize = 60;

/// What a search found.
#[derive(Debug, Clone)]
pub struct OptimizeReport {
    family: String,
    report: Report,
    parameters: Vec<(String, Vec<Rational>)>,
    is_sequence: Vec<bool>,
    /// Whether the parameters are entries of a triangle, and not a schedule.
    pub(crate) is_table: bool,
    start_value: Option<f64>,
    pub(crate) descents: Vec<Descent>,
    solves: usize,
    stopped: Stopped,
}

/// Searches `family` for the least worst case. The result is solved afresh with `options`, and is never worse than the start.
pub fn optimize(family: &Family, setting: &Setting, options: &Options, search: &Search) -> Result<OptimizeReport> {
    let (_, problem) = setting.prepare(&optimize::start_method(family)?, options)?;
    let setting = setting.clone().with_class(problem.class().clone());
    let Found { start, end, descents, solves, stopped } = optimize::search(family, &problem, search)?;
    let judged = |(values, method): (Vec<Rational>, Method)| {
        let method = Method::from_matrix(format!("the best of {}", family.name), method.h_matrix()?)
            .with_warnings(method.warnings().to_vec());
        analyse(&method, &setting, options).map(|report| (values, report))
    };
    let (start, end) = rayon::join(|| judged(start), || judged(end));
    let (start, end) = (start?, end?);
    let start_value = start.1.solution().value();
    let is_better = end.1.solution().value().map_or(end.1.solution().dual < start.1.solution().primal, |value| {
        start_value.is_none_or(|start| value < start)
    });
    let (values, report) = if is_better { end } else { start };
    let mut values = values.into_iter();
    Ok(OptimizeReport {
        family: family.name.clone(),
        report,
        parameters: family
            .unknowns
            .iter()
            .map(|(name, length)| (name.clone(), values.by_ref().take(length.unwrap_or(1)).collect()))
            .collect(),
        is_sequence: family.unknowns.iter().map(|(_, length)| length.is_some()).collect(),
        is_table: matches!(family.kind, Kind::Band { .. } | Kind::Optimal { .. }),
        start_value,
        descents,
        solves,
        stopped,
    })
}

impl OptimizeReport {
    /// The analysis of exactly the method that was found.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Each unknown's name, with its value or its values.
    pub fn parameters(&self) -> &[(String, Vec<Rational>)] {
        &self.parameters
    }

    /// Whether the value meets a proved lower bound on all methods of this length.
    pub fn is_optimal(&self) -> bool {
        let bound = self.report.problem().best_rate().filter(|rate| rate.is_proved);
        bound.is_some_and(|bound| meets(self.report.solution(), bound.value))
    }

    fn agreeing(&self) -> usize {
        let best = self.descents.iter().map(|descent| descent.value).fold(f64::INFINITY, f64::min);
        self.descents.iter().filter(|descent| descent.value <= best * (1.0 + SAME)).count()
    }

    fn result_line(&self) -> Line {
        let words = match self.is_optimal() {
            true => "optimal: it is within 1e-6 of a lower bound on all methods of this length".into(),
            false => format!(
                "best found; {} of {} agreed on it, to 1e-6",
                self.agreeing(),
                counted(self.descents.len(), "restart")
            ),
        };
        ("result", words)
    }

    fn parameter_lines(&self) -> impl Iterator<Item = Line> {
        self.parameters.iter().zip(&self.is_sequence).enumerate().map(|(place, ((name, values), is_sequence))| {
            let list = values.iter().map(text::number).collect::<Vec<_>>().join(", ");
            let words = match formula(values).filter(|_| !self.is_table) {
                _ if !is_sequence => format!("{name} = {list}"),
                Some(formula) if values.iter().all(|value| *value == values[0]) => format!("{name}[k] = {formula}"),
                Some(formula) => format!("{name}[k] = {formula}: {list}"),
                None if values.len() > MOST_SHOWN => format!("{name} has {} entries; --json lists them", values.len()),
                None => format!("{name}{} = {list}", if self.is_table { ", row by row," } else { "[k]" }),
            };
            (if place == 0 { "parameters" } else { "" }, words)
        })
    }
}

/// A constant, or p/(k + q), if three or more values follow it exactly.
fn formula(values: &[Rational]) -> Option<String> {
    let [first, second, _, ..] = values else { return None };
    if values.iter().all(|value| value == first) {
        return Some(text::number(first));
    }
    let shift = (first != second).then(|| second / (first - second))?;
    let above = first * &shift;
    let fits = values.iter().zip(0..).all(|(value, k)| value * (&shift + Rational::from(k)) == above);
    (fits && above.is_int() && shift > Rational::ZERO).then(|| format!("{above}/(k+{shift})"))
}

#[derive(Serialize)]
struct Document<'a> {
    family: &'a str,
    #[serde(flatten)]
    problem: ProblemFields,
    h: Vec<Vec<String>>,
    parameters: Map<String, Value>,
    start_value: Option<f64>,
    solves: usize,
    stopped: Stopped,
    optimal: bool,
    restarts: usize,
    restarts_agreeing: usize,
    pep: SolutionFields,
}

impl Serialize for OptimizeReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let texts = |values: &Vec<Rational>| values.iter().map(Rational::to_string).collect::<Vec<_>>();
        let parameter = |((name, values), &is_sequence): (&(String, Vec<Rational>), &bool)| {
            (name.clone(), if is_sequence { texts(values).into() } else { values[0].to_string().into() })
        };
        let document = Document {
            family: &self.family,
            problem: ProblemFields::of(self.report.problem()),
            h: self.report.problem().h().rows().iter().map(texts).collect(),
            parameters: self.parameters.iter().zip(&self.is_sequence).map(parameter).collect(),
            start_value: self.start_value,
            solves: self.solves,
            stopped: self.stopped,
            optimal: self.is_optimal(),
            restarts: self.descents.len(),
            restarts_agreeing: self.agreeing(),
            pep: self.report.solution().into(),
        };
        document.serialize(serializer)
    }
}

impl fmt::Display for OptimizeReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (problem, solution) = (self.report.problem(), self.report.solution());
        let mut lines = super::solution::lines(problem, solution);
        lines.retain(|(label, _)| !["monotone form", "solver"].contains(label));
        lines.push(self.result_line());
        lines.extend(self.parameter_lines());
        lines.extend(self.start_value.map(|value| ("at the start", sure_digits(value, solution))));
        let ending = match self.stopped {
            Stopped::Converged => "it converged",
            Stopped::LowerBound => "it met the lower bound",
            Stopped::SolveLimit => "it reached its limit, and has NOT converged",
            Stopped::MaxSeconds => "its time was up, and it has NOT converged",
            Stopped::Interrupted => "it was interrupted, and has NOT converged",
        };
        lines.push(("search", format!("{}; {ending}", counted(self.solves, "solve"))));
        text::report(f, &ProblemFields::of(problem).heading(self.report.method().name()), &lines)
    }
}
