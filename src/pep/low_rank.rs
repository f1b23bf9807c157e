//! Local searches for a solution of low rank, which start from projections of the solver's point.

use std::cell::Cell;

use faer::Mat;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::control::Options;
use crate::linalg::{product, psd_factor};
use crate::sdp::{Bounds, Lower, Primal, Sdp, low_rank};

/// An axis counts towards the rank if its square is this share of the first's.
const SEEN: f64 = 1e-3;
/// A rescue may take this many Newton steps, each of at most this many operations.
const RESCUE: (usize, usize) = (30, 20_000_000_000);

/// Searches run side by side in batches of this many. Fixed batches keep the result independent of the number of threads.
const BATCH: usize = 2;

/// How a Gram factor, with its columns in order of size, is cut down to a few columns.
pub enum Projection {
    LargestAxes,
    /// Along its first row over this length, and then on its largest axes.
    AlongFirst(f64),
    Random,
}

/// The seed of a series of searches, and the number of one of them.
type Seed = (u64, usize);

/// Where a search starts. The `noise` leaves the subspace that a solution of low rank would confine it to.
pub fn projected(factor: &Mat<f64>, dimension: usize, projection: Projection, noise: f64, seed: Seed) -> Mat<f64> {
    let (n, mut rng) = (factor.nrows(), ChaCha8Rng::seed_from_u64(seed.0));
    rng.set_stream(seed.1 as u64);
    let mut normal = || rng.sample::<f64, _>(StandardNormal);
    let projection = Mat::from_fn(n, dimension, |i, j| match projection {
        Projection::LargestAxes => f64::from(i == j),
        Projection::AlongFirst(length) if j == 0 => factor[(0, i)] / length,
        Projection::AlongFirst(_) => f64::from(i + 1 == j),
        Projection::Random => normal() / (dimension as f64).sqrt(),
    });
    product(factor.as_ref(), projection.as_ref()) + Mat::from_fn(n, dimension, |_, _| noise * normal())
}

/// The one of the highest `value`, among `best` and what so many searches find. It stops once one reaches the `goal`.
pub fn best_of_searches<T: Send>(
    mut best: Option<T>,
    starts: usize,
    search: impl Fn(usize) -> Option<T> + Sync,
    value: impl Fn(&T) -> f64,
    goal: f64,
    options: &Options,
) -> Option<T> {
    for first in (0..starts).step_by(BATCH) {
        if best.as_ref().is_some_and(|best| value(best) >= goal) || options.stop().is_some() {
            break;
        }
        let found: Vec<T> = (first..starts.min(first + BATCH)).into_par_iter().filter_map(&search).collect();
        best = best.into_iter().chain(found).max_by(|a, b| value(a).total_cmp(&value(b)));
    }
    best
}

/// The point of a solve from the centre, along its principal axes.
pub struct Axes {
    /// For the statement's vectors, with its columns in order of size.
    pub factor: Mat<f64>,
    /// The length of the objective's coordinate.
    height: f64,
    scalars: Vec<f64>,
}

impl Axes {
    pub fn new(sdp: &Sdp, lower: &Lower) -> Option<Self> {
        let (gram, last) = (lower.gram(), sdp.size() - 1);
        let factor = psd_factor(gram.submatrix(1, 1, last - 1, last - 1))?;
        Some(Self { factor, height: gram[(last, last)].sqrt(), scalars: lower.padded_scalars(sdp) })
    }

    /// The unit and the objective meet no other vector in any row, so they need no dimension of their own.
    pub fn point(&self, vectors: Mat<f64>) -> Primal {
        let last = vectors.nrows() + 1;
        let entry = |i: usize, j: usize| match i {
            0 => f64::from(j == 0),
            _ if i == last => self.height * f64::from(j == 0),
            _ => vectors[(i - 1, j)],
        };
        let padded = |i: usize, j: usize| if j < vectors.ncols() || i.is_multiple_of(last) { entry(i, j) } else { 0.0 };
        Primal { factor: Mat::from_fn(last + 1, vectors.ncols().max(1), padded), scalars: self.scalars.clone() }
    }

    /// Projections of the solution: on its largest axes, along its first vector, and then at random.
    pub fn start(&self, dimension: usize, seed: u64, index: usize) -> Primal {
        let (projection, noise) = match index {
            0 => (Projection::LargestAxes, 0.0),
            1 => (Projection::AlongFirst(self.factor.row_iter().next().map_or(1.0, |row| row.norm_l2())), 1e-6),
            _ => (Projection::Random, 0.1 * (index % 3) as f64 + 1e-3),
        };
        self.point(projected(&self.factor, dimension, projection, noise, (seed, index)))
    }
}

/// Where nearly all pairs are tight, the path runs out of digits for the Gram matrix long before the multipliers. The worst
/// case then has a low rank, and Newton's method on its factor finds it to rounding.
pub fn rescue(sdp: &Sdp, Bounds { lower, upper, .. }: &Bounds, is_stopped: &dyn Fn() -> bool) -> Option<Lower> {
    let (axes, upper) = (Axes::new(sdp, lower.as_ref()?)?, upper.as_ref()?);
    let squares: Vec<f64> = axes.factor.col_iter().map(|column| column.squared_norm_l2()).collect();
    let rank = squares.iter().filter(|&&square| square > SEEN * squares[0]).count();
    let (unknowns, steps) = (rank * sdp.size() + sdp.scalars.count(), Cell::new(0));
    (unknowns.pow(2) * sdp.constraints.count() <= RESCUE.1).then_some(())?;
    crate::memory::require(8.0 * (unknowns * sdp.constraints.count()) as f64, "").ok()?;
    let go_on = || steps.replace(steps.get() + 1) < RESCUE.0 && !is_stopped();
    let (start, aim) = (axes.start(rank, 0, 0), low_rank::Aim::Polish);
    Lower::new(sdp, low_rank::maximise(sdp, start, &upper.multipliers, upper.value, aim, &go_on)?, 0.0)
}
