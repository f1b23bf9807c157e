//! Notices a table that was probably meant in another form.

use super::file::MatrixFile;
use crate::method::{Form, require_mann_weights};
use crate::theory::Verdict;
use crate::{Rational, to_f64};

/// A warning for a table that was read as steps, unasked, and looks like something else.
pub(super) fn other_reading(file: &MatrixFile, stated_n: Option<usize>) -> Option<String> {
    let (h, n) = (file.h(), file.h().n());
    let diagonal = || h.rows().iter().flat_map(|row| row.last());
    let sum = |row: &Vec<Rational>| row.iter().map(to_f64).sum::<f64>();
    let is_near = |value: f64, target: f64| (value / target - 1.0).abs() < 1e-2;
    // The last invariant, which is the same in every form, rules out most tables at once.
    let has_invariant_diagonal = |n: usize| is_near(diagonal().map(to_f64).product::<f64>() * n as f64, 1.0);
    let is_invariant = |file: &MatrixFile| file.judge().verdict() != Verdict::NotInvariant;
    let is_invariant_as =
        |form| MatrixFile::new(h.clone(), file.written.rounding.clone(), form).is_ok_and(|other| is_invariant(&other));
    let last_sum = sum(h.rows().last()?);
    let read_as = format!("it was read as the steps h_{{k,j}} of a method with N = {n}");

    if n < 3 {
        None
    } else if diagonal().all(Rational::is_zero)
        && stated_n.is_none()
        && h.rows().iter().flatten().any(|entry| !entry.is_zero())
    {
        Some(format!(
            "the table's first row and diagonal are zero, and {read_as}; if that row stands for y_0, so that N = {}, \
             add --form steps or --form cumulative",
            n - 1
        ))
    } else if is_near(last_sum, 1.0) && require_mann_weights(h, &file.written.rounding).is_ok() {
        let is_picard = diagonal().all(Rational::is_one);
        let is_convex = h.rows().iter().flatten().all(|entry| *entry >= Rational::ZERO);
        let is_mann = (is_convex && !is_picard) || (has_invariant_diagonal(n - 1) && is_invariant_as(Form::Mann));
        is_mann.then(|| {
            format!("the table's rows sum to 1, like Mann weights, but {read_as}; if they are weights, add --form mann")
        })
    } else {
        let is_cumulative = has_invariant_diagonal(n) && is_near(last_sum, (n - 1) as f64 / 2.0) && !is_invariant(file);
        (is_cumulative && is_invariant_as(Form::Cumulative)).then(|| {
            format!(
                "the table has the invariants of an optimal method if read as cumulative steps, but {read_as}; \
                     if they are cumulative, add --form cumulative"
            )
        })
    }
}
