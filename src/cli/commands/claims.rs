//! `pep-run claims`

use std::path::PathBuf;

use crate::cli::failure::{Exit, Place};
use crate::cli::io::{Console, PlotFile, Spinner};
use crate::{Result, claims};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  pep-run claims --max-n 8 --plots figures")]
pub struct Args {
    /// The largest N to test, from 4 to 30
    #[arg(long, value_name = "N", default_value_t = 12)]
    max_n: usize,
    /// Seeds the random methods and operators
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Also draw the figures into this folder; they do not depend on --max-n or --seed
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    let spinner = Spinner::new("drawing");
    if let Some(folder) = &args.plots {
        std::fs::create_dir_all(folder).at(folder.display())?;
        for (name, figure) in claims::figures()? {
            PlotFile::check(&Some(folder.join(name)))?.save(out, || Ok(figure))?;
        }
    }
    let report = claims::test(args.max_n, args.seed, |name| spinner.say(name.into()))?;
    drop(spinner);
    out.report(&report, args.json)?;
    Ok(Exit::answer_if(report.all_hold()))
}
