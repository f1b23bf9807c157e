//! Runs a loop on symbols, to learn its H-matrix.

use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::Arc;

use super::HMatrix;
use crate::exact::{Accuracy, MAX_BITS, Number, bits, from_f64, round_to_digits};
use crate::language::{WEIGHT_TOLERANCE, unbalanced};
use crate::{Rational, Result, cancel, memory, to_f64};

/// An exact H-matrix may take 256 MB. Schedules with growing denominators reach that before the limit on N.
const MAX_MATRIX_BITS: usize = 1 << 31;
/// Weights in single precision may miss by this much more for each evaluation.
const SINGLE_TOLERANCE: f64 = 2.0 * f32::EPSILON as f64;
/// The entries of an H-matrix that is not exact keep this many digits.
const ROUNDED_DIGITS: usize = 20;

/// A number that scales a [`Point`]: an integer, a [`Rational`] or a float.
///
/// A float within rounding of a simple fraction is taken as that fraction, and the verdict then allows for rounding.
#[derive(Debug, Clone)]
pub struct Weight {
    number: Option<Number>,
    is_single: bool,
}

impl Weight {
    /// A float of single precision, whose coarser rounding is allowed for.
    pub fn single(value: f32) -> Self {
        Self { number: Number::from_single(value), is_single: true }
    }
}

impl From<f64> for Weight {
    fn from(value: f64) -> Self {
        Self { number: Number::from_float(value), is_single: false }
    }
}

macro_rules! exact_weights {
    ($($kind:ty),*) => {$(
        impl From<$kind> for Weight {
            fn from(value: $kind) -> Self {
                Self { number: Some(Rational::from(value).into()), is_single: false }
            }
        }
    )*};
}
exact_weights!(i32, i64, usize, Rational);

/// A combination of the start y_0 and the residuals so far. Points add, subtract, and scale by a [`Weight`].
///
/// A slip, such as a division by zero, is kept in the point, and is an error once the point is used.
#[derive(Debug, Clone)]
pub struct Point {
    tracer: Arc<()>,
    /// The weight of y_0, then those of the residuals, without trailing zeros.
    weights: Vec<Rational>,
    accuracy: Accuracy,
    /// Whether a weight of single precision went into it.
    is_single: bool,
    slip: Option<&'static str>,
}

impl Point {
    fn exact(tracer: &Arc<()>, weights: Vec<Rational>) -> Self {
        Self { tracer: tracer.clone(), weights, accuracy: Accuracy::Exact, is_single: false, slip: None }
    }

    pub(super) fn add_multiple(mut self, factor: &Number, other: &Self) -> Self {
        let accuracy = self.accuracy.max(factor.accuracy).max(other.accuracy);
        self.weights.resize(self.weights.len().max(other.weights.len()), Rational::ZERO);
        for (weight, theirs) in self.weights.iter_mut().zip(&other.weights).filter(|(_, theirs)| !theirs.is_zero()) {
            let term = if factor.value.is_one() { theirs.clone() } else { &factor.value * theirs };
            *weight = if weight.is_zero() { accuracy.fit(term) } else { accuracy.add(weight, &term) };
        }
        while self.weights.pop_if(|weight| weight.is_zero()).is_some() {}
        let is_foreign = !Arc::ptr_eq(&self.tracer, &other.tracer);
        let slip = self.slip.or(other.slip).or(is_foreign.then_some("the points come from two different tracers"));
        Self { accuracy, slip, is_single: self.is_single || other.is_single, ..self }
    }

    pub(super) fn require_size(&self) -> Result<()> {
        if self.weights.iter().any(|weight| bits(weight) > MAX_BITS) {
            return Err(too_large!("a point's weights grow past {MAX_BITS} bits; use fewer steps or simpler numbers"));
        }
        Ok(())
    }

    pub(super) fn zero_like(&self) -> Self {
        Self::exact(&self.tracer, Vec::new())
    }

    fn scaled(&self, Weight { number, is_single }: Weight, slip: &'static str) -> Self {
        match number {
            Some(factor) => Self { is_single, ..self.zero_like() }.add_multiple(&factor, self),
            None => Self { slip: Some(slip), ..self.clone() },
        }
    }

    fn residual_weights(&self) -> &[Rational] {
        self.weights.get(1..).unwrap_or_default()
    }
}

macro_rules! sums {
    ($($operation:ident $function:ident $sign:ident),*) => {$(
        impl<P: std::borrow::Borrow<Point>> $operation<P> for Point {
            type Output = Point;
            fn $function(self, other: P) -> Point {
                self.add_multiple(&Rational::$sign.into(), other.borrow())
            }
        }

        impl<P: std::borrow::Borrow<Point>> $operation<P> for &Point {
            type Output = Point;
            fn $function(self, other: P) -> Point {
                self.clone().$function(other)
            }
        }
    )*};
}
sums!(Add add ONE, Sub sub NEG_ONE);

macro_rules! multiples {
    ($($point:ty),*) => {$(
        impl<W: Into<Weight>> Mul<W> for $point {
            type Output = Point;
            fn mul(self, factor: W) -> Point {
                self.scaled(factor.into(), "a weight is infinite or not a number")
            }
        }

        impl<W: Into<Weight>> Div<W> for $point {
            type Output = Point;
            fn div(self, divisor: W) -> Point {
                let Weight { number, is_single } = divisor.into();
                let divisor = number.filter(|divisor| !divisor.value.is_zero());
                let number = divisor.map(|divisor| Number::from(Rational::ONE).divide(&divisor));
                self.scaled(Weight { number, is_single }, "a point is divided by zero, or by a number that is not finite")
            }
        }

        impl Neg for $point {
            type Output = Point;
            fn neg(self) -> Point {
                self * -1
            }
        }
    )*};
}
multiples!(Point, &Point);

/// Records the points at which a loop evaluates T, and gives the loop's exact H-matrix.
///
/// ```
/// use pep_run::method::{Method, Tracer};
/// let mut tracer = Tracer::new();
/// let start = tracer.start();
/// let mut y = start.clone();
/// for k in 0..9 {
///     y = (&start + tracer.image(&y)? * (k + 1)) / (k + 2);
/// }
/// assert_eq!(tracer.finish("mine", &y)?.h_matrix()?, Method::named("ohm", 10)?.h_matrix()?);
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Tracer {
    identity: Arc<()>,
    evaluated: Vec<Point>,
    calls: Vec<usize>,
    total_bits: usize,
    /// N, if it is known in advance, so that a matrix too large is refused before most of the work.
    expected: usize,
}

impl Tracer {
    /// A tracer that has evaluated nothing.
    pub fn new() -> Self {
        Self::default()
    }

    pub(super) fn expecting(n: usize) -> Self {
        Self { expected: n, ..Self::default() }
    }

    /// The starting point y_0.
    pub fn start(&self) -> Point {
        Point::exact(&self.identity, vec![Rational::ONE])
    }

    /// T(`point`). Two calls on one point are one evaluation. The point's weights must sum to 1.
    pub fn image(&mut self, point: &Point) -> Result<Point> {
        Ok(point - self.residual(point)?)
    }

    /// A(`point`) = `point` − T(`point`).
    pub fn residual(&mut self, point: &Point) -> Result<Point> {
        let count = self.evaluated.len();
        self.require_point(point).map_err(|error| error.at(format!("evaluation {} of T", count + 1)))?;
        let earlier = self.evaluated.iter().rposition(|earlier| earlier.residual_weights() == point.residual_weights());
        if earlier.is_none() {
            self.record(point)?;
        }
        self.calls.push(earlier.unwrap_or(count));
        Ok(self.residual_of(earlier.unwrap_or(count)))
    }

    /// For each call of T or A so far, which point of the method it was made on, from 0.
    pub fn calls(&self) -> &[usize] {
        &self.calls
    }

    /// The point that a loop on real arrays has reached. `weights` has its weight of y_0, and then that of each call's
    /// residual. They carry the rounding of the whole loop, which is that of `f32` if `is_single`.
    pub fn measured(&self, weights: &[f64], is_single: bool) -> Point {
        let binary: Option<Vec<Rational>> = weights.iter().copied().map(from_f64).collect();
        let Some(binary) = binary.filter(|binary| binary.len() <= self.calls.len() + 1) else {
            return Point { slip: Some("a weight is not finite, or belongs to no call"), ..self.start() };
        };
        let guessed: Option<Vec<Number>> =
            binary.iter().map(|weight| Number::guessed(weight, 8 + weights.len())).collect();
        let accuracy = if guessed.is_some() && !is_single { Accuracy::Guessed } else { Accuracy::Rounded };
        let mut row = vec![Rational::ZERO; self.evaluated.len() + 1];
        let places = [0].into_iter().chain(self.calls.iter().map(|index| index + 1));
        let values = guessed.map_or(binary, |numbers| numbers.into_iter().map(|number| number.value).collect());
        places.zip(values).for_each(|(place, weight)| row[place] += weight);
        while row.pop_if(|weight| weight.is_zero()).is_some() {}
        Point { weights: row, accuracy, is_single, ..self.start() }
    }

    /// The matrix of the loop that returns `output`, and whether a weight had single precision.
    pub(super) fn ending_in(mut self, output: &Point) -> Result<((HMatrix, Accuracy), bool)> {
        self.require_point(output).map_err(|error| error.at("the output"))?;
        if self.evaluated.last().is_none_or(|last| last.residual_weights() != output.residual_weights()) {
            self.record(output)?;
        }
        let is_single = self.evaluated.iter().any(|point| point.is_single);
        Ok((self.into_matrix(), is_single))
    }

    fn require_point(&self, point: &Point) -> Result<()> {
        let total = point.weights.first().cloned().unwrap_or_default();
        let size = || point.weights.iter().map(|weight| to_f64(weight).abs()).fold(1.0, f64::max);
        let tolerance =
            if point.is_single { SINGLE_TOLERANCE * (self.calls.len() + 1) as f64 } else { WEIGHT_TOLERANCE };
        let is_rounding = || point.accuracy != Accuracy::Exact && (to_f64(&total) - 1.0).abs() <= tolerance * size();
        if let Some(slip) = point.slip {
            Err(bad_input!("{slip}"))
        } else if !Arc::ptr_eq(&self.identity, &point.tracer) {
            Err(bad_input!("the point comes from another tracer"))
        } else if total.is_one() || is_rounding() {
            Ok(())
        } else {
            Err(bad_input!("{}", unbalanced(Some("the point"), to_f64(&total))))
        }
    }

    /// Makes `point` the next of the H-matrix, even if it repeats one.
    pub(super) fn record(&mut self, point: &Point) -> Result<()> {
        cancel::checkpoint();
        let count = self.evaluated.len() + 1;
        HMatrix::require_size(count)?;
        // Later rows are seldom smaller.
        let row_bits: usize = point.weights.iter().map(bits).sum();
        self.total_bits += row_bits;
        let foreseen = self.total_bits + row_bits * self.expected.saturating_sub(count);
        if foreseen > MAX_MATRIX_BITS {
            return Err(too_large!(
                "the exact H-matrix would take over {} MB; use a smaller N or simpler parameters",
                MAX_MATRIX_BITS >> 23
            ));
        } else if count.is_power_of_two() {
            // The matrix is copied a few times on its way to a verdict.
            memory::require(3.0 * (24 * self.expected.max(count).pow(2) + foreseen / 8) as f64, "the exact H-matrix")?;
        }
        self.evaluated.push(point.clone());
        Ok(())
    }

    /// The residual of the evaluation with this index, from 0.
    pub(super) fn residual_of(&self, index: usize) -> Point {
        let mut weights = vec![Rational::ZERO; index + 2];
        weights[index + 1] = Rational::ONE;
        Point { weights, ..self.start() }
    }

    pub(super) fn evaluations(&self) -> usize {
        self.evaluated.len()
    }

    pub(super) fn into_matrix(self) -> (HMatrix, Accuracy) {
        let accuracy = self.evaluated.iter().map(|point| point.accuracy).max().unwrap_or_default();
        let weight = |k: usize, j: usize| self.evaluated[k].weights.get(j).unwrap_or(&Rational::ZERO).clone();
        let entry = |k: usize, j: usize| match accuracy.add(&weight(k - 1, j), &-weight(k, j)) {
            step if accuracy == Accuracy::Rounded => round_to_digits(&step, ROUNDED_DIGITS),
            step => step,
        };
        (HMatrix::from_fn(self.evaluated.len(), entry), accuracy)
    }
}
