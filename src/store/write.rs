//! Which files results are stored as.

use std::path::Path;

use super::manifest::MANIFEST;
use super::publication::{Publication, check_names, hold_for_reading, locate};
use super::table::{Rows, TableKind};
use super::{Results, StoreError, TestRow, parquet, spreadsheet};

/// The Markdown tables, the LaTeX tables and the page.
pub const REPORTS: [&str; 3] = ["tables.md", "tables.tex", "report.html"];

/// Refuses a folder in which a run could not publish without harming a file. Creates nothing.
pub fn check_folder(folder: &Path, csv: bool) -> Result<(), StoreError> {
    let extensions = ["parquet"].into_iter().chain(csv.then_some("csv"));
    let tables: Vec<_> = (extensions.flat_map(|e| TableKind::ALWAYS.map(|t| t.file(e)))).collect();
    let mut names = vec![MANIFEST];
    names.extend(REPORTS);
    names.extend(tables.iter().map(String::as_str));
    let _held = hold_for_reading(folder);
    check_names(folder, &names)
}

/// Writes `tests.parquet` alone, into a folder that holds no run.
pub fn publish_tests(tests: &[TestRow], folder: &Path, csv: bool) -> Result<(), StoreError> {
    let mut publication = Publication::begin(folder)?;
    if locate(folder, &TableKind::Summary.file("parquet")).exists()
        && folder.join(MANIFEST).exists()
    {
        return Err(StoreError::HoldsRun(folder.into()));
    }
    let rows = Rows {
        table: TableKind::Tests,
        jobs: &[],
        tests,
    };
    publication.add_parquet(rows)?;
    if csv {
        publication.add_spreadsheet(rows)?;
    }
    publication.commit(|name| name != TableKind::Tests.file("csv"))
}

impl Results {
    fn tables(&self) -> impl Iterator<Item = Rows<'_>> {
        let (jobs, tests) = (&self.jobs, &self.tests);
        TableKind::of(&self.manifest).map(move |table| Rows { table, jobs, tests })
    }
}

impl Publication {
    /// Stages the Parquet tables and the manifest.
    pub fn add_results(&mut self, results: &Results) -> Result<(), StoreError> {
        (results.tables()).try_for_each(|rows| self.add_parquet(rows))?;
        self.add(MANIFEST, &|out| {
            serde_json::to_writer_pretty(&mut *out, &results.manifest)?;
            writeln!(out)
        })
    }

    /// Stages the tables as CSV.
    pub fn add_csv(&mut self, results: &Results) -> Result<(), StoreError> {
        (results.tables()).try_for_each(|rows| self.add_spreadsheet(rows))
    }

    fn add_parquet(&mut self, rows: Rows) -> Result<(), StoreError> {
        self.add(&rows.table.file("parquet"), &|out| {
            parquet::write(rows, out)
        })
    }

    fn add_spreadsheet(&mut self, rows: Rows) -> Result<(), StoreError> {
        self.add(&rows.table.file("csv"), &|out| {
            spreadsheet::write(rows, out)
        })
    }
}
