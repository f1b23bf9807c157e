//! The job that runs methods: on one operator, or for texts that declare their oracles, on a sum of parts or on samples.

mod operator;
mod texts;

use crate::method::ProblemText;
use crate::operator::Instance;
use crate::simulate::Run;
use crate::{Method, Result, files};
pub(crate) use operator::{OperatorRuns, Residuals, optimal_residual};
pub(crate) use texts::{TextRun, shown_steps};

/// The runs of some methods of one kind, beside their bounds.
#[derive(Debug, Clone)]
pub struct Simulation {
    /// The name of what they ran on.
    pub(crate) operator: String,
    pub(crate) dimension: usize,
    pub(crate) runs: Runs,
}

#[derive(Debug, Clone)]
pub(crate) enum Runs {
    OnOperator(OperatorRuns),
    OfTexts(Vec<TextRun>),
}

impl Simulation {
    /// Runs methods on one operator, which the report calls `name`.
    pub fn on_operator(methods: &[Method], name: &str, instance: &Instance) -> Result<Self> {
        let runs = Runs::OnOperator(OperatorRuns::new(methods, instance)?);
        Ok(Self { operator: name.into(), dimension: instance.start.len(), runs })
    }

    /// Runs texts that declare their oracles on a built-in problem.
    pub fn on_problem(methods: &[Method], spec: &str, start: Option<&[f64]>) -> Result<Self> {
        Self::of_texts(methods, spec, |name, text| TextRun::on_problem(name, text, spec, start))
    }

    /// Runs such texts on a file of worst samples, which the report calls `name`.
    pub fn on_samples(methods: &[Method], name: &str, file: &[u8]) -> Result<Self> {
        let tables = files::samples::read(file).map_err(|error| error.at(name))?;
        Self::of_texts(methods, name, |name, text| TextRun::on_samples(name, text, &tables))
    }

    fn of_texts(
        methods: &[Method],
        operator: &str,
        run: impl Fn(&str, &ProblemText) -> Result<(TextRun, usize)>,
    ) -> Result<Self> {
        let run = |method: &Method| run(method.name(), problem(method)?).map_err(|error| error.at(method.name()));
        let (runs, dimensions): (Vec<TextRun>, Vec<usize>) = methods.iter().map(run).collect::<Result<_>>()?;
        let dimension = *dimensions.first().ok_or_else(|| bad_input!("give at least one method"))?;
        Ok(Self { operator: operator.into(), dimension, runs: Runs::OfTexts(runs) })
    }

    /// The runs on one operator, in the order of the methods. Texts have no one output, and so none of these.
    pub fn runs(&self) -> &[Run] {
        if let Runs::OnOperator(on_operator) = &self.runs { &on_operator.runs } else { &[] }
    }

    pub(crate) fn text_runs(&self) -> &[TextRun] {
        if let Runs::OfTexts(runs) = &self.runs { runs } else { &[] }
    }

    /// An expansive operator, and each run on one operator that diverges.
    pub fn warnings(&self) -> Vec<String> {
        if let Runs::OnOperator(on_operator) = &self.runs { on_operator.warnings() } else { Vec::new() }
    }
}

fn problem(method: &Method) -> Result<&ProblemText> {
    let name = method.name();
    let text = method.problem_text().ok_or_else(|| {
        bad_input!(
            "{name} is on one operator, so it cannot run beside a method that declares its own functions or operators"
        )
    })?;
    if text.steps == 0 { Err(bad_input!("{name} has no steps to simulate; give --steps")) } else { Ok(text) }
}
