//! Writes small studies, runs them, and reads their tables back.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::sandbox::{Finished, Sandbox};

/// The start of an experiment on the file that [`Sandbox::returns`] writes.
pub const DATASET: &str = "[[datasets]]\nname = \"own\"\npath = \"returns.csv\"\n";

/// One row of a result table.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(pub BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        let parsed = self.text(column).parse();
        parsed.unwrap_or_else(|_| panic!("no {column} in {self:?}"))
    }
}

pub fn rows_of(csv: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    reader.deserialize().map(|row| Row(row.unwrap())).collect()
}

/// One column of the rows of one method.
pub fn numbers(rows: &[Row], method: &str, column: &str) -> Vec<f64> {
    let rows = rows.iter().filter(|row| row.text("method") == method);
    rows.map(|row| row.number(column)).collect()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance;
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{found:?} is not {expected:?}"
    );
}

/// A row for each period.
pub fn random_returns(periods: usize, assets: usize, seed: u64) -> Vec<Vec<f64>> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut row = |_| {
        (0..assets)
            .map(|_| random.random_range(-0.08..0.1))
            .collect()
    };
    (0..periods).map(&mut row).collect()
}

/// A `[[methods]]` table.
pub fn method(name: &str, model: &str, more: &str) -> String {
    format!("[[methods]]\nname = \"{name}\"\nmodel = \"{model}\"\n{more}\n")
}

impl Sandbox {
    /// Writes monthly returns of assets `A`, `B`, ... from 2000-01 on. NaN is an empty cell.
    pub fn returns(&self, rows: &[impl AsRef<[f64]>]) -> &Self {
        let names = ('A'..).take(rows[0].as_ref().len());
        let mut csv = names.fold("date".to_owned(), |line, name| format!("{line},{name}"));
        for (month, row) in rows.iter().enumerate() {
            csv += &format!("\n{}-{:02}", 2000 + month / 12, month % 12 + 1);
            for r in row.as_ref() {
                csv += &format!(",{r}").replace("NaN", "");
            }
        }
        self.write("returns.csv", csv + "\n")
    }

    /// Writes `study.toml`, and runs it into `out`.
    pub fn study(&self, toml: &str) -> Finished {
        self.write("study.toml", toml).rerun("out", &[])
    }

    /// Runs a study on the published data into `out`.
    pub fn published(study: &str) -> Self {
        let data = std::env::var_os("SPARSEFOLIO_DATA").expect("SPARSEFOLIO_DATA is not set");
        let sandbox = Self::new();
        let run = ["run", "study.toml", "--offline", "--csv", "--out", "out"];
        let mut command = sandbox.write("study.toml", study).command(&run);
        Finished::of(command.env("SPARSEFOLIO_DATA", data)).exits(0);
        sandbox
    }

    pub fn rerun(&self, out: &str, flags: &[&str]) -> Finished {
        let args = ["run", "study.toml", "--offline", "--csv", "--out", out];
        self.run(&[&args, flags].concat())
    }

    pub fn table(&self, name: &str) -> Vec<Row> {
        rows_of(&self.read(&format!("out/{name}.csv")))
    }

    /// Every row of every table in `out`, but for the timings.
    pub fn untimed(&self, out: &str) -> Vec<Row> {
        let read = |name| rows_of(&self.read(&format!("{out}/{name}.csv")));
        let tables = ["summary", "returns", "solves", "weights", "tests"];
        let mut rows = tables.map(read).concat();
        rows.iter_mut()
            .for_each(|row| drop(row.0.remove("seconds")));
        rows
    }
}
