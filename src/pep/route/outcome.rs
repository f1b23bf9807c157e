//! What a solve of a statement comes to.

use super::attempt::Attempt;
use crate::pep::centre::{Ray, Reduction, Restriction, original};
use crate::pep::control::{NO_MEMORY, Options};
use crate::pep::solution::Solution;
use crate::statement::Statement;
use crate::{Rational, to_f64};

pub(crate) struct Outcome {
    /// Its Gram matrix and multipliers are empty.
    pub solution: Solution,
    /// Whether the search for a centre met its limits, and a longer one would have gone on.
    pub gave_up: bool,
    pub(crate) attempt: Option<Attempt>,
    /// From the statement's rows to the attempt's.
    pub(crate) chain: Vec<Reduction>,
    pub(crate) restriction: Option<Restriction>,
}

impl Outcome {
    /// The statement that the rows were made from: the `whole` one, or what its faces leave of it.
    pub(crate) fn posed<'a>(&'a self, whole: &'a Statement) -> &'a Statement {
        self.restriction.as_ref().map_or(whole, |restriction| &restriction.statement)
    }

    pub(crate) fn without_bounds(solution: Solution) -> Self {
        Self { solution, gave_up: false, attempt: None, chain: Vec::new(), restriction: None }
    }

    /// Judges an attempt. `if_finite` is the value, where any finite bound shows what that is.
    pub(crate) fn new(attempt: Attempt, if_finite: Option<&Rational>, options: &Options) -> Self {
        let ([primal, dual], bounds) = (attempt.values(), &attempt.bounds);
        let (gap, iterations) = (attempt.gap(), bounds.iterations);
        let mut solution = Solution { primal, dual, gap, iterations, ..Solution::broken_down(attempt.solver) };
        bounds.lower.as_ref().inspect(|lower| solution.primal_residual = lower.violation);
        if let Some(upper) = &bounds.upper {
            solution.dual_residual = upper.allowance / upper.value.max(f64::MIN_POSITIVE);
        }
        if let Some(value) = if_finite.map(to_f64).filter(|_| dual.is_finite()) {
            // The bounds lie on both sides of the fraction, and of zero if it is that.
            let rounding = f64::EPSILON * if value == 0.0 { 1.0 } else { value.abs() };
            (solution.primal, solution.dual) = (value - rounding, value + if value == 0.0 { 0.0 } else { rounding });
            (solution.gap, solution.primal_residual) = (2.0 * f64::EPSILON, 0.0);
        }
        let early_end = options.stop().or(bounds.lacked_memory.then_some(NO_MEMORY));
        let has_underflowed = attempt.basis().is_some() && !dual.is_normal() && attempt.model.objective_scale != 0.0;
        let is_solved = solution.gap <= options.tolerance && !has_underflowed;
        let solution = solution.with_status(is_solved, options, early_end);
        Self { attempt: Some(attempt), ..Self::without_bounds(solution) }
    }
}

/// Names some of the unknowns that grow along a ray of the last rows of the `chain`.
pub(crate) fn what_grows(statement: &Statement, chain: &[Reduction], ray: &Ray) -> String {
    const MOST_NAMES: usize = 3;
    let mut places: Vec<usize> =
        ray.far.iter().flat_map(|(_, direction)| direction.support()).map(|place| original(chain, place)).collect();
    places.sort_unstable();
    places.dedup();
    let vectors = places.iter().filter_map(|&place| statement.vectors.get(place));
    let numbers = statement.numbers.iter().zip(&ray.scalars).filter(|(_, rise)| !rise.is_zero()).map(|(name, _)| name);
    let names: Vec<&str> = vectors.chain(numbers).map(String::as_str).collect();
    let more = names.len().checked_sub(MOST_NAMES + 1).map_or(String::new(), |more| format!(" and {} more", more + 1));
    match names[..names.len().min(MOST_NAMES)].join(", ") {
        list if list.is_empty() => {
            "the measure can grow without end, and no `given` condition or class stops it".into()
        }
        list => {
            format!("the measure grows without end along with {list}{more}, which no `given` condition or class bounds")
        }
    }
}
