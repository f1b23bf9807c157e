//! The constraints as linear maps in O(N³), however many there are.
//!
//! Each u and v is a difference of two of a few vectors. So uᵀX v is a sum of four entries of the table Uᵀ X V, and
//! Σ μ u vᵀ is U L Vᵀ, where each constraint adds to four entries of L.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use rayon::prelude::*;

use crate::linalg::{norm, product, serial_product, symmetric_part};
use crate::sdp::{Difference, Differences, Family};

/// Fewer multiplications are not worth waking a thread.
const MIN_SHARED_WORK: usize = 1 << 19;

/// Where each constraint stands in the table of its family.
pub(super) struct Tables {
    families: Vec<(Family, Vec<Entry>)>,
}

struct Entry {
    constraint: u32,
    /// The first two count positively.
    places: [u32; 4],
    weight: f64,
}

impl Tables {
    /// For the constraints that are `wanted` and have a family.
    pub fn new(differences: &Differences, wanted: impl Fn(usize) -> bool) -> Self {
        let mut families: Vec<_> = differences.families.iter().map(|family| (family.clone(), Vec::new())).collect();
        for (i, [u, v]) in differences.terms.iter().enumerate().filter(|&(i, _)| wanted(i)) {
            let Some(family) = differences.family_of(i) else { continue };
            let (Family { u: rows, v: columns }, entries) = &mut families[family];
            let place = |(row, column)| (row - rows.start + (column - columns.start) * rows.len()) as u32;
            let corners = [(u.plus, v.plus), (u.minus, v.minus), (u.plus, v.minus), (u.minus, v.plus)];
            let weight = (u.length * v.length).recip();
            entries.push(Entry { constraint: i as u32, places: corners.map(place), weight });
        }
        families.retain(|(_, entries)| !entries.is_empty());
        Self { families }
    }

    /// The multiplications of one [`apply`](Self::apply) or [`combine`](Self::combine), in dimension `n`.
    pub fn work(differences: &Differences, n: usize) -> usize {
        differences.families.iter().map(|Family { u, v }| n * v.len() * (n + u.len())).sum()
    }

    /// Writes uᵀX v for each of its constraints. `vectors` are those of the differences, in X's coordinates.
    pub fn apply(&self, vectors: &Mat<f64>, x: MatRef<f64>, values: &mut [f64]) {
        let tables = self.for_each_family(vectors, |[u, v], _, is_split| {
            let mut table = vec![0.0; u.ncols() * v.ncols()];
            let fill = |part: MatMut<f64>, v: MatRef<f64>| {
                matmul(part, Accum::Replace, u.transpose(), serial_product(x, v), 1.0, Par::Seq)
            };
            let whole = MatMut::from_column_major_slice_mut(&mut table, u.ncols(), v.ncols());
            if is_split {
                let ((left, right), (first, second)) =
                    (whole.split_at_col_mut(v.ncols() / 2), v.split_at_col(v.ncols() / 2));
                rayon::join(|| fill(left, first), || fill(right, second));
            } else {
                fill(whole, v);
            }
            table
        });
        for ((_, entries), table) in self.families.iter().zip(tables) {
            for Entry { constraint, places, weight } in entries {
                let [a, b, c, d] = places.map(|place| table[place as usize]);
                values[*constraint as usize] = weight * ((a - c) + (b - d));
            }
        }
    }

    /// Σ μ sym(u vᵀ) over its constraints.
    pub fn combine(&self, vectors: &Mat<f64>, multipliers: &[f64]) -> Mat<f64> {
        let sums = self.for_each_family(vectors, |[u, v], entries, is_split| {
            let mut table = vec![0.0; u.ncols() * v.ncols()];
            for Entry { constraint, places, weight } in entries {
                let term = weight * multipliers[*constraint as usize];
                places.iter().zip([term, term, -term, -term]).for_each(|(&place, term)| table[place as usize] += term);
            }
            let whole = MatRef::from_column_major_slice(&table, u.ncols(), v.ncols());
            let sum =
                |part: MatRef<f64>, v: MatRef<f64>| serial_product(serial_product(u, part).as_ref(), v.transpose());
            if !is_split {
                return sum(whole, v);
            }
            let ((left, right), (first, second)) = (whole.split_at_col(v.ncols() / 2), v.split_at_col(v.ncols() / 2));
            let (left, right) = rayon::join(|| sum(left, first), || sum(right, second));
            left + right
        });
        let n = vectors.nrows();
        symmetric_part(&sums.into_iter().reduce(|total, sum| total + sum).unwrap_or_else(|| Mat::zeros(n, n)))
    }

    /// `work` gets a family's U and V, its entries, and whether to share itself between two threads. None of that depends
    /// on the number of threads, so neither does the rounding.
    fn for_each_family<T: Send>(
        &self,
        vectors: &Mat<f64>,
        work: impl Fn([MatRef<f64>; 2], &[Entry], bool) -> T + Sync,
    ) -> Vec<T> {
        let size = |(family, _): &(Family, _)| vectors.nrows().pow(2) * family.v.len();
        let is_shared = self.families.iter().map(size).sum::<usize>() >= MIN_SHARED_WORK;
        let run = |(Family { u, v }, entries): &(Family, Vec<Entry>)| {
            let sides = [u, v].map(|side| vectors.subcols(side.start, side.len()));
            work(sides, entries, is_shared && self.families.len() % 2 == 1)
        };
        if is_shared { self.families.par_iter().map(run).collect() } else { self.families.iter().map(run).collect() }
    }
}

/// What the table shows of one scaled constraint.
#[derive(Clone, Copy)]
pub(super) struct Row {
    /// ‖sym(u vᵀ)‖², its entry on the diagonal of the Schur complement.
    pub square: f64,
    /// The lengths of u and v.
    lengths: [f64; 2],
    /// The lengths of the vectors that they are differences of.
    pub spans: [f64; 2],
}

impl Row {
    /// The size of the terms that cancel when u or v is taken from the table.
    pub fn loss(&self) -> f64 {
        self.spans[0] * self.lengths[1] + self.spans[1] * self.lengths[0]
    }
}

/// The vectors of the differences in scaled coordinates, and the row of each inequality.
pub(super) fn scaled(differences: &Differences, scaling: &Mat<f64>) -> (Mat<f64>, Vec<Row>) {
    let vectors = product(scaling.transpose(), differences.vectors.as_ref());
    let sizes: Vec<f64> = (0..vectors.ncols()).map(|column| norm(vectors.col_as_slice(column))).collect();
    let row = |[u, v]: &[Difference; 2]| {
        let [uu, vv, uv] =
            inner_products([u.plus, u.minus, v.plus, v.minus].map(|column| vectors.col_as_slice(column)));
        Row {
            square: 0.5 * (uu * vv + uv * uv) / (u.length * v.length).powi(2),
            lengths: [uu.sqrt() / u.length, vv.sqrt() / v.length],
            spans: [u, v].map(|term| sizes[term.plus].max(sizes[term.minus]) / term.length),
        }
    };
    let rows = differences.terms.par_iter().with_min_len(2048).map(row).collect();
    (vectors, rows)
}

/// ⟨u,u⟩, ⟨v,v⟩ and ⟨u,v⟩, for u = a − b and v = c − d.
fn inner_products(columns: [&[f64]; 4]) -> [f64; 3] {
    const LANES: usize = 4;
    let [(a, a_rest), (b, b_rest), (c, c_rest), (d, d_rest)] = columns.map(<[f64]>::as_chunks::<LANES>);
    let mut sums = [[0.0; LANES]; 3];
    let mut add = |lane: usize, u: f64, v: f64| {
        sums[0][lane] += u * u;
        sums[1][lane] += v * v;
        sums[2][lane] += u * v;
    };
    for ((a, b), (c, d)) in a.iter().zip(b).zip(c.iter().zip(d)) {
        (0..LANES).for_each(|lane| add(lane, a[lane] - b[lane], c[lane] - d[lane]));
    }
    (0..a_rest.len()).for_each(|lane| add(lane, a_rest[lane] - b_rest[lane], c_rest[lane] - d_rest[lane]));
    sums.map(|lanes| lanes.iter().sum())
}
