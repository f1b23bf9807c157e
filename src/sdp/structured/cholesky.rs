//! A threaded Cholesky factorisation over faer's SIMD kernels, stored in half the memory.
//!
//! The lower triangle is kept as panels of columns. Threads claim the panels in order. Each fills
//! its panel, subtracts every earlier panel as that becomes ready, and factorises it. There is no
//! barrier, so a thread that the system delays holds up only the panels after its own.

use std::sync::{Mutex, OnceLock};

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::{matmul, triangular};
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::traits::RealField;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::cancel;
use crate::cancel::IsStopped;
use crate::linalg::cholesky_in_place;

/// Half a panel's product with a vector is worth another thread's time from this many entries.
const THREADED_ENTRIES: usize = 1 << 18;

pub(super) struct Cholesky<T = f64> {
    /// Panel p holds `width` columns from column p·width, from the diagonal down.
    panels: Vec<Mat<T>>,
    width: usize,
}

impl<T: RealField + Copy> Cholesky<T> {
    pub fn new(order: usize) -> Self {
        // Wide panels multiply faster, and narrow ones share the work out better.
        let width = 48 * (order / 1000 + 1).min(5);
        let panel = |first: usize| Mat::zeros(order - first, width.min(order - first));
        Self { panels: (0..order).step_by(width).map(panel).collect(), width }
    }

    pub fn order(&self) -> usize {
        self.panels.first().map_or(0, Mat::nrows)
    }

    pub fn resize(&mut self, order: usize) {
        if order != self.order() {
            // The old panels go first, so that the two are never held together.
            self.panels.clear();
            *self = Self::new(order);
        }
    }

    /// Factorises the matrix that `fill` writes: given the first column of a panel, it sets the
    /// entries on and below the diagonal. False if the matrix is not positive definite, or it is stopped.
    ///
    /// `fill` must not use rayon: a thread that stole a later panel would wait for itself.
    pub fn factorise(&mut self, fill: impl Fn(usize, &mut Mat<T>) + Sync, is_stopped: IsStopped) -> bool {
        let (width, count) = (self.width, self.panels.len());
        let ready: Vec<OnceLock<Option<&Mat<T>>>> = vec![OnceLock::new(); count];
        let unclaimed = Mutex::new(self.panels.iter_mut().enumerate());
        let claim = || unclaimed.lock().ok()?.next();
        let work = || {
            while let Some((index, panel)) = claim() {
                fill(index * width, panel);
                let mut earlier = ready[..index].iter().map(|earlier| earlier.wait());
                let is_updated = earlier.all(|earlier| earlier.map(|earlier| subtract(panel, earlier)).is_some());
                let is_done = is_updated && !cancel::is_requested() && !is_stopped() && finish(panel);
                _ = ready[index].set(is_done.then_some(panel));
                if !is_done {
                    break;
                }
            }
        };
        rayon::in_place_scope(|scope| {
            (1..rayon::current_num_threads().min(count / 3)).for_each(|_| scope.spawn(|_| work()));
            work();
        });
        cancel::checkpoint();
        ready.iter().all(|panel| matches!(panel.get(), Some(Some(_))))
    }

    /// Adds B Bᵀ to the stored triangle, for a [`factorise`](Self::factorise) that fills in nothing.
    pub fn add_square(&mut self, b: MatRef<T>) {
        cancel::checkpoint();
        self.panels.par_iter_mut().for_each(|panel| {
            let below = b.get(b.nrows() - panel.nrows().., ..);
            let level = below.subrows(0, self.width.min(below.nrows()));
            matmul(panel.as_mut(), Accum::Add, below, level.transpose(), T::one(), Par::Seq);
        });
    }

    /// Overwrites B with L⁻¹ B.
    pub fn forward(&self, mut b: MatMut<T>) {
        for panel in &self.panels {
            let ([diagonal, below], [mut head, tail]) = parts(panel, b.as_mut());
            solve_lower_triangular_in_place(diagonal, head.as_mut(), Par::Seq);
            subtract_product(tail, below, head.as_ref());
        }
    }

    /// Overwrites B with L⁻ᵀ B.
    pub fn backward(&self, mut b: MatMut<T>) {
        for panel in self.panels.iter().rev() {
            let ([diagonal, below], [mut head, tail]) = parts(panel, b.as_mut());
            subtract_product(head.as_mut(), below.transpose(), tail.as_ref());
            solve_upper_triangular_in_place(diagonal.transpose(), head, Par::Seq);
        }
    }
}

/// A panel's diagonal block and the rest, and the rows of `b` that are level with each.
fn parts<'a, T>(panel: &'a Mat<T>, b: MatMut<'a, T>) -> ([MatRef<'a, T>; 2], [MatMut<'a, T>; 2]) {
    let first = b.nrows() - panel.nrows();
    (panel.split_at_row(panel.ncols()).into(), b.get_mut(first.., ..).split_at_row_mut(panel.ncols()).into())
}

fn subtract<T: RealField>(panel: &mut Mat<T>, earlier: &Mat<T>) {
    let (level, lower) = earlier.get(earlier.nrows() - panel.nrows().., ..).split_at_row(panel.ncols());
    let (diagonal, below) = panel.split_at_row_mut(level.nrows());
    triangular::matmul(
        diagonal,
        TriangularLower,
        Accum::Add,
        level,
        Rectangular,
        level.transpose(),
        Rectangular,
        -T::one(),
        Par::Seq,
    );
    matmul(below, Accum::Add, lower, level.transpose(), -T::one(), Par::Seq);
}

fn finish<T: RealField>(panel: &mut Mat<T>) -> bool {
    let (mut diagonal, below) = panel.split_at_row_mut(panel.ncols());
    let is_definite = cholesky_in_place(diagonal.as_mut());
    if is_definite {
        solve_lower_triangular_in_place(diagonal.as_ref(), below.transpose_mut(), Par::Seq);
    }
    is_definite
}

fn subtract_product<T: RealField>(target: MatMut<T>, matrix: MatRef<T>, vector: MatRef<T>) {
    let subtract = |target, matrix| matmul(target, Accum::Add, matrix, vector, -T::one(), Par::Seq);
    if matrix.nrows() * matrix.ncols() * vector.ncols() < THREADED_ENTRIES {
        return subtract(target, matrix);
    }
    let half = matrix.nrows() / 2;
    let ((top, bottom), (upper, lower)) = (target.split_at_row_mut(half), matrix.split_at_row(half));
    rayon::join(|| subtract(top, upper), || subtract(bottom, lower));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn entry(i: usize, j: usize, diagonal: f64) -> f64 {
        if i == j { diagonal } else { ((i * j + i + j) % 7) as f64 / 7.0 - 0.4 }
    }

    #[test]
    fn solves_across_panels_and_reports_an_indefinite_matrix() {
        const ORDER: usize = 333;
        let fill = |diagonal: f64| {
            move |first: usize, panel: &mut Mat<f64>| {
                *panel = Mat::from_fn(panel.nrows(), panel.ncols(), |i, j| entry(first + i, first + j, diagonal))
            }
        };
        let mut cholesky = Cholesky::<f64>::new(ORDER);
        assert!(!cholesky.factorise(fill(20.0), &|| false));
        assert!(cholesky.factorise(fill(300.0), &|| false));
        let mut x: Vec<f64> = (0..ORDER).map(|i| (0..ORDER).map(|j| entry(i, j, 300.0) * j as f64).sum()).collect();
        cholesky.forward(MatMut::from_column_major_slice_mut(&mut x, ORDER, 1));
        cholesky.backward(MatMut::from_column_major_slice_mut(&mut x, ORDER, 1));
        assert!(x.iter().enumerate().all(|(j, value)| (value - j as f64).abs() < 1e-10));
    }
}
