//! The language in which a method is written as in its paper.
//!
//! [`parser`] gives statements, [`program`] checks them, [`plan`] finds the points that repeat, and [`machine`]
//! runs them in a [`Space`]. A text that declares its oracles runs in the [`sampler`], which gives its [`stated`] problem.
//! [`stepwise`] runs a text with the number of steps as a symbol.

mod arithmetic;
mod coefficient;
mod declaration;
mod growth;
mod history;
mod ledger;
mod lookahead;
mod machine;
mod marked;
mod matcher;
mod numbers;
mod parser;
mod phases;
mod plan;
mod program;
mod repeats;
mod sampler;
mod size;
pub mod slips;
mod stated;
mod stepwise;
mod symbolic;
mod syntax;
mod trial;
mod world;

pub use arithmetic::{Arithmetic, WEIGHT_TOLERANCE};
pub use coefficient::Rounding;
pub use machine::{Finish, Machine, Space, unbalanced};
pub use marked::Marked;
pub use parser::{declares, expressions, statements};
pub use plan::Plan;
pub use program::{Program, Variable};
pub use stated::{DEFAULT_START, Stated, without_step};
pub use stepwise::Stepwise;
pub use symbolic::formula;
pub use syntax::{Expression, Node, Statement};
pub use trial::Trial;
pub use world::{Call, Seen, World, length};

/// The most points of a method that is written out exactly.
pub const MOST_EXACT_POINTS: usize = 2000;
