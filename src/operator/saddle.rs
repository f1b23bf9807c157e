//! The bilinear saddle problem min_x max_y xᵀM y, whose operator A(x, y) = (M y, −Mᵀx) is monotone.

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut1, s};
use rand::rngs::ChaCha8Rng;

use super::Instance;
use super::dense::{gaussian, orthonormal_columns};

#[derive(Clone)]
pub(super) struct Saddle {
    /// The singular vectors and values of M.
    sides: [Array2<f64>; 2],
    values: Array1<f64>,
    pub norm: f64,
    pub start: Array1<f64>,
}

impl Saddle {
    /// M has this order, random singular vectors, and singular values evenly spaced up to `norm`.
    pub fn new(order: usize, norm: f64, rng: &mut ChaCha8Rng) -> Self {
        let sides = [(); 2].map(|()| orthonormal_columns(order, order, rng));
        let (values, start) = ((1..=order).map(|i| norm * i as f64 / order as f64).collect(), gaussian(2 * order, rng));
        Self { sides, values, norm, start: &start / start.dot(&start).sqrt() }
    }

    /// (I − step·A) `point`, or (I + step·A)⁻¹ `point`.
    pub fn step(&self, point: ArrayView1<f64>, mut image: ArrayViewMut1<f64>, step: f64, is_resolvent: bool) {
        let ([left, right], order, values) = (&self.sides, self.values.len(), &self.values * step);
        let shrink = values.mapv(|value| if is_resolvent { 1.0 / (1.0 + value * value) } else { 1.0 });
        let (x, y) = (point.slice(s![..order]).dot(left), point.slice(s![order..]).dot(right));
        image.slice_mut(s![..order]).assign(&left.dot(&((&x - &values * &y) * &shrink)));
        image.slice_mut(s![order..]).assign(&right.dot(&((&y + &values * &x) * &shrink)));
    }

    /// T = I − A, or the resolvent of A.
    pub fn instance(self, is_resolvent: bool) -> Instance {
        let (start, lipschitz) = (self.start.clone(), if is_resolvent { 1.0 } else { self.norm.hypot(1.0) });
        let zero = Array1::zeros(start.len());
        let instance = Instance::of(move |point, image| self.step(point, image, 1.0, is_resolvent), start, Some(zero));
        Instance { lipschitz, is_monotone: true, ..instance }
    }
}
