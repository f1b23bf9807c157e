//! Files, streams and the terminal.

mod console;
mod destination;
mod input;
mod output;
mod progress;
mod temporary;

pub use console::Console;
pub use destination::{Destination, open_stream, require_distinct};
pub use input::{input_name, is_standard_stream, open_input, path_unless_named, read_input};
pub use output::{OutputFile, PlotFile};
pub use progress::{Spinner, log};
