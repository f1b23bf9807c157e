//! Worst runs that floats can hold, and ones of low rank.

use faer::Mat;

use super::{Aim, Reading, estimate};
use crate::exact::{Vector, from_f64};
use crate::linalg::{cholesky, congruence};
use crate::pep::{Options, Outcome, Run, Solver, solve_statement};
use crate::sdp::clarabel::conic::Ending;
use crate::sdp::low_rank::KEPT_VALUE;
use crate::statement::{Form, Given, Measure, Statement};
use crate::{Rational, Result};

/// The weights are a heuristic's. So a solve aims only at this gap, and one that misses it a little is as good as any.
const TOLERANCE: f64 = 1e-6;
const NEAR_ENOUGH: f64 = 1e-3;

/// Where the value is only approached, a run that is strictly feasible may give up this share of it.
const MOST_LOSS: f64 = 1e-2;
/// With up to this many vectors, Clarabel takes a fraction of a second.
const SMALL: usize = 24;

/// A feasible run that nearly reaches the lower bound of this solve, or else Clarabel's.
pub fn worst_run(reading: &Reading, outcome: &Outcome, options: &Options) -> Result<Option<Run>> {
    let (statement, solution, options) =
        (reading.statement(), &outcome.solution, &options.started().with_short_search());
    if let Some(run) = outcome.run(statement) {
        return Ok(Some(run));
    } else if !solution.primal.is_finite() {
        return estimated(reading, Aim::Worst, options);
    }
    let goal = solution.primal - KEPT_VALUE * solution.size();
    if let Some(run) = outcome.run_without_far(statement, goal, options)? {
        return Ok(Some(run));
    }
    // Clarabel's run is feasible only to its tolerance, but is the quicker to find for a small problem.
    let clarabel = || estimate(reading, Aim::Worst, options).map(Ending::converged);
    let early = (statement.inputs.len() <= SMALL).then(clarabel).transpose()?;
    if !early.iter().flatten().any(|estimate| estimate.is_clean && estimate.values[0] >= goal) {
        let identity = Mat::identity(statement.inputs.len(), statement.inputs.len());
        // The nearer the floor, the thinner the feasible set.
        for floor in [goal, solution.primal - 10.0 * KEPT_VALUE * solution.size()] {
            if let Some(run) = bounded(reading, &identity, floor, options)? {
                return Ok(Some(run));
            }
        }
        if let Some(run) = outcome.long_run(statement, solution.primal - MOST_LOSS * solution.size(), options)? {
            return Ok(Some(run));
        }
    }
    Ok(early.map_or_else(clarabel, Ok)?.map(|estimate| estimate.run).or_else(|| outcome.far_run(statement, options)))
}

/// Minimises ⟨`weights`, G⟩ where no measure is below the `floor`, which tends to lower the rank. The weights are positive definite.
pub fn lightest(reading: &Reading, weights: &Mat<f64>, floor: f64, options: &Options) -> Result<Option<Run>> {
    let options = &options.started().with_short_search();
    bounded(reading, weights, floor, options)?
        .map_or_else(|| estimated(reading, Aim::Lightest(weights, floor), options), |run| Ok(Some(run)))
}

fn bounded(reading: &Reading, weights: &Mat<f64>, floor: f64, options: &Options) -> Result<Option<Run>> {
    let Some(statement) = reading.posed.as_ref().and_then(|posed| weighed(&posed.statement, weights, floor)) else {
        return Ok(None);
    };
    let options = options.clone().with_solver(Solver::Structured).with_tolerance(TOLERANCE)?;
    let outcome = Some(solve_statement(&statement, statement.vectors.len(), &options)?)
        .filter(|outcome| outcome.solution.gap <= NEAR_ENOUGH);
    Ok(outcome.and_then(|outcome| outcome.run(&statement).or_else(|| outcome.far_run(&statement, &options))))
}

fn estimated(reading: &Reading, aim: Aim, options: &Options) -> Result<Option<Run>> {
    Ok(estimate(reading, aim, options)?.converged().map(|estimate| estimate.run))
}

fn weighed(statement: &Statement, weights: &Mat<f64>, floor: f64) -> Option<Statement> {
    let size = statement.inputs.iter().filter_map(|input| input.vector.last()).max()? + 1;
    // In reverse order, the factor's columns end at different places, and the solve need not reduce them.
    let mut inputs = Mat::zeros(statement.inputs.len(), size);
    for (i, input) in statement.inputs.iter().enumerate() {
        input.vector.floats().for_each(|(j, entry)| inputs[(i, size - 1 - j)] = entry);
    }
    let factor = cholesky(congruence(weights.as_ref(), inputs.as_ref()).as_ref())?;
    let mut weight = Form::default();
    for column in factor.col_iter() {
        let entries: Option<Vec<Rational>> =
            column.iter().rev().map(|&entry| from_f64(f64::from(entry as f32))).collect();
        weight = weight.minus(&Form::square(Vector::of(&entries?)));
    }
    let floor = Form::constant(from_f64(floor)?);
    let mut heuristic =
        Statement { measures: vec![Measure { label: String::new(), form: weight }], ..statement.clone() };
    let high = |Measure { label, form }| Given { label, form: form.minus(&floor), is_equality: false };
    heuristic.givens.extend(statement.measures.iter().cloned().map(high));
    Some(heuristic)
}
