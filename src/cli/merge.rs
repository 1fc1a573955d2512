//! `merge`: writes the results from the cache alone.

use super::run::Target;
use super::{Ending, Stop, outcome};
use crate::experiment::{Experiment, Solvers};
use crate::run::{self, RunOptions};

/// Write the results from the cache alone, or name the jobs that are missing
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio run study.toml --shard 0/2
  sparsefolio run study.toml --shard 1/2
  sparsefolio merge study.toml")]
pub struct Args {
    #[command(flatten)]
    target: Target,
}

pub fn execute(Args { target }: Args, solvers: &Solvers) -> Ending {
    let experiment = super::load(&target.file, target.offline, solvers)?;
    here(&experiment, &target.options())
}

/// Merges in this process.
pub fn here(experiment: &Experiment, options: &RunOptions) -> Ending {
    let results = run::merge(experiment, options).map_err(Stop::of_run)?;
    outcome::show(&results, &options.out)
}
