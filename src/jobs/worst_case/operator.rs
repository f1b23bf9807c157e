//! An operator that attains the worst case, and how nearly it does.

use crate::class::Class;
use crate::jobs::setting::{Extras, Setting};
use crate::jobs::solution::{ATTAINED, MEETING, meets};
use crate::jobs::theorem::Theorem;
use crate::pep::{self, Chained, Metric, OperatorSearch, Options, WorstCase};
use crate::theory::Counterexample;
use crate::{Method, Rational, Result, to_f64};

const NO_PAIR: &str = "--pair: the counterexample to optimality is for the residual on nonexpansive operators, or on a scaled \
                       copy of that class, with no noise";

/// Which operator to look for.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Mode {
    /// One that is built from the SDP's solution.
    Search(OperatorSearch),
    /// The worst rotation, with no SDP.
    Linear,
    /// The paper's counterexample for the negative certificate (k, j).
    Pair(usize, usize),
}

#[derive(Debug)]
pub(crate) struct WorstOperator {
    /// With its defaults set for the problem.
    pub method: Method,
    pub class: Class,
    pub metric: Metric,
    pub noise: Rational,
    pub found: WorstCase,
    /// With the name of the rate that it exceeds.
    pub counterexample: Option<(Counterexample, String)>,
    pub note: Option<String>,
}

/// The operator on a line or a plane that settles the chain of a long method, if one does.
fn planar(method: &Method, setting: &Setting, options: &Options, search: &OperatorSearch) -> Result<Option<WorstCase>> {
    let (class, method) = (setting.class(method)?, setting.fitted(method)?);
    let steps = if search.takes_any_plane() { setting.steps(&method, options)?.ok() } else { None };
    let chained = steps.and_then(|steps| pep::solve_steps(&steps, &class, setting.metric, options).ok());
    Ok(chained.filter(|chained| chained.solution.value().is_some()).and_then(
        |Chained { solution, witness, .. }| {
            let found = pep::on_witness(&method, &class, setting.metric, &witness?)?;
            meets(&solution, found.attained).then_some(WorstCase { solution: Some(solution), ..found })
        },
    ))
}

impl WorstOperator {
    pub(super) fn search(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<Self> {
        let class = setting.class(method)?;
        let (found, counterexample) = match *mode {
            Mode::Linear if setting.noise.is_zero() => {
                crate::problem::require_metric(&class, setting.metric, method.n())?;
                (pep::worst_rotation_in(&*setting.fitted(method)?, &class, setting.metric)?, None)
            }
            Mode::Linear => (pep::worst_noisy_rotation(&setting.prepare(method, options)?.1)?, None),
            Mode::Search(ref search) => match planar(method, setting, options, search)? {
                Some(found) => (found, None),
                None => (pep::worst_operator(&setting.prepare(method, options)?.1, options, search)?, None),
            },
            Mode::Pair(k, j) => {
                let (method, problem) = setting.prepare(method, options)?;
                let theorem = Theorem::of(&method, &problem, None, &Extras::default().with_pair(Some((k, j))))?;
                let exact = theorem.and_then(|theorem| Some((theorem.counterexample?, theorem.rate.name)));
                let exact = exact.ok_or_else(|| bad_input!("{NO_PAIR}"))?;
                let mut found = pep::operator_from_gram(&problem, &exact.0.gram)?;
                found.solution = Some(pep::solve(&problem, options)?);
                (found, Some(exact))
            }
        };

        let (note, method) = (setting.note(method), setting.fitted(method)?.into_owned());
        Ok(Self { method, class, metric: setting.metric, noise: setting.noise.clone(), found, counterexample, note })
    }

    /// Whether the run ends above the upper bound, which only its rounding can do.
    pub fn is_rounding(&self) -> bool {
        self.found.solution.as_ref().is_some_and(|solution| self.found.attained > solution.dual * (1.0 + MEETING))
    }

    pub(super) fn has_fault(&self) -> bool {
        let reaches = |value: f64| (self.found.attained - value).abs() <= ATTAINED * value;
        self.is_rounding() || self.counterexample.as_ref().is_some_and(|(exact, _)| !reaches(to_f64(&exact.value)))
    }

    pub(super) fn keeps_value(&self) -> bool {
        self.found.solution.as_ref().is_some_and(|solution| self.found.attained >= solution.primal * (1.0 - ATTAINED))
    }

    pub fn attains_worst_case(&self) -> Option<bool> {
        let solved = self.found.solution.as_ref().filter(|solution| solution.value().is_some());
        solved.map(|solution| meets(solution, self.found.attained))
    }
}
