//! Decides in plain floats whether F₀ + Σ xᵢ Fᵢ ≻ 0 has a solution, for a few small dense blocks. It takes microseconds.
//!
//! It maximises t with S = F(x) − t·I ⪰ 0, along the path S Z = μI, with the steps of Helmberg, Kojima and Monteiro. It says yes
//! only once it has a point with t > 0. So rounding can lose a solution, and cannot make one up.

use std::array::from_fn;
use std::ops::Range;

use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower};
use faer::linalg::matmul::triangular::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::ComplexField;

use super::small;
use crate::linalg::{add_multiple, dot, norm};

super::settings::settings! { pub const INTERIOR = InteriorSettings {
    /// Most questions are settled in a dozen.
    most_iterations: usize = 50,
    /// A t below this share of the point's size may be rounding.
    least_margin: f64 = 1e-13,
    /// A solution that is this many times as long as the present point, and as F₀, is taken for none.
    reach: f64 = 20.0,
    /// It says no only once the gap is this share of t, so that t is worth reporting.
    settled: f64 = 0.05,
    /// A t above minus this means that some combination is semidefinite.
    no_shortfall: f64 = 1e-9,
    /// A row that has this share of Z's trace there is zero in all of those.
    forcing_weight: f64 = 1e-4,
    /// A term that the others give to within this share of its size adds nothing.
    dependent: f64 = 1e-9,
    /// An entry below this, among columns of length 1, is a rounded zero.
    rounded_zero: f64 = 1e-12,
    /// The lengths of a step that are tried. The one that is taken leaves some room to the boundary.
    lengths: [f64; 14] = [1.0, 0.98, 0.95, 0.9, 0.82, 0.72, 0.6, 0.48, 0.36, 0.25, 0.15, 0.08, 0.03, 0.01],
    /// That room, as a share of the step.
    room: f64 = 0.015,
}}

/// Evaluates `fixed` with a small size as a constant, which makes a kernel three times as quick, and else `general`.
macro_rules! sized {
    ($size:expr, $name:ident => $fixed:expr, $general:expr) => {
        sized!($size, $name => $fixed, $general, 1 2 3 4 5 6 7 8 9 10)
    };
    ($size:expr, $name:ident => $fixed:expr, $general:expr, $($small:literal)*) => {
        match $size {
            $($small => {
                const $name: usize = $small;
                $fixed
            })*
            _ => $general,
        }
    };
}

/// A matrix is a flat list: first its diagonal part, and then each square block row by row.
#[derive(Debug, Clone, Default)]
pub struct Shape {
    pub diagonal: usize,
    pub blocks: Vec<usize>,
}

/// Why no combination is positive definite.
pub struct Miss {
    /// About how much of the identity the best one lacks.
    pub shortfall: f64,
    /// If that is nothing, the rows that keep it from being definite. Those of the diagonal part count first.
    pub zero_rows: Vec<usize>,
}

/// Combines the columns until their entries at these `rows` are zero, and drops one column for each independent row. The first
/// `kept` are never added to others. False if one of those is left with such an entry.
pub fn eliminate<T: ComplexField<RealField = f64> + Copy>(
    columns: &mut Vec<Vec<T>>,
    rows: &[usize],
    kept: usize,
) -> bool {
    let mut rows = rows.to_vec();
    rows.retain(|&row| columns.iter().any(|column| !column[row].is_zero()));
    loop {
        let (mut largest, mut pivot) = (INTERIOR.rounded_zero, None);
        for (column, entries) in columns.iter().enumerate().skip(kept) {
            for (place, &row) in rows.iter().enumerate() {
                if entries[row].norm1() > largest {
                    (largest, pivot) = (entries[row].norm1(), Some((column, place)));
                }
            }
        }
        let Some((column, place)) = pivot else {
            return columns[..kept]
                .iter()
                .all(|column| rows.iter().all(|&row| column[row].norm1() <= INTERIOR.rounded_zero));
        };
        let (pivot, row) = (columns.remove(column), rows.swap_remove(place));
        for other in columns.iter_mut().filter(|other| !other[row].is_zero()) {
            let factor = other[row] / pivot[row];
            other.iter_mut().zip(&pivot).for_each(|(entry, &of_pivot)| *entry -= factor * of_pivot);
        }
    }
}

/// A basis of the combinations of these columns that are zero, each of length 1.
pub fn kernel<T: ComplexField<RealField = f64> + Copy>(columns: Vec<Vec<T>>) -> Vec<Vec<T>> {
    let count = columns.len();
    let with_unit = |(place, column): (usize, Vec<T>)| {
        (0..count).map(|i| T::from_real(f64::from(i == place))).chain(column).collect()
    };
    let mut columns: Vec<Vec<T>> = columns.into_iter().enumerate().map(with_unit).collect();
    let rows: Vec<usize> = (count..columns.first().map_or(0, Vec::len)).collect();
    eliminate(&mut columns, &rows, 0);
    let scaled = |column: Vec<T>| {
        let length = column[..count].iter().map(|entry| entry.modulus_squared()).sum::<f64>().sqrt();
        column[..count].iter().map(|entry| entry.unscale(length)).collect()
    };
    columns.into_iter().map(scaled).collect()
}

impl Shape {
    fn order(&self) -> usize {
        self.diagonal + self.blocks.iter().sum::<usize>()
    }

    /// The matrix with these diagonal entries, and these blocks, which hear their size and their places.
    #[inline(always)]
    fn build(
        &self,
        entry: impl Fn(usize) -> f64,
        block: impl Fn(usize, Range<usize>) -> Option<Vec<f64>>,
    ) -> Option<Vec<f64>> {
        let mut matrix = Vec::with_capacity(self.diagonal + self.blocks.iter().map(|size| size * size).sum::<usize>());
        matrix.extend((0..self.diagonal).map(entry));
        for &size in &self.blocks {
            matrix.extend(block(size, matrix.len()..matrix.len() + size * size)?);
        }
        Some(matrix)
    }

    fn identity(&self) -> Vec<f64> {
        let block = |size: usize, _| Some((0..size * size).map(|at| f64::from(at % (size + 1) == 0)).collect());
        self.build(|_| 1.0, block).unwrap_or_default()
    }

    /// The size and the places of each block.
    #[inline(always)]
    fn places(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.blocks
            .iter()
            .scan(self.diagonal, |end, &size| Some((size, std::mem::replace(end, *end + size * size)..*end)))
    }

    #[inline(always)]
    fn product(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; a.len()];
        self.multiply(a, b, &mut product);
        product
    }

    #[inline(always)]
    fn multiply(&self, a: &[f64], b: &[f64], product: &mut [f64]) {
        product[..self.diagonal].iter_mut().zip(a.iter().zip(b)).for_each(|(entry, (a, b))| *entry = a * b);
        for (size, at) in self.places() {
            let (a, b, block) = (&a[at.clone()], &b[at.clone()], &mut product[at]);
            sized!(size, N => fixed_product::<N>(a, b, block), block.copy_from_slice(&small::product(size, a, b)));
        }
    }

    fn transposed(&self, a: &[f64]) -> Vec<f64> {
        self.build(|i| a[i], |size, at| Some(small::transposed(size, a[at].to_vec()))).unwrap_or_default()
    }

    fn cholesky(&self, a: &[f64]) -> Option<Vec<f64>> {
        a[..self.diagonal].iter().all(|entry| *entry > 0.0).then_some(())?;
        self.build(|i| a[i].sqrt(), |size, at| small::cholesky(size, a[at].to_vec()))
    }

    fn inverse_of_factor(&self, lower: &[f64]) -> Vec<f64> {
        self.build(|i| lower[i].recip(), |size, at| Some(small::inverse(size, &lower[at]))).unwrap_or_default()
    }

    /// Zero if none of the lengths fits.
    fn longest_step(&self, matrix: &[f64], change: &[f64]) -> f64 {
        let fits_diagonal = |length: f64| (0..self.diagonal).all(|i| matrix[i] + length * change[i] > 0.0);
        let mut lengths =
            INTERIOR.lengths.into_iter().skip_while(|length| !fits_diagonal(length * (1.0 + INTERIOR.room))).peekable();
        for (size, at) in self.places() {
            let (matrix, change) = (&matrix[at.clone()], &change[at]);
            let fits = |length: f64| sized!(size, N => is_definite::<N>(matrix, length, change), small::cholesky(size, plus(matrix, length, change)).is_some());
            while lengths.next_if(|length| !fits(length * (1.0 + INTERIOR.room))).is_some() {}
        }
        lengths.next().unwrap_or(0.0)
    }

    /// Whether `constant` plus some combination of the `terms` is positive definite.
    pub fn interior(&self, constant: Vec<f64>, terms: Vec<Vec<f64>>) -> Result<(), Miss> {
        let (mut margin, mut dual) = (f64::NAN, Vec::new());
        let found = small::vectorised(
            #[inline(always)]
            || self.search(constant, terms, &mut margin, &mut dual),
        );
        found.ok_or_else(|| {
            let of_blocks = self.places().flat_map(|(size, at)| at.step_by(size + 1));
            let weights = (0..self.diagonal).chain(of_blocks).map(|place| dual[place]).enumerate();
            let is_zero =
                |(_, weight): &(usize, f64)| -margin < INTERIOR.no_shortfall && *weight > INTERIOR.forcing_weight;
            Miss { shortfall: -margin, zero_rows: weights.filter(is_zero).map(|(row, _)| row).collect() }
        })
    }

    #[inline(always)]
    fn search(
        &self,
        mut constant: Vec<f64>,
        terms: Vec<Vec<f64>>,
        margin: &mut f64,
        dual: &mut Vec<f64>,
    ) -> Option<()> {
        let (mut terms, identity, order) = (orthonormal(terms), self.identity(), self.order() as f64);
        terms.iter().for_each(|term| take_off(&mut constant, term));
        let length = norm(&constant).max(f64::MIN_POSITIVE);
        constant.iter_mut().for_each(|entry| *entry /= length);
        // The last unknown is t.
        let count = terms.len();
        terms.push(identity.iter().map(|entry| -entry).collect());
        let mut x = [vec![0.0; count], vec![-2.0]].concat();
        *dual = identity.iter().map(|entry| entry / order).collect();
        let is_inside = |x: &[f64]| x[count] > INTERIOR.least_margin * norm(x).max(1.0);
        let (mut halfway, mut scaled) = (identity.clone(), vec![0.0; terms.len() * identity.len()]);
        for _ in 0..INTERIOR.most_iterations {
            let slack = combined(&terms, &x, constant.clone());
            let (lower, size) = (self.cholesky(&slack)?, norm(&x).max(1.0));
            *margin = x[count];
            if is_inside(&x) {
                return Some(());
            }
            // Any solution has ⟨F₀, Z⟩ + Σ xᵢ⟨Fᵢ, Z⟩ > 0.
            let misses = products_with(&terms[..count], dual);
            let (gap, is_refuted) =
                (dot(&slack, dual), dot(&constant, dual) + INTERIOR.reach * size * norm(&misses) < 0.0);
            (!is_refuted || gap > INTERIOR.settled * x[count].abs()).then_some(())?;
            (gap > INTERIOR.least_margin).then_some(())?;

            let (left, right) = (self.inverse_of_factor(&lower), self.cholesky(dual)?);
            let inverse = self.product(&self.transposed(&left), &left);
            for (term, scaled) in terms.iter().zip(scaled.chunks_exact_mut(slack.len())) {
                self.multiply(&left, term, &mut halfway);
                self.multiply(&halfway, &right, scaled);
            }
            let newton = newton_factor(MatRef::from_column_major_slice(&scaled, slack.len(), count + 1))?;
            // Z + dZ is the symmetric part of `goal` − S⁻¹·dS·Z.
            let direction = std::convert::identity(
                #[inline(always)]
                |goal: Vec<f64>| {
                    let mut side = products_with(&terms, &goal);
                    side[count] += 1.0;
                    let dx = solved(&newton, side);
                    let d_slack = combined(&terms, &dx, vec![0.0; slack.len()]);
                    let next = plus(&goal, -1.0, &self.product(&inverse, &self.product(&d_slack, dual)));
                    let d_dual: Vec<f64> = next
                        .iter()
                        .zip(self.transposed(&next))
                        .zip(&*dual)
                        .map(|((a, b), old)| a.midpoint(b) - old)
                        .collect();
                    let lengths = [(&slack, &d_slack), (&*dual, &d_dual)].map(|(from, by)| self.longest_step(from, by));
                    (dx, d_slack, d_dual, lengths)
                },
            );
            let (dx, d_slack, d_dual, lengths) = direction(vec![0.0; slack.len()]);
            // Where t has no bound this step is huge, and its correction would lead astray.
            let ahead = plus(&x, lengths[0], &dx);
            if is_inside(&ahead) && self.cholesky(&combined(&terms, &ahead, constant.clone())).is_some() {
                return Some(());
            }
            let share = dot(&plus(&slack, lengths[0], &d_slack), &plus(dual, lengths[1], &d_dual)) / gap;
            let bend = plus(&self.product(&d_slack, &d_dual), -share.powi(2).clamp(1e-3, 1.0) * gap / order, &identity);
            let (dx, _, d_dual, lengths) =
                direction(self.product(&inverse, &bend).iter().map(|entry| -entry).collect());
            (lengths != [0.0; 2]).then_some(())?;
            add_multiple(&mut x, lengths[0], &dx);
            add_multiple(dual, lengths[1], &d_dual);
        }
        None
    }
}

#[inline(always)]
fn fixed_product<const N: usize>(a: &[f64], b: &[f64], product: &mut [f64]) {
    let (a, b) = (&a.as_chunks::<N>().0[..N], &b.as_chunks::<N>().0[..N]);
    for (target, weights) in product.as_chunks_mut::<N>().0.iter_mut().zip(a) {
        let mut sum = [0.0; N];
        for (weight, row) in weights.iter().zip(b) {
            (0..N).for_each(|j| sum[j] += weight * row[j]);
        }
        *target = sum;
    }
}

/// Whether A + `factor`·B is positive definite.
fn is_definite<const N: usize>(a: &[f64], factor: f64, b: &[f64]) -> bool {
    let mut rows: [[f64; N]; N] = from_fn(|i| from_fn(|j| a[N * i + j] + factor * b[N * i + j]));
    (0..N).all(|i| {
        let pivot = rows[i];
        for row in &mut rows[i + 1..] {
            let multiple = row[i] / pivot[i];
            add_multiple(row, -multiple, &pivot);
        }
        pivot[i] > 0.0
    })
}

#[inline(always)]
fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

/// Plain loops here and below stay inside the caller, and so get its wider vector instructions.
#[inline(always)]
fn combined(terms: &[Vec<f64>], weights: &[f64], mut sum: Vec<f64>) -> Vec<f64> {
    for (term, weight) in terms.iter().zip(weights) {
        add_multiple(&mut sum, *weight, term);
    }
    sum
}

#[inline(always)]
fn products_with(terms: &[Vec<f64>], matrix: &[f64]) -> Vec<f64> {
    let mut products = Vec::with_capacity(terms.len());
    for term in terms {
        products.push(dot(term, matrix));
    }
    products
}

#[inline(always)]
fn take_off(vector: &mut [f64], unit: &[f64]) {
    add_multiple(vector, -dot(vector, unit), unit);
}

#[inline(always)]
fn orthonormal(vectors: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut vector in vectors {
        let before = norm(&vector).max(1.0);
        basis.iter().for_each(|unit| take_off(&mut vector, unit));
        let length = norm(&vector);
        if length > INTERIOR.dependent * before {
            vector.iter_mut().for_each(|entry| *entry /= length);
            basis.push(vector);
        }
    }
    basis
}

/// U with UᵀU the Gram matrix of these columns. Near the end of the path that is singular to rounding, so its diagonal is raised.
#[inline(always)]
fn newton_factor(columns: MatRef<f64>) -> Option<Vec<f64>> {
    let count = columns.ncols();
    let mut gram = vec![0.0; count * count];
    let lower = MatMut::from_column_major_slice_mut(&mut gram, count, count);
    matmul(
        lower,
        TriangularLower,
        Accum::Replace,
        columns.transpose(),
        Rectangular,
        columns,
        Rectangular,
        1.0,
        Par::Seq,
    );
    for share in [1e-15, 1e-12, 1e-9] {
        (0..count).for_each(|i| gram[(count + 1) * i] *= 1.0 + share);
        if let Some(upper) = upper_factor(count, gram.clone()) {
            return Some(upper);
        }
    }
    None
}

/// It works on whole rows. At dozens of rows, that is several times as quick as the inner products of [`small::cholesky`].
#[inline(always)]
fn upper_factor(count: usize, mut matrix: Vec<f64>) -> Option<Vec<f64>> {
    for i in 0..count {
        let (row, below) = matrix[count * i..].split_at_mut(count);
        let scale = Some(row[i].sqrt().recip()).filter(|scale| scale.is_normal())?;
        row[i..].iter_mut().for_each(|entry| *entry *= scale);
        for (j, other) in (i + 1..).zip(below.chunks_exact_mut(count)) {
            add_multiple(&mut other[j..], -row[j], &row[j..]);
        }
    }
    Some(matrix)
}

/// (UᵀU)⁻¹ times the `side`.
#[inline(always)]
fn solved(upper: &[f64], mut side: Vec<f64>) -> Vec<f64> {
    let count = side.len();
    for (i, row) in upper.chunks_exact(count).enumerate() {
        side[i] /= row[i];
        let known = side[i];
        add_multiple(&mut side[i + 1..], -known, &row[i + 1..]);
    }
    for (i, row) in upper.chunks_exact(count).enumerate().rev() {
        side[i] = (side[i] - dot(&row[i + 1..], &side[i + 1..])) / row[i];
    }
    side
}

/// P ≻ 0 with P − AᵀP A ≻ 0 exists exactly if the eigenvalues of A are inside the unit circle.
#[test]
fn lyapunovs_inequality_has_an_interior_exactly_for_a_stable_matrix() {
    let shape = Shape { diagonal: 0, blocks: vec![2, 2] };
    for (radius, skew) in
        [0.3, 0.999_999, 1.000_001, 2.0].into_iter().flat_map(|radius| [0.0, 5.0].map(|skew| (radius, skew)))
    {
        let a = nalgebra::Matrix2::new(radius, skew, 0.0, -0.5);
        let term = |p: [f64; 4]| {
            let p = nalgebra::Matrix2::from_row_slice(&p);
            p.iter().chain(&(p - a.transpose() * p * a)).copied().collect::<Vec<f64>>()
        };
        let terms = [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]].map(term).to_vec();
        let constant = vec![-1.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0];
        assert_eq!(shape.interior(constant, terms).is_ok(), radius < 1.0, "{radius}, {skew}");
    }
}
