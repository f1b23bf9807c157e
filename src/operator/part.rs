//! The parts of which the built-in problems are sums, and the classes that each can be made to fit.

use ndarray::{Array1, Array2};

use super::dense::dense;
use super::saddle::Saddle;
use crate::class::{Inequality, Kind, Law, OracleClass};
use crate::language::{Seen, length};
use crate::linalg::{eigen, product};
use crate::to_f64;

/// A point counts as in a set if it is this near, beside its own length.
const INSIDE: f64 = 1e-10;

/// A maximal monotone operator P. All but the saddle are the subdifferential of a function.
#[derive(Clone)]
pub(super) enum Part {
    /// ½‖A x − b‖², with the eigenvalues and eigenvectors of AᵀA.
    Squares {
        design: Array2<f64>,
        observed: Array1<f64>,
        values: Array1<f64>,
        vectors: Array2<f64>,
    },
    Saddle(Box<Saddle>),
    /// This times ‖x‖₁.
    L1(f64),
    Orthant,
    /// ‖x‖∞ is at most this.
    Cube(f64),
    /// Through a point, with orthonormal normals.
    Affine(Array1<f64>, Array2<f64>),
}

/// How a part P enters a class: as c·P + shift·I, for any c up to `most_factor`.
pub(super) struct Fit {
    pub shift: f64,
    pub most_factor: f64,
}

impl Part {
    pub fn squares(design: Array2<f64>, observed: Array1<f64>) -> Option<Self> {
        let matrix = dense(&design);
        let (values, vectors) = eigen(product(matrix.transpose(), matrix.as_ref()).as_ref())?;
        let vectors = Array2::from_shape_fn(vectors.shape(), |(i, j)| vectors[(i, j)]);
        Some(Self::Squares { design, observed, values: values.iter().map(|value| value.max(0.0)).collect(), vectors })
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Squares { .. } => "squares",
            Self::Saddle(_) => "saddle",
            Self::L1(_) => "l1",
            Self::Orthant => "orthant",
            Self::Cube(_) => "box",
            Self::Affine(..) => "affine",
        }
    }

    pub fn is_set(&self) -> bool {
        matches!(self, Self::Orthant | Self::Cube(_) | Self::Affine(..))
    }

    pub fn lipschitz(&self) -> f64 {
        match self {
            Self::Squares { values, .. } => values[values.len() - 1],
            Self::Saddle(saddle) => saddle.norm,
            _ => f64::INFINITY,
        }
    }

    /// (I + step·P)⁻¹ `point`
    pub fn resolvent(&self, step: f64, point: &Array1<f64>) -> Array1<f64> {
        match self {
            Self::Squares { design, observed, values, vectors } => {
                vectors.dot(&((point + observed.dot(design) * step).dot(vectors) / (values * step + 1.0)))
            }
            Self::Saddle(saddle) => {
                let mut image = point.clone();
                saddle.step(point.view(), image.view_mut(), step, true);
                image
            }
            Self::L1(weight) => point.mapv(|entry| entry - entry.clamp(-step * weight, step * weight)),
            Self::Orthant => point.mapv(|entry| entry.max(0.0)),
            Self::Cube(radius) => point.mapv(|entry| entry.clamp(-radius, *radius)),
            Self::Affine(through, normals) => point - normals.dot(&(point - through).dot(normals)),
        }
    }

    /// With the shortest element. Outside a set, that and the level are infinite.
    pub fn at(&self, point: Array1<f64>) -> Seen {
        let (value, level) = match self {
            Self::Squares { design, observed, .. } => {
                let misfit = design.dot(&point) - observed;
                (misfit.dot(design), 0.5 * misfit.dot(&misfit))
            }
            Self::Saddle(saddle) => {
                let mut image = point.clone();
                saddle.step(point.view(), image.view_mut(), 1.0, false);
                (&point - image, 0.0)
            }
            Self::L1(weight) => (
                point.mapv(|entry| if entry == 0.0 { 0.0 } else { weight.copysign(entry) }),
                weight * point.abs().sum(),
            ),
            _ => {
                let is_inside = length(&(self.resolvent(1.0, &point) - &point)) <= INSIDE * length(&point);
                let level = if is_inside { 0.0 } else { f64::INFINITY };
                (Array1::from_elem(point.len(), level), level)
            }
        };
        Seen { point, value, level }
    }

    /// `None` if no multiple of it, with any shift, is in the class.
    pub fn fit(&self, class: &OracleClass) -> Option<Fit> {
        let is_saddle = matches!(self, Self::Saddle(_));
        let is_of_kind = |law: &Law| match law {
            Law::Pairs(_) => true,
            Law::Curvature { .. } => !is_saddle,
            Law::Normal => self.is_set(),
            Law::Diameter(_) => matches!(self, Self::Cube(_)),
            Law::Slope(_) => matches!(self, Self::L1(_)),
        };
        class.laws.iter().all(is_of_kind).then_some(())?;
        let shift = class.slopes()[0].max(0.0);
        // The saddle's eigenvalues are imaginary, and the others' are not negative.
        let room = |law: &Law| match law {
            Law::Pairs(Inequality { dd, ad, aa, .. }) if is_saddle && to_f64(aa) < 0.0 => {
                let [dd, ad, aa] = [dd, ad, aa].map(to_f64);
                ((dd + ad * shift + aa * shift * shift) / -aa - 1e-12 * shift * shift).max(0.0).sqrt()
            }
            _ => law.slopes()[1] - shift,
        };
        let room = class.laws.iter().map(room).fold(f64::INFINITY, f64::min);
        let most_factor = if room.is_infinite() { room } else { room / self.lipschitz() };
        (most_factor > 0.0 && (class.kind != Kind::Set || shift == 0.0)).then_some(Fit { shift, most_factor })
    }
}
