//! The SDP of [`super`] on Clarabel, in the dual form, which it solves fastest.
//!
//! Clarabel minimises qᵀx with b − A x in a cone. Here x holds the multipliers, and the cone
//! holds x, −Bᵀx and Z. Its own dual variable for Z is the Gram matrix.

pub mod conic;
#[cfg(feature = "bundled-lapack")]
mod lapack;

use std::cell::OnceCell;
use std::f64::consts::SQRT_2;
use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{NonnegativeConeT, PSDTriangleConeT, ZeroConeT};
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolver, IPSolver};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Mat, Par};

use super::bounds::{Bounds, Lower, Primal, Upper};
use super::structured::{Limits, interior_point};
use super::{Constraints, Sdp};
use crate::linalg::psd_factor;

/// Clarabel's own tests measure other residuals than ours, and must be this much tighter.
const TOLERANCE_MARGIN: f64 = 1e-4;
/// At Clarabel's default of 1e-8, optimal methods at N = 50 stall short of our tolerance.
const REGULARISATION: f64 = 1e-7;
/// Some other problems stall at that, and not at this.
const LAST_REGULARISATION: f64 = 1e-9;
/// The scaled basis makes the constraints dense, which costs Clarabel ten times as much at this size.
const DENSE_RETRY_SIZE: usize = 31;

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
        let (constraints, objective) =
            sparse.map_or((&sdp.constraints, &sdp.objective), |form| (&form.constraints, &form.objective));
        // Clarabel panics when an eigenvalue or singular value routine fails.
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            run(sdp, constraints, objective, [tolerance, regularisation], progress.clone())
        }));
        crate::cancel::checkpoint();
        if let Ok(Some(Answer { multipliers, gram, scalars, iterations })) = outcome
            && let Some(mut factor) = psd_factor(gram.as_ref())
        {
            sparse.inspect(|form| solve_lower_triangular_in_place(form.change.as_ref(), factor.as_mut(), Par::Seq));
            bounds.iterations += iterations;
            let primal = Primal { factor, scalars };
            bounds.offer_upper(Upper::new(sdp, &multipliers, &primal, || {
                interior.get_or_init(|| interior_point(sdp)).as_ref()
            }));
            bounds.offer_lower(Lower::new(sdp, primal, 0.0));
        }
    };
    attempt(&mut bounds, sparse.as_ref(), REGULARISATION);
    for regularisation in sparse.map(|_| REGULARISATION).into_iter().chain([LAST_REGULARISATION]) {
        if bounds.gap() > tolerance && sdp.size() <= DENSE_RETRY_SIZE && !(limits.is_stopped)() {
            attempt(&mut bounds, None, regularisation);
        }
    }
    bounds
}

struct Answer {
    multipliers: Vec<f64>,
    gram: Mat<f64>,
    scalars: Vec<f64>,
    iterations: usize,
}

fn run(
    sdp @ Sdp { scalars, .. }: &Sdp,
    vectors: &Constraints,
    objective: &[f64],
    [tolerance, regularisation]: [f64; 2],
    progress: impl Fn(usize, f64) -> bool + Send + Sync + 'static,
) -> Option<Answer> {
    let (n, m) = (objective.len(), vectors.count());
    let (mut starts, mut rows, mut values) = (vec![0], Vec::new(), Vec::new());
    let (mut of_scalars, linear) = (vec![Vec::new(); m], m + scalars.count());
    // B is scaled for the identity's sake, which can leave its entries far too small for Clarabel.
    let sizes: Vec<f64> = scalars
        .columns
        .iter()
        .map(|column| column.iter().map(|(_, entry)| entry.abs()).fold(f64::MIN_POSITIVE, f64::max))
        .collect();
    for ((column, size), row) in scalars.columns.iter().zip(&sizes).zip(m..) {
        column.iter().for_each(|&(i, entry)| of_scalars[i].push((row, entry / size)));
    }
    for (i, of_scalars) in of_scalars.into_iter().enumerate() {
        let matrix = packed(vectors.u.col_as_slice(i), vectors.v.col_as_slice(i));
        let sign = if sdp.is_equality(i) { 0.0 } else { -1.0 };
        for (row, value) in
            [(i, sign)].into_iter().chain(of_scalars).chain((linear..).zip(matrix)).filter(|&(_, value)| value != 0.0)
        {
            rows.push(row);
            values.push(value);
        }
        starts.push(rows.len());
    }
    // An equality's multiplier is free, so its row says only 1 ≥ 0.
    let right_side: Vec<f64> = (0..linear)
        .map(|i| f64::from(sdp.is_equality(i)))
        .chain(packed(objective, objective).map(|entry| -entry))
        .collect();
    let constraints = CscMatrix::new(right_side.len(), m, starts, rows, values);
    let mut cost = vec![0.0; m];
    cost[m - 1] = 1.0;
    let settings =
        DefaultSettings { static_regularization_constant: regularisation, ..settings(tolerance * TOLERANCE_MARGIN, m) };
    let free = scalars.free.as_ref().map_or(0, Vec::len);
    let cones = [NonnegativeConeT(linear - free), ZeroConeT(free), PSDTriangleConeT(n)];
    let mut solver =
        DefaultSolver::new(&CscMatrix::zeros((m, m)), &cost, &constraints, &right_side, &cones, settings).ok()?;
    solver.set_termination_callback(move |info: &DefaultInfo<f64>| {
        !progress(info.iterations as usize, info.gap_rel) || crate::cancel::is_requested()
    });
    solver.solve();
    let solution = solver.solution;
    let gram = conic::unpacked(&solution.z[linear..], n);
    Some(Answer {
        scalars: solution.z[m..linear].iter().zip(sizes).map(|(scalar, size)| scalar / size).collect(),
        multipliers: solution.x,
        gram,
        iterations: solution.iterations as usize,
    })
}

/// For a problem that is scaled already, and whose dense block has about this `order`.
fn settings(tolerance: f64, order: usize) -> DefaultSettings<f64> {
    DefaultSettings {
        verbose: false,
        tol_gap_abs: tolerance,
        tol_gap_rel: tolerance,
        tol_feas: tolerance,
        direct_solve_method: "faer".into(),
        max_threads: if order < 200 { 1 } else { rayon::current_num_threads() as u32 },
        chordal_decomposition_enable: false,
        equilibrate_enable: false,
        ..DefaultSettings::default()
    }
}

/// sym(u vᵀ) as Clarabel stores it: the upper triangle by columns, times √2 off the diagonal.
fn packed<'a>(u: &'a [f64], v: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
    (0..u.len()).flat_map(move |j| {
        (0..=j).map(move |i| if i == j { u[i] * v[i] } else { (u[i] * v[j] + u[j] * v[i]) / SQRT_2 })
    })
}
