//! A local search over the intervals, by Nelder and Mead's simplex, which can follow a valley that has a kink.

use super::grid::{Aim, Point};
use super::row::{Probe, Row};
use super::settings::SCAN;
use super::{Scanner, grouped};
use crate::Result;

/// The multiples of the way from the worst vertex to the centre of the others, by which a move goes beyond that centre.
const CONTRACTION: f64 = -0.5;
const REFLECTION: f64 = 1.0;
const EXPANSION: f64 = 2.5;

struct Climber {
    /// The start, or the last row that was clearly higher.
    best: (f64, Row),
    /// From the highest down. It is empty once the search has ended.
    simplex: Vec<(f64, Point)>,
    has_gained: bool,
    /// Whether the heights of the last round differed too much to end the search.
    is_rough: bool,
    /// The start, or the last top that stood far above the points around it. The nearer this is to an end, the finer is the search.
    anchor: Point,
}

impl Scanner<'_> {
    /// The rows at which the searches from these end. `height` is to be raised, by more than the `least_gain` at that height.
    pub fn climb(
        &mut self,
        starts: Vec<Row>,
        height: &dyn Fn(&Row) -> Option<f64>,
        least_gain: &dyn Fn(f64) -> f64,
    ) -> Result<Vec<Row>> {
        let rated = |row: Row| (height(&row).unwrap_or(f64::NEG_INFINITY), row);
        let climber = |best: (f64, Row)| {
            let anchor = best.1.probe.point.clone();
            Climber { simplex: vec![(best.0, anchor.clone())], best, has_gained: false, is_rough: false, anchor }
        };
        let mut climbers: Vec<Climber> = starts.into_iter().map(rated).map(climber).collect();
        for round in 0..SCAN.most_climbs * self.grid.intervals.len() {
            let next = |climber: &Climber| {
                let points = if round == 0 { self.first_vertices(&climber.best, height) } else { self.moves(climber) };
                Vec::from_iter(points.into_iter().map(|point| climber.best.1.probe.at(point)))
            };
            let probes: Vec<Vec<Probe>> = climbers.iter().map(next).collect();
            let mut outcomes = (self.solve)(&probes.concat())?.into_iter();
            for (climber, probes) in climbers.iter_mut().zip(probes) {
                let rows =
                    probes.into_iter().zip(outcomes.by_ref()).filter_map(|(probe, outcome)| self.row(probe, outcome));
                let rows: Vec<Row> = rows.collect();
                self.visited.extend(rows.iter().cloned());
                climber.take(rows.into_iter().map(rated).collect(), round == 0, least_gain);
            }
        }
        Ok(climbers.into_iter().map(|climber| climber.best.1).collect())
    }

    /// Between an end and the grid, distances count in proportion to this point's from that end.
    fn scale(&self, point: &Point, axis: usize) -> f64 {
        let cells = self.grid.nearer_end(point, axis).1 / self.grid.cell(axis);
        if cells > 0.0 { cells.min(1.0) } else { 1.0 }
    }

    /// One along each interval, half the way to the nearest row. There are none at a kink that has been found already.
    fn first_vertices(
        &self,
        (top, Row { probe, .. }): &(f64, Row),
        height: &dyn Fn(&Row) -> Option<f64>,
    ) -> Vec<Point> {
        let (grid, point) = (self.grid, &probe.point);
        let mut step = 0.5 / grid.points as f64;
        if let &[axis] = &grid.intervals[..] {
            let on_curve = self.rows.iter().filter(|row| grid.curve(&row.probe) == grid.curve(probe));
            let gap = |row: &Row| (row.probe.point.shares[axis] - point.shares[axis]).abs();
            let others = on_curve.filter(|row| gap(row) > 0.0);
            step = others.clone().map(gap).fold(2.0 * step * self.scale(point, axis), f64::min) / 2.0;
            // Each side has its two nearest rows, as their distances and how much lower they are.
            let sides = [false, true].map(|is_after| {
                let on_side =
                    others.clone().filter(|row| (row.probe.point.shares[axis] > point.shares[axis]) == is_after);
                let mut drops: Vec<(f64, Option<f64>)> = on_side.map(|row| (gap(row), height(row))).collect();
                drops.sort_by(|a, b| a.0.total_cmp(&b.0));
                drops.into_iter().take(2).map_while(|(gap, height)| Some([gap, top - height?])).collect::<Vec<_>>()
            });
            let is_settled = [[0, 1], [1, 0]]
                .iter()
                .all(|&[own, other]| room_to_gain(&sides[own], &sides[other]) <= SCAN.rough * top.abs());
            let is_narrow = 2.0 * step <= SCAN.narrow_gap && self.scale(point, axis) == 1.0;
            if is_narrow && is_settled && !grid.is_even(point) && !grid.region.is_endless(axis) {
                return Vec::new();
            }
        }
        let inwards =
            |&axis: &usize| (axis, Aim::Near(point.shares[axis] + step.copysign(0.5 - point.shares[axis]), step / 4.0));
        grid.intervals.iter().filter_map(|axis| grid.moved(point, &[inwards(axis)])).collect()
    }

    /// The contraction comes first.
    fn moves(&self, Climber { simplex, has_gained, is_rough, anchor, .. }: &Climber) -> Vec<Point> {
        let (grid, Some(((_, worst), others @ [(_, top), ..]))) = (self.grid, simplex.split_last()) else {
            return Vec::new();
        };
        let width = |axis: usize| {
            simplex.iter().map(|(_, point)| (point.shares[axis] - top.shares[axis]).abs()).fold(0.0, f64::max)
        };
        // On an infinite interval a share stands for far more near the ends.
        let stretch = |axis: usize| {
            if grid.region.is_endless(axis) { 4.0 * top.shares[axis] * (1.0 - top.shares[axis]) } else { 1.0 }
        };
        let is_narrow = |&axis: &usize| width(axis) <= SCAN.least_step * stretch(axis).min(self.scale(anchor, axis));
        if !is_rough && grid.intervals.iter().all(is_narrow) {
            return Vec::new();
        }
        let moved = |multiple: &f64| {
            let aim = |&axis: &usize| {
                let centre = others.iter().map(|(_, point)| point.shares[axis]).sum::<f64>() / others.len() as f64;
                let nearest = if *is_rough { 0.0 } else { SCAN.least_step * self.scale(anchor, axis) };
                let least = nearest.max(SCAN.nearest_end).min(centre).min(1.0 - centre);
                let is_closed = grid.region.closed_sides(axis);
                let low = if is_closed[0] { 0.0 } else { least.max(0.2 * centre) };
                let high = if is_closed[1] { 1.0 } else { 1.0 - least.max(0.2 * (1.0 - centre)) };
                let share = (centre + multiple * (centre - worst.shares[axis])).max(low).min(high);
                (axis, Aim::Near(share, SCAN.snap * width(axis)))
            };
            grid.moved(top, &grid.intervals.iter().map(aim).collect::<Vec<_>>())
        };
        [CONTRACTION, REFLECTION, EXPANSION][..2 + usize::from(*has_gained)].iter().map_while(moved).collect()
    }

    /// The rows that are no lower than any other within a step or so of the grid, from the highest down.
    pub fn peaks<'r>(&self, rows: &[&'r Row], height: &dyn Fn(&Row) -> Option<f64>) -> Vec<&'r Row> {
        let mut ranked: Vec<(&Row, f64)> = rows.iter().filter_map(|&row| Some((row, height(row)?))).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let is_near = |a: &Row, b: &Row| {
            let mut pairs = a.probe.point.shares.iter().zip(&b.probe.point.shares);
            pairs.all(|(a, b)| (a - b).abs() < 1.5 / self.grid.points as f64)
        };
        let is_peak =
            |place: &usize| ranked[..*place].iter().rev().all(|(higher, _)| !is_near(higher, ranked[*place].0));
        (0..ranked.len()).filter(is_peak).map(|place| ranked[place].0).collect()
    }

    /// Adds the point of each curve at which the value is least. A map often has several valleys.
    pub fn seek_best(&mut self) -> Result<()> {
        let (height, mut starts) = (|row: &Row| Some(-row.outcome.value?), Vec::new());
        for rows in grouped(&self.rows, |probe| self.grid.curve(probe)) {
            starts.extend(Row::least(&Vec::from_iter(self.seen_beside(rows[0]))).cloned());
            if self.grid.intervals.len() > 1 {
                starts.extend(self.peaks(&rows, &height).into_iter().take(SCAN.starts).skip(1).cloned());
            }
        }
        if let [axis] = self.grid.intervals[..] {
            // If a closed end is still the lowest, the sweep has found nothing lower beside it.
            starts.retain(|row| self.grid.nearer_end(&row.probe.point, axis).1 > 0.0);
        }
        // In two dimensions a simplex can flatten in a valley with a kink, and a fresh one then goes on.
        let (mut best, searches) = (Vec::new(), if self.grid.intervals.len() > 1 { SCAN.most_searches } else { 1 });
        for _ in 0..searches {
            let ends = self.climb(starts.clone(), &height, &|height| SCAN.least_gain * height.abs())?;
            let has_gained = |(start, end): &(Row, Row)| !end.is_level_with(start);
            let (going, ended): (Vec<_>, Vec<_>) = starts.into_iter().zip(ends).partition(has_gained);
            best.extend(ended.into_iter().map(|(_, end)| end));
            starts = going.into_iter().map(|(_, end)| end).collect();
        }
        best.into_iter().chain(starts).try_for_each(|row| self.keep_least(row))
    }
}

/// How much higher a concave curve can be in the gap on its `own` side of the top. It stays below the chords on both sides of that.
fn room_to_gain(own: &[[f64; 2]], other: &[[f64; 2]]) -> f64 {
    let (&[[gap, drop], ..], &[[other_gap, other_drop], ..]) = (own, other) else { return f64::INFINITY };
    let from_beyond = own.get(1).map(|[far_gap, far_drop]| gap * (far_drop - drop) / (far_gap - gap) - drop);
    (gap * other_drop / other_gap).min(from_beyond.map_or(f64::INFINITY, f64::abs))
}

impl Climber {
    fn take(&mut self, tried: Vec<(f64, Row)>, is_first: bool, least_gain: &dyn Fn(f64) -> f64) {
        let Some(&(top, _)) = self.simplex.first() else { return };
        let heights = self.simplex.iter().map(|(height, _)| height).chain(tried.iter().map(|(height, _)| height));
        let is_flat = !is_first && heights.clone().all(|height| (height - top).abs() <= least_gain(top));
        self.is_rough =
            heights.filter(|height| height.is_finite()).any(|height| (height - top).abs() > SCAN.rough * top.abs());
        let vertex = |(height, row): &(f64, Row)| (*height, row.probe.point.clone());
        if tried.is_empty() || is_flat {
            self.simplex.clear();
        } else if is_first {
            self.simplex.extend(tried.iter().map(vertex));
        } else {
            self.simplex.pop();
            let is_new =
                |(_, row): &&(f64, Row)| self.simplex.iter().all(|(_, point)| point.values != row.probe.point.values);
            let beyond = tried[1..].iter().filter(is_new).max_by(|a, b| a.0.total_cmp(&b.0));
            let beyond = beyond.filter(|(height, _)| self.simplex.last().is_some_and(|(lowest, _)| height > lowest));
            self.has_gained = beyond.is_some_and(|(height, _)| *height > top);
            self.simplex.push(vertex(beyond.unwrap_or(&tried[0])));
        }
        self.simplex.sort_by(|a, b| b.0.total_cmp(&a.0));
        if let Some((_, top)) = self.simplex.first().filter(|_| self.is_rough && !is_first && !self.has_gained) {
            self.anchor = top.clone();
        }
        let is_gain = |(height, _): &(f64, Row)| *height > self.best.0 + least_gain(self.best.0);
        if let Some(higher) = tried.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).filter(is_gain) {
            self.best = higher;
        }
    }
}
