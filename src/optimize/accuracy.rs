//! How accurate a solve must be for a search to use it.

use crate::Error;

/// A tenth of the default tolerance, so that the last steps see gains as small as a report shows.
pub(super) const FINEST_TOLERANCE: f64 = 1e-8;
/// A solve counts if its gap is within this many times its tolerance.
pub(super) const LENIENCE: f64 = 30.0;

pub(super) fn unsolved() -> Error {
    numerical!("the method diverges too far, or its SDP was not solved")
}
