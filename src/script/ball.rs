//! The problem among the runs of bounded length, for where rounding hides the directions in which runs can grow.
//!
//! The value is concave in the bound. So if it does not rise with a bound that is far above the problem's own scale, a longer
//! run could gain only at a rate that is as small as the rounding.

use super::Reading;
use crate::exact::{Vector, power_of_two};
use crate::pep::{Options, Outcome, Status, solve_statement};
use crate::statement::{Form, Given};
use crate::{Result, text, to_f64};

/// The bounds on each squared length that are tried, as multiples of the problem's scale. The first shows the effect of its
/// smallest weight, and the second is far above its longest step.
const REACHES: [f64; 2] = [1e-2, 1e6];
/// Rounding adds about 1e-10 to a product of vectors with this square.
const LEAST_BOUND: f64 = 1e6;
/// A measure that is this share of what its terms can be is no effect of rounding.
const CLEARLY: f64 = 1e-11;

pub enum Ball {
    /// The bound does not matter. With the reading that has it as further givens.
    Settled(Box<(Reading, Outcome)>),
    /// Every multiple of a run is a run, and on one of them the measure is positive.
    Unbounded,
    Open,
}

pub fn within_ball(reading: &Reading, options: &Options) -> Result<Ball> {
    for reach in REACHES.into_iter().take_while(|_| options.stop().is_none()) {
        match within((reach * reading.scale).max(LEAST_BOUND), reading, options)? {
            Ball::Open => {}
            decided => return Ok(decided),
        }
    }
    Ok(Ball::Open)
}

fn within(bound: f64, reading: &Reading, options: &Options) -> Result<Ball> {
    let mut bounded = reading.clone();
    let Some(statement) = bounded.posed.as_mut().map(|posed| &mut posed.statement) else { return Ok(Ball::Open) };
    let (apex, first) = (statement.value_at_apex().map(to_f64), statement.givens.len());
    let size = statement.measures.iter().map(|measure| size_of_terms(&measure.form, reading.scale)).fold(0.0, f64::max);
    let radius = power_of_two(bound.log2().ceil() as isize);
    let label =
        format!("no vector's square is above {}; the value is flat near that limit", text::digits(to_f64(&radius), 2));
    statement.givens.extend((0..statement.vectors.len()).map(|place| Given {
        label: label.clone(),
        form: Form::constant(radius.clone()).minus(&Form::square(Vector::unit(place))),
        is_equality: false,
    }));
    let outcome = solve_statement(statement, statement.vectors.len(), options)?;
    let (solution, radius) = (&outcome.solution, to_f64(&radius));
    if apex.is_some_and(|apex| solution.primal - apex > CLEARLY * size * radius) {
        return Ok(Ball::Unbounded);
    }
    let slope =
        outcome.weights(statement, 0.0, None).map(|weights| weights.givens[first..].iter().map(to_f64).sum::<f64>());
    let is_flat = slope.is_some_and(|slope| {
        slope * radius <= options.tolerance() * if solution.may_be_zero() { size.min(1.0) } else { solution.size() }
    });
    Ok(if solution.status == Status::Solved && is_flat { Ball::Settled((bounded, outcome).into()) } else { Ball::Open })
}

/// For vectors of length 1. A function's values are products of those, with one weight of the run.
fn size_of_terms(Form { products, numbers, .. }: &Form, scale: f64) -> f64 {
    let length = |vector: &Vector| vector.floats().map(|(_, entry)| entry.abs()).sum::<f64>();
    let products = products.iter().map(|(weight, [u, v])| to_f64(weight).abs() * length(u) * length(v));
    products.chain(numbers.terms().map(|(_, weight)| to_f64(weight).abs() * scale.sqrt())).sum()
}
