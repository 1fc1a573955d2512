//! `submit`: sends the missing shards to Slurm as one array, and a job to merge them.

use std::fs;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::run::Target;
use super::{Ending, Exit, Stop, merge, outcome, output};
use crate::experiment::{Experiment, Solvers};
use crate::run;
use crate::run::slurm::{self, Batch, SlurmError, Submission};
use crate::store::{self, Results};

/// Run the jobs that are not cached as a Slurm array, with a job that merges them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio submit study.toml --shards 16 --dry-run
  sparsefolio submit study.toml --shards 16 --threads 8 --wait -- --partition=short --time=2:00:00

The program, the experiment, its data and the result folder must be on a shared filesystem.")]
pub struct Args {
    #[command(flatten)]
    target: Target,
    /// The parts to split the grid into; each is one task of the array
    #[arg(long, value_name = "N")]
    shards: NonZeroUsize,
    /// The most tasks that may run at one time
    #[arg(long, value_name = "N")]
    at_once: Option<NonZeroUsize>,
    /// Wait for the merge and print the results
    #[arg(long)]
    wait: bool,
    /// Print the commands and scripts, and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Passed to sbatch, for the array and the merge
    #[arg(last = true, value_name = "SBATCH ARGS")]
    sbatch: Vec<String>,
}

pub fn execute(args: Args, solvers: &Solvers, program: &[PathBuf]) -> Ending {
    slurm::check_arguments(&args.sbatch)?;
    // Loading fetches the data, which compute nodes often cannot.
    let experiment = super::load(&args.target.file, args.target.offline, solvers)?;
    let options = args.target.options();
    store::check_folder(&options.out, options.csv)?;
    let missing = run::missing_shards(&experiment.jobs, &options.out, args.shards.get());
    if missing.is_empty() {
        output::note("every job is cached, so there is nothing to submit");
        if args.dry_run {
            return Ok(Exit::Done);
        }
        return merge::here(&experiment, &options);
    }
    let submission = Submission {
        program,
        file: &args.target.file,
        options: &options,
        shards: args.shards.get(),
        missing: &missing,
        at_once: args.at_once.map(NonZeroUsize::get),
        arguments: &args.sbatch,
    };
    let array = submission.array()?;
    if args.dry_run {
        preview(&array)?;
        preview(&submission.merge(&submission.placeholder(), args.wait)?)?;
        return Ok(Exit::Done);
    }
    submission.check_array_size()?;
    let manifest = || fs::metadata(options.out.join("manifest.json")).and_then(|m| m.modified());
    let written_before = manifest().ok();
    let array_id = array.submit().map_err(|error| match error {
        SlurmError::Io(..) => Stop::failed(error),
        _ => Stop::refused(error),
    })?;
    output::print(format_args!(
        "submitted array {array_id} for shards {} of {}; the logs go to {}",
        slurm::ranges(&missing),
        args.shards,
        array.folder.display()
    ))?;
    let merge_id = (submission.merge(&array_id, args.wait)?.submit()).map_err(|error| {
        Stop::failed(format!(
            "{error}\nhelp: array {array_id} goes on with no merge job; run `sparsefolio merge` when it ends"
        ))
    })?;
    if !args.wait {
        output::print(format_args!("submitted job {merge_id} to merge them"))?;
        return Ok(Exit::Done);
    }
    // sbatch reports success even for a cancelled job, so only the results are believed. A merge
    // job that wrote none is done again here, which names whatever is missing.
    match Results::read(&options.out) {
        Ok(results) if manifest().ok() != written_before && is_of(&results, &experiment) => {
            outcome::show(&results, &options.out)
        }
        _ => merge::here(&experiment, &options),
    }
}

fn is_of(results: &Results, experiment: &Experiment) -> bool {
    results.manifest.experiment == experiment.resolved()
        && results.jobs.len() == experiment.jobs.len()
}

fn preview(batch: &Batch) -> Result<(), Stop> {
    let arguments = shlex::try_join(batch.arguments.iter().map(String::as_str))?;
    output::print(format_args!(
        "sbatch {arguments} <<'END'\n{}END",
        batch.script
    ))
}
