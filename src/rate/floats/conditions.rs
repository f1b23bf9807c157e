//! The three conditions of a linear rate, as matrices that must be positive definite.
//!
//! A run can be at rest: at the solution with any gradients that sum to zero, or anywhere on a flat function. Each condition is
//! zero on such a run, so its matrix must vanish in that direction. That is imposed as equations, and the direction is taken out.
//! What is left has an interior, and a point in it is a proof up to rounding. Where that is not enough, the
//! solver names further rows to make zero. A direction that is missed, or one too many, can only lose a factor.

use nalgebra::DVector;

use super::subspace::{Matrix, null_space, stacked};
use super::window::{Floats, Quadratic, is_constant};
use crate::Rational;
use crate::exact::is_negative;
use crate::linalg::norm;
use crate::rate::pieces::Units;
use crate::rate::settings::SEARCH;
use crate::sdp::interior::{INTERIOR, Miss, Shape, eliminate};
use crate::statement::induction::{Combination, Induction, Term};

/// Each unknown has a column: its part in the equations, and then in a matrix of the `shape`. The first is the measure's, whose weight is 1.
pub struct Conditions {
    /// Each is the part that does not depend on the factor, and then the part that the factor multiplies.
    columns: Vec<Vec<f64>>,
    equations: usize,
    shape: Shape,
}

/// One condition at one n.
struct Condition<'a> {
    floats: Floats<'a>,
    /// The place of its window in the induction.
    window: usize,
    /// What the columns add to it, in order: as they are, and times the factor.
    parts: [Vec<(usize, Quadratic)>; 2],
    /// The directions of runs at rest, as columns.
    at_rest: Vec<DVector<f64>>,
}

const STEP: usize = 1;
const CLOSING: usize = 2;

impl Condition<'_> {
    /// The vectors that are zero at rest. `is_flat` runs have no values, and the others no points and one value for each oracle.
    fn still(&self, is_flat: bool) -> Matrix {
        let mut vectors: Vec<Combination> = Vec::new();
        for samples in self.floats.window.statement.oracles.iter().map(|oracle| &oracle.samples) {
            for sample in samples {
                match is_flat {
                    true => vectors.push(sample.value.clone()),
                    false => vectors.extend([sample.point.clone(), sample.value.minus(&samples[0].value)]),
                }
            }
        }
        self.floats.rows(&vectors)
    }

    /// Notes as runs at rest those of the `candidates` that meet all facts, and returns them. A fact with room to spare on them can
    /// have no weight, so its column `is_dropped`. `first_fact` is the first column after those of the potential.
    fn rest_among(
        &mut self,
        mut candidates: Matrix,
        first_fact: usize,
        is_signed: &[bool],
        is_dropped: &mut [bool],
    ) -> Matrix {
        let facts = || self.parts[0].iter().filter(|(column, _)| *column == 0 || *column >= first_fact);
        let on = |runs: &Matrix, part: &Quadratic| {
            runs.transpose() * &part.matrix * runs / -part.size().max(f64::MIN_POSITIVE)
        };
        for (column, part) in facts().filter(|(column, _)| !is_dropped[*column]) {
            let slack = on(&candidates, part);
            let margin = Matrix::identity(slack.nrows(), slack.nrows()) * INTERIOR.rounded_zero;
            if slack.amax() > INTERIOR.rounded_zero && !(is_signed[*column] && (&slack + margin).cholesky().is_some()) {
                candidates *= null_space(&slack);
            }
        }
        for (column, part) in facts() {
            is_dropped[*column] |= on(&candidates, part).amax() > INTERIOR.rounded_zero;
        }
        self.at_rest.extend(candidates.column_iter().map(Into::into));
        candidates
    }

    /// Rows and columns whose part of the matrix decides whether it is semidefinite, once it vanishes on the runs at rest.
    fn kept(&self, is_dropped: &[bool]) -> Vec<usize> {
        let (size, live) = (self.floats.size(), self.parts.iter().flatten().filter(|(column, _)| !is_dropped[*column]));
        let matrices: Vec<Matrix> = live.map(|(_, part)| &part.matrix / part.size().max(f64::MIN_POSITIVE)).collect();
        let unread = null_space(&stacked(&Vec::from_iter(&matrices), size));
        let mut directions: Vec<Vec<f64>> = self.at_rest.iter().map(|run| run.as_slice().to_vec()).collect();
        directions.extend(unread.column_iter().map(|column| column.iter().copied().collect()));
        let mut kept: Vec<usize> = (0..size).collect();
        // Each independent direction takes out the unknown that it has most of.
        loop {
            let largest = |row: &usize| directions.iter().map(|direction| direction[*row].abs()).fold(0.0, f64::max);
            let pivot = kept.iter().copied().filter(|row| largest(row) > INTERIOR.rounded_zero);
            let Some(pivot) = pivot.max_by(|a, b| largest(a).total_cmp(&largest(b))) else { return kept };
            eliminate(&mut directions, &[pivot], 0);
            kept.retain(|row| *row != pivot);
        }
    }
}

impl Conditions {
    /// `None` if no factor can have them.
    pub fn new(induction: &Induction) -> Option<Self> {
        let products = (0..induction.vectors.len()).flat_map(|i| (0..=i).map(move |j| Term::Product(i, j)));
        let terms: Vec<Term> = products.chain((0..induction.numbers.len()).map(Term::Number)).collect();
        let (first_fact, windows) = (1 + terms.len(), induction.windows());
        let facts = || {
            windows
                .into_iter()
                .enumerate()
                .flat_map(|(place, window)| window.facts.iter().map(move |fact| (place, fact)))
        };
        let is_signed: Vec<bool> = [true]
            .into_iter()
            .chain(terms.iter().map(|_| false))
            .chain(facts().map(|(_, fact)| !fact.is_equality))
            .collect();
        // A constant in a step would keep the potential from falling to zero.
        let has_constant = facts().map(|(window, fact)| window > 0 && !fact.slack.constant.is_zero());
        let is_above_zero = induction.measure.constant.as_constant().is_none_or(|constant| is_negative(&-constant));
        let mut is_dropped: Vec<bool> =
            [is_above_zero].into_iter().chain(terms.iter().map(|_| false)).chain(has_constant).collect();

        let slope = Units::new(&induction.step, induction.first).slope;
        let condition = |window: usize, t: u128| {
            let floats =
                Floats::new(windows[window], Rational::from(t) + Rational::from(induction.first), &slope).centred();
            let minus = |Quadratic { matrix, numbers }| Quadratic { matrix: -matrix, numbers: -numbers };
            let at = |frame: usize, term: Term| {
                floats.quadratic(&windows[window].frames[frame].term(term).unwrap_or_default())
            };
            let of_term = |&term: &Term| match window {
                STEP => minus(at(1, term)),
                CLOSING => at(0, term),
                _ => minus(at(0, term)),
            };
            let measure = (window == CLOSING).then(|| (0, minus(floats.quadratic(&induction.measure))));
            let own_facts = (first_fact..).zip(facts()).filter(|(_, (of, _))| *of == window);
            let of_facts = own_facts.map(|(column, (_, fact))| (column, minus(floats.quadratic(&fact.slack))));
            let multiplied = terms.iter().filter(|_| window == STEP).map(|&term| at(0, term));
            let parts = [
                measure.into_iter().chain((1..).zip(terms.iter().map(of_term))).chain(of_facts).collect(),
                (1..).zip(multiplied).collect(),
            ];
            Condition { floats, window, parts, at_rest: Vec::new() }
        };
        let samples = if is_constant(induction) { &SEARCH.samples[..1] } else { &SEARCH.samples[..] };
        let at_samples = |window: usize| samples.iter().map(move |&t| (window, t));
        let mut conditions: Vec<Condition> = at_samples(STEP)
            .chain(at_samples(CLOSING))
            .chain([(0, 0)])
            .map(|(window, t)| condition(window, t))
            .collect();
        conditions
            .iter()
            .flat_map(|condition| &condition.parts[0])
            .all(|(_, part)| part.size().is_finite())
            .then_some(())?;

        for is_flat in [false, true] {
            let mut frames_at_rest = Matrix::zeros(0, 0);
            for condition in &mut conditions {
                let (size, still, frame) =
                    (condition.floats.size(), condition.still(is_flat), condition.floats.frame(0));
                let candidates = if condition.window == STEP {
                    null_space(&stacked(&[&still, &(condition.floats.frame(1) - &frame)], size))
                } else {
                    let width = size + frames_at_rest.ncols();
                    let mut joined = frame.clone().resize_horizontally(width, 0.0);
                    joined.columns_mut(size, width - size).copy_from(&frames_at_rest);
                    null_space(&stacked(&[&still, &joined], width)).rows(0, size).into()
                };
                let runs = condition.rest_among(candidates, first_fact, &is_signed, &mut is_dropped);
                if condition.window == STEP {
                    frames_at_rest = frame * runs;
                }
            }
        }
        (!is_dropped[0]).then_some(())?;
        Self::in_columns(&conditions, &is_signed, &is_dropped)
    }

    fn in_columns(conditions: &[Condition], is_signed: &[bool], is_dropped: &[bool]) -> Option<Self> {
        let live: Vec<usize> = (0..is_signed.len()).filter(|&column| !is_dropped[column]).collect();
        let signed: Vec<usize> = live[1..].iter().copied().filter(|&column| is_signed[column]).collect();
        let kept: Vec<Vec<usize>> = conditions.iter().map(|condition| condition.kept(is_dropped)).collect();
        let half = |column: usize, side: usize| {
            let (mut equations, mut blocks) = (Vec::new(), Vec::new());
            for (Condition { floats, parts, at_rest, .. }, kept) in conditions.iter().zip(&kept) {
                let Ok(place) = parts[side].binary_search_by_key(&column, |(of, _)| *of) else {
                    let count = floats.window.statement.numbers.len() + at_rest.len() * floats.size();
                    equations.resize(equations.len() + count, 0.0);
                    blocks.resize(blocks.len() + kept.len().pow(2), 0.0);
                    continue;
                };
                let part = &parts[side][place].1;
                equations.extend(&part.numbers);
                at_rest.iter().for_each(|run| equations.extend(&(&part.matrix * run)));
                kept.iter().for_each(|&i| blocks.extend(kept.iter().map(|&j| part.matrix[(i, j)])));
            }
            [equations, blocks]
        };
        let mut equations = 0;
        let column = |&column: &usize| {
            let [[fixed_equations, fixed_blocks], [equations_of_factor, blocks_of_factor]] =
                [0, 1].map(|side| half(column, side));
            let size =
                [&fixed_equations, &fixed_blocks, &equations_of_factor, &blocks_of_factor].map(|part| norm(part));
            let size = Some(norm(&size)).filter(|size| *size > 0.0).unwrap_or(1.0);
            equations = fixed_equations.len();
            let signs = signed.iter().map(|&other| if other == column { size } else { 0.0 }).collect();
            let parts: [Vec<f64>; 6] =
                [fixed_equations, signs, fixed_blocks, equations_of_factor, vec![0.0; signed.len()], blocks_of_factor];
            let mut entries = parts.concat();
            entries.iter_mut().for_each(|entry| *entry *= size.recip());
            entries
        };
        let mut columns: Vec<Vec<f64>> = live.iter().map(column).collect();
        let length = columns[0].len() / 2;
        let is_fixed = |row: &usize| columns.iter().all(|column| column[length + row] == 0.0);
        let fixed: Vec<usize> = (0..equations).filter(is_fixed).collect();
        eliminate(&mut columns, &fixed, 1).then_some(())?;
        let left: Vec<usize> = (0..2 * length).filter(|row| fixed.binary_search(&(row % length)).is_err()).collect();
        let columns = columns.iter().map(|column| left.iter().map(|&row| column[row]).collect()).collect();
        let shape =
            Shape { diagonal: signed.len(), blocks: kept.iter().map(Vec::len).filter(|size| *size > 0).collect() };
        Some(Self { columns, equations: equations - fixed.len(), shape })
    }

    /// The same conditions with these rows of their matrix zero.
    pub fn with_zero_rows(&self, rows: &[usize]) -> Self {
        let (mut equations, mut entries) = (Vec::from_iter(0..self.equations), Vec::new());
        let (mut shape, mut first_row, mut at) = (Shape::default(), 0, self.equations);
        for size in std::iter::repeat_n(1, self.shape.diagonal).chain(self.shape.blocks.iter().copied()) {
            let is_kept = |row: &usize| !rows.contains(&(first_row + row));
            for entry in 0..size * size {
                if is_kept(&(entry / size)) && is_kept(&(entry % size)) { &mut entries } else { &mut equations }
                    .push(at + entry);
            }
            match (0..size).filter(is_kept).count() {
                kept if first_row < self.shape.diagonal => shape.diagonal += kept,
                kept => shape.blocks.extend(Some(kept).filter(|kept| *kept > 0)),
            }
            (first_row, at) = (first_row + size, at + size * size);
        }
        let reordered = |column: &Vec<f64>| {
            column.chunks(at).flat_map(|half| equations.iter().chain(&entries).map(|&place| half[place])).collect()
        };
        Self { columns: self.columns.iter().map(reordered).collect(), equations: equations.len(), shape }
    }

    pub fn hold_with(&self, factor: f64) -> Result<(), Miss> {
        let at_factor = |column: &Vec<f64>| {
            let (fixed, multiplied) = column.split_at(column.len() / 2);
            fixed.iter().zip(multiplied).map(|(fixed, multiplied)| fixed + factor * multiplied).collect()
        };
        let mut columns: Vec<Vec<f64>> = self.columns.iter().map(at_factor).collect();
        if !eliminate(&mut columns, &Vec::from_iter(0..self.equations), 1) {
            return Err(Miss { shortfall: f64::NAN, zero_rows: Vec::new() });
        }
        // A weight that the equations make zero need not be positive.
        let is_free = |row: &usize| columns.iter().any(|column| column[*row].abs() > INTERIOR.rounded_zero);
        let first_block = self.equations + self.shape.diagonal;
        let free: Vec<usize> = (self.equations..first_block).filter(is_free).collect();
        let matrix = |column: &Vec<f64>| {
            free.iter().map(|&row| column[row]).chain(column[first_block..].iter().copied()).collect()
        };
        let shape = Shape { diagonal: free.len(), ..self.shape.clone() };
        shape.interior(matrix(&columns[0]), columns[1..].iter().map(matrix).collect()).map_err(|mut miss| {
            let among_all = |row: usize| {
                free.get(row).map_or(row + self.shape.diagonal - free.len(), |place| place - self.equations)
            };
            miss.zero_rows.iter_mut().for_each(|row| *row = among_all(*row));
            miss
        })
    }
}
