//! From a table of any shape to a lower triangle.

use super::file::{ReadOptions, Table};
use crate::exact::Numeral;
use crate::method::{Form, Rounding};
use crate::{HMatrix, Rational, Result, to_f64};

/// A decimal above the diagonal that is this small beside the largest entry is a solver's zero.
const DUST: f64 = 1e-9;
const SINGLE_DUST: f64 = 2e-7;

pub(super) fn triangle(table: &mut Table, options: &ReadOptions) -> Result<(HMatrix, Rounding)> {
    let Table { rows, is_single, warnings } = table;
    let advice = list_advice(rows);
    let largest = rows.iter().flatten().map(|entry| to_f64(&entry.value).abs()).fold(0.0, f64::max);
    let dust = largest.min(1.0) * if *is_single { SINGLE_DUST } else { DUST };
    let is_zero =
        |entry: &Numeral| entry.value.is_zero() || (entry.decimals.is_some() && to_f64(&entry.value).abs() <= dust);

    let starts_at_y0 = rows.len() > 1 && rows.iter().enumerate().all(|(k, row)| row.iter().skip(k).all(is_zero));
    let has_whole_diagonal = rows.iter().enumerate().all(|(k, row)| row.len() > k);
    if options.form == Some(Form::Mann) {
        if rows.last().is_some_and(|last| last.len() == rows.len() + 1) {
            rows.insert(0, vec![Numeral::exact(Rational::ONE)]);
        }
    } else if starts_at_y0 && options.n.map_or(options.form.is_some() || !has_whole_diagonal, |n| n == rows.len()) {
        rows.remove(0);
        let count = rows.len();
        rows.iter_mut().filter(|row| row.len() == count + 1).for_each(|row| row.truncate(count));
        warnings.push(format!("the zero first row is taken to stand for y_0, so N = {}", count + 1));
    }

    let (mut count, mut most) = (0, 0.0_f64);
    for entry in rows.iter_mut().zip(1..).flat_map(|(row, k)| row.iter_mut().skip(k)) {
        if !entry.value.is_zero() && is_zero(entry) {
            (count, most) = (count + 1, most.max(to_f64(&entry.value).abs()));
            *entry = Numeral::exact(Rational::ZERO);
        }
    }
    if count > 0 {
        warnings.push(format!(
            "tiny entries above the diagonal are taken as rounding errors, and set to zero: \
                               {count} of at most {most:.1e}"
        ));
    }

    let rounding = Rounding::of(rows, *is_single);
    let values = rows.drain(..).map(|row| row.into_iter().map(|numeral| numeral.value).collect()).collect();
    match (HMatrix::new(values), advice) {
        (Err(error), Some(advice)) => Err(error.with_advice(advice)),
        (triangle, _) => Ok((triangle?, rounding)),
    }
}

/// What to do with a single row or column.
fn list_advice(rows: &[Vec<Numeral>]) -> Option<String> {
    const SHOWN: usize = 6;
    let is_list = rows.len() == 1 || rows.iter().all(|row| row.len() == 1);
    let steps: Vec<&Numeral> = rows.iter().flatten().filter(|_| is_list).collect();
    let text = |step: &&Numeral| {
        if step.decimals.is_some() { to_f64(&step.value).to_string() } else { step.value.to_string() }
    };
    let shown: Vec<String> =
        steps.iter().take(SHOWN).map(text).chain((steps.len() > SHOWN).then(|| "…".into())).collect();
    (steps.len() > 1).then(|| {
        let (count, shown) = (steps.len(), shown.join(","));
        format!(
            "this is a list of {count} numbers, not a triangle; for steps y + α(T y − y), use --method km:alpha={shown}"
        )
    })
}
