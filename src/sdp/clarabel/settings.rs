//! The tuned constants of the solves on Clarabel.

pub struct ClarabelSettings {
    /// Clarabel's own tests measure other residuals than ours, and must be this much tighter.
    pub tolerance_margin: f64,
    /// At Clarabel's default of 1e-8, optimal methods at N = 50 stall short of our tolerance.
    pub regularisation: f64,
    /// Some other problems stall at that, and not at this.
    pub last_regularisation: f64,
    /// The scaled basis makes the constraints dense, which costs Clarabel ten times as much at this size.
    pub dense_retry_size: usize,

    /// From this order of its dense block on, Clarabel's factorisation gains from threads.
    pub threaded_order: usize,
    /// For a conic program, whose answer nothing checks. It is a tenth of Clarabel's default.
    pub conic_tolerance: f64,
    /// Whether it scales the problem, and its regularisation. Problems with no interior often stall at the first, its default.
    pub attempts: [(bool, f64); 3],
    /// An answer has converged if its gap and its residuals are below this.
    pub converged: f64,
    /// It is clean if its residuals, times the size of what they multiply, are below this.
    pub clean: f64,
}

pub const CLARABEL: ClarabelSettings = ClarabelSettings {
    tolerance_margin: 1e-4,
    regularisation: 1e-7,
    last_regularisation: 1e-9,
    dense_retry_size: 31,
    threaded_order: 200,
    conic_tolerance: 1e-9,
    attempts: [(true, 1e-8), (false, 1e-7), (true, 1e-6)],
    converged: 1e-4,
    clean: 1e-6,
};
