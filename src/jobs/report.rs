//! The main job's report: the SDP beside the theorem.

use std::fmt;
use std::ops::Range;

use serde::{Serialize, Serializer};

use super::setting::{ProblemFields, joined, require_exact_size};
use super::solution::{self, SolutionFields, solution_json, sure_digits};
use super::theorem::{Agreement, Theorem};
use super::verdict::{self, VerdictFields};
use super::{Extras, Line, PREPARING, Setting, counterexample};
use crate::class::BestRate;
use crate::exact::Accuracy;
use crate::pep::{self, JUDGING, Metric, Options, Problem, Solution};
use crate::theory::{self, Counterexample, Judgement};
use crate::views::page::{LaidOut, Page};
use crate::{Method, Result, to_f64};

const LATE_VERDICT: &str = "the verdict is in floats, since the time ran out for the exact one";
/// Of the time that a job has after its limit, the exact verdict may take this share.
const VERDICT_SHARE: f64 = 0.3;

/// The worst case of a method, beside the verdict of the theory.
#[derive(Debug, Clone)]
pub struct Report {
    method: Method,
    problem: Problem,
    judgement: Judgement,
    solution: Solution,
    theorem: Option<Theorem>,
    /// One that was asked for although the theorem is about another problem.
    counterexample: Option<Counterexample>,
    /// The reports on the earlier iterates, if they were asked for. None is begun after the job is stopped.
    earlier: Option<Vec<Report>>,
    shows_solution: bool,
    note: Option<String>,
}

/// Solves the performance-estimation SDP of `method`, gives the verdict on its optimality, and compares the two.
pub fn analyse(method: &Method, setting: &Setting, options: &Options) -> Result<Report> {
    analyse_with(method, setting, options, &Extras::default())
}

/// As [`analyse`], with more in the report.
pub fn analyse_with(method: &Method, setting: &Setting, options: &Options, extras: &Extras) -> Result<Report> {
    let (method, setting, extras) = (method.clone(), setting.clone(), extras.clone());
    options.job(PREPARING, move |options| analysed(&method, &setting, options, &extras))
}

/// The verdict, and whether it is in floats since the exact one did not end in time.
fn judged_in_time(method: &Method, problem: &Problem, options: &Options) -> Result<(Judgement, bool)> {
    let method = method.clone();
    match options.part(VERDICT_SHARE, move |_| theory::judge(&method))? {
        Some(judgement) => Ok((judgement, false)),
        None => {
            Ok((Judgement::Float(theory::check_float(problem.h()).map_err(|_| options.out_of_time(JUDGING))?), true))
        }
    }
}

fn analysed(method: &Method, setting: &Setting, options: &Options, extras: &Extras) -> Result<Report> {
    method.require_one_operator().map_err(|error| error.with_advice("`analysis::solve` takes it"))?;
    require_exact_size(method.n())?;
    let (note, (method, problem)) = (setting.note(method), setting.prepare(method, options)?);
    let judge = || -> Result<_> {
        let (judgement, is_late) = judged_in_time(&method, &problem, options)?;
        let theorem = Theorem::of(&method, &problem, Some(&judgement), extras)?;
        let counterexample =
            theorem.is_none().then(|| counterexample::find(problem.h(), &judgement, extras, false)).transpose()?;
        Ok((judgement, is_late, theorem, counterexample.flatten()))
    };
    // A counterexample that cannot be given should be refused before a long solve.
    let early = (extras.counterexample || extras.pair.is_some()).then(judge).transpose()?;
    let solve = || pep::solve(&problem, options).inspect(|_| options.enter(JUDGING));
    let (solution, judged) = rayon::join(solve, || early.map_or_else(judge, Ok));
    let (solution, (judgement, is_late, theorem, counterexample)) = (solution?, judged?);
    let iterate = |rows| analysed(&method.leading(rows)?, setting, options, &Extras::default());
    let begun = (problem.metric().first_iterate()..method.n() - 1).take_while(|_| options.stop().is_none());
    let earlier = extras.all_iterates.then(|| begun.map(iterate).collect()).transpose()?;
    Ok(Report {
        note: joined([note, is_late.then(|| LATE_VERDICT.into())]),
        method,
        problem,
        judgement,
        solution,
        theorem,
        counterexample,
        earlier,
        shows_solution: extras.solution,
    })
}

#[derive(Serialize)]
struct Fields<'a> {
    name: &'a str,
    #[serde(flatten)]
    problem: ProblemFields,
    h_is_rounded: bool,
    warnings: &'a [String],
    note: Option<&'a str>,
    optimal_rate: f64,
    #[serde(flatten)]
    verdict: VerdictFields,
    class_verdict: Option<VerdictFields>,
    pep: SolutionFields,
    rotation_value: Option<f64>,
    value_is_exact: Option<bool>,
    ratio: Option<f64>,
    best_rate: Option<BestRateFields>,
    monotone_value: Option<f64>,
    agreement: Agreement,
    counterexample: Option<counterexample::Fields>,
}

#[derive(Serialize)]
struct BestRateFields {
    value: f64,
    method: String,
    proved: bool,
    ratio: Option<f64>,
}

impl Report {
    /// The method, with its defaults set for the problem.
    pub fn method(&self) -> &Method {
        &self.method
    }

    /// The problem that was solved.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The SDP's value and bounds.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// The verdict of the H-matrix on nonexpansive operators, whatever the problem, and what it rests on.
    pub fn judgement(&self) -> &Judgement {
        &self.judgement
    }

    /// The reports on the earlier iterates, if they were asked for, and then this one.
    pub fn iterates(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().flatten().chain([self])
    }

    /// The verdict on this problem's own class, where the paper's theorem carries over to it.
    pub fn class_judgement(&self) -> Option<&Judgement> {
        self.theorem.as_ref().map(|theorem| &theorem.judgement)
    }

    /// Whether the SDP's value is the worst case itself: the class is tight, or a rotation attains it. `None` if it was not solved.
    pub fn is_exact(&self) -> Option<bool> {
        solution::is_exact(&self.problem, &self.solution)
    }

    fn agreement(&self) -> Agreement {
        self.theorem.as_ref().map_or(Agreement::NotApplicable, |theorem| theorem.agreement(&self.solution))
    }

    /// The earlier iterates that were asked for and not begun.
    fn left_out(&self) -> Range<usize> {
        let first = self.problem.metric().first_iterate();
        self.earlier.as_ref().map_or(0..0, |earlier| first + earlier.len()..self.method.n() - 1)
    }

    /// Whether every SDP was solved, and none contradicts the theorem.
    pub fn is_sound(&self) -> bool {
        self.left_out().is_empty()
            && self
                .iterates()
                .all(|report| report.solution.value().is_some() && report.agreement() != Agreement::Disagree)
    }

    fn fields(&self) -> Fields<'_> {
        let (value, rate) = (self.solution.value(), to_f64(&theory::optimal_rate(self.problem.h())));
        let counterexample = self.theorem.as_ref().map_or(&self.counterexample, |theorem| &theorem.counterexample);
        Fields {
            name: self.method.name(),
            problem: ProblemFields::of(&self.problem),
            h_is_rounded: self.method.accuracy() == Accuracy::Rounded,
            warnings: self.method.warnings(),
            note: self.note.as_deref(),
            optimal_rate: rate,
            verdict: verdict::fields(&self.judgement, self.method.n()),
            class_verdict: self.class_judgement().map(|judgement| verdict::fields(judgement, self.method.n())),
            pep: (&self.solution).into(),
            rotation_value: Some(self.solution.rotation).filter(|value| value.is_normal()),
            value_is_exact: self.is_exact(),
            ratio: value.map(|value| value / rate),
            best_rate: self.problem.best_rate().map(|best| BestRateFields {
                ratio: value.map(|value| value / best.value),
                value: best.value,
                method: best.method,
                proved: best.is_proved,
            }),
            monotone_value: value.filter(|_| self.problem.metric() == Metric::Residual).map(|value| value / 4.0),
            agreement: self.agreement(),
            counterexample: counterexample.as_ref().map(counterexample::fields),
        }
    }

    /// The labelled lines under the heading.
    pub(crate) fn lines(&self) -> Vec<Line> {
        let mut lines = solution::lines(&self.problem, &self.solution);
        match &self.theorem {
            Some(theorem) => lines.extend(theorem.lines(&self.method, &self.solution)),
            None => lines.extend(verdict::rounding_line(&self.method)),
        }
        lines.extend(
            self.counterexample.as_ref().map(|found| counterexample::line(found, "4/N², on nonexpansive operators,")),
        );
        lines.extend(self.note.clone().map(|words| ("note", words)));
        lines
    }
}

/// The main job's JSON, for a method of either kind.
#[derive(Serialize)]
pub(super) struct Document<F, E> {
    #[serde(flatten)]
    pub own: F,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub iterates: Option<Vec<F>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solution: Option<E>,
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let iterates = self.earlier.as_ref().map(|_| self.iterates().map(Self::fields).collect());
        Document { own: self.fields(), iterates, solution: self.shows_solution.then(|| solution_json(&self.solution)) }
            .serialize(serializer)
    }
}

impl LaidOut for Report {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        let Self { method, problem, .. } = self;
        f.fields(&ProblemFields::of(problem).heading(method.name()), &self.lines())?;
        if self.earlier.is_some() {
            writeln!(f)?;
            f.table(&iterate_rows(self))?;
        }
        if let Some(last) = self.left_out().last() {
            writeln!(f, "k = {} to {last} are left out, since the job ended early", self.left_out().start)?;
        }
        Ok(())
    }
}

fn iterate_rows(report: &Report) -> Vec<Vec<String>> {
    let has_rate = report.problem.best_rate().is_some();
    let row = |Report { method, problem, solution, theorem, .. }: &Report| {
        let shown = |divisor: f64| {
            solution.value().map_or_else(|| solution.status.to_string(), |value| sure_digits(value / divisor, solution))
        };
        let ratio = has_rate.then(|| problem.best_rate().map_or_else(String::new, |best| shown(best.value)));
        let verdict = theorem.as_ref().map(|theorem| theorem.judgement.verdict().to_string());
        let known =
            || solution::bounds(solution).map_or_else(|| shown(1.0), |bounds| format!("{}: {bounds}", solution.status));
        [(method.n() - 1).to_string(), solution::headline(problem.class().is_tight(), solution).unwrap_or_else(known)]
            .into_iter()
            .chain(ratio)
            .chain(verdict)
            .collect()
    };
    let value = if report.problem.class().is_tight() { "worst case of y_k" } else { "upper bound for y_k" };
    let name = |rate: BestRate| if report.problem.is_standard() { "4/(k+1)²".into() } else { rate.name() };
    let ratio = report.problem.best_rate().map(|rate| format!("× {}", name(rate)));
    let header = ["k", value]
        .into_iter()
        .chain(ratio.as_deref())
        .chain(report.theorem.as_ref().map(|_| "verdict"))
        .map(String::from)
        .collect();
    [header].into_iter().chain(report.iterates().map(row)).collect()
}
