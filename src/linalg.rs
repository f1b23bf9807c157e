//! The dense kernels that the rest shares, over faer.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, Mat, MatMut, MatRef, Par, c64};

/// Below this many multiplications, waking a thread costs more than it saves.
const THREADED_WORK: usize = 1 << 22;

/// The threads of the current rayon pool, if `work` multiplications pay for them.
fn threads_for(work: usize) -> Par {
    if work >= THREADED_WORK && rayon::current_num_threads() > 1 { Par::rayon(0) } else { Par::Seq }
}

pub fn product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    multiply(a, b, threads_for(a.nrows() * a.ncols() * b.ncols()))
}

/// For callers that are already one of several tasks.
pub fn serial_product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    multiply(a, b, Par::Seq)
}

fn multiply(a: MatRef<f64>, b: MatRef<f64>, par: Par) -> Mat<f64> {
    let mut result = Mat::zeros(a.nrows(), b.ncols());
    matmul(result.as_mut(), Accum::Replace, a, b, 1.0, par);
    result
}

/// (A + Aᵀ)/2
pub fn symmetric_part(a: &Mat<f64>) -> Mat<f64> {
    Mat::from_fn(a.nrows(), a.ncols(), |i, j| 0.5 * (a[(i, j)] + a[(j, i)]))
}

/// Fᵀ A F
pub fn congruence(a: MatRef<f64>, f: MatRef<f64>) -> Mat<f64> {
    product(f.transpose(), product(a, f).as_ref())
}

pub fn scale_columns(a: MatRef<f64>, factor: impl Fn(usize) -> f64) -> Mat<f64> {
    let mut scaled = a.to_owned();
    for j in 0..a.ncols() {
        let factor = factor(j);
        scaled.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry *= factor);
    }
    scaled
}

/// Overwrites the lower triangle with its Cholesky factor, and the upper one near the diagonal with
/// scratch. False if the matrix is not positive definite.
pub fn cholesky_in_place<T: faer::traits::RealField>(a: MatMut<T>) -> bool {
    let mut scratch =
        MemBuffer::new(llt::factor::cholesky_in_place_scratch::<T>(a.nrows(), Par::Seq, Default::default()));
    llt::factor::cholesky_in_place(a, Default::default(), Par::Seq, MemStack::new(&mut scratch), Default::default())
        .is_ok()
}

pub fn cholesky(a: MatRef<f64>) -> Option<Mat<f64>> {
    let mut factor = Mat::zeros(a.nrows(), a.ncols());
    factor.copy_from_triangular_lower(a);
    let is_definite = factor.is_all_finite() && cholesky_in_place(factor.as_mut());
    (0..a.ncols()).for_each(|j| factor.col_as_slice_mut(j)[..j].fill(0.0));
    is_definite.then_some(factor)
}

/// Overwrites B with (L Lᵀ)⁻¹ B, for the lower triangle L of the `factor`.
pub fn cholesky_solve(factor: &Mat<f64>, mut b: MatMut<f64>) {
    solve_lower_triangular_in_place(factor.as_ref(), b.as_mut(), Par::Seq);
    solve_upper_triangular_in_place(factor.transpose(), b, Par::Seq);
}

/// The Cholesky factor of F Fᵀ, for a square F, with the digits that forming that product would lose.
pub fn triangular_factor(f: MatRef<f64>) -> Mat<f64> {
    let decomposition = f.transpose().qr();
    let upper = decomposition.thin_R();
    Mat::from_fn(f.nrows(), f.nrows(), |i, j| if j <= i { upper[(j, i)] * upper[(j, j)].signum() } else { 0.0 })
}

/// An R with Rᵀ A R = I. `None` unless A is positive definite.
pub fn inverse_root(a: MatRef<f64>) -> Option<Mat<f64>> {
    let mut root = Mat::identity(a.nrows(), a.nrows());
    solve_upper_triangular_in_place(cholesky(a)?.transpose(), root.as_mut(), Par::Seq);
    Some(root)
}

/// The eigenvalues and eigenvectors of any square matrix. Conjugate values are neighbours, and their columns are the real
/// and imaginary parts of the first one's vector.
pub fn general_eigen(a: MatRef<f64>) -> Option<(Vec<c64>, Mat<f64>)> {
    a.is_all_finite().then_some(())?;
    let n = a.nrows();
    let (mut real, mut imaginary, mut vectors) = (Diag::zeros(n), Diag::zeros(n), Mat::zeros(n, n));
    let (left, right) = (ComputeEigenvectors::No, ComputeEigenvectors::Yes);
    let mut scratch = MemBuffer::new(evd::evd_scratch::<f64>(n, left, right, Par::Seq, Default::default()));
    let (stack, right) = (MemStack::new(&mut scratch), Some(vectors.as_mut()));
    evd::evd_real(a, real.as_mut(), imaginary.as_mut(), None, right, Par::Seq, stack, Default::default()).ok()?;
    Some(((0..n).map(|i| c64::new(real[i], imaginary[i])).collect(), vectors))
}

/// The ascending eigenvalues of the symmetric matrix with this lower triangle.
pub fn eigenvalues(a: MatRef<f64>) -> Option<Vec<f64>> {
    decompose(a, None)
}

/// The ascending eigenvalues, and the eigenvectors as columns.
pub fn eigen(a: MatRef<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let mut vectors = Mat::zeros(a.nrows(), a.nrows());
    Some((decompose(a, Some(vectors.as_mut()))?, vectors))
}

fn decompose(a: MatRef<f64>, vectors: Option<MatMut<f64>>) -> Option<Vec<f64>> {
    if !a.is_all_finite() {
        return None;
    }
    let n = a.nrows();
    let wanted = if vectors.is_some() { ComputeEigenvectors::Yes } else { ComputeEigenvectors::No };
    let mut values = Diag::<f64>::zeros(n);
    let mut settings: faer::Spec<evd::SelfAdjointEvdParams, f64> = Default::default();
    // Dividing further than faer would saves a fifth of the time from order 100 on.
    settings.recursion_threshold = 32;
    let mut scratch = MemBuffer::new(evd::self_adjoint_evd_scratch::<f64>(n, wanted, Par::Seq, settings));
    evd::self_adjoint_evd(a, values.as_mut(), vectors, Par::Seq, MemStack::new(&mut scratch), settings).ok()?;
    let values: Vec<f64> = values.column_vector().iter().copied().collect();
    values.iter().all(|value| value.is_finite()).then_some(values)
}

/// An F with F Fᵀ = the PSD part of the symmetric A. Its columns are orthogonal and shrink.
pub fn psd_factor(a: MatRef<f64>) -> Option<Mat<f64>> {
    let (values, vectors) = eigen(a)?;
    Some(scale_columns(vectors.reverse_cols(), |j| values[values.len() - 1 - j].max(0.0).sqrt()))
}

/// Over the length of the shorter slice.
#[inline]
pub fn add_multiple(target: &mut [f64], factor: f64, other: &[f64]) {
    target.iter_mut().zip(other).for_each(|(target, other)| *target += factor * other);
}

pub fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// The inner product over the length of the shorter slice.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Independent partial sums let the compiler vectorise.
    let len = a.len().min(b.len());
    let (a_blocks, a_rest) = a[..len].as_chunks::<8>();
    let (b_blocks, b_rest) = b[..len].as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (x, y) in a_blocks.iter().zip(b_blocks) {
        for lane in 0..8 {
            sums[lane] += x[lane] * y[lane];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(x, y)| x * y).sum::<f64>()
}
