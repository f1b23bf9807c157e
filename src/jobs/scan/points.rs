//! Solves the points of a scan, side by side and each only once.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::subject::{Posed, Subject};
use crate::jobs::{Answer, Question, Setting, Source, script, solve};
use crate::language::Rounding;
use crate::pep::{self, Milestones, Options};
use crate::rate::{Convergence, convergence, factor_bounds};
use crate::scan::{Outcome, Probe, Status};
use crate::{Error, Rational, Result};

/// One point of a scan, as it goes to another process.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Task {
    pub(super) method: usize,
    pub(super) steps: Option<usize>,
    /// Each name with its value, as a fraction.
    pub(super) parameters: Vec<(String, String)>,
}

impl Task {
    pub(super) fn values(&self) -> Result<Vec<Rational>> {
        self.parameters.iter().map(|(_, value)| crate::parse_rational(value)).collect()
    }
}

type Key = (usize, Option<usize>, Vec<Option<Rational>>);

pub struct Solver<'a> {
    subject: &'a Subject<'a>,
    options: &'a Options,
    known: RefCell<HashMap<Key, Outcome>>,
    stage: Cell<&'static str>,
    has_skipped: Cell<bool>,
    milestones: Milestones,
}

impl<'a> Solver<'a> {
    pub fn new(subject: &'a Subject, options: &'a Options) -> Self {
        let (known, stage, has_skipped) = Default::default();
        Self { subject, options, known, stage, has_skipped, milestones: Milestones::new(2.0, 2.0) }
    }

    /// Names the points that come next, for the progress.
    pub fn enter(&self, stage: &'static str) {
        self.stage.set(stage);
    }

    pub fn has_skipped(&self) -> bool {
        self.has_skipped.get()
    }

    pub fn outcomes(&self, probes: &[Probe]) -> Result<Vec<Option<Outcome>>> {
        let (subject, mut known) = (self.subject, self.known.borrow_mut());
        let key =
            |Probe { method, steps, point }: &Probe| (*method, *steps, subject.values_read(*method, &point.values));
        let (keys, mut places, mut tasks): (Vec<Key>, _, _) =
            (probes.iter().map(key).collect(), HashMap::new(), Vec::new());
        for (key, probe) in keys.iter().zip(probes).filter(|(key, _)| !known.contains_key(key)) {
            places.entry(key).or_insert_with(|| {
                tasks.push(subject.task(probe.method, probe.steps, &probe.point.values));
                tasks.len() - 1
            });
        }
        let (options, milestones, stage, earlier) = (self.options, &self.milestones, self.stage.get(), known.len());
        let report = |done: usize| {
            let message = format!("{} of {} points done, now at {stage}", earlier + done, earlier + tasks.len());
            subject
                .request
                .progress
                .iter()
                .for_each(|progress| progress(&message, milestones.is_due(options.elapsed())));
        };
        let solved = match &subject.request.executor {
            _ if tasks.is_empty() || self.options.stop().is_some() => Vec::new(),
            Some(executor) => {
                let mut solved = Vec::new();
                executor(&tasks, &mut |outcome| {
                    solved.extend(outcome.map(Some));
                    report(solved.len());
                    options.stop().is_none()
                })?;
                solved
            }
            None => self.on_all_cores(&tasks, &report)?,
        };
        known.extend(places.into_iter().filter_map(|(key, place)| Some((key.clone(), solved.get(place)?.clone()?))));
        let outcomes: Vec<Option<Outcome>> = keys.iter().map(|key| known.get(key).cloned()).collect();
        self.has_skipped.set(self.has_skipped() || outcomes.iter().any(Option::is_none));
        Ok(outcomes)
    }

    /// Each core takes the next point. A parallel iterator would let a solve that waits take on further points, and their memory.
    fn on_all_cores(&self, tasks: &[Task], report: &(dyn Fn(usize) + Sync)) -> Result<Vec<Option<Outcome>>> {
        let (subject, cores) = (self.subject, rayon::current_num_threads().min(tasks.len()));
        let (options, next) = (self.options.clone().with_concurrent_solves(cores), AtomicUsize::new(0));
        let ended = Mutex::new(Vec::new());
        let work = || {
            while let place = next.fetch_add(1, Relaxed)
                && place < tasks.len()
                && options.stop().is_none()
            {
                let outcome = subject.outcome(&tasks[place], &options);
                next.fetch_max(if outcome.is_err() { tasks.len() } else { 0 }, Relaxed);
                let mut ended = ended.lock().unwrap_or_else(PoisonError::into_inner);
                ended.push((place, outcome));
                report(ended.len());
            }
        };
        rayon::broadcast(|_| work());
        let mut outcomes = vec![None; tasks.len()];
        for (place, outcome) in ended.into_inner().unwrap_or_else(PoisonError::into_inner) {
            outcomes[place] = outcome?;
        }
        Ok(outcomes)
    }
}

impl Subject<'_> {
    /// `None` if the options ended its solve. Only an error of the caller's function is passed on.
    pub fn outcome(&self, task: &Task, options: &Options) -> Result<Option<Outcome>> {
        let outcome = self.posed(task).and_then(|posed| match posed {
            Posed::Method(source, setting) if self.request.is_rate => factor(&source, &setting),
            Posed::Method(source, setting) => {
                let method = self.method(&source, task.steps)?;
                let answer = solve(&method, &setting, options, &Default::default())?;
                let warnings = method.warnings().iter().cloned().chain(setting.note(&method)).collect();
                Ok(Outcome { warnings, ..of_answer(&answer) })
            }
            Posed::Script(_) if self.request.is_rate => {
                refuse!("a linear factor needs a method's name or its text, and not a PEPit problem")
            }
            Posed::Script(json) => Ok(of_answer(&script::solve(&json, options, &Default::default())?.answer())),
        });
        let outcome = match outcome {
            Err(error @ (Error::Operator(_) | Error::Cancelled)) => return Err(error),
            Err(Error::Numerical(cause)) => Outcome { status: Status::Failed, ..Outcome::error(cause) },
            outcome => outcome.unwrap_or_else(|error| Outcome::error(error.to_string())),
        };
        let is_cut_short = matches!(outcome.status, Status::Inaccurate | Status::Failed) && options.stop().is_some();
        Ok((!is_cut_short).then_some(outcome))
    }
}

fn of_answer(answer: &Answer) -> Outcome {
    let (solution, question) = (answer.solution(), answer.question());
    let status = match solution.status {
        pep::Status::Solved => Status::Solved,
        pep::Status::Inaccurate => Status::Inaccurate,
        pep::Status::Failed => Status::Failed,
        pep::Status::Unbounded => Status::Unbounded,
        pep::Status::Infeasible => Status::Infeasible,
    };
    let measure = match question {
        Question::OnOperator { terms, .. } => terms.metric.quantity(terms.class.has_fixed_point()).replace('ₖ', "ₙ"),
        Question::Stated(problem) => problem.measure(),
    };
    Outcome {
        status,
        value: solution.value(),
        lower: solution.lower().filter(|lower| lower.is_finite()),
        upper: Some(solution.dual).filter(|upper| upper.is_finite()),
        is_tight: Some(question.is_tight()),
        reason: solution.reason.clone(),
        measure: Some(measure),
        ..Outcome::default()
    }
}

fn factor(source: &Source, setting: &Setting) -> Result<Outcome> {
    let (name, subject) = source.subject(setting)?;
    let method = subject.stepwise(Rounding::AtSource).map_err(|error| error.at(&name))?;
    let induction = method.induction(method.least_memory(), 0).map_err(|error| error.at(&name))?;
    let found = Outcome {
        measure: Some(induction.measure_name.clone()),
        warnings: method.warnings.clone(),
        ..Outcome::default()
    };
    Ok(match convergence(&method, &induction) {
        Convergence::Factor(factor) => {
            let [lower, upper] = factor_bounds(factor).map(Some);
            Outcome { status: Status::Solved, value: Some(factor), lower, upper, ..found }
        }
        Convergence::Cycle(period) => Outcome { status: Status::Cycle, period: Some(period), ..found },
        Convergence::OutOfReach => {
            let reason =
                "its steps and constants differ too much in size for floats; pep-run rate can try this point exactly";
            Outcome { status: Status::Failed, reason: Some(reason.into()), ..found }
        }
        Convergence::Unknown => Outcome { status: Status::NoFactor, ..found },
    })
}
