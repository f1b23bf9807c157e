//! The exact commands as whole processes, beside Clarabel at N = 50 as a yardstick.

use std::process::{Command, Stdio};

mod timing;

const COMMANDS: [&str; 10] = [
    "--method ohm -N 50 --solver clarabel",
    "check --method ohm -N 200",
    "check --method ohm -N 1000 --float",
    "check --method oc-halpern:L=0.9 -N 200",
    "check --method random-invariant -N 100",
    "vertices -N 8",
    "prove --method km -N 30 -o proof.json",
    "prove --method km -N 100 -o proof.json",
    "prove --method random-invariant -N 30 -o proof.json",
    "prove --method random-vertex:seed=1 --dual -N 30 -o proof.json",
];

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let job = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pep-run"));
        command.args(arguments.split(' ')).current_dir(&folder).stdout(Stdio::null());
        timing::job(arguments, move || assert!(command.status().unwrap().success()))
    };
    timing::compare(5, &mut COMMANDS.map(job));
}
