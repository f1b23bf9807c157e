//! From a system to an exact proof.
//!
//! The feasible set has no interior, so a point near it proves nothing. Each solve shows some coefficients to be forced to zero.
//! Those become exact equations, until the rest can be rounded. The verifier has the last word.

use super::effort::Effort;
use super::guess::simplest;
use super::sampled::{Solved, solve};
use super::settings::SEARCH;
use super::system::{GAIN, System};
use crate::sdp::long::LONG;
use crate::verify::rate::RateProof;
use crate::{Rational, to_f64};

pub struct Settled<'a> {
    pub proof: RateProof,
    /// With all that was found to be forced.
    pub system: System<'a>,
    pub samples: Vec<u128>,
    /// Each unknown's value at the centre, and how far it varies.
    pub values: Vec<[f64; 2]>,
}

impl Settled<'_> {
    /// The c of its bound 1/(c·nᵖ + …).
    pub fn gain(&self) -> Rational {
        self.proof.weight.leading() / self.proof.limit.leading()
    }
}

/// About the largest c that has a proof, unless that is below `least`, and the system without what is forced for all c.
pub fn best_gain<'a>(system: &System<'a>, least: f64, effort: &Effort) -> Option<(f64, System<'a>)> {
    let (system, solved) = reduced(system.with_least_gain(&simplest(least, 1.001 * least)?)?, &SEARCH.samples, effort)?;
    Some((solved.highest(&system.unknown(GAIN)) * to_f64(&system.gain_scale()), system))
}

/// Solves until nothing more is surely forced.
fn reduced<'a, 'b>(mut system: System<'a>, samples: &[u128], effort: &'b Effort) -> Option<(System<'a>, Solved<'b>)> {
    loop {
        let solved = solve(&system, samples, LONG.most_depth, effort)?;
        let sure = solved.zeros(&system, SEARCH.forced_widths[0]);
        match (!sure.is_empty()).then(|| system.with_zeros(sure)).flatten() {
            Some(smaller) => system = smaller,
            None => return Some((system, solved)),
        }
    }
}

/// For a system whose gain is fixed.
pub fn settle<'a>(mut system: System<'a>, samples: &[u128], effort: &Effort) -> Option<Settled<'a>> {
    let mut samples = samples.to_vec();
    for _ in 0..SEARCH.most_rounds {
        let solved;
        (system, solved) = reduced(system, &samples, effort)?;
        let mut failure = None;
        let mut likely = Vec::new();
        for widths in SEARCH.forced_widths.windows(2) {
            match rounded(&system, &solved, widths[0], effort) {
                Ok(proof) => {
                    let forms = (0..system.count).map(|place| system.unknown(place));
                    let values = forms.map(|form| [solved.value(&form), solved.width(&form)]).collect();
                    return Some(Settled { proof, system, samples, values });
                }
                Err(at) => (failure, likely) = (at, solved.zeros(&system, widths[1])),
            }
            if !likely.is_empty() {
                break;
            }
        }
        match (failure.map(|t| (t, samples.binary_search(&t))), likely.is_empty()) {
            (Some((t, Err(place))), has_none) if t < SEARCH.far_out || has_none => samples.insert(place, t),
            (_, false) => system = system.with_zeros(likely)?,
            _ => return None,
        }
    }
    None
}

/// The error is the t at which the most careful rounding fails.
fn rounded(system: &System, solved: &Solved, forced_width: f64, effort: &Effort) -> Result<RateProof, Option<u128>> {
    let (induction, mut failure) = (&system.pieces.induction, None);
    for share in SEARCH.rounding_shares {
        effort.spend(solved.free.len().pow(3) as f64 / 3.0).then_some(()).ok_or(None)?;
        let proof = system.proof(solved.rounded(share, forced_width, &system.unit));
        let Some((_, n)) = proof.failure(induction).map_err(|_| None)? else { return Ok(proof) };
        failure = u128::try_from(n - induction.first).ok();
    }
    Err(failure)
}
