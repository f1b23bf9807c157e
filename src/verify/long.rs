//! The verifier of long runs, which takes time linear in their length. To audit it, read this file, `class/law.rs`,
//! `class/member.rs`, `statement/recurrence.rs`, `statement/cuts.rs` and `exact/`. It uses no floating point.
//!
//! **Lower bound.** The proof names a member of each class, which acts on the plane. The run on those is followed with
//! rounded vectors, each with a bound on its error. If it meets the givens beyond doubt, it reaches at least its least measure.
//!
//! **Upper bound.** The weighted sum of the measures, givens and slacks is that of [`super::statement`], and must be at most its
//! constant. Its terms are cut into blocks. From the last block to the first, the terms so far are at most a *potential*, a quadratic
//! form in the vectors that are handed on to them. A block adds its own terms to that, and takes the maximum over its new vectors.
//! That is the potential of its own frame, and is rounded up. The first block has no frame, so nothing is left.

use dashu_base::{Abs, BitTest, UnsignedAbs};
use nalgebra::DMatrix;

use super::statement::{require, require_mean, require_signs};
use crate::class::{Complex, Member, dot};
use crate::exact::{Linear, is_negative, power_of_two, ratio, square_root, total};
use crate::statement::{Cut, Form, Instance, Placed, Products, Recurrence, Rule, Schedule, Weights, add_product};
use crate::{Error, Rational, Result};

/// The digits of a run grow with its length, so a longer one would take many minutes.
const MOST_CALLS: usize = 6000;
pub const MOST_PLACES: usize = 1 << 14;
/// A potential keeps this many binary digits of its largest entry.
const POTENTIAL_DIGITS: isize = 256;

type Matrix = DMatrix<Rational>;

/// The claim that a recurrence's worst case lies from `lower` to `upper`, with its evidence.
#[derive(Debug, Clone, PartialEq)]
pub struct LongProof {
    pub lower: Rational,
    pub run: PlaneRun,
    pub upper: Rational,
    pub weights: Weights,
    /// Whether the weights have far pairs with the last samples. That only keeps the blocks small.
    pub has_last: bool,
}

/// A multiple of the run from (1, 0) on one example for each function or operator. Free vectors are zero. With each
/// kink at the same multiple, that is a run too.
#[derive(Debug, Clone, PartialEq)]
pub struct PlaneRun {
    pub members: Vec<Member<Rational>>,
    /// The square of the multiple.
    pub scale: Rational,
    /// The binary places to which it is followed.
    pub places: usize,
}

/// For a number of unknown vectors.
pub fn require_size(count: usize) -> Result<()> {
    too_large_if!(
        count > MOST_CALLS,
        "{count} unknown vectors are above the limit of {MOST_CALLS} for the proof of a long run"
    );
    Ok(())
}

pub fn verify_lower(recurrence: &Recurrence, LongProof { lower, run, .. }: &LongProof) -> Result<()> {
    require(reached(recurrence, run)? >= *lower, || "a measure may be below the stated value".into())
}

pub fn verify_upper(recurrence: &Recurrence, LongProof { upper, weights, has_last, .. }: &LongProof) -> Result<()> {
    require(bound(recurrence, weights, *has_last)? <= *upper, || "the weights give more than the stated value".into())
}

/// The true value is within `error` of the `centre`.
#[derive(Clone, Default)]
struct Ball<T> {
    centre: T,
    error: Rational,
}

/// At least its length.
fn size([first, second]: &Complex<Rational>) -> Rational {
    first.clone().abs() + second.clone().abs()
}

fn rounded_up(value: &Rational, unit: &Rational) -> Rational {
    Rational::from((value / unit).ceil()) * unit
}

/// The lower bound that a run proves, if it meets the givens.
pub(crate) fn reached(recurrence: &Recurrence, PlaneRun { members, scale, places }: &PlaneRun) -> Result<Rational> {
    let (statement, unit) = (&recurrence.statement, power_of_two(-(*places.min(&MOST_PLACES) as isize)));
    require(*scale > Rational::ZERO, || "the scale is not positive".into())?;
    require(members.len() == statement.oracles.len(), || {
        "there is not one example for each function or operator".into()
    })?;
    for (member, oracle) in members.iter().zip(&statement.oracles) {
        require(member.is_in(&oracle.class), || {
            format!("the lower bound's example is not of the class {}", oracle.class.spec)
        })?;
    }
    let (mut vectors, mut levels) =
        (Vec::<Ball<Complex<Rational>>>::new(), vec![Ball::default(); statement.numbers.len()]);
    let mut input = Rational::ONE;
    for rule in &recurrence.rules {
        crate::cancel::checkpoint();
        let (exact, error) = match rule {
            Rule::Input => ([std::mem::take(&mut input), Rational::ZERO], Rational::ZERO),
            Rule::Sum(terms) => (
                [0, 1].map(|axis| total(terms.iter().map(|(weight, term)| weight * &vectors[term.0].centre[axis]))),
                total(terms.iter().map(|(weight, term)| weight.clone().abs() * &vectors[term.0].error)),
            ),
            Rule::Call { oracle, sample, argument, step } => {
                let (member, Ball { centre, error }) = (&members[*oracle], &vectors[argument.0]);
                let ((value, level), square) =
                    member.answer(centre, step).zip(member.squared_gain(step)).ok_or_else(|| {
                        Error::FalseProof("the resolvent of the lower bound's example has no single value".into())
                    })?;
                // Whatever t > 0 is, (t + square/t)/2 is at least the root.
                let root = if square.is_zero() { Rational::ONE } else { square_root(&square) };
                let of_value = (&square / &root + root) * ratio(1, 2) * error;
                // The level moves by at most the length of the point's path, times the largest gradient on that.
                let error = (error + step.clone().abs() * &of_value) * (size(&value) + &of_value);
                statement.oracles[*oracle].samples[*sample]
                    .level
                    .inspect(|&at| levels[at] = Ball { centre: level, error });
                (value, of_value)
            }
        };
        let centre = exact.each_ref().map(|entry| rounded_up(entry, &unit));
        let error =
            rounded_up(&(error + total(centre.iter().zip(&exact).map(|(rounded, entry)| rounded - entry))), &unit);
        require(
            error.numerator().unsigned_abs().bit_len() <= 2 * MOST_PLACES
                && size(&centre).ceil().bit_len() <= MOST_PLACES,
            || "the run or its error grows too large to follow".into(),
        )?;
        vectors.push(Ball { centre, error });
    }
    let value = |Form { products, numbers, constant }: &Form<Placed>| {
        let product = |(weight, [u, v]): &(Rational, [Placed; 2])| {
            let (u, v) = (&vectors[u.0], &vectors[v.0]);
            (
                weight.clone(),
                dot(&u.centre, &v.centre),
                (size(&u.centre) + &u.error) * &v.error + size(&v.centre) * &u.error,
            )
        };
        let level =
            |(at, weight): (usize, &Rational)| (weight.clone(), levels[at].centre.clone(), levels[at].error.clone());
        let terms = products.iter().map(product).chain(numbers.terms().map(level));
        terms.fold(Ball { centre: constant.clone(), error: Rational::ZERO }, |sum, (weight, centre, error)| Ball {
            centre: sum.centre + &weight * scale * centre,
            error: sum.error + weight.abs() * scale * error,
        })
    };
    let zeros = recurrence.zeros.iter().map(|&zero| (Form::square(zero), true));
    for (form, is_equality) in recurrence.conditions().into_iter().chain(zeros) {
        let Ball { centre, error } = value(&form);
        require(centre >= error && (!is_equality || centre.is_zero()), || {
            "the run may miss a given, or a bound on a slope".into()
        })?;
    }
    let measures = statement.measures.iter().map(|measure| value(&measure.form));
    measures
        .map(|Ball { centre, error }| centre - error)
        .min()
        .ok_or_else(|| Error::FalseProof("there is no measure".into()))
}

/// The upper bound that the weights prove, if they prove one.
pub(crate) fn bound(recurrence: &Recurrence, weights: &Weights, has_last: bool) -> Result<Rational> {
    require_mean(&recurrence.statement, weights)?;
    require_signs(&recurrence.statement, weights)?;
    let mut schedule = Schedule::new(recurrence);
    let (items, numbers, constant) = terms(recurrence, weights, &mut schedule, has_last);
    require(numbers.is_zero(), || "the function values do not cancel in the sum".into())?;
    let cuts =
        schedule.cut(items).ok_or_else(|| Error::FalseProof("the weights join steps that are too far apart".into()))?;
    let mut potential = Matrix::from_element(0, 0, Rational::ZERO);
    for (place, cut) in cuts.iter().enumerate().rev() {
        crate::cancel::checkpoint();
        let failure =
            || Error::FalseProof(format!("the sum can grow without end in block {} of {}", place + 1, cuts.len()));
        potential = before(cut, &potential).ok_or_else(failure)?;
    }
    Ok(constant)
}

/// The inner products in the weighted sum, term by term, and its numbers and its constant.
///
/// Each level f(x) stands for f(x) − ⟨g⋆, x⟩ plus that product. The numbers must cancel, so that changes nothing. It takes the
/// gradient at the solution out of each term, where it would otherwise cancel only over the whole run.
fn terms(
    recurrence: &Recurrence,
    weights: &Weights,
    schedule: &mut Schedule,
    has_last: bool,
) -> (Vec<((), Products)>, Linear, Rational) {
    let (statement, levels) = (&recurrence.statement, recurrence.levels());
    let samples: Vec<_> = statement.oracles.iter().map(|oracle| schedule.samples(oracle, has_last).vectors).collect();
    let slopes: Vec<Linear> = statement
        .oracles
        .iter()
        .map(|oracle| oracle.solution.map(|at| oracle.samples[at].value).unwrap_or_default().into())
        .collect();
    let (mut items, mut numbers, mut constant) = (Vec::new(), Linear::default(), Rational::ZERO);
    for (form, weight) in statement.forms().zip(weights.givens.iter().chain(&weights.measures)) {
        let mut products = Vec::new();
        form.products
            .iter()
            .for_each(|(factor, sides)| add_product(&mut products, &(factor * weight), sides.map(From::from)));
        for ([oracle, sample], factor) in
            form.numbers.terms().filter_map(|(number, factor)| Some((levels[number]?, factor)))
        {
            add_product(
                &mut products,
                &(factor * weight),
                [slopes[oracle].clone(), samples[oracle][sample][0].clone()],
            );
        }
        numbers.add_multiple(weight, &form.numbers);
        constant += weight * &form.constant;
        items.push(((), products));
    }
    for &(Instance { oracle, law, i, j }, ref weight) in &weights.laws {
        let (law, mut products) = (&statement.oracles[oracle].class.laws[law], Vec::new());
        let mut pair = [i, j].map(|sample| samples[oracle][sample].clone());
        for ((sample, sign), [_, value]) in
            [(i, weight.clone()), (j, -weight)].into_iter().zip(&mut pair).filter(|_| law.has_levels())
        {
            statement.oracles[oracle].samples[sample].level.inspect(|&level| numbers.add(level, sign));
            *value = value.minus(&slopes[oracle]);
        }
        law.products_of(pair.each_ref())
            .into_iter()
            .for_each(|(factor, sides)| add_product(&mut products, &(factor * weight), sides));
        constant += weight * law.constant().unwrap_or_default();
        items.push(((), products));
    }

    (items, numbers, constant)
}

/// A potential on the block's frame that is at least its terms plus the `later` potential, whatever its new vectors are.
fn before(Cut { basis, frame, next, items }: &Cut<()>, later: &Matrix) -> Option<Matrix> {
    let mut half = Matrix::from_element(basis.len(), basis.len(), Rational::ZERO);
    let mut add =
        |u: &Linear, v: &Linear| u.terms().for_each(|(i, a)| v.terms().for_each(|(j, b)| half[(i, j)] += a * b));
    items.iter().flat_map(|(_, products)| products).for_each(|[u, v]| add(u, v));
    for (vector, row) in next.iter().zip(later.row_iter()) {
        add(vector, &row.iter().zip(next).fold(Linear::default(), |sum, (weight, other)| sum.plus(weight, other)));
    }
    let mut form = (half.transpose() + half).map(|entry| entry * ratio(1, 2));
    for new in (*frame..basis.len()).rev() {
        let (pivot, column): (Rational, Vec<Rational>) =
            (form[(new, new)].clone(), (0..new).map(|i| form[(i, new)].clone()).collect());
        (is_negative(&pivot) || (pivot.is_zero() && column.iter().all(Rational::is_zero))).then_some(())?;
        for (i, entry) in column.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
            let factor = entry / &pivot;
            column.iter().enumerate().for_each(|(j, other)| form[(i, j)] -= &factor * other);
        }
    }
    // Each entry moves by less than a unit, so as many units on the diagonal as there are rows outweigh that.
    let form = form.view((0, 0), (*frame, *frame));
    let digits =
        |entry: &Rational| entry.numerator().unsigned_abs().bit_len() as isize - entry.denominator().bit_len() as isize;
    let largest = form.iter().filter(|entry| !entry.is_zero()).map(digits).max();
    let unit = power_of_two(largest.unwrap_or(0) - POTENTIAL_DIGITS);
    let padding = &unit * Rational::from(if largest.is_some() { *frame } else { 0 });
    Some(form.map_with_location(|i, j, entry| {
        rounded_up(&entry, &unit) + if i == j { padding.clone() } else { Rational::ZERO }
    }))
}
