//! From the solver's Gram matrix to samples in a low dimension that keep its value.

use super::compact::Compaction;
use super::search::OperatorSearch;
use crate::exact::Vector;
use crate::language::Seen;
use crate::linalg::norm;
use crate::operator::tables::{Row, Table, Tables};
use crate::pep::control::{Options, Start};
use crate::pep::lift::Values;
use crate::pep::low_rank::{Axes, best_of_searches};
use crate::pep::route::{Attempt, solve};
use crate::pep::solution::Solution;
use crate::sdp::Primal;
use crate::sdp::low_rank::{
    self, Aim, KEPT_VALUE, MAX_SEARCH_WORK, REDUCTION_STARTS, affordable_dimension, least_by_bisection,
};
use crate::statement::{Oracle, Statement};
use crate::{Result, to_f64};

/// A point counts as feasible if no row is below minus this share of its terms.
const FEASIBLE: f64 = 1e-9;
/// The searches that nobody asked for may have Newton steps of this many operations.
const MAX_REDUCTION_WORK: usize = 4 * low_rank::MAX_REDUCTION_WORK;

/// The solve, and samples that nearly attain its lower bound, if it has one and any were found.
pub(crate) fn worst_samples(
    statement: &Statement,
    n: usize,
    options: &Options,
    search: &OperatorSearch,
) -> Result<(Solution, Option<Tables>)> {
    let size = statement.vectors.len();
    match search.dimension {
        Some(0) => refuse!("the dimension must be at least 1"),
        Some(dimension) if dimension > size => refuse!("dimension {size} already holds every worst case"),
        Some(dimension) if dimension > affordable_dimension(size, MAX_SEARCH_WORK) => {
            return Err(too_large!("a search in dimension {dimension} with {size} vectors is too large; lower either"));
        }
        _ => {}
    }
    // The searches need every inequality, which the centre has written out.
    let options = &options.clone().with_start(Start::Centre);
    let outcome = solve(statement, n, options)?;
    let solution = outcome.solution.clone();
    options.enter("searching for the worst samples");
    let loss = KEPT_VALUE * solution.size();
    let compaction = Compaction { statement, goal: solution.primal - loss / 2.0, n, options };
    let solved = solution.primal.is_finite().then(|| compaction.compact(outcome));
    let found = solved.transpose()?.flatten().and_then(|(statement, outcome)| {
        let (statement, attempt) = (outcome.posed(&statement), outcome.attempt.as_ref()?);
        let goal = solution.primal.min(outcome.solution.primal + loss / 2.0) - loss;
        let near = outcome.near();
        let is_clear = |point: &Primal| tables(statement, attempt, &near, point).violation() <= FEASIBLE;
        let axes = Axes::new(&attempt.model.sdp, attempt.bounds.lower.as_ref()?)?;
        let found = Finder { attempt, axes, is_clear: &is_clear, goal, options, seed: search.seed }.find(search);
        let dimension = search.dimension.unwrap_or(1);
        let is_plain = !search.reduces_rank || found.as_ref().is_some_and(|point| point.factor.ncols() == dimension);
        match (!is_plain).then(|| at_rest(statement, attempt, goal, dimension)).flatten() {
            Some(rest) => Some(tables(statement, attempt, &[], &rest)),
            None => Some(tables(statement, attempt, &near, &found?)),
        }
    });
    Ok((solution, found))
}

struct Finder<'a> {
    attempt: &'a Attempt,
    axes: Axes,
    /// Whether the samples meet their classes beside their own size, which may be far below the frame's.
    is_clear: &'a (dyn Fn(&Primal) -> bool + Sync),
    goal: f64,
    options: &'a Options,
    seed: u64,
}

/// A feasible point, with its least measure.
type Found = (Primal, f64);

impl Finder<'_> {
    fn judged(&self, point: Primal) -> Option<Found> {
        let sdp = &self.attempt.model.sdp;
        let seen = sdp.constraints.transformed(point.factor.as_ref());
        let (mut slacks, unit) = (seen.traces(), point.factor.row(0).squared_norm_l2());
        let mut sizes: Vec<f64> =
            (0..seen.count()).map(|i| unit + norm(seen.u.col_as_slice(i)) * norm(seen.v.col_as_slice(i))).collect();
        sdp.scalars.apply(&point.scalars, &mut slacks);
        sdp.scalars.absolute().apply(&point.scalars.iter().map(|scalar| scalar.abs()).collect::<Vec<_>>(), &mut sizes);
        let is_met = |i: usize| (if sdp.is_equality(i) { slacks[i].abs() } else { -slacks[i] }) <= FEASIBLE * sizes[i];
        let value = self.attempt.model.unscaled(norm(&sdp.objective_in(&point.factor)).powi(2) / unit, 0.0);
        ((0..sdp.inequalities()).all(is_met) && value.is_finite() && (self.is_clear)(&point)).then_some((point, value))
    }

    /// The best of some local searches. It stops once one keeps the value.
    fn in_dimension(&self, dimension: usize, starts: usize, aim: Aim) -> Option<Found> {
        let (sdp, upper) = (&self.attempt.model.sdp, self.attempt.bounds.upper.as_ref()?);
        let search = |index| {
            let (start, go_on) = (self.axes.start(dimension, self.seed, index), || self.options.stop().is_none());
            self.judged(low_rank::maximise(sdp, start, &upper.multipliers, upper.value, aim, &go_on)?)
        };
        best_of_searches(None, starts, search, |&(_, value)| value, self.goal, self.options)
    }

    fn find(&self, search: &OperatorSearch) -> Option<Primal> {
        let (size, whole) = (self.axes.factor.nrows(), || self.axes.point(self.axes.factor.clone()));
        if let Some(dimension) = search.dimension {
            return self.in_dimension(dimension, search.restarts.max(1), Aim::Best).map(|(point, _)| point);
        } else if !search.reduces_rank {
            return Some(whole());
        }
        let most = affordable_dimension(size.max(1), MAX_REDUCTION_WORK).min(size);
        let attained = |dimension: usize| {
            let starts = if dimension <= most { REDUCTION_STARTS * (4 / dimension).max(1) } else { 0 };
            let searched = self.in_dimension(dimension, starts, Aim::Attain);
            let keeps = |found: Option<Found>| found.filter(|(_, value)| *value >= self.goal).map(|(point, _)| point);
            keeps(searched).or_else(|| keeps(self.judged(self.axes.start(dimension, self.seed, 0))))
        };
        let mut failed = 0;
        for dimension in (0..).map(|power| 1 << power).take_while(|&dimension| dimension < size) {
            if let Some(found) = attained(dimension) {
                return least_by_bisection(failed, dimension, attained).1.or(Some(found));
            }
            failed = dimension;
        }
        least_by_bisection(failed, size, attained).1.or_else(|| Some(whole()))
    }
}

/// The run in which every vector is zero, if that meets the givens and keeps the value. No search gets near enough to it.
fn at_rest(statement: &Statement, attempt: &Attempt, goal: f64, dimension: usize) -> Option<Primal> {
    let keeps_value = statement.measures.iter().all(|measure| to_f64(&measure.form.constant) >= goal);
    (keeps_value && statement.is_met_at_rest()).then(|| Primal {
        factor: faer::Mat::from_fn(attempt.model.sdp.size(), dimension, |i, j| f64::from(i + j == 0)),
        scalars: vec![0.0; attempt.model.sdp.scalars.count()],
    })
}

/// The origin is star, if there is one.
fn tables(statement: &Statement, attempt: &Attempt, near: &[usize], point: &Primal) -> Tables {
    let values = Values::new(statement, attempt, near, point);
    let (floats, numbers) = (|vector: &Vector| values.vector(vector), &values.numbers);
    let star = statement.inputs.iter().find(|input| input.is_star).map(|star| star.vector.clone()).unwrap_or_default();
    let table = |Oracle { name, class, samples, solution, .. }: &Oracle| {
        let rows = samples.iter().map(|sample| {
            let level = sample.level.map_or(0.0, |level| numbers[level]);
            let seen = Seen { point: floats(&sample.point.minus(&star)), value: floats(&sample.value), level };
            Row { label: sample.label.clone(), origin: sample.origin, seen }
        });
        Table { name: name.clone(), class: class.clone(), solution: *solution, rows: rows.collect() }
    };
    let inputs = statement.inputs.iter().map(|input| {
        (input.name.clone(), floats(&if input.is_point { input.vector.minus(&star) } else { input.vector.clone() }))
    });
    let oracles = statement.oracles.iter().map(table).collect();
    Tables { start: floats(&Vector::default().minus(&star)), inputs: inputs.collect(), oracles }
}
