//! The result tables as polars `DataFrame`s.

use polars::prelude::{AnyValue, Column, DataFrame, DataType, PolarsResult, Series, polars_bail};

use super::Results;
use super::table::{Rows, TableKind};
use super::value::{Kind, Value};

impl Results {
    /// The table of this name, with the rows and columns of its Parquet file. Dates are text.
    pub fn frame(&self, name: &str) -> PolarsResult<DataFrame> {
        let tables = || TableKind::of(&self.manifest);
        let Some(table) = tables().find(|table| table.name() == name) else {
            let names = Vec::from_iter(tables().map(TableKind::name)).join(", ");
            polars_bail!(ComputeError: "there is no table called {name:?}; choose from {names}");
        };
        let empty = |(name, kind): (&str, Kind)| Series::new_empty(name.into(), &data_type(kind));
        let mut columns = Vec::from_iter(table.schema().into_iter().map(empty));
        let rows = Rows {
            table,
            jobs: &self.jobs,
            tests: &self.tests,
        };
        rows.for_each_batch(&mut |batch| {
            for (column, part) in columns.iter_mut().zip(&batch.columns) {
                let runs = part.runs.iter();
                let cells =
                    runs.flat_map(|&(value, count)| std::iter::repeat_n(cell(value), count));
                let (name, cells) = (part.name.into(), Vec::from_iter(cells));
                let more = Series::from_any_values_and_dtype(name, &cells, column.dtype(), true);
                more.and_then(|more| column.append(&more).map(drop))
                    .map_err(std::io::Error::other)?;
            }
            Ok(())
        })?;
        DataFrame::new(
            columns[0].len(),
            columns.into_iter().map(Column::from).collect(),
        )
    }
}

/// polars' own type for dates would add much to the build.
fn data_type(kind: Kind) -> DataType {
    match kind {
        Kind::Text | Kind::Date => DataType::String,
        Kind::Integer => DataType::Int64,
        Kind::Float => DataType::Float64,
        Kind::Flag => DataType::Boolean,
    }
}

fn cell(value: Value) -> AnyValue {
    match value {
        Value::Null => AnyValue::Null,
        Value::Text(text) => AnyValue::String(text),
        Value::Integer(number) => AnyValue::Int64(number),
        Value::Float(number) => AnyValue::Float64(number),
        Value::Date(day) => AnyValue::StringOwned(day.to_string().into()),
        Value::Flag(flag) => AnyValue::Boolean(flag),
    }
}
