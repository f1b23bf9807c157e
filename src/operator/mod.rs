//! Operators to run methods on: your own, the built-in ones, and those given by samples.

mod affine;
mod catalogue;
mod dense;
mod kirszbraun;
mod noise;
mod part;
mod saddle;
mod sampled;
mod samples;
mod simplex;
mod splitting;
mod sum;
pub(crate) mod tables;

use ndarray::{Array1, ArrayView1, ArrayViewMut1};

pub use catalogue::CATALOGUE;
pub(crate) use dense::distance;
pub(crate) use noise::Noise;
pub(crate) use sampled::Extension;
pub use sampled::SampledOperator;
pub(crate) use samples::Samples;
pub(crate) use sum::Sum;

use crate::Result;
use crate::class::Class;

/// A map T from R^d to itself.
///
/// ```
/// use ndarray::{ArrayView1, ArrayViewMut1};
/// struct Negate;
/// impl pep_run::operator::Operator for Negate {
///     fn apply(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>) {
///         image.zip_mut_with(&point, |out, x| *out = -x);
///     }
/// }
/// ```
pub trait Operator {
    /// Overwrites `image` with T(`point`). Both have the operator's dimension.
    fn apply(&self, point: ArrayView1<f64>, image: ArrayViewMut1<f64>);

    /// As [`apply`](Self::apply), for an operator that can fail. A simulation calls this one, and
    /// ends with its error, which should be an [`Error::Operator`](crate::Error::Operator).
    fn try_apply(&self, point: ArrayView1<f64>, image: ArrayViewMut1<f64>) -> Result<()> {
        self.apply(point, image);
        Ok(())
    }

    /// The dimension d, if the operator has just one. A simulation checks its start against it.
    fn dimension(&self) -> Option<usize> {
        None
    }
}

/// The operator that a closure computes, as in [`Operator::apply`].
pub fn from_fn(apply: impl Fn(ArrayView1<f64>, ArrayViewMut1<f64>)) -> impl Operator {
    Closure { apply, dimension: None }
}

/// The operator that a closure computes, as in [`Operator::try_apply`]. Where it fails, `apply` gives NaN.
pub fn try_from_fn<E: std::fmt::Display>(
    apply: impl Fn(ArrayView1<f64>, ArrayViewMut1<f64>) -> std::result::Result<(), E>,
) -> impl Operator {
    Fallible(move |point: ArrayView1<f64>, image: ArrayViewMut1<f64>| {
        apply(point, image).map_err(|error| crate::Error::Operator(error.to_string()))
    })
}

struct Fallible<F>(F);

impl<F: Fn(ArrayView1<f64>, ArrayViewMut1<f64>) -> Result<()>> Operator for Fallible<F> {
    fn apply(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>) {
        self.try_apply(point, image.view_mut()).unwrap_or_else(|_| image.fill(f64::NAN));
    }

    fn try_apply(&self, point: ArrayView1<f64>, image: ArrayViewMut1<f64>) -> Result<()> {
        self.0(point, image)
    }
}

struct Closure<F> {
    apply: F,
    dimension: Option<usize>,
}

impl<F: Fn(ArrayView1<f64>, ArrayViewMut1<f64>)> Operator for Closure<F> {
    fn apply(&self, point: ArrayView1<f64>, image: ArrayViewMut1<f64>) {
        (self.apply)(point, image);
    }

    fn dimension(&self) -> Option<usize> {
        self.dimension
    }
}

/// An operator with a starting point, and what is known of it.
#[non_exhaustive]
pub struct Instance {
    /// The operator.
    pub operator: Box<dyn Operator + Send + Sync>,
    /// The starting point y_0.
    pub start: Array1<f64>,
    /// A fixed point y⋆, if one is known or was found.
    pub fixed_point: Option<Array1<f64>>,
    /// Whether the fixed point was computed numerically, and not known in closed form.
    pub fixed_point_is_computed: bool,
    /// A Lipschitz constant of the operator.
    pub lipschitz: f64,
    /// Whether I − T is monotone by construction, so that an expansive T is no surprise.
    pub(crate) is_monotone: bool,
    pub(crate) displacement: Option<Displacement>,
    pub(crate) noise: Option<Noise>,
    /// The class that a worst operator was found in, which the defaults of named methods follow.
    pub(crate) class: Option<Class>,
}

/// For an operator with no fixed point: its shortest residual v, and a point y⋆ that has it.
pub(crate) struct Displacement {
    pub vector: Array1<f64>,
    pub point: Array1<f64>,
}

impl Instance {
    fn of(
        apply: impl Fn(ArrayView1<f64>, ArrayViewMut1<f64>) + Send + Sync + 'static,
        start: Array1<f64>,
        fixed_point: Option<Array1<f64>>,
    ) -> Self {
        Self { fixed_point, ..Self::new(Closure { apply, dimension: Some(start.len()) }, start) }
    }

    /// A nonexpansive operator of which nothing else is known. Set the fields for what is.
    pub fn new(operator: impl Operator + Send + Sync + 'static, start: Array1<f64>) -> Self {
        Self {
            operator: Box::new(operator),
            start,
            fixed_point: None,
            fixed_point_is_computed: false,
            lipschitz: 1.0,
            is_monotone: false,
            displacement: None,
            noise: None,
            class: None,
        }
    }

    /// The same instance, where a method sees each residual with an error of length `level`·‖y_0 − y⋆‖ in
    /// a random direction. These replace any errors that came with the operator.
    pub fn with_noise(self, level: f64, seed: u64) -> Result<Self> {
        refuse_if!(!(0.0..=1e50).contains(&level), "the noise must be from 0 to 1e50");
        if level == 0.0 {
            return Ok(Self { noise: None, ..self });
        }
        let unknown = || bad_input!("the noise is a share of ‖y0 − y⋆‖, and no fixed point is known");
        let radius = self.radius().ok_or_else(unknown)?;
        let replaces_stored = matches!(self.noise, Some(Noise::Stored(_)));
        Ok(Self { noise: Some(Noise::Seeded { level, length: level * radius, seed, replaces_stored }), ..self })
    }

    /// R = ‖y_0 − y⋆‖, if a fixed point is known, or else a point of least residual.
    pub fn radius(&self) -> Option<f64> {
        let solution = self.fixed_point.as_ref().or(self.displacement.as_ref().map(|least| &least.point));
        solution.map(|solution| distance(self.start.view(), solution.view()))
    }

    /// Whether the Lipschitz constant is above 1 by more than rounding.
    pub fn is_expansive(&self) -> bool {
        self.lipschitz > 1.0 + samples::TOLERANCE
    }
}

/// The rotation of the plane by `angle`, times `scale`.
fn turning(angle: f64, scale: f64) -> impl Fn([f64; 2]) -> [f64; 2] {
    // sin π is not zero in f64.
    let sin = if angle == std::f64::consts::PI { 0.0 } else { scale * angle.sin() };
    let cos = scale * angle.cos();
    move |[x, y]| [cos * x - sin * y, sin * x + cos * y]
}
