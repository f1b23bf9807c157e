//! The main job: the worst case of a method, and on one operator the paper's verdict beside it.

use std::cell::Cell;
use std::sync::Arc;

use super::judged::Judged;
use super::long::{FEW_VECTORS, chain_of_text, earlier_steps, is_sampled, settled_chain};
use super::question::Question;
use super::setting::{Extras, PREPARING, Setting, require_exact_size};
use super::solution::meets;
use super::stated_problem::{MISSED_IDENTITY, StatedProblem};
use super::theorem::Agreement;
use super::unjudged::{Unjudged, past_the_verdict};
use crate::language::{DEFAULT_START, Stated};
use crate::method::ProblemText;
use crate::pep::{self, JUDGING, Options, Outcome, Solution, Status};
use crate::statement::{Point, Statement, Weights};
use crate::theory::MAX_EXACT_N;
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
    Unjudged(Arc<Unjudged>),
    Stated(StatedProblem),
}

#[derive(Debug, Clone)]
pub(crate) enum Evidence {
    /// On one operator, the solution has it in floats.
    InSolution,
    /// A side that the solve did not reach is missing.
    Exact(Arc<Statement>, Option<Point>, Option<Weights>),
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
    let fitted = setting.fitted(method)?;
    if method.n() > MAX_EXACT_N && !extras.asks_for_counterexample() {
        return past_the_verdict(&fitted, setting, options, extras, setting.note(method));
    }
    require_exact_size(method.n())?;
    let (steps, note) = (setting.steps(&fitted, options)?.ok(), setting.note(method));
    let (method, problem) = setting.prepare(method, options)?;
    let judge = || Judged::new(method.clone(), problem.clone(), note.clone(), options, extras);
    // A counterexample that cannot be given should be refused before a long solve.
    let early = extras.asks_for_counterexample().then(judge).transpose()?;
    let solve = || pep::solve_from(&problem, steps.as_ref(), options).inspect(|_| options.enter(JUDGING));
    let (solution, judged) = rayon::join(solve, || early.map_or_else(judge, Ok));
    let answer =
        Answer::new(solution?, Kind::OnOperator(judged?.into()), extras.solution.then_some(Evidence::InSolution));
    let iterate = |rows| on_operator(&method.leading(rows)?, setting, options, &Extras::default()).map(Some);
    answer.with_earlier(problem.metric().first_iterate(), iterate, options, extras)
}

fn of_text(name: &str, text: &ProblemText, options: &Options, extras: &Extras) -> Result<Answer> {
    if extras.asks_for_counterexample() {
        refuse!(
            "{name} declares its own functions or operators, and the counterexample to optimality is only \
             for a method on one operator"
        );
    }
    let answer = if extras.solution { with_evidence(name, text, options) } else { bounded(name, text, options) }?;
    let (is_solved, has_begun) = (answer.solution.value().is_some(), Cell::new(false));
    let iterate = |steps| match text.cut(steps) {
        // The measure may read a point that so few steps do not make.
        Err(Error::Input(_)) if !has_begun.get() => Ok(None),
        // What kept a long run from being solved would make all pairs of these take as long.
        Ok(cut) if !is_solved && is_sampled(text.steps) && cut.vectors() > Some(FEW_VECTORS) => {
            let Some((chained, _)) = settled_chain(&cut, options) else { return Ok(None) };
            Ok(Some(Answer::solved(StatedProblem::new(name, &cut)?, chained.solution, None)))
        }
        cut => match bounded(name, &cut?, options) {
            Err(Error::TooLarge(_)) if is_sampled(text.steps) => Ok(None),
            answer => answer.map(Some).inspect(|_| has_begun.set(true)),
        },
    };
    answer.with_earlier(1, iterate, options, extras)
}

/// A chain comes first, and the text is written out only if that does not settle it.
fn bounded(name: &str, text: &ProblemText, options: &Options) -> Result<Answer> {
    let (problem, whole, place) = (StatedProblem::new(name, text)?, text.clone(), name.to_owned());
    let all_pairs = move |options: &Options| {
        let stated = whole.stated().map_err(|error| error.at(place))?;
        Ok(explained(&stated, pep::solve_statement(&stated.statement, whole.steps + 1, options)?.solution))
    };
    let solution = match chain_of_text(text, options) {
        Some(chain) => pep::then_all_pairs(chain.map(|(chained, _)| chained.solution), options, all_pairs),
        None => all_pairs(options),
    };
    Ok(Answer::solved(problem, solution?, None))
}

/// The Gram matrix of all unknowns, and weights for the statement that is written out, come from all pairs.
fn with_evidence(name: &str, text: &ProblemText, options: &Options) -> Result<Answer> {
    let stated = text.stated().map_err(|error| error.at(name))?;
    let outcome = pep::solve_statement(&stated.statement, text.steps + 1, options)?;
    options.enter("working out the Gram matrix and the multipliers");
    let solution = explained(&stated, outcome.solution.clone());
    Ok(Answer::solved(StatedProblem::new(name, text)?, solution, Some((&stated.statement, &outcome))))
}

/// With what the text may have to do with a failure.
fn explained(stated: &Stated, mut solution: Solution) -> Solution {
    if let Some(reason) = &mut solution.reason {
        if solution.status == Status::Unbounded && stated.has_given_start {
            *reason +=
                &format!(". A `given` statement with no k replaces the default initial condition, {DEFAULT_START}");
        }
        if stated.statement.is_rounded() && solution.early_end.is_none() && !solution.dual.is_finite() {
            *reason += &format!(". {MISSED_IDENTITY}");
        }
    }
    solution
}

impl Answer {
    pub(super) fn new(solution: Solution, kind: Kind, evidence: Option<Evidence>) -> Self {
        Self { kind, solution: solution.into(), estimate: None, evidence, earlier: None, is_whole: true }
    }

    /// With a statement and its outcome, it shows the evidence of that.
    pub(super) fn solved(problem: StatedProblem, solution: Solution, shown: Option<(&Statement, &Outcome)>) -> Self {
        let evidence = shown.map(|(statement, outcome)| {
            Evidence::Exact(statement.clone().into(), outcome.point(statement), outcome.weights(statement, 0.0, None))
        });
        Self::new(solution, Kind::Stated(problem), evidence)
    }

    /// With the reports that `iterate` gives on fewer steps, from the `first` on, if they are asked for.
    pub(super) fn with_earlier(
        self,
        first: usize,
        iterate: impl Fn(usize) -> Result<Option<Self>>,
        options: &Options,
        extras: &Extras,
    ) -> Result<Self> {
        if !extras.all_iterates {
            return Ok(self);
        }
        let (mut earlier, mut left) =
            (Vec::new(), earlier_steps(first, self.question().steps()).into_iter().peekable());
        while let Some(steps) = left.next_if(|_| options.stop().is_none()) {
            earlier.extend(iterate(steps)?);
        }
        Ok(Self { is_whole: left.peek().is_none(), earlier: Some(earlier), ..self })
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
            Kind::Unjudged(unjudged) => unjudged.question(),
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
        solution.value().map(|_| match self.question() {
            Question::OnOperator { terms, .. } => terms.class.is_tight() || meets(solution, solution.rotation),
            Question::Stated(problem) => problem.is_tight() && !solution.may_be_zero(),
        })
    }
}
