//! The job that finds and proves a bound for every n.

mod report;

use std::sync::Arc;
use std::time::Instant;

use super::answer::solve;
use super::setting::Setting;
use super::source::Source;
use crate::error::quoted;
use crate::language::{Rounding, Stepwise, declares};
use crate::method::{Length, ONE_LENGTH, require_any_length};
use crate::pep::{Milestones, Options, Status};
use crate::rate::{self, Found, Stage};
use crate::verify::rate::Subject;
use crate::{Error, Method, Result, text};
pub use report::Rate;
pub(crate) use report::{Case, Theorem};

/// The worst case is solved for at these n, while a run has at most this many calls.
const CASES: [usize; 10] = [0, 1, 2, 3, 4, 5, 7, 10, 14, 20];
const MOST_CALLS: usize = 42;
/// A named method is built for this many steps, to get its text.
const SOME_STEPS: usize = 8;
/// A log hears of the search after this many seconds, and then whenever the time has doubled.
const FIRST_MILESTONE: f64 = 2.0;
const SEARCHING: &str = "searching for a potential function";

type Listener = dyn Fn(&str, bool) + Send + Sync;

/// A method for which a bound for every n is sought. It has no length.
///
/// ```
/// use pep_run::analysis::RateSearch;
/// let rate = RateSearch::named("ohm").run(&Default::default(), &Default::default())?;
/// assert_eq!(rate.bound().as_deref(), Some("4/(n+1)^2"));
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Clone)]
pub struct RateSearch {
    source: Source,
    progress: Arc<Listener>,
}

impl std::fmt::Debug for RateSearch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RateSearch").field("source", &self.source).finish()
    }
}

#[doc(hidden)]
impl From<Source> for RateSearch {
    fn from(source: Source) -> Self {
        Self { source, progress: Arc::new(|_, _| ()) }
    }
}

impl RateSearch {
    /// A named method, written `NAME[:key=value,…]`.
    pub fn named(spec: &str) -> Self {
        Source::Named(spec.into()).into()
    }

    /// The method of this text. `name` is for reports.
    pub fn recursion(name: &str, text: &str) -> Self {
        Source::Text { name: name.into(), text: text.into() }.into()
    }

    /// Tells `progress` what the search is at, and whether that is worth a line in a log.
    pub fn with_progress(self, progress: impl Fn(&str, bool) + Send + Sync + 'static) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// Searches until it has a short proof of the best bound that it can find, or until the options end it.
    ///
    /// A method whose steps are not rational in k is an error. One for which no bound is found gives a report that says why.
    pub fn run(&self, setting: &Setting, options: &Options) -> Result<Rate> {
        let (search, setting) = (self.clone(), setting.clone());
        options.job(SEARCHING, move |options| search.run_here(&setting, options))
    }

    fn run_here(&self, setting: &Setting, options: &Options) -> Result<Rate> {
        let (name, subject) = self.source.subject(setting)?;
        let method = subject.stepwise(Rounding::AtSource).map_err(|error| error.at(&name))?;
        let plain = method.induction(method.least_memory(), 0).map_err(|error| error.at(&name))?;
        let mut rate = Rate::new(name, subject, &method, &plain);
        rate.warnings.extend(self.method(SOME_STEPS).ok().and_then(|method| setting.note(&method)));
        if self.source.text().is_some() {
            rate.warnings.extend(method.idle_constants());
        }
        (self.progress)("the worst cases at a few n", false);
        let hopeless;
        (rate.cases, hopeless) = self.cases(&method, setting, options);
        options.enter(SEARCHING);

        let (started, best, milestones) =
            (Instant::now(), std::cell::RefCell::new(String::new()), Milestones::new(FIRST_MILESTONE, 2.0));
        let progress = |stage: Stage| {
            let doing = match stage {
                Stage::Trying(what) => format!("trying {what}"),
                Stage::Proved(bound) => return drop(best.replace(format!("proved {}; ", bound.formula()))),
                Stage::Shortening => "shortening the proof".into(),
            };
            (self.progress)(&format!("{}{doing}", best.borrow()), milestones.is_due(started.elapsed().as_secs_f64()));
        };
        let values: Vec<_> =
            rate.cases.iter().filter(|case| case.value > 0.0).map(|case| (case.steps, case.value)).collect();
        let found =
            hopeless.is_none().then(|| rate::search(&method, plain, &values, &|| options.stop().is_some(), &progress));
        rate.early_end = options.stop();
        rate.outcome = match found.flatten() {
            // The search keeps only a proof in which the verifier found no failure.
            Some(Found { proof, induction }) => Ok(Theorem { bound: proof.bound()?, proof, induction }),
            None => Err(hopeless.unwrap_or_else(|| why_none(&rate.cases, rate.early_end))),
        };
        rate.require_no_contradiction().map(|()| rate)
    }

    fn method(&self, steps: usize) -> Result<Method> {
        self.source.method(Some(Length::Steps(steps)))
    }

    /// With why there can be no bound, if a case shows that.
    fn cases(&self, method: &Stepwise, setting: &Setting, options: &Options) -> (Vec<Case>, Option<String>) {
        let (mut cases, mut hopeless) = (Vec::new(), None);
        let cases_at = CASES.into_iter().filter(|steps| steps * method.calls_a_step() <= MOST_CALLS || *steps <= 2);
        for steps in cases_at.take_while(|_| options.stop().is_none()) {
            let solved = self.method(steps).and_then(|method| solve(&method, setting, options, &Default::default()));
            let (Ok(answer), None) = (solved, options.stop()) else { continue };
            let solution = answer.solution();
            cases.extend(solution.value().map(|value| Case { steps, value, lower: solution.primal }));
            hopeless = match solution.status {
                Status::Unbounded => Some(format!("its worst case is infinite at n = {steps}")),
                Status::Infeasible => {
                    Some(format!("no run of {} meets the `given` conditions", text::counted(steps, "step")))
                }
                _ => None,
            };
        }
        (cases, hopeless)
    }
}

impl Source {
    /// What a bound for every n is about, and the name for its report, which has the defaults that follow the class.
    pub(super) fn subject(&self, setting: &Setting) -> Result<(String, Subject)> {
        let place = format!("method {}", quoted(self.name()));
        let one_length = || Error::Input(format!("{place}: {ONE_LENGTH}"));
        let (name, text, class) = match self {
            Self::Text { name, text } => (name.clone(), text.clone(), setting.chosen_class()),
            Self::Named(spec) => {
                require_any_length(spec).map_err(|error| error.at(&place))?;
                let method = self.method(Some(Length::Steps(SOME_STEPS)))?;
                let fitted = setting.fitted(&method)?;
                (fitted.name().into(), fitted.named_text().ok_or_else(one_length)?, setting.class(&method)?)
            }
            Self::Whole(_) => return Err(one_length()),
        };
        let operator = if declares(&text) {
            setting.require_none(&name).map(|()| None)?
        } else if setting.noise.is_zero() {
            Some((class, setting.metric))
        } else {
            refuse!(
                "with noise no bound tends to zero; for errors that shrink, declare the operator in the recursion, \
                 add free e[k], and bound it with given …"
            );
        };
        Ok((name, Subject { text, operator }))
    }
}

fn why_none(cases: &[Case], early_end: Option<&str>) -> String {
    if let Some(cause) = early_end {
        return format!("{cause} before a bound was proved");
    }
    let found = "no potential function was found for a bound that tends to zero";
    let Some([earlier, last]) = cases.last_chunk() else { return found.into() };
    let [from, to] = [earlier, last].map(|case| format!("{} at n = {}", text::digits(case.value, 4), case.steps));
    match last.value < earlier.value * (1.0 - 1e-5) {
        true => format!(
            "{found}. The worst case still falls, from {from} to {to}. It may stop falling later, fall more slowly than 1/n, or \
             have a bound whose proof is of another form than those that are tried"
        ),
        false => format!("{found}, and the worst case does not fall from {from} to {to}"),
    }
}

impl Rate {
    /// The verifier and the solver share little, so each is a check on the other.
    fn require_no_contradiction(&self) -> Result<()> {
        let is_above = |case: &&Case| {
            self.at(case.steps)
                .is_some_and(|bound| case.lower > bound + 1e-6 * bound.abs() + 1e-12 * self.cases[0].value.abs())
        };
        match self.cases.iter().find(is_above).filter(|_| self.is_tight) {
            Some(Case { steps, lower, .. }) => Err(numerical!(
                "the bound {} is below the worst case {lower} at n = {steps}, so one of the two is wrong; please report this",
                self.bound().unwrap_or_default()
            )),
            None => Ok(()),
        }
    }
}
