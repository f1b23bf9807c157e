//! The main job, for a method of either kind.

use std::fmt;

use serde::Serialize;

use super::stated_report::StatedReport;
use super::{Extras, PREPARING, Report, Setting, analyse_with};
use crate::pep::{Options, Solution};
use crate::views::page::{LaidOut, Page};
use crate::{Method, Result};

/// The worst case of a method on one operator, or of a text that states a whole problem.
#[derive(Debug, Clone, Serialize)]
pub struct Answer(pub(crate) Kind);

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub(crate) enum Kind {
    Operator(Box<Report>),
    Stated(Box<StatedReport>),
}

/// As [`analyse_with`], but it also takes a text that declares its oracles. The setting must then be the default.
///
/// ```
/// use pep_run::{Method, analysis};
/// let text = "f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n]) - f(star)";
/// let (setting, options, extras) = Default::default();
/// let answer = analysis::solve(&Method::recursion(text, 5)?, &setting, &options, &extras)?;
/// assert!((answer.solution().value().expect("solved") - 1.0 / 22.0).abs() < 1e-8);
/// # Ok::<(), pep_run::Error>(())
/// ```
pub fn solve(method: &Method, setting: &Setting, options: &Options, extras: &Extras) -> Result<Answer> {
    Ok(Answer(match setting.whole_problem(method)? {
        Some(text) => {
            let (name, text, extras) = (method.name().to_owned(), text.clone(), extras.clone());
            Kind::Stated(
                options.job(PREPARING, move |options| StatedReport::new(&name, &text, options, &extras))?.into(),
            )
        }
        None => Kind::Operator(analyse_with(method, setting, options, extras)?.into()),
    }))
}

impl Answer {
    /// The SDP's value and bounds. For a text that declares its oracles, the Gram matrix and the multipliers are in the JSON.
    pub fn solution(&self) -> &Solution {
        match &self.0 {
            Kind::Operator(report) => report.solution(),
            Kind::Stated(report) => report.solution(),
        }
    }

    /// Whether every SDP was solved, and none contradicts the theorem.
    pub fn is_sound(&self) -> bool {
        match &self.0 {
            Kind::Operator(report) => report.is_sound(),
            Kind::Stated(report) => report.is_sound(),
        }
    }
}

impl LaidOut for Answer {
    fn lay_out(&self, f: &mut dyn Page) -> fmt::Result {
        match &self.0 {
            Kind::Operator(report) => report.lay_out(f),
            Kind::Stated(report) => report.lay_out(f),
        }
    }
}
