//! Parameters: names that stand for any number in a range.
//!
//! No job runs a text that has one. A value is first written into the text, which is then an ordinary one. So a proof holds the
//! very text that it is about.

pub mod open;
pub mod region;
pub mod scope;
