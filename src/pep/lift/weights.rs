//! From the solver's multipliers to exact weights for the statement's inequalities.

use crate::Rational;
use crate::exact::{Equations, Linear, Vector, from_f64, rounded};
use crate::pep::Outcome;
use crate::pep::centre::reduce::original;
use crate::pep::centre::rows::Source;
use crate::pep::route::from_centre::Attempt;
use crate::statement::{Instance, Statement, Weights};

impl Attempt {
    /// Those of the exact rows, with this `share` of an interior point mixed in. The measures' sum to 1.
    fn multipliers(&self, share: f64) -> Option<Vec<f64>> {
        let best = &self.bounds.upper.as_ref()?.multipliers;
        let inner = if share > 0.0 { &self.bounds.interior.as_ref()?.multipliers } else { best };
        let multiplier = |(i, size): (usize, &f64)| (best[i] + share * (inner[i] - best[i])) / size;
        let all: Vec<f64> = self.floats.sizes.iter().enumerate().map(multiplier).collect();
        let of_measures = all.iter().zip(&self.rows.rows).filter(|(_, row)| matches!(row.source, Source::Measure(_)));
        let sum: f64 = of_measures.map(|(multiplier, _)| multiplier).sum();
        Some(all.iter().map(|multiplier| multiplier / sum).collect())
    }

    /// Changes the largest multipliers, so that the free scalars cancel and the measures' sum to 1.
    fn cancel_scalars(&self, values: &mut Vec<Rational>, sizes: &[f64]) {
        let one = values.len();
        let mut columns = vec![Linear::default(); self.rows.scalars];
        let mut sum: Linear = [(one, Rational::NEG_ONE)].into_iter().collect();
        for (i, row) in self.rows.rows.iter().enumerate() {
            row.scalars.terms().for_each(|(scalar, weight)| columns[scalar].add(i, weight.clone()));
            if matches!(row.source, Source::Measure(_)) {
                sum.add(i, Rational::ONE);
            }
        }
        let mut equations = Equations::default();
        columns.sort_by_key(|column| column.terms().count());
        for equation in [&sum].into_iter().chain(&columns) {
            equations.add(equation, |i| sizes.get(i).map_or(-1.0, |size| size.abs()));
        }
        values.push(Rational::ONE);
        equations.mend(values);
    }
}

impl Outcome {
    /// The inequalities whose terms in the sum are above this share of the value, at the centre of the feasible set.
    pub fn weighty(&self, share: f64) -> Vec<Instance> {
        let of_attempt = |attempt: &Attempt| {
            let upper = attempt.bounds.upper.as_ref()?;
            let weighty = attempt
                .rows
                .rows
                .iter()
                .zip(&upper.multipliers)
                .filter(|(_, multiplier)| **multiplier > share * upper.value);
            Some(
                weighty
                    .filter_map(|(row, _)| if let Source::Law(instance) = row.source { Some(instance) } else { None })
                    .collect(),
            )
        };
        self.attempt.as_ref().and_then(of_attempt).unwrap_or_default()
    }

    /// The solver's multipliers, with a `share` of an interior point. With `digits`, they are rounded to those, and
    /// then mended so that the statement's numbers cancel exactly.
    pub fn weights(&self, statement: &Statement, share: f64, digits: Option<isize>) -> Option<Weights> {
        let attempt = self.attempt.as_ref()?;
        let floats = attempt.multipliers(share)?;
        let mut values: Vec<Rational> = floats.iter().map(|&value| from_f64(value)).collect::<Option<_>>()?;
        if let Some(digits) = digits {
            values.iter_mut().for_each(|value| *value = rounded(value, digits, true));
            attempt.cancel_scalars(&mut values, &floats);
        }
        let mut weights = Weights {
            laws: Vec::new(),
            givens: vec![Rational::ZERO; statement.givens.len()],
            measures: vec![Rational::ZERO; statement.measures.len()],
            flat: self.flat(),
            faces: Vec::new(),
        };
        let rows = attempt.rows.rows.iter().zip(values).filter(|(_, value)| !value.is_zero());
        rows.for_each(|(row, value)| weights.set(row.source, value));
        if let Some(restriction) = &self.restriction {
            restriction.lift_signs(&mut weights);
            weights.faces.clone_from(&restriction.faces);
        }
        Some(weights)
    }

    /// The directions of the rays, in the statement's vectors.
    fn flat(&self) -> Vec<(usize, Vector)> {
        let mut flat = Vec::new();
        for (level, reduction) in self.chain.iter().enumerate() {
            let original = |place: usize| original(&self.chain[..level], place);
            let embedded = |reduced: &Vector| {
                reduced
                    .support()
                    .fold(Vector::default(), |sum, i| sum.plus(&reduced.get(i), &Vector::unit(original(i))))
            };
            flat.extend(reduction.ray.far.iter().map(|(place, direction)| (original(*place), embedded(direction))));
        }
        flat
    }
}
