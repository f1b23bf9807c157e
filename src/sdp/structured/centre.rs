//! Seeks a strictly feasible point, and then the analytic centre, for an SDP whose identity may be neither.
//!
//! The steps are those of the path, with no objective and a fixed μ. The centre exists exactly when some multipliers are
//! strictly feasible. If none are, the iterates leave along a direction in which the feasible set has no end.

use faer::Mat;

use super::iterate::Iterate;
use super::settings::STRUCTURED;
use super::workspace::Workspace;
use super::{Limits, step};
use crate::linalg::triangular_factor;
use crate::sdp::{Primal, Sdp};

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    Feasible,
    Centre,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum End {
    Reached,
    Grew,
    Shrank,
    /// Rounding or a limit allows no further step.
    Stalled,
}

pub struct Centring {
    pub end: End,
    /// Its factor is lower triangular, and G_00 is 1.
    pub point: Primal,
    /// The factor by which each slack has grown.
    pub growths: Vec<f64>,
    /// One for each inequality. Where no point is strictly feasible, the large ones show why.
    pub multipliers: Vec<f64>,
    pub iterations: usize,
}

impl Centring {
    /// How many lengths and slacks have gone at least half of the way that ends a search.
    pub fn changed(&self) -> usize {
        let squares = (0..self.point.factor.nrows()).map(|i| self.point.factor[(i, i)].powi(2));
        let changes = squares.chain(self.growths.iter().copied());
        changes.filter(|change| change.max(change.recip()).powi(2) >= STRUCTURED.most_change).count()
    }
}

/// The SDP's objective must be zero. `hear` is told of each iteration. `None` if the memory is too small.
pub fn centre(sdp: &Sdp, goal: Goal, limits: Limits, hear: &dyn Fn(usize)) -> Option<Centring> {
    let (mut point, mut work) = (Iterate::feasible_start(sdp), Workspace::new(sdp, limits));
    let (mu, first) = (point.complementarity() / point.degree(), point.slacks[..sdp.inequalities()].to_vec());
    let seen = |point: &Iterate, end: End, iterations: usize| {
        let Primal { factor, scalars } = point.primal(sdp.scalars.count());
        let growths =
            first.iter().zip(&point.slacks).map(|(first, slack)| if *first > 0.0 { slack / first } else { 0.0 });
        let multipliers = point.multipliers[..first.len()].to_vec();
        let point = Primal { factor: triangular_factor(factor.as_ref()), scalars };
        Centring { end, point, growths: growths.collect(), multipliers, iterations }
    };
    let (mut found, mut settling) = (seen(&point, End::Stalled, 0), 0);
    while found.iterations < STRUCTURED.most_centring_iterations && !(limits.is_stopped)() {
        let keeps_residual = goal == Goal::Feasible || found.end == End::Grew;
        let step = work.step(sdp, &point, None, |newton| {
            keeps_residual.then(|| newton.keep_dual_residual());
            step::centring(newton, mu)
        });
        (!work.balance.is_refused).then_some(())?;
        let Some(step) = step.filter(|step| point.take(sdp, &step.direction, step.lengths).is_some()) else { break };
        work.balance.hear(sdp, step.steps, false);
        found = seen(&point, found.end, found.iterations + 1);
        hear(found.iterations);
        let [least, most] = extremes(&found.point.factor);
        if found.end == End::Grew {
            settling += 1;
        } else if step.room.shorter() >= STRUCTURED.ample_room {
            found.end = End::Reached;
        } else if found.growths.iter().copied().fold(most, f64::max) >= STRUCTURED.most_change {
            found.end = End::Grew;
        } else if least * STRUCTURED.most_change <= 1.0 {
            found.end = End::Shrank;
        }
        if matches!(found.end, End::Reached | End::Shrank) || settling == STRUCTURED.settling_steps {
            break;
        }
    }
    let moved = found.point.clone().on_equalities(sdp).filter(|_| found.end != End::Shrank);
    let Primal { factor, scalars } = moved.map_or(found.point, |(point, _)| point);
    let (radius, scalars) = (factor[(0, 0)], scalars.into_iter());
    let scalars = scalars.map(|scalar| scalar / (radius * radius)).collect();
    Some(Centring { point: Primal { factor: factor * faer::Scale(radius.recip()), scalars }, ..found })
}

/// About the least and the largest eigenvalue of L Lᵀ.
fn extremes(factor: &Mat<f64>) -> [f64; 2] {
    let least = (0..factor.nrows()).map(|i| factor[(i, i)].powi(2)).fold(f64::INFINITY, f64::min);
    [least, factor.row_iter().map(|row| row.squared_norm_l2()).fold(0.0, f64::max)]
}
