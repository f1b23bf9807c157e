//! The Newton system of a chain, solved by a QR factorisation that sweeps along it.
//!
//! In scaled coordinates a Newton step is a projection onto {Δx: A Δx = r}. Each block's unknowns are in the equations of its
//! frame, in its own rows, and in the equations of the next frame, so Aᵀ is block bidiagonal. The usual Cholesky factor of the
//! block tridiagonal A Aᵀ would square its condition, and a worst case of low rank makes that 1/μ already.
//!
//! The reflections act on Aᵀ below a square of zeros. That is the modified Gram–Schmidt method in the form in which it is backward
//! stable (Björck and Paige 1992), and every column keeps its full length, which suits vector instructions.

use crate::sdp::small::vectorised;

const LANES: usize = 4;
type Lanes = [f64; LANES];

/// One block's rows of Aᵀ, which [`factorise`] turns into its reflections and its rows of the triangular factor.
#[derive(Default)]
pub struct Panel {
    /// The place of its first column among all equations.
    pub first: usize,
    /// The columns that it shares with the panel before, and those that are only its own. The next panel shares the rest.
    pub shared: usize,
    pub private: usize,
    pub width: usize,
    /// The length of a column, with zeros up to a whole number of lanes.
    pub height: usize,
    pub columns: Vec<f64>,
    /// Row by row.
    triangle: Vec<f64>,
    /// The entry of each reflection's vector above its column, and 2 over the vector's square.
    reflections: Vec<[f64; 2]>,
}

#[inline(always)]
fn lanes(entries: &[f64]) -> &[Lanes] {
    entries.as_chunks().0
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in lanes(a).iter().zip(lanes(b)) {
        sums = std::array::from_fn(|lane| a[lane].mul_add(b[lane], sums[lane]));
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[inline(always)]
pub fn add_multiple(target: &mut [f64], factor: f64, other: &[f64]) {
    for (target, other) in target.as_chunks_mut::<LANES>().0.iter_mut().zip(lanes(other)) {
        *target = std::array::from_fn(|lane| other[lane].mul_add(factor, target[lane]));
    }
}

#[inline(always)]
fn reflect([head, weight]: [f64; 2], column: &[f64], above: &mut f64, below: &mut [f64]) {
    let share = -weight * (head * *above + dot(column, below));
    *above += share * head;
    add_multiple(below, share, column);
}

impl Panel {
    pub fn new(first: usize, [shared, private, next]: [usize; 3], unknowns: usize) -> Self {
        let (width, height) = (shared + private + next, unknowns.max(1).next_multiple_of(LANES));
        let (columns, triangle) = (vec![0.0; width * height], vec![0.0; width * width]);
        Self { first, shared, private, width, height, columns, triangle, reflections: vec![[0.0; 2]; width] }
    }

    pub fn equations(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.width
    }

    pub fn columns(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.columns.chunks_exact(self.height)
    }

    /// Zeros, for the caller to fill in and put back.
    pub fn take_blank_columns(&mut self) -> Vec<f64> {
        self.columns.fill(0.0);
        std::mem::take(&mut self.columns)
    }

    /// The number of rows of the triangular factor that no later panel changes.
    fn settled(&self) -> usize {
        self.shared + self.private
    }

    #[inline(always)]
    fn factorise(&mut self, before: Option<&Self>) {
        let Self { shared, width, height, .. } = *self;
        self.triangle.fill(0.0);
        for (before, row) in before.iter().flat_map(|before| (0..shared).map(move |row| (before, row))) {
            let first = (before.settled() + row) * before.width + before.settled();
            self.triangle[width * row..][..shared].copy_from_slice(&before.triangle[first..][..shared]);
        }
        for (j, row) in self.triangle.chunks_exact_mut(width.max(1)).enumerate() {
            let (column, later) = self.columns[height * j..].split_at_mut(height);
            let pivot = -(row[j] * row[j] + dot(column, column)).sqrt().copysign(row[j]);
            let head = row[j] - pivot;
            let reflection = [head, if pivot == 0.0 { 0.0 } else { -(pivot * head).recip() }];
            (self.reflections[j], row[j]) = (reflection, pivot);
            for (above, below) in row[j + 1..].iter_mut().zip(later.chunks_exact_mut(height)) {
                reflect(reflection, column, above, below);
            }
        }
    }
}

pub fn factorise<'a>(panels: impl Iterator<Item = &'a mut Panel>) {
    let mut before = None;
    for panel in panels {
        vectorised(
            #[inline(always)]
            || panel.factorise(before),
        );
        before = Some(panel);
    }
}

/// Replaces each panel's vector g by that of the Δx with Δx + AᵀΔy = g and A Δx = `residual`, and returns Δy.
pub fn project(parts: &mut [(&Panel, &mut [f64])], residual: &[f64]) -> Vec<f64> {
    // Rᵀ v = r, Qᵀ g = (above, rest), Δx = Q (v, rest), and R Δy = above − v.
    let (mut v, mut above) = (residual.to_vec(), vec![0.0; residual.len()]);
    vectorised(
        #[inline(always)]
        || {
            for (panel, vector) in parts.iter_mut() {
                let (v, above) = (&mut v[panel.equations()], &mut above[panel.equations()]);
                for ((column, &reflection), above) in panel.columns().zip(&panel.reflections).zip(above) {
                    reflect(reflection, column, above, vector);
                }
                for (j, row) in panel.triangle.chunks_exact(panel.width.max(1)).take(panel.settled()).enumerate() {
                    let entry = v[j] / row[j];
                    v[j] = entry;
                    v[j + 1..].iter_mut().zip(&row[j + 1..]).for_each(|(later, weight)| *later -= entry * weight);
                }
            }
            for (panel, vector) in parts.iter_mut().rev() {
                let (v, change) = (&mut v[panel.equations()], &mut above[panel.equations()]);
                for (j, row) in panel.triangle.chunks_exact(panel.width.max(1)).take(panel.settled()).enumerate().rev()
                {
                    change[j] = (change[j] - v[j] - crate::sdp::small::dot(&row[j + 1..], &change[j + 1..])) / row[j];
                }
                for ((column, &reflection), above) in panel.columns().zip(&panel.reflections).zip(v).rev() {
                    reflect(reflection, column, above, vector);
                }
            }
        },
    );
    above
}

#[test]
fn a_projection_meets_both_its_equations() {
    let shapes = [(0, [0, 2, 3]), (2, [3, 1, 2]), (6, [2, 2, 0])];
    let mut panels = shapes.map(|(first, widths)| Panel::new(first, widths, 8));
    let mut numbers = (1..).map(|i: i32| f64::from(i * i).sin());
    for panel in &mut panels {
        panel.columns.iter_mut().zip(&mut numbers).for_each(|(entry, number)| *entry = number);
    }
    let columns = panels.each_ref().map(|panel| panel.columns.clone());
    let [residual, given] = [10, 24].map(|count| numbers.by_ref().take(count).collect::<Vec<_>>());
    factorise(panels.iter_mut());
    let mut step = given.clone();
    let change = project(&mut panels.iter().zip(step.chunks_mut(8)).collect::<Vec<_>>(), &residual);
    let (mut image, mut sum) = (vec![0.0; 10], step.clone());
    for (place, panel) in panels.iter().enumerate() {
        for (equation, column) in panel.equations().zip(columns[place].chunks(8)) {
            image[equation] += dot(column, &step[8 * place..][..8]);
            add_multiple(&mut sum[8 * place..][..8], change[equation], column);
        }
    }
    assert!(image.iter().zip(&residual).chain(sum.iter().zip(&given)).all(|(a, b)| (a - b).abs() < 1e-12));
}
