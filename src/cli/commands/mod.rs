//! One file for each command.

pub mod analyse;
pub mod batch;
pub mod check;
pub mod claims;
pub mod matrix;
pub mod optimize;
pub mod prove;
pub mod rate;
pub mod scan;
pub mod simulate;
pub mod verify;
pub mod vertices;
pub mod worst_case;
