//! What pandas notes in a Parquet file's footer, and in no column.

use serde_json::Value;

use super::parquet_file::ParquetFile;

/// Null in a file that pandas did not write.
pub struct Footer(Value);

impl Footer {
    pub fn of(file: &ParquetFile) -> Self {
        let parsed = file
            .note("pandas")
            .and_then(|text| serde_json::from_str(text).ok());
        Self(parsed.unwrap_or_default())
    }

    /// fastparquet keeps a timestamp's zone only here.
    pub fn zone(&self, column: &str) -> Option<&str> {
        let mut columns = self.0["columns"].as_array()?.iter();
        let about =
            columns.find(|about| about["field_name"] == column || about["name"] == column)?;
        about["metadata"]["timezone"].as_str()
    }

    /// The years of a `RangeIndex`, which is stored as its first value and its step.
    pub fn years(&self, rows: usize) -> Option<Vec<i64>> {
        let index = self.0["index_columns"].get(0)?;
        let (start, step) = (index["start"].as_i64()?, index["step"].as_i64()?);
        let year = |row: usize| {
            let year = step.checked_mul(row as i64)?.checked_add(start)?;
            (1700..=2100).contains(&year).then_some(year)
        };
        (0..rows).map(year).collect()
    }
}
