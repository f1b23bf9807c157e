//! The built-in operators, by name.

use ndarray::{Array1, ArrayView1, ArrayViewMut1, array, s};
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::Instance;
use super::dense::{MAX_DENSE_DIMENSION, gaussian, orthonormal_columns};
use super::saddle::Saddle;
use super::splitting::{self, Feasibility, Lasso};
use crate::error::quoted;
use crate::spec::{Spec, unknown_name};
use crate::{CatalogueEntry, Result, to_f64};

const MAX_DIMENSION: usize = 100_000_000;

/// The operators that [`Instance::named`] knows. All but `bilinear` are nonexpansive with their defaults.
pub const CATALOGUE: &[CatalogueEntry] = &[
    CatalogueEntry {
        name: "rotation",
        parameters: "angle=0.3 in radians, or degrees=D; scale=1",
        definition: "turns the plane by the angle and multiplies by the scale; starts at (1, 0)",
        known: "y⋆ = 0",
        source: "the worst case of KM and Picard",
    },
    CatalogueEntry {
        name: "cyclic",
        parameters: "dim=N",
        definition: "(y1, …, yd) ↦ (−yd, y1, …, y[d−1]); starts at −(1, …, 1)/√d",
        known: "y⋆ = 0; with d = N no method ends below 4/N²",
        source: "Park and Ryu 2022",
    },
    CatalogueEntry {
        name: "orthogonal",
        parameters: "dim=50, seed=0",
        definition: "a uniformly random orthogonal matrix; starts at a random unit vector",
        known: "y⋆ = 0",
        source: "the QR factorisation of a Gaussian matrix",
    },
    CatalogueEntry {
        name: "feasibility",
        parameters: "dim=60, rows=dim/2, seed=0",
        definition: "Douglas–Rachford for {x ≥ 0} ∩ {A x = b}, with a random A and a planted sparse solution",
        known: "y⋆ = the planted solution",
        source: "Douglas–Rachford splitting",
    },
    CatalogueEntry {
        name: "lasso",
        parameters: "dim=100, rows=dim/2, lambda=0.05 (a share of ‖Aᵀb‖∞), seed=0",
        definition: "forward–backward for ½‖A x − b‖² + λ‖x‖₁, with step 1/‖A‖² and a random A; starts at 0",
        known: "y⋆ is computed",
        source: "forward–backward splitting",
    },
    CatalogueEntry {
        name: "bilinear",
        parameters: "dim=100, L=1, seed=0",
        definition: "I − A for the saddle problem min_x max_y xᵀM y, with a random M of norm L; A is monotone and L-Lipschitz",
        known: "y⋆ = 0",
        source: "the problem on which gradient descent–ascent diverges",
    },
    CatalogueEntry {
        name: "bilinear-resolvent",
        parameters: "dim=100, L=1, seed=0",
        definition: "the resolvent (I + A)⁻¹ of the same A, for proximal methods",
        known: "y⋆ = 0",
        source: "Rockafellar 1976",
    },
    CatalogueEntry {
        name: "infeasible",
        parameters: "dim=60, rows=dim/2, gap=1, seed=0",
        definition: "as feasibility, with the two sets a distance gap apart",
        known: "none; the least residual v has length gap, and reports show ‖y − T y − v‖²",
        source: "Bauschke, Combettes and Luke 2004",
    },
];

impl Instance {
    /// An operator of the [`CATALOGUE`], written `NAME[:key=value,…]`. `n` is the N of the methods
    /// that will run on it, and the cyclic operator's default dimension.
    pub fn named(spec: &str, n: usize) -> Result<Self> {
        build(spec, n).map_err(|error| error.at(format!("operator {}", quoted(spec))))
    }

    pub(crate) fn rotation(angle: f64, scale: f64) -> Self {
        let turned = super::turning(angle, scale);
        let turn = move |y: ArrayView1<f64>, mut image: ArrayViewMut1<f64>| [image[0], image[1]] = turned([y[0], y[1]]);
        Self { lipschitz: scale.abs(), ..Self::of(turn, array![1.0, 0.0], Some(Array1::zeros(2))) }
    }
}

fn build(text: &str, n: usize) -> Result<Instance> {
    let mut spec = Spec::parse(text)?;
    match spec.name.clone().as_str() {
        "rotation" => {
            let angle = match (real(&mut spec, "angle")?, real(&mut spec, "degrees")?) {
                (Some(_), Some(_)) => refuse!("give angle or degrees, not both"),
                (angle, degrees) => angle.or(degrees.map(f64::to_radians)).unwrap_or(0.3),
            };
            let scale = real(&mut spec, "scale")?.unwrap_or(1.0);
            spec.finish().map(|()| Instance::rotation(angle, scale))
        }
        "cyclic" => {
            let dimension = size(&mut spec, "dim", n, MAX_DIMENSION)?;
            crate::memory::require(16.0 * dimension as f64, "it")?;
            spec.finish().map(|()| cyclic(dimension))
        }
        "orthogonal" => {
            let dimension = size(&mut spec, "dim", 50, MAX_DENSE_DIMENSION)?;
            let mut rng = seeded(&mut spec)?;
            let matrix = orthonormal_columns(dimension, dimension, &mut rng);
            let start = gaussian(dimension, &mut rng);
            let start = &start / start.dot(&start).sqrt();
            Ok(Instance::of(move |y, mut image| image.assign(&matrix.dot(&y)), start, Some(Array1::zeros(dimension))))
        }
        "feasibility" => feasibility(&mut spec).map(Feasibility::instance),
        "lasso" => lasso(&mut spec)?.instance(),
        name @ ("bilinear" | "bilinear-resolvent") => Ok(bilinear(&mut spec)?.instance(name != "bilinear")),
        "infeasible" => {
            let dimension = size(&mut spec, "dim", 60, MAX_DENSE_DIMENSION)?;
            let (rows, gap) = (size(&mut spec, "rows", dimension.div_ceil(2), dimension)?, positive(&mut spec, "gap")?);
            refuse_if!(dimension < 2, "dim must be at least 2");
            Ok(splitting::infeasible(dimension, rows, gap, &mut seeded(&mut spec)?))
        }
        _ => Err(unknown_name(&spec.name, CATALOGUE)),
    }
}

pub(super) fn feasibility(spec: &mut Spec) -> Result<Feasibility> {
    let dimension = size(spec, "dim", 60, MAX_DENSE_DIMENSION)?;
    let rows = size(spec, "rows", dimension.div_ceil(2), dimension)?;
    Ok(Feasibility::new(dimension, rows, &mut seeded(spec)?))
}

pub(super) fn lasso(spec: &mut Spec) -> Result<Lasso> {
    let dimension = size(spec, "dim", 100, MAX_DENSE_DIMENSION)?;
    let rows = size(spec, "rows", dimension.div_ceil(2), MAX_DENSE_DIMENSION)?;
    let share = real(spec, "lambda")?.unwrap_or(0.05);
    refuse_if!(share < 0.0, "lambda must not be negative");
    Ok(Lasso::new(dimension, rows, share, &mut seeded(spec)?))
}

pub(super) fn bilinear(spec: &mut Spec) -> Result<Saddle> {
    let (dimension, norm) = (size(spec, "dim", 100, MAX_DENSE_DIMENSION)?, positive(spec, "L")?);
    refuse_if!(dimension % 2 == 1, "dim must be even: x and y have half of it each");
    Ok(Saddle::new(dimension / 2, norm, &mut seeded(spec)?))
}

fn real(spec: &mut Spec, key: &'static str) -> Result<Option<f64>> {
    match spec.rational(key)?.map(|value| to_f64(&value)) {
        Some(value) if !value.is_finite() => Err(bad_input!("{key} is too large for f64")),
        value => Ok(value),
    }
}

/// The default is 1.
fn positive(spec: &mut Spec, key: &'static str) -> Result<f64> {
    let value = real(spec, key)?.unwrap_or(1.0);
    if (1e-100..=1e100).contains(&value) { Ok(value) } else { refuse!("{key} must be positive, from 1e-100 to 1e100") }
}

fn size(spec: &mut Spec, key: &'static str, default: usize, limit: usize) -> Result<usize> {
    match spec.whole(key)?.unwrap_or(default) {
        0 => Err(bad_input!("{key} must be at least 1")),
        size if size > limit => Err(too_large!("{key} = {size} is above the limit of {limit}")),
        size => Ok(size),
    }
}

/// Reads the last parameter.
fn seeded(spec: &mut Spec) -> Result<ChaCha8Rng> {
    let seed = spec.whole("seed")?.unwrap_or(0);
    spec.finish().map(|()| ChaCha8Rng::seed_from_u64(seed))
}

fn cyclic(dimension: usize) -> Instance {
    let last = dimension - 1;
    let shift = move |y: ArrayView1<f64>, mut image: ArrayViewMut1<f64>| {
        image[0] = -y[last];
        image.slice_mut(s![1..]).assign(&y.slice(s![..last]));
    };
    let start = Array1::from_elem(dimension, -(dimension as f64).sqrt().recip());
    Instance::of(shift, start, Some(Array1::zeros(dimension)))
}
