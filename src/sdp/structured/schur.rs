//! The Schur complement of the Newton system, and its Cholesky factorisation.
//!
//! With scaled constraint vectors, its entry for (u, v) and (u′, v′) is
//! ½(⟨u,u′⟩⟨v,v′⟩ + ⟨u,v′⟩⟨v,u′⟩), and the slacks add a diagonal.

use faer::{Mat, MatMut, MatRef, unzip, zip};

use super::border::Border;
use super::cholesky::Cholesky;
use super::settings::STRUCTURED;
use crate::cancel::IsStopped;
use crate::linalg::serial_product;
use crate::sdp::{Constraints, Difference, Scalars};

/// Rows of a panel whose inner products stay in cache together.
const TILE: usize = 192;

/// Scaled constraints, with their part of B and of the diagonal.
pub(super) struct Block {
    pub constraints: Constraints,
    pub scalars: Scalars,
    /// s/μ, then w/z.
    pub diagonal: Vec<f64>,
    /// The S of a [`Border`]. It is empty unless the scalars are free.
    pub softness: Vec<f64>,
}

impl Block {
    /// 𝒜(X) + B w
    pub fn apply(&self, x: MatRef<f64>, scalars: &[f64]) -> Vec<f64> {
        let mut values = self.constraints.apply(x);
        self.scalars.apply(scalars, &mut values);
        values
    }

    /// The Schur complement times y, with any border.
    pub fn multiply(&self, y: &[f64]) -> Vec<f64> {
        let (y, change) = y.split_at(self.constraints.count());
        let mut scalars = self.scalars.weighted_sums(y, &self.diagonal[y.len()..]);
        scalars.iter_mut().zip(change).for_each(|(scalar, change)| *scalar += change);
        let image = self.apply(self.constraints.combine(y).as_ref(), &scalars);
        let of_constraints =
            image.into_iter().zip(y.iter().zip(&self.diagonal)).map(|(image, (y, entry))| image + entry * y);
        let damping = self.softness.iter().zip(change).map(|(softness, change)| softness * change);
        let of_scalars = self.scalars.combine(y).into_iter().zip(damping).map(|(sum, damping)| sum - damping);
        of_constraints.chain(of_scalars).collect()
    }
}

pub(super) struct Schur {
    factor: Cholesky,
    /// Takes the place of `factor` while its digits suffice, at twice the speed.
    rough: Cholesky<f32>,
    may_be_rough: bool,
    /// The factor of L⁻¹ M L⁻ᵀ, where L alone is too coarse.
    correction: Option<Cholesky>,
    shift: usize,
}

impl Schur {
    pub fn new() -> Self {
        Self { factor: Cholesky::new(0), rough: Cholesky::new(0), may_be_rough: true, correction: None, shift: 0 }
    }

    /// From now on, works in double precision. False if it did so before.
    pub fn sharpen(&mut self) -> bool {
        let was_rough = self.rough.order() > 0;
        self.may_be_rough = false;
        self.rough.resize(0);
        was_rough
    }

    /// Assembles and factorises. False if no shift helps, or it is stopped.
    pub fn factorise(&mut self, block: &Block, lookup: Option<&Lookup>, is_stopped: IsStopped) -> bool {
        self.correction = None;
        let Block { constraints, scalars, diagonal, .. } = block;
        let order = constraints.count();
        let fill = |first: usize, panel: &mut Mat<f64>, shift: f64| {
            let tabled = lookup.map_or(0, |lookup| lookup.fill(panel, first));
            fill_by_products(panel, first, tabled, constraints);
            add_scalars(panel, first, scalars, &diagonal[order..]);
            (0..panel.ncols()).for_each(|j| panel[(j, j)] = (panel[(j, j)] + diagonal[first + j]) * (1.0 + shift));
        };
        let fill_roughly = |first: usize, panel: &mut Mat<f32>| {
            let mut exact = Mat::zeros(panel.nrows(), panel.ncols());
            fill(first, &mut exact, 0.0);
            zip!(panel, &exact).for_each(|unzip!(entry, exact)| *entry = *exact as f32);
        };
        if self.may_be_rough && order >= STRUCTURED.least_rough_order {
            self.factor.resize(0);
            self.rough.resize(order);
            if self.rough.factorise(fill_roughly, is_stopped) {
                return true;
            }
            self.sharpen();
        }
        self.rough.resize(0);
        self.factor.resize(order);
        while let Some(&shift) = STRUCTURED.shifts.get(self.shift).filter(|_| !is_stopped()) {
            if self.factor.factorise(|first, panel| fill(first, panel, shift), is_stopped) {
                return true;
            }
            self.shift += 1;
        }
        false
    }

    /// Recovers the small eigenvalues that rounding took from the factor, at about seven times its cost.
    ///
    /// M is K Kᵀ, where K has a column for each entry of the scaled Gram matrix and for each slack and scalar. K
    /// has only the square root of M's condition number, so L⁻¹ K is accurate, and well conditioned.
    pub fn correct(&mut self, Block { constraints: scaled, scalars, diagonal, .. }: &Block, is_stopped: IsStopped) {
        let (n, m) = scaled.u.shape();
        let (u, v) = (scaled.u.transpose().to_owned(), scaled.v.transpose().to_owned());
        let entries: Vec<(usize, usize)> = (0..n).flat_map(|a| (0..=a).map(move |b| (a, b))).collect();
        let mut correction = Cholesky::new(m);
        for first in (0..entries.len() + diagonal.len()).step_by(TILE).take_while(|_| !is_stopped()) {
            let mut block = Mat::from_fn(m, TILE, |i, column| match entries.get(first + column) {
                Some(&(a, b)) if a == b => u[(i, a)] * v[(i, a)],
                Some(&(a, b)) => (u[(i, a)] * v[(i, b)] + u[(i, b)] * v[(i, a)]) * std::f64::consts::FRAC_1_SQRT_2,
                None if first + column - entries.len() == i => diagonal[i].sqrt(),
                None => 0.0,
            });
            for (scalar, column) in scalars.columns.iter().enumerate() {
                if let Some(place) = (entries.len() + m + scalar).checked_sub(first).filter(|&place| place < TILE) {
                    column.iter().for_each(|&(i, entry)| block[(i, place)] = entry * diagonal[m + scalar].sqrt());
                }
            }
            self.factor.forward(block.as_mut());
            correction.add_square(block.as_ref());
        }
        let shift =
            |_, panel: &mut Mat<f64>| (0..panel.ncols()).for_each(|j| panel[(j, j)] *= 1.0 + STRUCTURED.shifts[3]);
        self.correction = correction.factorise(shift, is_stopped).then_some(correction);
    }

    /// Multiplies by L⁻¹.
    pub fn forward(&self, mut columns: MatMut<f64>) {
        if self.rough.order() > 0 {
            return roughly(columns, |columns| self.rough.forward(columns));
        }
        self.factor.forward(columns.as_mut());
        self.correction.iter().for_each(|correction| correction.forward(columns.as_mut()));
    }

    fn backward(&self, mut columns: MatMut<f64>) {
        if self.rough.order() > 0 {
            return roughly(columns, |columns| self.rough.backward(columns));
        }
        self.correction.iter().for_each(|correction| correction.backward(columns.as_mut()));
        self.factor.backward(columns);
    }

    /// The right side ends with that of the `border`, if there is one.
    pub fn solve(&self, right_side: &[f64], border: Option<&Border>) -> Vec<f64> {
        let (mut solution, order) = (right_side.to_vec(), self.rough.order().max(self.factor.order()));
        let (of_constraints, scalars) = solution.split_at_mut(order);
        let mut column = MatMut::from_column_major_slice_mut(of_constraints, order, 1);
        self.forward(column.as_mut());
        border.inspect(|border| border.eliminate(column.as_mut(), scalars));
        self.backward(column);
        solution
    }
}

fn roughly(mut columns: MatMut<f64>, solve: impl Fn(MatMut<f32>)) {
    let mut rough = Mat::from_fn(columns.nrows(), columns.ncols(), |i, j| columns[(i, j)] as f32);
    solve(rough.as_mut());
    columns.copy_from(Mat::from_fn(rough.nrows(), rough.ncols(), |i, j| f64::from(rough[(i, j)])));
}

/// Adds B (w/z) Bᵀ.
fn add_scalars(panel: &mut Mat<f64>, first: usize, scalars: &Scalars, weights: &[f64]) {
    let width = panel.ncols();
    for (column, weight) in scalars.columns.iter().zip(weights) {
        let below = &column[column.partition_point(|&(i, _)| i < first)..];
        for (place, &(j, entry)) in below.iter().enumerate().take_while(|(_, (j, _))| *j < first + width) {
            below[place..].iter().for_each(|&(i, other)| panel[(i - first, j - first)] += weight * entry * other);
        }
    }
}

/// The columns u′, v′, u′, v′, … of `count` constraints.
fn side_by_side(scaled: &Constraints, first: usize, count: usize) -> Mat<f64> {
    Mat::from_fn(scaled.u.nrows(), 2 * count, |i, column| [&scaled.u, &scaled.v][column % 2][(i, first + column / 2)])
}

/// Gives an entry in O(1), from four differences of inner products with the few vectors.
pub(super) struct Lookup {
    /// The inner products of each u with those vectors, and of each v.
    inner: [Mat<f64>; 2],
    /// Those of the first constraints, whose columns can be looked up.
    terms: Vec<[Difference; 2]>,
}

impl Lookup {
    /// `vectors` are those of [`Differences`](crate::sdp::Differences), scaled.
    pub fn new(Block { constraints, .. }: &Block, vectors: &Mat<f64>, terms: Vec<[Difference; 2]>) -> Self {
        let [u, v] = [&constraints.u, &constraints.v].map(|side| || serial_product(side.transpose(), vectors.as_ref()));
        let inner = if constraints.count() < TILE { (u(), v()) } else { rayon::join(u, v) };
        Self { inner: inner.into(), terms }
    }

    /// Fills the panel's first columns, as many as it has terms for, and returns their number.
    fn fill(&self, panel: &mut Mat<f64>, first: usize) -> usize {
        let terms = self.terms.get(first..).unwrap_or_default();
        let terms = &terms[..terms.len().min(panel.ncols())];
        for top in (0..panel.nrows()).step_by(2 * TILE) {
            let height = (2 * TILE).min(panel.nrows() - top);
            for (offset, [u, v]) in terms.iter().enumerate() {
                let [[a, b], [c, d], [e, f], [g, h]] = [(0, u), (1, v), (0, v), (1, u)].map(|(side, term)| {
                    [term.plus, term.minus]
                        .map(|column| &self.inner[side].col_as_slice(column)[first + top..][..height])
                });
                let (target, weight) =
                    (&mut panel.col_as_slice_mut(offset)[top..][..height], 0.5 / (u.length * v.length));
                for i in 0..height {
                    target[i] = weight * ((a[i] - b[i]) * (c[i] - d[i]) + (e[i] - f[i]) * (g[i] - h[i]));
                }
            }
        }
        terms.len()
    }
}

/// Fills the columns after the `skipped` ones at O(N) an entry, by matrix products. It is accurate however close the points are.
fn fill_by_products(panel: &mut Mat<f64>, first: usize, skipped: usize, scaled: &Constraints) {
    let columns = side_by_side(scaled, first + skipped, panel.ncols() - skipped);
    for top in (0..panel.nrows()).step_by(TILE).filter(|_| columns.ncols() > 0) {
        let height = TILE.min(panel.nrows() - top);
        let [with_u, with_v] = [&scaled.u, &scaled.v]
            .map(|vectors| serial_product(vectors.subcols(first + top, height).transpose(), columns.as_ref()));
        for offset in 0..panel.ncols() - skipped {
            let [a, b, c, d] = [(&with_u, 0), (&with_v, 1), (&with_u, 1), (&with_v, 0)]
                .map(|(inner, side)| &inner.col_as_slice(2 * offset + side)[..height]);
            for (i, entry) in panel.col_as_slice_mut(skipped + offset)[top..top + height].iter_mut().enumerate() {
                *entry = 0.5 * (a[i] * b[i] + c[i] * d[i]);
            }
        }
    }
}
