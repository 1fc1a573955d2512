//! Results in memory, and as a folder of Parquet tables with a manifest.

mod day;
mod job;
mod manifest;
mod summary;
mod test_row;

pub use day::Day;
pub use job::{Holding, JobResult, Key, Period, Record, Solve, StudyKind, Variant};
pub use manifest::{DatasetInfo, FORMAT_VERSION, JobCounts, Machine, Manifest, Program};
pub use summary::Summary;
pub use test_row::TestRow;

/// Everything that a run stores. Rows are written in the order they have here.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Results {
    /// What was run.
    pub manifest: Manifest,
    /// In the order of the grid: dataset, window, method, cost, repeat.
    pub jobs: Vec<JobResult>,
    /// The significance tests.
    pub tests: Vec<TestRow>,
}
