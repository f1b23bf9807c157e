//! The limits and the tuned constants of a scan. A distance is a share of the parameter's interval.

crate::sdp::settings::settings! { pub const SCAN = ScanSettings {
    /// The points of each interval, for one, two, and more of them.
    points: [usize; 3] = [41, 21, 7],
    /// A grid of more rows would take hours, unless each is tiny.
    most_rows: usize = 100_000,
    /// A share is rounded by less than this.
    rounding: f64 = 1e-14,

    /// A map's cells are halved this often at an edge.
    map_halvings: u32 = 2,
    /// A round cuts the gap at an edge in three.
    most_rounds: usize = 6,
    /// At a kink, it puts a point this share of the gap to each side of the likely place: in a wide gap, and in a narrow one.
    straddles: [f64; 2] = [0.04, 0.2],
    /// A best point beside a gap this narrow needs no further search.
    narrow_gap: f64 = 3e-3,
    /// Solves near a kink are the slowest, so a narrow gap has only this many rounds. The last aims at the kink itself,
    kink_rounds: usize = 3,
    /// and is left out from this many steps on, where a kink is seldom at a simple fraction.
    long_run: usize = 16,
    /// A gap this narrow at an edge is left alone, since no figure could show it.
    least_gap: f64 = 3e-4,
    /// A gap has a kink if the curve bends this many times as sharply there as beside it,
    kink_sharpness: f64 = 4.0,
    /// and if the logarithm of the value leaves its chord by this much. Noise is a few hundred times less.
    least_kink: f64 = 2e-5,

    /// A local search ends with steps this short,
    least_step: f64 = 5e-5,
    /// unless its values still differ by this share, as on a range that is far too long.
    rough: f64 = 2e-3,
    /// Then it may come this near to an open end.
    nearest_end: f64 = 1e-12,
    /// It also ends after this many rounds for each interval.
    most_climbs: usize = 60,
    /// On a map it begins anew where it has ended, until it gains nothing or has begun this often.
    most_searches: usize = 4,
    /// Each of its points is the simplest within this share of the simplex's width.
    snap: f64 = 0.05,
    /// A value must be better by this share to count as better, since the solver's are good to about that.
    least_gain: f64 = 1e-7,
    /// An open end is tried at these distances. With several intervals, only at the first.
    near_ends: [f64; 2] = [1e-4, 1e-7],
    /// Those where nothing is known of the parameter's scale: on an infinite interval, and at an end where a curve is low.
    any_scale: [f64; 7] = [1e-4, 2e-3, 4e-6, 1e-7, 4e-9, 1e-10, 4e-12],
    /// Rows lead from the grid to a dip next to an end. Each has this share of the last one's distance from that end,
    rung: f64 = 0.6,
    /// down to this share of the dip's.
    last_rung: f64 = 0.05,
    /// A search over a map, or against a claim, climbs from this many peaks.
    starts: usize = 3,
    /// Once a claim fails, a move must add this share to the excess. Smaller gains would only make the fractions long.
    least_excess_gain: f64 = 0.05,
    /// A claim is called tight where the worst case is within this share of it.
    tight: f64 = 1e-5,

    /// A closed form has this total degree at most: with one or two variables, and with more.
    degrees: [u32; 2] = [4, 3],
    /// It has at most this many terms above and below the line.
    most_terms: usize = 10,
    /// It is fitted to at most this many rows.
    most_fitted: usize = 150,
    /// A term that the earlier ones give to within this share may end a relation.
    dependent: f64 = 1e-5,
    /// A term that has less than this share in a relation is noise.
    negligible: f64 = 1e-4,
    /// A coefficient is taken for a simple fraction that is this near, in turn.
    coefficient_shares: [f64; 3] = [1e-6, 1e-5, 1e-4],
    /// Each variable of a closed form must change it by this many roots of the tolerance. Any curve is straight over a shorter way.
    least_sway: f64 = 20.0,
    /// A lower tolerance counts as this one there, since linear factors do not follow it.
    finest_fit: f64 = 1e-6,
    /// A second piece of at most this many rows gets more, if they have given no formula.
    short_piece: usize = 12,
    /// A closed form is tested on this many points that are no rows.
    fresh_points: usize = 6,
    /// A search's values below this do not test it, since its own terms may cancel in floats there.
    cancelled: f64 = 1e-6,
    /// It is also tested on at most this many points next to the open ends.
    most_at_ends: usize = 200,
}}
