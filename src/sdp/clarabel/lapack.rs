//! The BLAS and LAPACK routines that Clarabel refers to, over faer, so that the crate builds with
//! cargo alone. It calls eight, and the rest must exist for a linker that keeps dead code.
//!
//! They cover the options that Clarabel passes, and answer any other with a negative `info`. A panic
//! must not unwind into the caller: it sets `info`, or fills the result with NaN where there is none.
//! Every routine needs what the Fortran interface promises: valid pointers to column-major arrays
//! of the stated sizes, with outputs that overlap nothing.
#![allow(unsafe_code, unsafe_op_in_unsafe_fn, clippy::too_many_arguments)]

use std::ffi::c_char;
use std::panic::{AssertUnwindSafe, catch_unwind};

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{self, ComputeSvdVectors, SvdParams};
use faer::linalg::triangular_solve::solve_upper_triangular_in_place;
use faer::{Auto, Mat, Par};

use crate::linalg::{cholesky, cholesky_solve, eigen, eigenvalues, serial_product};

type Flag = *const c_char;
type Int = *const i32;

/// Both precisions are worked in `f64`.
trait Real: Copy + Into<f64> {
    fn of(value: f64) -> Self;
}

impl Real for f64 {
    fn of(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    fn of(value: f64) -> Self {
        value as f32
    }
}

unsafe fn is(flag: Flag, letter: u8) -> bool {
    (*flag as u8).eq_ignore_ascii_case(&letter)
}

/// A caller's matrix or vector.
#[derive(Clone, Copy)]
struct Array<T> {
    data: *mut T,
    shape: [usize; 2],
    strides: [isize; 2],
    is_lower_triangle: bool,
}

impl<T: Real> Array<T> {
    unsafe fn new(data: *const T, rows: i32, columns: i32, stride: Int) -> Self {
        let shape = [rows, columns].map(|length| length.max(0) as usize);
        Self { data: data.cast_mut(), shape, strides: [1, *stride as isize], is_lower_triangle: false }
    }

    /// The rows × columns matrix op(A), where `trans` says whether op transposes.
    unsafe fn operand(trans: Flag, data: *const T, rows: Int, columns: Int, stride: Int) -> Self {
        if is(trans, b'N') {
            Self::new(data, *rows, *columns, stride)
        } else {
            Self::new(data, *columns, *rows, stride).transposed()
        }
    }

    /// The triangle that `uplo` names, transposed if need be so that it is the lower one.
    unsafe fn triangle(uplo: Flag, data: *const T, n: Int, stride: Int) -> Self {
        let square = Self { is_lower_triangle: true, ..Self::new(data, *n, *n, stride) };
        if is(uplo, b'L') { square } else { square.transposed() }
    }

    /// With a negative step the vector starts at its far end.
    unsafe fn vector(data: *const T, length: i32, step: Int) -> Self {
        Self::new(data.offset((-*step).max(0) as isize * (length.max(1) - 1) as isize), 1, length, step).transposed()
    }

    fn transposed(self) -> Self {
        Self { shape: [self.shape[1], self.shape[0]], strides: [self.strides[1], self.strides[0]], ..self }
    }

    unsafe fn at(self, i: usize, j: usize) -> *mut T {
        self.data.offset(i as isize * self.strides[0] + j as isize * self.strides[1])
    }

    /// A triangle is mirrored.
    unsafe fn read(self) -> Mat<f64> {
        let entry = |i: usize, j: usize| if self.is_lower_triangle && i < j { *self.at(j, i) } else { *self.at(i, j) };
        Mat::from_fn(self.shape[0], self.shape[1], |i, j| entry(i, j).into())
    }

    unsafe fn write(self, entry: impl Fn(usize, usize) -> f64) {
        for j in 0..self.shape[1] {
            (if self.is_lower_triangle { j } else { 0 }..self.shape[0])
                .for_each(|i| *self.at(i, j) = T::of(entry(i, j)));
        }
    }

    /// C becomes beta·C + alpha·term. A zero `beta` must clear even NaN.
    unsafe fn update(self, alpha: *const T, beta: *const T, term: impl FnOnce() -> Mat<f64>) {
        let [alpha, beta]: [f64; 2] = [(*alpha).into(), (*beta).into()];
        let term = catch_unwind(AssertUnwindSafe(term));
        let kept = |i, j| if beta == 0.0 { 0.0 } else { beta * (*self.at(i, j)).into() };
        self.write(|i, j| term.as_ref().map_or(f64::NAN, |term| kept(i, j) + alpha * term[(i, j)]));
    }
}

fn times(a: &Mat<f64>, b: &Mat<f64>) -> Mat<f64> {
    serial_product(a.as_ref(), b.as_ref())
}

/// `info` is 0 if `work` succeeds, and 1 if it fails or panics.
unsafe fn report(info: *mut i32, work: impl FnOnce() -> Option<()>) {
    *info = i32::from(catch_unwind(AssertUnwindSafe(work)).ok().flatten().is_none());
}

/// Whether the call only asks for the size of its workspace, which these routines do not use.
unsafe fn answers_query<T: Real>(work: *mut T, lwork: Int, info: *mut i32) -> bool {
    *info = 0;
    *work = T::of(1.0);
    *lwork == -1
}

unsafe fn thin_svd<T: Real>(a: Array<T>, values: *mut T, left: Array<T>, right: Array<T>) -> Option<()> {
    let (a, rank) = (a.read(), left.shape[1]);
    // faer's divide-and-conquer route has lost digits at size 150, so it is never entered.
    let params = SvdParams { recursion_threshold: usize::MAX, ..Auto::<f64>::auto() }.into();
    let thin = ComputeSvdVectors::Thin;
    let mut scratch = MemBuffer::new(svd::svd_scratch::<f64>(a.nrows(), a.ncols(), thin, thin, Par::Seq, params));
    let (mut s, mut u, mut v) = (Diag::<f64>::zeros(rank), Mat::zeros(a.nrows(), rank), Mat::zeros(a.ncols(), rank));
    a.is_all_finite().then_some(())?;
    svd::svd(a.as_ref(), s.as_mut(), Some(u.as_mut()), Some(v.as_mut()), Par::Seq, MemStack::new(&mut scratch), params)
        .ok()?;
    Array::vector(values, rank as i32, &1).write(|i, _| s[i]);
    left.write(|i, j| u[(i, j)]);
    right.write(|i, j| v[(j, i)]);
    Some(())
}

/// Gaussian elimination with row exchanges, in place on [A B]. It leaves the factors and the solution.
fn eliminate(system: &mut Mat<f64>, mut record_pivot: impl FnMut(usize, usize)) -> Option<()> {
    let (n, width) = system.shape();
    for k in 0..n {
        let pivot = (k..n).max_by(|&a, &b| system[(a, k)].abs().total_cmp(&system[(b, k)].abs()))?;
        record_pivot(k, pivot);
        (system[(pivot, k)] != 0.0).then_some(())?;
        (0..width).for_each(|j| (system[(k, j)], system[(pivot, j)]) = (system[(pivot, j)], system[(k, j)]));
        for i in k + 1..n {
            system[(i, k)] /= system[(k, k)];
            (k + 1..width).for_each(|j| system[(i, j)] -= system[(i, k)] * system[(k, j)]);
        }
    }
    let (factors, right_sides) = system.split_at_col_mut(n);
    solve_upper_triangular_in_place(factors.as_ref(), right_sides, Par::Seq);
    Some(())
}

/// Defines each routine for `f64` and for `f32`, which the body knows as `T`.
macro_rules! in_both_precisions {
    ($(fn $double:ident / $single:ident $arguments:tt $body:block)*) => {
        mod double {
            use super::*;
            type T = f64;
            $(#[unsafe(no_mangle)] pub(super) unsafe extern "C" fn $double $arguments $body)*
        }
        mod single {
            use super::*;
            type T = f32;
            $(#[unsafe(no_mangle)] pub(super) unsafe extern "C" fn $single $arguments $body)*
        }
    };
}

in_both_precisions! {
    fn dgemm_ / sgemm_(
        transa: Flag, transb: Flag, m: Int, n: Int, k: Int, alpha: *const T, a: *const T, lda: Int,
        b: *const T, ldb: Int, beta: *const T, c: *mut T, ldc: Int,
    ) {
        let (a, b) = (Array::operand(transa, a, m, k, lda), Array::operand(transb, b, k, n, ldb));
        Array::new(c, *m, *n, ldc).update(alpha, beta, || times(&a.read(), &b.read()));
    }

    fn dgemv_ / sgemv_(
        trans: Flag, m: Int, n: Int, alpha: *const T, a: *const T, lda: Int,
        x: *const T, incx: Int, beta: *const T, y: *mut T, incy: Int,
    ) {
        let (rows, columns) = if is(trans, b'N') { (m, n) } else { (n, m) };
        let (a, x) = (Array::operand(trans, a, rows, columns, lda), Array::vector(x, *columns, incx));
        Array::vector(y, *rows, incy).update(alpha, beta, || times(&a.read(), &x.read()));
    }

    fn dsymv_ / ssymv_(
        uplo: Flag, n: Int, alpha: *const T, a: *const T, lda: Int,
        x: *const T, incx: Int, beta: *const T, y: *mut T, incy: Int,
    ) {
        let (a, x) = (Array::triangle(uplo, a, n, lda), Array::vector(x, *n, incx));
        Array::vector(y, *n, incy).update(alpha, beta, || times(&a.read(), &x.read()));
    }

    fn dsyrk_ / ssyrk_(
        uplo: Flag, trans: Flag, n: Int, k: Int, alpha: *const T, a: *const T, lda: Int,
        beta: *const T, c: *mut T, ldc: Int,
    ) {
        let a = Array::operand(trans, a, n, k, lda);
        Array::triangle(uplo, c, n, ldc).update(alpha, beta, || times(&a.read(), &a.transposed().read()));
    }

    fn dsyr2k_ / ssyr2k_(
        uplo: Flag, trans: Flag, n: Int, k: Int, alpha: *const T, a: *const T, lda: Int,
        b: *const T, ldb: Int, beta: *const T, c: *mut T, ldc: Int,
    ) {
        let (a, b) = (Array::operand(trans, a, n, k, lda), Array::operand(trans, b, n, k, ldb));
        Array::triangle(uplo, c, n, ldc).update(alpha, beta, || {
            let half = times(&a.read(), &b.transposed().read());
            &half + half.transpose()
        });
    }

    fn dpotrf_ / spotrf_(uplo: Flag, n: Int, a: *mut T, lda: Int, info: *mut i32) {
        let a = Array::triangle(uplo, a, n, lda);
        report(info, || cholesky(a.read().as_ref()).map(|factor| a.write(|i, j| factor[(i, j)])));
    }

    fn dpotrs_ / spotrs_(uplo: Flag, n: Int, nrhs: Int, a: *const T, lda: Int, b: *mut T, ldb: Int, info: *mut i32) {
        let b = Array::new(b, *n, *nrhs, ldb);
        report(info, || {
            let (factor, mut x) = (Array::triangle(uplo, a, n, lda).read(), b.read());
            cholesky_solve(&factor, x.as_mut());
            b.write(|i, j| x[(i, j)]);
            Some(())
        });
    }

    fn dgesv_ / sgesv_(n: Int, nrhs: Int, a: *mut T, lda: Int, pivots: *mut i32, b: *mut T, ldb: Int, info: *mut i32) {
        let (a, b) = (Array::new(a, *n, *n, lda), Array::new(b, *n, *nrhs, ldb));
        report(info, || {
            let mut system = faer::concat![[a.read(), b.read()]];
            eliminate(&mut system, |k, pivot| *pivots.add(k) = pivot as i32 + 1)?;
            a.write(|i, j| system[(i, j)]);
            b.write(|i, j| system[(i, a.shape[1] + j)]);
            Some(())
        });
    }

    fn dsyevr_ / ssyevr_(
        jobz: Flag, range: Flag, uplo: Flag, n: Int, a: *mut T, lda: Int, _vl: *const T, _vu: *const T,
        _il: Int, _iu: Int, _abstol: *const T, found: *mut i32, w: *mut T, z: *mut T, ldz: Int,
        _isuppz: *mut i32, work: *mut T, lwork: Int, iwork: *mut i32, _liwork: Int, info: *mut i32,
    ) {
        *iwork = 1;
        if answers_query(work, lwork, info) {
            return;
        } else if !is(range, b'A') {
            return *info = -2;
        }
        *found = *n;
        report(info, || {
            let a = Array::triangle(uplo, a, n, lda).read();
            let values = if is(jobz, b'V') {
                let (values, vectors) = eigen(a.as_ref())?;
                Array::new(z, *n, *n, ldz).write(|i, j| vectors[(i, j)]);
                values
            } else {
                eigenvalues(a.as_ref())?
            };
            Array::vector(w, *n, &1).write(|i, _| values[i]);
            Some(())
        });
    }

    fn dgesdd_ / sgesdd_(
        jobz: Flag, m: Int, n: Int, a: *mut T, lda: Int, s: *mut T, u: *mut T, ldu: Int, vt: *mut T, ldvt: Int,
        work: *mut T, lwork: Int, _iwork: *mut i32, info: *mut i32,
    ) {
        gesvd([jobz, jobz], Array::new(a, *m, *n, lda), s, (u, ldu), (vt, ldvt), (work, lwork), info);
    }

    fn dgesvd_ / sgesvd_(
        jobu: Flag, jobvt: Flag, m: Int, n: Int, a: *mut T, lda: Int, s: *mut T, u: *mut T, ldu: Int,
        vt: *mut T, ldvt: Int, work: *mut T, lwork: Int, info: *mut i32,
    ) {
        gesvd([jobu, jobvt], Array::new(a, *m, *n, lda), s, (u, ldu), (vt, ldvt), (work, lwork), info);
    }
}

unsafe fn gesvd<T: Real>(
    jobs: [Flag; 2],
    a: Array<T>,
    values: *mut T,
    (u, ldu): (*mut T, Int),
    (vt, ldvt): (*mut T, Int),
    (work, lwork): (*mut T, Int),
    info: *mut i32,
) {
    if answers_query(work, lwork, info) {
        return;
    } else if !jobs.into_iter().all(|job| is(job, b'S')) {
        return *info = -1;
    }
    let [m, n] = a.shape.map(|length| length as i32);
    report(info, || thin_svd(a, values, Array::new(u, m, m.min(n), ldu), Array::new(vt, m.min(n), n, ldvt)));
}

#[cfg(test)]
mod tests;
