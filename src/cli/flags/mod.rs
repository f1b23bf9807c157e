//! The flags that several commands share.

pub mod method;
pub mod pair;
pub mod problem;
pub mod tips;
