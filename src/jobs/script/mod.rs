//! The jobs on a problem that a script has stated in floats.

mod found;

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use faer::Mat;
use serde::Serialize;

use super::answer::Answer;
use super::proved::Proved;
use super::setting::Extras;
use super::solution;
use super::stated_problem::{Source, StatedProblem};
use crate::language::Stated;
use crate::pep::{Options, SOLVING, Solution, Status};
use crate::script::{self, FloatProblem, MOST_MATRIX_ENTRIES, Reading};
use crate::{Error, Result, text};
use found::{Found, Guard, NO_MEASURE, is_endless};

const NAME: &str = "PEPit problem";
/// With more entries than this in the matrix inequalities, bounds take many times as long as Clarabel's estimate.
const QUICK_MATRIX_ENTRIES: usize = 20;
const RUN: &str = "searching for a worst run";

/// A script's solve, from which the worst run and the weights can still be had.
pub struct Solved {
    found: Arc<Found>,
    /// Where a chain gave the bounds, the solve of all pairs that a run or the weights were asked of, and the options for that.
    whole: Arc<OnceLock<Arc<Found>>>,
    options: Options,
    report: Answer,
}

/// Runs `work` on the problem in the JSON that the Python package makes.
fn job<T: Send + 'static>(
    json: &str,
    options: &Options,
    work: impl FnOnce(Arc<Reading>, &Options) -> Result<T> + Send + 'static,
) -> Result<T> {
    let json = json.to_owned();
    options.job("reading the problem", move |options| work(Reading::new(FloatProblem::parse(&json)?)?.into(), options))
}

fn question(reading: &Reading, source: Source) -> StatedProblem {
    StatedProblem::of_statement(NAME, reading.statement(), source)
}

/// Bounds the value, or where that fails, estimates it.
pub fn solve(json: &str, options: &Options, extras: &Extras) -> Result<Solved> {
    let keeps_solution = extras.solution;
    job(json, options, move |reading, options| {
        let started = Instant::now();
        let found = match (!keeps_solution).then(|| Found::of_chain(&reading, options)).flatten() {
            Some(chain) if chain.solution.value().is_some() => chain,
            chain => Found::new(&reading, QUICK_MATRIX_ENTRIES, options)?.beside_chain(chain, options),
        };
        let solution = Solution { seconds: started.elapsed().as_secs_f64(), ..found.solution.clone() };
        let question = question(&found.reading, Source::Script(reading.problem.functions.clone()));
        let shown =
            found.outcome.as_ref().filter(|_| keeps_solution).map(|outcome| (found.reading.statement(), outcome));
        let mut report = Answer::solved(question, solution, shown);
        report.estimate = found.estimate.as_ref().map(|estimate| within(estimate.values[1], &found.solution));
        Ok(Solved {
            found: found.into(),
            whole: Arc::default(),
            options: Options::default().with_tolerance(options.tolerance())?,
            report,
        })
    })
}

/// Proves both bounds on the value of the problem as it was read.
pub fn prove(json: &str, options: &Options) -> Result<Proved> {
    job(json, options, |reading, options| {
        refuse_if!(reading.problem.measures.is_empty(), "{NAME}: {NO_MEASURE}");
        if reading.posed.is_none() {
            return Err(Error::TooLarge(reading.problem.excess(MOST_MATRIX_ENTRIES, "a proof")));
        }
        let proved = |of: &Reading| {
            Proved::of_stated(
                question(of, Source::Statement),
                Stated::bare(of.statement().clone()).into(),
                reading.size(),
                options,
            )
        };
        let found = reading.is_rounded().then(|| Found::new(&reading, MOST_MATRIX_ENTRIES, options)).transpose()?;
        match found.and_then(|found| Some((found.guard?, found.reading))) {
            None => proved(&reading),
            Some((guard @ Guard::ThinTerm, larger)) => {
                Ok(proved(&larger)?.with_warning(format!("{}. This is about one of them", guard.reason())))
            }
            Some((guard @ Guard::RoundingGains, _)) => Err(numerical!("no proof was found: {}", guard.reason())),
        }
    })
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

    /// What has the run and the weights in the script's own terms.
    fn with_evidence(&self, options: &Options) -> Result<Arc<Found>> {
        if let Some(known) = (!self.found.is_from_chain).then_some(&self.found).or(self.whole.get()) {
            return Ok(known.clone());
        }
        let (reading, options) =
            (self.found.reading.clone(), options.clone().with_tolerance(self.options.tolerance())?);
        let found = Arc::new(options.job(SOLVING, move |options| Found::new(&reading, QUICK_MATRIX_ENTRIES, options))?);
        Ok(if found.solution.early_end.is_none() { self.whole.get_or_init(|| found).clone() } else { found })
    }

    /// The best that is known for the primal and the dual value. `None` if the problem is unbounded or infeasible.
    pub fn values(&self) -> Result<Option<[f64; 2]>> {
        let Found { estimate, solution, .. } = &*self.found;
        match estimate {
            Some(estimate) => Ok(Some(estimate.values.map(|value| within(value, solution)))),
            _ if is_endless(solution) => Ok(None),
            _ if solution.dual.is_finite() => Ok(Some([solution.lower().unwrap_or(solution.dual), solution.dual])),
            _ => Err(numerical!("there is no value: {}", solution.reason.as_deref().unwrap_or_default())),
        }
    }

    /// Why those values are not to be relied on, if they are not.
    pub fn doubt(&self) -> Option<String> {
        let Found { estimate, solution, guard, .. } = &*self.found;
        matches!(solution.status, Status::Inaccurate | Status::Failed).then_some(())?;
        let reason = solution.reason_with_setting("tol=")?;
        let what = match estimate {
            Some(estimate) if estimate.is_clean && estimate.is_well_scaled() => "is Clarabel's estimate",
            Some(_) => "is a rough estimate by Clarabel, and may be far off",
            None if *guard == Some(Guard::ThinTerm) => {
                return Some(format!("the value is in doubt: {reason}. The larger finite one is given"));
            }
            None => "is only an upper bound",
        };
        let upper =
            || solution.dual.is_finite().then(|| format!("at most {}", text::float_bound(solution.dual, 10, true)));
        let bounds = solution::bounds(solution).or_else(upper);
        let bounds = bounds.map_or(String::new(), |bounds| format!(". What is certain: {bounds}"));
        Some(format!("the value {what}: {reason}{bounds}"))
    }

    /// The Gram matrix of the script's vectors and the values of its numbers in a worst run, as JSON.
    pub fn run(&self, options: &Options) -> Result<String> {
        let found = self.with_evidence(options)?;
        if let Some(estimate) = &found.estimate {
            return json(&estimate.run);
        }
        options.job(RUN, move |options| {
            let run = found.outcome.as_ref().map(|outcome| script::worst_run(&found.reading, outcome, options));
            json(&run.transpose()?.flatten().ok_or_else(|| no_run(options))?)
        })
    }

    /// As [`run`](Self::run), for the one with the least ⟨`weights`, G⟩ whose measures are at least the `floor`.
    pub fn lightest(&self, weights: &[f64], floor: f64, options: &Options) -> Result<String> {
        let (size, reading) = (self.found.reading.problem.vectors.len(), self.found.reading.clone());
        if weights.len() != size * size || !weights.iter().chain([&floor]).all(|weight| weight.is_finite()) {
            refuse!("the heuristic needs finite numbers, and {size} rows and columns of weights");
        }
        let weights = Mat::from_fn(size, size, |i, j| weights[size * i + j].midpoint(weights[size * j + i]));
        options.job(RUN, move |options| {
            json(&script::lightest(&reading, &weights, floor, options)?.ok_or_else(|| no_run(options))?)
        })
    }

    /// The weights that give the dual value, as JSON.
    pub fn duals(&self) -> Result<String> {
        let Found { reading, outcome, estimate, .. } = &*self.with_evidence(&self.options)?;
        if let Some(estimate) = estimate {
            return json(&estimate.duals);
        }
        let duals = (outcome.as_ref().zip(reading.posed.as_ref()))
            .and_then(|(outcome, posed)| Some(reading.duals(posed, outcome.weights(&posed.statement, 0.0, None)?)));
        json(&duals.ok_or_else(|| numerical!("the solve reached no dual values"))?)
    }
}

fn no_run(options: &Options) -> Error {
    let cause = options.stop().map_or(String::new(), |cause| format!(", since {cause}"));
    numerical!("no worst run was found{cause}")
}
