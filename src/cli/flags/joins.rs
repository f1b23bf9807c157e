//! The flags that join further methods on. Their order counts, which clap's derived structs do not keep.

use std::path::Path;

use clap::{ArgMatches, Command, FromArgMatches};

use super::method::weights_path;
use crate::cli::io::path_unless_named;
use crate::method::{CATALOGUE, Joint, PROBLEMS};

#[derive(clap::Args)]
struct Flags {
    /// Glue METHOD on, which adds the two N and keeps optimal methods optimal. METHOD is a matrix file, or a name
    /// with its length, as in dual-ohm:N=5. Repeat it for more: they apply from left to right, after --dual
    #[arg(long, value_name = "METHOD")]
    glue: Vec<String>,
    /// Restart: run METHOD from the output so far, which adds the steps. It is given and repeated as --glue is
    #[arg(long, value_name = "METHOD")]
    then: Vec<String>,
    /// Continue with this many steps of the optimal Halpern method (OHM), anchored at the first start. This is no
    /// restart: it glues on single points, in order with --glue and --then; N grows by as many
    #[arg(long, value_name = "STEPS")]
    then_ohm: Option<usize>,
}

#[derive(Clone)]
pub enum Join {
    Method(Joint, String),
    OhmSteps(usize),
}

#[derive(Clone, Default)]
pub struct Joins(pub Vec<Join>);

impl Joins {
    pub fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.0.iter().filter_map(|join| match join {
            Join::Method(_, value) => weights_path(value).or_else(|| matrix_path(value)),
            Join::OhmSteps(_) => None,
        })
    }
}

pub fn matrix_path(value: &str) -> Option<&Path> {
    path_unless_named(value, CATALOGUE.iter().chain(PROBLEMS))
}

impl FromArgMatches for Joins {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let Flags { glue, then, then_ohm } = Flags::from_arg_matches(matches)?;
        let places = |flag: &str| matches.indices_of(flag).into_iter().flatten();
        let mut joins: Vec<(usize, Join)> = places("then_ohm").zip(then_ohm.map(Join::OhmSteps)).collect();
        for (flag, joint, values) in [("glue", Joint::Glue, glue), ("then", Joint::Restart, then)] {
            joins.extend(places(flag).zip(values.into_iter().map(|value| Join::Method(joint, value))));
        }
        joins.sort_by_key(|(place, _)| *place);
        Ok(Self(joins.into_iter().map(|(_, join)| join).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|joins| *self = joins)
    }
}

impl clap::Args for Joins {
    fn augment_args(command: Command) -> Command {
        Flags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(command)
    }
}
