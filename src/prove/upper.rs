//! Exactly feasible multipliers from the solver's, on as few pairs as will do.

use super::lower::BOUND_DIGITS;
use crate::Rational;
use crate::exact::{from_f64, power_of_two, rounded};
use crate::pep::{Basis, Model, Options, Solved, Weights};
use crate::problem::Multiplier;
use crate::sdp::Bounds;
use crate::sdp::structured::{self, Limits};
use crate::verify::Proof;
use crate::verify::one_operator::verify_upper;

/// Pairs whose multipliers are below these shares of the bound are dropped, in turn, until the rest suffice.
const NEGLIGIBLE: [f64; 2] = [1e-5, 1e-7];

/// The proof has no lower bound yet.
pub(crate) fn bound(Solved { model, bounds, .. }: &Solved, options: &Options) -> Option<Proof> {
    let best = bounds.upper.as_ref()?;
    let limits = Limits { is_stopped: &|| options.stop().is_some(), ..Limits::only(options.tolerance) };
    let pruned = |share: f64| {
        let pairs = model.weighty_pairs(&best.multipliers, share * best.value);
        let smaller = (!options.all_pairs && options.stop().is_none() && pairs.len() < model.pairs().count())
            .then(|| Model::with_pairs(&model.basis, pairs))?;
        let again = structured::solve(&mut &smaller.sdp, Bounds::default(), limits);
        again.upper.as_ref().filter(|upper| upper.value <= best.value * (1.0 + 0.2 * options.tolerance))?;
        made_exact(&smaller, &again)
    };
    NEGLIGIBLE.into_iter().find_map(pruned).or_else(|| made_exact(model, bounds))
}

/// Tries the solver's multipliers, then mixes in more and more of an interior point.
fn made_exact(model: &Model, bounds: &Bounds) -> Option<Proof> {
    let best = &bounds.upper.as_ref()?.multipliers;
    let attempt = |values: &[f64], digits: isize, repeat_bits: isize| {
        let exact = |value: f64, digits| Some(rounded(&from_f64(value)?, digits, true));
        let list = |values: Vec<f64>| values.into_iter().map(|value| exact(value, digits)).collect::<Option<Vec<_>>>();
        let weights = Weights::of(model, values);
        let multiplier = |Multiplier { k, j, inequality, value }| {
            Some(Multiplier { k, j, inequality, value: exact(value, digits)? })
        };
        let mut multipliers: Vec<_> = weights.multipliers.into_iter().map(multiplier).collect::<Option<_>>()?;
        multipliers.extend(repeat_multipliers(&model.basis, repeat_bits));
        multipliers.retain(|multiplier| !multiplier.value.is_zero());
        multipliers.sort_by_key(|multiplier| (multiplier.inequality, multiplier.k, multiplier.j));
        let proof = Proof {
            upper: exact(values[values.len() - 1] * model.objective_scale, BOUND_DIGITS)?,
            multipliers,
            noise_multipliers: list(weights.noise)?,
            iterate_weights: list(weights.iterates)?,
            ..Proof::blank(&model.basis.problem)
        };
        verify_upper(&proof).is_ok().then_some(proof)
    };
    [13, 18].into_iter().find_map(|digits| attempt(best, digits, 64)).or_else(|| {
        let interior = bounds.interior.clone().or_else(|| structured::interior_point(&model.sdp))?.multipliers;
        [(3e-5, 128), (3e-4, 128), (3e-3, 256), (1e-1, 512), (1.0, 1024)].into_iter().find_map(
            |(share, repeat_bits)| {
                let mixed: Vec<f64> =
                    best.iter().zip(&interior).map(|(best, interior)| best + share * (interior - best)).collect();
                attempt(&mixed, 18, repeat_bits)
            },
        )
    })
}

/// The solver merged the points that repeat an earlier one, and a verifier of version 1 does not. Their
/// pair's slack is −‖Δg‖², so a huge multiplier forces Δg = 0. A repeat that relies on earlier repeats
/// needs those to weigh far more.
fn repeat_multipliers(Basis { problem, layout, .. }: &Basis, bits: isize) -> Vec<Multiplier<Rational>> {
    let repeats = (1..=layout.n()).rev().map(|k| (k, layout.original[layout.merged[k]])).filter(|(k, j)| j < k);
    let Some(stated) = (problem.has_paper_form() && repeats.clone().count() > 0).then(|| problem.statement()) else {
        return Vec::new();
    };
    let mut exponent = bits;
    let mut multipliers = Vec::new();
    for (k, j) in repeats {
        multipliers.push(Multiplier { k, j, inequality: 0, value: power_of_two(exponent) });
        if stated.samples()[k].point != stated.samples()[j].point {
            exponent += bits;
        }
    }
    multipliers
}
