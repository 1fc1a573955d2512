//! `run`: computes what is not cached, and writes the results.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::{RangedU64ValueParser, TypedValueParser};

use super::progress::Bar;
use super::{Ending, Stop, outcome};
use crate::experiment::Solvers;
use crate::limits::MAX_THREADS;
use crate::run::{self, RunOptions, Shard};

/// Run the jobs that are not cached, and write the results
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio run experiments/quickstart.toml
  sparsefolio run study.toml --out results/draft --threads 4 --csv
  sparsefolio run study.toml --shard 0/8      one part of eight; `merge` joins them")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// Compute every job again, cached or not
    #[arg(long)]
    force: bool,
    /// Compute only part I of N, counting from 0, and write only the cache
    #[arg(long, value_name = "I/N", conflicts_with = "csv")]
    shard: Option<Shard>,
}

/// What `run`, `merge` and `submit` all take.
#[derive(clap::Args)]
pub struct Target {
    /// The experiment file
    pub file: PathBuf,
    /// The result folder [default: results/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Worker threads [default: all cores; for submit, 1 in each task]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<NonZeroUsize>,
    /// Also write the result tables as CSV
    #[arg(long)]
    csv: bool,
    /// Never download data
    #[arg(long)]
    pub offline: bool,
}

fn thread_count() -> impl TypedValueParser<Value = NonZeroUsize> {
    let range = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS as u64);
    range.try_map(NonZeroUsize::try_from)
}

impl Target {
    pub fn options(&self) -> RunOptions {
        RunOptions {
            out: out_or_default(self.out.as_deref(), &self.file),
            threads: self.threads,
            force: false,
            csv: self.csv,
        }
    }
}

pub fn out_or_default(out: Option<&Path>, file: &Path) -> PathBuf {
    out.map_or_else(|| run::default_out(file), PathBuf::from)
}

pub fn execute(args: Args, solvers: &Solvers) -> Ending {
    let experiment = super::load(&args.target.file, args.target.offline, solvers)?;
    let options = RunOptions {
        force: args.force,
        ..args.target.options()
    };
    let bar = Bar::new();
    let progress = |event| bar.show(event);
    let Some(shard) = args.shard else {
        let results = run::run(&experiment, &options, &progress);
        bar.clear();
        return outcome::show(&results.map_err(Stop::of_run)?, &options.out);
    };
    let report = run::run_shard(&experiment.jobs, shard, &options, &progress);
    bar.clear();
    outcome::show_shard(shard, &report.map_err(Stop::of_run)?)
}
