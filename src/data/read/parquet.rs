//! Parquet files, written out as text for the one table reader. A float's shortest spelling reads
//! back to the same bits.

use std::fmt::Write;

use chrono::NaiveDate;
use polars::prelude::{ArrowDataType, DataType, PolarsResult, Series};

use super::sheet::{TYPED, push_typed};
use crate::data::error::{DataError, quoted};
use crate::data::parquet_file::{ParquetFile, is_dated};
use crate::limits;

/// A header and then a line for each row.
pub fn to_text(bytes: &[u8]) -> Result<String, DataError> {
    let file = ParquetFile::open(bytes).map_err(damaged)?;
    let (schema, height, width) = (&file.schema, file.rows, file.schema.len());
    if let Some(field) = schema.iter_values().find(|field| !is_plain(&field.dtype)) {
        return Err(DataError::content(
            format!(
                "column {} is not of floats, integers, strings, dates or timestamps",
                quoted(&field.name)
            ),
            "convert it first; in pandas use astype(float) for decimals and to_timestamp() for periods",
        ));
    }
    if height > limits::MAX_DATA_LINES {
        return Err(DataError::over_limit("rows", limits::MAX_DATA_LINES));
    }
    if height.saturating_mul(width) > limits::MAX_DATA_CELLS {
        return Err(DataError::over_limit("values", limits::MAX_DATA_CELLS));
    }
    let mut lines = vec![String::new(); height + 1];
    let mut size = 0;
    for field in schema.iter_values() {
        push_typed(&mut lines[0], &field.name);
        let series = file.series(field).map_err(damaged)?;
        append(&series, is_dated(field), &mut lines[1..]).map_err(|e| damaged(e.to_string()))?;
        size = 0;
        for line in &mut lines {
            line.push(char::from(TYPED));
            size += line.len() + 1;
        }
        if size as u64 > 2 * limits::MAX_DATA_BYTES {
            return Err(DataError::too_large());
        }
    }
    let mut text = String::with_capacity(size);
    for line in lines {
        text.push_str(&line);
        text.push('\n');
    }
    Ok(text)
}

fn is_plain(kind: &ArrowDataType) -> bool {
    use ArrowDataType::*;
    !matches!(
        kind,
        Decimal(..)
            | Duration(_)
            | Extension(_)
            | Float16
            | List(_)
            | LargeList(_)
            | FixedSizeList(..)
            | Map(..)
            | Struct(_)
    )
}

fn append(series: &Series, dated: bool, lines: &mut [String]) -> PolarsResult<()> {
    // Writing to a string cannot fail.
    match series.dtype() {
        DataType::Float64 => {
            for (line, value) in lines.iter_mut().zip(series.f64()?.iter()) {
                value.map(|x| write!(line, "{x:?}"));
            }
        }
        DataType::Int32 if dated => {
            for (line, day) in lines.iter_mut().zip(series.i32()?.iter()) {
                (day.and_then(NaiveDate::from_epoch_days)).map(|date| write!(line, "{date}"));
            }
        }
        _ => {
            let text = series.cast(&DataType::String)?;
            for (line, value) in lines.iter_mut().zip(text.str()?.iter()) {
                push_typed(line, value.unwrap_or(""));
            }
        }
    }
    Ok(())
}

fn damaged(cause: String) -> DataError {
    DataError::content(
        format!("the Parquet file cannot be read: {cause}"),
        "it may be damaged or cut short; export or download it again",
    )
}
