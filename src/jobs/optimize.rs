//! The best method of a family that a search finds, with a fresh analysis of it.

use std::fmt;
use std::time::Instant;

use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

use super::answer::Kind as Judged;
use super::setting::ProblemFields;
use super::solution::{SolutionFields, meets, sure_digits};
use super::stated_problem::QuestionFields;
use super::{Answer, Extras, Line, Report, Setting, solve};
use crate::files::{MatrixFormat, matrix_text};
use crate::optimize::{self, Descent, Family, Found, Kind, Search, Stopped};
use crate::pep::{Options, Problem};
use crate::text::{self, counted};
use crate::views::page::{LaidOut, Page};
use crate::{Error, Method, Rational, Result, cancel};

/// Two restarts whose values are this near agree.
const SAME: f64 = 1e-6;
/// With a time limit, the last solves are stopped this many seconds after it.
const OVERTIME: f64 = 0.8;
/// Those two take about this many times as long as one.
const RESERVE: f64 = 2.0;
/// A longer list of parameters is left to the JSON.
const MOST_SHOWN: usize = 60;

/// What a search found, among methods on one operator.
#[derive(Debug, Clone)]
pub struct OptimizeReport {
    pub(crate) optimum: Optimum,
    report: Report,
}

/// What a search found, among methods on one operator or texts that declare their oracles.
#[derive(Debug, Clone)]
pub struct Optimum {
    family: String,
    method: Method,
    answer: Answer,
    parameters: Vec<(String, Vec<Rational>)>,
    is_sequence: Vec<bool>,
    /// Whether the parameters are entries of a triangle, and not a schedule.
    pub(crate) is_table: bool,
    start_value: Option<f64>,
    pub(crate) descents: Vec<Descent>,
    solves: usize,
    stopped: Stopped,
}

/// As [`Optimum::new`], for methods on one operator.
pub fn optimize(family: &Family, setting: &Setting, options: &Options, search: &Search) -> Result<OptimizeReport> {
    if matches!(family.kind, Kind::Problem(_)) {
        return Err(optimize::start_method(family)?.has_no_matrix());
    }
    let optimum = Optimum::new(family, setting, options, search)?;
    match optimum.answer.0.clone() {
        Judged::Operator(report) => Ok(OptimizeReport { optimum, report: *report }),
        Judged::Stated(_) => Err(optimum.method.has_no_matrix()),
    }
}

impl OptimizeReport {
    /// The analysis of exactly the method that was found.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Each unknown's name, with its value or its values.
    pub fn parameters(&self) -> &[(String, Vec<Rational>)] {
        self.optimum.parameters()
    }

    /// Whether the value meets a proved lower bound on all methods of this length.
    pub fn is_optimal(&self) -> bool {
        self.optimum.is_optimal()
    }
}

impl Serialize for OptimizeReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        self.optimum.serialize(serializer)
    }
}

impl LaidOut for OptimizeReport {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        self.optimum.lay_out(f)
    }
}

impl Optimum {
    /// Searches `family` for the least worst case. The result is solved afresh with `options`, and is never worse than the start.
    pub fn new(family: &Family, setting: &Setting, options: &Options, search: &Search) -> Result<Self> {
        if search.max_seconds.is_infinite() {
            return Self::searched(family, setting, options, search, None);
        }
        let timed = options.limited_to(search.max_seconds, OVERTIME);
        match cancel::until(|| Self::searched(family, setting, options, search, Some(&timed)), || timed.is_past(1.0)) {
            Err(Error::Cancelled) => Err(timed.out_of_time("working out the method exactly")),
            outcome => outcome?,
        }
    }

    /// `timed` has the search's limit, if it has one.
    fn searched(
        family: &Family,
        setting: &Setting,
        options: &Options,
        search: &Search,
        timed: Option<&Options>,
    ) -> Result<Self> {
        let (started, first) = (Instant::now(), optimize::start_method(family)?);
        let problem = match setting.whole_problem(&first)?.filter(|_| matches!(family.kind, Kind::Problem(_))) {
            Some(_) => None,
            None => Some(setting.prepare(&first, options)?.1),
        };
        let setting =
            problem.iter().fold(setting.clone(), |setting, problem| setting.with_class(problem.class().clone()));
        let judged = |method: Method, options: &Options| {
            let name = format!("the best of {}", family.name);
            let method = match problem {
                Some(_) => Method::from_matrix(name, method.h_matrix()?).with_warnings(method.warnings().to_vec()),
                None => method.with_name(name),
            };
            solve(&method, &setting, options, &Extras::default()).map(|answer| (answer, method))
        };
        let mut of_first = None;
        let seconds = timed.map_or(f64::INFINITY, |timed| {
            // A first analysis tells how much time to keep for the last two. If it does not end, they will only begin.
            let setting_up = started.elapsed().as_secs_f64();
            let trial = judged(first.clone(), &timed.limited_to(search.max_seconds / 3.0, 0.0));
            of_first = trial.ok().filter(|(answer, _)| answer.solution().early_end.is_none());
            let needed = RESERVE * if of_first.is_some() { started.elapsed().as_secs_f64() } else { 2.0 * setting_up };
            timed.seconds_left() - (needed - OVERTIME).max(0.0)
        });
        let Found { start, end, is_start_method, descents, solves, stopped } =
            optimize::search(family, problem.as_ref(), search, seconds)?;
        let options = timed.unwrap_or(options);
        let judge_start = || of_first.filter(|_| is_start_method).map_or_else(|| judged(start.1, options), Ok);
        let (of_start, of_end) = rayon::join(judge_start, || judged(end.1, options));
        let [start, end] =
            [(start.0, of_start?), (end.0, of_end?)].map(|(values, (answer, method))| (values, answer, method));
        let start_value = start.1.solution().value();
        let is_better = end.1.solution().value().map_or(end.1.solution().dual < start.1.solution().primal, |value| {
            start_value.is_none_or(|start| value < start)
        });
        // Where time ran out, only the search's own solves can tell.
        let (values, answer, method) =
            if is_better || (end.1.solution().early_end.is_some() && !descents.is_empty()) { end } else { start };
        let mut values = values.into_iter();
        Ok(Self {
            family: family.name.clone(),
            method,
            answer,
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

    /// The method that was found. For a text that declares its oracles, it is that text after the unknowns' values.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The analysis of exactly that method.
    pub fn answer(&self) -> &Answer {
        &self.answer
    }

    /// Each unknown's name, with its value or its values.
    pub fn parameters(&self) -> &[(String, Vec<Rational>)] {
        &self.parameters
    }

    /// The method's file: its H-matrix as JSON, or its text.
    pub fn file(&self) -> Result<String> {
        let text = |text: &str| Ok(format!("{}\n", text.trim_end()));
        self.method.problem().map_or_else(|| matrix_text(&self.method, MatrixFormat::Json), text)
    }

    pub(crate) fn problem(&self) -> Option<&Problem> {
        if let Judged::Operator(report) = &self.answer.0 { Some(report.problem()) } else { None }
    }

    fn is_optimal(&self) -> bool {
        let bound = self.problem().and_then(Problem::best_rate).filter(|rate| rate.is_proved);
        bound.is_some_and(|bound| meets(self.answer.solution(), bound.value))
    }

    fn agreeing(&self) -> usize {
        // Where points of the run meet, simple parameters can be far better than any near them that a restart found.
        let result = self.answer.solution().value();
        let best = self.descents.iter().map(|descent| descent.value).chain(result).fold(f64::INFINITY, f64::min);
        let margin = SAME * if result == Some(0.0) { 1.0 } else { best.abs() };
        self.descents.iter().filter(|descent| descent.value <= best + margin).count()
    }

    fn result_line(&self) -> Line {
        let words = match self.is_optimal() {
            true => "optimal: it is within 1e-6 of a lower bound on all methods of this length".into(),
            false if self.descents.is_empty() => "the start, since the time ran out in the first solve".into(),
            false if self.agreeing() == 0 => "best found; it is better than where any restart ended".into(),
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
    problem: Option<ProblemFields>,
    #[serde(flatten)]
    question: Option<QuestionFields<'a>>,
    h: Option<Vec<Vec<String>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
    parameters: Map<String, Value>,
    start_value: Option<f64>,
    solves: usize,
    stopped: Stopped,
    optimal: bool,
    restarts: usize,
    restarts_agreeing: usize,
    pep: SolutionFields,
}

impl Serialize for Optimum {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let texts = |values: &Vec<Rational>| values.iter().map(Rational::to_string).collect::<Vec<_>>();
        let parameter = |((name, values), &is_sequence): (&(String, Vec<Rational>), &bool)| {
            (name.clone(), if is_sequence { texts(values).into() } else { values[0].to_string().into() })
        };
        let document = Document {
            family: &self.family,
            problem: self.problem().map(ProblemFields::of),
            question: if let Judged::Stated(report) = &self.answer.0 { Some(report.question.fields()) } else { None },
            h: self.problem().map(|problem| problem.h().rows().iter().map(texts).collect()),
            text: self.method.problem(),
            parameters: self.parameters.iter().zip(&self.is_sequence).map(parameter).collect(),
            start_value: self.start_value,
            solves: self.solves,
            stopped: self.stopped,
            optimal: self.is_optimal(),
            restarts: self.descents.len(),
            restarts_agreeing: self.agreeing(),
            pep: self.answer.solution().into(),
        };
        document.serialize(serializer)
    }
}

impl LaidOut for Optimum {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let solution = self.answer.solution();
        let (heading, mut lines) = match &self.answer.0 {
            Judged::Operator(report) => (
                ProblemFields::of(report.problem()).heading(self.method.name()),
                super::solution::lines(report.problem(), solution),
            ),
            Judged::Stated(report) => (report.question.heading(), report.lines()),
        };
        lines.retain(|(label, _)| !["monotone form", "solver"].contains(label));
        lines.push(self.result_line());
        lines.extend(self.parameter_lines());
        lines.extend(self.start_value.map(|value| ("at the start", sure_digits(value, solution))));
        let ending = match self.stopped {
            Stopped::Converged => "it converged",
            Stopped::LowerBound => "it met the lower bound",
            Stopped::SolveLimit => "it reached its limit, and has NOT converged",
            Stopped::MaxSeconds => "its time was up (max-seconds), and it has NOT converged",
            Stopped::Interrupted => "it was interrupted, and has NOT converged",
        };
        lines.push(("search", format!("{}; {ending}", counted(self.solves, "solve"))));
        f.fields(&heading, &lines)
    }
}
