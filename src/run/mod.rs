//! Carries out an experiment: scheduling on rayon, the cache, shards and Slurm.

mod assemble;
mod cache;
mod certify;
mod compute;
mod digest;
mod error;
mod grid;
mod interrupt;
mod schedule;
mod shard;
mod share;
pub mod slurm;
#[cfg(test)]
mod tests;
mod whole;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

pub use assemble::approximations;
pub use cache::Pruned;
pub use error::RunError;
pub use interrupt::halt_writes;
pub use shard::Shard;
pub use whole::{merge, run};

use crate::store::Record;
use crate::study::Job;
use grid::Grid;

/// Room for solvers that recurse, and for work taken on while a thread waits.
const STACK_BYTES: usize = 16 << 20;

/// Where and how an experiment is run. None of it changes a result.
#[derive(Clone, Debug)]
pub struct RunOptions {
    /// The result folder.
    pub out: PathBuf,
    /// By default, the CPUs that Slurm granted, or else all cores.
    pub threads: Option<NonZeroUsize>,
    /// Computes cached jobs again.
    pub force: bool,
    /// Also writes the tables as CSV.
    pub csv: bool,
}

/// A step of a run, for a progress bar.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    Started {
        jobs: usize,
        cached: usize,
        /// Cache files that failed their checksum, whose jobs are computed again.
        damaged: usize,
        /// What [`Event::Worked`] will add up to.
        effort: u64,
    },
    Worked(u64),
    /// One more job is done.
    Finished,
    /// All jobs are done, and `certify` has so many problems to solve. Each is one unit of work.
    Certifying(usize),
    /// The tests and the files are next.
    Publishing,
}

pub type Progress<'a> = &'a (dyn Fn(Event) + Sync);

/// What one shard left in the cache.
pub struct ShardReport<'a> {
    pub jobs: Vec<(&'a Job, Record)>,
    pub computed: usize,
}

/// `results/<file stem>`.
pub fn default_out(file: &Path) -> PathBuf {
    // The stem of `...toml` is `..`, which would lead out of `results`.
    let stem = (file.file_stem()).filter(|stem| !matches!(stem.to_str(), Some("." | "..")));
    Path::new("results").join(stem.unwrap_or("experiment".as_ref()))
}

/// Computes what is not cached of one shard, and writes nothing but the cache.
pub fn run_shard<'a>(
    jobs: &'a [Job],
    shard: Shard,
    options: &RunOptions,
    progress: Progress,
) -> Result<ShardReport<'a>, RunError> {
    let shards = shard::assign(jobs, shard.count);
    let wanted: Vec<usize> = (0..jobs.len())
        .filter(|&job| shards[job] == shard.index)
        .collect();
    let mut grid = Grid::new(jobs, &options.out);
    grid.cache.durable = true;
    let complete = || grid.complete(&wanted, options.force, progress);
    let (records, computed) = pool(options.threads)?.install(complete)?;
    Ok(ShardReport {
        jobs: wanted.iter().map(|&job| &jobs[job]).zip(records).collect(),
        computed,
    })
}

/// Whether a run into `out` would take each job from the cache.
pub fn cached(jobs: &[Job], out: &Path) -> Vec<bool> {
    Grid::new(jobs, out).cached()
}

/// Those of `count` shards that have a job or a certificate left to compute, rising.
pub fn missing_shards(jobs: &[Job], out: &Path, count: usize) -> Vec<usize> {
    let shards = shard::assign(jobs, count)
        .into_iter()
        .zip(Grid::new(jobs, out).done());
    let mut missing: Vec<usize> = shards.filter(|job| !job.1).map(|job| job.0).collect();
    missing.sort_unstable();
    missing.dedup();
    missing
}

/// Removes the cache entries in `out` that none of `jobs` needs.
pub fn prune(jobs: &[Job], out: &Path, dry_run: bool) -> Result<Pruned, RunError> {
    let grid = Grid::new(jobs, out);
    grid.cache.prune(&grid.needed(), dry_run)
}

/// Its threads stop when the one that made it would.
pub fn pool(threads: Option<NonZeroUsize>) -> Result<rayon::ThreadPool, RunError> {
    // A Slurm task may see more cores than it was given.
    let granted = || std::env::var("SLURM_CPUS_PER_TASK").ok()?.parse().ok();
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads.or_else(granted).map_or(0, NonZeroUsize::get))
        .stack_size(STACK_BYTES)
        .start_handler(crate::stop::inheritance())
        .build()
        .map_err(|error| RunError::Threads(error.to_string()))
}
