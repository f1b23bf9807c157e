//! The tuned constants of the working set. They decide how long a solve takes, and never whether a bound is true.
//!
//! The *padding* of a violated pair is the multiple of the identity that the iterate would need to meet it.

crate::sdp::settings::settings! { pub const WORKING_SET = WorkingSetSettings {
    /// An iterate shows which pairs matter from this gap on, once it nearly meets those that it has.
    first_test_gap: f64 = 1e-2,
    /// With many points it takes longer: above this gap over their number, thousands of pairs are violated that soon mend.
    first_test_gap_by_points: f64 = 2.0,
    /// Padding within this multiple of the solver's aim is well within the tolerance, and may stay.
    harmless_aims: f64 = 5.0,
    /// An iterate is far off, and a fresh start is quicker than going on, if it violates this many pairs a point…
    far_pairs_a_point: usize = 3,
    /// …and one of them by this much padding.
    far_padding: f64 = 0.1,

    /// A few violations often vanish as the gap shrinks, so they are not added for this many tests…
    tests_for_few: usize = 8,
    /// …or until the gap has shrunk by this factor.
    gap_factor_for_few: f64 = 0.01,
    /// An iterate that is far off may only be off centre while its padding is within this multiple of the gap.
    padding_over_gap_for_far: f64 = 1e3,
    /// Padding that keeps more than this share of itself from one test to the next is not shrinking, whatever the gap does.
    most_kept_padding: f64 = 0.9,

    /// Pairs whose padding is above this share of the harmless would soon be harmful, so they may be added too.
    least_added_padding: f64 = 0.1,
    /// Each fresh start costs a whole solve, so each point then adds a pair on either side for this many that it has.
    pairs_for_each_added: usize = 4,

    /// Steps shorter than this foretell more of them, so they count for more than they cost…
    short_step: f64 = 0.5,
    /// …unless the gap is below this, where they are usual.
    short_step_gap: f64 = 1e-4,
    /// If each pair has one inequality, a set that settles the problem is about ten times as quick as all pairs, and often
    /// does so after short steps.
    with_one_inequality: Risk = Risk { share: 0.6, slowest_pace: 0.6 },
    /// If it has more, that is three times, and seldom.
    with_more_inequalities: Risk = Risk { share: 0.25, slowest_pace: 0.1 },
    /// A proof is shorter from few pairs, so its working set goes on as if all pairs cost this many times as much.
    preference_for_few: f64 = 10.0,
    /// Where the whole SDP does not fit, a set stops at this many pairs a point: more have not been seen to settle it.
    most_pairs_a_point: usize = 40,
}}

/// How much is spent on a working set that may yet have to give way to all pairs.
#[derive(Clone, Copy)]
pub struct Risk {
    /// As a share of the cost of solving with all pairs.
    pub share: f64,
    /// No step counts as shorter than this share of a short step.
    pub slowest_pace: f64,
}
