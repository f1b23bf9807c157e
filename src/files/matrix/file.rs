//! What is asked of the readers, and what they give.

use std::sync::Arc;

use crate::exact::Numeral;
use crate::method::{Form, Rounding, Written};
use crate::theory::{self, Judgement};
use crate::{HMatrix, Method, Result};

/// Numbers in rows, as the file has them.
#[derive(Default)]
pub(super) struct Table {
    pub rows: Vec<Vec<Numeral>>,
    /// Whether the file says that its numbers were `f32`.
    pub is_single: bool,
    pub warnings: Vec<String>,
}

/// How to read a matrix file. Start from `ReadOptions::default()`.
#[derive(Debug, Clone, Default)]
pub struct ReadOptions {
    pub(super) form: Option<Form>,
    pub(super) variable: Option<String>,
    pub(super) n: Option<usize>,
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
    pub(super) written: Arc<Written>,
    pub(super) warnings: Vec<String>,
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

    pub(super) fn new(triangle: HMatrix, rounding: Rounding, form: Form) -> Result<Self> {
        let h = form.steps_of(&triangle)?;
        Ok(Self { h, written: Written::new(triangle, form, rounding).into(), warnings: Vec::new() })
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
