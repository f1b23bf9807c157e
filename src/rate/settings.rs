//! The tuned constants of the search for a rate. None of them bears on whether a bound is true.

crate::sdp::settings::settings! { pub const SEARCH = SearchSettings {
    /// For one call a step, for two, and for more. The first takes about five seconds, and a search spends two or three times its budget.
    budgets: [f64; 3] = [3e7, 1e8, 1.6e8],
    /// Each stage has its share of the budget, so that one that fails leaves work for the rest. For a linear rate: to see
    /// if there is one, to bisect as far as a margin needs, to bisect on for a simple fraction, and to prove it.
    linear_shares: [f64; 4] = [0.15, 1.0, 0.2, 0.5],
    /// For the bound that the worst cases meet, for a first proof, for a better constant, and for a shift of n.
    polynomial_shares: [f64; 4] = [0.3, 0.8, 0.4, 0.3],
    /// For one order more: where the worst cases suggest it, and where they do not.
    higher_order_shares: [f64; 2] = [1.0, 0.25],
    /// For making the best proof short.
    shortening_share: f64 = 0.8,
    /// An opening with more vectors than this gets a budget in proportion.
    usual_opening: f64 = 8.0,
    /// A constant that is not known exactly lies between these multiples of the best.
    /// The best itself leaves no room for rounding. Each later pair is for when the one before left too little.
    constant_margins: [[f64; 2]; 3] = [[1.001, 1.008], [1.01, 1.05], [1.2, 1.6]],
    /// The best c is known to this share of itself.
    sure_share: f64 = 1e-4,
    /// The one that the worst cases allow is known to this share.
    met_share: f64 = 3e-7,
    /// The worst cases are good to about 1e-7.
    fit: f64 = 1e-6,
    /// Before this n, a worst case may follow another formula.
    first_fitted: usize = 2,
    /// An opening with more samples of one oracle than this keeps only the pairs of neighbours, and those with an end.
    most_with_all_pairs: usize = 7,

    /// A linear rate's bisection is on the logarithm of the odds ρ/(1 − ρ), from minus this to this.
    most_odds: f64 = 18.0,
    /// The best factor is found to this width in those, which is enough to know a simple fraction.
    odds_width: f64 = 2e-8,
    /// The bisection may miss by this much, since a potential can grow without end as the factor nears the best.
    exact_share: f64 = 3e-7,
    /// A linear rate whose constant is above this, in the measure's units, is taken for none.
    most_constant: f64 = 1e10,
    /// A factor that is not known exactly gives away at most this much, to leave room for rounding.
    factor_margins: [f64; 3] = [4e-4, 4e-3, 4e-2],
    /// A potential with more memory must gain this much.
    least_odds_gain: f64 = 4e-4,
    /// In plain floats the bisection ends here, which is a factor of 1 − 1e-7,
    most_float_odds: f64 = 16.0,
    /// and at this width.
    float_odds_width: f64 = 4e-6,
    /// Floats are trusted while the terms differ in size by at most this much: where they find a factor, and where they find none.
    most_float_spreads: [f64; 2] = [2e8, 1e7],
    /// There a small weight counts as this much smaller in a sum of vectors, and the square of that on a term of the measure.
    small_weight_margin: f64 = 100.0,
    /// Below this factor no longer memory is tried, since the factor's powers would be lost to rounding.
    least_factor_to_deepen: f64 = 1e-4,
    /// A tiny factor is good to this share of itself.
    small_factor_error: f64 = 4e-3,
    /// A longer memory's first try is this far below the last one's odds.
    first_odds_step: f64 = 0.05,
    /// A secant goes this share of the way to its zero,
    secant_share: f64 = 0.98,
    /// and is trusted once the shortfall has fallen to this share of the one before.
    secant_gain: f64 = 0.8,
    /// If it goes too far, the next try is at least this share of the way back.
    secant_retreat: f64 = 0.05,
    /// After this many misses it only bisects, since noise could keep the steps tiny for ever.
    most_secants: usize = 16,
    /// The heavy ball with L/μ = 1000 has few cycles that are longer than this, and no shorter one.
    most_period: usize = 30,
    /// With several calls a step, the search for a cycle ends at the period that has this many unknowns.
    most_cycle_unknowns: usize = 40,
    /// A cycle may miss each inequality by this share of its size.
    cycle_slack: f64 = 1e-11,

    /// Each order adds a power to every polynomial, so the search stops at this one.
    most_order: usize = 6,
    /// The first order that is tried is the worst cases' slope plus this, rounded down, since the slope rises with n.
    slope_allowance: f64 = 0.35,
    /// What the degrees of the potential and of the multipliers have above the order, and whether the multipliers have a divisor. More
    /// memory goes with fewer of these.
    forms: [([usize; 2], bool); 5] = [([0, 0], false), ([1, 1], false), ([0, 0], true), ([1, 1], true), ([2, 3], false)],
    /// A longer proof must have a constant that is this much better.
    least_gain: f64 = 1.012,
    /// A constant that is this many times what the worst cases need is taken for an infinite one.
    most_looseness: f64 = 1e5,

    /// The t at which the conditions are solved. At the last, only the leading coefficients count.
    samples: [u128; 11] = [0, 1, 2, 4, 9, 25, 100, 1000, 100_000, 10_u128.pow(10), 10_u128.pow(36)],
    /// The true value of what is forced lies within this many of the ellipsoid's radii.
    radii: f64 = 30.0,
    /// What varies by less than the first is surely forced. The others are tried when that was not enough: a forced number varies by ε,
    /// or by its square root if it is forced by another, and so on.
    forced_widths: [f64; 3] = [1e-13, 1e-8, 1e-4],
    /// The shares of an unknown's width by which it may be rounded. The first gives the smallest numbers.
    rounding_shares: [f64; 3] = [0.7, 0.15, 0.02],
    /// Each round adds a sample or some equations, and costs at least one solve.
    most_rounds: usize = 8,
    /// A failure past this t is mostly that of a high power that should be zero, which no sample would mend.
    far_out: u128 = 10_000,
    /// Deep enough to tell whether a set is empty, and not to round.
    rough_depth: f64 = 1e-24,
    /// How many widths away a simple value is looked for.
    reaches: [f64; 3] = [12.0, 3.0, 0.9],
}}
