//! Reads a Parquet table row by row.

use polars::prelude::{DataType, Series};

use super::Day;
use super::columns::Column;
use super::table::TableKind;
use super::value::{Kind, Value};
use crate::data::parquet_file::ParquetFile;

/// The columns of a table in the order and types of its schema; none for one that is absent.
pub struct Frame {
    pub rows: usize,
    /// The columns of the schema that the file lacks.
    pub absent: Vec<&'static str>,
    columns: Vec<Option<Series>>,
}

/// Yields the cells of a [`Frame`] left to right, then top to bottom.
pub struct Cursor<'a> {
    columns: Vec<Box<dyn Iterator<Item = Value<'a>> + 'a>>,
    absent: &'a [&'static str],
    next: usize,
}

impl Frame {
    pub fn decode(bytes: &[u8], table: TableKind) -> Result<Self, String> {
        let file = ParquetFile::open(bytes)?;
        let (mut columns, mut absent) = (Vec::new(), Vec::new());
        for (name, kind) in table.schema() {
            let Some(field) = file.schema.get(name) else {
                columns.push(None);
                absent.push(name);
                continue;
            };
            let wanted = match kind {
                Kind::Text => DataType::String,
                Kind::Integer => DataType::Int64,
                Kind::Float => DataType::Float64,
                Kind::Date => DataType::Int32,
                Kind::Flag => DataType::Boolean,
            };
            let series = file.series(field)?.strict_cast(&wanted);
            columns.push(Some(series.map_err(|error| error.to_string())?));
        }
        let rows = file.rows;
        Ok(Self {
            rows,
            absent,
            columns,
        })
    }

    pub fn cursor(&self) -> Cursor<'_> {
        let nulls = || Box::new(std::iter::empty()) as Box<_>;
        let columns = self.columns.iter().map(Option::as_ref);
        Cursor {
            columns: (columns.map(|c| c.and_then(cells).unwrap_or_else(nulls))).collect(),
            absent: &self.absent,
            next: 0,
        }
    }
}

fn cells(series: &Series) -> Option<Box<dyn Iterator<Item = Value<'_>> + '_>> {
    use Value::{Date, Flag, Float, Integer, Null, Text};
    Some(match series.dtype() {
        DataType::String => Box::new(series.str().ok()?.iter().map(|v| v.map_or(Null, Text))),
        DataType::Int64 => Box::new(series.i64().ok()?.iter().map(|v| v.map_or(Null, Integer))),
        DataType::Boolean => Box::new(series.bool().ok()?.iter().map(|v| v.map_or(Null, Flag))),
        DataType::Float64 => {
            let numbers = series.f64().ok()?.iter();
            Box::new(numbers.map(|v| v.filter(|x| x.is_finite()).map_or(Null, Float)))
        }
        _ => {
            let days = series.i32().ok()?.iter();
            Box::new(days.map(|v| v.map(Day).map_or(Null, Date)))
        }
    })
}

impl<'a> Cursor<'a> {
    pub fn cell(&mut self) -> Value<'a> {
        let cell = self.columns[self.next].next().unwrap_or(Value::Null);
        self.next += 1;
        if self.next == self.columns.len() {
            self.next = 0;
        }
        cell
    }

    /// Reads the next cells into the fields of `row`.
    pub fn fill<R>(&mut self, columns: &[Column<R>], mut row: R) -> Result<R, String> {
        for column in columns {
            if !column.optional && self.absent.contains(&column.name) {
                return Err(format!("it has no column `{}`", column.name));
            }
            let cell = self.cell();
            (column.set)(&mut row, cell)
                .ok_or_else(|| format!("`{}` is missing, or cannot be {cell}", column.name))?;
        }
        Ok(row)
    }
}
