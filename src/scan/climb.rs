//! A local search over the intervals, by steps in all directions that grow after a gain, and otherwise shrink.

use super::grid::Aim;
use super::row::{Probe, Row};
use super::settings::SCAN;
use super::{Scanner, grouped};
use crate::Result;

struct Climber {
    row: Row,
    step: f64,
}

impl Scanner<'_> {
    /// The rows at which the searches from these end. `height` is to be raised, by more than the `least_gain` at that height.
    pub fn climb(
        &self,
        starts: Vec<Row>,
        height: &dyn Fn(&Row) -> Option<f64>,
        least_gain: &dyn Fn(f64) -> f64,
    ) -> Result<Vec<Row>> {
        let mut climbers: Vec<Climber> =
            starts.into_iter().map(|row| Climber { step: self.first_step(&row.probe), row }).collect();
        for _ in 0..SCAN.most_climbs {
            let around: Vec<Vec<Probe>> = climbers.iter().map(|climber| self.around(climber)).collect();
            let mut outcomes = (self.solve)(&around.concat())?.into_iter();
            for (climber, probes) in climbers.iter_mut().zip(around) {
                let outcomes: Vec<_> = outcomes.by_ref().take(probes.len()).collect();
                let rows = probes.into_iter().zip(outcomes).filter_map(|(probe, outcome)| self.row(probe, outcome));
                let rows: Vec<(f64, Row)> = rows.map(|row| (height(&row).unwrap_or(f64::NEG_INFINITY), row)).collect();
                let here = height(&climber.row).unwrap_or(f64::NEG_INFINITY);
                let is_flat = rows.iter().all(|(height, _)| (height - here).abs() <= least_gain(here));
                match rows.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
                    Some((best, row)) if best > here + least_gain(here) => {
                        (climber.row, climber.step) = (row, 1.3 * climber.step)
                    }
                    _ => climber.step *= if is_flat { 0.0 } else { 0.35 },
                }
            }
        }
        Ok(climbers.into_iter().map(|climber| climber.row).collect())
    }

    /// Half the way to the nearest neighbour, which on a curve may be near already.
    fn first_step(&self, probe: &Probe) -> f64 {
        let even = 1.0 / self.grid.points as f64;
        let &[axis] = &self.grid.intervals[..] else { return even / 2.0 };
        let on_curve = self.rows.iter().filter(|row| self.grid.curve(&row.probe) == self.grid.curve(probe));
        let offsets: Vec<f64> = on_curve.map(|row| row.probe.point.shares[axis] - probe.point.shares[axis]).collect();
        let nearest =
            |sign: f64| offsets.iter().map(|offset| sign * offset).filter(|gap| *gap > 0.0).fold(even, f64::min);
        let [below, above] = [-1.0, 1.0].map(nearest);
        let is_at_kink = below.min(above) <= SCAN.narrow_gap && !self.grid.is_even(&probe.point);
        if is_at_kink { 0.0 } else { (below.min(above) / 2.0).max(SCAN.least_step) }
    }

    fn around(&self, Climber { row: Row { probe, .. }, step }: &Climber) -> Vec<Probe> {
        let (axes, point) = (&self.grid.intervals, &probe.point);
        let aim = |axis: usize, sign: f64| {
            let (share, side) = (point.shares[axis], usize::from(sign > 0.0));
            let is_open = !self.grid.region.closed_sides(axis)[side];
            let step = if is_open { step.min(0.7 * (side as f64 - share).abs()) } else { *step };
            (step >= SCAN.least_step).then_some((axis, Aim::Near(share + sign * step, step / 4.0)))
        };
        let singles: Vec<_> = axes.iter().flat_map(|&axis| [-1.0, 1.0].map(|sign| aim(axis, sign))).flatten().collect();
        let pairs = singles.iter().flat_map(|first| {
            singles.iter().filter(|second| first.0 < second.0).map(|second| vec![first.clone(), second.clone()])
        });
        let moves = singles.iter().map(|single| vec![single.clone()]).chain(pairs);
        let points =
            moves.filter_map(|moves| self.grid.moved(point, &moves)).filter(|moved| moved.values != point.values);
        points.map(|moved| probe.at(moved)).collect()
    }

    /// Adds the point of each curve at which the value is least.
    pub fn seek_best(&mut self) -> Result<()> {
        let starts = grouped(&self.rows, |probe| self.grid.curve(probe))
            .iter()
            .filter_map(|rows| Row::least(rows))
            .cloned()
            .collect();
        let best = self.climb(starts, &|row| Some(-row.outcome.value?), &|height| SCAN.least_gain * height.abs())?;
        self.keep(best);
        Ok(())
    }
}

impl Row {
    /// The one with the least value. Of those that the solver cannot tell apart, it has the simplest parameters.
    pub fn least<'a>(rows: &[&'a Self]) -> Option<&'a Self> {
        let least = rows.iter().filter_map(|row| row.outcome.value).reduce(f64::min)?;
        let is_least =
            |row: &&Self| row.outcome.value.is_some_and(|value| value <= least + SCAN.least_gain * least.abs());
        rows.iter().copied().filter(is_least).min_by_key(|row| row.digits())
    }

    /// The length of its parameters.
    pub fn digits(&self) -> usize {
        self.probe.point.values.iter().map(crate::exact::bits).sum()
    }
}
