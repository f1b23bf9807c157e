//! Chooses one step: Mehrotra's predictor and corrector, then Gondzio's centrality correctors.

use faer::Mat;

use super::iterate::{Direction, Iterate, Lengths};
use super::newton::{Newton, Target};
use super::settings::STRUCTURED;
use crate::linalg::{eigen, product, scale_columns, symmetric_part};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    /// The worst G may be 1e9 times as long as the start in some directions. A step can only double it there, and a path whose
    /// gap shrinks meanwhile jams. So while the multipliers are infeasible, the bound on G_00 shrinks along with the gap,
    /// which takes long steps. Scaled back, G has grown by as much, at the same relative gap.
    Holding,
    /// Stays near the central path. Such a step can be full, which removes the dual residual; long steps can stay
    /// infeasible to the end.
    Modest,
    Bold,
}

pub(super) struct Step {
    pub direction: Direction,
    pub lengths: Lengths,
    /// The lengths that reach the boundary.
    pub room: Lengths,
    /// Whether the direction keeps the Gram matrix feasible.
    pub is_accurate: bool,
    /// The steps of conjugate gradients that it took.
    pub steps: usize,
}

/// It aims at no relative gap below `least_gap`. `None` if rounding allows no step, or the solve is stopped.
pub(super) fn choose(newton: &Newton, pace: Pace, objective: f64, least_gap: f64) -> Option<Step> {
    let point = newton.point;
    // A gap above the held one is left to shrink, and one below it is brought back up.
    let excess = point.complementarity() / objective / STRUCTURED.held_gap;
    let held = f64::from(pace == Pace::Holding)
        * ((1.0 - STRUCTURED.likely_centring * excess) / (1.0 - STRUCTURED.likely_centring)).clamp(0.0, 1.0);

    let predictor =
        newton.direction(&Target { radius: -held, ..towards(point, 0.0, None) }, None, STRUCTURED.light_accuracy[0])?;
    let lengths = full(point.room(&predictor)?);
    let reduction = (point.complementarity_after(&predictor, lengths) / point.complementarity()).clamp(0.0, 1.0);
    let centring = reduction.powi(2).max(if pace == Pace::Modest {
        STRUCTURED.modest_centring
    } else {
        STRUCTURED.least_centring
    });
    let centring = centring.max((least_gap * objective / point.complementarity()).min(1.0));
    let mu = centring * point.complementarity() / point.degree();

    let radius = -held * (1.0 - (centring * excess.min(1.0)).max(STRUCTURED.least_radius));
    // A modest step has no use for the predictor's second-order term.
    let target = Target { radius, ..towards(point, mu, (pace != Pace::Modest).then_some(&predictor)) };
    corrected(newton, target, Some(&predictor), mu, STRUCTURED.boundary_fraction)
}

/// A step to the central path's point for `mu`.
pub(super) fn centring(newton: &Newton, mu: f64) -> Option<Step> {
    corrected(newton, towards(newton.point, mu, None), None, mu, [STRUCTURED.boundary_fraction[0]; 2])
}

fn full(room: Lengths) -> Lengths {
    room.map(|length| length.min(1.0))
}

fn corrected(
    newton: &Newton,
    mut target: Target,
    similar: Option<&Direction>,
    mu: f64,
    fractions: [f64; 2],
) -> Option<Step> {
    let point = newton.point;
    let mut direction = newton.direction(&target, similar, STRUCTURED.light_accuracy[1])?;
    let mut room = point.room(&direction)?;
    // A corrector needs an eigenvalue decomposition, which is cheap only beside a large factorisation, and perhaps conjugate
    // gradients, which cost as much as that.
    let (n, most) = (point.lambda.len(), if newton.system.has_light() { 3 } else { 6 });
    for _ in 0..(point.slacks.len() / (5 * n)).clamp(if n > STRUCTURED.large_order { 1 } else { 2 }, most) {
        let lengths = full(room);
        if lengths.shorter() > STRUCTURED.long_step {
            break;
        }
        let trial = lengths.map(|length| (length + STRUCTURED.hoped_gain).min(1.0));
        let centred = recentred(point, &target, &direction, trial, mu)?;
        let candidate = newton.direction(&centred, Some(&direction), STRUCTURED.light_accuracy[1])?;
        let candidate_room = point.room(&candidate)?;
        let longer = full(candidate_room);
        if longer.primal + longer.dual < 1.01 * (lengths.primal + lengths.dual) {
            break;
        }
        (target, direction, room) = (centred, candidate, candidate_room);
    }
    let steps = newton.system.gradients.borrow().steps;
    let refinement = newton.refine(&mut direction, STRUCTURED.light_accuracy[1]);
    if refinement.has_changed {
        room = point.room(&direction)?;
    }
    let fraction = fractions[0] + (fractions[1] - fractions[0]) * full(room).shorter();
    let lengths = full(room.map(|length| fraction * length));
    Some(Step { direction, lengths, room, is_accurate: refinement.is_accurate, steps })
}

/// Aims at the central path's point for `mu`, allowing for the predictor's second-order term.
fn towards(point: &Iterate, mu: f64, predictor: Option<&Direction>) -> Target {
    let n = point.lambda.len();
    let mut matrix = Mat::from_fn(n, n, |i, j| if i == j { mu - point.lambda[i].powi(2) } else { 0.0 });
    let mut products: Vec<f64> =
        (0..point.slacks.len()).map(|i| point.weights[i] * mu - point.slacks[i] * point.multipliers[i]).collect();
    if let Some(predictor) = predictor {
        matrix -= symmetric_part(&product(predictor.gram.as_ref(), predictor.dual.as_ref()));
        (0..products.len()).for_each(|i| products[i] -= predictor.slacks[i] * predictor.multipliers[i]);
    }
    Target { matrix, products, radius: 0.0 }
}

/// Adds to the target what would bring the products after a `trial` step into a band around `mu`.
fn recentred(point: &Iterate, target: &Target, direction: &Direction, trial: Lengths, mu: f64) -> Option<Target> {
    let [low, high] = STRUCTURED.central_band.map(|share| share * mu);
    let pull = |value: f64| (value.clamp(low, high) - value).max(-high);
    let (gram, dual) = (point.moved(&direction.gram, trial.primal), point.moved(&direction.dual, trial.dual));
    let (values, vectors) = eigen(symmetric_part(&product(gram.as_ref(), dual.as_ref())).as_ref())?;
    let pulls = scale_columns(vectors.as_ref(), |j| pull(values[j]));
    let products = point.products_after(direction, trial).zip(&point.weights).zip(&target.products);
    Some(Target {
        radius: target.radius,
        matrix: &target.matrix + symmetric_part(&product(pulls.as_ref(), vectors.transpose())),
        products: products.map(|((after, weight), before)| before + weight * pull(after / weight)).collect(),
    })
}
