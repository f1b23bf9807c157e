//! Fixed-point methods: H-matrices, recursions, traced loops, named methods, and design from the weights of a proof.
//!
//! A method with an H-matrix of N−1 rows takes the steps
//! y_k = y_{k−1} − Σ_{j≤k} h_{k,j} (y_{j−1} − T y_{j−1}) and returns y_{N−1}.

mod assembly;
mod body;
mod catalogue;
mod derived;
mod design;
mod families;
mod form;
mod h_matrix;
mod join;
mod length;
mod named;
mod parameters;
mod problem_template;
mod problem_text;
mod problems;
mod recursion;
mod rounding;
mod template;
mod trace;
mod unknowns;
mod vertices;

use std::borrow::Cow;
use std::sync::Arc;

pub(crate) use assembly::Assembly;
pub(crate) use body::Body;
pub use catalogue::CATALOGUE;
use derived::Derivation;
pub(crate) use design::{float_design, near_weights};
pub use design::{from_weights, vertex};
pub use form::Form;
pub use h_matrix::HMatrix;
pub(crate) use h_matrix::column_sums;
pub(crate) use join::{Joint, Seam};
pub use length::Length;
use length::require_length;
use named::Named;
pub(crate) use named::{ONE_LENGTH, default_class, keys_of, require_any_length, require_known};
pub(crate) use problem_template::ProblemTemplate;
pub(crate) use problem_text::ProblemText;
pub(crate) use problems::{PROBLEMS, text_of_problem};
use recursion::Recursion;
pub(crate) use rounding::{Precision, Rounding, Written, require_mann_weights};
pub(crate) use template::Template;
pub use trace::{Point, Tracer, Weight};
pub use vertices::{Vertices, vertices};
pub(crate) use vertices::{has_crossing_arcs, vertex_name};

use crate::error::quoted;
use crate::exact::Accuracy;
use crate::{Error, Result};

/// A method of fixed length, with a name. One that has a recursion keeps it, and so runs without its
/// H-matrix ever being built.
#[derive(Debug, Clone)]
pub struct Method {
    name: String,
    pub(crate) body: Body,
    /// The number of OHM steps that follow the body.
    pub(crate) ohm_steps: usize,
    /// That of a matrix. A recursion's is known once it is traced.
    accuracy: Accuracy,
    origin: Origin,
    /// How it was made from another method, if it was.
    derivation: Option<Derivation>,
    warnings: Vec<String>,
}

#[derive(Debug, Clone)]
enum Origin {
    Plain,
    Named(Named),
    /// A file, whose decimals may have been rounded.
    Written(Arc<Written>),
    /// A loop with weights of single precision.
    Single,
}

impl Method {
    /// A method of the [`CATALOGUE`], written `NAME[:key=value,…]`, with N = `n`.
    ///
    /// `n` may be `None` where the method fixes its own length, or the name has it, as `ohm:N=5` and `feg:steps=4` do.
    ///
    /// ```
    /// use pep_run::Method;
    /// assert_eq!(Method::named("km:alpha=3/4", 10)?.h_matrix()?.rows().len(), 9);
    /// assert_eq!(Method::named("strange", None)?.n(), 4);
    /// # Ok::<(), pep_run::Error>(())
    /// ```
    pub fn named(spec: &str, n: impl Into<Option<usize>>) -> Result<Self> {
        Self::named_with(spec, n.into().map(Length::N))
    }

    /// As [`named`](Self::named), for a length that may be a number of steps.
    pub fn named_with(spec: &str, length: Option<Length>) -> Result<Self> {
        let (body, named) = named::build(spec, length).map_err(|error| error.at(format!("method {}", quoted(spec))))?;
        Ok(Self { origin: named.map_or(Origin::Plain, Origin::Named), ..Self::of(spec, body) })
    }

    /// The method that this text describes. The manual's page on recursions has the language.
    ///
    /// A text that declares its oracles states a whole problem. It has no H-matrix, and its N is the steps plus one.
    ///
    /// ```
    /// use pep_run::Method;
    /// let extragradient = Method::recursion("z[k] = x[k] - A(x[k])/2; x[k+1] = x[k] - A(z[k])/2", 5)?;
    /// assert_eq!(extragradient.n(), 11);
    /// # Ok::<(), pep_run::Error>(())
    /// ```
    pub fn recursion(text: &str, length: impl Into<Length>) -> Result<Self> {
        Self::recursion_with(text, Some(length.into()))
    }

    /// As [`recursion`](Self::recursion). A text in which every statement runs once needs no length.
    pub fn recursion_with(text: &str, length: Option<Length>) -> Result<Self> {
        let body = match crate::language::declares(text) {
            true => Body::Problem(ProblemText::parse(text, length)?),
            false => Body::Recursion(Recursion::parse(text, length)?),
        };
        Ok(Self::of("recursion", body))
    }

    /// The method with this H-matrix.
    pub fn from_matrix(name: impl Into<String>, h: HMatrix) -> Self {
        Self::of(name, Body::Matrix(h.into()))
    }

    pub(crate) fn from_written(name: impl Into<String>, h: HMatrix, written: Arc<Written>) -> Self {
        Self { origin: Origin::Written(written), ..Self::from_matrix(name, h) }
    }

    fn of(name: impl Into<String>, body: Body) -> Self {
        let warnings = if let Body::Recursion(recursion) = &body { recursion.warnings().to_vec() } else { Vec::new() };
        let (accuracy, origin) = (Accuracy::Exact, Origin::Plain);
        Self { name: name.into(), warnings, body, ohm_steps: 0, accuracy, origin, derivation: None }
    }

    /// The same method under another name.
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        let name = name.into();
        if let Some(derivation) = &mut self.derivation {
            derivation.is_renamed |= name != self.name;
        }
        Self { name, ..self }
    }

    /// Where the text was read as documented, but may have been meant otherwise.
    pub fn warnings(&self) -> &[String] {
        self.problem_text().map_or(&self.warnings, ProblemText::warnings)
    }

    pub(crate) fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    /// The name for reports and legends.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The paper's N: the number of points, which is the number of rows of H plus one.
    pub fn n(&self) -> usize {
        self.ohm_steps
            + match &self.body {
                Body::Matrix(h) => h.n(),
                Body::Recursion(recursion) => recursion.n(),
                Body::Problem(problem) => problem.steps + 1,
            }
    }

    /// Those of its text, or else the rows of H. With two calls a step, N is more than these plus one.
    pub(crate) fn steps(&self) -> usize {
        match &self.body {
            Body::Recursion(recursion) if recursion.steps() > 0 => recursion.steps() + self.ohm_steps,
            _ => self.n() - 1,
        }
    }

    /// The H-matrix. It is exact, unless something irrational was met: then it has 20 digits.
    pub fn h_matrix(&self) -> Result<HMatrix> {
        Ok(self.steps_with_accuracy()?.0.into_owned())
    }

    pub(crate) fn steps_with_accuracy(&self) -> Result<(Cow<'_, HMatrix>, Accuracy)> {
        self.require_one_operator()?;
        HMatrix::require_size(self.n())?;
        let (body, accuracy) = match &self.body {
            Body::Matrix(h) => (Cow::Borrowed(&**h), self.accuracy),
            Body::Recursion(recursion) => {
                let (h, accuracy) = recursion.h_matrix().map_err(|error| error.at(&self.name))?;
                (Cow::Owned(h), accuracy)
            }
            Body::Problem(_) => return Err(self.has_no_matrix()),
        };
        if self.ohm_steps == 0 {
            return Ok((body, accuracy));
        }
        Ok((Cow::Owned(body.into_owned().glued(std::iter::repeat_n(&HMatrix::one_point(), self.ohm_steps))), accuracy))
    }

    /// The text of a method that declares its oracles, and so states a whole problem. `None` for one on one operator.
    pub fn problem(&self) -> Option<&str> {
        self.problem_text().map(|problem| problem.text.as_str())
    }

    /// The text of a named method, unless it is a matrix or has a list.
    pub(crate) fn named_text(&self) -> Option<String> {
        if let Origin::Named(named) = &self.origin { named.text() } else { self.problem().map(String::from) }
    }

    /// That of a recursion on one operator, which gives its points with no H-matrix.
    pub(crate) fn recurrence(&self) -> Option<crate::statement::Recurrence> {
        if let (Body::Recursion(recursion), 0) = (&self.body, self.ohm_steps) { recursion.recurrence() } else { None }
    }

    pub(crate) fn problem_text(&self) -> Option<&ProblemText> {
        if let Body::Problem(problem) = &self.body { Some(problem) } else { None }
    }

    pub(crate) fn has_no_matrix(&self) -> Error {
        let name = &self.name;
        bad_input!(
            "{name} declares its own functions or operators, so it has no H-matrix; this needs a method on one operator, T or A"
        )
    }

    pub(crate) fn require_one_operator(&self) -> Result<()> {
        self.problem_text().map_or(Ok(()), |_| Err(self.has_no_matrix()))
    }

    /// That of the matrix, once it is [`expanded`](Self::expanded).
    pub(crate) fn accuracy(&self) -> Accuracy {
        self.accuracy
    }

    /// The same method with its matrix worked out, for those who will ask for it often.
    pub(crate) fn expanded(&self) -> Result<Self> {
        self.with_matrix(|h| h.into_owned())
    }

    fn with_matrix(&self, change: impl FnOnce(Cow<HMatrix>) -> HMatrix) -> Result<Self> {
        let (h, accuracy) = self.steps_with_accuracy()?;
        let (origin, derivation, warnings) = (self.origin.clone(), self.derivation.clone(), self.warnings.clone());
        Ok(Self { accuracy, origin, derivation, warnings, ..Self::from_matrix(&self.name, change(h)) })
    }
}

impl Tracer {
    /// The method that returns `output`. Its points are the evaluated ones, in order, and then the
    /// output, unless that was the last to be evaluated.
    pub fn finish(self, name: impl Into<String>, output: &Point) -> Result<Method> {
        let ((h, accuracy), is_single) = self.ending_in(output)?;
        let origin = if is_single { Origin::Single } else { Origin::Plain };
        Ok(Method { accuracy, origin, ..Method::from_matrix(name, h) })
    }
}
