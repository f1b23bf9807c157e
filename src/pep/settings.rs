//! The tuned constants of the route from a statement to its bounds. None of them bears on whether a bound is true.

crate::sdp::settings::settings! { pub const ROUTE = RouteSettings {
    /// A text with no more samples than this starts at the centre, which costs little there. Its frame takes in every
    /// inequality, and has a rescue where they are nearly all tight.
    most_samples_from_centre: usize = 40,
    /// Up to this N, Clarabel answers within a few hundredths of a second.
    clarabel_first_n: usize = 15,
    /// Up to this N, Clarabel is worth a second opinion on a known run. Beyond, it takes minutes.
    clarabel_second_n: usize = 40,
    /// The same for the centre, in coordinates. Its rows are dense, and a function has twice as many.
    clarabel_second_size: usize = 30,
    /// Clarabel's cost, in dense factorisations of the order of its inequalities, as measured.
    clarabel_cost: f64 = 600.0,

    /// One change of a known run's basis stretches by at most this much, so that the identity survives beside it in `f64`.
    /// A text whose rotations make a run longer than this starts at the centre, since a solve from the run would stall.
    most_stretch: f64 = 1e5,
    /// Each such change covers five powers of ten, so this many cover the whole range of lengths.
    most_enlargements: usize = 16,
    /// A missed solve whose Gram matrix is this much larger than the identity is tried again in a basis that fits it.
    poor_scaling: f64 = 1e3,
    /// Each such try costs a whole solve.
    most_rescalings: usize = 4,

    /// Each change of frame towards the centre covers six powers of ten, so this many cover the range of floats.
    most_frames: usize = 48,
    /// A face is sought in what this many first frames show. Later ones have lost the lengths that shrink.
    frames_for_faces: usize = 6,
    /// The laws between samples that are this near fix the scales of a frame, so they are solved for first.
    neighbours: usize = 2,
    /// That pays only if they are fewer than all laws by this factor.
    neighbours_saving: usize = 3,
    /// A measure counts as positive at a point if it is this share of its terms, far above their rounding.
    clearly_positive: f64 = 1e-6,
    /// A shifted value is at least half the shift, and its gap is judged without that. So its solve gets this share of the tolerance.
    shifted_tolerance: f64 = 0.25,
    /// For a solve that must succeed if it can.
    full_search: SearchLimits = SearchLimits { most_alike: usize::MAX, most_work: 10_000_000 },
    /// It still follows lengths as far apart as floats can hold them in one sum.
    medium_search: SearchLimits = SearchLimits { most_alike: 6, most_work: 300_000 },
    /// For a solve that has a cheaper stand-in.
    short_search: SearchLimits = SearchLimits { most_alike: 3, most_work: 30_000 },
}}

/// How long a centre is sought where the feasible set seems to have no interior, or no end.
#[derive(Clone, Copy)]
pub struct SearchLimits {
    /// The same lengths then shrink or grow in every frame. The search gives up after this many such frames, though a
    /// badly scaled problem looks the same.
    pub most_alike: usize,
    /// The most words of fractions that are spent on making one guess of a ray or a face exact. A million take a few seconds.
    pub most_work: usize,
}
