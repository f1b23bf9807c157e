//! The job that solves over a grid of parameters and lengths, looks for a closed form, and tests a claimed bound.

mod claim;
mod points;
mod report;
mod subject;

use std::sync::Arc;

use super::parameters::Values;
use super::setting::Setting;
use super::source::Source;
use crate::error::quoted;
use crate::pep::Options;
pub use crate::scan::Outcome;
use crate::scan::{Judge, Probe, SCAN, Scanner, Status};
use crate::{Error, Result, text};
use claim::Claim;
pub(crate) use claim::{Refutation, Verdict};
use points::Solver;
pub use points::Task;
pub use report::Scan;
use subject::Subject;

/// The lengths of a scan that has no parameter, and is given none.
const DEFAULT_STEPS: std::ops::RangeInclusive<usize> = 1..=10;

/// What a caller's function makes of one point.
pub enum Built {
    /// A method, or its name or text.
    Method(Source),
    /// A PEPit problem, in the JSON that the Python package makes.
    Script(String),
}

/// A function that stands in the place of the methods.
#[derive(Clone)]
pub struct Builder {
    /// What reports call it.
    pub name: String,
    /// The parameters that it takes. The others must be keys of the class, or the noise.
    pub parameters: Vec<String>,
    /// An [`Error::Operator`] ends the scan, and any other error is that point's outcome.
    pub build: Build,
}

type Build = Arc<dyn Fn(&Task) -> Result<Built> + Send + Sync>;
/// Solves points elsewhere, each by [`Request::solve`]. It passes on their outcomes in order, and `None` now and then while it
/// waits, until it is told not to go on.
pub type Executor = Arc<dyn Fn(&[Task], &mut dyn FnMut(Option<Outcome>) -> bool) -> Result<()> + Send + Sync>;
/// Hears what a scan is at, and whether that is worth a line in a log.
type Listener = Arc<dyn Fn(&str, bool) + Send + Sync>;

/// What to scan. Its fields are the flags of `pep-run scan`.
#[derive(Clone, Default)]
#[allow(missing_docs)]
pub struct Request {
    pub methods: Vec<Source>,
    pub builder: Option<Builder>,
    pub setting: Setting,
    /// Each is `NAME in RANGE`.
    pub vary: Vec<String>,
    pub set: Values,
    pub lengths: Vec<usize>,
    /// Whether the lengths are the paper's N, and not steps.
    pub counts_points: bool,
    pub is_rate: bool,
    pub points: Option<usize>,
    pub claim: Option<String>,
    pub executor: Option<Executor>,
    pub progress: Option<Listener>,
}

/// Reads `20`, `1,5,20` or `1..10`, or a list of those.
pub fn parse_lengths(text: &str) -> Result<Vec<usize>> {
    let mut lengths = Vec::new();
    for item in text.split(',') {
        let (first, last) = item.split_once("..").unwrap_or((item, item));
        let whole = |text: &str| text.trim().parse::<usize>().ok();
        let Some((first, last)) = whole(first).zip(whole(last)) else {
            refuse!("{} is no whole number, and no range such as 1..10", quoted(item));
        };
        refuse_if!(first > last, "the range {first}..{last} is empty");
        too_large_if!(
            (last - first).saturating_add(lengths.len()) >= SCAN.most_rows,
            "a scan has at most {} rows",
            SCAN.most_rows
        );
        lengths.extend(first..=last);
    }
    Ok(lengths)
}

impl Request {
    /// The outcome at one point.
    pub fn solve(&self, task: &Task, options: &Options) -> Result<Option<Outcome>> {
        Subject::new(self)?.outcome(task, &options.started())
    }

    /// If the options end it early, the report has the rows so far.
    pub fn run(&self, options: &Options) -> Result<Scan> {
        refuse_if!(
            self.is_rate && !self.lengths.is_empty(),
            "a linear factor holds for every n, so give no --steps or -N with --rate"
        );
        refuse_if!(
            self.is_rate && self.claim.is_some(),
            "a claim bounds the measure after n steps, so it does not go with --rate"
        );
        let (subject, options) = (Subject::new(self)?, options.started());
        let (probes, grid) = (self.probes(&subject)?, &subject.grid);
        let claim = self.claim.as_ref().map(|claim| Claim::new(claim, &subject, &probes)).transpose()?;

        let solver = Solver::new(&subject, &options);
        let claimed = |probe: &Probe| claim.as_ref()?.float(probe);
        let mut scanner = Scanner {
            grid,
            solve: &|probes| solver.outcomes(probes),
            claimed: &claimed,
            rows: Vec::new(),
            visited: Vec::new(),
        };
        solver.enter("the grid");
        scanner.add(probes)?;
        if let Some(first) =
            scanner.rows.first().filter(|_| scanner.rows.iter().all(|row| row.outcome.status == Status::Error))
        {
            return Err(Error::Input(first.outcome.reason.clone().unwrap_or_default()));
        }
        solver.enter("kinks and edges");
        scanner.refine()?;
        solver.enter("the search for the best parameters");
        scanner.seek_best()?;
        solver.enter("the test of the claim");
        let verdict = claim.as_ref().map(|claim| claim.judge(&mut scanner, &options)).transpose()?;
        solver.enter("the test of a closed form");
        let formulas =
            scanner.formulas(subject.names.len(), Judge { tolerance: options.tolerance(), is_rate: self.is_rate })?;
        let early_end =
            options.stop().filter(|_| solver.has_skipped() || verdict.as_ref().is_some_and(Verdict::is_doubtful));
        Ok(Scan::new(&subject, scanner.rows, formulas, verdict, early_end))
    }

    /// Those of the even grid, with the short runs first.
    fn probes(&self, subject: &Subject) -> Result<Vec<Probe>> {
        let (grid, mut lengths) = (&subject.grid, self.lengths.clone());
        refuse_if!(self.counts_points && lengths.contains(&0), "N must be at least 1");
        lengths.iter_mut().for_each(|length| *length -= usize::from(self.counts_points));
        lengths.sort_unstable();
        lengths.dedup();
        let rows = grid.size() * (subject.names.len() * lengths.len().max(1)) as f64;
        too_large_if!(
            rows > SCAN.most_rows as f64,
            "this grid has {} rows, and a scan has at most {}; lower --points, take fewer lengths, or fix a parameter with --set",
            text::short(rows),
            SCAN.most_rows
        );
        let (points, mut probes) = (grid.even_points()?, Vec::new());
        for (method, name) in subject.names.iter().enumerate() {
            let steps: Vec<Option<usize>> = match subject.own_steps(method, &points[points.len() / 2]) {
                // A text with no k has its steps written out, and they are not counted.
                Some(0) => vec![None],
                Some(own) if !lengths.is_empty() && !lengths.contains(&own) => {
                    refuse!(
                        "{name} has {}, which is not among the lengths that are asked for",
                        text::counted(own, "step")
                    )
                }
                Some(own) => vec![Some(own)],
                None if !lengths.is_empty() => lengths.iter().copied().map(Some).collect(),
                None if self.is_rate || self.builder.is_some() => vec![None],
                None if grid.region.parameters.is_empty() => DEFAULT_STEPS.map(Some).collect(),
                None => refuse!(
                    "{name} needs a length: give --steps, as in 10, 1,5,20 or 1..10; or ask for its linear factor with --rate"
                ),
            };
            probes.extend(
                steps
                    .into_iter()
                    .flat_map(|steps| points.iter().map(move |point| Probe { method, steps, point: point.clone() })),
            );
        }
        refuse_if!(
            !lengths.is_empty() && probes.iter().all(|probe| probe.steps.is_none()),
            "the text has its steps written out, with no k, so give it no length"
        );
        probes.sort_by_key(|probe| probe.steps);
        Ok(probes)
    }
}
