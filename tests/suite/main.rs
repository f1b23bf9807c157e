//! One test program, so that it links once.

#[cfg(feature = "cli")]
mod batch;
mod classes;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod desk;
mod interpreter;
mod interruption;
mod many_pairs;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod memory;
mod methods;
mod optimize;
#[cfg(all(feature = "cli", unix))]
mod outputs;
mod population;
mod proofs;
mod readers;
mod readings;
mod recursions;
mod reports;
mod simulation;
mod solvers;
mod stored;
mod support;
mod theory;
mod worst_operators;
