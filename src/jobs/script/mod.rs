//! The jobs on a problem that a script has stated in floats.

mod found;

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Instant;

use faer::Mat;
use serde::Serialize;

use super::answer::Answer;
use super::proved::Proved;
use super::setting::Extras;
use super::solution;
use super::stated_problem::{Source, StatedProblem};

use crate::error::bad_input;
use crate::pep::{Options, Outcome, Solution, Status};
use crate::script::{self, Estimate, FloatProblem, MOST_MATRIX_ENTRIES, Reading};
use crate::{Error, Result, text};
use found::Found;

const NAME: &str = "PEPit problem";
/// Clarabel's errors are about 1e-9 whatever the value, so only one of this size has digits that mean much.
const WELL_SCALED: RangeInclusive<f64> = 1e-5..=1e5;
const THIN: &str = "some expression has a term that is so small that the script's floats barely hold it, \
                    and two readings of them give different values";
const ROUNDING_GAINS: &str = "the worst run is so large that it may rest on the rounding of the script's floats; bound \
                              what grows with a constraint";
/// With more entries than this in the matrix inequalities, bounds take many times as long as Clarabel's estimate.
const QUICK_MATRIX_ENTRIES: usize = 20;
const RUN: &str = "searching for a worst run";
const NO_MEASURE: &str = "it has no performance metric";

/// A script's problem, read exactly.
#[derive(Clone)]
pub struct Script(Arc<Reading>);

/// Its solve, from which the worst run and the weights can still be had.
pub struct Solved {
    script: Script,
    outcome: Option<Arc<Outcome>>,
    /// Only one that was found, and is to be used.
    estimate: Option<Estimate>,
    report: Answer,
}

impl Script {
    /// Runs `work` on the problem in the JSON that the Python package makes.
    fn job<T: Send + 'static>(
        json: &str,
        options: &Options,
        work: impl FnOnce(Self, &Options) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let json = json.to_owned();
        options.job("reading the problem", move |options| {
            work(Self(Reading::new(FloatProblem::parse(&json)?)?.into()), options)
        })
    }

    fn question(&self, source: Source) -> StatedProblem {
        StatedProblem::of_statement(NAME, self.0.statement().clone(), source)
    }

    fn size(&self) -> usize {
        self.0.statement().vectors.len()
    }

    /// Bounds the value, or where that fails, estimates it.
    pub fn solve(json: &str, options: &Options, extras: &Extras) -> Result<Solved> {
        let extras = extras.clone();
        Self::job(json, options, move |script, options| script.solve_up_to(QUICK_MATRIX_ENTRIES, options, &extras))
    }

    /// Why matrices with more than `most` entries get no `result`.
    fn excess(&self, most: usize, result: &str) -> String {
        let count = self.0.problem.matrix_entries();
        format!("the matrix inequalities have {count} distinct entries, above the limit of {most} for {result}")
    }

    fn solve_up_to(&self, matrix_entries: usize, options: &Options, extras: &Extras) -> Result<Solved> {
        let started = Instant::now();
        let mut found = self.find(matrix_entries, options)?;
        if found.estimate.is_none()
            && found.outcome.is_some()
            && found.solution.early_end.is_none()
            && let Some(second) = self.0.second()?
        {
            found = found.beside(Self(second.into()), options)?;
        }
        let Found { script, outcome, estimate, mut solution } = found;
        solution.seconds = started.elapsed().as_secs_f64();
        let question = script.question(Source::Script(self.0.problem.functions.clone()));
        let mut report = Answer::solved(question, solution, outcome.as_ref().filter(|_| extras.solution));
        if let Some(Estimate::Found { values: [_, value], .. }) = &estimate {
            report.estimate = Some(within(*value, report.solution()));
        }
        Ok(Solved { script, outcome: outcome.map(Arc::new), estimate, report })
    }

    /// Proves both bounds on the value of the problem as it was read.
    pub fn prove(json: &str, options: &Options) -> Result<Proved> {
        Self::job(json, options, |script, options| script.proved(options))
    }

    fn proved(&self, options: &Options) -> Result<Proved> {
        if self.0.problem.measures.is_empty() {
            return Err(bad_input!("{NAME}: {NO_MEASURE}"));
        } else if self.0.posed.is_none() {
            return Err(Error::TooLarge(self.excess(MOST_MATRIX_ENTRIES, "a proof")));
        }
        let solved = self
            .0
            .is_rounded()
            .then(|| self.solve_up_to(MOST_MATRIX_ENTRIES, options, &Extras::default()))
            .transpose()?;
        let reason = solved.as_ref().and_then(|solved| solved.report.solution().reason.as_deref());
        if reason == Some(ROUNDING_GAINS) {
            return Err(Error::Numerical(format!("no proof was found: {ROUNDING_GAINS}")));
        }
        let script = solved.as_ref().filter(|_| reason == Some(THIN)).map_or(self, |solved| &solved.script);
        let proved = Proved::of_stated(script.question(Source::Statement), self.size(), options)?;
        Ok(if reason == Some(THIN) {
            proved.with_warning(format!("{THIN}. This is about one of them"))
        } else {
            proved
        })
    }
}

fn is_well_scaled(estimate: &Estimate) -> bool {
    matches!(estimate, Estimate::Found { values: [_, value], .. } if WELL_SCALED.contains(&value.abs()))
}

fn within(value: f64, solution: &Solution) -> f64 {
    value.max(solution.primal).min(solution.dual)
}

fn json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::Numerical(error.to_string()))
}

impl Solved {
    /// The report.
    pub fn answer(&self) -> Answer {
        self.report.clone()
    }

    /// The best that is known for the primal and the dual value. `None` if the problem is unbounded or infeasible.
    pub fn values(&self) -> Result<Option<[f64; 2]>> {
        let solution = self.report.solution();
        match (&self.estimate, solution.status) {
            (Some(Estimate::Found { values, .. }), _) => Ok(Some(values.map(|value| within(value, solution)))),
            (_, Status::Unbounded | Status::Infeasible) => Ok(None),
            _ if solution.dual.is_finite() => Ok(Some([solution.lower().unwrap_or(solution.dual), solution.dual])),
            _ => {
                Err(Error::Numerical(format!("there is no value: {}", solution.reason.as_deref().unwrap_or_default())))
            }
        }
    }

    /// Why those values are not to be relied on, if they are not.
    pub fn doubt(&self) -> Option<String> {
        let solution = self.report.solution();
        let reason =
            solution.reason.as_ref().filter(|_| matches!(solution.status, Status::Inaccurate | Status::Failed))?;
        let what = match &self.estimate {
            Some(found @ Estimate::Found { is_clean: true, .. }) if is_well_scaled(found) => "is Clarabel's estimate",
            Some(_) => "is a rough estimate by Clarabel, and may be far off",
            None if reason == THIN => {
                return Some(format!("the value is in doubt: {THIN}. The larger finite one is given"));
            }
            None => "is only an upper bound",
        };
        let upper =
            || solution.dual.is_finite().then(|| format!("at most {}", text::float_bound(solution.dual, 10, true)));
        let bounds = solution::bounds(solution)
            .or_else(upper)
            .map_or(String::new(), |bounds| format!(". What is sure: {bounds}"));
        Some(format!("the value {what}: {}{bounds}", reason.replace("--tol ", "tol=")))
    }

    /// The Gram matrix of the script's vectors and the values of its numbers in a worst run, as JSON.
    pub fn run(&self, options: &Options) -> Result<String> {
        if let Some(Estimate::Found { run, .. }) = &self.estimate {
            return json(run);
        }
        let (reading, outcome) = (self.script.0.clone(), self.outcome.clone());
        options.job(RUN, move |options| {
            let run = outcome.map(|outcome| script::worst_run(&reading, &outcome, options));
            json(&run.transpose()?.flatten().ok_or_else(|| no_run(options))?)
        })
    }

    /// As [`run`](Self::run), for the one with the least ⟨`weights`, G⟩ whose measures are at least the `floor`.
    pub fn lightest(&self, weights: &[f64], floor: f64, options: &Options) -> Result<String> {
        let (size, reading) = (self.script.0.problem.vectors.len(), self.script.0.clone());
        if weights.len() != size * size || !weights.iter().chain([&floor]).all(|weight| weight.is_finite()) {
            return Err(bad_input!("the heuristic needs finite numbers, and {size} rows and columns of weights"));
        }
        let weights = Mat::from_fn(size, size, |i, j| weights[size * i + j].midpoint(weights[size * j + i]));
        options.job(RUN, move |options| {
            json(&script::lightest(&reading, &weights, floor, options)?.ok_or_else(|| no_run(options))?)
        })
    }

    /// The weights that give the dual value, as JSON.
    pub fn duals(&self) -> Result<String> {
        if let Some(Estimate::Found { duals, .. }) = &self.estimate {
            return json(duals);
        }
        let reading = &self.script.0;
        let duals = self
            .outcome
            .as_ref()
            .zip(reading.posed.as_ref())
            .and_then(|(outcome, posed)| Some(reading.duals(posed, outcome.weights(&posed.statement, 0.0, None)?)));
        json(&duals.ok_or_else(|| Error::Numerical("the solve reached no dual values".into()))?)
    }
}

fn no_run(options: &Options) -> Error {
    Error::Numerical(format!(
        "no worst run was found{}",
        options.stop().map_or(String::new(), |cause| format!(", since {cause}"))
    ))
}
