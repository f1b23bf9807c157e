//! Floats that know how much cancellation they have been through.

use std::ops::{Add, Div, Mul, Sub};

use faer::fx128;

/// A value below this share of its size is what rounding has left of zero.
/// That leaves room for the errors of a few hundred operations.
pub const NOISE: f64 = 1e-13;

pub trait Float: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> {
    const ZERO: Self;

    fn magnitude(self) -> f64;
}

impl Float for f64 {
    const ZERO: Self = 0.0;

    fn magnitude(self) -> f64 {
        self.abs()
    }
}

impl Float for fx128 {
    const ZERO: Self = Self::ZERO;

    fn magnitude(self) -> f64 {
        (self.0 + self.1).abs()
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Inexact<T = f64> {
    pub value: T,
    /// That of the largest term that went into it. Its error is some roundings of this.
    pub size: f64,
}

impl<T: Float> Default for Inexact<T> {
    fn default() -> Self {
        Self::new(T::ZERO)
    }
}

impl Inexact {
    pub fn is_noise(self) -> bool {
        self.value.abs() <= NOISE * self.size
    }
}

impl<T: Float> Inexact<T> {
    pub fn new(value: T) -> Self {
        Self { value, size: value.magnitude() }
    }

    /// From 0 to 1: the share that has not cancelled.
    pub fn clarity(self) -> f64 {
        if self.value.magnitude() == 0.0 { 0.0 } else { self.value.magnitude() / self.size }
    }
}

impl<T: Float> Add for Inexact<T> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let value = self.value + other.value;
        Self { value, size: self.size.max(other.size).max(value.magnitude()) }
    }
}

impl<T: Float> Sub for Inexact<T> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(Self { value: T::ZERO - other.value, ..other })
    }
}

impl<T: Float> Mul for Inexact<T> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let size = (self.size * other.value.magnitude()).max(self.value.magnitude() * other.size);
        Self { value: self.value * other.value, size }
    }
}

impl<T: Float> Div for Inexact<T> {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self { value, size: self.size.max(value.magnitude() * other.size) / other.value.magnitude() }
    }
}
