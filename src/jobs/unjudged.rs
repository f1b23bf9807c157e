//! The main job on one operator, past the length at which there is an exact verdict.

use super::answer::{Answer, Evidence, Kind};
use super::long::{FEW_VECTORS, ROUNDED_STEPS};
use super::question::Question;
use super::setting::{Extras, Setting, joined};
use crate::class::Class;
use crate::pep::{self, Metric, Options, Problem};
use crate::problem::Terms;
use crate::theory::MAX_EXACT_N;
use crate::{Error, HMatrix, Method, Result};

/// A method on one operator that is too long for a verdict. It has no noise.
#[derive(Debug, Clone)]
pub(crate) struct Unjudged {
    pub name: String,
    pub n: usize,
    pub class: Class,
    pub metric: Metric,
    pub warnings: Vec<String>,
    pub note: Option<String>,
}

impl Unjudged {
    pub fn terms(&self) -> Terms<'_> {
        Terms::exact(self.n, &self.class, self.metric)
    }

    pub fn question(&self) -> Question<'_> {
        Question::OnOperator { name: &self.name, terms: self.terms() }
    }
}

/// Only a chain can solve it. Its earlier iterates may take all pairs.
pub(super) fn past_the_verdict(
    method: &Method,
    setting: &Setting,
    options: &Options,
    extras: &Extras,
    note: Option<String>,
) -> Result<Answer> {
    let (class, metric, n) = (setting.class(method)?, setting.metric, method.n());
    let too_long = |n: usize| {
        too_large!(
            "N = {n} is above the limit of {MAX_EXACT_N} for an SDP with all pairs of points; `pep-run worst-case \
             --linear` gives a lower bound at any N"
        )
    };
    let steps = setting.steps(method, options)?.map_err(|cause| pep::with_no_chain(too_long(n), cause))?;
    let left_out = format!(
        "the verdict is left out, since N is above {MAX_EXACT_N}; `pep-run check --float` gives one up to N = {}",
        HMatrix::MAX_N
    );
    let (name, warnings, note) = (
        method.name().to_owned(),
        method.warnings().to_vec(),
        joined([joined([note, Some(left_out)]), steps.is_rounded.then(|| ROUNDED_STEPS.into())]),
    );
    let unjudged = Unjudged { name, n, class: class.clone(), metric, warnings, note };
    let of_length = |n: usize, most: usize| {
        let (steps, class) = (steps.leading(n), class.clone());
        let chain = pep::solve_steps(&steps, &class, metric, options).map(|chained| chained.solution);
        let solution = pep::then_all_pairs(chain, options, move |options| match n <= most {
            true => {
                pep::solve_from(&Problem::new(steps.h_matrix()).with_class(class).with_metric(metric), None, options)
            }
            false => Err(too_long(n)),
        })?;
        Ok(Answer::new(solution, Kind::Unjudged(Unjudged { n, ..unjudged.clone() }.into()), None))
    };
    let mut answer = of_length(n, MAX_EXACT_N)?;
    answer.evidence = extras.solution.then_some(Evidence::InSolution);
    let most = if answer.solution().value().is_some() { MAX_EXACT_N } else { FEW_VECTORS };
    let iterate = |rows: usize| match of_length(rows + 1, most) {
        Ok(iterate) if rows >= most && iterate.solution().value().is_none() => Ok(None),
        Err(Error::TooLarge(_)) => Ok(None),
        iterate => iterate.map(Some),
    };
    answer.with_earlier(metric.first_iterate(), iterate, options, extras)
}
