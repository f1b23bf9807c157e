//! The worst case of a text that declares its oracles, and its gradient in the text's unknowns.
//!
//! At the solution, the value changes as the proof's weighted sum does, with the weights and the point held fixed.

use super::accuracy::{LENIENCE, unsolved};
use crate::exact::{from_f64, power_of_two, sum_of_products};
use crate::method::ProblemTemplate;
use crate::pep::{self, Options, Solver};
use crate::statement::{Statement, Sum};
use crate::{Error, Rational, Result, to_f64};

/// The step of a difference quotient is 2 to this power. The sums are exact, so only irrational weights limit it.
const DIFFERENCE: isize = -30;
/// The move away from parameters at which points of the run coincide.
const NUDGE: f64 = 1e-6;
const JUMPS: &str = "these values have a worst case, but two points of the run coincide there, and a search needs the worst case at \
     nearby values too";

/// The value and its gradient.
type Solved = (f64, Vec<f64>);

pub fn solve(template: &ProblemTemplate, values: &[f64], tolerance: f64, needs_gradient: bool) -> Result<Solved> {
    let nudged = || values.iter().zip(1..).map(|(value, place)| value + NUDGE * (2.0 + f64::from(place * place).sin()));
    match solve_at(template, values, tolerance, needs_gradient)? {
        Some(solved) => Ok(solved),
        None => solve_at(template, &nudged().collect::<Vec<_>>(), tolerance, needs_gradient)
            .map_err(|error| error.at(JUMPS))?
            .ok_or_else(unsolved),
    }
}

/// What must stay the same for one statement's weights and point to apply to another.
fn shape(statement: &Statement) -> impl PartialEq {
    let samples =
        statement.oracles.iter().map(|oracle| (oracle.class.laws.len(), oracle.samples.len(), oracle.solution));
    (statement.vectors.len(), statement.numbers.len(), samples.collect::<Vec<_>>())
}

/// `None` if the statement has another shape just beside.
fn solve_at(
    template: &ProblemTemplate,
    values: &[f64],
    tolerance: f64,
    needs_gradient: bool,
) -> Result<Option<Solved>> {
    let values: Vec<Rational> =
        values.iter().map(|&value| from_f64(value)).collect::<Option<_>>().ok_or_else(unsolved)?;
    let statement = template.stated(&values)?.statement;
    let options = Options::default().with_solver(Solver::Structured).with_tolerance(tolerance)?;
    let outcome = pep::solve_statement(&statement, template.steps + 1, &options)?;
    let solution = &outcome.solution;
    if let Some(cause) = solution.failure() {
        return Err(Error::Numerical(cause));
    }
    (solution.gap <= LENIENCE * tolerance).then_some(()).ok_or_else(unsolved)?;
    if !needs_gradient {
        return Ok(Some((solution.dual, vec![0.0; values.len()])));
    }
    let (point, weights) =
        outcome.point(&statement).zip(outcome.weights(&statement, 0.0, Some(18))).ok_or_else(unsolved)?;
    let step = power_of_two(DIFFERENCE);
    let beside = |place: usize, change: Rational| {
        let mut moved = values.clone();
        moved[place] += change;
        let other = template.stated(&moved).ok().filter(|other| shape(&other.statement) == shape(&statement))?;
        let Sum { quadratic, numbers, constant } = weights.sum(&other.statement);
        Some(sum_of_products(quadratic.iter().zip(&point.gram)) + numbers.at(&point.numbers) + constant)
    };
    let slope = |place| Some(to_f64(&((beside(place, step.clone())? - beside(place, -&step)?) / &step)) / 2.0);
    Ok((0..values.len()).map(slope).collect::<Option<_>>().map(|gradient| (solution.dual, gradient)))
}
