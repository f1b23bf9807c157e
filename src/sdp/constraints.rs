//! Lists of constraints of rank two, as linear maps.

use faer::{Mat, MatRef};
use rayon::prelude::*;

use crate::linalg::{dot, scale_columns, serial_product, symmetric_part};

/// Fewer constraints are not worth a task of their own.
const MIN_BLOCK: usize = 320;
/// Fewer multiplications are not worth waking a thread.
const MIN_SHARED_WORK: usize = 1 << 20;

/// Constraints i ↦ sym(u_i v_iᵀ), with the u_i and v_i as columns.
#[derive(Clone)]
pub(crate) struct Constraints {
    pub u: Mat<f64>,
    pub v: Mat<f64>,
}

impl Constraints {
    pub fn count(&self) -> usize {
        self.u.ncols()
    }

    /// Puts this many zero columns before the last.
    pub fn make_room(&mut self, count: usize) {
        let (size, last) = (self.u.nrows(), self.count() - 1);
        for vectors in [&mut self.u, &mut self.v] {
            let moved = vectors.col_as_slice(last).to_vec();
            vectors.col_as_slice_mut(last).fill(0.0);
            vectors.resize_with(size, last + count + 1, |_, _| 0.0);
            vectors.col_as_slice_mut(last + count).copy_from_slice(&moved);
        }
    }

    pub fn selected(&self, places: &[usize]) -> Self {
        let chosen = |vectors: &Mat<f64>| {
            let mut chosen = Mat::zeros(vectors.nrows(), places.len());
            for (j, &place) in places.iter().enumerate() {
                chosen.col_as_slice_mut(j).copy_from_slice(vectors.col_as_slice(place));
            }
            chosen
        };
        Self { u: chosen(&self.u), v: chosen(&self.v) }
    }

    /// The same constraints for X, where G = F X Fᵀ.
    pub fn transformed(&self, f: MatRef<f64>) -> Self {
        let change = f.transpose().to_owned();
        let [u, v] = [&self.u, &self.v].map(|vectors| || serial_product(change.as_ref(), vectors.as_ref()));
        let (u, v) =
            if self.count() * f.nrows() * f.ncols() < MIN_SHARED_WORK { (u(), v()) } else { rayon::join(u, v) };
        Self { u, v }
    }

    /// u_iᵀ v_i, the values at the identity.
    pub fn traces(&self) -> Vec<f64> {
        (0..self.count()).map(|i| dot(self.u.col_as_slice(i), self.v.col_as_slice(i))).collect()
    }

    /// The values at the matrix with this diagonal, and zeros off it.
    pub fn apply_diagonal(&self, diagonal: &[f64]) -> Vec<f64> {
        let pairs = |i: usize| self.u.col_as_slice(i).iter().zip(self.v.col_as_slice(i));
        (0..self.count()).map(|i| pairs(i).zip(diagonal).map(|((u, v), entry)| u * v * entry).sum()).collect()
    }

    /// u_iᵀ X v_i
    pub fn apply(&self, x: MatRef<f64>) -> Vec<f64> {
        let values = self.by_blocks(|first, count| {
            let image = serial_product(x, self.v.subcols(first, count));
            (0..count).map(|i| dot(self.u.col_as_slice(first + i), image.col_as_slice(i))).collect::<Vec<f64>>()
        });
        values.concat()
    }

    /// Σ μ_i sym(u_i v_iᵀ)
    pub fn combine(&self, multipliers: &[f64]) -> Mat<f64> {
        let sums = self.by_blocks(|first, count| {
            let weighted = scale_columns(self.u.subcols(first, count), |i| multipliers[first + i]);
            serial_product(weighted.as_ref(), self.v.subcols(first, count).transpose())
        });
        let n = self.u.nrows();
        symmetric_part(&sums.iter().fold(Mat::zeros(n, n), |total, sum| total + sum))
    }

    /// Maps blocks of constraints in parallel. The blocks do not depend on the number of threads,
    /// so neither does the rounding.
    fn by_blocks<T: Send>(&self, work: impl Fn(usize, usize) -> T + Sync) -> Vec<T> {
        let most = (4 * self.u.nrows()).max(MIN_BLOCK);
        if self.count() * self.u.nrows().pow(2) < MIN_SHARED_WORK {
            return vec![work(0, self.count())];
        }
        let block = self.count().div_ceil(self.count().div_ceil(most).next_multiple_of(2));
        let blocks = (0..self.count().div_ceil(block)).into_par_iter();
        blocks.map(|index| work(index * block, block.min(self.count() - index * block))).collect()
    }
}

/// The sparse matrix B, with a row for each inequality and a column for each scalar.
#[derive(Clone)]
pub(crate) struct Scalars {
    /// Each column's rows and entries, in order.
    pub columns: Vec<Vec<(usize, f64)>>,
    /// If the scalars are free, the values that go with the identity.
    pub free: Option<Vec<f64>>,
}

impl Scalars {
    pub fn new(count: usize) -> Self {
        Self { columns: vec![Vec::new(); count], free: None }
    }

    pub fn at_identity(&self) -> Vec<f64> {
        self.free.clone().unwrap_or_else(|| vec![1.0; self.count()])
    }

    pub fn count(&self) -> usize {
        self.columns.len()
    }

    pub fn add(&mut self, inequality: usize, scalar: usize, entry: f64) {
        self.columns[scalar].push((inequality, entry));
    }

    /// The scalars and the entries of each of its `count` rows.
    pub fn rows(&self, count: usize) -> Vec<Vec<(usize, f64)>> {
        let mut rows = vec![Vec::new(); count];
        for (scalar, column) in self.columns.iter().enumerate() {
            column.iter().for_each(|&(i, entry)| rows[i].push((scalar, entry)));
        }
        rows
    }

    /// The size of each column's largest entry, if it has any.
    pub fn largest(&self) -> impl Iterator<Item = Option<f64>> {
        self.columns.iter().map(|column| column.iter().map(|(_, entry)| entry.abs()).reduce(f64::max))
    }

    /// These of its `rows`, in this order.
    pub fn selected(&self, places: &[usize], rows: usize) -> Self {
        if self.columns.is_empty() {
            return Self::new(0);
        }
        let mut rank = vec![None; rows];
        places.iter().enumerate().for_each(|(place, &i)| rank[i] = Some(place));
        let column = |column: &Vec<(usize, f64)>| {
            let mut kept: Vec<_> = column.iter().filter_map(|&(i, entry)| Some((rank[i]?, entry))).collect();
            kept.sort_by_key(|&(place, _)| place);
            kept
        };
        Self { columns: self.columns.iter().map(column).collect(), free: None }
    }

    /// Bᵀμ, with each entry times its weight.
    pub fn weighted_sums(&self, multipliers: &[f64], weights: &[f64]) -> Vec<f64> {
        self.combine(multipliers).iter().zip(weights).map(|(sum, weight)| sum * weight).collect()
    }

    /// Adds B w to `values`.
    pub fn apply(&self, w: &[f64], values: &mut [f64]) {
        for (column, w) in self.columns.iter().zip(w) {
            column.iter().for_each(|&(i, entry)| values[i] += entry * w);
        }
    }

    /// The matrix of the entries' sizes.
    pub fn absolute(&self) -> Self {
        let column = |column: &Vec<(usize, f64)>| column.iter().map(|&(i, entry)| (i, entry.abs())).collect();
        Self { columns: self.columns.iter().map(column).collect(), free: None }
    }

    /// Bᵀμ
    pub fn combine(&self, multipliers: &[f64]) -> Vec<f64> {
        self.columns.iter().map(|column| column.iter().map(|&(i, entry)| entry * multipliers[i]).sum()).collect()
    }
}
