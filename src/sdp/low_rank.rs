//! A local maximum of the SDP over G = F Fᵀ with a given number of columns.
//!
//! The method of multipliers minimises −‖Fᵀc‖² + Σ max(0, μ_i − ρ s_i(F))² / 2ρ by damped Newton
//! steps, then updates μ. It needs no independent constraints, and a worst case of low rank has
//! far more tight pairs than unknowns. If this rank attains the SDP's value, the SDP's multipliers
//! are already the right ones.

use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Mat, Par};

use super::{Constraints, Primal, Sdp};
use crate::linalg::{cholesky, dot, serial_product};

/// A lower dimension keeps the value if it loses no more than this share of it. With the default gap, that is within 1e-6.
pub const KEPT_VALUE: f64 = 8e-7;
/// Starting points tried in each dimension while the rank is reduced.
pub const REDUCTION_STARTS: usize = 4;
/// A search's Newton step costs constraints × unknowns² operations. Past this it takes too long.
pub const MAX_SEARCH_WORK: usize = 2_000_000_000;
/// The same limit for the searches that nobody asked for, which should take seconds at most.
pub const MAX_REDUCTION_WORK: usize = 100_000_000;

const ROUNDS: usize = 14;
const NEWTON_STEPS: usize = 25;
/// The repair that follows costs about N times the remaining violation.
const FEASIBLE: f64 = 1e-11;
/// From a start that is nearly the solution, one round with this penalty leaves only rounding.
const POLISHING_PENALTY: f64 = 1e5;
/// A search this far below the value after two rounds does not recover.
const HOPELESS: f64 = 1e-4;

/// The largest dimension whose Newton step stays within `work`, for a basis of this size.
pub fn affordable_dimension(size: usize, work: usize) -> usize {
    (2 * work / size.saturating_pow(4)).isqrt()
}

/// The least dimension above `failed` and below `enough` in which `attempt` succeeds, or else `enough`.
pub fn least_by_bisection<T>(
    mut failed: usize,
    mut enough: usize,
    attempt: impl Fn(usize) -> Option<T>,
) -> (usize, Option<T>) {
    let mut best = None;
    while enough - failed > 1 {
        let middle = failed.midpoint(enough);
        match attempt(middle) {
            Some(found) => (enough, best) = (middle, Some(found)),
            None => failed = middle,
        }
    }
    (enough, best)
}

/// What a search is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Aim {
    /// The best point near the start.
    Best,
    /// One with the SDP's value. It gives up early on a search that is heading for less.
    Attain,
    /// The same, from a start that nearly is one, and so nearly feasible that it bounds the SDP.
    Polish,
}

/// `multipliers` and `value` are the SDP's. Scalars must be free. `go_on` is asked before each Newton step.
pub fn maximise(
    sdp: &Sdp,
    mut point: Primal,
    multipliers: &[f64],
    value: f64,
    aim: Aim,
    go_on: &dyn Fn() -> bool,
) -> Option<Primal> {
    let first_penalty = if aim == Aim::Polish { POLISHING_PENALTY } else { 10.0 };
    let mut lagrangian = Lagrangian { sdp, multipliers: multipliers.to_vec(), penalty: first_penalty * value };
    let mut damping = value;
    let mut violation = f64::INFINITY;
    for round in 0..ROUNDS {
        let mut state = lagrangian.at(point);
        for _ in (0..NEWTON_STEPS).take_while(|_| go_on()) {
            let Some(next) = lagrangian.descend(&state, &mut damping, value) else { break };
            state = next;
        }
        // The negated Lagrangian is at least the value of any feasible point near its minimiser.
        let hope = dot(&lagrangian.multipliers, &lagrangian.multipliers) / (2.0 * lagrangian.penalty) - state.value;
        if aim != Aim::Best && round > 0 && hope < (1.0 - HOPELESS) * value {
            return None;
        }
        let change =
            state.pressures.iter().zip(&lagrangian.multipliers).map(|(new, old)| (new - old).abs()).fold(0.0, f64::max)
                / lagrangian.penalty;
        (point, lagrangian.multipliers) = (state.point, state.pressures);
        if change <= FEASIBLE || !go_on() {
            break;
        } else if change > 0.1 * violation || violation.is_infinite() {
            lagrangian.penalty *= 10.0;
        }
        violation = change;
    }
    Some(point)
}

struct Lagrangian<'a> {
    sdp: &'a Sdp,
    multipliers: Vec<f64>,
    penalty: f64,
}

struct State {
    point: Primal,
    /// Fᵀu and Fᵀv
    seen: Constraints,
    /// max(0, μ − ρ s)
    pressures: Vec<f64>,
    value: f64,
}

impl Lagrangian<'_> {
    fn at(&self, point: Primal) -> State {
        let seen = self.sdp.constraints.transformed(point.factor.as_ref());
        let mut slacks = seen.traces();
        self.sdp.scalars.apply(&point.scalars, &mut slacks);
        slacks[self.sdp.inequalities()] += 1.0;
        let pressure = |(i, slack): (usize, &f64)| match self.multipliers[i] - self.penalty * slack {
            multiplier if self.sdp.is_equality(i) => multiplier,
            multiplier => multiplier.max(0.0),
        };
        let pressures: Vec<f64> = slacks.iter().enumerate().map(pressure).collect();
        let objective = self.sdp.objective_in(&point.factor);
        let value = dot(&pressures, &pressures) / (2.0 * self.penalty) - dot(&objective, &objective);
        State { point, seen, pressures, value }
    }

    /// One Levenberg–Marquardt step, or `None` at a minimum. `scale` is the size of the objective.
    fn descend(&self, state: &State, damping: &mut f64, scale: f64) -> Option<State> {
        crate::cancel::checkpoint();
        let constraints = &self.sdp.constraints;
        let Primal { factor, scalars } = &state.point;
        let (n, rank) = factor.shape();
        let count = n * rank + scalars.len();
        let curvature = self.sdp.dual_matrix(&state.pressures) * faer::Scale(2.0);
        let gradient = serial_product(curvature.as_ref(), factor.as_ref());
        let active: Vec<usize> = (0..constraints.count()).filter(|&i| state.pressures[i] != 0.0).collect();
        let mut jacobian = Mat::zeros(count, active.len());
        // Each scalar moves in units that make its largest entry 1.
        let units: Vec<f64> = self.sdp.scalars.largest().map(|size| size.map_or(0.0, f64::recip)).collect();
        for (scalar, column) in self.sdp.scalars.selected(&active, constraints.count()).columns.iter().enumerate() {
            column.iter().for_each(|&(place, entry)| jacobian[(n * rank + scalar, place)] = entry * units[scalar]);
        }
        let of_scalars = self.sdp.scalars.weighted_sums(&state.pressures, &units);
        for (column, &c) in active.iter().enumerate() {
            let (u, v) = (constraints.u.col_as_slice(c), constraints.v.col_as_slice(c));
            for (j, block) in jacobian.col_as_slice_mut(column).chunks_mut(n).take(rank).enumerate() {
                let (seen_u, seen_v) = (state.seen.u[(j, c)], state.seen.v[(j, c)]);
                block.iter_mut().zip(u).zip(v).for_each(|((entry, u), v)| *entry = u * seen_v + v * seen_u);
            }
        }
        let mut hessian = gram(&jacobian) * faer::Scale(self.penalty);
        for j in 0..rank {
            let mut block = hessian.submatrix_mut(j * n, j * n, n, n);
            block += &curvature;
        }
        *damping = damping.clamp(1e-10 * scale, scale);
        while *damping < 1e6 * self.penalty {
            let mut damped = hessian.clone();
            (0..count).for_each(|i| damped[(i, i)] += *damping);
            if let Some(lower) = cholesky(damped.as_ref()) {
                let mut step = Mat::from_fn(count, 1, |i, _| {
                    i.checked_sub(n * rank).map_or_else(|| gradient[(i % n, i / n)], |scalar| -of_scalars[scalar])
                });
                solve_lower_triangular_in_place(lower.as_ref(), step.as_mut(), Par::Seq);
                if step.squared_norm_l2() <= 1e-16 * scale {
                    return None;
                }
                solve_upper_triangular_in_place(lower.transpose(), step.as_mut(), Par::Seq);
                let factor = Mat::from_fn(n, rank, |i, j| factor[(i, j)] - step[(j * n + i, 0)]);
                let scalars = (0..scalars.len()).map(|i| scalars[i] - units[i] * step[(n * rank + i, 0)]).collect();
                let next = self.at(Primal { factor, scalars });
                if next.value < state.value {
                    *damping /= 5.0;
                    return Some(next);
                }
            }
            *damping *= 4.0;
        }
        None
    }
}

/// J Jᵀ. The halves of a large J go to two threads, however many there are, so that the rounding stays the same.
fn gram(jacobian: &Mat<f64>) -> Mat<f64> {
    let of = |part: faer::MatRef<f64>| serial_product(part, part.transpose());
    if jacobian.nrows().pow(2) * jacobian.ncols() <= MAX_SEARCH_WORK {
        return of(jacobian.as_ref());
    }
    let (left, right) = jacobian.split_at_col(jacobian.ncols() / 2);
    let (left, right) = rayon::join(|| of(left), || of(right));
    left + right
}
