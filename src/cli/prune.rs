//! `prune`: frees the space of cached jobs that are no longer needed.

use std::path::PathBuf;

use indicatif::HumanBytes;

use super::run::out_or_default;
use super::{Ending, Exit, Stop, output};
use crate::experiment::Solvers;
use crate::run;

/// Remove the cached jobs that an experiment no longer needs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio prune study.toml            drop what edits, new data or a new build left behind
  sparsefolio prune study.toml --all      empty the cache; the results stay")]
pub struct Args {
    /// The experiment file
    file: PathBuf,
    /// The result folder [default: results/<file stem>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Remove the experiment's current jobs too
    #[arg(long)]
    all: bool,
    /// Say what would be removed, and remove nothing
    #[arg(long)]
    dry_run: bool,
    /// Never download data
    #[arg(long)]
    offline: bool,
}

pub fn execute(args: Args, solvers: &Solvers) -> Ending {
    let keep = if args.all {
        Vec::new()
    } else {
        super::load(&args.file, args.offline, solvers)?.jobs
    };
    let out = out_or_default(args.out.as_deref(), &args.file);
    let pruned = run::prune(&keep, &out, args.dry_run).map_err(Stop::of_run)?;
    output::print(format_args!(
        "{} {} ({}) and {} {} of the cached jobs in {}",
        if args.dry_run {
            "would remove"
        } else {
            "removed"
        },
        pruned.removed,
        HumanBytes(pruned.bytes),
        if args.dry_run { "keep" } else { "kept" },
        pruned.kept,
        out.display()
    ))?;
    Ok(Exit::Done)
}
