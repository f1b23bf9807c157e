//! `pep-run matrix`

use std::io::Write;

use pep_run::formats::MatrixFormat;

use crate::cli::failure::{Exit, Outcome, warn};
use crate::cli::flags::method::MethodArgs;
use crate::files::matrix::write::text_and_rounding;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run matrix --method ohm -N 5
  pep-run matrix --method strange --dual --format latex")]
pub struct Args {
    /// The form to print; --h reads each of them back
    #[arg(long, value_enum, default_value = "json")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    method: MethodArgs,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Format {
    Json,
    Csv,
    Latex,
}

pub fn run(args: &Args, out: &mut dyn Write) -> Outcome {
    let format = match args.format {
        Format::Json => MatrixFormat::Json,
        Format::Csv => MatrixFormat::Csv,
        Format::Latex => MatrixFormat::Latex,
    };
    let (text, is_rounded) = text_and_rounding(&args.method.load()?, format)?;
    if is_rounded {
        warn("the method is not exact: it is worked out to 38 digits, and its H-matrix rounded to 20");
    }
    out.write_all(text.as_bytes())?;
    Ok(Exit::Answer)
}
