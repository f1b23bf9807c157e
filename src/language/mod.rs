//! The language in which a method is written as in its paper.
//!
//! [`syntax`] reads a text, [`check`] makes a program of it, and [`run`] runs that on some kind of [`numbers`]. What a run gives depends
//! on its [`Space`]: an H-matrix, a simulation, a [`replay`] on given oracles, or the statement that [`record`] writes down.
//! [`every_n`] records a few steps with their number as a symbol. [`parameters`] writes numbers into a text that leaves some open.

mod check;
mod every_n;
mod numbers;
mod parameters;
mod record;
mod replay;
mod run;
mod syntax;
#[cfg(test)]
mod tests;

pub use check::program::{Program, Variable};
pub use check::slips;
pub use every_n::stepwise::Stepwise;
pub use numbers::arithmetic::{Arithmetic, WEIGHT_TOLERANCE};
pub use numbers::coefficient::Rounding;
pub use numbers::formula::formula;
pub use numbers::marked::Marked;
pub use numbers::symbolic::{MOST_BITS, MOST_DEGREE};
pub use parameters::open::{Blank, OpenText};
pub use parameters::region::{Extent, Interval, Region};
pub use parameters::scope::{Known, Scope, Value, finite_formula, one_formula};
pub use record::one_n::DEFAULT_START;
pub use record::size::MOST_STEPS;
pub use record::stated::{Compact, Stated};
pub use replay::arrays::{Call, Oracles, Seen, length};
pub use replay::clauses::Replay;
pub use run::machine::{Finish, Machine, unbalanced};
pub use run::plan::{MOST_EXACT_POINTS, Plan};
pub use run::space::Space;
pub use syntax::parser::{declares, expressions, statements};
pub use syntax::range::Parameter;
pub use syntax::tree::{Expression, Node, Statement};
