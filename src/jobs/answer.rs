//! The main job: the worst case of a method, and on one operator the paper's verdict beside it.

use std::sync::Arc;

use super::judged::Judged;
use super::question::Question;
use super::setting::{Extras, PREPARING, Setting, require_exact_size};
use super::solution::meets;
use super::stated_problem::{MISSED_IDENTITY, StatedProblem};
use super::theorem::Agreement;
use crate::language::DEFAULT_START;
use crate::method::ProblemText;
use crate::pep::{self, JUDGING, Options, Outcome, Solution, Status};
use crate::statement::{Point, Weights};
use crate::{Error, Method, Result};

/// The worst case of a method on one operator, or of a text that states a whole problem.
#[derive(Debug, Clone)]
pub struct Answer {
    pub(crate) kind: Kind,
    solution: Arc<Solution>,
    /// Clarabel's, for a script whose bounds do not meet.
    pub(crate) estimate: Option<f64>,
    /// The Gram matrix and the multipliers, if they were asked for.
    pub(crate) evidence: Option<Evidence>,
    /// The reports on the earlier iterates, if they were asked for. None is begun after the job is stopped.
    pub(crate) earlier: Option<Vec<Self>>,
    /// Whether none of those is left out.
    pub(crate) is_whole: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Kind {
    OnOperator(Arc<Judged>),
    Stated(StatedProblem),
}

#[derive(Debug, Clone)]
pub(crate) enum Evidence {
    /// On one operator, the solution has it in floats.
    InSolution,
    /// A side that the solve did not reach is missing.
    Exact(Option<Point>, Option<Weights>),
}

/// As [`analyse_with`](crate::analysis::analyse_with), but it also takes a text that declares its oracles. The setting must then be the default.
///
/// ```
/// use pep_run::{Method, analysis};
/// let text = "f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n]) - f(star)";
/// let (setting, options, extras) = Default::default();
/// let answer = analysis::solve(&Method::recursion(text, 5)?, &setting, &options, &extras)?;
/// assert!((answer.solution().value().expect("solved") - 1.0 / 22.0).abs() < 1e-8);
/// # Ok::<(), pep_run::Error>(())
/// ```
pub fn solve(method: &Method, setting: &Setting, options: &Options, extras: &Extras) -> Result<Answer> {
    let text = setting.whole_problem(method)?.cloned();
    let (method, setting, extras) = (method.clone(), setting.clone(), extras.clone());
    options.job(PREPARING, move |options| match text {
        Some(text) => of_text(method.name(), &text, options, &extras),
        None => on_operator(&method, &setting, options, &extras),
    })
}

fn on_operator(method: &Method, setting: &Setting, options: &Options, extras: &Extras) -> Result<Answer> {
    require_exact_size(method.n())?;
    let (note, (method, problem)) = (setting.note(method), setting.prepare(method, options)?);
    let judge = || Judged::new(method.clone(), problem.clone(), note.clone(), options, extras);
    // A counterexample that cannot be given should be refused before a long solve.
    let early = extras.asks_for_counterexample().then(judge).transpose()?;
    let solve = || pep::solve(&problem, options).inspect(|_| options.enter(JUDGING));
    let (solution, judged) = rayon::join(solve, || early.map_or_else(judge, Ok));
    let mut answer =
        Answer::new(solution?, Kind::OnOperator(judged?.into()), extras.solution.then_some(Evidence::InSolution));
    if extras.all_iterates {
        let iterate = |rows| on_operator(&method.leading(rows)?, setting, options, &Extras::default());
        let all = problem.metric().first_iterate()..method.n() - 1;
        let earlier: Vec<_> =
            all.clone().take_while(|_| options.stop().is_none()).map(iterate).collect::<Result<_>>()?;
        (answer.is_whole, answer.earlier) = (earlier.len() == all.len(), Some(earlier));
    }
    Ok(answer)
}

fn of_text(name: &str, text: &ProblemText, options: &Options, extras: &Extras) -> Result<Answer> {
    if extras.asks_for_counterexample() {
        refuse!("{name} declares its oracles, and the paper's counterexample is for a method on one operator");
    }
    let problem = StatedProblem::new(name, text)?;
    let mut answer = of_stated(problem.clone(), options, extras.solution)?;
    if extras.all_iterates {
        let mut earlier = Vec::new();
        for steps in (1..text.steps).take_while(|_| options.stop().is_none()) {
            let stated = match text.leading(steps) {
                // The measure may read a point that so few steps do not make.
                Err(Error::Input(_)) if earlier.is_empty() => continue,
                stated => stated?,
            };
            earlier.push(of_stated(StatedProblem { steps, stated, ..problem.clone() }, options, false)?);
        }
        (answer.is_whole, answer.earlier) = (options.stop().is_none(), Some(earlier));
    }
    Ok(answer)
}

fn of_stated(problem: StatedProblem, options: &Options, shows_evidence: bool) -> Result<Answer> {
    let outcome = pep::solve_statement(&problem.stated.statement, problem.steps + 1, options)?;
    let mut solution = outcome.solution.clone();
    if let Some(reason) = &mut solution.reason {
        if solution.status == Status::Unbounded && problem.stated.has_given_start {
            *reason += &format!(". A given with no k takes the place of {DEFAULT_START}");
        }
        if problem.stated.statement.is_rounded() && solution.early_end.is_none() && !solution.dual.is_finite() {
            *reason += &format!(". {MISSED_IDENTITY}");
        }
    }
    options.enter("working out the Gram matrix and the multipliers");
    Ok(Answer::solved(problem, solution, shows_evidence.then_some(&outcome)))
}

impl Answer {
    fn new(solution: Solution, kind: Kind, evidence: Option<Evidence>) -> Self {
        Self { kind, solution: solution.into(), estimate: None, evidence, earlier: None, is_whole: true }
    }

    /// With an outcome, it shows the evidence of that.
    pub(super) fn solved(problem: StatedProblem, solution: Solution, outcome: Option<&Outcome>) -> Self {
        let statement = &problem.stated.statement;
        let evidence =
            outcome.map(|outcome| Evidence::Exact(outcome.point(statement), outcome.weights(statement, 0.0, None)));
        Self::new(solution, Kind::Stated(problem), evidence)
    }

    /// The SDP's value and bounds. For a text that declares its oracles, the Gram matrix and the multipliers are in the JSON.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// Whether every SDP was solved, and none contradicts the theorem.
    pub fn is_sound(&self) -> bool {
        let disagrees = |answer: &Self| {
            answer.judged().is_some_and(|judged| judged.agreement(&answer.solution) == Agreement::Disagree)
        };
        self.is_whole && self.iterates().all(|answer| answer.solution.value().is_some() && !disagrees(answer))
    }

    pub(crate) fn judged(&self) -> Option<&Arc<Judged>> {
        if let Kind::OnOperator(judged) = &self.kind { Some(judged) } else { None }
    }

    pub(crate) fn question(&self) -> Question<'_> {
        match &self.kind {
            Kind::OnOperator(judged) => Question::of(judged.method.name(), &judged.problem),
            Kind::Stated(problem) => Question::Stated(problem),
        }
    }

    /// The reports on the earlier iterates, if they were asked for, and then this one.
    pub(crate) fn iterates(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().flatten().chain([self])
    }

    /// Whether the SDP's value is the worst case itself. `None` if it was not solved.
    pub(crate) fn is_exact(&self) -> Option<bool> {
        let solution = self.solution();
        solution.value().map(|_| match &self.kind {
            Kind::OnOperator(judged) => judged.problem.class().is_tight() || meets(solution, solution.rotation),
            Kind::Stated(problem) => problem.is_tight() && !solution.may_be_zero(),
        })
    }
}
