//! Arguments in, library call, report out.

mod commands;
mod failure;
mod flags;
mod io;
mod process;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::{Result, jobs};
use commands::{analyse, batch, check, claims, matrix, optimize, prove, rate, simulate, verify, vertices, worst_case};
use failure::{Exit, Place, no_threads};
use flags::tips;
use io::Console;
#[cfg(unix)]
pub use process::allocator;
use process::signals;

/// Worst-case analysis of fixed-point methods.
///
/// With no command, solves the performance-estimation SDP of a method, gives the exact verdict on
/// its optimality, and says whether the two agree.
#[derive(Parser)]
#[command(name = "pep-run", version, max_term_width = 100)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(after_help = "Examples:
  pep-run --recursion 'y[k+1] = (y[k] + T(y[k]))/2' --steps 9
  pep-run --h examples/matrix.json
  pep-run --method km:alpha=3/4 -N 20 --lipschitz 9/10 --json
  pep-run --method feg --steps 8 --class monotone:L=2 --noise 0.01
  pep-run --method dual-ohm -N 12 --all-iterates --plot iterates.svg

Exit status: 0 for an answer, 1 if a proof, a claim or a solver fails, 2 for bad input.")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    analyse: analyse::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Invariants, certificates and verdict, with no SDP
    Check(check::Args),
    /// Print a method's exact H-matrix
    Matrix(matrix::Args),
    /// List the named methods
    #[command(after_help = "Example:\n  pep-run methods")]
    Methods(ListArgs),
    /// List the classes of operators
    #[command(after_help = "Example:\n  pep-run classes")]
    Classes(ListArgs),
    /// Stream the (N−1)! vertices of the optimal set as JSON Lines
    Vertices(vertices::Args),
    /// Find an operator that attains the worst case
    WorstCase(worst_case::Args),
    /// Write an exact proof of both bounds
    Prove(prove::Args),
    /// Find and prove a bound for every number of steps
    Rate(rate::Args),
    /// Check a proof in exact arithmetic
    Verify(verify::Args),
    /// Search for the step sizes with the least worst case
    Optimize(optimize::Args),
    /// Run methods on an operator
    Simulate(simulate::Args),
    /// List the built-in operators
    #[command(after_help = "Example:\n  pep-run operators")]
    Operators(ListArgs),
    /// Analyse many methods: JSON Lines in and out
    Batch(batch::Args),
    /// Check the statements of Yoon, Ryu and Grimmer, "H-invariance theory"
    Claims(claims::Args),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  pep-run completions bash > ~/.local/share/bash-completion/completions/pep-run")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
struct ListArgs {
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// The exit status. The Python package's `pep-run` comes here too.
pub fn main(arguments: impl IntoIterator<Item = std::ffi::OsString>) -> u8 {
    silence_caught_panics();
    #[cfg(unix)]
    allocator::fit_to_limit();
    let mut out = Console::new();
    let outcome = match Cli::command().try_get_matches_from(arguments) {
        Ok(matches) => run(&matches, &mut out),
        Err(error) => usage(&tips::improve(error)),
    };
    let exit = out.finish(outcome);
    signals::end_if_deferred();
    exit as u8
}

/// Prints clap's help, version or complaint.
fn usage(error: &clap::Error) -> Result<Exit> {
    match error.print() {
        _ if error.use_stderr() => Ok(Exit::BadInput),
        Err(failed) if failed.kind() != std::io::ErrorKind::BrokenPipe => Err(failed).at("standard output"),
        _ => Ok(Exit::Answer),
    }
}

fn run(matches: &clap::ArgMatches, out: &mut Console) -> Result<Exit> {
    let cli = match Cli::from_arg_matches(matches) {
        Ok(cli) => cli,
        Err(error) => return usage(&error),
    };
    // Left to start by itself, the pool would panic where threads are refused.
    rayon::ThreadPoolBuilder::new().build_global().map_err(no_threads)?;
    match cli.command {
        None => analyse::run(&cli.analyse, out),
        Some(Command::Check(args)) => check::run(&args, out),
        Some(Command::Matrix(args)) => matrix::run(&args, out),
        Some(Command::Methods(args)) => out.report(&jobs::methods(), args.json).map(|()| Exit::Answer),
        Some(Command::Classes(args)) => out.report(&jobs::classes(), args.json).map(|()| Exit::Answer),
        Some(Command::Vertices(args)) => vertices::run(&args, out),
        Some(Command::WorstCase(args)) => worst_case::run(&args, out),
        Some(Command::Prove(args)) => prove::run(&args, out),
        Some(Command::Rate(args)) => rate::run(&args, out),
        Some(Command::Verify(args)) => verify::run(&args, out),
        Some(Command::Optimize(args)) => optimize::run(&args, out),
        Some(Command::Simulate(args)) => {
            simulate::run(&args, matches.subcommand().map_or(matches, |(_, of_command)| of_command), out)
        }
        Some(Command::Operators(args)) => out.report(&jobs::operators(), args.json).map(|()| Exit::Answer),
        Some(Command::Batch(args)) => batch::run(&args, out),
        Some(Command::Claims(args)) => claims::run(&args, out),
        Some(Command::Completions { shell }) => completions(shell, out),
    }
}

fn completions(shell: clap_complete::Shell, out: &mut Console) -> Result<Exit> {
    // The generator panics on a closed pipe, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "pep-run", &mut script);
    out.print_file(|out| out.write_all(&script)).map(|()| Exit::Answer)
}

/// The library turns Clarabel's panics into statuses, but only a program may stop their printing. The Python module is
/// one, with a hook of its own.
pub fn silence_caught_panics() {
    let print = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| place.file().contains("clarabel-")) {
            print(panic);
        }
    }));
}

#[test]
fn arguments_are_consistent_and_every_command_has_an_example() {
    Cli::command().debug_assert();
    for command in Cli::command().get_subcommands() {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        assert!(help.contains(&format!("pep-run {}", command.get_name())), "{}", command.get_name());
    }
}
