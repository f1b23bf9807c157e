//! Exact proofs of both bounds on a long run, from the solve of its chain.

use super::rounding::BOUND_DIGITS;
use crate::exact::{Linear, from_f64, rounded, total};
use crate::pep::{Chained, Source, Witness};
use crate::statement::{Instance, Recurrence, Weights};
use crate::verify::long::{LongProof, MOST_PLACES, PlaneRun, bound, reached};
use crate::{Rational, to_f64};

/// A multiplier keeps as many digits as its float has. A chain's have no room for fewer.
const WEIGHT_DIGITS: isize = 18;
/// The run is followed to twice as many places, until its error is no more than this share of its value.
const LOSS: f64 = 1e-11;

/// A proof that has passed the verifier.
pub fn prove(recurrence: &Recurrence, Chained { witness, weights, has_last, .. }: &Chained) -> Option<LongProof> {
    let upper = || {
        let weights = exact_weights(recurrence, weights)?;
        Some((rounded(&bound(recurrence, &weights, *has_last).ok()?, BOUND_DIGITS, true), weights))
    };
    let (lower, upper) = rayon::join(|| exact_run(recurrence, witness.as_ref()?), upper);
    let ((lower, run), (upper, weights)) = lower.zip(upper)?;
    Some(LongProof { lower, run, upper, weights, has_last: *has_last })
}

/// The lower bound that the run on these members proves, and that run.
pub fn exact_run(
    recurrence: &Recurrence,
    Witness { members, radius, lower, .. }: &Witness,
) -> Option<(Rational, PlaneRun)> {
    // A scale that meets its given exactly is mostly a simple fraction. Any other must be a little smaller.
    let [below, above] = [1.0 - 1e-15, 1.0 + 1e-15].map(|share| from_f64(radius * radius * share));
    let scales = [Rational::simplest_in(below.clone()?, above?), rounded(&below?, 14, false)];
    let members: Vec<_> =
        members.iter().map(|member| member.map(|&number| from_f64(number).unwrap_or_default())).collect();
    let all_places =
        std::iter::successors(Some(256), |places| Some(2 * places)).take_while(|&places| places <= MOST_PLACES);
    let mut tries = all_places.flat_map(|places| scales.iter().map(move |scale| (places, scale)));
    tries.find_map(|(places, scale)| {
        let run = PlaneRun { members: members.clone(), scale: scale.clone(), places };
        let value = reached(recurrence, &run).ok().filter(|value| to_f64(value) >= lower - LOSS * lower.abs())?;
        Some((rounded(&value, BOUND_DIGITS, false), run))
    })
}

/// The measures' weights sum to 1, and those of the samples against the solution make the levels cancel.
fn exact_weights(recurrence: &Recurrence, floats: &[(Source, f64)]) -> Option<Weights> {
    let statement = &recurrence.statement;
    let (givens, measures) =
        (vec![Rational::ZERO; statement.givens.len()], vec![Rational::ZERO; statement.measures.len()]);
    let mut weights = Weights { givens, measures, ..Weights::default() };
    let of_measures: f64 =
        floats.iter().filter(|(source, _)| source.measure().is_some()).map(|(_, weight)| weight).sum();
    for &(source, weight) in floats {
        let weight = rounded(&from_f64(weight / of_measures)?, WEIGHT_DIGITS, false);
        match source {
            Source::Law(instance) => weights.laws.push((instance, weight)),
            Source::Given(given) => weights.givens[given] = weight,
            other => weights.measures[other.measure()?] = weight,
        }
    }
    let missing = Rational::ONE - total(&weights.measures);
    *weights.measures.iter_mut().max()? += missing;

    let mut numbers = Linear::default();
    statement
        .forms()
        .zip(weights.givens.iter().chain(&weights.measures))
        .for_each(|(form, weight)| numbers.add_multiple(weight, &form.numbers));
    for (Instance { oracle, law, i, j }, weight) in &weights.laws {
        let oracle = &statement.oracles[*oracle];
        for (sample, weight) in
            [(i, weight.clone()), (j, -weight)].into_iter().filter(|_| oracle.class.laws[*law].has_levels())
        {
            numbers.add(oracle.samples[*sample].level?, weight);
        }
    }
    let levels = recurrence.levels();
    for (number, weight) in numbers.terms() {
        let [oracle, i] = levels[number]?;
        let j = statement.oracles[oracle].solution?;
        weights.laws.extend((i != j).then(|| (Instance { oracle, law: 0, i, j }, -weight)));
    }
    weights.laws.sort_by_key(|(Instance { oracle, law, i, j }, _)| (*oracle, *law, *i, *j));
    Some(weights)
}
