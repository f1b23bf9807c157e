//! What the binary formats share: a rectangle of machine numbers.

use super::file::Table;
use crate::exact::{Digits, Numeral, from_f64};
use crate::{HMatrix, Result, memory};

#[derive(Clone, Copy)]
pub(super) enum Entry {
    Whole(i128),
    Float(f64),
}

/// Refuses a shape that is no method's, before its entries are read.
pub(super) fn require_shape(shape: &[usize]) -> Result<[usize; 2]> {
    let [rows, columns] = match *shape {
        [] => [1, 1],
        [length] => [1, length],
        [rows, columns] => [rows, columns],
        _ => refuse!("the array has {} dimensions, but a matrix has 2", shape.len()),
    };
    refuse_if!(rows * columns == 0 && shape != [0, 0], "the array has the shape {shape:?}, and so holds no numbers");
    HMatrix::require_size(rows.max(columns) + 1)?;
    memory::require(200.0 * (rows * columns) as f64, "the matrix")?;
    Ok([rows, columns])
}

/// A float is taken at its exact binary value.
pub(super) fn table(
    [rows, columns]: [usize; 2],
    is_single: bool,
    entry: impl Fn(usize, usize) -> Entry,
) -> Result<Table> {
    let numeral = |i: usize, j: usize| match entry(i, j) {
        Entry::Whole(value) => Ok(Numeral::exact(value.into())),
        Entry::Float(value) => from_f64(value)
            .map(|value| Numeral { value, decimals: Some(Digits { places: 400, significant: 17 }) })
            .ok_or_else(|| bad_input!("row {}, column {}: the entry is not a finite number", i + 1, j + 1)),
    };
    let rows = (0..rows).map(|i| (0..columns).map(|j| numeral(i, j)).collect()).collect::<Result<_>>()?;
    Ok(Table { rows, is_single, warnings: Vec::new() })
}
