//! A worst run of a statement, for a script that reads its variables after a solve.

use ndarray::Array1;
use serde::Serialize;

use super::compact::Compaction;
use crate::linalg::psd_factor;
use crate::pep::control::Options;
use crate::pep::lift::Values;
use crate::pep::route::Outcome;
use crate::sdp::Primal;
use crate::statement::{Point, Statement};
use crate::{Result, to_f64};

/// The shares of the value that a run may give up, where it is only approached.
const LOSSES: [f64; 3] = [1e-6, 1e-4, 1e-2];
/// In floats, a run whose squared lengths are more than this many times the value would break its inequalities.
const LONGEST: f64 = 1e9;

/// Squares of this many times the other vectors' leave the inequalities nine digits.
const REACH: f64 = 1e6;

/// The Gram matrix of a statement's inputs, and its outputs.
#[derive(Clone, Serialize)]
pub(crate) struct Run {
    pub gram: Vec<Vec<f64>>,
    pub outputs: Vec<f64>,
}

impl Outcome {
    /// The solver's run, unless it stands for vectors of no finite length.
    pub(crate) fn run(&self, statement: &Statement) -> Option<Run> {
        let (attempt, near) = (self.attempt.as_ref().filter(|_| self.is_compact())?, self.near());
        let (statement, lower) = (self.posed(statement), attempt.bounds.lower.as_ref()?);
        let point =
            Primal { factor: psd_factor(lower.gram().as_ref())?, scalars: lower.padded_scalars(&attempt.model.sdp) };
        let values = Values::new(statement, attempt, &near, &point);
        let vectors: Vec<Array1<f64>> = statement.inputs.iter().map(|input| values.vector(&input.vector)).collect();
        Some(Run {
            gram: vectors.iter().map(|vector| vectors.iter().map(|other| vector.dot(other)).collect()).collect(),
            outputs: statement.outputs.iter().map(|output| values.of(output)).collect(),
        })
    }

    /// One in which those vectors are zero, if that reaches the `goal`.
    pub(crate) fn run_without_far(&self, statement: &Statement, goal: f64, options: &Options) -> Result<Option<Run>> {
        let solved = Compaction { statement, goal, n: statement.vectors.len(), options }.without_far(self)?;
        Ok(solved.and_then(|(statement, outcome)| outcome.run(&statement)))
    }

    /// One in which they are long, if that reaches the `goal`.
    pub(crate) fn long_run(&self, statement: &Statement, goal: f64, options: &Options) -> Result<Option<Run>> {
        let solved = Compaction { statement, goal, n: statement.vectors.len(), options }.within(self, &[REACH])?;
        let reached = solved.filter(|(_, outcome)| outcome.solution.primal >= goal);
        Ok(reached.and_then(|(statement, outcome)| outcome.run(&statement)))
    }

    /// One in which they are as long as it takes. It gives up as little of the value as leaves them short enough for floats.
    pub(crate) fn far_run(&self, statement: &Statement, options: &Options) -> Option<Run> {
        let inputs = || statement.inputs.iter().map(|input| &input.vector);
        let run = |point: Point| Run {
            gram: inputs().map(|vector| inputs().map(|other| to_f64(&point.dot(vector, other))).collect()).collect(),
            outputs: statement.outputs.iter().map(|output| to_f64(&point.value(output))).collect(),
        };
        LOSSES.into_iter().take_while(|_| options.stop().is_none()).find_map(|loss| {
            let run = run(self.inner_point(statement, loss)?);
            let longest =
                run.gram.iter().flatten().chain(&run.outputs).fold(0.0, |most: f64, entry| most.max(entry.abs()));
            (longest <= LONGEST * self.solution.size().max(1.0)).then_some(run)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pep::control::{Solver, Start};
    use crate::pep::known_run::four_steps_of;
    use crate::pep::route::solve;

    #[test]
    fn either_start_gives_a_run_that_attains_the_closed_form() {
        let text = "S in nonexpansive; x[k+1] = x[0]/(k+2) + (k+1)/(k+2)*S(x[k]); given norm(x[0] - star)^2 <= 3";
        let mut statement = four_steps_of(&format!("{text}; measure 2*norm(x[n] - S(x[n]))^2"));
        statement.outputs = vec![statement.measures[0].form.clone()];
        let expected = 2.0 * 3.0 * 4.0 / 25.0;
        for start in [Start::KnownRun(Solver::Structured), Start::Centre] {
            let outcome = solve(&statement, 5, &Options::default().with_start(start)).unwrap();
            let Run { gram, outputs } = outcome.run(&statement).unwrap();
            assert_eq!(outcome.is_from_known_run(), start != Start::Centre);
            let found = [(outcome.solution.value().unwrap(), expected), (outputs[0], expected), (gram[0][0], 3.0)];
            assert!(found.iter().all(|(found, expected)| (found - expected).abs() < 1e-6), "{start:?}: {found:?}");
        }
    }
}
