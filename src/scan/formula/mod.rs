//! A closed form for the values of a scan: one piece, or the larger of two. It is a conjecture.
//!
//! A piece is found from two thirds of its rows. It must then fit all, and points that are solved only to test it.

mod ratio;

use rayon::prelude::*;

use super::grid::Aim;
use super::row::{Probe, Row, Status};
use super::settings::SCAN;
use super::{Scanner, grouped};
use crate::exact::ratio;
use crate::{Rational, Result, to_f64};
use ratio::{Datum, Polynomial, Ratio};

/// `scale` to the `power`, times a base to a multiple of n.
#[derive(Debug, Clone)]
struct Piece {
    scale: Ratio,
    power: i32,
    base: Option<(Ratio, usize)>,
}

#[derive(Debug, Clone)]
pub struct Formula {
    pieces: Vec<Piece>,
    /// The n of all rows, if they have only one.
    pub steps: Option<usize>,
}

/// n, and then the parameters.
fn variables(Probe { steps, point, .. }: &Probe) -> Vec<f64> {
    [steps.unwrap_or(0) as f64].into_iter().chain(point.values.iter().map(to_f64)).collect()
}

/// A share of the items that follows no line of a grid.
fn scattered<T>(items: impl Iterator<Item = T>, share: f64) -> Vec<T> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    items.zip(0..).filter(|(_, place)| (f64::from(*place) * GOLDEN).fract() < share).map(|(item, _)| item).collect()
}

fn bracketed(text: String, unless_only: &[char]) -> String {
    if text.chars().all(|symbol| symbol.is_alphanumeric() || symbol == '_' || unless_only.contains(&symbol)) {
        text
    } else {
        format!("({text})")
    }
}

impl Piece {
    fn at(&self, variables: &[f64]) -> f64 {
        let raised = |(base, multiple): &(Ratio, usize)| base.at(variables).powf(*multiple as f64 * variables[0]);
        self.scale.at(variables).powi(self.power) * self.base.as_ref().map_or(1.0, raised)
    }

    /// A divisor that changes its sign between rows that fit comes from a common factor, where the formula is 0/0.
    fn has_pole_among(&self, rows: &[&Row]) -> bool {
        let solved = rows.iter().filter(|row| row.outcome.value.is_some());
        let divisors = solved.map(|row| self.scale.below.at(&variables(&row.probe)));
        divisors.clone().any(|divisor| divisor < 0.0) && divisors.clone().any(|divisor| divisor > 0.0)
    }

    fn terms(&self) -> usize {
        self.scale.terms() + self.base.as_ref().map_or(0, |(base, _)| base.terms() - 2)
    }

    fn text(&self, names: &[String], steps: Option<usize>) -> String {
        let side = |polynomial: &Polynomial, power: i32| match (polynomial.as_constant(), power) {
            (Some(constant), _) => constant.pow(power as isize).to_string(),
            (None, 1) => polynomial.text(names),
            (None, _) => format!("{}^{power}", bracketed(polynomial.text(names), &[])),
        };
        // A power of a sum needs no more brackets.
        let factor = |text: String, plain: &[char]| {
            if text.ends_with(")^2") && self.power == 2 { text } else { bracketed(text, plain) }
        };
        let over = |above: String, below: String| match below.as_str() {
            "1" => above,
            _ => format!("{above}/{}", factor(below, &['^'])),
        };
        let [above, below] = [&self.scale.above, &self.scale.below].map(|polynomial| side(polynomial, self.power));
        let Some((base, multiple)) = &self.base else {
            return if below == "1" { above } else { over(factor(above, &['^', '*']), below) };
        };
        let exponent = steps.map_or(if *multiple == 1 { "n".into() } else { format!("({multiple}*n)") }, |n| {
            (multiple * n).to_string()
        });
        let plain = Self { scale: base.clone(), power: 1, base: None }.text(names, None);
        let raised = bracketed(plain, &[]) + &if exponent == "1" { String::new() } else { format!("^{exponent}") };
        over(if above == "1" { raised } else { format!("{}*{raised}", factor(above, &['^', '*'])) }, below)
    }

    /// Ratios through the data, and squares of ratios.
    fn ratios(data: &[Datum]) -> Vec<Self> {
        let roots: Vec<Datum> = data.iter().map(|(variables, value)| (variables.clone(), value.sqrt())).collect();
        let squares = if data.iter().all(|(_, value)| *value > 0.0) { Ratio::through(&roots) } else { Vec::new() };
        let all =
            Ratio::through(data).into_iter().map(|scale| (scale, 1)).chain(squares.into_iter().map(|scale| (scale, 2)));
        all.map(|(scale, power)| Self { scale, power, base: None }).collect()
    }

    /// Those that these rows suggest.
    fn through(rows: &[&Row]) -> Vec<Self> {
        let datum = |row: &&Row| Some((variables(&row.probe), row.outcome.value.filter(|value| *value != 0.0)?));
        let all: Vec<Datum> = rows.iter().filter_map(datum).collect();
        let data = scattered(all.iter().cloned(), (SCAN.most_fitted as f64 / all.len() as f64).min(2.0 / 3.0));
        let mut pieces = Self::ratios(&data);
        let data: Vec<Datum> =
            data.into_iter().filter(|(variables, value)| variables[0] > 0.0 && *value > 0.0).collect();
        // Two lengths at one point give the base, whatever stands before the power.
        let growth = |(variables, value): &Datum| {
            let (other, of_other) =
                data.iter().find(|(other, _)| other[0] != variables[0] && other[1..] == variables[1..])?;
            Some(([&[0.0], &variables[1..]].concat(), (of_other / value).powf(1.0 / (other[0] - variables[0]))))
        };
        let growths: Vec<Datum> = data.iter().filter_map(growth).collect();
        for multiple in [2, 1] {
            let roots = |data: &[Datum]| -> Vec<Datum> {
                data.iter().map(|(variables, value)| (variables.clone(), value.powf(1.0 / multiple as f64))).collect()
            };
            for base in Ratio::through(&roots(&growths)).into_iter().take(3) {
                let power = Self { scale: Ratio::constant(&Rational::ONE), power: 1, base: Some((base, multiple)) };
                let rest: Vec<Datum> =
                    data.iter().map(|(variables, value)| (variables.clone(), value / power.at(variables))).collect();
                pieces.extend(Self::ratios(&rest).into_iter().map(|piece| Self { base: power.base.clone(), ..piece }));
            }
            for scale in [ratio(1, 1), ratio(1, 2), ratio(2, 1), ratio(4, 1), ratio(1, 4)] {
                let root =
                    |(variables, value): &Datum| (variables.clone(), (value / to_f64(&scale)).powf(1.0 / variables[0]));
                let bases = Ratio::through(&roots(&data.iter().map(root).collect::<Vec<_>>()));
                pieces.extend(bases.into_iter().map(|base| Self {
                    scale: Ratio::constant(&scale),
                    power: 1,
                    base: Some((base, multiple)),
                }));
            }
        }
        pieces
    }
}

/// Says which values are right at a row.
#[derive(Clone, Copy)]
pub struct Judge {
    pub tolerance: f64,
    /// Whether the values are linear factors, which are below 1 however near to it they are.
    pub is_rate: bool,
}

impl Judge {
    fn bounds(self, Row { outcome, .. }: &Row) -> [f64; 2] {
        match outcome.status {
            Status::Unbounded => [f64::INFINITY; 2],
            // A factor below 1 would be another method's.
            Status::NoFactor | Status::Cycle => [1.0 - SCAN.tight, f64::INFINITY],
            _ => {
                let [lower, upper] = [(outcome.lower, f64::NEG_INFINITY), (outcome.upper, f64::INFINITY)]
                    .map(|(bound, none)| bound.unwrap_or(none));
                let limit = if self.is_rate && outcome.value.is_some() { 1.0_f64.next_down() } else { f64::INFINITY };
                [lower - self.tolerance * lower.abs(), limit.min(upper + self.tolerance * upper.abs())]
            }
        }
    }

    fn fits(self, row: &Row, value: f64) -> bool {
        let [lower, upper] = self.bounds(row);
        row.outcome.status == Status::Error || (lower..=upper).contains(&value)
    }

    /// Whether each variable that the piece has changes it enough over these rows to show its form.
    fn is_evident(self, piece: &Piece, rows: &[&Row]) -> bool {
        let solved = rows.iter().filter(|row| row.outcome.value.is_some());
        let points: Vec<Vec<f64>> = solved.map(|row| variables(&row.probe)).collect();
        let sway = |variable: usize| {
            let values = || points.iter().map(|point| point[variable]);
            let ends = [values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max)];
            let change = |point: &Vec<f64>, end: f64| {
                let mut moved = point.clone();
                moved[variable] = end;
                (piece.at(&moved) / piece.at(point) - 1.0).abs()
            };
            points.iter().flat_map(|point| ends.map(|end| change(point, end))).fold(0.0, f64::max)
        };
        let least = SCAN.least_sway * self.tolerance.max(SCAN.finest_fit).sqrt();
        (0..points.first().map_or(0, Vec::len)).map(sway).all(|sway| sway == 0.0 || sway >= least)
    }

    /// The shortest piece that fits all of `own`, with rows to spare, and is nowhere too high.
    fn piece(self, own: &[&Row], all: &[&Row]) -> Option<Piece> {
        let solved = own.iter().filter(|row| row.outcome.value.is_some()).count();
        let is_right = |piece: &Piece| {
            solved >= piece.terms() + 2
                && own.iter().all(|row| self.fits(row, piece.at(&variables(&row.probe))))
                && all
                    .iter()
                    .all(|row| row.outcome.value.is_none() || piece.at(&variables(&row.probe)) <= self.bounds(row)[1])
                && self.is_evident(piece, own)
                && !piece.has_pole_among(own)
        };
        let names = vec!["x".to_owned(); 1 + own.first()?.probe.point.values.len()];
        Piece::through(own)
            .into_iter()
            .filter(is_right)
            .min_by_key(|piece| (piece.terms(), piece.text(&names, None).len()))
    }

    fn unfitted<'r>(self, piece: &Piece, rows: &[&'r Row]) -> Vec<&'r Row> {
        rows.iter().copied().filter(|row| !self.fits(row, piece.at(&variables(&row.probe)))).collect()
    }

    fn pieces(self, rows: &[&Row]) -> Option<Vec<Piece>> {
        let count = rows.first()?.probe.point.shares.len();
        // One of two pieces covers an end of some range, or a corner of two.
        let pairs = (0..count)
            .flat_map(|i| (0..=i).flat_map(move |j| [(i, j, 1.0), (i, j, -1.0)]))
            .filter(|(i, j, sign)| i != j || *sign > 0.0);
        let mut orders: Vec<Vec<&Row>> = vec![rows.to_vec()];
        orders[0].sort_by_key(|row| row.probe.steps);
        for (i, j, sign) in pairs {
            let (mut order, key) =
                (rows.to_vec(), |row: &Row| row.probe.point.shares[i] + sign * row.probe.point.shares[j]);
            order.sort_by(|a, b| key(a).total_cmp(&key(b)));
            orders.push(order);
        }
        let of_two = |end: &[&Row]| {
            crate::cancel::checkpoint();
            let first = self.piece(end, rows)?;
            let rest = self.unfitted(&first, rows);
            Some(if rest.is_empty() { vec![first] } else { vec![first, self.piece(&rest, rows)?] })
        };
        let parts = orders.iter().flat_map(|order| [2, 4].map(|part| (order, order.len() / part)));
        let ends: Vec<&[&Row]> = [rows]
            .into_iter()
            .chain(parts.flat_map(|(order, count)| [&order[..count], &order[order.len() - count..]]))
            .collect();
        of_two(ends[0]).or_else(|| ends[1..].par_iter().copied().find_map_first(of_two))
    }
}

impl Formula {
    fn at(&self, probe: &Probe) -> f64 {
        self.pieces.iter().map(|piece| piece.at(&variables(probe))).fold(f64::NAN, f64::max)
    }

    /// As the language reads it, with these names of the parameters.
    pub fn text(&self, parameters: impl Iterator<Item = String>) -> String {
        let names: Vec<String> = ["n".into()].into_iter().chain(parameters).collect();
        match &self.pieces.iter().map(|piece| piece.text(&names, self.steps)).collect::<Vec<_>>()[..] {
            [only] => only.clone(),
            both => format!("max({})", both.join(", ")),
        }
    }
}

impl Scanner<'_> {
    /// For each of this many methods, a formula that fits its rows.
    pub fn formulas(&self, methods: usize, judge: Judge) -> Result<Vec<Option<Formula>>> {
        let mut formulas = vec![None; methods];
        for rows in grouped(&self.rows, |probe| probe.method) {
            let mut pieces = judge.pieces(&rows);
            if pieces.is_none()
                && let more @ [_, ..] = &self.tried(self.on_short_piece(&rows, judge))?[..]
            {
                let mut all: Vec<&Row> = rows.iter().copied().chain(more).collect();
                all.sort_by_key(|row| &row.probe.point.values);
                pieces = judge.pieces(&all);
            }
            let Some(pieces) = pieces else { continue };
            let steps = rows[0].probe.steps.filter(|_| rows.iter().all(|row| row.probe.steps == rows[0].probe.steps));
            let (formula, probes) = (Formula { pieces, steps }, self.fresh_probes(&rows, steps.is_none()));
            let (count, fresh) = (probes.len(), self.tried(probes)?);
            let is_sizeable = |row: &&Row| row.outcome.value.is_some_and(|value| value.abs() > SCAN.cancelled);
            let visited =
                self.visited.iter().filter(|row| row.probe.method == rows[0].probe.method).filter(is_sizeable);
            let fits =
                fresh.len() == count && fresh.iter().chain(visited).all(|row| judge.fits(row, formula.at(&row.probe)));
            formulas[rows[0].probe.method] = fits.then_some(formula);
        }
        Ok(formulas)
    }

    /// On a single curve, more points beside the few that the formula of one half leaves over.
    fn on_short_piece(&self, rows: &[&Row], judge: Judge) -> Vec<Probe> {
        let (grid, (first, second)) = (self.grid, rows.split_at(rows.len() / 2));
        let (&[axis], 1) = (&grid.intervals[..], grouped(rows.iter().copied(), |probe| grid.curve(probe)).len()) else {
            return Vec::new();
        };
        let rest = [first, second].into_iter().find_map(|half| Some(judge.unfitted(&judge.piece(half, rows)?, rows)));
        let even = rest
            .iter()
            .filter(|rest| rest.len() <= SCAN.short_piece)
            .flatten()
            .filter(|row| grid.is_even(&row.probe.point));
        let beside = |(Row { probe, .. }, cells): (&Row, f64)| {
            let aim = Aim::Near(probe.point.shares[axis] + cells * grid.cell(axis), grid.cell(axis) / 20.0);
            Some(probe.at(grid.moved(&probe.point, &[(axis, aim)])?))
        };
        even.flat_map(|&row| [(row, -0.3), (row, 0.3)]).filter_map(beside).collect()
    }

    /// Points between those of the grid, and next to the open ends. If the formula `has_n`, the first have a length that no row has.
    fn fresh_probes(&self, rows: &[&Row], has_n: bool) -> Vec<Probe> {
        let mut lengths: Vec<usize> = rows.iter().filter_map(|row| row.probe.steps).collect();
        lengths.sort_unstable();
        let in_gap = lengths.windows(2).find(|pair| pair[1] > pair[0] + 1).map(|pair| pair[0] + 1);
        let new_length = in_gap.or(lengths.last().map(|last| last + 1)).filter(|_| has_n);
        let fresh = |Row { probe, .. }: &Row| {
            let aim = |&axis: &usize| {
                let (share, step) = (probe.point.shares[axis], 0.4 / self.grid.points as f64);
                (axis, Aim::Near(share + step.copysign(0.5 - share), step / 4.0))
            };
            let point = self.grid.moved(&probe.point, &self.grid.intervals.iter().map(aim).collect::<Vec<_>>())?;
            Some(Probe { steps: new_length.or(probe.steps), ..probe.at(point) })
        };
        let some =
            |probes: Vec<Probe>, count: usize| scattered(probes.iter().cloned(), count as f64 / probes.len() as f64);
        let between = some(rows.iter().copied().filter_map(fresh).collect(), SCAN.fresh_points);
        // Another formula often takes over between the last row and an open end.
        [between, some(self.near_open_ends(rows), SCAN.most_at_ends)].concat()
    }
}
