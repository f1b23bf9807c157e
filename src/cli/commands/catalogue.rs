//! `pep-run methods`, `pep-run classes` and `pep-run operators`

use pep_run::analysis::Listing;

use crate::cli::failure::{Exit, Outcome};
use crate::cli::io::console::Console;

#[derive(clap::Args)]
pub struct Args {
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, listing: &Listing, out: &mut Console) -> Outcome {
    out.report(listing, args.json)?;
    Ok(Exit::Answer)
}
