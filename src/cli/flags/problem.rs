//! The flags that give the class of operators, the metric, the noise and the solver.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pep_run::analysis::Setting;
use pep_run::class::Class;
use pep_run::pep::{Metric, Options, Solver};
use pep_run::{Rational, parse_rational};

use crate::cli::failure::{Outcome, Place};

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Problem")]
pub struct ProblemArgs {
    /// The class of operators; see `pep-run classes` [default: nonexpansive, or the class that a named method is made for]
    #[arg(long, value_name = "SPEC", value_parser = str::parse::<Class>)]
    pub class: Option<Class>,
    /// The operators' Lipschitz constant, as a decimal or a fraction: short for --class lipschitz:L=L
    #[arg(long, value_name = "L", value_parser = parse_rational, allow_negative_numbers = true, conflicts_with = "class")]
    pub lipschitz: Option<Rational>,
    /// What is squared: the last iterate's residual or its distance to the fixed point, the least residual, or the last step [default: residual]
    #[arg(long, value_parser = PossibleValuesParser::new(["residual", "distance", "best-residual", "step"]).try_map(|name| name.parse::<Metric>()))]
    pub metric: Option<Metric>,
    /// The method sees each residual with an error of at most DELTA·‖y0 − y⋆‖ [default: 0]
    #[arg(long, value_name = "DELTA", value_parser = parse_rational, allow_negative_numbers = true)]
    pub noise: Option<Rational>,
}

impl ProblemArgs {
    pub fn setting(&self) -> Outcome<Setting> {
        let setting = self.metric.into_iter().fold(Setting::default(), Setting::with_metric);
        let setting = self.noise.clone().into_iter().try_fold(setting, Setting::with_noise)?;
        let class = self.lipschitz.clone().map(Class::lipschitz).transpose()?.or_else(|| self.class.clone());
        Ok(class.into_iter().fold(setting, Setting::with_class))
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// The SDP solver; auto takes Clarabel for Lipschitz operators up to N = 15, and the other one if the first misses
    #[arg(long, default_value = "auto", value_parser = PossibleValuesParser::new(["auto", "clarabel", "structured"]).try_map(|name| name.parse::<Solver>()))]
    solver: Solver,
    /// The largest relative gap between the bounds that counts as solved [default: 1e-7]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tol: Option<f64>,
    /// Always solve the whole SDP; otherwise pairs are taken in as they are needed
    #[arg(long)]
    all_pairs: bool,
}

/// Apart from the rest, since a search has a limit of its own.
#[derive(clap::Args)]
#[command(next_help_heading = "Solver")]
pub struct TimedSolverArgs {
    #[command(flatten)]
    solver: SolverArgs,
    /// End within two seconds after this long, with the best bounds so far; in a batch, that of each line
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    max_seconds: Option<f64>,
}

impl TimedSolverArgs {
    pub fn options(&self) -> Outcome<Options> {
        self.max_seconds.into_iter().try_fold(self.solver.options()?, Options::with_max_seconds).at("--max-seconds")
    }
}

impl SolverArgs {
    pub fn options(&self) -> Outcome<Options> {
        let options = Options::default().with_solver(self.solver).with_all_pairs(self.all_pairs);
        self.tol.map_or(Ok(options.clone()), |tolerance| options.with_tolerance(tolerance).at("--tol"))
    }
}
