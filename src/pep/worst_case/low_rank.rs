//! A local maximum of the SDP over G = F Fᵀ with a given number of columns.
//!
//! The method of multipliers minimises −‖Fᵀc‖² + Σ max(0, μ_i − ρ s_i(F))² / 2ρ by damped Newton
//! steps, then updates μ. It needs no independent constraints, and a worst case of low rank has
//! far more tight pairs than unknowns. If this rank attains the SDP's value, the SDP's multipliers
//! are already the right ones.

use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Mat, Par};

use crate::linalg::{cholesky, dot, serial_product};
use crate::sdp::{Constraints, Sdp};

const ROUNDS: usize = 14;
const NEWTON_STEPS: usize = 25;
/// The repair that follows costs about N times the remaining violation.
const FEASIBLE: f64 = 1e-11;
/// A search this far below the value after two rounds does not recover.
const HOPELESS: f64 = 1e-4;

/// `multipliers` and `value` are the SDP's. With `only_if_attained`, it gives up early on a search
/// that is heading for less than `value`.
pub(super) fn maximise(
    sdp: &Sdp,
    mut factor: Mat<f64>,
    multipliers: &[f64],
    value: f64,
    only_if_attained: bool,
) -> Option<Mat<f64>> {
    let mut lagrangian = Lagrangian { sdp, multipliers: multipliers.to_vec(), penalty: 10.0 * value };
    let mut damping = value;
    let mut violation = f64::INFINITY;
    for round in 0..ROUNDS {
        let mut state = lagrangian.at(factor);
        for _ in 0..NEWTON_STEPS {
            let Some(next) = lagrangian.descend(&state, &mut damping, value) else { break };
            state = next;
        }
        // The negated Lagrangian is at least the value of any feasible point near its minimiser.
        let hope = dot(&lagrangian.multipliers, &lagrangian.multipliers) / (2.0 * lagrangian.penalty) - state.value;
        if only_if_attained && round > 0 && hope < (1.0 - HOPELESS) * value {
            return None;
        }
        let change =
            state.pressures.iter().zip(&lagrangian.multipliers).map(|(new, old)| (new - old).abs()).fold(0.0, f64::max)
                / lagrangian.penalty;
        (factor, lagrangian.multipliers) = (state.factor, state.pressures);
        if change <= FEASIBLE {
            break;
        } else if change > 0.1 * violation || violation.is_infinite() {
            lagrangian.penalty *= 10.0;
        }
        violation = change;
    }
    Some(factor)
}

struct Lagrangian<'a> {
    sdp: &'a Sdp,
    multipliers: Vec<f64>,
    penalty: f64,
}

struct State {
    factor: Mat<f64>,
    /// Fᵀu and Fᵀv
    seen: Constraints,
    /// max(0, μ − ρ s)
    pressures: Vec<f64>,
    value: f64,
}

impl Lagrangian<'_> {
    fn at(&self, factor: Mat<f64>) -> State {
        let seen = self.sdp.constraints.transformed(factor.as_ref());
        let mut slacks = seen.traces();
        slacks[self.sdp.inequalities()] += 1.0;
        let pressures: Vec<f64> = slacks
            .iter()
            .zip(&self.multipliers)
            .map(|(slack, multiplier)| (multiplier - self.penalty * slack).max(0.0))
            .collect();
        let objective = self.sdp.objective_in(&factor);
        let value = dot(&pressures, &pressures) / (2.0 * self.penalty) - dot(&objective, &objective);
        State { factor, seen, pressures, value }
    }

    /// One Levenberg–Marquardt step, or `None` at a minimum. `scale` is the size of the objective.
    fn descend(&self, state: &State, damping: &mut f64, scale: f64) -> Option<State> {
        crate::cancel::checkpoint();
        let constraints = &self.sdp.constraints;
        let (n, rank) = state.factor.shape();
        let curvature = self.sdp.dual_matrix(&state.pressures) * faer::Scale(2.0);
        let gradient = serial_product(curvature.as_ref(), state.factor.as_ref());
        let active: Vec<usize> = (0..constraints.count()).filter(|&i| state.pressures[i] > 0.0).collect();
        let mut jacobian = Mat::zeros(n * rank, active.len());
        for (column, &c) in active.iter().enumerate() {
            let (u, v) = (constraints.u.col_as_slice(c), constraints.v.col_as_slice(c));
            for (j, block) in jacobian.col_as_slice_mut(column).chunks_mut(n).enumerate() {
                let (seen_u, seen_v) = (state.seen.u[(j, c)], state.seen.v[(j, c)]);
                block.iter_mut().zip(u).zip(v).for_each(|((entry, u), v)| *entry = u * seen_v + v * seen_u);
            }
        }
        let mut hessian = serial_product(jacobian.as_ref(), jacobian.transpose()) * faer::Scale(self.penalty);
        for j in 0..rank {
            let mut block = hessian.submatrix_mut(j * n, j * n, n, n);
            block += &curvature;
        }
        *damping = damping.clamp(1e-10 * scale, scale);
        while *damping < 1e6 * self.penalty {
            let mut damped = hessian.clone();
            (0..n * rank).for_each(|i| damped[(i, i)] += *damping);
            if let Some(lower) = cholesky(damped.as_ref()) {
                let mut step = Mat::from_fn(n * rank, 1, |i, _| gradient[(i % n, i / n)]);
                solve_lower_triangular_in_place(lower.as_ref(), step.as_mut(), Par::Seq);
                if step.squared_norm_l2() <= 1e-16 * scale {
                    return None;
                }
                solve_upper_triangular_in_place(lower.transpose(), step.as_mut(), Par::Seq);
                let next = self.at(Mat::from_fn(n, rank, |i, j| state.factor[(i, j)] - step[(j * n + i, 0)]));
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
