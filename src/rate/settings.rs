//! The tuned constants of the search for a rate. None of them bears on whether a bound is true.

pub struct SearchSettings {
    /// For one call a step, for two, and for more. The first takes about five seconds, and a search spends two or three times its budget.
    pub budgets: [f64; 3],
    /// An opening with more vectors than this gets a budget in proportion.
    pub usual_opening: f64,
    /// A constant that is not known exactly lies between these multiples of the best.
    pub constant_margins: [[f64; 2]; 3],
    /// The best c is known to this share of itself.
    pub sure_share: f64,
    /// The worst cases are good to about 1e-7.
    pub fit: f64,
    /// Before this n, a worst case may follow another formula.
    pub first_fitted: usize,
    /// An opening with more samples of one oracle than this keeps only the pairs of neighbours, and those with an end.
    pub most_with_all_pairs: usize,

    /// A linear rate's bisection is on the logarithm of the odds ρ/(1 − ρ), from minus this to this.
    pub most_odds: f64,
    /// The best factor is found to this width in those, which is enough to know a simple fraction.
    pub odds_width: f64,
    /// The bisection may miss by this much, since a potential can grow without end as the factor nears the best.
    pub exact_share: f64,
    /// A linear rate whose constant is above this, in the measure's units, is taken for none.
    pub most_constant: f64,
    /// A factor that is not known exactly gives away at most this much.
    pub factor_margins: [f64; 3],
    /// A potential with more memory must gain this much.
    pub least_odds_gain: f64,

    /// Each order adds a power to every polynomial, so the search stops at this one.
    pub most_order: usize,
    /// What the degrees of the potential and of the multipliers have above the order, and whether the multipliers have a divisor. More
    /// memory goes with fewer of these.
    pub forms: [([usize; 2], bool); 5],
    /// A longer proof must have a constant that is this much better.
    pub least_gain: f64,
    /// A constant that is this many times what the worst cases need is taken for an infinite one.
    pub most_looseness: f64,

    /// The t at which the conditions are solved. At the last, only the leading coefficients count.
    pub samples: [u128; 11],
    /// The true value of what is forced lies within this many of the ellipsoid's radii.
    pub radii: f64,
    /// What varies by less than the first is surely forced. The others are tried when that was not enough: a forced number varies by ε,
    /// or by its square root if it is forced by another, and so on.
    pub forced_widths: [f64; 3],
    /// The shares of an unknown's width by which it may be rounded. The first gives the smallest numbers.
    pub rounding_shares: [f64; 3],
    /// Each round adds a sample or some equations, and costs at least one solve.
    pub most_rounds: usize,
    /// A failure past this t is mostly that of a high power that should be zero, which no sample would mend.
    pub far_out: u128,
    /// Deep enough to tell whether a set is empty, and not to round.
    pub rough_depth: f64,
    /// How many widths away a simple value is looked for.
    pub reaches: [f64; 3],
}

pub const SEARCH: SearchSettings = SearchSettings {
    budgets: [3e7, 1e8, 1.6e8],
    usual_opening: 8.0,
    constant_margins: [[1.001, 1.008], [1.01, 1.05], [1.2, 1.6]],
    sure_share: 1e-4,
    fit: 1e-6,
    first_fitted: 2,
    most_with_all_pairs: 7,
    most_odds: 18.0,
    odds_width: 2e-8,
    exact_share: 3e-7,
    most_constant: 1e10,
    factor_margins: [4e-4, 4e-3, 4e-2],
    least_odds_gain: 4e-4,
    most_order: 6,
    forms: [([0, 0], false), ([1, 1], false), ([0, 0], true), ([1, 1], true), ([2, 3], false)],
    least_gain: 1.012,
    most_looseness: 1e5,
    samples: [0, 1, 2, 4, 9, 25, 100, 1000, 100_000, 10_u128.pow(10), 10_u128.pow(36)],
    radii: 30.0,
    forced_widths: [1e-13, 1e-8, 1e-4],
    rounding_shares: [0.7, 0.15, 0.02],
    most_rounds: 8,
    far_out: 10_000,
    rough_depth: 1e-24,
    reaches: [12.0, 3.0, 0.9],
};
