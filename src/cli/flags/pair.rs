//! The flags that ask for the paper's counterexample.

use pep_run::analysis::Extras;

#[derive(clap::Args)]
pub struct PairArgs {
    /// Give the paper's exact counterexample at any N; up to N = 15 it comes unasked
    #[arg(long)]
    counterexample: bool,
    /// Build the counterexample from this negative certificate, not the most negative one
    #[arg(long, value_name = "K,J", value_parser = parse_pair)]
    pair: Option<(usize, usize)>,
}

pub fn parse_pair(text: &str) -> Result<(usize, usize), &'static str> {
    let pair = text.split_once(',').and_then(|(k, j)| Some((k.trim().parse().ok()?, j.trim().parse().ok()?)));
    pair.ok_or("expected two whole numbers, as in 4,2")
}

impl PairArgs {
    pub fn extras(&self) -> Extras {
        Extras::default().with_counterexample(self.counterexample).with_pair(self.pair)
    }
}
