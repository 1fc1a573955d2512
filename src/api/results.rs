//! What a run wrote.

use std::fmt;
use std::path::Path;

use super::{Error, Solution};
use crate::report;
use crate::store::{self, JobResult, TestRow, Value, columns};

/// The results of one experiment. They display as the table that `sparsefolio run` prints.
#[derive(Clone, Debug)]
pub struct Results(pub(super) store::Results, pub(super) Vec<String>);

/// One method on one dataset, window and cost level, in one repeat.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    result: &'a JobResult,
    tests: &'a [TestRow],
}

impl Results {
    /// Reads a result folder.
    ///
    /// # Errors
    /// If the folder holds no results, damaged ones, or ones in a newer format.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (file, out) = (folder.path().join("e.toml"), folder.path().join("out"));
    /// # std::fs::write(&file, "datasets = [{ name = 'ff30' }]\n windows = [{ train = 60 }]
    /// #     methods = [{ name = '1/N', model = 'equal-weight' }]")?;
    /// # sparsefolio::Engine::new().run(&file, &out)?;
    /// let results = sparsefolio::Results::read(&out)?;
    /// let job = results.jobs().find(|job| job.method() == "1/N").unwrap();
    /// let returns = job.net_returns();
    /// let mean = returns.iter().sum::<f64>() / returns.len() as f64;
    /// assert!((job.metric("mean").unwrap() - mean).abs() < 1e-12);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let stored = store::Results::read(folder).map_err(Error::new)?;
        Ok(Self(stored, Vec::new()))
    }

    /// What the command would print as warnings: doubts about the experiment and its data, if these
    /// results come from a run, and then each method's first failure.
    pub fn warnings(&self) -> Vec<String> {
        [self.1.clone(), report::failures(&self.0)].concat()
    }

    /// A table by the name of its file, such as `summary` or `weights`, with the same rows and
    /// columns. Dates are text, as in `2001-05-31`.
    ///
    /// # Errors
    /// If there is no table of that name.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let (file, out) = (folder.path().join("e.toml"), folder.path().join("out"));
    /// # std::fs::write(&file, "datasets = [{ name = 'ff30' }]\n windows = [{ train = 60 }]
    /// #     methods = [{ name = '1/N', model = 'equal-weight' }]")?;
    /// let results = sparsefolio::Engine::new().run(&file, &out)?;
    /// let returns = results.table("returns")?;
    /// assert_eq!(returns.column("date")?.str()?.get(0), Some("1954-01-31"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn table(&self, name: &str) -> Result<polars::prelude::DataFrame, Error> {
        self.0.frame(name).map_err(Error::new)
    }

    /// In the order of the tables: dataset, window, method, cost, repeat.
    pub fn jobs(&self) -> impl ExactSizeIterator<Item = Job<'_>> {
        let tests = self.0.tests.as_slice();
        self.0.jobs.iter().map(move |result| Job { result, tests })
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&report::terminal(&self.0, false))?;
        (report::failures(&self.0).iter()).try_for_each(|line| writeln!(f, "{line}"))
    }
}

impl<'a> Job<'a> {
    /// The dataset's name.
    pub fn dataset(&self) -> &'a str {
        &self.result.key.dataset
    }

    /// Like `rolling-60-1`, `frontier` or `in-sample`.
    pub fn window(&self) -> &'a str {
        &self.result.key.window
    }

    /// Like `eRAR[max_assets=5]`.
    pub fn method(&self) -> &'a str {
        &self.result.key.method
    }

    /// Like `10bps`, or a schedule's name.
    pub fn cost(&self) -> &'a str {
        &self.result.key.cost
    }

    /// From 0.
    pub fn repeat(&self) -> u32 {
        self.result.key.repeat
    }

    /// Whether the job, or any of its solves, failed.
    pub fn failed(&self) -> bool {
        self.result.failed()
    }

    /// A numeric column of `summary.parquet`, such as `sharpe`. `None` where it is null, or there
    /// is no such column.
    pub fn metric(&self, column: &str) -> Option<f64> {
        let column = columns::SUMMARY.iter().find(|each| each.name == column)?;
        match (column.get)(&self.result.record.summary) {
            Value::Float(number) => Some(number),
            Value::Integer(count) => Some(count as f64),
            _ => None,
        }
    }

    /// The return after costs in each test period; empty in sample.
    pub fn net_returns(&self) -> Vec<f64> {
        self.result
            .record
            .returns
            .iter()
            .map(|period| period.net)
            .collect()
    }

    /// One for each window or frontier point.
    pub fn solutions(&self) -> Vec<Solution> {
        let solves = self.result.record.solves.iter();
        solves
            .map(|solve| Solution::new(solve.clone(), &self.result.assets))
            .collect()
    }

    /// The adjusted two-sided p-value of `test` against the variant labelled `baseline`, if that
    /// comparison was made.
    pub fn p_adjusted(&self, baseline: &str, test: &str) -> Option<f64> {
        let is_wanted = |row: &&TestRow| {
            row.key == self.result.key && row.baseline == baseline && row.test == test
        };
        self.tests.iter().find(is_wanted)?.p_adjusted
    }
}
