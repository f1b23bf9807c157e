//! The SDP in SDPA's sparse format, for other solvers. A method on one operator has the layout that was released first.

use std::io::{Error, ErrorKind, Result, Write};

use crate::pep::Problem;
use crate::statement::{Form, Instance, Statement};
use crate::{text, to_f64};

/// The file would pass 3 GB.
const MAX_ENTRIES: f64 = 1e8;

/// Writes the SDP in the paper's basis, unscaled, so that its optimal value is the worst case.
///
/// Block 1 is the Gram matrix. The diagonal block 2 holds the slacks, then any w of a class with no fixed
/// point, then the best residual. The constraints are the pairs (k, j) of each inequality, ordered by k and
/// then j from 0; any bounds on the errors and on the best residual; and last ‖y_0 − y⋆‖² ≤ 1.
pub fn write_sdpa(problem: &Problem, mut out: impl Write) -> Result<()> {
    problem.require_bounded().map_err(|error| Error::new(ErrorKind::InvalidInput, error.to_string()))?;
    let (n, size, class) = (problem.h().n(), problem.dimension(), problem.class());
    let is_sparse = class.inequalities().iter().all(|inequality| inequality.dd.is_zero());
    let entries =
        class.inequalities().len() as f64 * (n * n * size) as f64 * if is_sparse { 1.0 } else { size as f64 / 8.0 };
    if entries > MAX_ENTRIES {
        let cause = format!("the SDP at N = {n} has about {entries:.0e} entries, above the limit of {MAX_ENTRIES:.0e}");
        return Err(Error::new(ErrorKind::FileTooLarge, cause));
    }
    let stated = problem.statement();
    let (statement, samples, lengths) = (&stated.statement, stated.samples(), stated.step_sums());
    let drifts = if class.has_fixed_point() { 0 } else { n };
    // As in the solvers, the w of a point with σ = 0 is infinite.
    let is_idle = |k: usize, j: usize| drifts > 0 && lengths[k].is_zero() != lengths[j].is_zero();
    let pairs: Vec<Instance> = statement.instances().filter(|pair| pair.j == 0 || !is_idle(pair.i, pair.j)).collect();
    let bests = if problem.metric().is_least() { n } else { 0 };
    let count = pairs.len() + (size - n - 1) + bests + 1;
    let scalars = count + drifts + bests.min(1);

    let constant = class.as_lipschitz().map(|constant| format!("L = {}", to_f64(constant)));
    let name = constant.unwrap_or_else(|| text::printable(&class.to_string()));
    writeln!(out, "\" pep-run: N = {n}, {name}, {}", problem.metric())?;
    writeln!(out, "{count}\n2\n{size} -{scalars}\n{}1", "0 ".repeat(count - 1))?;
    let square = |Form { products, .. }: &Form| {
        let vector = stated.floats(&products[0].1[0]);
        move |i: usize, j: usize| vector[i] * vector[j]
    };
    match bests {
        0 => write_block(&mut out, 0, size, square(&statement.measures[0].form)),
        _ => write_scalar(&mut out, 0, scalars, 1.0),
    }?;
    for (&Instance { law, i: k, j, .. }, index) in pairs.iter().zip(1..) {
        let (inequality, sample, other) = (&class.inequalities()[law], &samples[k], &samples[j]);
        let [d, a] =
            [sample.point.minus(&other.point), sample.value.minus(&other.value)].map(|vector| stated.floats(&vector));
        let [dd, ad, aa] = [&inequality.dd, &inequality.ad, &inequality.aa].map(to_f64);
        write_block(&mut out, index, size, |i, j| {
            dd * d[i] * d[j] + 0.5 * ad * (a[i] * d[j] + a[j] * d[i]) + aa * a[i] * a[j]
        })?;
        write_scalar(&mut out, index, index, -1.0)?;
        for (from, other) in [(j, k), (k, j)].into_iter().filter(|(from, _)| (1..=drifts).contains(from)) {
            write_scalar(&mut out, index, count + from, ad * to_f64(&(&lengths[other] - &lengths[from])))?;
        }
    }
    for (error, index) in (n + 2..=size).zip(pairs.len() + 1..) {
        writeln!(out, "{index} 1 {0} {0} {1:e}\n{index} 1 {error} {error} -1", n + 1, to_f64(problem.noise()).powi(2))?;
        write_scalar(&mut out, index, index, -1.0)?;
    }
    for (measure, index) in statement.measures[..bests].iter().zip(count - bests..) {
        write_block(&mut out, index, size, square(&measure.form))?;
        [index, scalars].into_iter().try_for_each(|place| write_scalar(&mut out, index, place, -1.0))?;
    }
    writeln!(out, "{count} 1 {0} {0} 1\n{count} 2 {count} {count} 1", n + 1)
}

fn write_scalar(out: &mut impl Write, matrix: usize, place: usize, entry: f64) -> Result<()> {
    if entry == 0.0 { Ok(()) } else { writeln!(out, "{matrix} 2 {place} {place} {entry}") }
}

/// The upper triangle of block 1 of a matrix.
fn write_block(out: &mut impl Write, matrix: usize, size: usize, entry: impl Fn(usize, usize) -> f64) -> Result<()> {
    for (i, j) in (0..size).flat_map(|j| (0..=j).map(move |i| (i, j))) {
        match entry(i, j) {
            0.0 => {}
            entry if entry.is_finite() => writeln!(out, "{matrix} 1 {} {} {entry:e}", i + 1, j + 1)?,
            _ => return Err(Error::new(ErrorKind::InvalidData, "an entry of the SDP overflows f64")),
        }
    }
    Ok(())
}

pub(crate) fn require_size(statement: &Statement) -> crate::Result<()> {
    let (count, size) = (statement.instances().count(), statement.vectors.len());
    if (count * size) as f64 * size as f64 / 8.0 > MAX_ENTRIES {
        let cause = format!("the SDP may have more than {MAX_ENTRIES:.0e} entries, which is the limit");
        return Err(crate::Error::TooLarge(cause));
    }
    Ok(())
}

/// Block 1 is the Gram matrix. The diagonal block 2 holds each free number as the difference of two entries, then the slacks.
pub(crate) fn write_statement(statement: &Statement, out: &mut impl Write) -> Result<()> {
    let (size, objective) = (statement.vectors.len().max(1), statement.numbers.len());
    let slacks =
        statement.instances().map(|pair| (statement.oracles[pair.oracle].slack(pair.law, pair.i, pair.j), false));
    let givens = statement.givens.iter().map(|given| (given.form.clone(), given.is_equality));
    let measures =
        statement.measures.iter().map(|measure| (measure.form.clone().minus(&Form::number(objective)), false));
    let rows = || slacks.clone().chain(givens.clone()).chain(measures.clone());
    let (constants, are_equalities): (Vec<String>, Vec<bool>) =
        rows().map(|(form, is_equality)| (format!("{:e}", 0.0 - to_f64(&form.constant)), is_equality)).unzip();
    let mut last = 2 * objective + 2;

    let legend = "block 1 is the Gram matrix of the vectors. Number i is entry 2i-1 of block 2 minus entry 2i.";
    writeln!(out, "\" pep-run: {legend}")?;
    let least = "the least measure".to_owned();
    let numbers = statement.numbers.iter().chain([&least]).zip(1..).map(|named| ("number", named));
    for (kind, (name, place)) in statement.vectors.iter().zip(1_usize..).map(|named| ("vector", named)).chain(numbers) {
        let name: String = text::printable(&name.replace('−', "-")).chars().take(80).collect();
        writeln!(out, "\" {kind} {place}: {name}")?;
    }
    let scalars = last + are_equalities.iter().filter(|&&is_equality| !is_equality).count();
    writeln!(out, "{}\n2\n{size} -{scalars}\n{}", constants.len(), constants.join(" "))?;
    for (index, (form, is_equality)) in [(Form::number(objective), true)].into_iter().chain(rows()).enumerate() {
        let floats = |vector: &crate::exact::Vector| (0..size).map(|i| to_f64(&vector.get(i))).collect::<Vec<f64>>();
        let terms: Vec<_> =
            form.products.iter().map(|(weight, [u, v])| (to_f64(weight), floats(u), floats(v))).collect();
        write_block(out, index, size, |i, j| {
            terms.iter().map(|(weight, u, v)| 0.5 * weight * (u[i] * v[j] + u[j] * v[i])).sum()
        })?;
        for (number, weight) in form.numbers.terms() {
            write_scalar(out, index, 2 * number + 1, to_f64(weight))?;
            write_scalar(out, index, 2 * number + 2, -to_f64(weight))?;
        }
        if !is_equality {
            last += 1;
            write_scalar(out, index, last, -1.0)?;
        }
    }
    Ok(())
}
