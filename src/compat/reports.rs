//! Released reports that are about one kind of method. Each is a view of its job's report.

use std::sync::Arc;
use std::{fmt, io};

use serde::{Serialize, Serializer};

use crate::jobs::{
    Answer, Bounds, Claim, Extras, Judged, Mode, Optimum, Proved, ReplayedSamples, Setting, Simulation, Witness, Worst,
    WorstOperator, solve,
};
use crate::operator::Instance;
use crate::optimize::{self, Family, Kind, Search};
use crate::pep::{Options, Problem, Solution, WorstCase};
use crate::simulate::Run;
use crate::theory::Judgement;
use crate::verify::Proof;
use crate::views::page::Html;
use crate::{Method, Rational, Result};

/// Each prints as the report in its field `whole`.
macro_rules! views {
    ($($view:ident),*) => {$(
        impl fmt::Display for $view {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(&self.whole, f)
            }
        }

        impl Html for $view {
            fn html(&self) -> String {
                self.whole.html()
            }
        }

        impl Serialize for $view {
            fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                self.whole.serialize(serializer)
            }
        }
    )*};
}

views!(OptimizeReport, ProofReport, Report, SimulationReport, TextSimulation, WorstCaseReport, WorstSamples);

/// The worst case of a method, beside the verdict of the theory.
#[derive(Debug, Clone)]
pub struct Report {
    pub(super) whole: Answer,
    judged: Arc<Judged>,
    earlier: Vec<Self>,
}

/// Solves the performance-estimation SDP of `method`, gives the verdict on its optimality, and compares the two.
pub fn analyse(method: &Method, setting: &Setting, options: &Options) -> Result<Report> {
    analyse_with(method, setting, options, &Extras::default())
}

/// As [`analyse`], with more in the report.
pub fn analyse_with(method: &Method, setting: &Setting, options: &Options, extras: &Extras) -> Result<Report> {
    method.require_one_operator().map_err(|error| error.with_advice("`analysis::solve` takes it"))?;
    crate::jobs::require_exact_size(method.n())
        .map_err(|error| error.with_advice("`analysis::solve` leaves the verdict out"))?;
    Report::of(solve(method, setting, options, extras)?).ok_or_else(|| method.has_no_matrix())
}

impl Report {
    fn of(whole: Answer) -> Option<Self> {
        let earlier = whole.earlier.iter().flatten().cloned().map(Self::of).collect::<Option<_>>()?;
        Some(Self { judged: whole.judged()?.clone(), earlier, whole })
    }

    /// The method, with its defaults set for the problem.
    pub fn method(&self) -> &Method {
        &self.judged.method
    }

    /// The problem that was solved.
    pub fn problem(&self) -> &Problem {
        &self.judged.problem
    }

    /// The SDP's value and bounds.
    pub fn solution(&self) -> &Solution {
        self.whole.solution()
    }

    /// The verdict of the H-matrix on nonexpansive operators, whatever the problem, and what it rests on.
    pub fn judgement(&self) -> &Judgement {
        &self.judged.judgement
    }

    /// The reports on the earlier iterates, if they were asked for, and then this one.
    pub fn iterates(&self) -> impl Iterator<Item = &Self> {
        self.earlier.iter().chain([self])
    }

    /// The verdict on this problem's own class, where the paper's theorem carries over to it.
    pub fn class_judgement(&self) -> Option<&Judgement> {
        self.judged.class_judgement()
    }

    /// Whether the SDP's value is the worst case itself: the class is tight, or a rotation attains it. `None` if it was not solved.
    pub fn is_exact(&self) -> Option<bool> {
        self.whole.is_exact()
    }

    /// Whether every SDP was solved, and none contradicts the theorem.
    pub fn is_sound(&self) -> bool {
        self.whole.is_sound()
    }
}

/// What a search found, among methods on one operator.
#[derive(Debug, Clone)]
pub struct OptimizeReport {
    pub(super) whole: Optimum,
    report: Report,
}

/// As [`Optimum::new`], for methods on one operator.
pub fn optimize(family: &Family, setting: &Setting, options: &Options, search: &Search) -> Result<OptimizeReport> {
    if matches!(family.kind, Kind::Problem(_)) {
        return Err(optimize::start_method(family)?.has_no_matrix());
    }
    let whole = Optimum::new(family, setting, options, search)?;
    let report = Report::of(whole.answer().clone()).ok_or_else(|| whole.method().has_no_matrix())?;
    Ok(OptimizeReport { whole, report })
}

impl OptimizeReport {
    /// The analysis of exactly the method that was found.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// Each unknown's name, with its value or its values.
    pub fn parameters(&self) -> &[(String, Vec<Rational>)] {
        self.whole.parameters()
    }

    /// Whether the value meets a proved lower bound on all methods of this length.
    pub fn is_optimal(&self) -> bool {
        self.whole.is_optimal()
    }
}

/// A proof, and what the verifier made of it.
#[derive(Debug, Clone)]
pub struct ProofReport {
    pub(super) whole: Proved,
    name: String,
    proof: Arc<Proof>,
}

/// Proves both bounds on the worst case of `method`, in exact arithmetic.
#[deprecated(note = "use `Proved::new` for a report, or `proof::prove` for the proof itself")]
pub fn prove(method: &Method, setting: &Setting, options: &Options) -> Result<ProofReport> {
    method.require_one_operator().map_err(|error| error.with_advice("`analysis::Proved::new` takes it"))?;
    let whole = Proved::on_operator(method, setting, options)?;
    match whole.claim.clone() {
        Claim::OneN(Bounds::OnOperator { name, proof }) => Ok(ProofReport { whole, name, proof }),
        _ => Err(method.has_no_matrix()),
    }
}

/// Checks `proof` in exact arithmetic. `name` heads the report.
#[deprecated(note = "use `Proved::read` for a report, or `proof::verify` for the verdict alone")]
pub fn verify(name: impl Into<String>, proof: Proof) -> ProofReport {
    let (name, proof) = (name.into(), Arc::new(proof));
    ProofReport { whole: Proved::verified(name.clone(), proof.clone()), name, proof }
}

impl ProofReport {
    /// The proof.
    pub fn proof(&self) -> &Proof {
        &self.proof
    }

    /// The name of the method, or of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether both bounds hold.
    pub fn is_valid(&self) -> bool {
        self.whole.is_valid()
    }

    /// Where the proof may be less than was meant.
    pub fn warnings(&self) -> &[String] {
        self.whole.warnings()
    }
}

/// An operator, and what the method does on it.
#[derive(Debug, Clone)]
pub struct WorstCaseReport {
    pub(super) whole: Worst,
    operator: Arc<WorstOperator>,
}

/// Finds an operator on which `method` does worst, and runs the method on it.
pub fn worst_case(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<WorstCaseReport> {
    method.require_one_operator()?;
    let whole = Worst::new(method, setting, options, mode)?;
    let Witness::Operator(operator) = whole.witness.clone() else { return Err(method.has_no_matrix()) };
    Ok(WorstCaseReport { whole, operator })
}

impl WorstCaseReport {
    /// The method, with its defaults set for the problem.
    pub fn method(&self) -> &Method {
        &self.operator.method
    }

    /// The operator, and the value that it attains.
    pub fn found(&self) -> &WorstCase {
        &self.operator.found
    }

    /// Whether any SDP was solved, the search was finished, and the operator has the value that it was built for.
    pub fn is_sound(&self) -> bool {
        self.whole.is_sound()
    }
}

/// The worst case of a text that declares its oracles, as samples of each in a low dimension.
///
/// ```
/// use pep_run::analysis::{Mode, WorstSamples};
/// let (method, mode) = (pep_run::Method::named("gradient-descent", 4)?, Mode::Search(Default::default()));
/// let worst = WorstSamples::new(&method, &Default::default(), &Default::default(), &mode)?;
/// assert!(worst.is_sound() && (worst.attained() - 1.0 / 14.0).abs() < 1e-7);
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct WorstSamples {
    whole: Worst,
    pub(super) replay: Arc<ReplayedSamples>,
}

impl WorstSamples {
    /// Finds the samples, and runs the text on them. The setting must be the default, and the mode a search.
    pub fn new(method: &Method, setting: &Setting, options: &Options, mode: &Mode) -> Result<Self> {
        let on_operator =
            || bad_input!("{} declares no functions or operators, so its worst case is one operator", method.name());
        method.problem().ok_or_else(on_operator)?;
        let whole = Worst::new(method, setting, options, mode)?;
        let Witness::Samples(replay) = whole.witness.clone() else { return Err(on_operator()) };
        Ok(Self { whole, replay })
    }

    /// The least measure of the text's run on the samples.
    pub fn attained(&self) -> f64 {
        self.replay.attained
    }

    /// Whether the SDP was solved, the search was finished, and the replay has the value that the samples were built for.
    pub fn is_sound(&self) -> bool {
        self.whole.is_sound()
    }

    /// Writes the samples, in the format `pep-run/samples`.
    pub fn write(&self, out: impl io::Write) -> io::Result<()> {
        self.whole.write(out)
    }
}

/// The residuals of some methods on one operator.
#[derive(Debug, Clone)]
pub struct SimulationReport {
    pub(super) whole: Simulation,
}

/// Runs each of `methods` on `instance`, which the report calls `name`.
///
/// On an operator that was found as a worst case, the defaults of a named method follow its class, as in every other job.
pub fn simulate(methods: &[Method], name: &str, instance: &Instance) -> Result<SimulationReport> {
    Ok(SimulationReport { whole: Simulation::on_operator(methods, name, instance)? })
}

impl SimulationReport {
    /// The runs, in the order of the methods.
    pub fn runs(&self) -> &[Run] {
        self.whole.runs()
    }

    /// An expansive operator, and each run that diverges.
    pub fn warnings(&self) -> Vec<String> {
        self.whole.warnings()
    }

    /// Writes every residual, and the bound where it applies.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        self.whole.write_csv(out)
    }
}

/// The measures of some texts after each step, with their worst cases at some.
///
/// ```
/// let fista = pep_run::Method::named("fista", 11)?;
/// let simulation = pep_run::analysis::TextSimulation::on_problem(&[fista], "lasso:dim=20", None)?;
/// assert!(simulation.measures().all(|run| run[9] < 2.0 / 152.0));
/// # Ok::<(), pep_run::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct TextSimulation {
    pub(super) whole: Simulation,
}

impl TextSimulation {
    /// On `lasso`, `feasibility` or `bilinear`, written as for [`Instance::named`](crate::operator::Instance::named), and
    /// perhaps with `parts=`. For each text the problem is scaled to fit the classes, and until a given just holds.
    pub fn on_problem(methods: &[Method], spec: &str, start: Option<&[f64]>) -> Result<Self> {
        Ok(Self { whole: Simulation::on_problem(methods, spec, start)? })
    }

    /// On a file that [`WorstSamples`] wrote, which the report calls `name`.
    pub fn on_samples(methods: &[Method], name: &str, file: &[u8]) -> Result<Self> {
        Ok(Self { whole: Simulation::on_samples(methods, name, file)? })
    }

    /// For each method, its measure after each step from the first. It is NaN where the samples do not give it.
    pub fn measures(&self) -> impl Iterator<Item = &[f64]> {
        self.whole.text_runs().iter().map(|run| &run.measures[..])
    }

    /// Writes every measure, and the bounds.
    pub fn write_csv(&self, out: impl io::Write) -> io::Result<()> {
        self.whole.write_csv(out)
    }
}
