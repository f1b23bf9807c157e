//! From a text to its tree.

pub mod declaration;
pub mod declared;
pub mod parser;
pub mod range;
pub mod scanner;
pub mod tree;
pub mod typography;
