//! The points of a simulation: vectors that are used again once nothing refers to them.

use std::rc::Rc;

use ndarray::{ArrayView1, ArrayViewMut1};

use crate::language::{Arithmetic, Space};
use crate::operator::Noise;
use crate::{Result, memory};

/// A recursion that holds more vectors than this at once gets new ones.
const POOL_SIZE: usize = 64;
const LANES: usize = 8;

pub(super) type Vector = Rc<Vec<f64>>;
pub(crate) type Observer<'a> = &'a mut dyn FnMut(ArrayView1<f64>, ArrayView1<f64>);
type Apply<'a> = &'a dyn Fn(ArrayView1<f64>, ArrayViewMut1<f64>) -> Result<()>;

pub(super) struct Vectors<'a> {
    apply: Apply<'a>,
    observe: Observer<'a>,
    pub noise: Option<&'a Noise>,
    evaluations: usize,
    pub start: Vector,
    pub residuals: Vec<f64>,
    records: bool,
    pub has_overflowed: bool,
    pool: Vec<Vector>,
    allocated: usize,
}

impl<'a> Vectors<'a> {
    /// `n` is the number of residuals to record, if any.
    pub fn new(apply: Apply<'a>, observe: Observer<'a>, start: Vec<f64>, n: Option<usize>) -> Self {
        Self {
            apply,
            observe,
            noise: None,
            evaluations: 0,
            start: start.into(),
            residuals: Vec::with_capacity(n.unwrap_or(0)),
            records: n.is_some(),
            has_overflowed: false,
            pool: Vec::new(),
            allocated: 0,
        }
    }

    /// A vector that `fill` overwrites.
    fn filled(&mut self, fill: impl FnOnce(&mut [f64]) -> Result<()>) -> Result<Vector> {
        let place = match self.pool.iter().position(|vector| Rc::strong_count(vector) == 1) {
            Some(place) => place,
            None => {
                self.allocated += 1;
                if self.allocated.is_power_of_two() {
                    let bytes = 8.0 * (self.allocated * self.start.len()) as f64;
                    memory::require(bytes, "the recursion's earlier points")?;
                }
                if self.pool.len() == POOL_SIZE {
                    self.pool.remove(0);
                }
                self.pool.push(vec![0.0; self.start.len()].into());
                self.pool.len() - 1
            }
        };
        fill(Rc::<Vec<f64>>::make_mut(&mut self.pool[place]))?;
        Ok(self.pool[place].clone())
    }

    pub fn combination<'v>(&mut self, mut terms: impl Iterator<Item = (f64, &'v Vector)>) -> Result<Vector> {
        self.filled(|sum| {
            // Two terms a pass halve the traffic to memory.
            match (terms.next(), terms.next()) {
                (Some((a, x)), Some((b, y))) => {
                    sum.iter_mut().zip(x.iter().zip(y.iter())).for_each(|(sum, (x, y))| *sum = a * x + b * y)
                }
                (Some((a, x)), None) => sum.iter_mut().zip(x.iter()).for_each(|(sum, x)| *sum = a * x),
                _ => sum.fill(0.0),
            }
            terms.for_each(|(a, x)| sum.iter_mut().zip(x.iter()).for_each(|(sum, x)| *sum += a * x));
            Ok(())
        })
    }

    /// T(`point`) as the method sees it. `repeats` is the index of an earlier evaluation of the same point.
    /// It is an error, to stop the run, if a new point's residual overflows.
    pub fn evaluate(&mut self, point: &Vector, repeats: Option<usize>) -> Result<Vector> {
        let apply = self.apply;
        let image = self.filled(|image| apply(ArrayView1::from(&point[..]), ArrayViewMut1::from(image)))?;
        let index = repeats.unwrap_or(self.evaluations);
        if repeats.is_none() {
            self.evaluations += 1;
            (self.observe)(ArrayView1::from(&point[..]), ArrayView1::from(&image[..]));
            match self.records.then(|| squared_distance(point, &image)) {
                Some(residual) if !residual.is_finite() => {
                    self.has_overflowed = true;
                    return Err(numerical!("the run overflows"));
                }
                residual => self.residuals.extend(residual),
            }
        }
        let Some(noise) = self.noise else { return Ok(image) };
        self.filled(|seen| {
            seen.copy_from_slice(&image);
            noise.disturb(index, seen);
            Ok(())
        })
    }
}

fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    // Independent partial sums let the compiler vectorise.
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (x, y) in a_blocks.iter().zip(b_blocks) {
        (0..LANES).for_each(|lane| sums[lane] += (x[lane] - y[lane]).powi(2));
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(x, y)| (x - y).powi(2)).sum::<f64>()
}

impl<T: Arithmetic> Space<T> for Vectors<'_> {
    type Vector = Vector;
    const IS_TRUSTING: bool = true;

    fn start(&mut self) -> Vector {
        self.start.clone()
    }

    fn combine<'a>(&mut self, terms: impl Iterator<Item = (&'a T, &'a Vector)>) -> Result<Vector>
    where
        T: 'a,
    {
        self.combination(terms.map(|(weight, vector)| (weight.float(), vector)))
    }

    fn image(&mut self, point: &Vector, repeats: Option<usize>) -> Result<Vector> {
        self.evaluate(point, repeats)
    }
}
