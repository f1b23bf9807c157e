//! `pep-run prove`

use std::path::PathBuf;

use pep_run::analysis::Proved;

use crate::cli::failure::{Exit, Outcome, warn};
use crate::cli::flags::method::MethodArgs;
use crate::cli::flags::problem::{ProblemArgs, TimedSolverArgs};
use crate::cli::io::console::Console;
use crate::cli::io::destination::require_distinct;
use crate::cli::io::output::OutputFile;
use crate::cli::io::progress::Spinner;

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  pep-run prove --method strange --dual -o proof.json\n  pep-run prove --method km -N 8 --latex > proof.tex"
)]
pub struct Args {
    /// The proof file to write; - is standard output
    #[arg(short, long, value_name = "FILE", required_unless_present = "latex")]
    output: Option<PathBuf>,
    /// Write the upper bound's inequalities and weights as a LaTeX document, to FILE or else to standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    latex: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    problem: ProblemArgs,
    #[command(flatten)]
    solver: TimedSolverArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Outcome {
    require_distinct(args.method.input(), &[&args.output, &args.latex])?;
    let (file, latex_file) = (OutputFile::check_optional(&args.output)?, OutputFile::check_optional(&args.latex)?);
    let ((method, options), setting) = (args.method.load_for(args.solver.options()?)?, args.problem.setting()?);
    let report = Spinner::during("proving", |spinner| Proved::new(&method, &setting, &spinner.following(&options)))?;
    let saved = file.filter(|file| file.save(out, |out| report.write(out)));
    if let Some(file) = latex_file {
        let document = report.latex()?;
        file.save(out, |out| out.write_all(document.as_bytes()));
    }
    report.warnings().iter().for_each(warn);
    out.report(&report, args.json)?;
    if let Some(name) = saved.as_ref().and_then(OutputFile::stored_name).filter(|_| !args.json) {
        out.note(format!("written to {name}; check it with `pep-run verify {name}`"))?;
    }
    Ok(Exit::Answer)
}
