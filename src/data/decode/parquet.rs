//! Parquet files, written out as text for the one table reader. A float's shortest spelling reads
//! back to the same bits. A column that cannot be read is marked, and matters only if it is used.

use std::collections::HashSet;
use std::fmt::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use chrono::{Months, NaiveDate, NaiveTime};
use polars::prelude::{ArrowDataType, ArrowField, DataType, PolarsResult, Series, polars_bail};
use rayon::prelude::*;

use super::footer::Footer;
use super::parquet_file::{ParquetFile, moment};
use super::sheet::{TYPED, UNREADABLE, push_typed};
use super::zone::Zone;
use crate::data::error::DataError;
use crate::limits;

/// The heading of the years that pandas kept in its index.
const YEARS: &str = "year";

/// The columns that one thread decodes at a time.
const STRIP: usize = 32;

/// A whole file, or one of the files that hold a table's rows between them.
pub struct Partition<'a> {
    pub bytes: &'a [u8],
    /// For messages, where there are several.
    pub origin: Option<&'a str>,
    /// The columns that its path gives, each with one value for all its rows.
    pub keys: Vec<(String, String)>,
}

/// A header and then a line for each row. With `in_utc`, timestamps are left for `time_zone`.
pub fn to_text(parts: &[Partition], in_utc: bool) -> Result<String, DataError> {
    let (mut files, mut names, mut seen, mut height) =
        (Vec::new(), Vec::new(), HashSet::new(), 0_usize);
    for part in parts {
        let file = ParquetFile::open(part.bytes).map_err(|cause| damaged(&cause, part))?;
        let footer = Footer::of(&file);
        height = height.saturating_add(file.rows);
        if height > limits::MAX_DATA_LINES {
            return Err(DataError::over_limit("rows", limits::MAX_DATA_LINES));
        }
        let has_dates = file.schema.iter_values().any(is_dated);
        let years = footer
            .years(file.rows)
            .filter(|years| !has_dates && !years.is_empty());
        let keys = part.keys.iter().map(|(key, _)| key.clone());
        let own = file.schema.iter_names().map(ToString::to_string);
        let all = years
            .iter()
            .map(|_| YEARS.to_owned())
            .chain(own)
            .chain(keys);
        names.extend(all.filter(|name| seen.insert(name.clone())));
        files.push((file, footer, years));
    }
    if height.saturating_mul(names.len()) > limits::MAX_DATA_CELLS {
        return Err(DataError::over_limit("values", limits::MAX_DATA_CELLS));
    }
    let mut text = String::new();
    for name in &names {
        push_typed(&mut text, name);
        text.push(char::from(TYPED));
    }
    text.push('\n');
    for ((file, footer, years), part) in files.iter().zip(parts) {
        let size = AtomicUsize::new(text.len());
        let spell = |names: &[String]| {
            let (mut lines, mut faults) = (vec![String::new(); file.rows], Vec::new());
            let mut counted = 0;
            for name in names {
                let key = part.keys.iter().find(|(key, _)| key == name);
                match (file.schema.get(name), key, years) {
                    (Some(field), ..) => {
                        faults.extend(append(file, field, footer, in_utc, &mut lines).err())
                    }
                    (_, Some((_, value)), _) => fill(&mut lines, value),
                    (.., Some(years)) if name == YEARS => write(&mut lines, years.iter().map(Some)),
                    _ => {}
                }
                lines
                    .iter_mut()
                    .for_each(|line| line.push(char::from(TYPED)));
                let added = lines.iter().map(String::len).sum::<usize>() - counted;
                counted += added;
                if (size.fetch_add(added, Ordering::Relaxed) + added) as u64
                    > 2 * limits::MAX_DATA_BYTES
                {
                    return Err(DataError::too_large());
                }
            }
            Ok((lines, faults))
        };
        let strips: Vec<_> = names
            .par_chunks(STRIP)
            .map(spell)
            .collect::<Result<_, _>>()?;
        let faults = Vec::from_iter(strips.iter().flat_map(|(_, faults)| faults));
        if let Some(fault) = faults
            .first()
            .filter(|_| faults.len() + 1 >= file.schema.len())
        {
            return Err(damaged(fault, part));
        }
        for row in 0..file.rows {
            text.extend(strips.iter().map(|(lines, _)| lines[row].as_str()));
            text.push('\n');
        }
    }
    Ok(text)
}

fn is_dated(field: &ArrowField) -> bool {
    use ArrowDataType::{Date32, Date64, Timestamp};
    matches!(field.dtype, Date32 | Date64 | Timestamp(..))
}

fn fill(lines: &mut [String], cell: &str) {
    lines.iter_mut().for_each(|line| push_typed(line, cell));
}

fn write<T: std::fmt::Display>(lines: &mut [String], cells: impl Iterator<Item = Option<T>>) {
    for (line, cell) in lines.iter_mut().zip(cells) {
        // Writing to a string cannot fail.
        cell.map(|cell| write!(line, "{cell}"));
    }
}

fn append(
    file: &ParquetFile,
    field: &ArrowField,
    footer: &Footer,
    in_utc: bool,
    lines: &mut [String],
) -> Result<(), String> {
    use ArrowDataType::*;
    let kind = match &field.dtype {
        Extension(kind) => &kind.inner,
        kind => kind,
    };
    let mark = match kind {
        List(_) | LargeList(_) | FixedSizeList(..) | Map(..) | Struct(_) => "(nested)",
        FixedSizeBinary(_) => "(bytes)",
        Duration(_) | Interval(_) => "(duration)",
        _ => {
            let zone = footer.zone(&field.name);
            let written = file.series(field).and_then(|series| {
                append_series(&series, field, zone, in_utc, lines)
                    .map_err(|error| error.to_string())
            });
            return written.inspect_err(|_| fill(lines, UNREADABLE));
        }
    };
    fill(lines, mark);
    Ok(())
}

/// It fails, if at all, before it has written anything.
fn append_series(
    series: &Series,
    field: &ArrowField,
    noted_zone: Option<&str>,
    in_utc: bool,
    lines: &mut [String],
) -> PolarsResult<()> {
    use ArrowDataType::{Date32, Date64, Extension, Timestamp};
    match (&field.dtype, series.dtype()) {
        (_, DataType::Null) => {}
        (Date32, _) => write(
            lines,
            series
                .i32()?
                .iter()
                .map(|day| NaiveDate::from_epoch_days(day?)),
        ),
        (Date64, _) => {
            let day = |tick: i64| {
                NaiveDate::from_epoch_days(tick.div_euclid(86_400_000).try_into().ok()?)
            };
            write(lines, series.i64()?.iter().map(|tick| day(tick?)));
        }
        (Timestamp(unit, zone), _) => {
            let is_telling = |zone: &&str| !["", "UTC", "utc", "+00:00"].contains(zone);
            let name = zone
                .as_deref()
                .filter(is_telling)
                .or(noted_zone.filter(is_telling));
            let zone = match name.filter(|_| !in_utc).map(Zone::parse) {
                Some(None) => {
                    polars_bail!(ComputeError: "the time zone {:?} is unknown; set `time_zone`", name.unwrap_or(""))
                }
                zone => zone.flatten(),
            };
            let spell = |tick| {
                let moment = moment(tick, *unit)?;
                Some(match zone {
                    Some(zone) => zone.day(moment).to_string(),
                    None if !in_utc && moment.time() == NaiveTime::MIN => {
                        moment.date_naive().to_string()
                    }
                    None => moment.to_rfc3339(),
                })
            };
            write(lines, series.i64()?.iter().map(|tick| spell(tick?)));
        }
        (Extension(kind), _) if kind.name == "pandas.period" => {
            let about: serde_json::Value =
                serde_json::from_str(kind.metadata.as_deref().unwrap_or("")).unwrap_or_default();
            let frequency = about["freq"].as_str().unwrap_or("");
            if period_end(0, frequency).is_none() {
                fill(lines, "(periods; use to_timestamp)");
                return Ok(());
            }
            write(
                lines,
                series
                    .i64()?
                    .iter()
                    .map(|count| period_end(count?, frequency)),
            );
        }
        (_, DataType::Float64) => {
            for (line, value) in lines.iter_mut().zip(series.f64()?.iter()) {
                value.map(|x| write!(line, "{x:?}"));
            }
        }
        _ => {
            let Ok(text) = series.cast(&DataType::String) else {
                fill(lines, "(bytes)");
                return Ok(());
            };
            for (line, value) in lines.iter_mut().zip(text.str()?.iter()) {
                push_typed(line, value.unwrap_or(""));
            }
        }
    }
    Ok(())
}

/// pandas counts its periods from the one that holds 1970-01-01.
fn period_end(count: i64, frequency: &str) -> Option<NaiveDate> {
    let months: i64 = match frequency {
        "D" => return NaiveDate::from_epoch_days(count.try_into().ok()?),
        "M" => 1,
        "Q-DEC" => 3,
        "Y-DEC" | "A-DEC" => 12,
        _ => return None,
    };
    let since_year_zero = count
        .checked_add(1)?
        .checked_mul(months)?
        .checked_add(12 * 1970)?;
    let start = NaiveDate::from_ymd_opt(0, 1, 1)?;
    start
        .checked_add_months(Months::new(since_year_zero.try_into().ok()?))?
        .pred_opt()
}

fn damaged(cause: &str, part: &Partition) -> DataError {
    let mut error = DataError::content(
        format!("the Parquet file cannot be read: {cause}"),
        "it may be damaged or cut short; export or download it again",
    );
    error.position.file = part.origin.map(Into::into);
    error
}
