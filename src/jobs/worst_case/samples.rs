//! Samples on which a text that declares its oracles does worst, and its replay on them.

use super::operator::Mode;
use crate::Result;
use crate::jobs::long::{FEW_VECTORS, settled_chain};
use crate::jobs::solution::{ATTAINED, MEETING, value_text};
use crate::jobs::stated_problem::StatedProblem;
use crate::method::ProblemText;
use crate::operator::tables::Tables;
use crate::pep::{self, Chained, Options, Solution};

/// Samples count as those of a class, and as meeting a given, if they miss it by at most this share of its terms.
pub(crate) const TOLERANCE: f64 = 1e-8;

#[derive(Debug)]
pub(crate) struct ReplayedSamples {
    pub problem: StatedProblem,
    pub tables: Tables,
    pub solution: Solution,
    pub attained: f64,
    pub violation: f64,
    /// What the replay found amiss.
    pub fault: Option<String>,
}

impl ReplayedSamples {
    pub(super) fn search(name: &str, text: &ProblemText, options: &Options, mode: &Mode) -> Result<Self> {
        let Mode::Search(search) = mode else {
            refuse!(
                "{name} declares its own functions or operators, and rotations and the counterexample to \
                     optimality are only for one operator, T"
            );
        };
        let problem = StatedProblem::new(name, text)?;
        let settled = search.takes_any_plane().then(|| settled_chain(text, options)).flatten();
        let planar = settled.and_then(|(Chained { solution, witness, .. }, recurrence)| {
            Some(Self::replayed(problem.clone(), text, solution, pep::tables_of(&recurrence, &witness?)))
        });
        let stated = match planar {
            Some(Ok(planar)) if planar.fault.is_none() && planar.keeps_value() => return Ok(planar),
            // A replay in floats cannot follow a run whose points shrink by many powers of ten.
            Some(planar) if text.vectors() > Some(FEW_VECTORS) => return planar,
            _ => text.stated().map_err(|error| error.at(name))?,
        };
        let (solution, tables) = pep::worst_samples(&stated.statement, text.steps + 1, options, search)?;
        let tables = tables.ok_or_else(|| match (options.stop(), solution.lower()) {
            (Some(cause), _) => numerical!("no worst samples were found, since {cause}"),
            (_, Some(_)) => numerical!("no samples were found that meet every inequality"),
            _ => numerical!("there are no worst samples: {}", value_text(&solution)),
        })?;
        Self::replayed(problem, text, solution, tables)
    }

    fn replayed(problem: StatedProblem, text: &ProblemText, solution: Solution, tables: Tables) -> Result<Self> {
        let (ending, violation) = (text.replay(&problem.stated, &tables).ending(text.steps), tables.violation());
        let ending = ending.map_err(|error| numerical!("running the method on the samples failed: {error}"))?;
        let attained = ending.measure;
        let fault = match ending.unmet(TOLERANCE) {
            _ if attained.is_nan() || attained > solution.dual + MEETING * solution.size() => {
                Some("it is above the SDP's bound, so it comes from rounding in the run".into())
            }
            Some(given) => Some(format!("the run on the samples does not meet {given}")),
            None => (violation > TOLERANCE).then(|| "the samples miss an inequality of their class".into()),
        };
        Ok(Self { problem, tables, solution, attained, violation, fault })
    }

    pub(super) fn keeps_value(&self) -> bool {
        self.attained >= self.solution.primal - ATTAINED * self.solution.size()
    }

    pub fn attains_worst_case(&self) -> Option<bool> {
        let meets = self.fault.is_none() && self.solution.dual - self.attained <= MEETING * self.solution.size();
        (self.solution.value().is_some() && self.problem.is_tight()).then_some(meets)
    }
}
