//! Data that a program holds, for experiments to name.

use std::sync::Arc;

use super::Error;
use crate::data::{self, DatasetSpec};
use crate::key::Keys;

/// Numbers in memory. [`Engine::with_table`](crate::Engine::with_table) gives them a name, and they
/// then meet a dataset's keys and checks as a file does.
#[derive(Clone, Debug)]
pub struct Table(pub(super) Arc<data::InMemory>);

impl Table {
    /// `values` holds each column in turn, with NaN for a gap. `dates` has one for each row, spelt as
    /// in a file; undated rows come oldest first.
    ///
    /// # Errors
    /// If the lengths do not fit each other.
    ///
    /// ```
    /// use sparsefolio::{Engine, Table};
    ///
    /// let dates = ["2024-01", "2024-02", "2024-03"].map(String::from).into();
    /// let table = Table::of_series(vec!["fund".into()], vec![64.0, 80.0, 60.0], Some(dates))?;
    /// let engine = Engine::new().with_table("mine", table)?;
    /// let data = engine.dataset("name = 'mine'\n values = 'prices'")?;
    /// assert_eq!(data.returns("fund"), Some(&[0.25, -0.25][..]));
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn of_series(
        names: Vec<String>,
        values: Vec<f64>,
        dates: Option<Vec<String>>,
    ) -> Result<Self, Error> {
        let rows = (dates.as_ref()).map_or(values.len() / names.len().max(1), Vec::len);
        Self::new(
            rows,
            data::InMemory {
                names,
                values,
                dates,
                ..Default::default()
            },
        )
    }

    /// A mean for each name, and their covariance row after row. Like a published set of moments, it
    /// serves in-sample studies alone. It must be symmetric and positive semidefinite to be loaded.
    ///
    /// # Errors
    /// If the lengths do not fit each other.
    ///
    /// ```
    /// use sparsefolio::{Engine, Table};
    ///
    /// let names = vec!["calm".into(), "wild".into()];
    /// let table = Table::of_moments(names, vec![0.01, 0.02], vec![1.0, 0.0, 0.0, 4.0])?;
    /// let engine = Engine::new().with_table("mine", table)?;
    /// let best = engine.solve(&engine.dataset("name = 'mine'")?, "model = 'min-variance'")?;
    /// assert!((best.weights()[0].1 - 0.8).abs() < 1e-9);
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn of_moments(
        names: Vec<String>,
        mean: Vec<f64>,
        covariance: Vec<f64>,
    ) -> Result<Self, Error> {
        if mean.len() != names.len() {
            let (means, names) = (mean.len(), names.len());
            return Err(Error::new(format_args!(
                "there are {means} means for {names} names; give one for each"
            )));
        }
        Self::new(
            names.len(),
            data::InMemory {
                names,
                values: covariance,
                mean: Some(mean),
                ..Default::default()
            },
        )
    }

    /// The content of a file in any form that data may have: text, a workbook or Parquet.
    ///
    /// ```
    /// use sparsefolio::{Engine, Table};
    ///
    /// let text = "date,ticker,ret\n2024-01,A,0.01\n2024-01,B,0.02\n2024-02,A,0.03\n2024-02,B,0\n";
    /// let engine = Engine::new().with_table("mine", Table::of_file(text.into()))?;
    /// assert_eq!(engine.dataset("name = 'mine'")?.returns("A"), Some(&[0.01, 0.03][..]));
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn of_file(content: Vec<u8>) -> Self {
        Self(Arc::new(data::InMemory {
            file: Some(content),
            ..Default::default()
        }))
    }

    /// A polars `DataFrame`, wide or long, which is read as a Parquet file of it would be. Dates may
    /// be text, or typed if the program turns on polars' features for them.
    ///
    /// ```
    /// use sparsefolio::polars::df;
    /// use sparsefolio::{Engine, Table};
    ///
    /// let frame = df!(
    ///     "date" => ["2024-01", "2024-01", "2024-02", "2024-02"],
    ///     "ticker" => ["A", "B", "A", "B"],
    ///     "ret" => [0.01, 0.02, 0.03, 0.0],
    /// )?;
    /// let engine = Engine::new().with_table("mine", Table::of_frame(frame))?;
    /// assert_eq!(engine.dataset("name = 'mine'")?.returns("A"), Some(&[0.01, 0.03][..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn of_frame(frame: polars::prelude::DataFrame) -> Self {
        Self(Arc::new(data::InMemory {
            frame: Some(frame),
            ..Default::default()
        }))
    }

    /// Marks these series as a selection from a larger universe, such as one fold's. A key may then
    /// name an asset that they lack, with a warning. `initial` may also hold the assets in `held`,
    /// which are sold if they are not among the series.
    #[must_use]
    pub fn selected(mut self, held: Vec<String>) -> Self {
        let table = Arc::make_mut(&mut self.0);
        table.departed = table.mean.is_none().then_some(held);
        self
    }

    /// The keys that a `[[datasets]]` table takes.
    pub fn keys() -> Vec<&'static str> {
        DatasetSpec::keys().iter().map(|key| key.name).collect()
    }

    fn new(rows: usize, table: data::InMemory) -> Result<Self, Error> {
        let (columns, count) = (table.names.len(), table.values.len());
        if rows.checked_mul(columns) != Some(count) {
            return Err(Error::new(format_args!(
                "{count} numbers do not make {columns} columns of {rows} rows; mark a gap with NaN"
            )));
        }
        Ok(Self(Arc::new(table)))
    }
}
