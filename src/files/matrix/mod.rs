//! H-matrices as people have them.
//!
//! Every reader gives a [`Table`] of numbers. For text, [`notation`] rewrites each tool's spelling,
//! [`script`] finds the variable that is meant, [`tokens`] cuts it into rows of cells, and [`table`]
//! removes headers and joins blocks. Then [`shape`] makes the table a triangle, and its [`Form`] a method.

mod array;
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
mod write;

pub(super) use keyed::is_object;
pub use write::{MatrixFormat, matrix_text};

use std::sync::Arc;

use super::{binary, text};
use crate::error::bad_input;
use crate::exact::Numeral;
use crate::method::{Form, Rounding, Written, require_mann_weights};
use crate::theory::{self, Judgement};
use crate::{HMatrix, Method, Result};

/// Numbers in rows, as the file has them.
#[derive(Default)]
struct Table {
    rows: Vec<Vec<Numeral>>,
    /// Whether the file says that its numbers were `f32`.
    is_single: bool,
    warnings: Vec<String>,
}

/// How to read a matrix file. Start from `ReadOptions::default()`.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    form: Option<Form>,
    variable: Option<String>,
    n: Option<usize>,
}

impl ReadOptions {
    /// Says what the entries mean. A zero first row, in a table with a zero diagonal, then stands for y_0.
    pub fn with_form(self, form: impl Into<Option<Form>>) -> Self {
        Self { form: form.into(), ..self }
    }

    /// Chooses among the variables of a script, a .mat or .npz file, or the keys of a JSON object.
    pub fn with_variable(self, variable: impl Into<Option<String>>) -> Self {
        Self { variable: variable.into(), ..self }
    }

    /// Says what N is, which settles whether a zero first row is a step.
    pub fn with_n(self, n: impl Into<Option<usize>>) -> Self {
        Self { n: n.into(), ..self }
    }
}

/// A matrix from a file, with how finely its entries were written.
#[derive(Debug, Clone)]
pub struct MatrixFile {
    h: HMatrix,
    written: Arc<Written>,
    warnings: Vec<String>,
}

impl MatrixFile {
    /// The matrix exactly as typed: 0.1 is 1/10.
    pub fn h(&self) -> &HMatrix {
        &self.h
    }

    /// What the reader ignored or assumed, and other readings that the author may have meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The matrix with each decimal replaced by the simplest fraction within its rounding.
    /// `None` unless the file has decimals of four or more places.
    pub fn snapped(&self) -> Option<&HMatrix> {
        self.written.snapped()
    }

    /// The file's method, with its decimals treated in this way.
    pub fn method(&self, name: impl Into<String>, decimals: Decimals) -> Method {
        match decimals {
            Decimals::Rounded => Method::from_written(name, self.h.clone(), self.written.clone()),
            Decimals::Snapped => Method::from_matrix(name, self.snapped().unwrap_or(&self.h).clone()),
            Decimals::Exact => Method::from_matrix(name, self.h.clone()),
        }
    }

    /// The verdict of the matrix as typed, unless that is not invariant and rounding explains why.
    pub fn judge(&self) -> Judgement {
        self.judge_derived(HMatrix::clone)
    }

    /// As [`judge`](Self::judge), for a method derived from the file's, such as [`HMatrix::dual`].
    pub fn judge_derived(&self, derive: impl Fn(&HMatrix) -> HMatrix) -> Judgement {
        theory::judge_typed(&derive(&self.h), || self.snapped().map(&derive), self.written.rounding.precision())
    }

    fn new(triangle: HMatrix, rounding: Rounding, form: Form) -> Result<Self> {
        Ok(Self {
            h: form.steps_of(&triangle)?,
            written: Written::new(triangle, form, rounding).into(),
            warnings: Vec::new(),
        })
    }
}

/// How a method treats the decimals of its file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Decimals {
    /// They are used as typed, and the verdict allows for their rounding.
    #[default]
    Rounded,
    /// They are replaced by the simplest fractions within their rounding.
    Snapped,
    /// They are used and judged as typed.
    Exact,
}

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
    text::require_size(bytes)?;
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
