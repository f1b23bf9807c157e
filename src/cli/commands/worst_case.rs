//! `pep-run worst-case`

use std::path::PathBuf;

use crate::Result;
use crate::cli::failure::Exit;
use crate::cli::flags::{JobArgs, parse_pair};
use crate::cli::io::{Console, OutputFile, PlotFile, Spinner, require_distinct};
use crate::jobs::{Mode, Worst};
use crate::pep::OperatorSearch;
use crate::views::plot;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run worst-case --method km -N 10 -o km.json --plot km.svg
  pep-run worst-case --method ohm -N 10 --dim 1 -o ohm.json
  pep-run worst-case --method km -N 100000 --linear
  pep-run worst-case --method gradient-descent --steps 5 --plot huber.svg
  pep-run worst-case --method strange --dual --pair 4,2 -o counterexample.json")]
pub struct Args {
    /// Write the worst operator, or the points and values of the functions and operators that the method declares, for
    /// `pep-run simulate`; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Search only in this dimension, which gives a lower bound on the worst case
    #[arg(long, value_name = "D", group = "mode")]
    dim: Option<usize>,
    /// The number of starting points of the search
    #[arg(long, value_name = "COUNT", default_value_t = 20, requires = "dim")]
    restarts: usize,
    /// The seed of the starting points
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Keep the SDP's solution at its full rank, and do not look for an example in fewer dimensions
    #[arg(long, group = "mode")]
    full_rank: bool,
    /// Search only among scaled rotations of the plane, which needs no SDP and gives a lower bound on the worst case
    #[arg(long, group = "mode")]
    linear: bool,
    /// Build the exact example that exceeds 4/N² from the negative certificate λ⋆(K,J), which `pep-run check` lists
    #[arg(long, value_name = "K,J", value_parser = parse_pair, group = "mode")]
    pair: Option<(usize, usize)>,
    /// Plot the method's run on the worst operator or function, as .svg, .png or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    job: JobArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    require_distinct(args.job.method.inputs(), &[&args.output, &args.plot])?;
    let (file, plot_file) = (OutputFile::check(&args.output)?, PlotFile::check(&args.plot)?);
    let (method, setting, options) = args.job.load()?;
    let search = OperatorSearch::default().with_seed(args.seed).with_rank_reduction(!args.full_rank);
    let mode = match (args.pair, args.dim) {
        _ if args.linear => Mode::Linear,
        (Some((k, j)), _) => Mode::Pair(k, j),
        (_, Some(dimension)) => Mode::Search(search.with_dimension(dimension, args.restarts)),
        _ => Mode::Search(search),
    };
    let worst =
        Spinner::during("searching", |spinner| Worst::new(&method, &setting, &spinner.following(&options), &mode))?;
    let saved = file.save(out, |out| worst.write(out));
    plot_file.save(out, || plot::worst(&worst))?;
    out.report(&worst, args.json)?;
    let runs = worst.runs();
    out.note_file(saved, args.json, |name| {
        format!("to run {runs} on it, give `pep-run simulate` the method and --operator {name}")
    })?;
    Ok(Exit::answer_if(worst.is_sound()))
}
