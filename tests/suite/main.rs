//! One test program, so that it links once.

#[cfg(feature = "cli")]
mod batch;
mod classes;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "cli")]
mod desk;
#[cfg(feature = "cli")]
mod gluing;
mod interpreter;
mod interruption;
mod layers;
mod long_population;
mod long_runs;
mod many_pairs;
mod meanings;
#[cfg(all(feature = "cli", target_os = "linux"))]
mod memory;
mod methods;
mod optimize;
#[cfg(all(feature = "cli", unix))]
mod outputs;
#[cfg(feature = "cli")]
mod parameters;
mod population;
mod problems;
mod proofs;
mod rates;
mod readers;
mod readings;
mod recursions;
mod reports;
mod rewritings;
#[cfg(feature = "cli")]
mod scans;
mod simulation;
mod solvers;
mod splittings;
mod stored;
mod support;
#[cfg(feature = "cli")]
mod text_jobs;
mod theory;
mod worst_operators;
