//! An operator on the whole space from finitely many values.

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1};

use super::samples::{MAX_ENTRY, TOLERANCE};
use super::{Instance, Noise, Operator, Samples, distance, kirszbraun, turning};
use crate::class::Class;
use crate::{Error, Rational, Result, to_f64};

/// An operator of a class that takes given points to given images.
///
/// Where the class is not one disc, the samples may have no extension: see [`is_extended`](Self::is_extended).
#[derive(Debug, Clone, PartialEq)]
pub struct SampledOperator {
    pub(crate) samples: Samples,
    class: Class,
    lipschitz: Rational,
    pub(crate) extension: Extension,
    pub(crate) noise: Option<Noise>,
}

/// What the operator does away from its samples.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Extension {
    Kirszbraun,
    /// The scaled rotation about y⋆ that the samples come from. Kirszbraun's extension agrees with it only between them.
    Rotation {
        angle: f64,
        scale: f64,
    },
    /// The nearest sample's image, pulled towards y⋆ as far as the class needs.
    Nearest,
    None,
}

impl Extension {
    pub fn of(class: &Class) -> Self {
        match class.inequalities() {
            [only] if class.has_fixed_point() && only.is_for_all_pairs() => Self::Kirszbraun,
            [_] if class.has_fixed_point() => Self::Nearest,
            _ => Self::None,
        }
    }
}

impl SampledOperator {
    /// The operator that takes each row of `points` to that row of `images`. The rows `start` and
    /// `fixed_point` are y_0 and y⋆. Samples that are not `lipschitz`-Lipschitz to 1e-9 are refused.
    pub fn new(
        points: Array2<f64>,
        images: Array2<f64>,
        lipschitz: Rational,
        start: usize,
        fixed_point: usize,
    ) -> Result<Self> {
        Self::of(Samples { start, fixed_point, ..Samples::new(points, images) }, &Class::lipschitz(lipschitz)?)
    }

    pub(crate) fn of(samples: Samples, class: &Class) -> Result<Self> {
        samples.require_in(class)?;
        let (lipschitz, extension) = (class.lipschitz_bound(), Extension::of(class));
        Ok(Self { samples, class: class.clone(), lipschitz, extension, noise: None })
    }

    /// The same samples, extended by the scaled rotation that they come from.
    pub(crate) fn into_rotation(self, angle: f64, scale: f64) -> Result<Self> {
        let turned = Self { extension: Extension::Rotation { angle, scale }, ..self };
        let mut image = Array1::zeros(2);
        let mut fits = |(point, stored): (ArrayView1<f64>, ArrayView1<f64>)| {
            turned.apply(point, image.view_mut());
            distance(image.view(), stored) <= TOLERANCE * turned.samples.size(point) * scale.max(1.0)
        };
        if turned.points().ncols() != 2
            || !turned.points().rows().into_iter().zip(turned.images().rows()).all(&mut fits)
        {
            refuse!("the samples are not those of a rotation of the plane by the angle {angle}");
        }
        Ok(turned)
    }

    pub(crate) fn with_errors(self, errors: Option<Array2<f64>>) -> Result<Self> {
        let fits = |errors: &Array2<f64>| {
            errors.ncols() == self.points().ncols() && errors.iter().all(|entry| entry.abs() <= MAX_ENTRY)
        };
        match errors.filter(|errors| errors.nrows() > 0) {
            Some(errors) if !fits(&errors) => {
                Err(bad_input!("each error must have the points' dimension, and be within ±1e150"))
            }
            errors => Ok(Self { noise: errors.map(Noise::Stored), ..self }),
        }
    }

    /// The sample points, one a row.
    pub fn points(&self) -> &Array2<f64> {
        &self.samples.points
    }

    /// Their images.
    pub fn images(&self) -> &Array2<f64> {
        &self.samples.images
    }

    /// The worst errors e_1, …, e_{N−1} as rows, if the problem had noise. An [`Instance`] made of this operator has them.
    pub fn errors(&self) -> Option<&Array2<f64>> {
        if let Some(Noise::Stored(errors)) = &self.noise { Some(errors) } else { None }
    }

    /// The class whose inequalities the samples meet.
    pub fn class(&self) -> &Class {
        &self.class
    }

    /// Whether it is defined everywhere. If not, it is only samples, and fails at any other point.
    pub fn is_extended(&self) -> bool {
        self.extension != Extension::None
    }

    /// The Lipschitz constant. For another class, a bound on ‖T y − y⋆‖/‖y − y⋆‖.
    pub fn lipschitz(&self) -> &Rational {
        &self.lipschitz
    }

    /// The starting point y_0.
    pub fn start(&self) -> ArrayView1<'_, f64> {
        self.points().row(self.samples.start)
    }

    /// The fixed point y⋆.
    pub fn fixed_point(&self) -> ArrayView1<'_, f64> {
        self.points().row(self.samples.fixed_point)
    }

    fn image(&self, point: ArrayView1<f64>) -> Result<Array1<f64>> {
        let (samples, centre) = (&self.samples, self.fixed_point());
        let disc = || self.class.region().disc.shift_and_radius();
        match self.extension {
            Extension::Rotation { angle, scale } => {
                Ok(Array1::from_iter(turning(angle, scale)([point[0] - centre[0], point[1] - centre[1]])) + centre)
            }
            Extension::Kirszbraun => Ok(kirszbraun::extend(samples, disc(), point)),
            Extension::Nearest => {
                let ([shift, radius], nearest) = (disc(), samples.nearest(point));
                let turned = &samples.images.row(nearest) - &centre - (&samples.points.row(nearest) - &centre) * shift;
                let share = (radius * distance(point, centre) / turned.dot(&turned).sqrt()).min(1.0);
                Ok(turned * share + (&point - &centre) * shift + centre)
            }
            Extension::None => match samples.nearest(point) {
                nearest if distance(point, samples.points.row(nearest)) <= TOLERANCE * samples.size(point) => {
                    Ok(samples.images.row(nearest).to_owned())
                }
                _ => Err(Error::Operator(format!(
                    "these are only samples of the class {}, not an operator, so only the method that they were made for runs on them",
                    self.class
                ))),
            },
        }
    }
}

impl Operator for SampledOperator {
    fn apply(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>) {
        self.try_apply(point, image.view_mut()).unwrap_or_else(|_| image.fill(f64::NAN));
    }

    fn try_apply(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>) -> Result<()> {
        self.image(point).map(|found| image.assign(&found))
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.points().ncols())
    }
}

impl From<SampledOperator> for Instance {
    fn from(operator: SampledOperator) -> Self {
        let start = operator.start().to_owned();
        let lipschitz = match operator.extension {
            Extension::Rotation { scale, .. } => scale,
            _ => to_f64(&operator.lipschitz),
        };
        let (fixed_point, class) = (Some(operator.fixed_point().to_owned()), Some(operator.class.clone()));
        Self { fixed_point, lipschitz, noise: operator.noise.clone(), class, ..Self::new(operator, start) }
    }
}
