//! Adds points where the grid is too coarse: at a curve's kinks, and where one status gives way to another.

use std::collections::{BTreeMap, BTreeSet};

use super::grid::{Aim, Grid};
use super::row::{Probe, Row};
use super::settings::SCAN;
use super::{Scanner, grouped};
use crate::Result;
use crate::exact::ratio;

/// The rows of a map that lie on its finest grid, by their places on that.
pub struct Lattice<'a> {
    pub rows: BTreeMap<[usize; 2], &'a Row>,
    parts: [usize; 2],
}

impl<'a> Lattice<'a> {
    /// The side of a cell of the even grid.
    pub const CELL: usize = 1 << SCAN.map_halvings;

    pub fn new(grid: &Grid, rows: &[&'a Row]) -> Self {
        let parts = [0, 1].map(|axis| grid.parts(grid.intervals[axis]) * Self::CELL);
        let placed = |&row: &&'a Row| {
            let at = [0, 1].map(|axis| row.probe.point.shares[grid.intervals[axis]] * parts[axis] as f64);
            at.iter().all(|at| (at - at.round()).abs() < 1e-9).then(|| (at.map(|at| at.round() as usize), row))
        };
        Self { rows: rows.iter().filter_map(placed).collect(), parts }
    }

    /// The four rows of the cell with this first corner, if it has all. The second axis runs fastest.
    pub fn corners(&self, [i, j]: [usize; 2], side: usize) -> Option<[&'a Row; 4]> {
        let row = |i: usize, j: usize| self.rows.get(&[i, j]).copied();
        Some([row(i, j)?, row(i, j + side)?, row(i + side, j)?, row(i + side, j + side)?])
    }

    /// The probes that halve each cell of this side whose corners differ in their status.
    fn halving(&self, grid: &Grid, side: usize) -> Vec<Probe> {
        let is_mixed = |corners: [&Row; 4]| corners.iter().any(|row| row.outcome.status != corners[0].outcome.status);
        let cells = self.rows.keys().filter(|at| at.iter().all(|at| at % side == 0));
        let mixed = cells.filter(|&&at| self.corners(at, side).is_some_and(is_mixed));
        let places: BTreeSet<[usize; 2]> = mixed
            .flat_map(|&[i, j]| (0..9).map(move |part| [i + part / 3 * side / 2, j + part % 3 * side / 2]))
            .collect();
        let probe = |at: [usize; 2]| {
            let any = &self.rows.values().next()?.probe;
            let aims = [0, 1].map(|axis| (grid.intervals[axis], Aim::At(ratio(at[axis], self.parts[axis]))));
            Some(any.at(grid.moved(&any.point, &aims)?))
        };
        places.into_iter().filter(|at| !self.rows.contains_key(at)).filter_map(probe).collect()
    }
}

/// A curve as shares and heights. A height is the value's logarithm, or on a curve that is not positive its share of the largest.
struct Curve {
    shares: Vec<f64>,
    heights: Vec<Option<f64>>,
}

impl Curve {
    fn new(rows: &[&Row], axis: usize) -> Self {
        let values = || rows.iter().map(|row| row.outcome.value);
        let is_positive = values().flatten().all(|value| value > 0.0);
        let largest = values().flatten().map(f64::abs).fold(f64::MIN_POSITIVE, f64::max);
        let heights = values().map(|value| value.map(|value| if is_positive { value.ln() } else { value / largest }));
        Self { shares: rows.iter().map(|row| row.probe.point.shares[axis]).collect(), heights: heights.collect() }
    }

    /// The middle and the slope of the gap after this point.
    fn chord(&self, gap: Option<usize>) -> Option<[f64; 2]> {
        let (gap, next) = (gap?, (*self.heights.get(gap? + 1)?)?);
        let [left, right] = [self.shares[gap], self.shares[gap + 1]];
        Some([left.midpoint(right), (next - self.heights[gap]?) / (right - left)])
    }

    /// Where the chords on both sides of this gap meet, if the curve has a kink there.
    fn kink(&self, gap: usize) -> Option<f64> {
        let [far_left, left, own, right, far_right] =
            [-2, -1, 0, 1, 2].map(|offset| self.chord(gap.checked_add_signed(offset)));
        let bend = |first: Option<[f64; 2]>, second: Option<[f64; 2]>| {
            Some(((second?[1] - first?[1]) / (second?[0] - first?[0])).abs())
        };
        let beside = [bend(far_left, left), bend(right, far_right)].into_iter().flatten().reduce(f64::max)?;
        let ([_, before], [_, own], [_, after], width) = (left?, own?, right?, self.shares[gap + 1] - self.shares[gap]);
        let share = (after - own) / (after - before);
        let depth = (share * width * (before - own)).abs();
        let is_sharp = bend(left, right)? > SCAN.kink_sharpness * beside;
        (is_sharp && (0.0..=1.0).contains(&share) && depth > SCAN.least_kink).then(|| self.shares[gap] + share * width)
    }
}

/// Each aim is a share, and how far from that its value may be, in widths of the gap.
fn along_curve(grid: &Grid, rows: &[&Row], round: usize) -> Vec<Probe> {
    let (axis, mut probes) = (grid.intervals[0], Vec::new());
    let curve = Curve::new(rows, axis);
    for (gap, pair) in rows.windows(2).enumerate() {
        let (left, width) = (curve.shares[gap], curve.shares[gap + 1] - curve.shares[gap]);
        let is_edge = pair[0].outcome.status != pair[1].outcome.status;
        let straddle = |kink: f64, share: f64| [-share, share].map(|side| (kink + side * width, share / 3.0));
        let aims = match curve.kink(gap) {
            Some(kink) if width > SCAN.narrow_gap => straddle(kink, SCAN.straddles[0]),
            Some(kink) if round + 1 < SCAN.kink_rounds => straddle(kink, SCAN.straddles[1]),
            // The kink itself is often the simplest fraction in its gap.
            Some(kink) if round < SCAN.kink_rounds && pair[0].probe.steps < Some(SCAN.long_run) => {
                [(kink, 1.0 / 50.0), (left + width / 2.0, 0.49)]
            }
            _ if is_edge && width > SCAN.least_gap => {
                [1.0, 2.0].map(|thirds| (left + thirds * width / 3.0, 1.0 / 20.0))
            }
            _ => continue,
        };
        let inside = aims.into_iter().filter(|(share, _)| left < *share && *share < left + width);
        let points = inside
            .filter_map(|(share, reach)| grid.moved(&pair[0].probe.point, &[(axis, Aim::Near(share, reach * width))]));
        probes.extend(points.map(|point| pair[0].probe.at(point)));
    }
    probes
}

impl Scanner<'_> {
    pub fn refine(&mut self) -> Result<()> {
        let (grid, limit) = (self.grid, self.rows.len().max(100));
        if grid.intervals.len() == 1 {
            self.sweep_ends()?;
        }
        let rounds = match grid.intervals.len() {
            1 => SCAN.most_rounds,
            2 => SCAN.map_halvings as usize,
            _ => 0,
        };
        for round in 0..rounds {
            let of_curve = |rows: &Vec<&Row>| match grid.intervals.len() {
                1 => along_curve(grid, rows, round),
                _ => Lattice::new(grid, rows).halving(grid, Lattice::CELL >> round),
            };
            let probes: Vec<Probe> = grouped(&self.rows, |probe| grid.curve(probe)).iter().flat_map(of_curve).collect();
            // Statuses that are scattered all over have no edge to find.
            if probes.len() > 2 * limit || !self.add(probes)? {
                break;
            }
        }
        Ok(())
    }
}
