//! A problem whose worst case is attained, and is nearly that of a given one.
//!
//! Where a reduction has made inner products into free scalars, the solver's point stands for no vectors of any finite
//! length. So those vectors are bounded instead, ever more loosely, until the value is kept.

use crate::exact::{Vector, from_f64};
use crate::pep::centre::{Reduction, original};
use crate::pep::control::Options;
use crate::pep::route::{Attempt, Outcome, solve};
use crate::statement::{Form, Given, Statement};
use crate::{Rational, Result};

/// The bounds that are tried, as multiples of the squared length of the longest other vector.
const REACHES: [f64; 5] = [4.0, 1e2, 1e4, 1e6, 1e8];
/// Bounding some vectors may show others that grow.
const MOST_ROUNDS: usize = 4;

impl Reduction {
    /// Whether no row sees the ray, so that its vectors may as well be zero.
    fn is_symmetry(&self) -> bool {
        self.crosses.is_empty() && self.ray.rises.iter().all(Rational::is_zero)
    }
}

impl Outcome {
    pub(crate) fn is_compact(&self) -> bool {
        self.attempt.is_some() && self.chain.iter().all(Reduction::is_symmetry)
    }

    /// The vectors of the rays that are, or are not, symmetries.
    fn far_vectors(&self, are_symmetries: bool) -> Vec<Vector> {
        let rays = self.chain.iter().enumerate().filter(|(_, reduction)| reduction.is_symmetry() == are_symmetries);
        let places =
            rays.flat_map(|(level, reduction)| reduction.ray.far.iter().map(move |(place, _)| (level, *place)));
        places.map(|(level, place)| Vector::unit(original(&self.chain[..level], place))).collect()
    }

    /// What grows along the rays, as forms that are to be bounded from above.
    fn growing(&self, statement: &Statement) -> Vec<Form> {
        let rays = self.chain.iter().filter(|reduction| !reduction.is_symmetry() && reduction.ray.far.is_empty());
        let numbers = rays.flat_map(|reduction| reduction.ray.scalars.iter().take(statement.numbers.len()).enumerate());
        let rising = numbers.filter(|(_, rise)| !rise.is_zero());
        let numbers = rising.map(|(number, rise)| Form::default().plus(&rise.signum(), &Form::number(number)));
        self.far_vectors(false).into_iter().map(Form::square).chain(numbers).collect()
    }

    /// The largest squared length or scalar that the solver has, or that it stands for where it multiplies a short vector.
    pub(crate) fn largest(&self) -> f64 {
        let scalars = self.attempt.iter().flat_map(|attempt| {
            let solved = attempt.bounds.lower.iter().flat_map(|lower| lower.scalars.iter().copied());
            attempt.model.sdp.scalars.at_identity().into_iter().chain(solved)
        });
        let crossed = self.chain.iter().flat_map(|reduction| &reduction.spans).flat_map(|span| &span.basis);
        let length = |vector: &Vector| vector.floats().fold(0.0, |most: f64, (_, entry)| most.max(entry.abs()));
        scalars.map(f64::abs).chain(crossed.map(|vector| length(vector).recip())).fold(self.longest_square(), f64::max)
    }

    /// That of the longest vector that the solver has.
    fn longest_square(&self) -> f64 {
        let square = |attempt: &Attempt| {
            let (factor, size) = (&attempt.bounds.lower.as_ref()?.factor, attempt.vectors());
            let rows: Vec<Vec<f64>> = (0..size).map(|i| attempt.floats_of(&Vector::unit(i))).collect();
            let vectors = faer::Mat::from_fn(size, factor.nrows(), |i, j| rows[i][j]) * factor;
            vectors.row_iter().map(|row| row.squared_norm_l2()).reduce(f64::max)
        };
        self.attempt.as_ref().and_then(square).filter(|&square| square > 0.0).unwrap_or(1.0)
    }
}

/// A search among the problems near `statement` for one whose value is the `goal`. `n` is the length that progress speaks of.
#[derive(Clone, Copy)]
pub struct Compaction<'a> {
    pub statement: &'a Statement,
    pub goal: f64,
    pub n: usize,
    pub options: &'a Options,
}

impl Compaction<'_> {
    /// The problem in which the vectors that grow are zero, with its solve, if that reaches the `goal`. Its samples are the plainest.
    pub fn without_far(self, outcome: &Outcome) -> Result<Option<(Statement, Outcome)>> {
        let Self { statement, goal, n, options } = self;
        let plain =
            outcome.posed(statement).clone().identified([true, false].map(|are| outcome.far_vectors(are)).concat());
        let solved = solve(&plain, n, options)?;
        Ok((solved.is_compact() && solved.solution.primal >= goal).then_some((plain, solved)))
    }

    /// The first such problem whose value is `goal`, or else the best, with its solve. `None` if none was solved.
    pub fn compact(self, outcome: Outcome) -> Result<Option<(Statement, Outcome)>> {
        if outcome.is_compact() {
            return Ok(Some((self.statement.clone(), outcome)));
        }
        self.without_far(&outcome)?.map_or_else(|| self.within(&outcome, &REACHES), |plain| Ok(Some(plain)))
    }

    /// The same, among the problems whose growing vectors are bounded by these multiples of the longest other one's square.
    pub fn within(self, outcome: &Outcome, reaches: &[f64]) -> Result<Option<(Statement, Outcome)>> {
        let Self { statement, goal, n, options } = self;
        let (fixed, scale) =
            (outcome.posed(statement).clone().identified(outcome.far_vectors(true)), outcome.longest_square());
        let (mut growing, mut best) = (solve(&fixed, n, options)?.growing(&fixed), None::<(Statement, Outcome)>);
        for reach in reaches.iter().filter_map(|reach| from_f64((reach * scale).log2().ceil().exp2())) {
            for _ in (0..MOST_ROUNDS).take_while(|_| options.stop().is_none()) {
                let slacks = growing.iter().map(|form| Form::constant(reach.clone()).minus(form));
                let mut bounded = fixed.clone();
                bounded.givens.extend(slacks.map(|form| Given { label: String::new(), form, is_equality: false }));
                let outcome = solve(&bounded, n, options)?;
                if outcome.is_compact() && outcome.solution.primal >= goal {
                    return Ok(Some((bounded, outcome)));
                } else if outcome.is_compact() {
                    let both = best.into_iter().chain([(bounded, outcome)]);
                    best = both.max_by(|a, b| a.1.solution.primal.total_cmp(&b.1.solution.primal));
                    break;
                } else if outcome.attempt.is_none() {
                    break;
                }
                growing.extend(outcome.growing(&fixed));
            }
        }
        Ok(best)
    }
}
