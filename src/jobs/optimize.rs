//! The best method of a family that a search finds, with a fresh analysis of it.

use std::time::Instant;

use super::answer::{Answer, solve};
use super::parameters::Values;
use super::setting::{Extras, Setting};
use super::solution::meets;
use super::source::Source;
use crate::files::{MatrixFormat, matrix_text};
use crate::method::Length;
use crate::optimize::{self, Descent, Family, Found, Kind, Search, Stopped};
use crate::pep::{Options, Problem};
use crate::{Error, HMatrix, Method, Rational, Result, cancel};

/// Two restarts whose values are this near agree.
const SAME: f64 = 1e-6;
/// With a time limit, the last solves are stopped this many seconds after it.
const OVERTIME: f64 = 0.8;
/// Those two take about this many times as long as one.
const RESERVE: f64 = 2.0;

/// What a search found, among methods on one operator or texts that declare their oracles.
#[derive(Debug, Clone)]
pub struct Optimum {
    pub(crate) family: String,
    method: Method,
    answer: Answer,
    parameters: Vec<(String, Vec<Rational>)>,
    pub(crate) is_sequence: Vec<bool>,
    /// Whether the parameters are entries of a triangle, and not a schedule.
    pub(crate) is_table: bool,
    pub(crate) start_value: Option<f64>,
    pub(crate) descents: Vec<Descent>,
    pub(crate) solves: usize,
    pub(crate) stopped: Stopped,
}

impl Values {
    /// The family of a recursion, or the one of this name, and its setting, with these values.
    pub fn family(&self, source: Source, length: Length, setting: &Setting) -> Result<(Family, Setting)> {
        let Source::Text { .. } = source else {
            // A named family has no number to set, as a method of one point has none.
            let blank = Source::Whole(Method::from_matrix(source.name(), HMatrix::one_point()).into());
            return Ok((Family::named(source.name(), length)?, self.put_in_one(blank, Some(setting))?.1));
        };
        let (source, setting) = self.put_in_one(source, Some(setting))?;
        Ok((
            Family::recursion(source.text().unwrap_or_default(), length).map_err(|error| error.at("recursion"))?,
            setting,
        ))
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
        let chosen = setting.clone();
        let fitted = family.with_each_method(move |method| Ok(chosen.fitted(&method)?.into_owned()));
        let family = fitted.as_ref().unwrap_or(family);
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
        let parameter = |(name, length): &(String, Option<usize>)| {
            (name.clone(), values.by_ref().take(length.unwrap_or(1)).collect())
        };
        Ok(Self {
            family: family.name.clone(),
            method,
            answer,
            parameters: family.unknowns.iter().map(parameter).collect(),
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
        self.answer.judged().map(|judged| &judged.problem)
    }

    pub(crate) fn is_optimal(&self) -> bool {
        let bound = self.problem().and_then(|problem| problem.terms().best_rate()).filter(|rate| rate.is_proved);
        bound.is_some_and(|bound| meets(self.answer.solution(), bound.value))
    }

    pub(crate) fn agreeing(&self) -> usize {
        // Where points of the run meet, simple parameters can be far better than any near them that a restart found.
        let result = self.answer.solution().value();
        let best = self.descents.iter().map(|descent| descent.value).chain(result).fold(f64::INFINITY, f64::min);
        let margin = SAME * if result == Some(0.0) { 1.0 } else { best.abs() };
        self.descents.iter().filter(|descent| descent.value <= best + margin).count()
    }
}
