//! A whole experiment, from its jobs to its published results.

use super::grid::Grid;
use super::{Event, Progress, RunError, RunOptions, assemble, interrupt, pool};
use crate::experiment::Experiment;
use crate::report;
use crate::store::{self, Record, Results};

/// Computes what is not cached, and writes the results.
pub fn run(
    experiment: &Experiment,
    options: &RunOptions,
    progress: Progress,
) -> Result<Results, RunError> {
    store::check_folder(&options.out, options.csv)?;
    pool(options.threads)?.install(|| {
        let all: Vec<usize> = (0..experiment.jobs.len()).collect();
        let grid = Grid::new(&experiment.jobs, &options.out);
        let (records, computed) = grid.complete(&all, options.force, progress)?;
        progress(Event::Publishing);
        publish(experiment, records, computed, options)
    })
}

/// Writes the results from the cache alone.
pub fn merge(experiment: &Experiment, options: &RunOptions) -> Result<Results, RunError> {
    store::check_folder(&options.out, options.csv)?;
    pool(options.threads)?.install(|| {
        let records = Grid::new(&experiment.jobs, &options.out).collect()?;
        publish(experiment, records, 0, options)
    })
}

fn publish(
    experiment: &Experiment,
    records: Vec<Record>,
    computed: usize,
    options: &RunOptions,
) -> Result<Results, RunError> {
    let results = assemble::assemble(experiment, records, computed);
    crate::stop::checkpoint();
    let _writing = interrupt::writing();
    report::publish(&results, &options.out, options.csv)?;
    Ok(results)
}
