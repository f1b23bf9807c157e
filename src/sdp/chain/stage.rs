//! One block at the current iterate, in the coordinates in which its X and its dual slack Z are the same diagonal matrix.
//!
//! That is the scaling of Nesterov and Todd. Lengths in a long run differ by many powers of ten, and more so as the solve ends. So
//! the change of coordinates is kept with 32 digits, and only the vectors that come out of it are rounded.
//!
//! A *scaled* vector has the packed matrix, then the scalars, and then the slack of each row that is an inequality.

use faer::fx128;

use super::settings::CHAIN;
use super::sweep::{Panel, add_multiple, dot};
use super::{Block, Combination, Start};
use crate::real::{Real, set_to_combination};
use crate::sdp::small::{self, add_product, cholesky, packing, pairs, product, transposed, triangle, unpacked};

/// The relative error of a sum of terms: that of the data, of the rounded vectors, and of the arithmetic.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The error of a vector before it is rounded is at most this share of its terms, times that of a float.
const LONG_ROUNDING: f64 = 1e-14;

/// The equations between a block and the one before.
#[derive(Default)]
pub struct Link {
    size: usize,
    /// They are stated for these combinations of the frame's vectors, which are orthonormal at the iterate.
    basis: Vec<fx128>,
    /// What the equation of each scalar is divided by.
    units: Vec<f64>,
}

pub struct Stage<'a> {
    pub block: &'a Block,
    /// Row i is basis vector i in the scaled coordinates.
    coordinates: Vec<fx128>,
    /// The diagonal that X and Z share, and the same for the scalars and the slacks.
    centre: Vec<f64>,
    /// A scalar or a slack is this times its scaled value.
    scales: Vec<f64>,
    /// What each row is divided by.
    pub units: Vec<f64>,
    /// The vectors of the frame, of the next frame and of the rows' products, in the scaled coordinates.
    table: Vec<f64>,
    pub panel: Panel,
    /// This block's part of the left side of each of the panel's equations.
    pub values: Vec<f64>,
    /// The scaled dual slack that the multipliers give.
    pub slack: Vec<f64>,
    /// The scaled steps of X and of Z.
    pub steps: [Vec<f64>; 2],
}

impl Link {
    pub fn new(before: &Block, start: &Start) -> Self {
        let size = before.next_vectors.len();
        let basis = (0..size * size).map(|at| f64::from(at / size == at % size).into()).collect();
        Self { size, basis, units: start.scalars[..before.next_scalars.len()].to_vec() }
    }

    pub fn count(&self) -> usize {
        triangle(self.size) + self.units.len()
    }

    /// Makes the basis orthonormal in the `stage` whose frame it is. The `potential` stays the same form.
    #[inline(always)]
    pub fn renew(&mut self, stage: &Stage, potential: &mut [f64]) -> Option<()> {
        let (size, length) = (self.size, stage.block.size);
        let roots: Vec<f64> = stage.centre[..length].iter().map(|&entry| entry.sqrt()).collect();
        let vectors = self.combined(&stage.coordinates, length);
        let vectors: Vec<f64> = vectors.iter().zip(roots.iter().cycle()).map(|(entry, root)| entry.0 * root).collect();
        let vector = |i: usize| &vectors[length * i..][..length];
        let factor =
            cholesky(size, (0..size * size).map(|at| small::dot(vector(at / size), vector(at % size))).collect())?;
        self.basis = long_product(size, size, small::inverse(size, &factor).into_iter().map(From::from), &self.basis);
        let form = product(size, &unpacked(size, |_| 0.0, 1.0, potential), &factor);
        let form = product(size, &transposed(size, factor), &form);
        potential.iter_mut().zip(pairs(size)).for_each(|(entry, (i, j))| *entry = packing(i, j) * form[size * i + j]);
        Some(())
    }

    #[inline(always)]
    fn combined(&self, frame: &[fx128], length: usize) -> Vec<fx128> {
        long_product(self.size, length, self.basis.iter().copied(), frame)
    }
}

/// A square matrix of this `size`, times one whose rows have this `length`.
#[inline(always)]
fn long_product(size: usize, length: usize, mut square: impl Iterator<Item = fx128>, rows: &[fx128]) -> Vec<fx128> {
    let mut product = vec![fx128::ZERO; size * length];
    for target in product.chunks_exact_mut(length.max(1)) {
        set_to_combination(target, square.by_ref().take(size).zip(rows.chunks_exact(length)));
    }
    product
}

impl<'a> Stage<'a> {
    /// Z starts as `barrier` times the inverse of X. `first` is the place of its first equation.
    pub fn new(block: &'a Block, start: &Start, [link, next]: [&Link; 2], first: usize, barrier: f64) -> Option<Self> {
        let (size, root) = (block.size, barrier.sqrt());
        let factor = cholesky(size, start.gram.clone())?;
        let length = |vector: &Combination| {
            let entry = |j: usize| vector.iter().map(|&(i, weight)| weight.0 * factor[size * i + j]).sum::<f64>();
            (0..size).map(|j| entry(j).powi(2)).sum::<f64>().sqrt()
        };
        let unit = |row: &super::Row| {
            let products: f64 = row.products.iter().map(|[u, v]| length(u) * length(v)).sum();
            let scalars: f64 = row.scalars.iter().map(|&(scalar, weight)| weight.abs() * start.scalars[scalar]).sum();
            products + scalars + row.constant.abs()
        };
        let slacks = block.rows.iter().filter(|row| !row.is_equality).map(|_| &1.0);
        let scales: Vec<f64> = start.scalars.iter().chain(slacks).map(|value| value / root).collect();
        let panel = Panel::new(first, [link.count(), block.rows.len(), next.count()], triangle(size) + scales.len());
        Some(Self {
            block,
            coordinates: factor.iter().map(|entry| (entry / root.sqrt()).into()).collect(),
            centre: vec![root; size + scales.len()],
            scales,
            units: block.rows.iter().map(unit).collect(),
            table: Vec::new(),
            values: Vec::new(),
            slack: Vec::new(),
            steps: [0; 2].map(|_| vec![0.0; panel.height]),
            panel,
        })
    }

    /// The places of the centre's entries in a scaled vector.
    #[inline(always)]
    fn diagonal(&self) -> impl Iterator<Item = (usize, f64)> {
        let size = self.block.size;
        (0..size).map(|i| triangle(i) + i).chain(triangle(size)..).zip(self.centre.iter().copied())
    }

    /// The number of its entries, which is the barrier's parameter.
    pub fn degree(&self) -> usize {
        self.centre.len()
    }

    pub fn scalar(&self, scalar: usize) -> f64 {
        self.scales[scalar] * self.centre[self.block.size + scalar]
    }

    fn row_vectors(&self) -> impl Iterator<Item = &'a Combination> + use<'a> {
        self.block.rows.iter().flat_map(|row| row.products.as_flattened())
    }

    #[inline(always)]
    fn scaled(&self, vector: &Combination, target: &mut [fx128]) {
        let size = self.block.size;
        set_to_combination(target, vector.iter().map(|&(i, weight)| (weight, &self.coordinates[size * i..][..size])));
    }

    #[inline(always)]
    fn fill_table(&mut self, [link, next]: [&Link; 2]) {
        let (size, mut table) = (self.block.size, std::mem::take(&mut self.table));
        let mut long = vec![fx128::ZERO; size * next.size.max(1)];
        for (vector, target) in self.block.next_vectors.iter().zip(long.chunks_exact_mut(size.max(1))) {
            self.scaled(vector, target);
        }
        table.clear();
        table.extend(link.combined(&self.coordinates, size).iter().chain(&next.combined(&long, size)).map(Real::float));
        for vector in self.row_vectors() {
            self.scaled(vector, &mut long[..size]);
            table.extend(long[..size].iter().map(Real::float));
        }
        self.table = table;
    }

    /// Hands each product of each equation to `visit`, as the equation, a weight, and the places of two vectors in the table.
    #[inline(always)]
    fn products(&self, [link, next]: [&Link; 2], mut visit: impl FnMut(usize, f64, [usize; 2])) {
        let Panel { shared, private, .. } = self.panel;
        for (first, sign, offset, size) in [(0, 1.0, 0, link.size), (shared + private, -1.0, link.size, next.size)] {
            for (equation, (i, j)) in (first..).zip(pairs(size)) {
                visit(equation, sign * packing(i, j), [offset + i, offset + j]);
            }
        }
        let mut place = link.size + next.size;
        for ((equation, row), unit) in (shared..).zip(&self.block.rows).zip(&self.units) {
            for _ in &row.products {
                visit(equation, -unit.recip(), [place, place + 1]);
                place += 2;
            }
        }
    }

    /// The same for the scalars and the slacks, each with its place among those.
    #[inline(always)]
    fn scalars(&self, [link, next]: [&Link; 2], mut visit: impl FnMut(usize, f64, usize)) {
        let (Panel { shared, private, .. }, block) = (&self.panel, self.block);
        let mut visit =
            |equation: usize, weight: f64, scalar: usize| visit(equation, weight * self.scales[scalar], scalar);
        for (scalar, unit) in link.units.iter().enumerate() {
            visit(triangle(link.size) + scalar, unit.recip(), scalar);
        }
        for (place, (unit, &scalar)) in next.units.iter().zip(&block.next_scalars).enumerate() {
            visit(shared + private + triangle(next.size) + place, -unit.recip(), scalar);
        }
        let mut slacks = block.scalars..;
        for ((equation, row), unit) in (*shared..).zip(&block.rows).zip(&self.units) {
            row.scalars.iter().for_each(|&(scalar, weight)| visit(equation, -weight / unit, scalar));
            slacks.by_ref().take(usize::from(!row.is_equality)).for_each(|slack| visit(equation, 1.0, slack));
        }
    }

    /// Works out the panel, the values and the dual slack. The objective is a scalar with its weight, if this block has that.
    #[inline(always)]
    pub fn assemble(&mut self, links: [&Link; 2], multipliers: &[f64], objective: Option<(usize, f64)>) {
        self.fill_table(links);
        let (size, mut storage) = (self.block.size, self.panel.take_blank_columns());
        let (height, vector) = (self.panel.height, |place: usize| &self.table[size * place..][..size]);
        self.products(
            links,
            #[inline(always)]
            |equation, weight, [u, v]| add_product(&mut storage[height * equation..], weight, vector(u), vector(v)),
        );
        self.scalars(links, |equation, weight, scalar| storage[height * equation + triangle(size) + scalar] += weight);
        self.panel.columns = storage;

        let mut centre = vec![0.0; height];
        self.diagonal().for_each(|(place, entry)| centre[place] = entry);
        self.values.clear();
        self.slack.clear();
        self.slack.resize(height, 0.0);
        for (column, &multiplier) in self.panel.columns().zip(multipliers) {
            self.values.push(dot(column, &centre));
            add_multiple(&mut self.slack, multiplier, column);
        }
        // Each inequality is loosened by its rounding. Its multiplier then stays small enough for that to be allowed for.
        let rows = self.block.rows.iter().zip(self.panel.columns().zip(&mut self.values).skip(self.panel.shared));
        for (_, (column, value)) in rows.filter(|(row, _)| !row.is_equality) {
            let terms: f64 = column.iter().zip(&centre).map(|(entry, centre)| entry.abs() * centre).sum();
            *value -= CHAIN.loosening * ROUNDING * terms;
        }
        objective.inspect(|&(scalar, weight)| self.slack[triangle(size) + scalar] -= weight * self.scales[scalar]);
    }

    /// Whether the dual slack is inside its cone by more than all that rounding may have hidden. The objective's own term is
    /// smaller than the others of its scalar, so it needs no margin.
    pub fn is_certified(&self, links: [&Link; 2], multipliers: &[f64]) -> bool {
        let size = self.block.size;
        let is_definite = |margins: &[f64]| {
            let mut scalars = self.slack[triangle(size)..].iter().zip(&margins[size..]);
            scalars.all(|(slack, margin)| slack > margin)
                && cholesky(size, unpacked(size, |i| -margins[i], 1.0, &self.slack)).is_some()
        };
        let mut margins = vec![0.0; self.degree()];
        if !is_definite(&margins) {
            return false;
        }
        let sizes = self.entry_sizes(links);
        let vector = |place: usize| &sizes[size * place..][..size];
        // A symmetric matrix of errors is at most the diagonal one of its rows' absolute sums.
        self.products(links, |equation, weight, [u, v]| {
            let share = 0.5 * ROUNDING * (weight * multipliers[equation]).abs();
            for (side, other) in [(u, v), (v, u)] {
                let factor = share * vector(other).iter().sum::<f64>();
                margins.iter_mut().zip(vector(side)).for_each(|(margin, entry)| *margin += factor * entry);
            }
        });
        self.scalars(links, |equation, weight, scalar| {
            margins[size + scalar] += ROUNDING * (weight * multipliers[equation]).abs();
        });
        is_definite(&margins)
    }

    /// For each entry of the table, a size of which its error is a few roundings.
    fn entry_sizes(&self, [link, next]: [&Link; 2]) -> Vec<f64> {
        let size = self.block.size;
        let lengths: Vec<f64> =
            self.coordinates.chunks_exact(size.max(1)).map(|row| row.iter().map(|entry| entry.0.abs()).sum()).collect();
        let reach = |vector: &Combination| vector.iter().map(|&(i, weight)| weight.0.abs() * lengths[i]).sum::<f64>();
        let combined = |link: &Link, reaches: &[f64]| -> Vec<f64> {
            let row = |row: &[fx128]| row.iter().zip(reaches).map(|(weight, reach)| weight.0.abs() * reach).sum();
            link.basis.chunks_exact(link.size.max(1)).map(row).collect()
        };
        let handed_on: Vec<f64> = self.block.next_vectors.iter().map(reach).collect();
        let reaches = combined(link, &lengths).into_iter().chain(combined(next, &handed_on));
        let vectors = self.table.chunks_exact(size.max(1)).zip(reaches.chain(self.row_vectors().map(reach)));
        vectors
            .flat_map(|(vector, reach)| vector.iter().map(move |entry| entry.abs() + LONG_ROUNDING * reach))
            .collect()
    }

    /// Sets the two steps for a projection: the second to their wanted sum, and the first to that plus the dual residual. The sum
    /// aims at this `barrier`. If it `corrects`, it makes up for the product of the steps that it has now.
    #[inline(always)]
    pub fn aim(&mut self, barrier: f64, corrects: bool) {
        let (size, centre, [primal, dual]) = (self.block.size, &self.centre, &self.steps);
        let mut sum = vec![0.0; self.panel.height];
        if corrects {
            let [x, z] = [primal, dual].map(|step| unpacked(size, |_| 0.0, 1.0, step));
            let both = product(size, &x, &z);
            for (entry, (i, j)) in sum.iter_mut().zip(pairs(size)) {
                *entry = -packing(i, j) * (both[size * i + j] + both[size * j + i]) / (centre[i] + centre[j]);
            }
            for (place, entry) in (triangle(size)..).zip(&centre[size..]) {
                sum[place] = -primal[place] * dual[place] / entry;
            }
        }
        let mut wanted: Vec<f64> = sum.iter().zip(&self.slack).map(|(sum, slack)| sum - slack).collect();
        for (place, entry) in self.diagonal() {
            sum[place] += barrier / entry - entry;
            wanted[place] += barrier / entry;
        }
        self.steps = [wanted, sum];
    }

    /// After the projection has made the first step.
    pub fn complete_steps(&mut self) {
        let [primal, dual] = &mut self.steps;
        dual.iter_mut().zip(primal).for_each(|(sum, primal)| *sum -= *primal);
    }

    #[inline(always)]
    fn factor(&self, side: usize, length: f64) -> Option<Vec<f64>> {
        cholesky(self.block.size, unpacked(self.block.size, |i| self.centre[i], length, &self.steps[side]))
    }

    /// Nearly the longest multiple of a step, up to `most`, that stays inside the cone.
    #[inline(always)]
    pub fn longest(&self, side: usize, most: f64) -> f64 {
        let limits = self.diagonal().map(|(place, entry)| -entry / self.steps[side][place]);
        let mut length = limits.filter(|&limit| limit > 0.0).fold(most, f64::min);
        while self.factor(side, length).is_none() && length > CHAIN.least_length {
            length *= CHAIN.backtracking;
        }
        length
    }

    /// ⟨X, Z⟩ after these multiples of the two steps.
    #[inline(always)]
    pub fn complementarity(&self, [a, b]: [f64; 2]) -> f64 {
        let [primal, dual] = &self.steps;
        let diagonal = self.diagonal().map(|(place, entry)| entry * (entry + a * primal[place] + b * dual[place]));
        diagonal.sum::<f64>() + a * b * dot(primal, dual)
    }

    /// Takes these multiples of the steps, and moves to the scaling of the new point.
    #[inline(always)]
    pub fn advance(&mut self, lengths: [f64; 2]) -> Option<()> {
        let size = self.block.size;
        // With X = L Lᵀ, Z = K Kᵀ and Lᵀ K = V Σ Uᵀ, the new coordinates are L V Σ^(−1/2), and the new centre is Σ.
        let mut change = transposed(size, self.factor(0, lengths[0])?);
        let mut both = product(size, &change, &self.factor(1, lengths[1])?);
        small::orthogonalise(size, &mut both, &mut change);
        for (i, row) in both.chunks_exact(size.max(1)).enumerate() {
            self.centre[i] = small::dot(row, row).sqrt();
            let scale = self.centre[i].sqrt().recip();
            change[size * i..][..size].iter_mut().for_each(|entry| *entry *= scale);
        }
        let change: Vec<fx128> = transposed(size, change).into_iter().map(From::from).collect();
        self.coordinates = long_product(size, size, self.coordinates.iter().copied(), &change);
        for (place, (entry, scale)) in (triangle(size)..).zip(self.centre[size..].iter_mut().zip(&mut self.scales)) {
            let [x, z] = [0, 1].map(|side| *entry + lengths[side] * self.steps[side][place]);
            (*entry, *scale) = ((x * z).sqrt(), *scale * (x / z).sqrt());
        }
        Some(())
    }
}
