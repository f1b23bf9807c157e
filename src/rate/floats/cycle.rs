//! Searches for a run that repeats for ever, as Goujaud, Taylor and Dieuleveut (2023) do for the heavy ball.
//!
//! The mean of a cycle's Gram matrix over all its shifts is a cycle's too. Such a one is a sum of *modes*: runs that a step turns
//! by a multiple of 2π/K, for the period K, each in planes of its own. The inequalities of all pairs are linear in the modes' Gram
//! matrices, so each period is a small problem of feasibility. The classes must be tight, so that the samples come from members.

use std::f64::consts::TAU;

use faer::c64;
use nalgebra::{DMatrix, DVector};

use super::subspace::{Matrix, null_space, stacked};
use super::window::{Floats, Quadratic};
use crate::exact::is_negative;
use crate::rate::pieces::Units;
use crate::rate::settings::SEARCH;
use crate::sdp::interior::{INTERIOR, Shape, eliminate, kernel};
use crate::statement::induction::{Combination, Induction, Reason};
use crate::statement::{Oracle, Pattern};
use crate::to_f64;

type Complex = DMatrix<c64>;

/// Σ weight·⟨u, v⟩ ≥ 0 with numbers, for vectors that come from the rows of a call now and of one that is some steps later.
struct Inequality {
    /// The rows of the later call, and those of the earlier.
    calls: [DMatrix<f64>; 2],
    /// For those rows, in that order.
    weights: DMatrix<f64>,
    numbers: DVector<f64>,
    /// The least number of steps between the two, and whether all greater ones count too.
    first_shift: usize,
    is_shifted: bool,
}

impl Inequality {
    /// That of its terms, before any cancel.
    fn size(&self) -> f64 {
        let lengths =
            DVector::from_vec(self.calls.iter().flat_map(|rows| rows.row_iter().map(|row| row.norm())).collect());
        (lengths.dot(&(self.weights.abs() * &lengths)) + self.numbers.amax()).max(f64::MIN_POSITIVE)
    }
}

struct Search {
    /// Of a step, in the unknowns that anything reads.
    frames: [DMatrix<f64>; 2],
    /// The first is the measure.
    inequalities: Vec<Inequality>,
}

fn complex(matrix: &DMatrix<f64>) -> Complex {
    matrix.map(c64::from)
}

/// The frames of a step, with further rows that keep a mode among the states that some run can reach. A text may keep a combination
/// of its vectors at zero, as z − x in z[k+1] = x[k+1] + x[k] − z[k].
fn with_invariants(first: &Matrix, [before, after]: [Matrix; 2]) -> [Matrix; 2] {
    // A frame's vectors may differ widely in size.
    let sizes = Matrix::from_diagonal(&DVector::from_iterator(
        before.nrows(),
        before.row_iter().map(|row| row.amax().max(f64::MIN_POSITIVE).recip()),
    ));
    let [first, before, after] = [first, &before, &after].map(|frame| &sizes * frame);
    let (first, count, width) = (first.transpose(), before.nrows(), before.ncols());
    let mut invariants = null_space(&first).transpose();
    for _ in 0..count {
        let reached = &after * null_space(&(&invariants * &before));
        invariants = null_space(&stacked(&[&first, &reached.transpose()], count)).transpose();
    }
    let zero = invariants * &before;
    [stacked(&[&before, &zero], width), stacked(&[&after, &(zero * 0.0)], width)]
}

/// The least period of a cycle that is found. The steps must be the same for every k.
pub fn period(induction: &Induction, has_least: bool) -> Option<usize> {
    let search = Search::new(induction, has_least)?;
    let outcomes = (2..=SEARCH.most_period).map_while(|period| Some(search.has_cycle(period)?.then_some(period)));
    outcomes.flatten().next()
}

impl Search {
    fn new(induction: &Induction, has_least: bool) -> Option<Self> {
        let (step, closing, first) = (&induction.step, &induction.closing, induction.first);
        let (oracles, slope) = (&step.statement.oracles, Units::new(step, first).slope);
        let [opening, floats, at_the_end] =
            [&induction.opening, step, closing].map(|window| Floats::new(window, first.into(), &slope));
        let levels = oracles.iter().flat_map(|oracle| &oracle.samples).filter(|sample| sample.level.is_some()).count();
        let count = step.statement.numbers.len();
        let is_plain = |oracle: &Oracle<_>| oracle.class.is_tight && oracle.solution.is_some();
        (oracles.iter().all(is_plain) && count == levels + usize::from(has_least)).then_some(())?;

        let [before, after] = [0, 1].map(|frame| floats.frame(frame));
        let calls = |oracle: &Oracle<Combination>| -> Vec<DMatrix<f64>> {
            oracle.samples.iter().map(|sample| floats.rows(&[sample.point.clone(), sample.value.clone()])).collect()
        };
        let calls: Vec<Vec<_>> = oracles.iter().map(calls).collect();
        let is_read = |unknown: &usize| {
            calls.iter().flatten().chain([&before, &after]).any(|rows| rows.column(*unknown).amax() > 0.0)
        };
        let read: Vec<usize> = (0..floats.size()).filter(is_read).collect();
        // A step that goes back to the start could cycle only from a start that it never had.
        (read.first() > Some(&0)).then_some(())?;
        let mut search = Self {
            frames: with_invariants(&opening.frame(0), [&before, &after].map(|frame| frame.select_columns(&read))),
            inequalities: Vec::new(),
        };

        // A window has some calls twice, a step apart. At an angle that is no share of a turn, only those differ by a power of it.
        let turn = c64::cis(1.0);
        let (modes, mut number_of) = (search.modes(turn), Vec::from_iter(0..count));
        for (oracle, calls) in oracles.iter().zip(&calls) {
            let calls: Vec<_> = calls.iter().map(|rows| rows.select_columns(&read)).collect();
            let in_modes: Vec<Complex> = calls.iter().map(|rows| complex(rows) * &modes).collect();
            let mut distinct: Vec<usize> = Vec::new();
            for (place, sample) in oracle.samples.iter().enumerate() {
                let is_same = |earlier: &&usize| {
                    let apart = |shift: i32| (&in_modes[**earlier] * turn.powi(shift) - &in_modes[place]).norm();
                    (-4..=4).any(|shift| apart(shift) <= INTERIOR.dependent * in_modes[place].norm())
                };
                match distinct.iter().find(is_same) {
                    Some(&earlier) => {
                        _ = sample.level.zip(oracle.samples[earlier].level).map(|(own, same)| number_of[own] = same)
                    }
                    None => distinct.push(place),
                }
            }
            search.add_laws(oracle, &calls, &distinct, &floats);
        }
        let plain = |Quadratic { matrix, numbers }: Quadratic| {
            let mut joined = DVector::zeros(count);
            numbers.iter().enumerate().for_each(|(number, weight)| joined[number_of[number]] += weight);
            let matrix = matrix.resize(floats.size(), floats.size(), 0.0).select_rows(&read).select_columns(&read);
            let calls = [DMatrix::identity(read.len(), read.len()), DMatrix::zeros(0, read.len())];
            Inequality { calls, weights: matrix, numbers: joined, first_shift: 0, is_shifted: false }
        };
        search.inequalities.insert(0, plain(at_the_end.quadratic(&induction.measure)));
        for floats in [&floats, &at_the_end] {
            for fact in floats.window.facts.iter().filter(|fact| matches!(fact.reason, Reason::Given(_))) {
                // A small enough cycle meets a given that has room at zero.
                let constant =
                    fact.slack.constant.as_constant().filter(|constant| !is_negative(constant) && !fact.is_equality)?;
                search.inequalities.extend(constant.is_zero().then(|| plain(floats.quadratic(&fact.slack))));
            }
        }
        induction.measure.constant.is_zero().then_some(search)
    }

    fn add_laws(&mut self, oracle: &Oracle<Combination>, calls: &[DMatrix<f64>], distinct: &[usize], floats: &Floats) {
        for (law, pattern) in
            oracle.class.laws.iter().zip(Pattern::all(oracle)).filter(|(law, _)| law.constant().is_none())
        {
            let weights = pattern.matrix.map(|weight| to_f64(&weight));
            for (&i, &j) in distinct.iter().flat_map(|i| distinct.iter().map(move |j| (i, j))) {
                let is_shifted = [i, j].iter().all(|&sample| Some(sample) != oracle.solution);
                if if i == j { is_shifted && !law.needs_solution() } else { law.applies(i, j, oracle.solution) } {
                    let mut numbers = DVector::zeros(floats.window.statement.numbers.len());
                    pattern
                        .numbers(oracle, i, j)
                        .terms()
                        .for_each(|(number, weight)| numbers[number] += to_f64(weight) * floats.slope);
                    let (calls, weights) = ([calls[i].clone(), calls[j].clone()], weights.clone());
                    self.inequalities.push(Inequality {
                        calls,
                        weights,
                        numbers,
                        first_shift: usize::from(i == j),
                        is_shifted,
                    });
                }
            }
        }
    }

    /// A basis of the runs that a step multiplies by `turn`, as columns.
    fn modes(&self, turn: c64) -> Complex {
        let rows = complex(&self.frames[1]) - complex(&self.frames[0]) * turn;
        let basis = kernel(rows.column_iter().map(|column| column.iter().copied().collect()).collect());
        Complex::from_fn(rows.ncols(), basis.len(), |i, j| basis[j][i])
    }

    /// `None` if the problem of this period is too large.
    fn has_cycle(&self, period: usize) -> Option<bool> {
        crate::cancel::checkpoint();
        let shifts = |inequality: &Inequality| inequality.first_shift..if inequality.is_shifted { period } else { 1 };
        let rows: usize = self.inequalities.iter().map(|inequality| shifts(inequality).len()).sum();
        let turns: Vec<c64> = (1..=period / 2).map(|share| c64::cis(TAU * share as f64 / period as f64)).collect();
        let modes: Vec<Complex> = turns.iter().map(|&turn| self.modes(turn)).collect();
        let unknowns: usize = modes.iter().map(|modes| modes.ncols().pow(2)).sum();
        (unknowns <= SEARCH.most_cycle_unknowns).then_some(())?;
        // A Hermitian matrix of one row is a number, and a larger one is written as a real matrix of twice its size.
        let lines = modes.iter().filter(|modes| modes.ncols() == 1).count();
        let blocks: Vec<usize> = modes.iter().map(|modes| 2 * modes.ncols()).filter(|size| *size > 2).collect();
        let length = rows + lines + blocks.iter().map(|size| size * size).sum::<usize>();

        let (mut columns, mut line, mut block) = (vec![vec![0.0; length]], rows, rows + lines);
        for (turn, modes) in turns.iter().zip(&modes) {
            let size = modes.ncols();
            // For each row, the H with slack = Re Σ H[p, q]·X[p, q].
            let mut slacks: Vec<Complex> = Vec::with_capacity(rows);
            for inequality @ Inequality { calls, weights, .. } in &self.inequalities {
                let [later, earlier] = calls.each_ref().map(|rows| complex(rows) * modes);
                let part = |left: &Complex, top: usize, right: &Complex, side: usize| {
                    left.transpose()
                        * complex(&weights.view((top, side), (left.nrows(), right.nrows())).into())
                        * right.conjugate()
                };
                let split = later.nrows();
                let fixed = part(&later, 0, &later, 0) + part(&earlier, split, &earlier, split);
                let (ahead, behind) = (part(&later, 0, &earlier, split), part(&earlier, split, &later, 0));
                let at = |turned: c64| {
                    Complex::from_fn(size, size, |p, q| {
                        fixed[(p, q)] + ahead[(p, q)] * turned + behind[(p, q)] * turned.conj()
                    })
                };
                slacks.extend(shifts(inequality).map(|shift| at(turn.powu(shift as u32))));
            }
            for (p, q) in (0..size).flat_map(|p| (0..size).map(move |q| (p, q))) {
                // X[p, q] is this, and X[q, p] its conjugate.
                let entry = if p < q { c64::I } else { c64::from(if p == q { 0.5 } else { 1.0 }) };
                let mut column: Vec<f64> =
                    slacks.iter().map(|slack| (slack[(p, q)] * entry + slack[(q, p)] * entry.conj()).re).collect();
                column.resize(length, 0.0);
                if size == 1 {
                    column[line] = 1.0;
                }
                for (i, j, entry) in [(p, q, entry), (q, p, entry.conj())].into_iter().filter(|_| size > 1) {
                    for (down, across, part) in
                        [(0, 0, entry.re), (size, size, entry.re), (0, size, -entry.im), (size, 0, entry.im)]
                    {
                        column[block + 2 * size * (i + down) + j + across] += part;
                    }
                }
                columns.push(column);
            }
            if size == 1 { line += 1 } else { block += 4 * size * size }
        }
        for number in 0..self.inequalities[0].numbers.len() {
            let entries =
                self.inequalities.iter().flat_map(|inequality| shifts(inequality).map(|_| inequality.numbers[number]));
            columns.push(entries.chain(std::iter::repeat(0.0)).take(length).collect());
        }
        let sizes = self
            .inequalities
            .iter()
            .flat_map(|inequality| std::iter::repeat_n(inequality.size(), shifts(inequality).len()));
        sizes.enumerate().for_each(|(row, size)| columns.iter_mut().for_each(|column| column[row] /= size));
        // The measure is 1, and a cycle on the very edge of a class counts.
        columns[0][..rows].fill(SEARCH.cycle_slack);
        columns[0][0] = -1.0;
        let shape = Shape { diagonal: rows - 1 + lines, blocks };
        let is_possible = eliminate(&mut columns, &[0], 1);
        columns.iter_mut().for_each(|column| _ = column.remove(0));
        Some(is_possible && shape.interior(columns.remove(0), columns).is_ok())
    }
}
