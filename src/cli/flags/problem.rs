//! The flags that give the class of operators, the metric, the noise, the solver and the counterexample.

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::method::{MethodArgs, READING};
use crate::class::Class;
use crate::cli::failure::Place;
use crate::cli::io::log;
use crate::jobs::{Extras, Setting};
use crate::pep::{Metric, Options, Solver};
use crate::{Method, Rational, Result, parse_rational};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Problem")]
pub struct ProblemArgs {
    /// The class of T, or of A = I − T; see `pep-run classes` [default: nonexpansive, or the class that a named method
    /// is made for]
    #[arg(long, value_name = "SPEC", value_parser = str::parse::<Class>)]
    pub class: Option<Class>,
    /// The Lipschitz constant of T, as a decimal or a fraction: short for --class lipschitz:L=L
    #[arg(long, value_name = "L", value_parser = parse_rational, allow_negative_numbers = true, conflicts_with = "class")]
    pub lipschitz: Option<Rational>,
    /// What to bound for a method on T. residual: ‖y − T y‖² at the last iterate. distance: ‖y − y⋆‖² there.
    /// best-residual: the least ‖y − T y‖² of all iterates. step: the squared length of the last step [default: residual]
    #[arg(long, value_parser = PossibleValuesParser::new(["residual", "distance", "best-residual", "step"]).try_map(|name| name.parse::<Metric>()))]
    pub metric: Option<Metric>,
    /// Allow each evaluation of T an error of length at most DELTA·‖y0 − y⋆‖ [default: 0]
    #[arg(long, value_name = "DELTA", value_parser = parse_rational, allow_negative_numbers = true)]
    pub noise: Option<Rational>,
}

impl ProblemArgs {
    pub fn setting(&self) -> Result<Setting> {
        let setting = self.metric.into_iter().fold(Setting::default(), Setting::with_metric);
        let setting = self.noise.clone().into_iter().try_fold(setting, Setting::with_noise)?;
        let class = self.lipschitz.clone().map(Class::lipschitz).transpose()?.or_else(|| self.class.clone());
        Ok(class.into_iter().fold(setting, Setting::with_class))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// The solver of the semidefinite program (SDP); structured is pep-run's own. auto starts with Clarabel for
    /// Lipschitz operators up to N = 15, and tries the other solver if the first misses the tolerance
    #[arg(long, default_value = "auto", value_parser = PossibleValuesParser::new(["auto", "clarabel", "structured"]).try_map(|name| name.parse::<Solver>()))]
    solver: Solver,
    /// The largest relative gap between the lower and the upper bound that counts as solved [default: 1e-7]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tol: Option<f64>,
    /// Use the inequalities between all pairs of points from the start; by default they are added as needed
    #[arg(long)]
    all_pairs: bool,
}

/// Apart from the rest, since a search has a limit of its own.
#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct TimedSolverArgs {
    #[command(flatten)]
    solver: SolverArgs,
    /// Stop after this many seconds (at most two more), with the best bounds so far; in a batch, each line has this long
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    max_seconds: Option<f64>,
}

impl TimedSolverArgs {
    pub fn options(&self) -> Result<Options> {
        self.max_seconds.into_iter().try_fold(self.solver.options()?, Options::with_max_seconds).at("--max-seconds")
    }
}

impl SolverArgs {
    pub fn options(&self) -> Result<Options> {
        let options = Options::default().with_solver(self.solver).with_all_pairs(self.all_pairs);
        self.tol.map_or(Ok(options.clone()), |tolerance| options.with_tolerance(tolerance).at("--tol"))
    }
}

#[derive(clap::Args)]
pub struct PairArgs {
    /// For a method that is not optimal, give an exact example on which it exceeds 4/N²; up to N = 15 this is the default
    #[arg(long)]
    counterexample: bool,
    /// Build that example from the negative certificate λ⋆(K,J), and not from the most negative one
    #[arg(long, value_name = "K,J", value_parser = parse_pair)]
    pair: Option<(usize, usize)>,
}

pub fn parse_pair(text: &str) -> std::result::Result<(usize, usize), &'static str> {
    let pair = text.split_once(',').and_then(|(k, j)| Some((k.trim().parse().ok()?, j.trim().parse().ok()?)));
    pair.ok_or("expected two whole numbers, as in 4,2")
}

impl PairArgs {
    pub fn extras(&self) -> Extras {
        Extras::default().with_counterexample(self.counterexample).with_pair(self.pair)
    }
}

/// What a job that solves for one method is asked.
#[derive(clap::Args)]
pub struct JobArgs {
    #[command(flatten)]
    pub method: MethodArgs,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    solver: TimedSolverArgs,
}

impl JobArgs {
    /// The job's clock starts here, so the method is read within its time.
    pub fn load(&self) -> Result<(Method, Setting, Options)> {
        let (args, options) = (self.method.clone(), self.solver.options()?.started());
        let setting = self.problem.setting()?;
        let (method, setting) = options.clone().with_progress(log).job(READING, move |_| args.load(Some(&setting)))?;
        Ok((method, setting, options))
    }
}
