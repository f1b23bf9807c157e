//! Coordinates in which a known point is the identity, and the SDP in floats there.
//!
//! Lengths in a run may span hundreds of powers of ten. So the change of coordinates is exact, and only its results are rounded.

use dashu_int::{IBig, UBig};
use faer::Mat;
use rayon::prelude::*;

use super::rows::{OBJECTIVE, Rows};
use crate::exact::{Vector, from_f64, power_of_two};
use crate::linalg::{dot, norm};
use crate::pep::known_run::rows::normalise;
use crate::pep::real::{DoubleDouble, Real};
use crate::sdp::{Constraints, Difference, Differences, Primal, Scalars, Sdp};
use crate::{Rational, to_f64};

/// A difference of two columns that is shorter than this share of them is taken exactly.
const CANCELLATION: f64 = 1e-13;

#[derive(Clone)]
pub struct Frame {
    /// Each exact coordinate in the SDP's, times 2^`places`. The last, of length 1, is the SDP's first.
    basis: Vec<Vec<IBig>>,
    places: usize,
    /// Those of the point.
    pub scalars: Vec<f64>,
}

/// The rows in a frame. Its objective is zero until [`with_objective`](Self::with_objective).
pub struct Floats {
    pub sdp: Sdp,
    /// What each row was divided by.
    pub sizes: Vec<f64>,
    /// The measure is this times the SDP's objective.
    pub objective_scale: f64,
}

impl Frame {
    pub fn new(rows: &Rows) -> Self {
        let row =
            |i: usize| (0..=(i + 1) % rows.size).map(|j| IBig::from(u8::from(j == (i + 1) % rows.size))).collect();
        Self { basis: (0..rows.size).map(row).collect(), places: 0, scalars: vec![0.0; rows.scalars] }
    }

    /// The frame of this point of the SDP, whose factor is lower triangular. `None` unless it is definite.
    pub fn at(&self, Primal { factor, scalars }: &Primal) -> Option<Self> {
        let size = factor.nrows();
        let least = (0..size).map(|i| factor[(i, i)]).fold(1.0, f64::min);
        (least > 1e-100 && factor.norm_max() < 1e100 && factor.is_all_finite()).then_some(())?;
        let places = f64::MANTISSA_DIGITS as usize + (-least.log2()) as usize;
        let whole = |entry: f64| from_f64((entry * 2.0_f64.powi(places as i32)).round()).unwrap_or_default().trunc();
        let change: Vec<Vec<IBig>> = (0..size).map(|i| (0..=i).map(|j| whole(factor[(i, j)])).collect()).collect();
        let changed = |row: &Vec<IBig>| {
            crate::cancel::checkpoint();
            let entry = |j: usize| (j..row.len()).filter(|&l| !row[l].is_zero()).map(|l| &row[l] * &change[l][j]).sum();
            (0..row.len()).map(entry).collect()
        };
        let basis = self.basis.par_iter().map(changed).collect();
        Some(Self { basis, places: self.places + places, scalars: scalars.clone() })
    }

    /// A vector in the SDP's coordinates, exactly.
    pub fn exact(&self, vector: &Vector) -> Vector {
        let (above, below) = vector.times(&self.basis);
        let unit = power_of_two(-(self.places as isize)) / below;
        Vector::of(&above.into_iter().map(Rational::from).collect::<Vec<_>>()).scaled(&unit)
    }

    fn rounded(&self, vector: &Vector) -> Vec<DoubleDouble> {
        let (above, below) = vector.times(&self.basis);
        let below: UBig = below << self.places;
        above.iter().map(|entry| DoubleDouble::of_fraction(entry, &below)).collect()
    }

    pub fn floats_of(&self, vector: &Vector) -> Vec<f64> {
        self.rounded(vector).iter().map(Real::float).collect()
    }

    /// `None` if a number leaves the range of floats.
    pub fn floats(&self, rows: &Rows) -> Option<Floats> {
        let (n, m) = (rows.size, rows.rows.len());
        let table: Vec<Vec<DoubleDouble>> = rows.columns.par_iter().map(|column| self.rounded(column)).collect();
        let vectors = Mat::from_fn(n, table.len(), |i, column| table[column][i].float());
        let lengths: Vec<f64> = (0..table.len()).map(|column| norm(vectors.col_as_slice(column))).collect();
        let mut sides = [Mat::zeros(n, m + 1), Mat::zeros(n, m + 1)];
        (sides[0][(0, m)], sides[1][(0, m)]) = (-1.0, 1.0);
        let mut scalars = Scalars { free: Some(self.scalars.clone()), ..Scalars::new(rows.scalars) };
        let (mut terms, mut sizes) = (vec![[Difference { plus: 0, minus: 0, length: 1.0 }; 2]; m], vec![1.0; m]);
        // The change of each scalar that matters to some inequality. An equality's own terms may all be zero, so it goes by that.
        let mut reaches = vec![f64::INFINITY; rows.scalars];
        let (equalities, inequalities): (Vec<usize>, Vec<usize>) = (0..m).partition(|&i| rows.rows[i].is_equality);
        for (i, row) in inequalities.iter().chain(&equalities).map(|&i| (i, &rows.rows[i])) {
            let mut by_side = [0, 1].map(|side| {
                let ([plus, minus], target) = (row.sides[side], sides[side].col_as_slice_mut(i));
                (0..n).for_each(|j| target[j] = table[plus][j].subtract(&table[minus][j]).float());
                if plus != minus && norm(target) < CANCELLATION * lengths[plus] {
                    target.copy_from_slice(&self.floats_of(&rows.columns[plus].minus(&rows.columns[minus])));
                }
                Difference { plus, minus, length: normalise(target) }
            });
            let entries: Vec<(usize, f64)> =
                row.scalars.terms().map(|(scalar, weight)| (scalar, to_f64(weight))).collect();
            let product = by_side[0].length * by_side[1].length;
            let of_scalars: f64 = entries.iter().map(|&(scalar, entry)| entry * self.scalars[scalar]).sum();
            let slack = product * dot(sides[0].col_as_slice(i), sides[1].col_as_slice(i)) + of_scalars;
            let reach = |&(scalar, entry): &(usize, f64)| {
                entry.abs()
                    * Some(reaches[scalar]).filter(|reach| reach.is_finite()).unwrap_or(self.scalars[scalar].abs())
            };
            let own_size = if row.is_equality { entries.iter().map(reach).fold(0.0, f64::max) } else { 0.0 };
            let size = Some(product.max(slack.abs()).max(own_size)).filter(|&size| size > 0.0).unwrap_or(1.0);
            let is_idle = row.sides[0][0] == row.sides[0][1];
            (size.is_finite() && (is_idle || (1e-280..1e280).contains(&product))).then_some(())?;
            // Scalars may outweigh the vectors, which then give way.
            let share = (product / size).sqrt();
            for (term, side) in by_side.iter_mut().zip(&mut sides) {
                side.col_as_slice_mut(i).iter_mut().for_each(|entry| *entry *= share);
                term.length = if is_idle { 1.0 } else { term.length / share };
            }
            for (scalar, entry) in entries {
                scalars.add(i, scalar, entry / size);
                reaches[scalar] = reaches[scalar].min(size / entry.abs());
            }
            (terms[i], sizes[i]) = (by_side, size);
        }
        scalars.columns.iter_mut().for_each(|column| column.sort_by_key(|&(i, _)| i));
        let [u, v] = sides;
        let sdp = Sdp {
            constraints: Constraints { u, v },
            objective: vec![0.0; n],
            differences: Differences { vectors, terms, families: rows.families.clone() },
            scalars,
            equalities,
        };
        Some(Floats { sdp, sizes, objective_scale: 0.0 })
    }
}

impl Floats {
    pub fn with_objective(mut self) -> Self {
        self.sdp.objective = self.sdp.differences.vectors.col_as_slice(OBJECTIVE).to_vec();
        self.objective_scale = normalise(&mut self.sdp.objective).powi(2);
        self
    }
}
