//! The one interpreter. It runs a program on any kind of number, in any space of points.

pub mod assignments;
pub mod growth;
pub mod history;
pub mod machine;
pub mod matcher;
pub mod oracles;
pub mod plan;
pub mod repeats;
pub mod scalars;
pub mod space;
pub mod steady;
pub mod stepping;
