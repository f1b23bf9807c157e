//! The main job.

use std::path::PathBuf;

use crate::cli::failure::Exit;
use crate::cli::flags::{JobArgs, PairArgs};
use crate::cli::io::{Console, OutputFile, PlotFile, Spinner, require_distinct};
use crate::cli::process::signals;
use crate::views::plot;
use crate::{Result, jobs};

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
    /// Plot the worst case of every iterate, as .svg, .png or .tex (TikZ); implies --all-iterates
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Also write the SDP in SDPA's sparse format, for another solver
    #[arg(long, value_name = "FILE")]
    sdpa: Option<PathBuf>,
    #[command(flatten)]
    pair: PairArgs,
    #[command(flatten)]
    job: JobArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    require_distinct(args.job.method.inputs(), &[&args.plot, &args.sdpa])?;
    let (plot_file, sdpa_file) = (PlotFile::check(&args.plot)?, OutputFile::check(&args.sdpa)?);
    let (method, setting, options) = args.job.load()?;
    let extras =
        args.pair.extras().with_all_iterates(args.all_iterates || args.plot.is_some()).with_solution(args.solution);
    if args.sdpa.is_some() {
        let (method, setting) = (method.clone(), setting.clone());
        let sdp = options.job("writing out the SDP", move |_| jobs::Sdpa::new(&method, &setting))?;
        sdpa_file.write(out, |out| sdp.write(out))?;
    }
    signals::defer_one_interrupt();
    let report = Spinner::during("preparing", |spinner| {
        let options = spinner.following(&options).with_interruption(signals::was_interrupted);
        jobs::solve(&method, &setting, &options, &extras)
    })?;
    plot_file.save(out, || Ok(plot::answer(&report)))?;
    out.report(&report, args.json)?;
    Ok(Exit::answer_if(report.is_sound()))
}
