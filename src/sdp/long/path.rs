//! Newton's steps along the path.

use rayon::prelude::*;

use super::real::{Factored, Long, Real, Square};
use super::settings::LONG;

/// The entries (i, j, value) with j ≤ i of a symmetric matrix.
pub type Entries<R> = Vec<(usize, usize, R)>;

pub struct Block<R> {
    pub size: usize,
    pub constant: Entries<R>,
    /// F_i for each unknown that has one, in order.
    pub terms: Vec<(usize, Entries<R>)>,
}

pub struct Task<'a> {
    pub unknowns: usize,
    pub blocks: Vec<Block<Long>>,
    /// Hears of each iteration's multiplications, counted in long ones, and says whether to go on.
    pub go_on: Box<dyn Fn(f64) -> bool + Sync + 'a>,
}

pub struct Point<R> {
    pub x: Vec<R>,
    pub duals: Vec<Square<R>>,
    pub mu: f64,
    /// ε
    pub shift: f64,
    /// The share of μ that the next step aims for.
    pub sigma: f64,
    pub iterations: usize,
}

impl<R: Real> Point<R> {
    pub fn converted<S: Real>(&self) -> Point<S> {
        let (&Self { mu, shift, sigma, iterations, .. }, convert) = (self, |value: R| S::of_long(value.long()));
        let duals = self.duals.iter().map(|dual| dual.map(convert)).collect();
        Point { x: self.x.iter().copied().map(convert).collect(), duals, mu, shift, sigma, iterations }
    }

    /// Takes larger steps for as long as they are whole, and goes back to the path after a short one.
    fn adapt(&mut self, sigma: f64, length: f64) {
        self.iterations += 1;
        self.sigma = match length {
            1.0 if sigma < 0.6 => (1.5 * sigma * sigma).max(sigma / 4.0).max(1e-3),
            0.7.. => (2.0 * sigma).min(0.5),
            _ => 1.0,
        };
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Deep,
    Inside,
    Stalled,
    Refuted,
}

pub struct Path<'a, R> {
    task: &'a Task<'a>,
    blocks: Vec<Block<R>>,
    /// The same F_i with the entries off the diagonal doubled, so that ⟨F_i, X⟩ is a plain sum.
    doubled: Vec<Vec<Entries<R>>>,
    /// For each unknown, its blocks and its places among their terms.
    places: Vec<Vec<(usize, usize)>>,
    cost: f64,
}

fn inner<R: Real>(doubled: &Entries<R>, matrix: &Square<R>) -> R {
    R::dot(doubled.iter().map(|entry| entry.2), doubled.iter().map(|&(i, j, _)| matrix[(i, j)]))
}

/// The symmetric part of `left`·`right`, for a symmetric `right`.
fn symmetric_product<R: Real>(left: &Square<R>, right: &Square<R>) -> Square<R> {
    let (product, half) = (left.times(right), R::of(0.5));
    let entry = |i, j| if i == j { product[(i, i)] } else { (product[(i, j)] + product[(j, i)]) * half };
    Square::symmetric(left.size, entry)
}

impl<'a, R: Real> Path<'a, R> {
    pub fn new(task: &'a Task) -> Self {
        let entries =
            |term: &Entries<Long>| term.iter().map(|&(i, j, value)| (i, j, R::of_long(value))).collect::<Entries<R>>();
        let block = |Block { size, constant, terms }: &Block<Long>| Block {
            size: *size,
            constant: entries(constant),
            terms: terms.iter().map(|(unknown, term)| (*unknown, entries(term))).collect(),
        };
        let blocks: Vec<Block<R>> = task.blocks.iter().map(block).collect();
        let double = |&(i, j, value): &(usize, usize, R)| (i, j, if i == j { value } else { value + value });
        let terms = |block: &Block<R>| block.terms.iter().map(|(_, term)| term.iter().map(double).collect()).collect();
        let doubled = blocks.iter().map(terms).collect();
        let (mut places, mut cost) = (vec![Vec::new(); task.unknowns], task.unknowns.pow(3) / 6);
        for (block, stated) in blocks.iter().enumerate() {
            stated.terms.iter().enumerate().for_each(|(place, (unknown, _))| places[*unknown].push((block, place)));
            let count: usize = stated.terms.iter().map(|(_, term)| term.len()).sum();
            cost += count * (stated.terms.len() / 2 + stated.size * stated.size) + 16 * stated.size.pow(3) + 20;
        }
        Self { task, blocks, doubled, places, cost: cost as f64 * R::COST }
    }

    /// Σ x_i F_i + `shift`·I, with F_0 if it is `whole`.
    fn combined(&self, x: &[R], shift: R, is_whole: bool) -> Vec<Square<R>> {
        let one = |Block { size, constant, terms }: &Block<R>| {
            let mut sum = Square::new(*size, |i, j| if i == j { shift } else { R::ZERO });
            constant.iter().filter(|_| is_whole).for_each(|&(i, j, value)| sum[(i, j)] = sum[(i, j)] + value);
            for (unknown, term) in terms {
                term.iter().for_each(|&(i, j, value)| sum[(i, j)] = sum[(i, j)] + value * x[*unknown]);
            }
            Square::symmetric(*size, |i, j| sum[(i, j)])
        };
        self.blocks.par_iter().map(one).collect()
    }

    fn slacks(&self, x: &[R], shift: f64) -> Vec<Square<R>> {
        self.combined(x, R::of(shift), true)
    }

    fn inverses(&self, slacks: &[Square<R>]) -> Option<Vec<Square<R>>> {
        slacks.par_iter().map(|slack| Some(slack.clone().factored()?.inverse())).collect()
    }

    /// ⟨F_i, X⟩ for each unknown.
    fn adjoint(&self, duals: &[Square<R>]) -> Vec<R> {
        let term = |sum: R, &(block, place): &(usize, usize)| sum + inner(&self.doubled[block][place], &duals[block]);
        self.places.par_iter().map(|places| places.iter().fold(R::ZERO, term)).collect()
    }

    /// The matrix of ⟨F_i, X F_j S⁻¹⟩ + μ/R².
    fn newton(&self, point: &Point<R>, inverses: &[Square<R>]) -> Option<Factored<R>> {
        let row = |(unknown, places): (usize, &Vec<(usize, usize)>)| {
            let mut row = vec![R::ZERO; unknown + 1];
            row[unknown] = R::of(point.mu / (LONG.reach * LONG.reach));
            for &(block, place) in places {
                let image = sandwich(&point.duals[block], &self.blocks[block].terms[place].1, &inverses[block]);
                for ((other, _), doubled) in self.blocks[block].terms[..=place].iter().zip(&self.doubled[block]) {
                    row[*other] = row[*other] + inner(doubled, &image);
                }
            }
            row
        };
        let rows: Vec<Vec<R>> = self.places.par_iter().enumerate().map(row).collect();
        Square::symmetric(rows.len(), |i, j| rows[i][j]).factored()
    }

    pub fn newton_at(&self, point: &Point<R>) -> Option<Factored<R>> {
        self.newton(point, &self.inverses(&self.slacks(&point.x, point.shift))?)
    }

    /// Whether X shows that no x of a sane length is feasible: ⟨F_0, X⟩ + Σ x_i ⟨F_i, X⟩ ≥ 0 for all that are.
    fn is_refuted(&self, point: &Point<R>) -> bool {
        let mut constant = R::ZERO;
        for (block, dual) in self.blocks.iter().zip(&point.duals) {
            for &(i, j, value) in &block.constant {
                constant = constant + value * dual[(i, j)] * R::of(if i == j { 1.0 } else { 2.0 });
            }
        }
        let constant = constant.float();
        let length = point.x.iter().map(|entry| entry.float().abs()).fold(0.0, f64::max);
        let misses = || self.adjoint(&point.duals).into_iter().map(|miss| miss.float().abs()).sum::<f64>();
        length > LONG.most_length || (constant < 0.0 && constant + (100.0 * length).max(LONG.reach) * misses() < 0.0)
    }

    /// Lowers ε and μ together.
    pub fn deepen(&self, point: &mut Point<R>, depth: f64) -> End {
        loop {
            if !(self.task.go_on)(self.cost) || self.is_refuted(point) {
                return End::Refuted;
            }
            let slacks = self.slacks(&point.x, -LONG.well_inside * point.shift);
            let is_inside = slacks.into_iter().all(|slack| slack.factored().is_some());
            let is_last = is_inside || point.mu <= depth;
            let sigma = if is_last { 1.0 } else { point.sigma.max(0.99 * depth / point.mu) };
            match self.step(point, sigma, None) {
                Some(1.0) if is_last => return if is_inside { End::Inside } else { End::Deep },
                Some(length) => point.adapt(sigma, length),
                None => return End::Stalled,
            }
        }
    }

    /// Lowers μ alone, until the gain is known.
    pub fn climb(&self, mut point: Point<R>, gain: &[Long], offset: f64) -> Vec<Long> {
        let gain: Vec<R> = gain.iter().copied().map(R::of_long).collect();
        let order: usize = self.blocks.iter().map(|block| block.size).sum();
        let reached = |point: &Point<R>| R::dot(gain.iter().copied(), point.x.iter().copied()).float() + offset;
        while point.mu * order as f64 > LONG.gap * reached(&point).abs() && (self.task.go_on)(self.cost) {
            let sigma = point.sigma;
            let Some(length) = self.step(&mut point, sigma, Some(&gain)) else { break };
            point.adapt(sigma, length);
        }
        point.x.into_iter().map(Real::long).collect()
    }

    /// Goes towards `sigma`·μ, and returns what share of the way it went. With no gain, ε falls alike.
    fn step(&self, point: &mut Point<R>, sigma: f64, gain: Option<&[R]>) -> Option<f64> {
        crate::cancel::checkpoint();
        (point.iterations < LONG.most_iterations).then_some(())?;
        let slacks = self.slacks(&point.x, point.shift);
        let inverses = self.inverses(&slacks)?;
        let (newton, goal) = (self.newton(point, &inverses)?, sigma * point.mu);
        let fall = if gain.is_none() { goal - point.mu } else { 0.0 };
        let (target, change) = (R::of(goal), R::of(fall));
        // μ′S⁻¹ − (X·dS + bend)·S⁻¹, which is X + dX.
        let ahead = |products: Vec<Square<R>>| -> Vec<Square<R>> {
            let one = |(mut product, inverse): (Square<R>, &Square<R>)| {
                (0..product.size).for_each(|i| product[(i, i)] = product[(i, i)] - target);
                symmetric_product(&product, inverse).map(|entry| -entry)
            };
            products.into_par_iter().zip(&inverses).map(one).collect()
        };
        let mut bends: Vec<Square<R>> = slacks.iter().map(|slack| slack.map(|_| R::ZERO)).collect();
        let mut passes = if sigma == 1.0 { 1 } else { 2 };
        let (dx, d_slacks, d_duals) = loop {
            let with_bend =
                |matrix: Square<R>, bend: &Square<R>| Square::new(matrix.size, |i, j| matrix[(i, j)] + bend[(i, j)]);
            let known =
                point.duals.iter().zip(&bends).map(|(dual, bend)| with_bend(dual.map(|entry| entry * change), bend));
            let pull = |i: usize| gain.map_or(R::ZERO, |gain| gain[i]) - point.x[i] * R::of(goal / LONG.reach.powi(2));
            let pushes = self.adjoint(&ahead(known.collect()));
            let dx = newton.solve(pushes.into_iter().zip(0..).map(|(push, i)| push + pull(i)).collect());
            let d_slacks = self.combined(&dx, change, false);
            let product = |b: usize| with_bend(point.duals[b].times(&d_slacks[b]), &bends[b]);
            let new_duals = ahead((0..bends.len()).into_par_iter().map(product).collect());
            let d_duals: Vec<_> =
                new_duals.iter().zip(&point.duals).map(|(new, old)| new.plus(R::of(-1.0), old)).collect();
            passes -= 1;
            if passes == 0 {
                break (dx, d_slacks, d_duals);
            }
            bends = d_duals.par_iter().zip(&d_slacks).map(|(dual, slack)| dual.times(slack)).collect();
        };

        let pairs = slacks.par_iter().zip(&d_slacks).chain(point.duals.par_iter().zip(&d_duals));
        let length = pairs.map(|(matrix, change)| longest_step(matrix, change)).reduce(|| 1.0, f64::min);
        (length >= LONG.least_step).then_some(())?;
        point.x.iter_mut().zip(dx).for_each(|(entry, change)| *entry = *entry + R::of(length) * change);
        point.duals.iter_mut().zip(&d_duals).for_each(|(dual, change)| *dual = dual.plus(R::of(length), change));
        (point.mu, point.shift) = (point.mu + length * (goal - point.mu), point.shift + length * fall);
        Some(length)
    }
}

/// The lower triangle of the symmetric part of `left`·F·`right`, for symmetric matrices. F has few rows.
fn sandwich<R: Real>(left: &Square<R>, entries: &Entries<R>, right: &Square<R>) -> Square<R> {
    let size = left.size;
    let mut rows: Vec<(usize, Vec<R>)> = Vec::new();
    let mirrored =
        |&(i, j, value): &(usize, usize, R)| [(i, j, value), (j, i, value)].into_iter().take(1 + usize::from(i != j));
    for (i, j, value) in entries.iter().flat_map(mirrored) {
        match rows.iter_mut().find(|(place, _)| *place == i) {
            Some((_, row)) => row.iter_mut().zip(right.row(j)).for_each(|(sum, entry)| *sum = *sum + value * entry),
            None => rows.push((i, right.row(j).map(|entry| value * entry).collect())),
        }
    }
    let entry =
        |i: usize, j: usize| R::dot(rows.iter().map(|(l, _)| left[(i, *l)]), rows.iter().map(|(_, row)| row[j]));
    let half = R::of(0.5);
    Square::new(size, |i, j| match j.cmp(&i) {
        std::cmp::Ordering::Less => (entry(i, j) + entry(j, i)) * half,
        std::cmp::Ordering::Equal => entry(i, i),
        std::cmp::Ordering::Greater => R::ZERO,
    })
}

/// The longest of a few steps that ends well short of the boundary.
fn longest_step<R: Real>(matrix: &Square<R>, change: &Square<R>) -> f64 {
    let lengths = [1.0, 0.9].into_iter().chain(std::iter::successors(Some(0.8), |length| Some(0.7 * length)));
    let fits = |length: f64| {
        matrix.plus(R::of(if length == 1.0 { 1.0001 } else { 1.05 * length }), change).factored().is_some()
    };
    lengths.take_while(|length| *length >= LONG.least_step).find(|length| fits(*length)).unwrap_or(0.0)
}
