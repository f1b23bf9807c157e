//! What a search for the worst operator returns.

use crate::operator::SampledOperator;
use crate::pep::solution::Solution;

/// An operator on which a method does badly, with ‖y_0 − y⋆‖ = 1.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct WorstCase {
    /// The operator, unless it is only samples. Its samples are the fixed point and the method's iterates.
    pub operator: SampledOperator,
    /// The metric that a simulation of the method on `operator` reaches: a lower bound on the worst case.
    pub attained: f64,
    /// The solution of the SDP, if one was solved.
    pub solution: Option<Solution>,
    /// The angle in radians, if the operator is a scaled rotation of the plane.
    pub angle: Option<f64>,
}
