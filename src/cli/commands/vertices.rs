//! `pep-run vertices`

use rayon::prelude::*;
use serde::Serialize;

use crate::cli::failure::Exit;
use crate::cli::io::Console;
use crate::files::json;
use crate::theory::{self, Verdict};
use crate::{Result, method};

/// Entries of H computed at a time, which bounds the memory.
const CHUNK_ENTRIES: usize = 8192;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pep-run vertices -N 5 | pep-run batch -
  pep-run vertices -N 8 --self-dual")]
pub struct Args {
    /// The number of steps plus one
    #[arg(short = 'N', value_name = "N")]
    n: usize,
    /// Keep only the vertices whose H-dual is optimal too
    #[arg(long)]
    dual_optimal: bool,
    /// Keep only the vertices that are their own H-dual; for an odd N above 1 there are none
    #[arg(long)]
    self_dual: bool,
}

#[derive(Serialize)]
struct Line {
    name: String,
    parents: Vec<usize>,
    h: Vec<Vec<String>>,
    dual_optimal: bool,
    self_dual: bool,
}

fn describe(parents: Vec<usize>) -> Result<Line> {
    let h = method::vertex(&parents)?;
    let dual = h.dual();
    let name = method::vertex_name(&parents);
    let rows = h.rows().iter().map(|row| row.iter().map(ToString::to_string).collect()).collect();
    let dual_optimal = theory::check(&dual).verdict == Verdict::Optimal;
    Ok(Line { name, parents, h: rows, dual_optimal, self_dual: dual == h })
}

pub fn run(args: &Args, out: &mut Console) -> Result<Exit> {
    let mut remaining = method::vertices(args.n)?.with_optimal_dual(args.dual_optimal).with_self_dual(args.self_dual);
    loop {
        let chunk: Vec<Vec<usize>> = remaining.by_ref().take(CHUNK_ENTRIES.div_ceil(args.n * args.n)).collect();
        if chunk.is_empty() || out.is_closed() {
            return Ok(Exit::Answer);
        }
        for line in chunk.into_par_iter().map(describe).collect::<Vec<_>>() {
            line.and_then(|line| out.print_file(|out| json::write(&line, out)))?;
        }
        out.print_file(|out| out.flush())?;
    }
}
