//! `pep-run prove`

use std::path::PathBuf;

use crate::Result;
use crate::cli::failure::{Exit, warn};
use crate::cli::flags::JobArgs;
use crate::cli::io::{Console, OutputFile, Spinner, require_distinct};
use crate::jobs::Proved;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run prove --method gradient-descent --steps 5 -o proof.json
  pep-run prove --method km -N 8 --latex > proof.tex")]
pub struct Args {
    /// The proof file to write; - is standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the upper bound's inequalities and their multipliers as a LaTeX document, to FILE or else to standard output
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    latex: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    job: JobArgs,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    refuse_if!(
        args.output.is_none() && args.latex.is_none(),
        "say where the proof goes: give -o FILE, or --latex, or both"
    );
    require_distinct(args.job.method.inputs(), &[&args.output, &args.latex])?;
    let (file, latex_file) = (OutputFile::check(&args.output)?, OutputFile::check(&args.latex)?);
    let (method, setting, options) = args.job.load()?;
    let report = Spinner::during("proving", |spinner| Proved::new(&method, &setting, &spinner.following(&options)))?;
    let saved = file.save(out, |out| report.write(out));
    latex_file.save_text(out, || report.latex())?;
    report.warnings().iter().for_each(warn);
    out.report(&report, args.json)?;
    out.note_file(saved, args.json, |name| format!("check it with `pep-run verify {name}`"))?;
    Ok(Exit::Answer)
}
