//! `pep-run matrix`

use crate::Result;
use crate::cli::failure::{Exit, warn};
use crate::cli::flags::MethodArgs;
use crate::cli::io::Console;
use crate::files::matrix::write::{MatrixFormat, text_and_rounding};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run matrix --method ohm -N 5
  pep-run matrix --method strange --dual --format latex")]
pub struct Args {
    /// The format to print; --h can read each of them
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

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    let format = match args.format {
        Format::Json => MatrixFormat::Json,
        Format::Csv => MatrixFormat::Csv,
        Format::Latex => MatrixFormat::Latex,
    };
    let (text, is_rounded) = text_and_rounding(&args.method.load(None)?.0, format)?;
    if is_rounded {
        warn("the method is not exact: it is worked out to 38 digits, and its H-matrix rounded to 20");
    }
    out.print(text).map(|()| Exit::Answer)
}
