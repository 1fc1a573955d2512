//! Parquet files, written out as text for the one table reader. A float's shortest spelling reads
//! back to the same bits.

use std::fmt::Write;
use std::io::Cursor;

use chrono::DateTime;
use polars::prelude::{
    ArrowDataType, Column, DataType, ParquetReader, PolarsError, SerReader, TimeUnit,
};

use super::sheet::{TYPED, push_typed};
use crate::data::error::{DataError, quoted};
use crate::limits;

const DAY: i64 = 86_400;

/// A header and then a line for each row.
pub fn to_text(bytes: &[u8]) -> Result<String, DataError> {
    let mut reader = ParquetReader::new(Cursor::new(bytes));
    let height = reader.num_rows().map_err(damaged)?;
    let schema = reader.schema().map_err(damaged)?;
    let width = schema.len();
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
    let frame = reader.finish().map_err(damaged)?;
    let mut lines = vec![String::new(); frame.height() + 1];
    let mut size = 0;
    for column in frame.columns() {
        push_typed(&mut lines[0], column.name());
        append(column, &mut lines[1..]).map_err(damaged)?;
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
    use ArrowDataType::{Decimal, Extension, FixedSizeList, Float16, LargeList, List, Map, Struct};
    !matches!(
        kind,
        Decimal(..)
            | Extension(_)
            | Float16
            | List(_)
            | LargeList(_)
            | FixedSizeList(..)
            | Map(..)
            | Struct(_)
    )
}

fn append(column: &Column, lines: &mut [String]) -> Result<(), PolarsError> {
    let (per_second, shift) = match column.dtype() {
        DataType::Datetime(unit, zone) => {
            let per_second = match unit {
                TimeUnit::Milliseconds => 1_000,
                TimeUnit::Microseconds => 1_000_000,
                TimeUnit::Nanoseconds => 1_000_000_000,
            };
            (
                per_second,
                zone.as_ref().map_or(0, |zone| hours_ahead(zone.as_str())),
            )
        }
        _ => (1, 0),
    };
    // Writing to a string cannot fail.
    let put =
        |line: &mut String, value: &dyn std::fmt::Display| write!(line, "{value}").unwrap_or(());
    match column.dtype() {
        DataType::Float64 => {
            for (line, value) in lines.iter_mut().zip(column.f64()?.iter()) {
                value.inspect(|x| put(line, &format_args!("{x:?}")));
            }
        }
        DataType::Date | DataType::Datetime(..) => {
            let scale = if *column.dtype() == DataType::Date {
                DAY
            } else {
                1
            };
            let ticks = column.to_physical_repr().cast(&DataType::Int64)?;
            for (line, tick) in lines.iter_mut().zip(ticks.i64()?.iter()) {
                let seconds = tick.map(|tick| tick.div_euclid(per_second) * scale + 3600 * shift);
                let moment = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0));
                moment.inspect(|moment| put(line, &moment.date_naive()));
            }
        }
        _ => {
            let text = column.cast(&DataType::String)?;
            for (line, value) in lines.iter_mut().zip(text.str()?.iter()) {
                push_typed(line, value.unwrap_or(""));
            }
        }
    }
    Ok(())
}

/// Parquet keeps times in UTC. This shift puts both a region's midnight and its close of trading
/// on the local day, which is all that a date needs.
fn hours_ahead(zone: &str) -> i64 {
    match zone.split('/').next().unwrap_or("") {
        "Europe" | "Africa" | "CET" | "EET" | "GB" => 4,
        "Asia" | "Japan" | "Singapore" | "Hongkong" | "Indian" => 9,
        "Australia" | "Pacific" | "NZ" => 13,
        "America" | "US" | "Canada" | "Brazil" => -2,
        // The zone database writes UTC+9 as Etc/GMT-9.
        "Etc" => zone
            .strip_prefix("Etc/GMT")
            .and_then(|h| h.parse::<i8>().ok())
            .map_or(0, |h| -i64::from(h)),
        offset => offset
            .get(..3)
            .and_then(|h| h.parse::<i64>().ok())
            .map_or(0, |h| h + 1),
    }
}

fn damaged(cause: PolarsError) -> DataError {
    DataError::content(
        format!("the Parquet file cannot be read: {cause}"),
        "it may be cut short; export or download it again",
    )
}
