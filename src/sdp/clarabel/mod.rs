//! The SDP of [`super`] on Clarabel, in the dual form, which it solves fastest.
//!
//! Clarabel minimises qᵀx with b − A x in a cone. Here x holds the multipliers, and the cone
//! holds x, −Bᵀx and Z. Its own dual variable for Z is the Gram matrix.

pub mod conic;
#[cfg(feature = "bundled-lapack")]
mod lapack;
mod settings;

use std::cell::OnceCell;
use std::f64::consts::SQRT_2;

use clarabel::algebra::CscMatrix;
use clarabel::solver::DefaultInfo;
use clarabel::solver::SupportedConeT::{NonnegativeConeT, PSDTriangleConeT, ZeroConeT};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};

use super::bounds::{Bounds, Lower, Upper};
use super::structured::{Limits, interior_point};
use super::{Constraints, Primal, Sdp};
use crate::linalg::psd_factor;
use conic::{Program, unpacked};
use settings::CLARABEL;

/// The same SDP in a basis that makes its constraints sparse. Each keeps its scale, and so its multiplier.
pub struct SparseForm {
    pub constraints: Constraints,
    pub objective: Vec<f64>,
    /// Rows: this basis in the SDP's own. It is lower triangular.
    pub change: Mat<f64>,
}

/// Improves `bounds`. `progress` hears each iteration's count and relative gap, and ends that attempt by returning false.
pub fn solve(
    sdp: &Sdp,
    sparse: Option<SparseForm>,
    mut bounds: Bounds,
    limits: Limits,
    progress: impl Fn(usize, f64) -> bool + Clone + Send + Sync + 'static,
) -> Bounds {
    let tolerance = limits.tolerance;
    // Clarabel ends just outside the cone, and shows no earlier iterate that could repair that.
    let interior = OnceCell::new();
    let attempt = |bounds: &mut Bounds, sparse: Option<&SparseForm>, regularisation: f64| {
        if let Some((multipliers, primal, iterations)) = run(sdp, sparse, tolerance, regularisation, progress.clone()) {
            bounds.iterations += iterations;
            let interior = || interior.get_or_init(|| interior_point(sdp)).as_ref();
            bounds.offer_upper(Upper::new(sdp, &multipliers, &primal, interior));
            bounds.offer_lower(Lower::new(sdp, primal, 0.0));
        }
    };
    attempt(&mut bounds, sparse.as_ref(), CLARABEL.regularisation);
    for regularisation in sparse.map(|_| CLARABEL.regularisation).into_iter().chain([CLARABEL.last_regularisation]) {
        if bounds.gap() > tolerance && sdp.size() <= CLARABEL.dense_retry_size && !(limits.is_stopped)() {
            attempt(&mut bounds, None, regularisation);
        }
    }
    bounds
}

/// The multipliers, the primal point, and the count of iterations.
fn run(
    sdp @ Sdp { scalars, .. }: &Sdp,
    sparse: Option<&SparseForm>,
    tolerance: f64,
    regularisation: f64,
    progress: impl Fn(usize, f64) -> bool + Send + Sync + 'static,
) -> Option<(Vec<f64>, Primal, usize)> {
    let (vectors, objective) =
        sparse.map_or((&sdp.constraints, &sdp.objective), |form| (&form.constraints, &form.objective));
    let (n, m) = (objective.len(), vectors.count());
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    let linear = m + scalars.count();
    // B is scaled for the identity's sake, which can leave its entries far too small for Clarabel.
    let sizes: Vec<f64> = scalars.largest().map(|size| size.unwrap_or(0.0).max(f64::MIN_POSITIVE)).collect();
    for (i, row) in scalars.rows(m).into_iter().enumerate() {
        let of_scalars = row.into_iter().map(|(scalar, entry)| (m + scalar, entry / sizes[scalar]));
        let matrix = packed(vectors.u.col_as_slice(i), vectors.v.col_as_slice(i));
        let sign = if sdp.is_equality(i) { 0.0 } else { -1.0 };
        let column = [(i, sign)].into_iter().chain(of_scalars).chain((linear..).zip(matrix));
        for (row, value) in column.filter(|&(_, value)| value != 0.0) {
            rows.push(row);
            values.push(value);
        }
        starts.push(rows.len());
    }
    // An equality's multiplier is free, so its row says only 1 ≥ 0.
    let of_signs = (0..linear).map(|i| f64::from(sdp.is_equality(i)));
    let right_side: Vec<f64> = of_signs.chain(packed(objective, objective).map(|entry| -entry)).collect();
    let constraints = CscMatrix::new(right_side.len(), m, starts, rows, values);
    let mut cost = vec![0.0; m];
    cost[m - 1] = 1.0;
    let free = scalars.free.as_ref().map_or(0, Vec::len);
    let cones = [NonnegativeConeT(linear - free), ZeroConeT(free), PSDTriangleConeT(n)];
    let program = Program { cost: &cost, matrix: &constraints, constants: &right_side, cones: &cones, order: m };
    let go_on = move |info: &DefaultInfo<f64>| progress(info.iterations as usize, info.gap_rel);
    let solution = program.solve(tolerance * CLARABEL.tolerance_margin, (false, regularisation), go_on)?.solution;
    let mut factor = psd_factor(unpacked(&solution.z[linear..], n).as_ref())?;
    sparse.inspect(|form| solve_lower_triangular_in_place(form.change.as_ref(), factor.as_mut(), Par::Seq));
    let scalars = solution.z[m..linear].iter().zip(sizes).map(|(scalar, size)| scalar / size).collect();
    Some((solution.x, Primal { factor, scalars }, solution.iterations as usize))
}

/// sym(u vᵀ) as Clarabel stores it: the upper triangle by columns, times √2 off the diagonal.
fn packed<'a>(u: &'a [f64], v: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    (0..u.len()).flat_map(move |j| {
        (0..=j).map(move |i| if i == j { u[i] * v[i] } else { (u[i] * v[j] + u[j] * v[i]) / SQRT_2 })
    })
}
