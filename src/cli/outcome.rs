//! What `run`, `merge` and `submit` say once the jobs are done.

use std::path::Path;

use super::{Ending, Exit, Stop, output, report};
use crate::run::{RunError, Shard, ShardReport};
use crate::solver::Status;
use crate::store::Results;

/// How many failed jobs a shard names.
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
pub fn show(results: &Results, out: &Path) -> Ending {
    report::show(results)?;
    let jobs = results.manifest.jobs;
    let counts = counts(jobs.total, jobs.computed, jobs.failed);
    output::print(format_args!("\n{counts}. Results are in {}", out.display()))?;
    Ok(exit(jobs.failed))
}

fn exit(failed: usize) -> Exit {
    if failed > 0 { Exit::Failed } else { Exit::Done }
}

fn counts(total: usize, computed: usize, failed: usize) -> String {
    let (jobs, cached) = (if total == 1 { "job" } else { "jobs" }, total - computed);
    let failed = match failed {
        0 => String::new(),
        _ => format!(", {failed} failed"),
    };
    format!("{total} {jobs}: {computed} computed, {cached} cached{failed}")
}

/// A shard has no tables, so it counts its jobs and names the first few that failed.
pub fn show_shard(shard: Shard, ShardReport { jobs, computed }: &ShardReport) -> Ending {
    let failed: Vec<_> = jobs.iter().filter(|(_, record)| record.failed()).collect();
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
    let counts = counts(jobs.len(), *computed, failed.len());
    output::print(format_args!("shard {shard}: {counts}"))?;
    Ok(exit(failed.len()))
}
