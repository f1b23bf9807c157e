//! The memory that a solve needs.

use super::options::Options;
use super::solver::Solver;
use crate::{HMatrix, Result, memory, theory};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Size {
    pub n: usize,
    /// The order of the Gram matrix.
    pub coordinates: usize,
    pub pairs: usize,
}

pub(crate) const NO_MEMORY: &str = "the whole SDP does not fit in memory";

/// The structured solver is not started unless it can factorise this many constraints for each coordinate.
const LEAST_HEAVY: usize = 16;

impl Size {
    /// The peak, in bytes, where the structured solver factorises at most `heavy` constraints.
    fn bytes(self, solver: Solver, heavy: usize) -> f64 {
        let (n, m) = (self.coordinates as f64, (self.pairs + self.coordinates) as f64);
        let heavy = m.min(heavy as f64);
        // Clarabel's figure is measured: it holds several sparse copies of a dense block, with a row
        // for each entry of the Gram matrix. The structured solver holds one triangle, and its tables.
        let of_solver = match solver {
            Solver::Clarabel => 5.0 * (m + n * n / 2.0).powi(2),
            _ => 0.55 * heavy * heavy + heavy * (3.0 * n + heavy.min(8.0 * n)),
        };
        8.0 * (of_solver + 5.0 * n * m) + 500.0 * n * n + 2e6
    }

    fn with_pairs(self, pairs: usize) -> Self {
        Self { pairs, ..self }
    }

    fn fits(self, heavy: usize, options: &Options) -> bool {
        require(self.bytes(Solver::Structured, heavy), String::new(), self.n, options).is_ok()
    }
}

/// The error with which [`solve`](crate::pep::solve) would refuse length `n` on this machine, before any matrix is built.
pub fn require_memory(n: usize, options: &Options) -> Result<()> {
    let size = Size { n, coordinates: n + 1, pairs: n.saturating_mul(n + 1) / 2 };
    match options.solver {
        Solver::Clarabel => require_all_pairs(Solver::Clarabel, size, options),
        _ if options.all_pairs => require_all_pairs(Solver::Structured, size, options),
        _ => require_few_pairs(size, options),
    }
}

pub(crate) fn require_few_pairs(size: Size, options: &Options) -> Result<()> {
    let few = size.with_pairs(size.pairs.min(4 * size.coordinates));
    require(few.bytes(Solver::Structured, usize::MAX), format!("the SDP at N = {}", size.n), size.n, options)
}

pub(crate) fn require_all_pairs(solver: Solver, size: Size, options: &Options) -> Result<()> {
    let work = format!("the SDP at N = {} with the {solver} solver", size.n);
    require(size.bytes(solver, LEAST_HEAVY * size.coordinates), work, size.n, options)
}

/// A statement's exact rows take their share too.
pub(crate) fn require_exact_rows(solver: Solver, size: Size, options: &Options) -> Result<()> {
    const BYTES_A_ROW: f64 = 2500.0;
    let bytes = size.bytes(solver, LEAST_HEAVY * size.coordinates) + BYTES_A_ROW * size.pairs as f64;
    let work = format!("the SDP of {} inequalities with the {solver} solver", size.pairs);
    let fewer = |error: crate::Error| error.with_advice("take fewer steps");
    memory::require_with_kernels(bytes * options.concurrent_solves as f64, work).map_err(fewer)
}

/// How many pairs fit, where all of them do not.
pub(crate) fn most_pairs(size: Size, options: &Options) -> usize {
    most(size.pairs, size.coordinates, |pairs| size.with_pairs(pairs).fits(usize::MAX, options)).unwrap_or(0)
}

/// How many constraints the structured solver can factorise, beside all pairs.
pub(crate) fn most_heavy(size: Size, options: &Options) -> usize {
    let (all, least) = (size.pairs + 2 * size.coordinates, LEAST_HEAVY * size.coordinates);
    most(all, least, |heavy| size.fits(heavy, options)).unwrap_or(least)
}

fn most(all: usize, least: usize, fits: impl Fn(usize) -> bool) -> Option<usize> {
    std::iter::successors(Some(all), |&count| (count > least).then_some(count * 9 / 10)).find(|&count| fits(count))
}

fn require(bytes: f64, work: String, n: usize, options: &Options) -> Result<()> {
    memory::require_with_kernels(bytes * options.concurrent_solves as f64, work).map_err(|error| {
        let verdict = match n {
            ..=theory::MAX_EXACT_N => "`pep-run check` gives the verdict without an SDP".into(),
            _ if n <= HMatrix::MAX_N => "`pep-run check --float` gives the verdict without an SDP".into(),
            _ => format!("`pep-run check --float` stops at N = {}", HMatrix::MAX_N),
        };
        error.with_advice(format!("`pep-run worst-case --linear` gives a lower bound, and {verdict}"))
    })
}
