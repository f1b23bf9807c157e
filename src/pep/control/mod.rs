//! What a caller asks of a solve and hears from it: options, time, memory and progress.

mod clock;
mod job;
pub mod memory;
mod options;
mod progress;
mod reporter;
mod solver;
mod time_limit;

pub use clock::locked;
pub use job::{Job, NO_BOUNDS};
pub(crate) use memory::NO_MEMORY;
pub use memory::require_memory;
pub use options::Options;
pub(crate) use options::Start;
pub(crate) use progress::Milestones;
pub use progress::Progress;
pub(crate) use reporter::iterations_left;
pub use solver::Solver;
pub(crate) use time_limit::{JUDGING, SOLVE_SHARE, SOLVING, TIME_RAN_OUT};
