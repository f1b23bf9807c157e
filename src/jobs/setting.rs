//! What is asked about a method.

use std::borrow::Cow;

use crate::class::Class;
use crate::method::{Body, ProblemText};
use crate::pep::{self, Metric, Options, Problem};
use crate::problem::require_noise;
use crate::{HMatrix, Method, Rational, Result, text, theory};

const UNEVEN_STEPS: &str = "a step of this method does not give exactly one new point. So --metric step is the \
                            squared distance between the last two points: the output, and the last \
                            other one at which the operator is evaluated";

/// The first stage of most jobs.
pub(super) const PREPARING: &str = "setting up the problem";

/// A problem without its method. The default is the residual, with no noise, on nonexpansive operators,
/// or on the class that a named method is made for.
#[derive(Debug, Clone, Default)]
pub struct Setting {
    class: Option<Class>,
    pub(crate) metric: Metric,
    pub(crate) noise: Rational,
    /// Whether a metric or a noise was given, though perhaps the default one.
    is_chosen: bool,
}

impl Setting {
    /// Operators with this positive Lipschitz constant and a fixed point.
    pub fn with_lipschitz(self, lipschitz: Rational) -> Result<Self> {
        Ok(self.with_class(Class::lipschitz(lipschitz)?))
    }

    /// This class of operators.
    pub fn with_class(self, class: Class) -> Self {
        Self { class: Some(class), ..self }
    }

    /// Another metric.
    pub fn with_metric(self, metric: Metric) -> Self {
        Self { metric, is_chosen: true, ..self }
    }

    /// Errors of at most `noise`·‖y_0 − y⋆‖ in the residuals that the method sees.
    pub fn with_noise(self, noise: Rational) -> Result<Self> {
        require_noise(&noise).map(|()| Self { noise, is_chosen: true, ..self })
    }

    /// The text of a method that states its own problem. Nothing may be set beside that.
    pub(crate) fn whole_problem<'a>(&self, method: &'a Method) -> Result<Option<&'a ProblemText>> {
        method.problem_text().map(|text| self.require_none(method.name()).map(|()| text)).transpose()
    }

    /// Whether a class, a metric or noise was given.
    pub(super) fn is_given(&self) -> bool {
        self.is_chosen || self.class.is_some()
    }

    pub(super) fn require_none(&self, name: &str) -> Result<()> {
        refuse_if!(
            self.is_given(),
            "{name} states its whole problem, so it takes no class, metric or noise; in the recursion, write NAME in \
             CLASS for a class, measure … for a metric, and for noise add free e[k] and bound it with given …"
        );
        Ok(())
    }

    pub(super) fn given_class(&self) -> Option<&Class> {
        self.class.as_ref()
    }

    /// That of a method that is made for no class.
    pub(super) fn chosen_class(&self) -> Class {
        self.class.clone().unwrap_or_default()
    }

    /// The problem for `method`, whose defaults follow the setting: OC-Halpern takes γ = 1/L.
    pub fn problem(&self, method: &Method) -> Result<Problem> {
        let problem = Problem::new(self.fitted(method)?.h_matrix()?).with_class(self.class(method)?);
        let problem = problem.with_metric(self.metric).with_noise(self.noise.clone())?;
        problem.require_bounded().map(|()| problem)
    }

    /// `method`, with the defaults that depend on the class set for it.
    pub(crate) fn fitted<'a>(&self, method: &'a Method) -> Result<Cow<'a, Method>> {
        self.class.as_ref().map_or(Ok(Cow::Borrowed(method)), |class| method.fitted_to(&class.constants()))
    }

    /// The method to which the paper's theorem applies, on the nonexpansive I − A/c, when `method` runs on this class.
    pub fn as_nonexpansive(&self, method: &Method) -> Result<Method> {
        let (class, method) = (self.class(method)?, self.fitted(method)?);
        match class.nonexpansive_scale() {
            Some(scale) if scale.is_one() => Ok(method.into_owned()),
            Some(scale) => Ok(method.scaled(scale)?.with_name(format!(
                "{} on {class}, that is with {} times its steps on nonexpansive operators",
                method.name(),
                text::fraction(scale)
            ))),
            None => Err(bad_input!(
                "there is no verdict on optimality for the class {class}; there is one for nonexpansive, averaged \
                 and cocoercive operators and for resolvents, with no mu"
            )),
        }
    }

    pub(crate) fn class(&self, method: &Method) -> Result<Class> {
        match (&self.class, method.intended_class()) {
            (None, Some((spec, true))) => spec.parse(),
            _ => Ok(self.chosen_class()),
        }
    }

    /// Where the problem may not be the one that is meant. It takes the method as it was given, with its text.
    pub(super) fn note(&self, method: &Method) -> Option<String> {
        let class = method.intended_class().filter(|(_, is_default)| !is_default && self.class.is_none());
        let is_uneven = matches!(&method.body, Body::Recursion(recursion) if recursion.has_uneven_steps());
        joined([
            class.map(|(class, _)| other_class(&class)),
            (is_uneven && self.metric == Metric::Step).then(|| UNEVEN_STEPS.into()),
        ])
    }

    /// Refuses an SDP that will not fit before the matrix is built.
    pub(crate) fn prepare(&self, method: &Method, options: &Options) -> Result<(Method, Problem)> {
        method.require_one_operator()?;
        pep::require_memory(method.n(), options)?;
        let method = self.fitted(method)?.expanded()?;
        self.problem(&method).map(|problem| (method, problem))
    }
}

/// Several notes as one.
pub(super) fn joined(notes: [Option<String>; 2]) -> Option<String> {
    notes.into_iter().flatten().reduce(|first, second| format!("{first}; {second}"))
}

pub(super) fn other_class(class: &str) -> String {
    format!("this is for nonexpansive T, but the method is made for --class {class}")
}

pub(crate) fn require_exact_size(n: usize) -> Result<()> {
    too_large_if!(
        n > theory::MAX_EXACT_N,
        "N = {n} is above the limit of {} for an exact verdict; `pep-run check --float` gives one in floats up to \
             N = {}, and `pep-run worst-case --linear` a lower bound at any N",
        theory::MAX_EXACT_N,
        HMatrix::MAX_N
    );
    Ok(())
}

/// What a report holds beyond its usual content. Start from `Extras::default()`.
#[derive(Debug, Clone, Default)]
pub struct Extras {
    pub(super) all_iterates: bool,
    pub(super) counterexample: bool,
    pub(super) pair: Option<(usize, usize)>,
    pub(super) solution: bool,
    pub(super) floats: bool,
}

impl Extras {
    pub(super) fn asks_for_counterexample(&self) -> bool {
        self.counterexample || self.pair.is_some()
    }

    /// Also reports on every earlier iterate.
    pub fn with_all_iterates(self, all_iterates: bool) -> Self {
        Self { all_iterates, ..self }
    }

    /// Gives the paper's exact counterexample at any N. Up to N = 15 it comes unasked.
    pub fn with_counterexample(self, counterexample: bool) -> Self {
        Self { counterexample, ..self }
    }

    /// Builds the counterexample from this negative certificate, and not from the most negative one.
    pub fn with_pair(self, pair: Option<(usize, usize)>) -> Self {
        Self { pair, ..self }
    }

    /// Adds the Gram matrix and the multipliers to the JSON of [`analyse_with`](crate::analysis::analyse_with).
    pub fn with_solution(self, solution: bool) -> Self {
        Self { solution, ..self }
    }

    /// Makes [`check`](crate::analysis::check) work in `f64`, for large N.
    pub fn with_floats(self, floats: bool) -> Self {
        Self { floats, ..self }
    }
}
