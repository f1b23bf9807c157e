//! The weight of one inequality, named as the paper names it.

/// The weight of the slack s_{k,j} in a proof of the upper bound.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Multiplier<T = f64> {
    /// The later point, from 1 to N.
    pub k: usize,
    /// The earlier point, with 0 for the fixed point.
    pub j: usize,
    /// Which of the class's inequalities it is, from 0.
    pub inequality: usize,
    /// The weight.
    pub value: T,
}
