//! Any conic program on Clarabel. Nothing checks its answer.

use std::f64::consts::SQRT_2;
use std::panic::{AssertUnwindSafe, catch_unwind};

use clarabel::algebra::CscMatrix;
use clarabel::solver::SupportedConeT::{self, NonnegativeConeT, PSDTriangleConeT, ZeroConeT};
use clarabel::solver::{DefaultInfo, DefaultSettings, DefaultSolution, DefaultSolver, IPSolver, SolverStatus};
use faer::Mat;

use super::settings::CLARABEL;
use crate::Result;

/// A constant plus a combination of the unknowns, in which one may come several times.
#[derive(Default)]
pub struct Affine {
    pub terms: Vec<(usize, f64)>,
    pub constant: f64,
}

/// Conditions on some unknowns.
#[derive(Default)]
pub struct Conic {
    unknowns: usize,
    cones: Vec<SupportedConeT<f64>>,
    /// Each entry of A, for A x + s = b.
    entries: (Vec<usize>, Vec<usize>, Vec<f64>),
    constants: Vec<f64>,
    /// The entries of the matrices' dense blocks in Clarabel's linear system.
    dense: f64,
}

pub enum Ending<T = Optimum> {
    Converged(T),
    Unbounded,
    Infeasible,
    Stalled,
}

pub struct Optimum {
    pub unknowns: Vec<f64>,
    /// One for each row.
    pub multipliers: Vec<f64>,
    /// The objective, and the bound that the multipliers suggest.
    pub values: [f64; 2],
    /// Whether it is accurate beside its own size. Where the value is infinite or is not attained, it seldom is.
    pub is_clean: bool,
}

/// Minimises `cost`ᵀx, with `constants` − `matrix`·x in the `cones`.
pub(super) struct Program<'a> {
    pub cost: &'a [f64],
    pub matrix: &'a CscMatrix<f64>,
    pub constants: &'a [f64],
    pub cones: &'a [SupportedConeT<f64>],
    /// About that of the dense block in Clarabel's linear system.
    pub order: usize,
}

impl Program<'_> {
    /// The solver once it has ended, unless it refused or broke down. `go_on` hears of each iteration.
    pub fn solve(
        &self,
        tolerance: f64,
        (equilibrates, regularisation): (bool, f64),
        go_on: impl Fn(&DefaultInfo<f64>) -> bool + Send + Sync + 'static,
    ) -> Option<DefaultSolver<f64>> {
        let Self { cost, matrix, constants, cones, order } = *self;
        let settings = DefaultSettings {
            verbose: false,
            tol_gap_abs: tolerance,
            tol_gap_rel: tolerance,
            tol_feas: tolerance,
            direct_solve_method: "faer".into(),
            max_threads: if order < CLARABEL.threaded_order { 1 } else { rayon::current_num_threads() as u32 },
            chordal_decomposition_enable: false,
            equilibrate_enable: equilibrates,
            static_regularization_constant: regularisation,
            ..DefaultSettings::default()
        };
        // Clarabel panics when an eigenvalue or singular value routine fails.
        let solver = catch_unwind(AssertUnwindSafe(|| {
            let square = CscMatrix::zeros((cost.len(), cost.len()));
            let mut solver = DefaultSolver::new(&square, cost, matrix, constants, cones, settings).ok()?;
            solver
                .set_termination_callback(move |info: &DefaultInfo<f64>| !go_on(info) || crate::cancel::is_requested());
            solver.solve();
            Some(solver)
        }));
        crate::cancel::checkpoint();
        solver.ok().flatten()
    }
}

/// Where entry (i, j) of a symmetric matrix is, in its upper triangle by columns.
pub fn place_in_triangle(i: usize, j: usize) -> usize {
    i.max(j) * (i.max(j) + 1) / 2 + i.min(j)
}

/// The symmetric matrix that Clarabel has stored in these entries.
pub fn unpacked(entries: &[f64], order: usize) -> Mat<f64> {
    Mat::from_fn(order, order, |i, j| entries[place_in_triangle(i, j)] / if i == j { 1.0 } else { SQRT_2 })
}

impl Conic {
    pub fn new(unknowns: usize) -> Self {
        Self { unknowns, ..Self::default() }
    }

    fn push(&mut self, Affine { mut terms, constant }: Affine, scale: f64) {
        crate::cancel::checkpoint();
        terms.sort_by_key(|&(unknown, _)| unknown);
        for same in terms.chunk_by(|a, b| a.0 == b.0) {
            let (sum, size) =
                same.iter().fold((0.0, 0.0), |(sum, size), (_, weight)| (sum + weight, size + weight.abs()));
            if f64::abs(sum) > 4.0 * f64::EPSILON * size {
                self.entries.0.push(self.constants.len());
                self.entries.1.push(same[0].0);
                self.entries.2.push(-scale * sum);
            }
        }
        self.constants.push(scale * constant);
    }

    /// Requires `row` ≥ 0, or = 0, and returns its place.
    pub fn require(&mut self, row: Affine, is_equality: bool) -> usize {
        self.cones.push(if is_equality { ZeroConeT(1) } else { NonnegativeConeT(1) });
        self.push(row, 1.0);
        self.constants.len() - 1
    }

    /// Requires that a symmetric matrix be PSD, and returns the place of its first row.
    pub fn require_psd(&mut self, order: usize, entry: impl Fn(usize, usize) -> Affine) -> usize {
        let first = self.constants.len();
        self.cones.extend((order > 0).then_some(PSDTriangleConeT(order)));
        for (i, j) in (0..order).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            self.push(entry(i, j), if i == j { 1.0 } else { SQRT_2 });
        }
        self.dense += ((self.constants.len() - first) as f64).powi(2);
        first
    }

    /// Maximises `objective`, for as long as `go_on` allows.
    pub fn maximise(
        self,
        objective: &Affine,
        go_on: impl Fn() -> bool + Clone + Send + Sync + 'static,
    ) -> Result<Ending> {
        let Self { unknowns, cones, entries: (rows, columns, values), constants, dense } = self;
        // It holds about this many sparse copies of its linear system.
        crate::memory::require_with_kernels(16.0 * 8.0 * (dense + values.len() as f64), "this SDP on Clarabel")?;
        let matrix = CscMatrix::new_from_triplets(constants.len(), unknowns, rows, columns, values);
        let mut cost = vec![0.0; unknowns];
        objective.terms.iter().for_each(|&(unknown, weight)| cost[unknown] -= weight);
        let order = dense.sqrt() as usize;
        let program = Program { cost: &cost, matrix: &matrix, constants: &constants, cones: &cones, order };
        let attempt = |attempt| {
            let go_on = go_on.clone();
            let solver = program.solve(CLARABEL.conic_tolerance, attempt, move |_| go_on())?;
            Ending::of(solver.solution, solver.info.gap_rel, objective.constant)
        };
        Ok(CLARABEL.attempts.into_iter().take_while(|_| go_on()).find_map(attempt).unwrap_or(Ending::Stalled))
    }
}

impl<T> Ending<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Ending<U> {
        match self {
            Self::Converged(optimum) => Ending::Converged(change(optimum)),
            Self::Unbounded => Ending::Unbounded,
            Self::Infeasible => Ending::Infeasible,
            Self::Stalled => Ending::Stalled,
        }
    }

    pub fn converged(self) -> Option<T> {
        if let Self::Converged(optimum) = self { Some(optimum) } else { None }
    }
}

impl Ending {
    /// `None` if it has stalled.
    fn of(solution: DefaultSolution<f64>, gap: f64, constant: f64) -> Option<Self> {
        let errors = [gap, solution.r_prim, solution.r_dual];
        let size = solution.x.iter().chain(&solution.z).fold(1.0_f64, |most, entry| most.max(entry.abs()));
        Some(match solution.status {
            SolverStatus::PrimalInfeasible | SolverStatus::AlmostPrimalInfeasible => Ending::Infeasible,
            SolverStatus::DualInfeasible | SolverStatus::AlmostDualInfeasible => Ending::Unbounded,
            _ if errors.iter().all(|&error| error <= CLARABEL.converged) => Ending::Converged(Optimum {
                is_clean: errors.iter().all(|error| error * size <= CLARABEL.clean),
                values: [solution.obj_val, solution.obj_val_dual].map(|value| constant - value),
                unknowns: solution.x,
                multipliers: solution.z,
            }),
            _ => return None,
        })
    }
}
