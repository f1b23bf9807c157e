//! Each routine against nalgebra's arithmetic. NaN fills whatever a routine must not read.

use std::ptr::{null, null_mut};

use nalgebra::{DMatrix, DVector};

use super::double::*;
use super::*;

type Matrix = DMatrix<f64>;

fn sample(rows: usize, columns: usize) -> Matrix {
    Matrix::from_fn(rows, columns, |i, j| ((i * i * 7 + j * j * j * 3 + i * j + columns) % 101) as f64 / 50.0 - 1.0)
}

fn positive_definite(n: usize) -> Matrix {
    sample(n, n) * sample(n, n).transpose() + Matrix::identity(n, n)
}

fn triangle(matrix: &Matrix, uplo: &std::ffi::CStr, elsewhere: f64) -> Matrix {
    matrix.map_with_location(|i, j, entry| if i == j || (i > j) == (uplo == c"L") { entry } else { elsewhere })
}

#[track_caller]
fn assert_close(actual: &Matrix, expected: &Matrix) {
    for (actual, expected) in actual.iter().zip(expected) {
        let agrees = (actual - expected).abs() < 1e-10 || (actual.is_nan() && expected.is_nan());
        assert!(agrees, "{actual} against {expected}");
    }
}

#[test]
fn dgemm_transposes_and_ignores_c_when_beta_is_zero() {
    let (a, b) = (sample(4, 3), sample(4, 2));
    for (beta, before) in [(0.0, f64::NAN), (0.5, 2.0)] {
        let mut c = Matrix::repeat(3, 2, before);
        #[rustfmt::skip]
        unsafe { dgemm_(
            c"T".as_ptr(), c"N".as_ptr(), &3, &2, &4, &2.0, a.as_ptr(), &4, b.as_ptr(), &4, &beta, c.as_mut_ptr(), &3,
        ) };
        assert_close(&c, &(a.transpose() * &b * 2.0).add_scalar(2.0 * beta));
    }
}

#[test]
fn dsyrk_and_dsyr2k_write_only_the_named_triangle() {
    let (a, b) = (sample(4, 3), sample(4, 3).add_scalar(0.3));
    for uplo in [c"U", c"L"] {
        let mut c = Matrix::repeat(3, 3, f64::NAN);
        unsafe { dsyrk_(uplo.as_ptr(), c"T".as_ptr(), &3, &4, &2.0, a.as_ptr(), &4, &0.0, c.as_mut_ptr(), &3) };
        assert_close(&c, &triangle(&(a.transpose() * &a * 2.0), uplo, f64::NAN));
        let mut c = Matrix::repeat(4, 4, 7.0);
        #[rustfmt::skip]
        unsafe { dsyr2k_(
            uplo.as_ptr(), c"N".as_ptr(), &4, &3, &1.0, a.as_ptr(), &4, b.as_ptr(), &4, &2.0, c.as_mut_ptr(), &4,
        ) };
        assert_close(&c, &triangle(&(&a * b.transpose() + &b * a.transpose()).add_scalar(14.0), uplo, 7.0));
    }
}

#[test]
fn dpotrf_and_dpotrs_solve_and_report_indefinite_input() {
    let (a, x) = (positive_definite(70), sample(70, 2));
    for uplo in [c"U", c"L"] {
        let (mut factor, mut b, mut info) = (triangle(&a, uplo, f64::NAN), &a * &x, 9);
        unsafe { dpotrf_(uplo.as_ptr(), &70, factor.as_mut_ptr(), &70, &mut info) };
        assert_eq!(info, 0);
        unsafe { dpotrs_(uplo.as_ptr(), &70, &2, factor.as_ptr(), &70, b.as_mut_ptr(), &70, &mut info) };
        assert_close(&b, &x);
        unsafe { dpotrf_(uplo.as_ptr(), &70, (-&a).as_mut_ptr(), &70, &mut info) };
        assert!(info > 0);
    }
}

#[test]
fn dsyevr_answers_queries_and_decomposes() {
    let a = positive_definite(150);
    for uplo in [c"U", c"L"] {
        let (mut input, mut values, mut vectors) =
            (triangle(&a, uplo, f64::NAN), DVector::zeros(150), Matrix::zeros(150, 150));
        let (mut work, mut iwork, mut found, mut info) = (0.0, 0, 0, 9);
        for lwork in [-1, 1] {
            assert_eq!(values.amax(), 0.0, "a query must compute nothing");
            #[rustfmt::skip]
            unsafe { dsyevr_(
                c"V".as_ptr(), c"A".as_ptr(), uplo.as_ptr(), &150, input.as_mut_ptr(), &150, null(), null(), null(),
                null(), null(), &mut found, values.as_mut_ptr(), vectors.as_mut_ptr(), &150, null_mut(), &mut work,
                &lwork, &mut iwork, &lwork, &mut info,
            ) };
            assert_eq!((work, iwork, info), (1.0, 1, 0));
        }
        assert!(found == 150 && values.as_slice().is_sorted());
        assert_close(&(&vectors * Matrix::from_diagonal(&values) * vectors.transpose()), &a);
    }
}

#[test]
fn dgesdd_and_dgesvd_decompose_and_report_nan() {
    for (m, n, scale) in [(5, 3, 1.0), (3, 5, 1.0), (150, 150, 1.0), (3, 3, f64::NAN)] {
        let (a, rank) = (sample(m, n) * scale, m.min(n));
        let (mut u, mut s, mut vt) = (Matrix::zeros(m, rank), DVector::zeros(rank), Matrix::zeros(rank, n));
        let (m, n, rank, mut work, mut info) = (m as i32, n as i32, rank as i32, 0.0, 9);
        for lwork in [-1, 1] {
            #[rustfmt::skip]
            unsafe { dgesdd_(
                c"S".as_ptr(), &m, &n, a.clone().as_mut_ptr(), &m, s.as_mut_ptr(), u.as_mut_ptr(), &m,
                vt.as_mut_ptr(), &rank, &mut work, &lwork, null_mut(), &mut info,
            ) };
        }
        assert_eq!(info, i32::from(scale.is_nan()));
        if info == 0 {
            assert_close(&(u * Matrix::from_diagonal(&s) * vt), &a);
        }
    }
}

#[test]
fn dgemv_and_dsymv_follow_their_steps() {
    let (a, square, x) = (sample(4, 3), positive_definite(4), sample(4, 1));
    let backwards = Matrix::from_fn(2, 4, |i, j| if i == 0 { x[3 - j] } else { f64::NAN });
    let mut y = Matrix::repeat(3, 1, 1.0);
    unsafe { dgemv_(c"T".as_ptr(), &4, &3, &2.0, a.as_ptr(), &4, backwards.as_ptr(), &-2, &3.0, y.as_mut_ptr(), &1) };
    assert_close(&y, &(a.transpose() * &x * 2.0).add_scalar(3.0));
    let (upper, mut y) = (triangle(&square, c"U", f64::NAN), Matrix::repeat(4, 1, f64::NAN));
    unsafe { dsymv_(c"U".as_ptr(), &4, &1.0, upper.as_ptr(), &4, x.as_ptr(), &1, &0.0, y.as_mut_ptr(), &1) };
    assert_close(&y, &(square * x));
}

#[test]
fn sgesv_pivots_and_reports_a_singular_matrix() {
    let (mut a, mut b, mut pivots, mut info) = ([0.0_f32, 2.0, 1.0, 1.0], [3.0_f32, 5.0], [0; 2], 9);
    unsafe { single::sgesv_(&2, &1, a.as_mut_ptr(), &2, pivots.as_mut_ptr(), b.as_mut_ptr(), &2, &mut info) };
    assert_eq!((b, pivots, info), ([1.0, 3.0], [2, 2], 0));
    unsafe { single::sgesv_(&2, &1, [1.0; 4].as_mut_ptr(), &2, pivots.as_mut_ptr(), b.as_mut_ptr(), &2, &mut info) };
    assert!(info > 0);
}

#[test]
fn a_panic_becomes_info_or_nan() {
    let (mut info, mut entry) = (0, 1.0_f64);
    unsafe {
        report(&mut info, || panic!("inside faer"));
        Array::new(&raw mut entry, 1, 1, &1).update(&1.0, &1.0, || panic!("inside faer"));
    }
    assert!(info > 0 && entry.is_nan());
}
