//! Symmetric elimination in floats, which finds a form's rank and vectors.

use std::collections::BTreeMap;

use crate::statement::inexact::Inexact;

/// Rounds of scaling, each of which halves the digits by which the rows differ in size.
const SCALING_ROUNDS: usize = 12;
/// A pivot beside a zero on the diagonal, or one on the diagonal, may be this much smaller than the largest entry.
const CROSSING_SHARE: f64 = 0.2;
const DIAGONAL_SHARE: f64 = 0.6;

/// A symmetric matrix, by its entries (i, j) with i ≥ j.
pub type Triangle = BTreeMap<(usize, usize), Inexact>;
/// The unknowns in a form, each with its scale.
pub type Scales = BTreeMap<usize, f64>;

/// Σ weight·⟨row i, row j⟩
#[derive(Default)]
pub struct Factors {
    pub rows: Vec<Vec<Inexact>>,
    pub products: Vec<(usize, usize, Inexact)>,
    /// For each row, the size of its pivot beside the scales.
    pub pivots: Vec<f64>,
    /// That of the largest entry that is left.
    pub left: f64,
}

/// Adds `weight`·⟨unknown i, unknown j⟩.
pub fn add(triangle: &mut Triangle, i: usize, j: usize, weight: Inexact) {
    let entry = triangle.entry((i.max(j), i.min(j))).or_default();
    *entry = *entry + weight * Inexact::new(if i == j { 1.0 } else { 0.5 });
}

/// Powers of two, whose products are about the largest entries of their rows.
pub fn scales(triangle: &Triangle) -> Scales {
    let size = triangle.keys().last().map_or(0, |&(last, _)| last + 1);
    let mut scales = vec![1.0; size];
    for _ in 0..SCALING_ROUNDS {
        let mut largest = vec![0.0_f64; size];
        for (&(i, j), entry) in triangle {
            let scaled = entry.value.abs() / scales[i] / scales[j];
            [i, j].into_iter().for_each(|place| largest[place] = largest[place].max(scaled));
        }
        scales.iter_mut().zip(largest).for_each(|(scale, entry)| *scale *= entry.sqrt());
    }
    let present = scales.into_iter().enumerate().filter(|&(_, scale)| scale > 0.0);
    present.map(|(place, scale)| (place, scale.log2().ceil().exp2())).collect()
}

impl Factors {
    /// With complete pivoting, until no entry is above `noise` times its scales. There are `size` unknowns.
    pub fn of(triangle: &Triangle, scales: &Scales, noise: f64, size: usize) -> Self {
        let entry = |(&i, a): (&usize, &f64), (&j, b): (&usize, &f64)| {
            triangle.get(&(i.max(j), i.min(j))).map_or(0.0, |entry| entry.value / a / b)
        };
        let mut rest: Vec<Vec<f64>> =
            scales.iter().map(|scale| scales.iter().map(|other| entry(scale, other)).collect()).collect();
        let mut factors = Self::default();
        while let Some((i, j)) = pivot(&rest, noise) {
            crate::cancel::checkpoint();
            let (first, rows) = (factors.rows.len(), [rest[i].clone(), rest[j].clone()]);
            for row in &rows[..1 + usize::from(i != j)] {
                let mut entries = vec![Inexact::default(); size];
                for ((&place, scale), &entry) in scales.iter().zip(row) {
                    entries[place] = Inexact { value: entry * scale, size: entry.abs().max(1.0) * scale };
                }
                factors.rows.push(entries);
                factors.pivots.push(rest[i][j].abs());
            }
            let inexact = |value: f64| Inexact {
                value: if value.abs() <= noise { 0.0 } else { value },
                size: value.abs().max(1.0),
            };
            let [a, b, c] = [rest[i][i], rest[i][j], rest[j][j]].map(inexact);
            // The inverse of the pivot's block.
            let products = match a * c - b * b {
                _ if i == j => vec![(0, 0, Inexact::new(1.0) / a)],
                determinant => {
                    vec![(0, 0, c / determinant), (0, 1, b * Inexact::new(-2.0) / determinant), (1, 1, a / determinant)]
                }
            };
            for (k, l, weight) in products.into_iter().filter(|(_, _, weight)| weight.value != 0.0) {
                let (u, v) = (&rows[k], &rows[l]);
                for (p, row) in rest.iter_mut().enumerate() {
                    (0..row.len()).for_each(|q| row[q] -= 0.5 * weight.value * (u[p] * v[q] + v[p] * u[q]));
                }
                factors.products.push((first + k, first + l, weight));
            }
            for pivot in [i, j] {
                factors.left = rest[pivot].iter().fold(factors.left, |most, entry| most.max(entry.abs()));
                rest[pivot].fill(0.0);
                rest.iter_mut().for_each(|row| row[pivot] = 0.0);
            }
        }
        Self { left: rest.iter().flatten().fold(factors.left, |most, entry| most.max(entry.abs())), ..factors }
    }
}

/// A zero on the diagonal comes first, so that an unknown with no square gets none from rounding.
fn pivot(rest: &[Vec<f64>], noise: f64) -> Option<(usize, usize)> {
    let size = |&(i, j): &(usize, usize)| rest[i][j].abs();
    let is_noise = |entry: (usize, usize)| size(&entry) <= noise;
    let largest_in = |rows: &dyn Fn(usize) -> bool, is_diagonal: bool| {
        let row = |i: usize| (if is_diagonal { i..i + 1 } else { 0..rest.len() }).map(move |j| (i, j));
        (0..rest.len()).filter(|&i| rows(i)).flat_map(row).max_by(|a, b| size(a).total_cmp(&size(b)))
    };
    let largest = largest_in(&|_| true, false).filter(|&place| !is_noise(place))?;
    let crossing = largest_in(&|i| is_noise((i, i)), false)
        .filter(|&entry| !is_noise(entry) && size(&entry) >= CROSSING_SHARE * size(&largest));
    let diagonal = largest_in(&|_| true, true)
        .filter(|&entry| !is_noise(entry) && size(&entry) >= DIAGONAL_SHARE * size(&largest));
    crossing.or(diagonal).or(Some(largest)).filter(|entry| size(entry).is_finite())
}
