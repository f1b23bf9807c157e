//! The main job.

use std::path::PathBuf;

use pep_run::{analysis, formats, plot};

use crate::cli::failure::{Exit, Outcome};
use crate::cli::flags::method::MethodArgs;
use crate::cli::flags::pair::PairArgs;
use crate::cli::flags::problem::{ProblemArgs, TimedSolverArgs};
use crate::cli::io::console::Console;
use crate::cli::io::destination::require_distinct;
use crate::cli::io::output::{OutputFile, PlotFile};
use crate::cli::io::progress::Spinner;
use crate::cli::process::signals;

#[derive(clap::Args)]
pub struct Args {
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    /// Add the Gram matrix and the multipliers to the JSON
    #[arg(long, requires = "json")]
    solution: bool,
    /// Also solve for the worst case of every earlier iterate
    #[arg(long)]
    all_iterates: bool,
    /// Plot the worst case of every iterate, as .svg or .png; implies --all-iterates
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Also write the SDP in SDPA's sparse format
    #[arg(long, value_name = "FILE")]
    sdpa: Option<PathBuf>,
    #[command(flatten)]
    pair: PairArgs,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    solver: TimedSolverArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Outcome {
    require_distinct(args.method.input(), &[&args.plot, &args.sdpa])?;
    let (plot_file, sdpa_file) = (PlotFile::check_optional(&args.plot)?, OutputFile::check_optional(&args.sdpa)?);
    let ((method, options), setting) = (args.method.load_for(args.solver.options()?)?, args.problem.setting()?);
    let extras =
        args.pair.extras().with_all_iterates(args.all_iterates || args.plot.is_some()).with_solution(args.solution);
    if let Some(file) = sdpa_file {
        let (method, setting) = (method.clone(), setting.clone());
        let sdp = options.job("writing out the SDP", move |_| formats::Sdpa::new(&method, &setting))?;
        file.write(out, |out| sdp.write(out))?;
    }
    signals::defer_one_interrupt();
    let report = Spinner::during("preparing", |spinner| {
        let options = spinner.following(&options).with_interruption(signals::was_interrupted);
        analysis::solve(&method, &setting, &options, &extras)
    })?;
    if let Some(file) = plot_file {
        file.save(out, &plot::answer(&report));
    }
    out.report(&report, args.json)?;
    Ok(Exit::answer_if(report.is_sound()))
}
