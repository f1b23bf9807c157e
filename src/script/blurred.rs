//! Floats that know how much cancellation they have been through.

use std::ops::{Add, Div, Mul, Sub};

/// A value below this share of its size is what rounding has left of zero.
pub const NOISE: f64 = 1e-13;

#[derive(Debug, Clone, Copy, Default)]
pub struct Blurred {
    pub value: f64,
    /// That of the largest term that went into it. Its error is some roundings of this.
    pub size: f64,
}

impl Blurred {
    pub fn new(value: f64) -> Self {
        Self { value, size: value.abs() }
    }

    pub fn is_noise(self) -> bool {
        self.value.abs() <= NOISE * self.size
    }

    /// From 0 to 1: the share that has not cancelled.
    pub fn clarity(self) -> f64 {
        if self.value == 0.0 { 0.0 } else { self.value.abs() / self.size }
    }
}

impl Add for Blurred {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let value = self.value + other.value;
        Self { value, size: self.size.max(other.size).max(value.abs()) }
    }
}

impl Sub for Blurred {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(Self { value: -other.value, ..other })
    }
}

impl Mul for Blurred {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            size: (self.size * other.value.abs()).max(self.value.abs() * other.size),
        }
    }
}

impl Div for Blurred {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self { value, size: self.size.max(value.abs() * other.size) / other.value.abs() }
    }
}
