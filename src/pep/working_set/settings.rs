//! The tuned constants of the working set. They decide how long a solve takes, and never whether a bound is true.
//!
//! The *padding* of a violated pair is the multiple of the identity that the iterate would need to meet it.

pub struct WorkingSetSettings {
    /// An iterate shows which pairs matter from this gap on, once it nearly meets those that it has.
    pub first_test_gap: f64,
    /// With many points it takes longer: above this gap over their number, thousands of pairs are violated that soon mend.
    pub first_test_gap_by_points: f64,
    /// Padding within this multiple of the solver's aim is well within the tolerance, and may stay.
    pub harmless_aims: f64,
    /// An iterate is far off, and a fresh start is quicker than going on, if it violates this many pairs a point…
    pub far_pairs_a_point: usize,
    /// …and one of them by this much padding.
    pub far_padding: f64,

    /// A few violations often vanish as the gap shrinks, so they are not added for this many tests…
    pub tests_for_few: usize,
    /// …or until the gap has shrunk by this factor.
    pub gap_factor_for_few: f64,
    /// An iterate that is far off may only be off centre while its padding is within this multiple of the gap.
    pub padding_over_gap_for_far: f64,
    /// Padding that keeps more than this share of itself from one test to the next is not shrinking, whatever the gap does.
    pub most_kept_padding: f64,

    /// Pairs whose padding is above this share of the harmless would soon be harmful, so they may be added too.
    pub least_added_padding: f64,
    /// Each fresh start costs a whole solve, so each point then adds a pair on either side for this many that it has.
    pub pairs_for_each_added: usize,

    /// Steps shorter than this foretell more of them, so they count for more than they cost…
    pub short_step: f64,
    /// …unless the gap is below this, where they are usual.
    pub short_step_gap: f64,
    /// If each pair has one inequality, a set that settles the problem is about ten times as quick as all pairs, and often
    /// does so after short steps.
    pub with_one_inequality: Risk,
    /// If it has more, that is three times, and seldom.
    pub with_more_inequalities: Risk,
    /// A proof is shorter from few pairs, so its working set goes on as if all pairs cost this many times as much.
    pub preference_for_few: f64,
    /// Where the whole SDP does not fit, a set stops at this many pairs a point: more have not been seen to settle it.
    pub most_pairs_a_point: usize,
}

/// How much is spent on a working set that may yet have to give way to all pairs.
#[derive(Clone, Copy)]
pub struct Risk {
    /// As a share of the cost of solving with all pairs.
    pub share: f64,
    /// No step counts as shorter than this share of a short step.
    pub slowest_pace: f64,
}

pub const WORKING_SET: WorkingSetSettings = WorkingSetSettings {
    first_test_gap: 1e-2,
    first_test_gap_by_points: 2.0,
    harmless_aims: 5.0,
    far_pairs_a_point: 3,
    far_padding: 0.1,
    tests_for_few: 8,
    gap_factor_for_few: 0.01,
    padding_over_gap_for_far: 1e3,
    most_kept_padding: 0.9,
    least_added_padding: 0.1,
    pairs_for_each_added: 4,
    short_step: 0.5,
    short_step_gap: 1e-4,
    with_one_inequality: Risk { share: 0.6, slowest_pace: 0.6 },
    with_more_inequalities: Risk { share: 0.25, slowest_pace: 0.1 },
    preference_for_few: 10.0,
    most_pairs_a_point: 40,
};
