//! `pep-run rate`

use std::path::PathBuf;

use crate::Result;
use crate::cli::failure::{Exit, Place, warn};
use crate::cli::flags::{ProblemArgs, SetArgs, recursion_path, recursion_source};
use crate::cli::io::{Console, OutputFile, PlotFile, Spinner, require_distinct};
use crate::cli::process::signals;
use crate::jobs::{RateSearch, Source};
use crate::pep::Options;
use crate::views::plot;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run rate --method ohm
  pep-run rate --method fast-km:alpha=4 -o proof.json --latex proof.tex --plot rate.svg
  pep-run rate --recursion \\
      'f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n]) - f(star)'")]
#[command(mut_arg("noise", |flag| flag.hide(true)))]
pub struct Args {
    /// A named method, as NAME or NAME:key=value,...; see `pep-run methods`
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// A method as its paper writes it, such as 'y[k+1] = (y[k] + T(y[k]))/2', or a file that holds one
    #[arg(long, value_name = "TEXT", conflicts_with = "method")]
    recursion: Option<String>,
    #[command(flatten)]
    set: SetArgs,
    /// The proof file to write; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the theorem and its proof as a LaTeX document, to FILE or else to standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    latex: Option<PathBuf>,
    /// Plot the bound and the worst case, as .svg, .png or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// End the search after this many seconds, with the best bound so far
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    max_seconds: Option<f64>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[arg(long, short = 'N', hide = true)]
    steps: Option<String>,
    #[command(flatten)]
    problem: ProblemArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    require_distinct(args.recursion.as_deref().and_then(recursion_path), &[&args.output, &args.latex, &args.plot])?;
    let (file, latex_file) = (OutputFile::check(&args.output)?, OutputFile::check(&args.latex)?);
    let (plot_file, setting) = (PlotFile::check(&args.plot)?, args.problem.setting()?);
    let options =
        args.max_seconds.into_iter().try_fold(Options::default(), Options::with_max_seconds).at("--max-seconds")?;
    let source = match (&args.method, &args.recursion) {
        _ if args.steps.is_some() => {
            Err(bad_input!("the bound is for every n, so give no --steps or -N; `pep-run prove` is for one n"))
        }
        (Some(spec), _) => Ok(Source::Named(spec.clone())),
        (_, Some(value)) => recursion_source(value, "recursion"),
        _ => Err(bad_input!("give a method with --recursion TEXT or --method NAME; `pep-run methods` lists the names")),
    }?;
    let (source, setting) = args.set.values()?.put_in_one(source, Some(&setting))?;
    let search = RateSearch::from(source);
    signals::defer_one_interrupt();
    let rate = Spinner::during("preparing", |spinner| {
        search.with_progress(spinner.reporter()).run(&setting, &options.with_interruption(signals::was_interrupted))
    })?;
    let (is_proved, mut saved) = (rate.bound().is_some(), None);
    if is_proved {
        saved = file.save(out, |out| rate.write(out));
        latex_file.save_text(out, || rate.latex())?;
    }
    plot_file.save(out, || Ok(plot::rate(&rate)))?;
    rate.warnings().iter().for_each(warn);
    out.report(&rate, args.json)?;
    out.note_file(saved, args.json, |name| format!("check it with `pep-run verify {name}`"))?;
    Ok(Exit::answer_if(is_proved))
}
