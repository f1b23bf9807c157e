//! The tuned constants of the solver in long floats. What it finds is only a guess, which is then checked exactly.

pub struct LongSettings {
    /// R. It is large, so that it decides only where nothing else does.
    pub reach: f64,
    /// The Newton matrix has a condition of (‖x‖/ε)², so quick floats go no deeper than this,
    pub quick_depth: f64,
    /// and long ones no deeper than this.
    pub most_depth: f64,

    /// An x that is longer than this is taken for none at all.
    pub most_length: f64,
    /// A point that is this many times ε inside every block needs no more depth.
    pub well_inside: f64,
    /// The gain is found to this share of itself.
    pub gap: f64,
    /// A path takes a few dozen. This only ends one that creeps.
    pub most_iterations: usize,
    /// A step that is a smaller share of the way than this means that rounding has ended the path.
    pub least_step: f64,
}

pub const LONG: LongSettings = LongSettings {
    reach: 1e4,
    quick_depth: 1e-11,
    most_depth: 1e-31,
    most_length: 1e9,
    well_inside: 1e4,
    gap: 2e-5,
    most_iterations: 200,
    least_step: 1e-4,
};
