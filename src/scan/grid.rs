//! Points of a region of parameters. Each has simple fractions as its values.

use super::row::Probe;
use super::settings::SCAN;
use crate::exact::{from_f64, ratio};
use crate::language::{Extent, Interval, Region};
use crate::{Rational, Result, to_f64};

#[derive(Debug, Clone, Default)]
pub struct Point {
    pub values: Vec<Rational>,
    /// For an interval, its share of the way from the first end to the second. For a list, the place of its entry.
    pub shares: Vec<f64>,
}

#[derive(Debug, Clone)]
pub struct Grid {
    pub region: Region,
    /// The places of the parameters that have an interval.
    pub intervals: Vec<usize>,
    /// The points of each.
    pub points: usize,
}

/// An end of an interval.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct End {
    pub axis: usize,
    /// It is 0 for the first end, and 1 for the second.
    side: usize,
    pub is_open: bool,
}

/// Where a parameter is to be.
#[derive(Clone)]
pub enum Aim {
    /// The share itself, unless the ends are irrational.
    At(Rational),
    /// The simplest value within the second of the first share.
    Near(f64, f64),
    /// This value with this share, or the simplest near that if earlier parameters have moved the range.
    Kept(Rational, f64),
}

/// An infinite interval is covered as if each share t stood for the odds t/(1 − t).
fn value_at(Interval { ends, .. }: &Interval, share: &Rational) -> Rational {
    let rest = Rational::ONE - share;
    match ends {
        [Some(low), Some(high)] => low * rest + high * share,
        [Some(low), None] => low + share / rest,
        [None, Some(high)] => high - rest / share,
        [None, None] => (share - &rest) / (share * rest * Rational::from(4)),
    }
}

fn share_of(interval: &Interval, value: &Rational) -> f64 {
    let (value, [low, high]) = (to_f64(value), interval.floats());
    match (low.is_finite(), high.is_finite()) {
        (true, true) if low == high => 0.0,
        (true, true) => (value - low) / (high - low),
        (true, false) => (value - low) / (value - low + 1.0),
        (false, true) => 1.0 / (high - value + 1.0),
        (false, false) => 0.5 + value / (1.0 + (2.0 * value).hypot(1.0)),
    }
}

/// `None` at an open end.
fn simplest_near(interval: &Interval, share: f64, reach: f64) -> Option<Rational> {
    let (share, end) = (share.clamp(0.0, 1.0), usize::from(share >= 0.5));
    let reach = reach.max(SCAN.rounding).min(share.min(1.0 - share) / 2.0);
    if reach < SCAN.rounding {
        return interval.ends[end].clone().filter(|_| interval.is_closed[end]);
    }
    let [low, high] = [share - reach, share + reach].map(|share| Some(value_at(interval, &from_f64(share)?)));
    Some(Rational::simplest_in(low?, high?))
}

impl Grid {
    pub fn new(region: Region, points: Option<usize>) -> Result<Self> {
        let intervals: Vec<usize> = (0..region.parameters.len()).filter(|&place| region.is_interval(place)).collect();
        refuse_if!(points.is_some_and(|points| points < 2), "--points must be at least 2");
        let points = points.unwrap_or(SCAN.points[intervals.len().clamp(1, SCAN.points.len()) - 1]);
        Ok(Self { region, intervals, points })
    }

    /// The number of points, unless a range is empty somewhere.
    pub fn size(&self) -> f64 {
        let size = |place: usize| match self.region.is_interval(place) {
            true => self.points,
            false => self.region.parameters[place].formulas().len(),
        };
        (0..self.region.parameters.len()).map(|place| size(place) as f64).product()
    }

    /// Into how many equal parts the grid cuts an interval. It has no point at an open end.
    pub fn parts(&self, place: usize) -> usize {
        self.points - 1 + self.region.closed_sides(place).into_iter().filter(|is_closed| !is_closed).count()
    }

    /// The length of one of those parts.
    pub fn cell(&self, place: usize) -> f64 {
        1.0 / self.parts(place) as f64
    }

    /// The parameters that the best point is chosen over: the intervals, or else all.
    pub fn axes(&self) -> Vec<usize> {
        if self.intervals.is_empty() { (0..self.region.parameters.len()).collect() } else { self.intervals.clone() }
    }

    /// What the probes of one curve, or of one map, have in common.
    pub fn curve(&self, Probe { method, steps, point }: &Probe) -> (usize, Option<usize>, Vec<usize>) {
        let lists =
            (0..point.shares.len()).filter(|place| !self.intervals.is_empty() && !self.intervals.contains(place));
        (*method, *steps, lists.map(|place| point.shares[place] as usize).collect())
    }

    pub fn is_same(&self, first: &Probe, second: &Probe) -> bool {
        self.curve(first) == self.curve(second) && first.point.values == second.point.values
    }

    pub fn is_even(&self, point: &Point) -> bool {
        let parts = self.intervals.iter().map(|&axis| point.shares[axis] * self.parts(axis) as f64);
        parts.into_iter().all(|part| (part - part.round()).abs() < 1e-9)
    }

    /// All its points. A range may be empty for some values of the earlier parameters, but not for all.
    pub fn even_points(&self) -> Result<Vec<Point>> {
        let mut points = vec![Point::default()];
        for place in 0..self.region.parameters.len() {
            let extents: Vec<_> = points.iter().map(|point| self.region.extent(&point.values)).collect();
            if extents.iter().all(Result::is_err) {
                extents[0].clone()?;
            }
            let aims: Vec<Aim> = match self.region.is_interval(place) {
                true => {
                    let first = usize::from(!self.region.closed_sides(place)[0]);
                    (first..first + self.points).map(|part| Aim::At(ratio(part, self.parts(place)))).collect()
                }
                false => {
                    (0..self.region.parameters[place].formulas().len()).map(|entry| Aim::At(entry.into())).collect()
                }
            };
            let known = points.iter().zip(&extents).filter_map(|(point, extent)| Some((point, extent.as_ref().ok()?)));
            points = known
                .flat_map(|(point, extent)| aims.iter().filter_map(|aim| self.extended(point, extent, aim)))
                .collect();
        }
        Ok(points)
    }

    fn extended(&self, point: &Point, extent: &Extent, aim: &Aim) -> Option<Point> {
        let (value, share) = match (extent, aim) {
            (Extent::List(values), Aim::At(entry)) => (values.get(to_f64(entry) as usize)?.clone(), to_f64(entry)),
            (Extent::List(values), Aim::Near(entry, _) | Aim::Kept(_, entry)) => {
                (values.get(*entry as usize)?.clone(), *entry)
            }
            (Extent::Interval(interval), Aim::At(share)) => {
                let is_inside = Rational::ZERO < *share && *share < Rational::ONE;
                let simplest = || simplest_near(interval, to_f64(share), 0.002 / self.points as f64);
                (if is_inside && !interval.is_rounded { value_at(interval, share) } else { simplest()? }, to_f64(share))
            }
            (Extent::Interval(interval), Aim::Kept(value, share)) if share_of(interval, value) == *share => {
                (value.clone(), *share)
            }
            (Extent::Interval(interval), Aim::Kept(_, share)) => {
                (simplest_near(interval, *share, SCAN.least_step / 4.0)?, *share)
            }
            (Extent::Interval(interval), Aim::Near(share, reach)) => {
                let value = simplest_near(interval, *share, *reach)?;
                (value.clone(), share_of(interval, &value))
            }
        };
        Some(Point { values: [&point.values[..], &[value]].concat(), shares: [&point.shares[..], &[share]].concat() })
    }

    /// The point that differs from this one in these parameters. `None` if it is outside the region.
    pub fn moved(&self, from: &Point, moves: &[(usize, Aim)]) -> Option<Point> {
        (0..from.values.len()).try_fold(Point::default(), |point, place| {
            let aim = moves.iter().find(|(moved, _)| *moved == place).map(|(_, aim)| aim.clone());
            if aim.is_none() && point.values == from.values[..place] {
                return Some(Point {
                    values: from.values[..=place].to_vec(),
                    shares: [point.shares, vec![from.shares[place]]].concat(),
                });
            }
            let aim = aim.unwrap_or_else(|| Aim::Kept(from.values[place].clone(), from.shares[place]));
            self.extended(&point, &self.region.extent(&point.values).ok()?, &aim)
        })
    }

    /// The end of this interval that is nearer to the point, and the distance from it.
    pub fn nearer_end(&self, point: &Point, axis: usize) -> (End, f64) {
        let (share, side) = (point.shares[axis], usize::from(point.shares[axis] > 0.5));
        (self.end(axis, side), share.min(1.0 - share))
    }

    fn end(&self, axis: usize, side: usize) -> End {
        End { axis, side, is_open: !self.region.closed_sides(axis)[side] }
    }

    pub fn ends(&self) -> impl Iterator<Item = End> {
        self.intervals.iter().flat_map(|&axis| [0, 1].map(|side| self.end(axis, side)))
    }

    /// The ends within this distance, each with its own.
    pub fn ends_within(&self, point: &Point, reach: f64) -> impl Iterator<Item = (End, f64)> {
        self.intervals.iter().map(|&axis| self.nearer_end(point, axis)).filter(move |(_, distance)| *distance < reach)
    }

    /// The probe that differs from this one only by being at this distance from the end, to within the share `slack` of that.
    pub fn off_end(&self, probe: &Probe, End { axis, side, .. }: End, distance: f64, slack: f64) -> Option<Probe> {
        let share = if side == 0 { distance } else { 1.0 - distance };
        Some(probe.at(self.moved(&probe.point, &[(axis, Aim::Near(share, slack * distance))])?))
    }
}
