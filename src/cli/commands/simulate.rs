//! `pep-run simulate`

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use crate::cli::failure::{Exit, Place, warn};
use crate::cli::flags::{SetArgs, ShapeArgs, recursion_path, recursion_sources, warn_of, weights_path};
use crate::cli::io::{
    Console, OutputFile, PlotFile, Spinner, is_standard_stream, path_unless_named, read_input, require_distinct,
};
use crate::jobs::{Simulation, Source};
use crate::operator::{self, Instance};
use crate::views::plot;
use crate::{Method, Rational, Result, files, parse_rational, to_f64};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run simulate --method ohm --method dual-ohm --method km -N 200 --operator rotation
  pep-run simulate --method ohm -N 1000 --operator lasso:dim=200,seed=1 --csv residuals.csv
  pep-run simulate --method fista --method proximal-gradient --steps 100 --operator lasso \\
      --plot gap.svg
  pep-run simulate --method feg --method extragradient --steps 200 --operator bilinear --noise 0.001")]
pub struct Args {
    /// What to run on: NAME or NAME:key=value,... from `pep-run operators`, or a file from `pep-run worst-case`
    #[arg(long, value_name = "SPEC")]
    operator: String,
    /// Start here, not at the operator's own starting point
    #[arg(long, value_name = "X,Y,...", value_delimiter = ',', value_parser = parse_rational, allow_hyphen_values = true)]
    start: Option<Vec<Rational>>,
    /// Add to each evaluation of T an error of length DELTA·‖y0 − y⋆‖, in a random direction
    #[arg(long, value_name = "DELTA", value_parser = parse_rational, allow_negative_numbers = true)]
    noise: Option<Rational>,
    /// The seed of the noise
    #[arg(long, default_value_t = 0, requires = "noise")]
    seed: u64,
    /// Plot each step's squared residual, or the method's own measure, as .svg, .png or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write those values as CSV; - is standard output
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    /// A named method; repeat for several
    #[arg(long, value_name = "NAME", help_heading = "Methods", required_unless_present_any = ["h", "recursion"])]
    method: Vec<String>,
    /// A recursion, or a file that holds one; repeat for several
    #[arg(long, value_name = "TEXT", help_heading = "Methods")]
    recursion: Vec<String>,
    /// A file with an H-matrix, the step sizes h(k,j) in y[k] = y[k−1] − Σ h(k,j)·(y[j−1] − T y[j−1]); repeat for several
    #[arg(long = "h", value_name = "FILE", help_heading = "Methods")]
    h: Vec<PathBuf>,
    #[command(flatten, next_help_heading = "Methods")]
    set: SetArgs,
    #[command(flatten, next_help_heading = "Methods")]
    shape: ShapeArgs,
}

pub fn run(args: &Args, matches: &ArgMatches, out: &mut Console) -> Result<Exit> {
    let operator_file = operator_path(&args.operator);
    let weights = args.method.iter().filter_map(|spec| weights_path(spec));
    let texts = args.recursion.iter().filter_map(|text| recursion_path(text));
    let inputs = args.h.iter().map(PathBuf::as_path).chain(weights).chain(texts).chain(operator_file);
    require_distinct(inputs.chain(args.shape.joins.inputs()), &[&args.plot, &args.csv])?;
    let prints_csv = args.csv.as_deref().is_some_and(is_standard_stream);
    refuse_if!(prints_csv && args.json, "--csv - and --json both want standard output; give --csv a file");
    let (plot_file, csv_file) = (PlotFile::check(&args.plot)?, OutputFile::check(&args.csv)?);
    let methods = methods(args, matches)?;
    methods.iter().for_each(warn_of);
    let simulate = if methods.iter().any(|method| method.problem().is_some()) { on_oracles } else { on_operator };
    let report = simulate(args, &methods, operator_file)?;
    report.warnings().iter().for_each(warn);
    plot_file.save(out, || Ok(plot::simulation(&report)))?;
    csv_file.save(out, |out| report.write_csv(out));
    if !prints_csv {
        out.report(&report, args.json)?;
    }
    Ok(Exit::Answer)
}

fn on_operator(args: &Args, methods: &[Method], file: Option<&Path>) -> Result<Simulation> {
    let n = methods.iter().map(Method::n).max().unwrap_or(1);
    let mut instance = match file {
        Some(path) => read_input(path, files::read_operator)?,
        None => Instance::named(&args.operator, n)?,
    };
    if let Some(start) = &args.start {
        instance.start = start.iter().map(to_f64).collect();
    }
    if let Some(level) = &args.noise {
        instance = instance.with_noise(to_f64(level), args.seed).at("--noise")?;
    }
    Spinner::during("simulating", |_| Simulation::on_operator(methods, &args.operator, &instance))
}

fn on_oracles(args: &Args, methods: &[Method], file: Option<&Path>) -> Result<Simulation> {
    let start: Option<Vec<f64>> = args.start.as_ref().map(|start| start.iter().map(to_f64).collect());
    if args.noise.is_some() {
        refuse!(
            "--noise is for methods on one operator; a method that declares its own functions or operators \
                 runs without noise"
        );
    }
    refuse_if!(
        file.is_some() && start.is_some(),
        "--start: a file of worst-case samples can be run only from its own starting point"
    );
    let samples = file.map(|path| read_input(path, |bytes| Ok(bytes.to_vec()))).transpose()?;
    Spinner::during("simulating", |_| match &samples {
        Some(bytes) => Simulation::on_samples(methods, &args.operator, bytes),
        None => Simulation::on_problem(methods, &args.operator, start.as_deref()),
    })
}

fn operator_path(spec: &str) -> Option<&Path> {
    spec.strip_prefix("affine:file=").map(Path::new).or_else(|| path_unless_named(spec, operator::CATALOGUE))
}

/// In the order of the command line. Without -N, a method that needs one takes the first file's.
fn methods(args: &Args, matches: &ArgMatches) -> Result<Vec<Method>> {
    let places = |flag: &str| matches.indices_of(flag).into_iter().flatten();
    let mut methods: Vec<(usize, Method)> = Vec::new();
    for (place, path) in places("h").zip(&args.h) {
        let method = args.shape.read(path)?;
        let is_namesake = |other: &PathBuf| other != path && other.file_name() == path.file_name();
        let has_namesake = args.h.iter().any(is_namesake);
        methods.push((place, if has_namesake { method.with_name(path.to_string_lossy()) } else { method }));
    }
    let mut inherited = args.shape.clone();
    if args.shape.steps.is_none() {
        inherited.n = args.shape.n.or(methods.first().map(|(_, method)| method.n()));
    }
    let mut sources: Vec<Source> =
        args.method.iter().map(|spec| args.shape.source_of_name(spec)).collect::<Result<_>>()?;
    sources.extend(recursion_sources(&args.recursion)?);
    for (place, (source, _)) in
        places("method").chain(places("recursion")).zip(args.set.values()?.put_in(sources, None)?)
    {
        methods.push((place, args.shape.built(&source).or_else(|_| inherited.built(&source))?));
    }
    methods.sort_by_key(|(place, _)| *place);
    args.shape.derived(methods.into_iter().map(|(_, method)| method).collect())
}
