//! `pep-run verify`

use std::path::PathBuf;

use crate::Result;
use crate::cli::failure::{Exit, warn};
use crate::cli::io::{Console, Spinner, input_name, read_input};
use crate::jobs::Proved;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pep-run rate --method ohm -o proof.json\n  pep-run verify proof.json")]
pub struct Args {
    /// The proof file; - is standard input
    file: PathBuf,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    let check = |bytes: &[u8]| Spinner::during("verifying", |_| Proved::read(&input_name(&args.file), bytes));
    let report = read_input(&args.file, check)?;
    report.warnings().iter().for_each(warn);
    out.report(&report, args.json)?;
    Ok(Exit::answer_if(report.is_valid()))
}
