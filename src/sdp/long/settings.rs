//! The tuned constants of the solver in long floats. What it finds is only a guess, which is then checked exactly.

crate::sdp::settings::settings! { pub const LONG = LongSettings {
    /// R. It is large, so that it decides only where nothing else does.
    reach: f64 = 1e4,
    /// The Newton matrix has a condition of (‖x‖/ε)², so quick floats go no deeper than this,
    quick_depth: f64 = 1e-11,
    /// and long ones no deeper than this.
    most_depth: f64 = 1e-31,

    /// An x that is longer than this is taken for none at all.
    most_length: f64 = 1e9,
    /// A point that is this many times ε inside every block needs no more depth.
    well_inside: f64 = 1e4,
    /// The gain is found to this share of itself.
    gap: f64 = 2e-5,
    /// A path takes a few dozen. This only ends one that creeps.
    most_iterations: usize = 200,
    /// A step that is a smaller share of the way than this means that rounding has ended the path.
    least_step: f64 = 1e-4,
}}
