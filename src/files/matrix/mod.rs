//! H-matrices as people have them.
//!
//! Every reader gives a [`Table`] of numbers. For text, [`notation`] rewrites each tool's spelling,
//! [`script`] finds the variable that is meant, [`tokens`] cuts it into rows of cells, and [`table`]
//! removes headers and joins blocks. Then [`shape`] makes the table a triangle, and its [`Form`] a method.

mod array;
mod file;
mod keyed;
mod mat;
mod notation;
mod npy;
mod npz;
mod other_forms;
mod script;
mod shape;
mod table;
mod tokens;
mod variables;
pub(crate) mod write;

pub use file::{Decimals, MatrixFile, ReadOptions};
pub(super) use keyed::is_object;

pub use write::{MatrixFormat, matrix_text};

use super::{binary, text};
use crate::Result;
use crate::method::{Form, require_mann_weights};
use file::Table;

/// Reads an H-matrix from JSON, CSV, `.npy`, `.npz`, `.mat`, LaTeX, a script, or the display of NumPy,
/// JAX, MATLAB, Octave, Julia, JuMP, R, Mathematica, SymPy or pandas.
///
/// ```
/// use pep_run::formats::read_matrix;
/// let json = read_matrix(br#"[["1/2"], ["-1/6", "2/3"]]"#)?;
/// assert_eq!(json.h(), read_matrix(b"H = [1/2 0; -1/6 2/3];")?.h());
/// # Ok::<(), pep_run::Error>(())
/// ```
pub fn read_matrix(bytes: &[u8]) -> Result<MatrixFile> {
    read_matrix_with(bytes, &ReadOptions::default())
}

/// As [`read_matrix`], for a table in another form or a file with several variables.
///
/// ```
/// use pep_run::formats::{Form, ReadOptions, read_matrix_with};
/// let ohm = read_matrix_with(b"1/2\n1/3, 2/3", &ReadOptions::default().with_form(Form::Cumulative))?;
/// assert_eq!(ohm.h(), &pep_run::Method::named("ohm", 3)?.h_matrix()?);
/// # Ok::<(), pep_run::Error>(())
/// ```
pub fn read_matrix_with(bytes: &[u8], options: &ReadOptions) -> Result<MatrixFile> {
    let mut table = read_table(bytes, options.variable.as_deref())?;
    let form = options.form.unwrap_or_default();
    let (triangle, rounding) = shape::triangle(&mut table, options)?;
    if form == Form::Mann {
        require_mann_weights(&triangle, &rounding)?;
    }
    let mut file = MatrixFile::new(triangle, rounding, form)?;
    if options.form.is_none() {
        table.warnings.extend(other_forms::other_reading(&file, options.n));
    }
    file.warnings = table.warnings;
    Ok(file)
}

fn read_table(bytes: &[u8], variable: Option<&str>) -> Result<Table> {
    text::require_size(bytes.len() as u64)?;
    if bytes.starts_with(npy::MAGIC) {
        variable.map_or_else(|| npy::read(bytes), |_| Err(bad_input!("a .npy file has no variables to choose from")))
    } else if mat::is_mat(bytes) {
        mat::read(bytes, variable)
    } else if bytes.starts_with(binary::ZIP_MAGIC)
        && let Some(table) = npz::read(bytes, variable)?
    {
        Ok(table)
    } else {
        read_text(&text::decode(bytes)?, variable)
    }
}

fn read_text(text: &str, variable: Option<&str>) -> Result<Table> {
    let mut warnings = Vec::new();
    let simple = match is_object(text) {
        true => notation::simplify(&keyed::value(text, variable, &mut warnings)?)?,
        false => script::value(notation::simplify(text)?, variable, &mut warnings)?,
    };
    notation::require_whole(&simple)?;
    let is_single = text.contains("float32") || text.contains("Float32");
    Ok(Table { rows: table::numerals(&simple)?, is_single, warnings })
}
