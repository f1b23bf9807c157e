//! Kernels for matrices of a few rows, on which a general library spends most of its time choosing an algorithm.
//!
//! A square matrix is a slice, row by row. A symmetric one may be *packed*: its lower triangle, row by row, with the entries off
//! the diagonal times √2, so that inner products stay the same.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

/// Jacobi's method stops once the entries off the diagonal are this share of those on it. That only bears on the centring.
const DIAGONAL_ENOUGH: f64 = 1e-9;
const MOST_SWEEPS: usize = 30;

/// Runs `work` with the processor's widest vector instructions. What it calls must be inlined to gain from them.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

pub fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

/// The places (i, j) of a packed matrix, in order.
#[inline(always)]
pub fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

/// Adds `weight`·sym(u vᵀ) to a packed matrix.
#[inline(always)]
pub fn add_product(packed: &mut [f64], weight: f64, u: &[f64], v: &[f64]) {
    for (i, (&u_i, &v_i)) in u.iter().zip(v).enumerate() {
        let row = &mut packed[triangle(i)..=triangle(i) + i];
        let [a, b] = [u_i, v_i].map(|entry| entry * weight * FRAC_1_SQRT_2);
        row.iter_mut().zip(u[..i].iter().zip(v)).for_each(|(entry, (u_j, v_j))| *entry += a * v_j + b * u_j);
        row[i] += weight * u_i * v_i;
    }
}

/// diag(`diagonal`) + `weight`·`packed`, as a square matrix.
#[inline(always)]
pub fn unpacked(size: usize, diagonal: impl Fn(usize) -> f64, weight: f64, packed: &[f64]) -> Vec<f64> {
    let mut square = vec![0.0; size * size];
    for i in 0..size {
        for j in 0..i {
            let entry = weight * FRAC_1_SQRT_2 * packed[triangle(i) + j];
            (square[size * i + j], square[size * j + i]) = (entry, entry);
        }
        square[size * i + i] = diagonal(i) + weight * packed[triangle(i) + i];
    }
    square
}

/// What an entry is multiplied by when it is packed.
#[inline(always)]
pub fn packing(i: usize, j: usize) -> f64 {
    if i == j { 1.0 } else { SQRT_2 }
}

/// The lower triangular factor. `None` unless the matrix is positive definite.
#[inline(always)]
pub fn cholesky(size: usize, mut matrix: Vec<f64>) -> Option<Vec<f64>> {
    for i in 0..size {
        let (above, row) = matrix[..size * (i + 1)].split_at_mut(size * i);
        for (j, other) in above.chunks_exact(size).enumerate() {
            row[j] = (row[j] - dot(&row[..j], other)) / other[j];
        }
        let pivot = row[i] - dot(&row[..i], row);
        (pivot > 0.0 && pivot.is_finite()).then_some(())?;
        row[i] = pivot.sqrt();
        row[i + 1..].fill(0.0);
    }
    Some(matrix)
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `a` may have any number of rows.
#[inline(always)]
pub fn product(size: usize, a: &[f64], b: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.len()];
    for (target, weights) in product.chunks_exact_mut(size.max(1)).zip(a.chunks_exact(size.max(1))) {
        for (weight, row) in weights.iter().zip(b.chunks_exact(size)) {
            target.iter_mut().zip(row).for_each(|(sum, entry)| *sum += weight * entry);
        }
    }
    product
}

#[inline(always)]
pub fn transposed(size: usize, mut matrix: Vec<f64>) -> Vec<f64> {
    pairs(size).for_each(|(i, j)| matrix.swap(size * i + j, size * j + i));
    matrix
}

/// The inverse of a lower triangular matrix.
#[inline(always)]
pub fn inverse(size: usize, lower: &[f64]) -> Vec<f64> {
    let mut inverse = vec![0.0; size * size];
    for (i, j) in pairs(size) {
        let known: f64 = (j..i).map(|k| lower[size * i + k] * inverse[size * k + j]).sum();
        inverse[size * i + j] = (f64::from(i == j) - known) / lower[size * i + i];
    }
    inverse
}

/// Rotates the rows of `a` until they are orthogonal, and those of `b` along with them.
#[inline(always)]
pub fn orthogonalise(size: usize, a: &mut [f64], b: &mut [f64]) {
    for _ in 0..MOST_SWEEPS {
        let mut squares: Vec<f64> = a.chunks_exact(size.max(1)).map(|row| dot(row, row)).collect();
        let mut largest: f64 = 0.0;
        // Pairs that follow each other share no row, so the processor can work on several at once.
        for (i, j) in (1..size).flat_map(|apart| (0..size - apart).map(move |j| (j + apart, j))) {
            let cross = dot(&a[size * i..][..size], &a[size * j..]);
            let squared_cosine = cross * cross / (squares[i] * squares[j]);
            if squared_cosine <= DIAGONAL_ENOUGH * DIAGONAL_ENOUGH {
                continue;
            }
            largest = largest.max(squared_cosine);
            let half = 0.5 * (squares[i] - squares[j]);
            let tangent = cross / (half + (half * half + cross * cross).sqrt().copysign(half));
            let cosine = (1.0 + tangent * tangent).sqrt().recip();
            (squares[i], squares[j]) = (squares[i] + tangent * cross, squares[j] - tangent * cross);
            for matrix in [&mut *a, &mut *b] {
                let (above, below) = matrix.split_at_mut(size * i);
                for (x, y) in below[..size].iter_mut().zip(&mut above[size * j..]) {
                    (*x, *y) = (cosine * (*x + tangent * *y), cosine * (*y - tangent * *x));
                }
            }
        }
        // A sweep squares what is left.
        if largest <= DIAGONAL_ENOUGH {
            return;
        }
    }
}

#[test]
fn the_kernels_meet_their_definitions() {
    const SIZE: usize = 5;
    let near = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-7);
    let gram = |rows: &[f64]| product(SIZE, rows, &transposed(SIZE, rows.to_vec()));
    let identity = unpacked(SIZE, |_| 1.0, 0.0, &[0.0; 15]);
    let rows: Vec<f64> = (0..SIZE * SIZE).map(|entry| ((entry * entry) as f64).sin()).collect();
    let factor = cholesky(SIZE, gram(&rows)).unwrap();
    assert!(near(&gram(&factor), &gram(&rows)) && near(&product(SIZE, &inverse(SIZE, &factor), &factor), &identity));
    assert!(cholesky(2, vec![1.0, 2.0, 2.0, 1.0]).is_none());

    let (mut packed, (u, v)) = ([0.0; 15], (&rows[..SIZE], &rows[SIZE..2 * SIZE]));
    add_product(&mut packed, 2.0, u, v);
    let expected: Vec<f64> =
        (0..SIZE * SIZE).map(|at| u[at / SIZE] * v[at % SIZE] + v[at / SIZE] * u[at % SIZE]).collect();
    assert!(near(&unpacked(SIZE, |_| 0.0, 1.0, &packed), &expected));

    let (mut turned, mut rotation) = (rows.clone(), identity.clone());
    orthogonalise(SIZE, &mut turned, &mut rotation);
    assert!(near(&gram(&rotation), &identity) && near(&product(SIZE, &rotation, &rows), &turned));
    assert!(pairs(SIZE).all(|(i, j)| i == j || gram(&turned)[SIZE * i + j].abs() < 1e-7));
}
