//! `pep-run verify`

use std::path::PathBuf;

use pep_run::analysis::Proved;

use crate::cli::failure::{Exit, Outcome, warn};
use crate::cli::io::console::Console;
use crate::cli::io::files;
use crate::cli::io::progress::Spinner;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pep-run verify proof.json")]
pub struct Args {
    /// The proof file; - is standard input
    file: PathBuf,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, out: &mut Console) -> Outcome {
    let check = |bytes: &[u8]| Spinner::during("verifying", |_| Proved::read(&files::input_name(&args.file), bytes));
    let report = files::read(&args.file, check)?;
    report.warnings().iter().for_each(warn);
    out.report(&report, args.json)?;
    Ok(Exit::answer_if(report.is_valid()))
}
