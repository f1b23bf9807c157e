//! `pep-run optimize`

use std::path::PathBuf;

use crate::cli::failure::{Exit, Place};
use crate::cli::flags::{ProblemArgs, SetArgs, SolverArgs, recursion_path, recursion_source, warn_of};
use crate::cli::io::{Console, OutputFile, PlotFile, Spinner, require_distinct};
use crate::cli::process::signals;
use crate::jobs::{Optimum, Source};
use crate::method::Length;
use crate::optimize::{Family, Search};
use crate::views::plot;
use crate::{Result, parse_rational, to_f64};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run optimize --family halpern -N 12
  pep-run optimize --family banded:width=2 -N 8 -o banded.json --plot banded.svg
  pep-run optimize --recursion 'y[k+1] = y[k] - a*A(y[k])' --steps 7 --start a=0.9 --bounds a=0:1
  pep-run optimize --steps 3 --recursion \\
      'f in smooth-convex; x[k+1] = x[k] - h[k]*grad(f, x[k]); measure f(x[n]) - f(star)'

Ctrl-C stops the search and keeps the best so far.")]
pub struct Args {
    /// The fixed-point methods to search among. full: all with fixed step sizes. halpern: Halpern iterations. km:
    /// Krasnoselskii–Mann iterations. banded:width=W: those whose steps use only the last W values of y − T y. optimal: those
    /// with the least possible worst case, 4/N², to find the best for a second aim such as --noise
    #[arg(long, value_name = "NAME", required_unless_present = "recursion", conflicts_with = "recursion")]
    family: Option<String>,
    /// A method with unknown step sizes, or a file that holds one. The unknowns are the names that it gives no value,
    /// or only a range, as in 'g in (0, 2)'
    #[arg(long, value_name = "TEXT")]
    recursion: Option<String>,
    #[command(flatten)]
    set: SetArgs,
    /// The number of steps plus one
    #[arg(short = 'N', value_name = "N", required_unless_present = "steps")]
    n: Option<usize>,
    /// The number of steps
    #[arg(long, value_name = "n", conflicts_with = "n")]
    steps: Option<usize>,
    /// Where an unknown starts, as a=0.5, b=1/3, b[2]=0, or a list b=1.4,2,1.4 [default: 1/2 in a recursion]
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', num_args = 1..)]
    start: Vec<String>,
    /// The range of an unknown, as a=0:1, or a=0: for one side only
    #[arg(long, value_name = "NAME=LOW:HIGH", value_delimiter = ',', num_args = 1..)]
    bounds: Vec<String>,
    /// The number of local searches: one from the start, the rest from random points [default: 8]
    #[arg(long, value_name = "COUNT")]
    restarts: Option<usize>,
    /// The seed of the random points
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Stop after this many seconds, and keep the best so far
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    max_seconds: Option<f64>,
    /// Write the best method: its matrix of step sizes, for --h, or if it declares its own functions or operators, its
    /// recursion with the values filled in; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Plot the step sizes and the search's progress, as .svg, .png or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    require_distinct(args.recursion.as_deref().and_then(recursion_path), &[&args.output, &args.plot])?;
    let (file, plot_file) = (OutputFile::check(&args.output)?, PlotFile::check(&args.plot)?);
    let length = args.steps.map_or(Length::N(args.n.unwrap_or_default()), Length::Steps);
    let source = match &args.recursion {
        Some(value) => recursion_source(value, "recursion")?,
        None => Source::Named(args.family.clone().unwrap_or_default()),
    };
    let (family, setting) = args.set.values()?.family(source, length, &args.problem.setting()?)?;
    let (family, options) = (with_starts_and_bounds(family, args)?, args.solver.options()?);
    let search = args.restarts.into_iter().fold(Search::default().with_seed(args.seed), Search::with_restarts);
    let search = args.max_seconds.into_iter().try_fold(search, Search::with_max_seconds).at("--max-seconds")?;
    signals::hold_one_interrupt();
    let found = Spinner::during("searching", |spinner| {
        let say = spinner.reporter();
        let search = search.with_watcher(move |state| {
            let (done, all) = state.restarts;
            say(&format!("best so far {:.8e}; {done} of {all} restarts done", state.best), false);
            !signals::was_interrupted()
        });
        Optimum::new(&family, &setting, &options, &search)
    })?;
    warn_of(found.method());
    let saved = file.save_text(out, || found.file())?;
    plot_file.save(out, || Ok(plot::optimum(&found)))?;
    out.report(&found, args.json)?;
    out.note_file(saved, args.json, |name| match found.method().problem() {
        Some(_) => format!("any command takes it as --recursion {name} --steps {}", found.method().n() - 1),
        None => format!("any command takes it as --h {name}"),
    })?;
    Ok(Exit::answer_if(found.answer().is_sound()))
}

fn with_starts_and_bounds(mut family: Family, args: &Args) -> Result<Family> {
    let number = |text: &str| parse_rational(text.trim()).map(|value| to_f64(&value));
    // The commas of a list have split it, so an item with no name goes on the one before.
    for items in args.start.chunk_by(|_, next| !next.contains('=')) {
        let start = items.iter().filter(|item| !item.trim().is_empty()).cloned().collect::<Vec<_>>().join(",");
        let (name, list) =
            start.split_once('=').ok_or_else(|| bad_input!("--start: expected NAME=VALUE, as in a=0.5"))?;
        let entries = list.trim().trim_start_matches('[').trim_end_matches(']').split(',');
        family = match entries.map(number).collect::<Result<Vec<f64>>>().at("--start")?[..] {
            [value] if !list.contains('[') => family.with_start(name.trim(), value),
            ref values => family.with_starts(name.trim(), values),
        }
        .at("--start")?;
    }
    for bounds in &args.bounds {
        let parts = bounds.split_once('=').and_then(|(name, range)| Some((name, range.split_once(':')?)));
        let (name, (low, high)) = parts.ok_or_else(|| bad_input!("--bounds: expected NAME=LOW:HIGH, as in a=0:1"))?;
        let end = |text: &str, none: f64| if text.trim().is_empty() { Ok(none) } else { number(text).at("--bounds") };
        family = family.with_bounds(name, end(low, f64::NEG_INFINITY)?, end(high, f64::INFINITY)?).at("--bounds")?;
    }
    Ok(family)
}
