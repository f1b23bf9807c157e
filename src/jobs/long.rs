//! What the jobs share for a long run: the chain of a method of either kind, and the lengths that stand for all.

use super::setting::Setting;
use crate::exact::Accuracy;
use crate::language::MOST_STEPS;
use crate::method::ProblemText;
use crate::pep::{self, ChainKind, Chained, NoBound, Options};
use crate::problem::Steps;
use crate::statement::Recurrence;
use crate::{Method, Result};

/// A run of at most this many steps shows every one of them.
const MOST_SHOWN_STEPS: usize = 200;
pub(super) const ROUNDED_STEPS: &str =
    "the method has irrational weights, and this result is for the method with those rounded to 20 digits or more";
const TOO_LONG: NoBound = "it has more than 20000 steps";
const NO_RECURSION: NoBound = "its points repeat, or are not each a combination of a few earlier points and residuals";
/// All pairs of at most this many unknown vectors take some seconds.
pub(super) const FEW_VECTORS: usize = 128;

/// Whether a few lengths stand for all those below this many steps.
pub(crate) fn is_sampled(steps: usize) -> bool {
    steps > MOST_SHOWN_STEPS
}

/// The numbers of steps from `first` on that stand for those below `last`: all, or for a long run six for each power of ten.
pub(super) fn earlier_steps(first: usize, last: usize) -> Vec<usize> {
    let round = (0..6).flat_map(|power| [10, 15, 20, 30, 50, 70].map(|lead| lead * 10_usize.pow(power) / 10));
    let mut steps: Vec<usize> =
        if !is_sampled(last) { (0..last).collect() } else { [0].into_iter().chain(round).collect() };
    steps.dedup();
    steps.retain(|steps| (first..last).contains(steps));
    steps
}

/// The chain of a text with its recurrence. `None` if the text is too short for that to pay, or the options ask for all pairs.
pub(super) fn chain_of_text(
    text: &ProblemText,
    options: &Options,
) -> Option<std::result::Result<(Chained, Recurrence), NoBound>> {
    let kind = if text.is_on_one_operator() {
        ChainKind::OneOperator
    } else {
        ChainKind::Stated(text.program.declared.oracles.len())
    };
    pep::is_long(text.vectors()?, kind, options).then(|| {
        let recurrence = text.recurrence()?;
        Ok((pep::solve_chain(&recurrence, kind, text.steps + 1, options)?, recurrence))
    })
}

/// The same, if it has settled the text.
pub(super) fn settled_chain(text: &ProblemText, options: &Options) -> Option<(Chained, Recurrence)> {
    chain_of_text(text, options)?.ok().filter(|(chained, _)| chained.solution.value().is_some())
}

impl Setting {
    /// Those of a long `method` on one operator that is fitted to this setting, or why no chain can solve it.
    pub(super) fn steps(&self, method: &Method, options: &Options) -> Result<std::result::Result<Steps, NoBound>> {
        let causes = [
            (!pep::is_long(method.n(), ChainKind::OneOperator, options), "--all-pairs or Clarabel was asked for"),
            (!self.noise.is_zero(), "it has noise"),
            (!self.class(method)?.has_fixed_point(), "its class has no fixed point"),
            (method.n() > 2 * MOST_STEPS + 1, TOO_LONG),
        ];
        if let Some((_, cause)) = causes.into_iter().find(|(holds, _)| *holds) {
            return Ok(Err(cause));
        }
        let of_matrix = || {
            Some(Steps { is_rounded: method.accuracy() == Accuracy::Rounded, ..self.problem(method).ok()?.steps()? })
        };
        Ok(method.recurrence().map(Steps::from).or_else(of_matrix).ok_or(if method.n() > MOST_STEPS + 1 {
            TOO_LONG
        } else {
            NO_RECURSION
        }))
    }
}
