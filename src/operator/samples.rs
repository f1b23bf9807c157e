//! Finitely many points with their images, and the test that they belong to a class.

use ndarray::{Array2, ArrayView1};

use super::dense::distance;
use crate::class::{Class, Inequality};
use crate::{Result, to_f64};

/// How far samples may break an inequality, relative to their size.
pub(super) const TOLERANCE: f64 = 1e-9;
/// Squares of coordinates must not overflow.
pub(super) const MAX_ENTRY: f64 = 1e150;
/// Checking all pairs takes points² × dimension operations.
const MAX_POINTS: usize = 5000;
const MAX_COORDINATES: usize = 5_000_000;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Samples {
    pub points: Array2<f64>,
    pub images: Array2<f64>,
    /// The rows of y_0 and y⋆.
    pub start: usize,
    pub fixed_point: usize,
    /// With no fixed point, each sample's σ and w = ⟨A y − v, v⟩. The point is then y + σ v, and its residual A y − v.
    pub drift: Vec<[f64; 2]>,
}

impl Samples {
    /// The fixed point comes first, and then the start.
    pub fn new(points: Array2<f64>, images: Array2<f64>) -> Self {
        Self { points, images, start: 1, fixed_point: 0, drift: Vec::new() }
    }

    /// How far apart two images of T − shift·I are, and how far the disc allows.
    pub fn stretch(&self, [shift, radius]: [f64; 2], i: usize, j: usize) -> [f64; 2] {
        let [points, images] = [&self.points, &self.images].map(|rows| rows.row(i).into_iter().zip(rows.row(j)));
        let squares: f64 = points.zip(images).map(|((p, q), (s, t))| (s - t - shift * (p - q)).powi(2)).sum();
        [squares.sqrt(), radius * distance(self.points.row(i), self.points.row(j))]
    }

    pub fn nearest(&self, point: ArrayView1<f64>) -> usize {
        let distances = self.points.rows().into_iter().map(|sample| distance(sample, point)).enumerate();
        distances.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(index, _)| index)
    }

    /// The length that errors near this point are measured against.
    pub fn size(&self, point: ArrayView1<f64>) -> f64 {
        let centre = self.points.row(self.fixed_point);
        distance(point, centre).max(distance(self.points.row(self.start), centre))
    }

    fn require_shape(&self) -> Result<()> {
        let Self { points, images, drift, .. } = self;
        let count = points.nrows();
        if points.dim() != images.dim() || points.is_empty() {
            let [points, images] = [points.dim(), images.dim()];
            Err(bad_input!("points and images must have one shape and not be empty, but are {points:?} and {images:?}"))
        } else if count > MAX_POINTS || points.len() > MAX_COORDINATES {
            Err(too_large!("an operator has at most {MAX_POINTS} points, with {MAX_COORDINATES} coordinates in all"))
        } else if self.start.max(self.fixed_point) >= count {
            Err(bad_input!("the start and the fixed point must be among the {count} points"))
        } else if !points.iter().chain(images).all(|entry| entry.abs() <= MAX_ENTRY) {
            Err(bad_input!("a coordinate is not finite, or is beyond ±1e150"))
        } else if !drift.is_empty()
            && (drift.len() != count || !drift.iter().flatten().all(|entry| (0.0..=MAX_ENTRY).contains(entry)))
        {
            Err(bad_input!("drift must have two numbers for each point, none negative"))
        } else {
            Ok(())
        }
    }

    pub fn require_in(&self, class: &Class) -> Result<()> {
        self.require_shape()?;
        let (fixed, constant) = (self.fixed_point, to_f64(&class.lipschitz_bound()).max(1.0));
        let errors: Vec<f64> =
            self.points.rows().into_iter().map(|point| TOLERANCE * constant * self.size(point)).collect();
        if distance(self.points.row(fixed), self.images.row(fixed)) > errors[fixed] {
            refuse!("points[{fixed}] is given as the fixed point, but its image differs from it");
        } else if class.has_fixed_point() && !self.drift.is_empty() {
            refuse!("drift belongs to a class with no fixed point");
        }
        for (inequality, property) in class.inequalities().iter().zip(class.properties()) {
            let disc = inequality.disc().filter(|_| self.drift.is_empty()).map(|disc| disc.shift_and_radius());
            let pairs = (0..errors.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
            for (i, j) in pairs.filter(|&(i, j)| inequality.is_for_all_pairs() || i == fixed || j == fixed) {
                let error = errors[i].max(errors[j]);
                match (disc.map(|disc| self.stretch(disc, i, j)), class.as_lipschitz()) {
                    (Some([apart, allowed]), _) if apart <= allowed + error => {}
                    (None, _) if self.meets(inequality, i, j, error) => {}
                    (Some([apart, _]), Some(lipschitz)) => {
                        refuse!(
                            "points[{j}] and points[{i}] are {:.9e} apart and their images {apart:.9e}, \
                             so the operator is more expansive than its Lipschitz constant {lipschitz}",
                            distance(self.points.row(i), self.points.row(j))
                        );
                    }
                    _ => {
                        let law = format!("\"{} {property}\"", class.subject());
                        refuse!("points[{j}] and points[{i}] break {law}, so they are not of the class {class}")
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether moving d and a by `error` could make the slack non-negative, to first order.
    fn meets(&self, Inequality { dd, ad, aa, .. }: &Inequality, i: usize, j: usize, error: f64) -> bool {
        let d = &self.points.row(i) - &self.points.row(j);
        let a = &d - (&self.images.row(i) - &self.images.row(j));
        let drifts = self.drift.get(i).zip(self.drift.get(j));
        let drift = drifts.map_or(0.0, |(drift, other)| (drift[0] - other[0]) * (drift[1] - other[1]));
        let [dd, ad, aa] = [dd, ad, aa].map(to_f64);
        let reach = (d.dot(&d).sqrt() + a.dot(&a).sqrt() + error) * (dd.abs() + ad.abs() + aa.abs());
        dd * d.dot(&d) + ad * (a.dot(&d) - drift) + aa * a.dot(&a) >= -2.0 * error * reach
    }
}
