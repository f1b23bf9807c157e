//! A statement's SDP in floats, in coordinates in which a strictly feasible point is the identity.
//!
//! Either start gives such coordinates, with a table of vectors in them. Each row is ⟨u, v⟩ + b·y ≥ 0, where u and v are
//! differences of those vectors, and stands for one part of the statement.

use faer::Mat;

use crate::linalg::norm;
use crate::sdp::{Constraints, Difference, Differences, Family, Scalars, Sdp};
use crate::statement::Instance;
use crate::{Rational, to_f64};

/// Each of u and v is one column minus another.
pub type Sides = [[usize; 2]; 2];

/// The part of the statement that a row stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Source {
    Law(Instance),
    Given(usize),
    Measure(usize),
    /// It bounds one term of another row: of this measure's, if of any.
    Term(Option<usize>),
}

impl Source {
    pub fn measure(self) -> Option<usize> {
        match self {
            Self::Measure(measure) => Some(measure),
            Self::Term(measure) => measure,
            _ => None,
        }
    }
}

pub struct Model {
    pub sdp: Sdp,
    pub sources: Vec<Source>,
    /// What each row was divided by.
    pub sizes: Vec<f64>,
    /// The measure is this times the SDP's objective, less the `shift`.
    pub objective_scale: f64,
    /// What was added to each measure to make it positive.
    pub shift: Rational,
}

impl Model {
    /// It has no rows and no objective yet. The first coordinate has length at most 1.
    pub fn new(vectors: Mat<f64>, families: Vec<Family>, scalars: Scalars) -> Self {
        let size = vectors.nrows();
        let unit = |sign: f64| Mat::from_fn(size, 1, |i, _| if i == 0 { sign } else { 0.0 });
        let constraints = Constraints { u: unit(-1.0), v: unit(1.0) };
        let differences = Differences { vectors, terms: Vec::new(), families };
        let sdp = Sdp { constraints, objective: vec![0.0; size], differences, scalars, equalities: Vec::new() };
        Self { sdp, sources: Vec::new(), sizes: Vec::new(), objective_scale: 0.0, shift: Rational::ZERO }
    }

    /// The measure is `weight` times the square of this vector.
    pub fn with_objective(mut self, mut vector: Vec<f64>, weight: f64) -> Self {
        self.objective_scale = normalise(&mut vector).powi(2) * weight;
        self.sdp.objective = vector;
        self
    }

    /// Appends a blank row for each source, and returns the place of the first.
    pub fn append(&mut self, sources: impl IntoIterator<Item = Source>) -> usize {
        let first = self.sources.len();
        self.sources.extend(sources);
        let count = self.sources.len();
        self.sdp.constraints.make_room(count - first);
        self.sdp.differences.terms.resize(count, [Difference { plus: 0, minus: 0, length: 1.0 }; 2]);
        self.sizes.resize(count, 1.0);
        first
    }

    /// Sets a row's u and v, at unit length, and returns the product of their lengths. `difference` writes one column
    /// minus another over a zero vector.
    pub fn set_sides(&mut self, row: usize, sides: Sides, difference: impl Fn([usize; 2], &mut [f64])) -> f64 {
        let Sdp { constraints: Constraints { u, v }, differences, .. } = &mut self.sdp;
        let [u, v] = [(sides[0], u), (sides[1], v)].map(|([plus, minus], columns)| {
            difference([plus, minus], columns.col_as_slice_mut(row));
            Difference { plus, minus, length: normalise(columns.col_as_slice_mut(row)) }
        });
        differences.terms[row] = [u, v];
        u.length * v.length
    }

    /// That row's u and v, each with its difference. Where the scalars outweigh them, they are shortened so that the row has size 1.
    pub fn sides_mut(&mut self, row: usize) -> impl Iterator<Item = (&mut [f64], &mut Difference)> {
        let Sdp { constraints: Constraints { u, v }, differences, .. } = &mut self.sdp;
        [u.col_as_slice_mut(row), v.col_as_slice_mut(row)].into_iter().zip(&mut differences.terms[row])
    }

    /// The rows that are laws of a class, with their places.
    pub fn laws(&self) -> impl Iterator<Item = (usize, Instance)> {
        let law =
            |(row, source): (usize, &Source)| if let Source::Law(law) = source { Some((row, *law)) } else { None };
        self.sources.iter().enumerate().filter_map(law)
    }

    /// A value of the SDP, as one of the measure. `side` is −1 for a lower bound and 1 for an upper one.
    pub fn unscaled(&self, value: f64, side: f64) -> f64 {
        let (shifted, shift) = (value * self.objective_scale, to_f64(&self.shift));
        shifted - shift + side * 4.0 * f64::EPSILON * shift
    }

    /// The same, for a lower and an upper bound.
    pub fn unscaled_bounds(&self, [lower, upper]: [f64; 2]) -> [f64; 2] {
        [self.unscaled(lower, -1.0), self.unscaled(upper, 1.0)]
    }
}

/// A zero vector stays zero.
pub(crate) fn normalise(vector: &mut [f64]) -> f64 {
    let length = norm(vector);
    let factor = if length > 0.0 { length.recip() } else { 0.0 };
    vector.iter_mut().for_each(|entry| *entry *= factor);
    length
}
