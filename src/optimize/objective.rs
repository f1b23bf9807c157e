//! The worst case as a function of a family's parameters.

use super::accuracy::{FINEST_TOLERANCE, LENIENCE, unsolved};
use super::bfgs::Sample;
use super::family::{Family, Kind, Rows};
use super::stated;
use crate::exact::from_f64;
use crate::pep::{Pairs, gradient_at, separated, solve_once};
use crate::problem::Problem;
use crate::statement::Instance;
use crate::{Error, HMatrix, Result};

/// A text's worst case counts as near zero below this share of its first.
const FLOOR: f64 = 1e-6;
/// From this N on, a search first follows the bound of a few pairs a point. It is far cheaper, and mostly tight at a minimum.
const RELAXED_FROM_N: usize = 13;
/// With more parameters a point than this, that bound has too many kinks of its own.
const RELAXED_PARAMETERS: usize = 4;
/// A pair with a smaller share of the bound is not carried to the next solve.
const HINT_WEIGHT: f64 = 1e-4;

pub(super) struct Objective<'a> {
    pub family: &'a Family,
    /// Its method is replaced in each solve. A text that declares its oracles has none.
    problem: Option<&'a Problem>,
    /// Multiplies the family's steps.
    scale: f64,
    hint: Vec<Instance>,
    /// Whether to take the bound that a few pairs a point give, in the place of the worst case.
    pub is_relaxed: bool,
    /// A point that is known to be worse than this need not be solved.
    ceiling: f64,
    pub solves: usize,
    /// For a worst case that may be negative, the size below which its height is linear.
    floor: Option<f64>,
}

impl<'a> Objective<'a> {
    pub fn new(family: &'a Family, problem: Option<&'a Problem>, scale: f64) -> Self {
        let ceiling = f64::INFINITY;
        Self { family, problem, scale, hint: Vec::new(), is_relaxed: false, ceiling, solves: 0, floor: None }
    }

    /// What a search goes down: the logarithm of the worst case, or for a text something like it on both sides of zero.
    /// With it, how much the worst case changes for a unit of that.
    pub fn height(&self, value: f64) -> [f64; 2] {
        match self.floor {
            Some(floor) => [(value / floor).asinh(), value.hypot(floor)],
            None => [value.max(f64::MIN_POSITIVE).ln(), value.max(f64::MIN_POSITIVE)],
        }
    }

    pub fn worst_case(&self, height: f64) -> f64 {
        self.floor.map_or(height.exp(), |floor| floor * height.sinh())
    }

    pub fn gains_by_relaxing(&self) -> bool {
        let n = self.problem.map_or(0, |problem| problem.h().n());
        n >= RELAXED_FROM_N && self.family.start.len() <= RELAXED_PARAMETERS * n
    }

    /// An upper bound within about `tolerance` of the worst case, and its gradient if that is needed.
    pub fn solve(&mut self, values: &[f64], tolerance: f64, needs_gradient: bool) -> Result<(f64, Vec<f64>)> {
        // A search that is out of time cancels its solves, and goes on to report.
        crate::cancel::caught(|| self.solve_to_the_end(values, tolerance, needs_gradient))?
    }

    fn solve_to_the_end(&mut self, values: &[f64], tolerance: f64, needs_gradient: bool) -> Result<(f64, Vec<f64>)> {
        if let Kind::Problem(template) = &self.family.kind {
            self.solves += 1;
            return stated::solve(template, values, tolerance, needs_gradient);
        }
        let steps = self.family.float_steps(values)?;
        let (value, slopes) = self.solve_steps(&steps, tolerance, needs_gradient).ok_or_else(unsolved)?;
        let gradient = if needs_gradient { self.family.pull_back(values, &steps, &slopes)? } else { Vec::new() };
        Ok((value, gradient.into_iter().map(|slope| slope * self.scale).collect()))
    }

    /// The same, with the gradient in H.
    fn solve_steps(&mut self, steps: &Rows, tolerance: f64, needs_gradient: bool) -> Option<(f64, Rows)> {
        let exact = |row: &Vec<f64>| row.iter().map(|entry| from_f64(entry * self.scale)).collect::<Option<Vec<_>>>();
        let problem = self.problem?.with_h(HMatrix::new(steps.iter().map(exact).collect::<Option<_>>()?).ok()?);
        problem.require_bounded().ok()?;
        self.solves += 1;
        let is_relaxed = self.is_relaxed;
        let pairs = |hint| if is_relaxed { Pairs::First } else { Pairs::Needed(hint) };
        let solved = solve_once(&problem, tolerance, pairs(&self.hint), self.ceiling)
            .filter(|solved| solved.gap() <= LENIENCE * tolerance)?;
        let beside = || gradient_at(&solve_once(&separated(&problem), FINEST_TOLERANCE, pairs(&[]), f64::INFINITY)?);
        let slopes = if needs_gradient { gradient_at(&solved).or_else(beside)? } else { Vec::new() };
        self.hint = solved.weighty(HINT_WEIGHT / steps.len() as f64);
        Some((solved.values()[1], slopes))
    }

    /// Outside the bounds, the value is that on them plus the distance, so that BFGS meets only one more kink.
    pub fn sample(&mut self, point: Vec<f64>, tolerance: f64) -> Result<Sample> {
        let inside = self.family.clamped(&point);
        let (value, gradient) = self.solve(&inside, tolerance, true)?;
        if self.problem.is_none() {
            self.floor.get_or_insert(FLOOR * value.abs().max(f64::MIN_POSITIVE / FLOOR));
        }
        let [height, unit] = self.height(value);
        let excess: Vec<f64> = point.iter().zip(inside).map(|(coordinate, inside)| coordinate - inside).collect();
        let side = |excess: f64| if excess == 0.0 { 0.0 } else { excess.signum() };
        let of_inside: Vec<f64> =
            gradient.iter().zip(&excess).map(|(slope, &excess)| slope / unit - side(excess)).collect();
        let through_ends = self.family.slopes_through_ends(&point, &of_inside);
        let slope = |i: usize| through_ends[i] + if excess[i] == 0.0 { of_inside[i] } else { side(excess[i]) };
        let value = excess.iter().fold(height, |value, excess| value + excess.abs());
        let sample = Sample { value, gradient: (0..point.len()).map(slope).collect(), point };
        if sample.gradient.iter().all(|slope| slope.is_finite()) {
            Ok(sample)
        } else {
            Err(bad_input!("the steps have no finite derivative here"))
        }
    }

    /// `None` for a point to step back from.
    pub fn trial(&mut self, point: Vec<f64>, tolerance: f64, ceiling: f64) -> Result<Option<Sample>> {
        self.ceiling = ceiling;
        match self.sample(point, tolerance) {
            Err(error @ Error::Operator(_)) => Err(error),
            outcome => Ok(outcome.ok()),
        }
    }
}
