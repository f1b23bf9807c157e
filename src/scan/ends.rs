//! Looks between an end of an interval and the nearest point of the grid. If a range is far too long, all that matters is there.

use std::iter::successors;

use super::grid::{End, Grid};
use super::row::{Probe, Row, Status};
use super::settings::SCAN;
use super::{Scanner, grouped};
use crate::Result;

impl Grid {
    /// Whether this row keeps the usual distance from the open ends.
    pub fn is_moderate(&self, row: &Row) -> bool {
        self.ends_within(&row.probe.point, SCAN.least_step / 2.0).all(|(end, _)| !end.is_open)
    }

    /// Whether this row is next to an open end, with none of the `others` between the two.
    pub fn is_last_before_open_end(&self, Row { probe, .. }: &Row, others: &[Row]) -> bool {
        self.ends_within(&probe.point, SCAN.least_gap).filter(|(end, _)| end.is_open).any(|(end, distance)| {
            let is_between = |Row { probe: other, .. }: &Row| {
                let (its_end, its_distance) = self.nearer_end(&other.point, end.axis);
                let is_in_line = probe.point.values[..end.axis] == other.point.values[..end.axis];
                its_end == end && its_distance < distance / 2.0 && is_in_line && self.curve(other) == self.curve(probe)
            };
            !others.iter().any(is_between)
        })
    }
}

impl<'a> Scanner<'a> {
    /// Probes beside each of these rows that is the grid's last before an open end, and far nearer to that.
    pub fn near_open_ends(&self, rows: &[&Row]) -> Vec<Probe> {
        let (grid, mut probes) = (self.grid, Vec::new());
        for end in grid.ends().filter(|end| end.is_open) {
            let distances = if grid.region.is_endless(end.axis) { &SCAN.any_scale[..] } else { &SCAN.near_ends[..] };
            let distances = if grid.intervals.len() == 1 { distances } else { &distances[..1] };
            let is_last = |row: &&&Row| {
                let (its_end, distance) = grid.nearer_end(&row.probe.point, end.axis);
                its_end == end && (distance - grid.cell(end.axis)).abs() < 1e-9
            };
            for Row { probe, .. } in rows.iter().filter(is_last) {
                probes.extend(distances.iter().filter_map(|&distance| grid.off_end(probe, end, distance, 1.0)));
            }
        }
        probes
    }

    /// Visits points at every scale next to each end of a curve, unless its values are clearly lower elsewhere.
    pub(super) fn sweep_ends(&mut self) -> Result<()> {
        let (grid, mut probes, mut bare) = (self.grid, Vec::new(), Vec::new());
        for rows in grouped(&self.rows, |probe| grid.curve(probe)) {
            let (least, probe) = (Row::least(&rows), &rows[0].probe);
            let is_low_at = |end: &End| {
                let mut next = rows.iter().filter(|row| {
                    grid.ends_within(&row.probe.point, 1.5 * grid.cell(end.axis)).any(|(near, _)| near == *end)
                });
                least.is_none_or(|least| next.any(|row| least.is_level_with(row)))
            };
            for end in grid.ends().filter(is_low_at) {
                probes.extend(SCAN.any_scale.iter().filter_map(|&distance| grid.off_end(probe, end, distance, 0.5)));
            }
            bare.extend(least.is_none().then(|| grid.curve(probe)));
        }
        self.visited = self.tried(probes)?;
        // A curve with no value needs some, so that its edges are found.
        let is_needed = |row: &&Row| row.outcome.value.is_some() && bare.contains(&grid.curve(&row.probe));
        self.keep(self.visited.iter().filter(is_needed).cloned().collect());
        Ok(())
    }

    /// Keeps the row at which a search for the least value has ended. Next to an end, further rows show whether it is a dip.
    pub(super) fn keep_least(&mut self, least: Row) -> Result<()> {
        let (grid, Some(value)) = (self.grid, least.outcome.value) else { return Ok(()) };
        let reach = if let [axis] = grid.intervals[..] { grid.cell(axis) - SCAN.least_gap } else { SCAN.least_gap };
        let ends = grid.ends_within(&least.probe.point, reach).filter(|(_, distance)| *distance > 0.0);
        let nearer = ends.filter_map(|(end, distance)| grid.off_end(&least.probe, end, distance / 4.0, 0.5));
        let is_higher = |Row { outcome, .. }: &Row| match outcome.value {
            Some(other) => other > value + SCAN.tight * value.abs(),
            None => !matches!(outcome.status, Status::Inaccurate | Status::Failed),
        };
        let (mut rows, others): (Vec<Row>, Vec<Row>) = self.tried(nearer.collect())?.into_iter().partition(is_higher);
        if !rows.is_empty() {
            rows.extend(self.tried(self.ladder(&least.probe, SCAN.last_rung))?);
        }
        // Where the value falls all the way to an open end, no point is best, and a long fraction would serve nobody.
        let falls_on = others.iter().any(|row| !least.is_level_with(row));
        let rivals = self.seen_beside(&least).filter(|row| grid.is_moderate(row));
        let moderate = Row::least(&Vec::from_iter(rivals)).filter(|row| falls_on || least.is_level_with(row));
        rows.push(moderate.filter(|_| !others.is_empty() && !grid.is_moderate(&least)).unwrap_or(&least).clone());
        self.keep(rows);
        Ok(())
    }

    /// On a curve, the probes that lead from the grid towards an end, down to this `share` of the probe's distance from that.
    pub fn ladder(&self, probe: &Probe, share: f64) -> Vec<Probe> {
        let (grid, &[axis]) = (self.grid, &self.grid.intervals[..]) else { return Vec::new() };
        let (end, own) = grid.nearer_end(&probe.point, axis);
        let rungs = successors(Some(grid.cell(axis) * SCAN.rung), |distance| Some(distance * SCAN.rung));
        let rungs = rungs.take_while(|distance| own > 0.0 && *distance > own * share);
        rungs.filter_map(|distance| grid.off_end(probe, end, distance, 1.0 / 8.0)).collect()
    }

    /// The rows of this one's curve, with those that were only visited.
    pub fn seen_beside(&self, row: &Row) -> impl Iterator<Item = &Row> + use<'_, 'a> {
        let (grid, curve) = (self.grid, self.grid.curve(&row.probe));
        self.rows.iter().chain(&self.visited).filter(move |other| grid.curve(&other.probe) == curve)
    }
}
