//! Results in memory, and as a folder of Parquet tables with a manifest.

pub mod columns;
mod cursor;
mod day;
mod error;
mod frame;
mod job;
mod manifest;
mod ownership;
mod parquet;
mod posing;
mod publication;
mod read;
mod spreadsheet;
mod table;
mod test_row;
#[cfg(test)]
mod tests;
mod value;
mod write;

pub use crate::metric::Summary;
pub use day::Day;
pub use error::StoreError;
pub use job::{Holding, JobId, JobResult, Period, Record, Solve, StudyKind, Variant};
pub use manifest::{DatasetInfo, FORMAT_VERSION, JobCounts, Manifest};
pub use ownership::{MARK, PLOTS};
pub use posing::{PackedTrading, Posing};
pub use publication::Publication;
pub use test_row::TestRow;
pub use value::{Field, Value};
pub use write::{REPORTS, check_folder, publish_tests};

/// Everything that a run stores. Rows are written in the order they have here.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Results {
    /// What was run.
    pub manifest: Manifest,
    /// In the order of the grid: dataset, window, method, cost, repeat.
    pub jobs: Vec<JobResult>,
    /// The significance tests.
    pub tests: Vec<TestRow>,
    /// The table and name of each column that was added after these results were stored.
    pub absent_columns: Vec<(&'static str, &'static str)>,
}
