//! `pep-run check`

use std::path::PathBuf;

use crate::class::Class;
use crate::cli::failure::{Exit, Place, warn};
use crate::cli::flags::{MethodArgs, PairArgs};
use crate::cli::io::{Console, PlotFile, Spinner, require_distinct};
use crate::theory::Judgement;
use crate::views::{latex, plot};
use crate::{Result, jobs};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run check --method strange --dual
  pep-run check --method ohm -N 3 --glue dual-ohm:N=5 --plot arcs.tex
  pep-run check --method dual-ohm -N 8 --all-iterates
  pep-run check --method ohm -N 1000 --float
  pep-run check --method strange --latex > proof.tex")]
pub struct Args {
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    /// Print an optimal method's convergence proof as a LaTeX document
    #[arg(long, conflicts_with_all = ["json", "float", "all_iterates"])]
    latex: bool,
    /// Also give the verdict for the method that stops at each earlier iterate
    #[arg(long)]
    all_iterates: bool,
    /// Work in floating point, for large N; the verdict then holds up to rounding
    #[arg(long, conflicts_with_all = ["exact", "counterexample", "pair"])]
    float: bool,
    /// Judge it on this class of operators: averaged, cocoercive or resolvent, which the theorem also covers
    #[arg(long, value_name = "SPEC", value_parser = str::parse::<Class>)]
    class: Option<Class>,
    /// Print long tables and lists in full
    #[arg(long)]
    full: bool,
    /// Draw the certificates, which are the weights of the inequalities in the method's proof, as .svg, .png or .tex (TikZ)
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    pair: PairArgs,
    #[command(flatten)]
    method: MethodArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    require_distinct(args.method.inputs(), &[&args.plot])?;
    let plot_file = PlotFile::check(&args.plot)?;
    let extras = args.pair.extras().with_all_iterates(args.all_iterates).with_floats(args.float);
    let setting = args.class.clone().map(|class| jobs::Setting::default().with_class(class));
    let (mut method, setting) = args.method.load(setting.as_ref())?;
    if args.class.is_some() {
        method = setting.as_nonexpansive(&method)?;
    }
    let report = Spinner::during("checking", |_| jobs::check(&method, &extras))?;
    plot_file.save(out, || plot::certificates(&report).at("--plot"))?;
    if args.latex {
        if matches!(report.judgement(), Judgement::Snapped(_)) {
            warn("this proof is for the simplest fractions within the rounding, not for the decimals as typed");
        }
        out.print(latex::latex_convergence_proof(&report)?)?;
    } else if args.full && !args.json {
        out.print(format_args!("{report:#}"))?;
    } else {
        out.report(&report, args.json)?;
    }
    Ok(Exit::Answer)
}
