//! Significance tests over stored return series.
//!
//! Every bootstrap starts its stream from the seed alone. So a p-value does not depend on which
//! other methods are compared, and a family's resamples share their rows, as Romano-Wolf needs.

mod confidence_set;
mod family;
mod lineup;
mod paired;
mod repeats;
mod resolution;
mod row;
mod series;
mod spec;
#[cfg(test)]
mod tests;
mod upgrade;

use std::collections::HashMap;

use rayon::prelude::*;

pub use lineup::group_by;
pub use repeats::scores_objective;
pub use resolution::{Powerless, foreseen, least_of_rows};
pub use series::{ROUNDING, Series};
pub use spec::{Adjust, Block, CompareSpec, Test};
pub use upgrade::upgrade;

use crate::stats;
use crate::store::{JobResult, StudyKind, TestRow};
use lineup::Lineup;

/// Intervals cover 95%, and the model confidence set has that confidence.
pub const LEVEL: f64 = 0.05;

/// The rows of `tests.parquet`. Also gives each job's summary its Sharpe interval and, where the
/// set is asked for, its model confidence set p-value.
pub fn run(jobs: &mut [JobResult], spec: &CompareSpec, seed: u64) -> Vec<TestRow> {
    let rows = tests(jobs, spec, seed);
    let first_set = spec
        .tests
        .iter()
        .find(|test| test.set_statistic().is_some());
    let in_set = rows
        .iter()
        .filter(|row| first_set.is_some_and(|test| row.test == test.name()));
    let set_p: HashMap<_, _> = in_set
        .map(|row| (row.key.identity(), row.p_value))
        .collect();
    jobs.par_iter_mut().for_each(|job| {
        let sharpe = stats::sharpe_ratio(&Series::of(job).excess).ok();
        let summary = &mut job.record.summary;
        let interval = (sharpe.filter(|_| !summary.bankrupt)).map(|sharpe| sharpe.interval(LEVEL));
        (summary.sharpe_lower, summary.sharpe_upper) = interval.map(<(f64, f64)>::from).unzip();
        summary.mcs_p_value = set_p.get(&job.key.identity()).copied().flatten();
    });
    rows
}

/// For each dataset, window and cost, the rows of each test in turn.
pub fn tests(jobs: &[JobResult], spec: &CompareSpec, seed: u64) -> Vec<TestRow> {
    let groups = group_by(jobs, |job| {
        (&job.key.dataset, &job.key.window, &job.key.cost)
    });
    let test_group = |jobs: &Vec<&JobResult>| {
        let series: Vec<Series> = jobs.iter().map(|job| Series::of(job)).collect();
        let lineup = Lineup::new(&series, spec);
        let rows_of = |&test: &Test| match test {
            Test::RankSum => repeats::rows(jobs, &lineup, spec),
            _ if jobs[0].study == StudyKind::Backtest => {
                series_rows(&series, &lineup, test, spec, seed)
            }
            _ => Vec::new(),
        };
        spec.tests.iter().flat_map(rows_of).collect::<Vec<_>>()
    };
    groups.par_iter().flat_map_iter(test_group).collect()
}

/// The same tests on series from elsewhere, which have no repeats to rank.
pub fn test_series(series: &[Series], spec: &CompareSpec, seed: u64) -> Vec<TestRow> {
    let lineup = Lineup::new(series, spec);
    let rows_of = |&test: &Test| series_rows(series, &lineup, test, spec, seed);
    spec.tests.iter().flat_map(rows_of).collect()
}

fn series_rows(
    series: &[Series],
    lineup: &Lineup,
    test: Test,
    spec: &CompareSpec,
    seed: u64,
) -> Vec<TestRow> {
    let procedure = paired::Procedure { test, spec, seed };
    match test.set_statistic() {
        Some(statistic) => confidence_set::rows(series, lineup, statistic, &procedure),
        None => family::rows(series, lineup, &procedure),
    }
}
