//! The tuned constants of the route from a statement to its bounds. None of them bears on whether a bound is true.

pub struct RouteSettings {
    /// A text with no more samples than this starts at the centre, which costs little there. Its frame takes in every
    /// inequality, and has a rescue where they are nearly all tight.
    pub most_samples_from_centre: usize,
    /// Up to this N, Clarabel answers within a few hundredths of a second.
    pub clarabel_first_n: usize,
    /// Up to this N, Clarabel is worth a second opinion on a known run. Beyond, it takes minutes.
    pub clarabel_second_n: usize,
    /// The same for the centre, in coordinates. Its rows are dense, and a function has twice as many.
    pub clarabel_second_size: usize,
    /// Clarabel's cost, in dense factorisations of the order of its inequalities, as measured.
    pub clarabel_cost: f64,

    /// One change of a known run's basis stretches by at most this much, so that the identity survives beside it in `f64`.
    pub most_stretch: f64,
    /// Each such change covers five powers of ten, so this many cover the whole range of lengths.
    pub most_enlargements: usize,
    /// A missed solve whose Gram matrix is this much larger than the identity is tried again in a basis that fits it.
    pub poor_scaling: f64,
    /// Each such try costs a whole solve.
    pub most_rescalings: usize,

    /// Each change of frame towards the centre covers six powers of ten, so this many cover the range of floats.
    pub most_frames: usize,
    /// A face is sought in what this many first frames show. Later ones have lost the lengths that shrink.
    pub frames_for_faces: usize,
    /// The laws between samples that are this near fix the scales of a frame, so they are solved for first.
    pub neighbours: usize,
    /// That pays only if they are fewer than all laws by this factor.
    pub neighbours_saving: usize,
    /// A measure counts as positive at a point if it is this share of its terms, far above their rounding.
    pub clearly_positive: f64,
    /// A shifted value is at least half the shift, and its gap is judged without that. So its solve gets this share of the tolerance.
    pub shifted_tolerance: f64,
    /// For a solve that must succeed if it can.
    pub full_search: SearchLimits,
    /// It still follows lengths as far apart as floats can hold them in one sum.
    pub medium_search: SearchLimits,
    /// For a solve that has a cheaper stand-in.
    pub short_search: SearchLimits,
}

/// How long a centre is sought where the feasible set seems to have no interior, or no end.
#[derive(Clone, Copy)]
pub struct SearchLimits {
    /// The same lengths then shrink or grow in every frame. The search gives up after this many such frames, though a
    /// badly scaled problem looks the same.
    pub most_alike: usize,
    /// The most words of fractions that are spent on making one guess of a ray or a face exact. A million take a few seconds.
    pub most_work: usize,
}

pub const ROUTE: RouteSettings = RouteSettings {
    most_samples_from_centre: 40,
    clarabel_first_n: 15,
    clarabel_second_n: 40,
    clarabel_second_size: 30,
    clarabel_cost: 600.0,
    most_stretch: 1e5,
    most_enlargements: 16,
    poor_scaling: 1e3,
    most_rescalings: 4,
    most_frames: 48,
    frames_for_faces: 6,
    neighbours: 2,
    neighbours_saving: 3,
    clearly_positive: 1e-6,
    shifted_tolerance: 0.25,
    full_search: SearchLimits { most_alike: usize::MAX, most_work: 10_000_000 },
    medium_search: SearchLimits { most_alike: 6, most_work: 300_000 },
    short_search: SearchLimits { most_alike: 3, most_work: 30_000 },
};
