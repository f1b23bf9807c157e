//! `pep-run scan`

use std::path::PathBuf;
use std::sync::Arc;

use crate::Result;
use crate::cli::failure::{Exit, Place, warn};
use crate::cli::flags::{ProblemArgs, SetArgs, ShapeArgs, SolverArgs, recursion_path, recursion_sources, weights_path};
use crate::cli::io::{Console, OutputFile, PlotFile, Spinner, is_standard_stream, require_distinct};
use crate::cli::process::signals;
use crate::jobs::Source;
use crate::jobs::scan::{Request, parse_lengths};
use crate::pep::Options;
use crate::views::plot;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run scan --method km --vary 'alpha in (0, 1)' --steps 1,5,20 --plot km.svg
  pep-run scan --method ohm --method dual-ohm --steps 20 --vary 'noise in [0, 1/50]'
  pep-run scan --recursion examples/heavy-ball.txt --rate --plot map.png
  pep-run scan --recursion examples/descent.txt --steps 1..10 --claim '1/(4*n*g + 2)' -o proof.json

Ctrl-C stops the scan and keeps the rows so far. The exit status is 1 if the claim is refuted.")]
pub struct Args {
    /// A named method, as NAME or NAME:key=value,...; see `pep-run methods`. Repeat for several
    #[arg(long, value_name = "NAME")]
    method: Vec<String>,
    /// A method as its paper writes it, or a file that holds one. A statement such as 'g in (0, 1]' in it makes a
    /// parameter. Repeat for several
    #[arg(long, value_name = "TEXT")]
    recursion: Vec<String>,
    /// A file with an H-matrix of step sizes. Repeat for several
    #[arg(long = "h", value_name = "FILE")]
    h: Vec<PathBuf>,
    /// Make a parameter of a name in the recursion, of a key of the named method or of the class, or of noise. The range is
    /// an interval such as (0, 1] or a list such as {1/2, 1}. Repeat for several
    #[arg(long, value_name = "'NAME in RANGE'")]
    vary: Vec<String>,
    #[command(flatten)]
    set: SetArgs,
    /// The numbers of steps, as 20, 1,5,20 or 1..10 [default: 1..10, if there is no parameter]
    #[arg(long, value_name = "LIST")]
    steps: Option<String>,
    /// The same as the steps plus one
    #[arg(short = 'N', value_name = "LIST", conflicts_with = "steps")]
    n: Option<String>,
    /// Find the best factor by which the measure is sure to shrink at each step, in floats and with no proof
    #[arg(long)]
    rate: bool,
    /// The points in each interval, before more are added at kinks and edges [default: 41, or 21 for two intervals, or 7]
    #[arg(long, value_name = "P")]
    points: Option<usize>,
    /// A formula in n and the parameters that is said to bound the measure, such as '1/(4*n*g + 2)'
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    claim: Option<String>,
    /// If the claim is refuted, write the proof here; - is standard output
    #[arg(short, long, value_name = "FILE", requires = "claim")]
    output: Option<PathBuf>,
    /// Plot the curves or the map, as .svg, .png or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the rows as CSV; - is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Stop after this many seconds, and keep the rows so far
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    max_seconds: Option<f64>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    let texts = args.recursion.iter().filter_map(|text| recursion_path(text));
    let inputs = args
        .method
        .iter()
        .filter_map(|spec| weights_path(spec))
        .chain(texts)
        .chain(args.h.iter().map(PathBuf::as_path));
    require_distinct(inputs, &[&args.output, &args.plot, &args.csv])?;
    let is_printed = [&args.csv, &args.output].into_iter().flatten().any(|path| is_standard_stream(path));
    refuse_if!(is_printed && args.json, "--json wants standard output for itself; give --csv and -o a file");
    let (file, csv_file, plot_file) =
        (OutputFile::check(&args.output)?, OutputFile::check(&args.csv)?, PlotFile::check(&args.plot)?);
    let options =
        args.max_seconds.into_iter().try_fold(args.solver.options()?, Options::with_max_seconds).at("--max-seconds")?;
    let shape = ShapeArgs::default();
    let mut methods: Vec<Source> = args.method.iter().map(|spec| shape.source_of_name(spec)).collect::<Result<_>>()?;
    methods.extend(recursion_sources(&args.recursion)?);
    for path in &args.h {
        methods.push(Source::Whole(shape.read(path)?.into()));
    }
    let lengths = args.steps.as_ref().or(args.n.as_ref()).map(|list| parse_lengths(list)).transpose();
    let request = Request {
        methods,
        setting: args.problem.setting()?,
        vary: args.vary.clone(),
        set: args.set.values()?,
        lengths: lengths.at(if args.n.is_some() { "-N" } else { "--steps" })?.unwrap_or_default(),
        counts_points: args.n.is_some(),
        is_rate: args.rate,
        points: args.points,
        claim: args.claim.clone(),
        ..Request::default()
    };
    signals::defer_one_interrupt();
    let scan = Spinner::during("preparing", |spinner| {
        Request { progress: Some(Arc::new(spinner.reporter())), ..request }
            .run(&options.with_interruption(signals::was_interrupted))
    })?;
    let saved = scan.refutation().and_then(|proof| file.save(out, |out| proof.write(out)));
    csv_file.save(out, |out| scan.write_csv(out));
    let drawn = plot_file.save(out, || plot::scan(&scan).at("--plot"));
    out.despite(drawn);
    scan.warnings().iter().for_each(warn);
    out.report(&scan, args.json)?;
    out.note_file(saved, args.json, |name| format!("check it with `pep-run verify {name}`"))?;
    Ok(Exit::answer_if(scan.refutation().is_none()))
}
