//! The jobs on a problem that a script has stated in floats.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Instant;

use faer::Mat;
use serde::Serialize;

use super::answer::Kind;
use super::question::{Question, Source};
use super::stated::StatedReport;
use super::{Answer, Extras, Proved, solution};
use crate::error::bad_input;
use crate::pep::stated::{self, Outcome};
use crate::pep::{Options, Solution, Solver, Status};
use crate::script::{self, Aim, Estimate, MOST_MATRIX_ENTRIES, Reading, Sketch};
use crate::{Error, Result, text};

const NAME: &str = "PEPit problem";
/// Bounds that are this near say more than Clarabel's estimate would.
const NEAR_ENOUGH: f64 = 1e-5;
/// Clarabel's errors are about 1e-9 whatever the value, so only one of this size has digits that mean much.
const WELL_SCALED: RangeInclusive<f64> = 1e-5..=1e5;
const THIN: &str = "some expression has a term that is so small beside its others that the script's floats barely hold it, \
                    and two readings of them give different values";
/// The 1e16 that it takes to gain from rounding, with room for what the problem's scale does not tell.
const HUGE: f64 = 1e10;
const ROUNDING_GAINS: &str = "the worst run is so large that it may rest on the rounding of the script's floats; bound \
                              what grows with a constraint";
/// With more entries than this in the matrix inequalities, bounds take many times as long as Clarabel's estimate.
const QUICK_MATRIX_ENTRIES: usize = 20;
const NO_MEASURE: &str = "it has no performance metric";

/// A script's problem, read exactly.
#[derive(Clone)]
pub struct Script(Arc<Reading>);

struct Found {
    script: Script,
    outcome: Option<Outcome>,
    estimate: Option<Estimate>,
    solution: Solution,
}

/// Its solve, from which the worst run and the weights can still be had.
pub struct Solved {
    script: Script,
    outcome: Option<Outcome>,
    /// Only one that was found, and is to be used.
    estimate: Option<Estimate>,
    report: StatedReport,
}

impl Script {
    /// Takes the JSON that the Python package makes.
    pub fn read(json: &str) -> Result<Self> {
        Ok(Self(Reading::new(Sketch::parse(json)?)?.into()))
    }

    fn question(&self, source: Source) -> Question {
        Question::of_statement(NAME, self.0.statement().clone(), self.0.is_rounded, source)
    }

    fn size(&self) -> usize {
        self.0.statement().vectors.len()
    }

    /// Bounds the value, or where that fails, estimates it.
    pub fn solve(&self, options: &Options, extras: &Extras) -> Result<Solved> {
        self.solve_up_to(QUICK_MATRIX_ENTRIES, options, extras)
    }

    /// Why matrices with more than `most` entries get no `result`.
    fn excess(&self, most: usize, result: &str) -> String {
        let count = self.0.sketch.matrix_entries();
        format!("the matrix inequalities have {count} distinct entries, above the limit of {most} for {result}")
    }

    fn solve_up_to(&self, matrix_entries: usize, options: &Options, extras: &Extras) -> Result<Solved> {
        let (options, started) = (&options.started(), Instant::now());
        let mut found = self.find(matrix_entries, options)?;
        if let Some(second) = self.0.second()?.filter(|_| found.estimate.is_none() && found.outcome.is_some()) {
            found = found.beside(Self(second.into()), options)?;
        }
        let Found { script, outcome, estimate, mut solution } = found;
        solution.seconds = started.elapsed().as_secs_f64();
        let question = script.question(Source::Script(self.0.sketch.functions.clone()));
        let mut report = StatedReport::solved(question, solution, outcome.as_ref().filter(|_| extras.solution));
        if let Some(Estimate::Found { values: [_, value], .. }) = &estimate {
            report.estimate = Some(within(*value, report.solution()));
        }
        Ok(Solved { script, outcome, estimate, report })
    }

    fn find(&self, matrix_entries: usize, options: &Options) -> Result<Found> {
        let reading = &self.0;
        let has_measure = !reading.sketch.measures.is_empty();
        let posed = reading.posed.as_ref().filter(|_| has_measure && reading.sketch.matrix_entries() <= matrix_entries);
        let bounded =
            |options: &Options| posed.map(|own| stated::solve(&own.statement, self.size(), options)).transpose();
        let is_open =
            |outcome: &Option<Outcome>| match outcome.as_ref().map(|own| (own.solution.status, own.solution.gap)) {
                None => has_measure,
                Some((Status::Unbounded | Status::Infeasible, _)) => reading.is_rounded,
                Some((status, gap)) => status != Status::Solved && gap > NEAR_ENOUGH,
            };
        let mut outcome = bounded(&options.clone().impatient())?;
        let estimate = match (is_open(&outcome) && options.stop().is_none())
            .then(|| script::estimate(reading, Aim::Worst, options))
        {
            Some(Err(error)) if outcome.is_none() => return Err(error),
            estimate => estimate.and_then(Result::ok),
        };
        if outcome.as_ref().is_some_and(|own| own.gave_up) && !estimate.as_ref().is_some_and(is_well_scaled) {
            outcome = bounded(options)?;
        }
        let mut solution = match &outcome {
            Some(outcome) => outcome.solution.clone(),
            None if has_measure => {
                Solution::without_bounds(Solver::Clarabel, Status::Failed, &self.excess(matrix_entries, "bounds"))
            }
            None => Solution::without_bounds(Solver::Structured, Status::Unbounded, NO_MEASURE),
        };
        let is_endless = matches!(solution.status, Status::Unbounded | Status::Infeasible);
        let estimate = estimate.filter(|_| is_open(&outcome)).and_then(|own| match own {
            Estimate::Found { is_clean: false, .. } | Estimate::Stalled if is_endless => {
                script::plateau(reading, options)
            }
            own => Some(own),
        });
        let estimate = estimate.and_then(|own| weigh(own, &mut solution));
        if let Some(cause) = options.stop().filter(|_| outcome.is_none() && estimate.is_none()) {
            solution.reason = Some(format!("the solve ended early, since {cause}"));
        }
        Found { script: self.clone(), outcome, estimate, solution }.without_rounding_gains(options)
    }

    /// Proves both bounds on the value of the problem as it was read.
    pub fn prove(&self, options: &Options) -> Result<Proved> {
        if self.0.sketch.measures.is_empty() {
            return Err(bad_input!("{NAME}: {NO_MEASURE}"));
        } else if self.0.posed.is_none() {
            return Err(Error::TooLarge(self.excess(MOST_MATRIX_ENTRIES, "a proof")));
        }
        let options = &options.started();
        let solved = self
            .0
            .is_rounded
            .then(|| self.solve_up_to(MOST_MATRIX_ENTRIES, options, &Extras::default()))
            .transpose()?;
        let reason = solved.as_ref().and_then(|own| own.report.solution().reason.as_deref());
        if reason == Some(ROUNDING_GAINS) {
            return Err(Error::Numerical(format!("no proof was found: {ROUNDING_GAINS}")));
        }
        let script = solved.as_ref().map_or(self, |own| &own.script);
        let proved = Proved::of_question(script.question(Source::Statement), self.size(), options)?;
        Ok(if reason == Some(THIN) {
            proved.with_warning(format!("{THIN}. This is about one of them"))
        } else {
            proved
        })
    }
}

impl Found {
    /// A worst case that is far larger than the problem's numbers may live on the 1e-16 by which rounding has missed an
    /// identity. Its bounds are kept only if Clarabel, which cannot see that far, agrees with them.
    fn without_rounding_gains(self, options: &Options) -> Result<Self> {
        let (reading, Solution { solver, primal, dual, .. }) = (&self.script.0, &self.solution);
        let most = HUGE * reading.scale * dual.abs().max(1.0);
        if !reading.is_rounded || !self.outcome.as_ref().is_some_and(|own| own.largest() > most) {
            return Ok(self);
        }
        let estimate = self.estimate.map_or_else(|| script::estimate(reading, Aim::Worst, options).ok(), Some);
        let estimate = estimate.filter(|own| matches!(own, Estimate::Found { .. }));
        let agrees =
            |[_, value]: [f64; 2]| primal.is_finite() && (value - dual).abs() <= NEAR_ENOUGH * self.solution.size();
        if matches!(estimate, Some(Estimate::Found { values, .. }) if agrees(values)) {
            return Ok(Self { estimate: None, ..self });
        }
        let mut solution = Solution::without_bounds(*solver, Status::Failed, ROUNDING_GAINS);
        solution.iterations = self.solution.iterations;
        Ok(Self { script: self.script, outcome: None, estimate, solution })
    }

    /// If the `second` reading has another value, the larger is kept, with bounds that hold for both.
    fn beside(self, second: Script, options: &Options) -> Result<Self> {
        let outcome = stated::solve(second.0.statement(), second.size(), &options.clone().less_impatient())?;
        let (own, other) = (&self.solution, &outcome.solution);
        let (is_endless, margin) = (!own.dual.is_finite(), options.tolerance() * own.size());
        let differs = if is_endless {
            other.dual.is_finite()
        } else {
            other.primal > own.dual + margin || other.dual < own.primal - margin
        };
        if !differs || !other.dual.is_finite() {
            return Ok(self);
        }
        let [primal, dual] = if is_endless {
            [other.primal, other.dual]
        } else {
            [own.primal.min(other.primal), own.dual.max(other.dual)]
        };
        let gap = (dual - primal) / primal.abs();
        let solution =
            Solution { primal, dual, gap, status: Status::Failed, reason: Some(THIN.into()), ..other.clone() };
        Ok(if dual == other.dual {
            Self { script: second, outcome: Some(outcome), estimate: None, solution }
        } else {
            Self { solution, ..self }
        })
    }
}

fn is_well_scaled(estimate: &Estimate) -> bool {
    matches!(estimate, Estimate::Found { values: [_, value], .. } if WELL_SCALED.contains(&value.abs()))
}

fn within(value: f64, solution: &Solution) -> f64 {
    value.max(solution.primal).min(solution.dual)
}

/// Lets Clarabel's word change the status where no bound speaks against it, and returns its estimate if that is of use.
fn weigh(estimate: Estimate, solution: &mut Solution) -> Option<Estimate> {
    let is_endless = matches!(solution.status, Status::Unbounded | Status::Infeasible);
    let (status, reason) = match estimate {
        Estimate::Found { .. } if !is_endless => return Some(estimate),
        Estimate::Found { .. } => {
            let cause = "perhaps only because they miss an identity that the true ones meet";
            solution.reason = Some(format!("with its rounded numbers the problem is {}, {cause}", solution.status));
            solution.status = Status::Failed;
            return Some(estimate);
        }
        Estimate::Unbounded if !is_endless && solution.dual.is_infinite() => {
            (Status::Unbounded, "a direction in which the measure grows")
        }
        Estimate::Infeasible if !is_endless && solution.lower().is_none() => {
            (Status::Infeasible, "that the constraints contradict each other")
        }
        _ => return None,
    };
    (solution.status, solution.reason) =
        (status, Some(format!("Clarabel finds {reason}, which is not checked exactly")));
    None
}

fn json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::Numerical(error.to_string()))
}

impl Solved {
    /// The report.
    pub fn answer(&self) -> Answer {
        Answer(Kind::Stated(self.report.clone().into()))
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
            Some(own @ Estimate::Found { is_clean: true, .. }) if is_well_scaled(own) => "is Clarabel's estimate",
            Some(_) => "is a rough estimate by Clarabel, and may be far off",
            None if reason == THIN => {
                return Some(format!("the value is in doubt: {THIN}. The larger finite one is given"));
            }
            None => "is only an upper bound",
        };
        let upper =
            || solution.dual.is_finite().then(|| format!("at most {}", text::float_bound(solution.dual, 10, true)));
        let bounds =
            solution::bounds(solution).or_else(upper).map_or(String::new(), |own| format!(". What is sure: {own}"));
        Some(format!("the value {what}: {}{bounds}", reason.replace("--tol ", "tol=")))
    }

    /// The Gram matrix of the script's vectors and the values of its numbers in a worst run, as JSON.
    pub fn run(&self, options: &Options) -> Result<String> {
        if let Some(Estimate::Found { run, .. }) = &self.estimate {
            return json(run);
        }
        let options = &options.started();
        let run = self.outcome.as_ref().map(|own| script::worst_run(&self.script.0, own, options));
        json(&run.transpose()?.flatten().ok_or_else(|| no_run(options))?)
    }

    /// As [`run`](Self::run), for the one with the least ⟨`weights`, G⟩ whose measures are at least the `floor`.
    pub fn lightest(&self, weights: &[f64], floor: f64, options: &Options) -> Result<String> {
        let (size, options) = (self.script.0.sketch.vectors.len(), &options.started());
        if weights.len() != size * size || !weights.iter().chain([&floor]).all(|own| own.is_finite()) {
            return Err(bad_input!("the heuristic needs finite numbers, and {size} rows and columns of weights"));
        }
        let weights = Mat::from_fn(size, size, |i, j| weights[size * i + j].midpoint(weights[size * j + i]));
        json(&script::lightest(&self.script.0, &weights, floor, options)?.ok_or_else(|| no_run(options))?)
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
