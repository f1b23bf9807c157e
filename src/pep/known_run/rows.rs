//! Writes the statement's laws, givens and measures as rows in a [`Basis`], as many pairs at a time as are wanted.

use std::collections::HashSet;

use super::basis::{Basis, Vector};
use super::layout::Pair;
use crate::linalg::norm;
use crate::pep::model::{Model, Source};
use crate::sdp::{Family, Lower, Scalars};
use crate::statement::{Instance, Output};
use crate::to_f64;

impl Basis {
    /// The relaxation that keeps only these pairs.
    pub fn model(&self, pairs: impl IntoIterator<Item = Pair>) -> Model {
        let layout = &self.layout;
        let family = |inequality| {
            let first = [0, 1].map(|side| self.row(Vector::Factor { inequality, side, point: 0 }));
            let [u, v] = first.map(|first| first..first + layout.points());
            Family { u, v }
        };
        let families = (0..self.factors.len()).map(family).collect();
        let scalars = Scalars::new(layout.drift.iter().flat_map(|drift| drift.scalars.iter().flatten()).count());
        let mut model = Model::new(self.constraint_vectors(), families, scalars)
            .with_objective(self.metric_vector(), layout.measure_scale());
        self.add(&mut model, pairs);

        // ‖a‖² − ‖b‖² is ⟨a − b, a + b⟩.
        let of_error = |j: usize| [false, true].map(|is_negated| [Vector::Radius, Vector::Error { j, is_negated }]);
        let of_least = |k: usize| [false, true].map(|is_negated| [Vector::Residual(k), Vector::Best { is_negated }]);
        let errors = layout.givens.errors.iter().zip(0..).map(|(error, j)| (Source::Given(error.given), of_error(j)));
        let least = layout.outputs.iter().filter_map(|&(measure, output)| match output {
            Output::Residual(k) if layout.is_least => Some((Source::Measure(measure), of_least(k))),
            _ => None,
        });
        self.add_rows(&mut model, errors.chain(least).collect());
        model
    }

    pub fn whole_model(&self) -> Model {
        self.model(self.layout.pairs())
    }

    /// Adds every pair that the model lacks.
    pub fn complete(&self, model: &mut Model) {
        let present: HashSet<Pair> = self.pairs_in(model).collect();
        self.add(model, self.layout.pairs().filter(|pair| !present.contains(pair)));
    }

    /// The new rows follow the old ones.
    pub fn add(&self, model: &mut Model, pairs: impl IntoIterator<Item = Pair>) {
        self.add_rows(model, pairs.into_iter().map(|pair| (self.layout.source(pair), Vector::sides(pair))).collect());
    }

    fn add_rows(&self, model: &mut Model, rows: Vec<(Source, [[Vector; 2]; 2])>) {
        let first = model.append(rows.iter().map(|&(source, _)| source));
        for ((source, sides), row) in rows.into_iter().zip(first..) {
            let sides = sides.map(|side| side.map(|vector| self.row(vector)));
            let product = model.set_sides(row, sides, |rows, target| self.write_rows(rows, target));
            let pair = if let Source::Law(law) = source { Some(self.layout.pair(law)) } else { None };
            let entries = || pair.into_iter().flat_map(|pair| self.drift_terms(pair));
            let excess = entries().fold(1.0, |most: f64, (_, entry)| most.max(entry.abs() / product));
            entries().for_each(|(scalar, entry)| model.sdp.scalars.add(row, scalar, entry / product / excess));
            for (side, difference) in model.sides_mut(row).filter(|_| excess > 1.0) {
                side.iter_mut().for_each(|entry| *entry /= excess.sqrt());
                difference.length *= excess.sqrt();
            }
            model.sizes[row] = model.sdp.differences.terms[row].iter().map(|side| side.length).product();
        }
    }

    pub fn pairs_in(&self, model: &Model) -> impl Iterator<Item = Pair> {
        model.laws().map(|(_, law)| self.layout.pair(law))
    }

    /// The laws with at least this multiplier. Each point also keeps its weightiest pair with an earlier one, or nothing would bound its residual.
    pub fn weighty(&self, model: &Model, multipliers: &[f64], least: f64) -> Vec<Instance> {
        let bounded = |law: Instance| (law.law == self.layout.region.reference).then(|| self.layout.pair(law).k);
        let mut heaviest = vec![0.0_f64; self.layout.points()];
        for (row, k) in model.laws().filter_map(|(row, law)| Some((row, bounded(law)?))) {
            heaviest[k] = heaviest[k].max(multipliers[row]);
        }
        let is_heaviest = |row: usize, law| bounded(law).is_some_and(|k| multipliers[row] == heaviest[k]);
        let kept = model.laws().filter(|&(row, law)| multipliers[row] >= least || is_heaviest(row, law));
        kept.map(|(_, law)| law).collect()
    }

    /// The SDP's multipliers, as the weights of the statement's laws, givens and measures.
    pub fn weights(&self, model: &Model, multipliers: &[f64]) -> Vec<(Source, f64)> {
        let (layout, start) = (&self.layout, &self.layout.givens.start);
        let of_laws: Vec<f64> = self.factors.iter().map(|factors| to_f64(&factors.scale)).collect();
        // What each row was multiplied by to give its source.
        let weight = |source: Source| match source {
            Source::Law(law) => of_laws[law.law],
            Source::Given(given) => {
                layout.givens.errors.iter().find(|error| error.given == given).unwrap_or(start).weight
            }
            Source::Measure(_) | Source::Term(_) => layout.measure_weight,
        };
        let scale = model.objective_scale / to_f64(&layout.givens.squared_radius);
        let rows = model.sources.iter().copied().zip(&model.sizes).chain([(Source::Given(start.given), &1.0)]);
        let weights = rows.zip(multipliers).map(|((row, size), value)| (row, value * (scale / size) / weight(row)));
        weights.chain((!layout.is_least).then_some((Source::Measure(0), 1.0))).collect()
    }

    /// With no fixed point, the scalars in the pair's slack, with their weights. A scalar of 1 is the basis's w.
    pub fn drift_terms(&self, Pair { k, j, .. }: Pair) -> impl Iterator<Item = (usize, f64)> {
        self.layout.drift.iter().flat_map(move |drift| {
            let half = 0.5 * to_f64(&(&drift.lengths[k] - &drift.lengths[j]));
            let terms = [(drift.scalars[k], -half * self.drift[k]), (drift.scalars[j], half * self.drift[j])];
            terms.into_iter().filter_map(|(scalar, weight)| Some((scalar?, weight)))
        })
    }

    /// The w of each distinct point at these scalars, or else `without`. Empty if there is a fixed point.
    pub fn drift_at(&self, scalar: impl Fn(usize) -> f64, without: f64) -> Vec<f64> {
        let scalars = self.layout.drift.iter().flat_map(|drift| &drift.scalars);
        scalars.zip(&self.drift).map(|(place, unit)| place.map_or(without, |place| unit * scalar(place))).collect()
    }

    /// The same, all finite, for a lower bound with this much of the identity added.
    pub fn finite_drift(&self, lower: &Lower, padding: f64) -> Vec<f64> {
        let Some(drift) = &self.layout.drift else { return Vec::new() };
        let values = |without| self.drift_at(|scalar| lower.scalars[scalar] + padding, without);
        // The SDP took some w as infinite. This much outweighs any slack that such a point has.
        let longest = |vector: fn(usize) -> Vector| {
            (1..self.layout.points()).map(|k| norm(&self.vector(vector(k)))).fold(0.0, f64::max)
        };
        let reach = longest(Vector::Point) + longest(Vector::Residual);
        let size = (lower.factor.squared_norm_l2() + padding + 1.0) * reach.powi(2);
        let shortest = drift.lengths.iter().map(to_f64).filter(|&length| length > 0.0).fold(1.0, f64::min);
        values(8.0 * size / shortest + values(0.0).into_iter().fold(0.0, f64::max))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::pep::known_run::{Layout, four_steps_of};
    use crate::statement::Point;

    #[test]
    fn each_row_at_the_identity_is_the_exact_slack_of_the_known_run() {
        let statement = four_steps_of(
            "A in monotone:L=2; free e[k]; given 3*norm(e[k])^2 <= norm(x[0] - star)^2/12; given norm(x[0] - star)^2/2 <= 2
            x[k+1] = x[k] - A(x[k])/3 + e[k]; measure 5*norm(A(x[n]))^2",
        );
        let basis = Basis::new(Layout::of(&statement).unwrap()).unwrap();
        let unknowns = basis.stacked((0..statement.vectors.len()).map(|unknown| basis.unknown(unknown)));
        let gram: DMatrix<_> = crate::exact::product(&unknowns, &unknowns.transpose());
        let (run, model) = (Point { gram, numbers: Vec::new() }, basis.whole_model());
        // The run has a radius of 1, and the statement of 2.
        let weights = basis.weights(&model, &vec![1.0; model.sdp.constraints.count()]);
        for ((source, weight), margin) in weights.into_iter().zip(model.sdp.margins()).take(model.sources.len()) {
            let form = match source {
                Source::Law(Instance { law, i, j, .. }) => statement.oracles[0].slack(law, i, j),
                Source::Given(given) => statement.givens[given].form.clone(),
                _ => unreachable!("one measure has no row"),
            };
            let term = 4.0 * weight * to_f64(&run.value(&form)) / model.objective_scale;
            assert!(margin > 0.0 && (term / margin - 1.0).abs() < 1e-10, "{source:?}");
        }
        assert!((4.0 * to_f64(&run.value(&statement.measures[0].form)) / model.objective_scale - 1.0).abs() < 1e-12);
    }
}
