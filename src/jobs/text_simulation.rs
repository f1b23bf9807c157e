//! Texts that declare their oracles, run on a built-in problem or on stored samples, beside their worst-case bounds.

use std::fmt;
use std::io::{self, Write};

use serde::Serialize;

use super::simulation::shown_rows;
use super::stated_problem::{Source, StatedProblem};
use super::worst_samples::TOLERANCE;
use crate::error::bad_input;
use crate::language::{Oracles, Replay};
use crate::method::ProblemText;
use crate::operator::Sum;
use crate::pep::{self, Options};
use crate::views::page::{LaidOut, Page};
use crate::{Error, Method, Result, files, text};

/// A bound is solved for while the SDP has at most this many vectors, which takes about a second.
const MOST_VECTORS: usize = 64;

/// The measures of some texts after each step, with their worst cases at some.
///
/// ```
/// let fista = pep_run::Method::named("fista", 11)?;
/// let simulation = pep_run::analysis::TextSimulation::on_problem(&[fista], "lasso:dim=20", None)?;
/// assert!(simulation.measures().all(|run| run[9] < 2.0 / 152.0));
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct TextSimulation {
    pub(crate) operator: String,
    dimension: usize,
    pub(crate) runs: Vec<TextRun>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct TextRun {
    pub method: String,
    steps: usize,
    pub measure: String,
    /// What each oracle is, on a built-in problem.
    parts: Vec<String>,
    magnification: f64,
    /// From the first step on. One that is not finite becomes null.
    pub measures: Vec<f64>,
    overflowed: bool,
    pub bounds: Vec<Bound>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Bound {
    pub steps: usize,
    pub upper: f64,
}

fn problem(method: &Method) -> Result<&ProblemText> {
    let name = method.name();
    let text = method.problem_text().ok_or_else(|| {
        bad_input!("{name} is on one operator, so it cannot run beside a text that declares its oracles")
    })?;
    if text.steps == 0 { Err(bad_input!("{name} has no steps to simulate; give --steps")) } else { Ok(text) }
}

impl TextSimulation {
    /// On `lasso`, `feasibility` or `bilinear`, written as for [`Instance::named`](crate::operator::Instance::named), and
    /// perhaps with `parts=`. For each text the problem is scaled to fit the classes, and until a given just holds.
    pub fn on_problem(methods: &[Method], spec: &str, start: Option<&[f64]>) -> Result<Self> {
        Self::of(methods, spec, |name, text| {
            let stated = text.any_stated()?;
            let oracles = &stated.statement.oracles;
            let mut sum = Sum::named(spec, oracles, start)?;
            let conditions = text.replay(&stated, &sum).ending(text.steps)?.conditions;
            let limits = |are_upper: bool| {
                let on_side = conditions.iter().filter(move |condition| (condition.constant > 0.0) == are_upper);
                on_side
                    .map(|condition| (condition.constant / -condition.varying).sqrt())
                    .filter(|&limit| limit > 0.0 && limit.is_finite())
            };
            let most = limits(true).fold(sum.most_magnification(oracles), f64::min);
            let exact = conditions
                .iter()
                .filter(|condition| condition.is_equality)
                .map(|condition| (condition.constant / -condition.varying).sqrt());
            let most = exact.filter(|&limit| limit > 0.0).fold(most, f64::min);
            sum.magnification = if most.is_finite() { most } else { limits(false).reduce(f64::max).unwrap_or(1.0) };
            let parts =
                oracles.iter().zip(sum.parts()).map(|(oracle, part)| format!("{} = {part}", oracle.name)).collect();
            let run = TextRun::new(name, text, &text.replay(&stated, &sum))?;
            Ok((TextRun { parts, magnification: sum.magnification, ..run }, sum.start().len()))
        })
    }

    /// On a file that [`WorstSamples`](super::WorstSamples) wrote, which the report calls `name`.
    pub fn on_samples(methods: &[Method], name: &str, file: &[u8]) -> Result<Self> {
        let tables = files::samples::read(file).map_err(|error| error.at(name))?;
        Self::of(methods, name, |name, text| {
            let stated = text.stated()?;
            let tables = tables.for_oracles(&stated.statement.oracles, TOLERANCE)?;
            Ok((TextRun::new(name, text, &text.replay(&stated, &tables))?, tables.start.len()))
        })
    }

    fn of(
        methods: &[Method],
        operator: &str,
        run: impl Fn(&str, &ProblemText) -> Result<(TextRun, usize)>,
    ) -> Result<Self> {
        let run = |method: &Method| run(method.name(), problem(method)?).map_err(|error| error.at(method.name()));
        let (runs, dimensions): (Vec<TextRun>, Vec<usize>) = methods.iter().map(run).collect::<Result<_>>()?;
        let dimension = *dimensions.first().ok_or_else(|| bad_input!("give at least one method"))?;
        Ok(Self { operator: operator.into(), dimension, runs })
    }

    /// For each method, its measure after each step from the first. It is NaN where the samples do not give it.
    pub fn measures(&self) -> impl Iterator<Item = &[f64]> {
        self.runs.iter().map(|run| &run.measures[..])
    }

    /// Writes every measure, and the bounds.
    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let names: Vec<String> = self.header().iter().map(|name| text::csv_text(name)).collect();
        writeln!(out, "{}", names.join(","))?;
        (1..=self.longest())
            .try_for_each(|steps| writeln!(out, "{}", self.row(steps, |value, _| format!("{value:e}")).join(",")))
    }

    fn longest(&self) -> usize {
        self.runs.iter().map(|run| run.steps).max().unwrap_or(0)
    }

    fn header(&self) -> Vec<String> {
        let columns = self.runs.iter().flat_map(|run| [run.method.clone(), format!("bound for {}", run.method)]);
        ["n".into()].into_iter().chain(columns).collect()
    }

    /// `shown` hears whether the number is a bound.
    fn row(&self, steps: usize, shown: impl Fn(f64, bool) -> String) -> Vec<String> {
        let cells = self.runs.iter().flat_map(|run| {
            let measure =
                run.measures.get(steps - 1).filter(|measure| !measure.is_nan()).map(|&measure| shown(measure, false));
            [measure, run.bounds.iter().find(|bound| bound.steps == steps).map(|bound| shown(bound.upper, true))]
        });
        [steps.to_string()].into_iter().chain(cells.map(Option::unwrap_or_default)).collect()
    }
}

impl TextRun {
    fn new(name: &str, text: &ProblemText, replay: &Replay) -> Result<Self> {
        let ending = replay.ending(text.steps)?;
        if let Some(given) = ending.unmet(TOLERANCE) {
            let has_free = replay.stated.statement.inputs.iter().any(|input| input.name != "star");
            let cause = if has_free { "; a simulation cannot solve for a free vector" } else { "" };
            return Err(bad_input!("the run does not meet the given {given}, so no bound applies{cause}"));
        }
        let mut measures = replay.measures()?;
        measures[text.steps - 1] = ending.measure;
        let mut lengths: Vec<usize> =
            shown_rows(text.steps + 1).into_iter().filter(|steps| (1..text.steps).contains(steps)).collect();
        lengths.push(text.steps);
        let meets_givens =
            |steps| steps == text.steps || replay.ending(steps).is_ok_and(|ending| ending.unmet(TOLERANCE).is_none());
        let mut bounds = Vec::new();
        for steps in lengths {
            // A given may speak of n, and the measure may read a point that so few steps do not make.
            let stated = match text.leading(steps) {
                Ok(stated) if stated.statement.vectors.len() > MOST_VECTORS => break,
                Ok(stated) if meets_givens(steps) => stated,
                Ok(_) | Err(Error::Input(_)) => continue,
                Err(Error::TooLarge(_)) => break,
                Err(error) => return Err(error),
            };
            let upper = pep::solve_statement(&stated.statement, steps + 1, &Options::default())?.solution.dual;
            bounds.extend(upper.is_finite().then_some(Bound { steps, upper }));
        }
        let measure = StatedProblem {
            name: name.into(),
            steps: text.steps,
            stated: text.any_stated()?,
            source: Source::Text(text.text.clone()),
        }
        .measure();
        Ok(Self {
            method: name.into(),
            steps: text.steps,
            measure,
            parts: Vec::new(),
            magnification: 1.0,
            measures,
            overflowed: !ending.measure.is_finite(),
            bounds,
        })
    }
}

impl LaidOut for TextSimulation {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let line = |run: &TextRun| match run.parts.join(", ") {
            parts if parts.is_empty() => run.measure.clone(),
            parts => format!("{}, with {parts}, and lengths times {}", run.measure, text::digits(run.magnification, 6)),
        };
        let lines: Vec<(&str, String)> = self.runs.iter().map(|run| (run.method.as_str(), line(run))).collect();
        f.fields(&format!("The measure after n steps on {} in dimension {}", self.operator, self.dimension), &lines)?;
        let mut shown: Vec<usize> = shown_rows(self.longest() + 1).into_iter().filter(|&steps| steps > 0).collect();
        shown.extend(self.runs.iter().map(|run| run.steps));
        shown.sort_unstable();
        shown.dedup();
        let number = |value: f64, is_bound: bool| match text::float_bound(value, 7, true).parse::<f64>() {
            Ok(rounded) if is_bound => format!("{rounded:.6e}"),
            _ => format!("{value:.6e}"),
        };
        writeln!(f)?;
        f.table(
            &[self.header()].into_iter().chain(shown.iter().map(|&steps| self.row(steps, number))).collect::<Vec<_>>(),
        )?;
        self.runs
            .iter()
            .filter(|run| run.overflowed)
            .try_for_each(|run| writeln!(f, "{} diverges: it overflows", run.method))?;
        if self.runs.iter().any(|run| run.bounds.iter().any(|bound| run.measures[bound.steps - 1] > bound.upper)) {
            writeln!(
                f,
                "a measure is above its bound; the run is in f64, and rounding spoils any below about 1e-16 of its terms"
            )?;
        }
        if self.runs.iter().any(|run| run.bounds.last().is_none_or(|bound| bound.steps < run.steps)) {
            writeln!(
                f,
                "a bound is left out where it is infinite, or its SDP has more than {MOST_VECTORS} vectors; the main job solves those"
            )?;
        }
        Ok(())
    }
}
