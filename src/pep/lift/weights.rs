//! From the solver's multipliers to exact weights for the statement's inequalities.

use crate::Rational;
use crate::exact::{Equations, Linear, Vector, from_f64, rounded};
use crate::pep::centre::original;
use crate::pep::model::Source;
use crate::pep::route::{Attempt, Coordinates, Outcome};
use crate::sdp::structured::interior_point;
use crate::statement::{Statement, Weights};

impl Attempt {
    /// The weights of the rows' sources in the upper bound, with this `share` of an interior point mixed in.
    pub fn weights(&self, share: f64) -> Option<Vec<(Source, f64)>> {
        let (model, mut multipliers) = (&self.model, self.bounds.upper.as_ref()?.multipliers.clone());
        if share > 0.0 {
            let interior = self.bounds.interior.clone().or_else(|| interior_point(&model.sdp))?.multipliers;
            multipliers.iter_mut().zip(interior).for_each(|(best, inner)| *best += share * (inner - *best));
        }
        if let Some(basis) = self.basis() {
            return Some(basis.weights(model, &multipliers));
        }
        let rows = || {
            model.sources.iter().copied().zip(multipliers.iter().zip(&model.sizes).map(|(value, size)| value / size))
        };
        let sum: f64 =
            rows().filter(|(source, _)| matches!(source, Source::Measure(_))).map(|(_, weight)| weight).sum();
        Some(rows().map(|(source, weight)| (source, weight / sum)).collect())
    }

    /// Changes the largest `values` of these weights, so that the free scalars cancel and the measures' sum to 1.
    fn mend(&self, values: &mut Vec<Rational>, weights: &[(Source, f64)]) {
        let mut columns = Vec::new();
        if let Coordinates::Centre { rows, .. } = &self.coordinates {
            columns.resize(rows.scalars, Linear::default());
            for (i, row) in rows.rows.iter().enumerate() {
                row.scalars.terms().for_each(|(scalar, weight)| columns[scalar].add(i, weight.clone()));
            }
        }
        let measures = (0..weights.len()).filter(|&i| matches!(weights[i].0, Source::Measure(_)));
        let sum: Linear = measures.map(|i| (i, Rational::ONE)).chain([(weights.len(), Rational::NEG_ONE)]).collect();
        let mut equations = Equations::default();
        columns.sort_by_key(|column| column.terms().count());
        for equation in [&sum].into_iter().chain(&columns) {
            equations.add(equation, |i| weights.get(i).map_or(-1.0, |(_, weight)| weight.abs()));
        }
        values.push(Rational::ONE);
        equations.mend(values);
    }
}

impl Outcome {
    /// The solver's multipliers, with a `share` of an interior point. With `digits`, they are rounded to those, and
    /// then mended so that the statement's numbers cancel exactly.
    pub fn weights(&self, statement: &Statement, share: f64, digits: Option<isize>) -> Option<Weights> {
        let attempt = self.attempt.as_ref()?;
        let floats = attempt.weights(share)?;
        let mut values: Vec<Rational> = floats.iter().map(|&(_, value)| from_f64(value)).collect::<Option<_>>()?;
        if let Some(digits) = digits {
            values.iter_mut().for_each(|value| *value = rounded(value, digits, true));
            attempt.mend(&mut values, &floats);
        }
        let [givens, measures] = [statement.givens.len(), statement.measures.len()].map(|n| vec![Rational::ZERO; n]);
        let mut weights = Weights { givens, measures, flat: self.flat(), ..Weights::default() };
        let rows = floats.iter().zip(values).filter(|(_, value)| !value.is_zero());
        rows.for_each(|(&(source, _), value)| weights.set(source, value));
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
            let embedded = |reduced: &Vector| reduced.mapped(|place| [(original(place), 1)]);
            flat.extend(reduction.ray.far.iter().map(|(place, direction)| (original(*place), embedded(direction))));
        }
        flat
    }
}
