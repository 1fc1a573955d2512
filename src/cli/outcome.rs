//! What `run`, `merge` and `submit` say once the jobs are done.

use std::path::Path;

use super::{Ending, Exit, Stop, output, report};
use crate::experiment::Experiment;
use crate::run::RunError;
use crate::solver::Status;
use crate::store::{Record, Results};
use crate::study::Job;

/// How many failed jobs are named on standard error.
const NAMED: usize = 5;

impl Stop {
    pub fn of_run(error: RunError) -> Self {
        if error.is_refusal() {
            Self::refused(error)
        } else {
            Self::failed(error)
        }
    }
}

/// Prints the tables and whatever went wrong.
pub fn show(experiment: &Experiment, results: &Results, out: &Path) -> Ending {
    report::show(results)?;
    let records = results.jobs.iter().map(|job| &job.record);
    let failed = warn_of_failures(experiment.jobs.iter().zip(records));
    let jobs = results.manifest.jobs;
    let counts = counts(jobs.total, jobs.computed, failed);
    output::print(format_args!("\n{counts}. Results are in {}", out.display()))?;
    Ok(if failed > 0 { Exit::Failed } else { Exit::Done })
}

pub fn counts(total: usize, computed: usize, failed: usize) -> String {
    let (jobs, cached) = (if total == 1 { "job" } else { "jobs" }, total - computed);
    let failed = match failed {
        0 => String::new(),
        _ => format!(", {failed} failed"),
    };
    format!("{total} {jobs}: {computed} computed, {cached} cached{failed}")
}

/// Names the first few jobs that failed, and counts them all.
pub fn warn_of_failures<'a>(jobs: impl Iterator<Item = (&'a Job, &'a Record)>) -> usize {
    let failed: Vec<_> = jobs.filter(|(_, record)| record.failed()).collect();
    for (job, record) in failed.iter().take(NAMED) {
        let solve = record.solves.iter().find(|s| s.status == Status::Failed);
        let place = match solve {
            Some(solve) if record.solves.len() > 1 => format!(" at step {}", solve.step),
            _ => String::new(),
        };
        let why = solve.map_or(&record.summary.error, |solve| &solve.message);
        let why = why.as_deref().unwrap_or_default();
        output::warn(format_args!("{job} failed{place}: {why}"));
    }
    if failed.len() > NAMED {
        output::warn(format_args!("and {} more failed", failed.len() - NAMED));
    }
    failed.len()
}
