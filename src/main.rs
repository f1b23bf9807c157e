//! The `pep-run` command line.

use pep_run::cli;

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: cli::allocator::Checked = cli::allocator::Checked;

fn main() -> std::process::ExitCode {
    cli::main(std::env::args_os()).into()
}
