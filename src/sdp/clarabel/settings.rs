//! The tuned constants of the solves on Clarabel.

crate::sdp::settings::settings! { pub const CLARABEL = ClarabelSettings {
    /// Clarabel's own tests measure other residuals than ours, and must be this much tighter.
    tolerance_margin: f64 = 1e-4,
    /// At Clarabel's default of 1e-8, optimal methods at N = 50 stall short of our tolerance.
    regularisation: f64 = 1e-7,
    /// Some other problems stall at that, and not at this.
    last_regularisation: f64 = 1e-9,
    /// The scaled basis makes the constraints dense, which costs Clarabel ten times as much at this size.
    dense_retry_size: usize = 31,

    /// From this order of its dense block on, Clarabel's factorisation gains from threads.
    threaded_order: usize = 200,
    /// For a conic program, whose answer nothing checks. It is a tenth of Clarabel's default.
    conic_tolerance: f64 = 1e-9,
    /// Whether it scales the problem, and its regularisation. Problems with no interior often stall at the first, its default.
    attempts: [(bool, f64); 3] = [(true, 1e-8), (false, 1e-7), (true, 1e-6)],
    /// An answer has converged if its gap and its residuals are below this.
    converged: f64 = 1e-4,
    /// It is clean if its residuals, times the size of what they multiply, are below this.
    clean: f64 = 1e-6,
}}
