//! Among the runs that nearly attain the value, the one whose Gram matrix weighs least. It tends to have a low rank.

use faer::Mat;

use super::{Estimate, Reading, estimate};
use crate::exact::{Vector, from_f64};
use crate::linalg::{cholesky, congruence};
use crate::pep::Options;
use crate::pep::stated::{Run, solve};
use crate::statement::{Form, Given, Measure, Statement};
use crate::{Rational, Result};

/// The weights are a heuristic's, so a solve that comes this near is as good as any.
const NEAR_ENOUGH: f64 = 1e-4;

/// Minimises ⟨`weights`, G⟩ where no measure is below the `floor`. The weights are positive definite.
pub fn lightest(reading: &Reading, weights: &Mat<f64>, floor: f64, options: &Options) -> Result<Option<Run>> {
    let options = &options.started();
    if let Some(statement) = reading.posed.as_ref().and_then(|posed| weighed(&posed.statement, weights, floor)) {
        let outcome = solve(&statement, statement.vectors.len(), options)?;
        if outcome.solution.gap <= NEAR_ENOUGH
            && let Some(run) = outcome.run(&statement, statement.vectors.len(), options)?
        {
            return Ok(Some(run));
        }
    }
    Ok(match estimate(reading, Some((weights, floor)), options)? {
        Estimate::Found { run, .. } => Some(run),
        _ => None,
    })
}

fn weighed(statement: &Statement, weights: &Mat<f64>, floor: f64) -> Option<Statement> {
    let size = statement.inputs.iter().filter_map(|own| own.vector.last()).max()? + 1;
    // In reverse order, the factor's columns end at different places, and the solve need not reduce them.
    let mut inputs = Mat::zeros(statement.inputs.len(), size);
    for (i, own) in statement.inputs.iter().enumerate() {
        own.vector.floats().for_each(|(j, entry)| inputs[(i, size - 1 - j)] = entry);
    }
    let factor = cholesky(congruence(weights.as_ref(), inputs.as_ref()).as_ref())?;
    let mut weight = Form::default();
    for column in factor.col_iter() {
        let entries: Option<Vec<Rational>> = column.iter().rev().map(|&own| from_f64(f64::from(own as f32))).collect();
        weight = weight.minus(&Form::square(Vector::of(&entries?)));
    }
    let floor = Form::constant(from_f64(floor)?);
    let mut own = Statement { measures: vec![Measure { label: String::new(), form: weight }], ..statement.clone() };
    let high = |Measure { label, form }: &Measure| Given {
        label: label.clone(),
        form: form.clone().minus(&floor),
        is_equality: false,
    };
    own.givens.extend(statement.measures.iter().map(high));
    Some(own)
}
