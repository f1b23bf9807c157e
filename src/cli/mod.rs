//! Arguments in, library call, report out.

mod commands;
mod failure;
mod flags;
mod io;
mod process;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::{Result, jobs};
use commands::{
    analyse, batch, check, claims, matrix, optimize, prove, rate, scan, simulate, verify, vertices, worst_case,
};
use failure::{Exit, Place, no_threads};
use flags::tips;
use io::Console;
#[cfg(unix)]
pub use process::allocator;
use process::signals;

/// Performance estimation: worst-case analysis of fixed-point, splitting and gradient methods.
///
/// With no command, computes a method's worst case after a given number of steps, by solving a
/// semidefinite program (SDP). A method either declares its own functions and operators, as in the
/// first example below, or looks for a fixed point y⋆ of one operator T, and may write A for I − T.
///
/// For a method on a nonexpansive T, the report also gives an exact verdict: whether the worst
/// ‖y − T y‖² is 4/N², the least that any method can have. N is the number of steps plus one. The
/// verdict rests on a theorem of Yoon, Ryu and Grimmer: a method is optimal exactly when certain
/// polynomials in its step sizes (the invariants) have the right values, and none of the multipliers
/// in its proof (the certificates) is negative.
#[derive(Parser)]
#[command(name = "pep-run", version, max_term_width = 100)]
#[command(args_conflicts_with_subcommands = true, arg_required_else_help = true)]
#[command(after_help = "Examples:
  pep-run --steps 5 --recursion \\
      'f in smooth-convex; x[k+1] = x[k] - grad(f, x[k]); measure f(x[n]) - f(star)'
  pep-run --recursion 'y[k+1] = (y[k] + T(y[k]))/2' --steps 9
  pep-run --h examples/matrix.json
  pep-run --method km:alpha=3/4 -N 20 --lipschitz 9/10 --json
  pep-run --method feg --steps 8 --class monotone:L=2 --noise 0.01
  pep-run --method dual-ohm -N 12 --all-iterates --plot iterates.svg

OHM is the optimal Halpern method, KM the Krasnoselskii–Mann iteration, FEG the fast extragradient
method, and EAG the extra anchored gradient method. `pep-run methods` lists all named methods.

Exit status: 0 for an answer, 1 if a proof, a claim or a solver fails, 2 for bad input.")]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    analyse: analyse::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Decide exactly whether a fixed-point method is optimal, without solving an SDP
    Check(check::Args),
    /// Print a fixed-point method's step sizes as an exact matrix, its H-matrix
    Matrix(matrix::Args),
    /// List the named methods
    #[command(after_help = "Example:\n  pep-run methods")]
    Methods(ListArgs),
    /// List the classes of operators, functions and sets
    #[command(after_help = "Example:\n  pep-run classes")]
    Classes(ListArgs),
    /// List the (N−1)! vertices of the set of optimal fixed-point methods, as JSON Lines
    Vertices(vertices::Args),
    /// Find an operator or a function on which a method does worst
    WorstCase(worst_case::Args),
    /// Prove a lower and an upper bound on the worst case, in exact arithmetic
    Prove(prove::Args),
    /// Find and prove a bound for every number of steps
    ///
    /// The proof is an induction on a potential (Lyapunov) function V[n]. The report lists the inequalities that
    /// each part of it adds up, with their multipliers, and --latex writes them out in full.
    Rate(rate::Args),
    /// Compute worst cases over ranges of parameters and lengths, and test a claimed bound
    ///
    /// One parameter gives curves, and two give a map. The report has the best parameters, and a closed form if one
    /// fits. With --rate it has linear factors in the place of worst cases.
    Scan(scan::Args),
    /// Check a proof file from `prove` or `rate`, in exact arithmetic
    Verify(verify::Args),
    /// Search for the step sizes with the least worst case
    Optimize(optimize::Args),
    /// Run methods on a concrete problem, and compare them with their bounds
    Simulate(simulate::Args),
    /// List the built-in operators and problems that `simulate` runs on
    #[command(after_help = "Example:\n  pep-run operators")]
    Operators(ListArgs),
    /// Compute the worst cases of many methods, reading and writing JSON Lines
    Batch(batch::Args),
    /// Check the statements of the paper "H-invariance theory" by Yoon, Ryu and Grimmer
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
        Some(Command::Scan(args)) => scan::run(&args, out),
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
