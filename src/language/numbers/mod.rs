//! The kinds of number that a program runs on.

pub mod arithmetic;
pub mod coefficient;
pub mod formula;
pub mod marked;
pub mod symbolic;
