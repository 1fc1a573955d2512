//! The tables, as batches of columns in which a repeated value is one run.

use std::io;

use super::columns::{ABOUT, About, Column, KEY, RETURNS, SOLVES, STEP, SUMMARY, TESTS, TRACES};
use super::value::{Field, Kind, Value};
use super::{JobResult, Manifest, TestRow};

/// A batch ends with the job that brings it to this many rows, which bounds the writer's memory.
const BATCH_ROWS: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableKind {
    Summary,
    Returns,
    Solves,
    Weights,
    Tests,
    Traces,
}

/// One column of a batch: each value with the number of rows that it fills.
pub struct Runs<'a> {
    pub name: &'static str,
    pub kind: Kind,
    pub runs: Vec<(Value<'a>, usize)>,
}

/// Consecutive rows of a table.
pub struct Batch<'a> {
    pub rows: usize,
    pub columns: Vec<Runs<'a>>,
}

impl<'a> Batch<'a> {
    /// Adds `columns`, with each of `rows` repeated as often as it says.
    fn add<R>(&mut self, columns: &[Column<R>], rows: &[(&'a R, usize)]) {
        self.rows = rows.iter().map(|(_, count)| count).sum();
        self.columns.extend(columns.iter().map(|column| {
            let filled = rows.iter().filter(|(_, count)| *count > 0);
            Runs {
                name: column.name,
                kind: column.kind,
                runs: filled.map(|&(row, n)| ((column.get)(row), n)).collect(),
            }
        }));
    }

    fn add_each<R>(&mut self, columns: &[Column<R>], rows: impl Iterator<Item = &'a R>)
    where
        R: 'a,
    {
        self.add(columns, &rows.map(|row| (row, 1)).collect::<Vec<_>>());
    }

    fn add_weights(&mut self, jobs: &'a [JobResult]) {
        let solves = jobs.iter().flat_map(|job| &job.record.solves);
        let steps: Vec<_> = solves.map(|solve| (solve, solve.weights.len())).collect();
        self.add(STEP, &steps);
        let mut assets = Vec::with_capacity(self.rows);
        let mut weights = Vec::with_capacity(self.rows);
        for job in jobs {
            for held in job.record.solves.iter().flat_map(|solve| &solve.weights) {
                assets.push((Value::Text(job.asset(held)), 1));
                weights.push((held.weight.value(), 1));
            }
        }
        for (name, kind, runs) in [
            ("asset", Kind::Text, assets),
            ("weight", Kind::Float, weights),
        ] {
            self.columns.push(Runs { name, kind, runs });
        }
    }

    fn add_traces(&mut self, jobs: &'a [JobResult]) {
        let solves = jobs.iter().flat_map(|job| &job.record.solves);
        let steps = solves.clone().map(|solve| (solve, solve.trace.len()));
        self.add(STEP, &steps.collect::<Vec<_>>());
        self.add_each(TRACES, solves.flat_map(|solve| &solve.trace));
        let of_job = |job: &JobResult| {
            let rows = TableKind::Traces.rows_of(job);
            (rows > 0).then(|| (Value::Flag(job.variant.is_plugin()), rows))
        };
        self.columns.push(Runs {
            name: "self_reported",
            kind: Kind::Flag,
            runs: jobs.iter().filter_map(of_job).collect(),
        });
    }
}

/// The rows of one table.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub table: TableKind,
    pub jobs: &'a [JobResult],
    pub tests: &'a [TestRow],
}

impl TableKind {
    /// Those that every run writes.
    pub const ALWAYS: [Self; 5] = [
        Self::Summary,
        Self::Returns,
        Self::Solves,
        Self::Weights,
        Self::Tests,
    ];

    /// Those of one run.
    pub fn of(manifest: &Manifest) -> impl Iterator<Item = Self> + use<> {
        let is_traced = manifest.experiment["trace"] == true;
        (Self::ALWAYS.into_iter()).chain(is_traced.then_some(Self::Traces))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Summary => "summary",
            Self::Returns => "returns",
            Self::Solves => "solves",
            Self::Weights => "weights",
            Self::Tests => "tests",
            Self::Traces => "traces",
        }
    }

    pub fn file(self, extension: &str) -> String {
        format!("{}.{extension}", self.name())
    }

    /// The name and type of each column.
    pub fn schema(self) -> Vec<(&'static str, Kind)> {
        let empty = self.batch(&[], &[], &[]);
        empty.columns.iter().map(|c| (c.name, c.kind)).collect()
    }

    fn rows_of(self, job: &JobResult) -> usize {
        match self {
            Self::Summary => 1,
            Self::Returns => job.record.returns.len(),
            Self::Solves => job.record.solves.len(),
            Self::Weights => job.record.solves.iter().map(|s| s.weights.len()).sum(),
            Self::Tests => 0,
            Self::Traces => job.record.solves.iter().map(|s| s.trace.len()).sum(),
        }
    }

    fn batch<'a>(
        self,
        jobs: &'a [JobResult],
        about: &'a [About],
        tests: &'a [TestRow],
    ) -> Batch<'a> {
        let of_jobs = jobs.iter().map(|job| (&job.key, self.rows_of(job)));
        let of_tests = tests.iter().map(|test| (&test.key, 1));
        let mut batch = Batch {
            rows: 0,
            columns: Vec::new(),
        };
        batch.add(KEY, &of_jobs.chain(of_tests).collect::<Vec<_>>());
        let records = jobs.iter().map(|job| &job.record);
        match self {
            Self::Summary => {
                batch.add_each(ABOUT, about.iter());
                batch.add_each(SUMMARY, records.map(|record| &record.summary));
            }
            Self::Returns => batch.add_each(RETURNS, records.flat_map(|record| &record.returns)),
            Self::Solves => batch.add_each(SOLVES, records.flat_map(|record| &record.solves)),
            Self::Weights => batch.add_weights(jobs),
            Self::Tests => batch.add_each(TESTS, tests.iter()),
            Self::Traces => batch.add_traces(jobs),
        }
        batch
    }
}

impl Rows<'_> {
    /// Hands `write` every row, in order, in batches that are never empty.
    pub fn for_each_batch(self, write: &mut dyn FnMut(&Batch) -> io::Result<()>) -> io::Result<()> {
        let Self { table, jobs, tests } = self;
        if table == TableKind::Tests {
            let mut batches = tests.chunks(BATCH_ROWS);
            return batches.try_for_each(|tests| write(&table.batch(&[], &[], tests)));
        }
        let (mut start, mut rows) = (0, 0);
        for (index, job) in jobs.iter().enumerate() {
            rows += table.rows_of(job);
            if rows >= BATCH_ROWS || (rows > 0 && index + 1 == jobs.len()) {
                let jobs = &jobs[start..=index];
                let about = match table {
                    TableKind::Summary => jobs.iter().map(About::of).collect(),
                    _ => Vec::new(),
                };
                write(&table.batch(jobs, &about, &[]))?;
                (start, rows) = (index + 1, 0);
            }
        }
        Ok(())
    }
}
