//! Parquet files as typed columns. A column that cannot be read is marked, and matters only if it is
//! used.

use std::collections::HashSet;

use chrono::{Months, NaiveDate, NaiveTime};
use polars::prelude::{
    ArrowDataType, ArrowField, ArrowTimeUnit, ChunkedArray, CompatLevel, DataFrame, DataType,
    PolarsNumericType, PolarsResult, Series, polars_bail,
};
use rayon::prelude::*;

use super::body::Distinct;
use super::footer::Footer;
use super::frame::{Column, Frame};
use super::parquet_file::{ParquetFile, moment};
use super::sheet::UNREADABLE;
use super::zone::Zone;
use crate::data::error::DataError;
use crate::limits;

/// The heading of the years that pandas kept in its index.
const YEARS: &str = "year";

/// A whole file, or one of the files that hold a table's rows between them.
pub struct Partition<'a> {
    pub bytes: &'a [u8],
    /// For messages, where there are several.
    pub origin: Option<&'a str>,
    /// The columns that its path gives, each with one value for all its rows.
    pub keys: Vec<(String, String)>,
}

/// A partition whose footer has been read.
struct Opened<'a> {
    part: &'a Partition<'a>,
    file: ParquetFile<'a>,
    footer: Footer,
    years: Option<Vec<i64>>,
}

/// With `in_utc`, timestamps are left for the key `time_zone`.
pub fn to_frame(parts: &[Partition], in_utc: bool) -> Result<Frame, DataError> {
    let files: Vec<Opened> = parts.iter().map(Opened::new).collect::<Result<_, _>>()?;
    let rows = (files.iter()).fold(0, |rows, part| part.file.rows.saturating_add(rows));
    let mut seen = HashSet::new();
    let names = files.iter().flat_map(Opened::names);
    let names = Vec::from_iter(names.filter(|name| seen.insert(name.clone())));
    if rows > limits::MAX_DATA_LINES {
        return Err(DataError::over_limit("rows", limits::MAX_DATA_LINES));
    }
    if rows.saturating_mul(names.len()) > limits::MAX_DATA_CELLS {
        return Err(DataError::over_limit("values", limits::MAX_DATA_CELLS));
    }
    let mut pieces = Vec::from_iter(names.iter().map(|_| Vec::new()));
    for opened in &files {
        let decode = |name: &String| opened.column(name, in_utc);
        let columns: Vec<_> = names.par_iter().map(decode).collect();
        let faults = Vec::from_iter(columns.iter().filter_map(|column| column.as_ref().err()));
        if !faults.is_empty() && faults.len() + 1 >= opened.file.schema.len() {
            return Err(damaged(faults[0], opened.part));
        }
        for (pieces, column) in pieces.iter_mut().zip(columns) {
            pieces.push(column.unwrap_or_else(|_| Column::constant(UNREADABLE, opened.file.rows)));
        }
    }
    let columns = pieces.into_par_iter().map(Column::stacked).collect();
    Ok(Frame {
        names,
        columns,
        rows,
    })
}

impl<'a> Opened<'a> {
    fn new(part: &'a Partition<'a>) -> Result<Self, DataError> {
        use ArrowDataType::{Date32, Date64, Timestamp};
        let file = ParquetFile::open(part.bytes).map_err(|cause| damaged(&cause, part))?;
        let footer = Footer::of(&file);
        let is_dated = |field: &ArrowField| matches!(field.dtype, Date32 | Date64 | Timestamp(..));
        let has_dates = file.schema.iter_values().any(is_dated);
        let years = footer.years(file.rows.min(limits::MAX_DATA_LINES));
        Ok(Self {
            years: years.filter(|years| !has_dates && !years.is_empty()),
            part,
            file,
            footer,
        })
    }

    fn names(&self) -> impl Iterator<Item = String> {
        let years = self.years.iter().map(|_| YEARS.to_owned());
        let own = self.file.schema.iter_names().map(ToString::to_string);
        (years.chain(own)).chain(self.part.keys.iter().map(|(key, _)| key.clone()))
    }

    /// Empty if only other partitions have it.
    fn column(&self, name: &str, in_utc: bool) -> Result<Column, String> {
        use ArrowDataType::*;
        let constant = |text| Ok(Column::constant(text, self.file.rows));
        let key = self.part.keys.iter().find(|(key, _)| key == name);
        let field = match (self.file.schema.get(name), key, &self.years) {
            (Some(field), ..) => field,
            (_, Some((_, value)), _) => return constant(value),
            (.., Some(years)) if name == YEARS => {
                let years = Distinct::from_iter(years);
                return Ok(Column::labels(years.map(ToString::to_string)));
            }
            _ => return constant(""),
        };
        let kind = match &field.dtype {
            Extension(kind) => &kind.inner,
            kind => kind,
        };
        match kind {
            List(_) | LargeList(_) | FixedSizeList(..) | Map(..) | Struct(_) => {
                constant("(nested)")
            }
            FixedSizeBinary(_) => constant("(bytes)"),
            Duration(_) | Interval(_) => constant("(duration)"),
            _ => {
                let series = self.file.series(field)?;
                let column = to_column(&series, &field.dtype, self.footer.zone(name), in_utc);
                column.map_err(|error| error.to_string())
            }
        }
    }
}

/// The columns of a program's own table, as a Parquet file would hold them.
pub fn of_data_frame(table: &DataFrame, in_utc: bool) -> Frame {
    let column = |column: &polars::prelude::Column| {
        let series = column.as_materialized_series();
        let kind = series.dtype().try_to_arrow(CompatLevel::newest())?;
        match series.dtype() {
            DataType::Date | DataType::Datetime(..) => {
                to_column(&series.to_physical_repr(), &kind, None, in_utc)
            }
            _ => to_column(series, &kind, None, in_utc),
        }
    };
    let rows = table.height();
    let marked =
        |column: PolarsResult<_>| column.unwrap_or_else(|_| Column::constant(UNREADABLE, rows));
    Frame {
        names: table
            .columns()
            .iter()
            .map(|column| column.name().to_string())
            .collect(),
        columns: table.columns().iter().map(column).map(marked).collect(),
        rows,
    }
}

/// `series` holds counts where `kind` is a date, a timestamp or a period.
fn to_column(
    series: &Series,
    kind: &ArrowDataType,
    noted_zone: Option<&str>,
    in_utc: bool,
) -> PolarsResult<Column> {
    use ArrowDataType::{Date32, Date64, Extension, Timestamp};
    const MILLISECONDS_A_DAY: i64 = 86_400_000;
    /// A float holds every whole number up to this one.
    const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;
    let day = |days: i64| Some(NaiveDate::from_epoch_days(days.try_into().ok()?)?.to_string());
    let floats = |values| Column::Numbers {
        values,
        are_whole: false,
    };
    match (kind, series.dtype()) {
        (_, DataType::Null) => return Ok(Column::constant("", series.len())),
        (Date32, _) => return Ok(spelt(series.i32()?, |days| day(days.into()))),
        (Date64, _) => {
            let spell = |tick: i64| day(tick.div_euclid(MILLISECONDS_A_DAY));
            return Ok(spelt(series.i64()?, spell));
        }
        (Timestamp(unit, zone), _) => {
            let is_telling = |zone: &&str| !["", "UTC", "utc", "+00:00"].contains(zone);
            let name = [zone.as_deref(), noted_zone]
                .into_iter()
                .flatten()
                .find(is_telling);
            return timestamps(series, *unit, name.filter(|_| !in_utc), in_utc);
        }
        (Extension(kind), _) if kind.name == "pandas.period" => {
            let about: serde_json::Value =
                serde_json::from_str(kind.metadata.as_deref().unwrap_or("")).unwrap_or_default();
            let frequency = about["freq"].as_str().unwrap_or("");
            let spell = |count| Some(period_end(count, frequency)?.to_string());
            return Ok(match period_end(0, frequency) {
                Some(_) => spelt(series.i64()?, spell),
                None => Column::constant("(periods; use to_timestamp)", series.len()),
            });
        }
        (_, DataType::Float64) => return Ok(floats(numbers(series.f64()?, |x| x))),
        (_, DataType::Float32) => return Ok(floats(numbers(series.f32()?, widened))),
        (_, DataType::Int32 | DataType::Int64) => {
            let values = match series.i32() {
                Ok(narrow) => numbers(narrow, f64::from),
                Err(_) => numbers(series.i64()?, |whole| whole as f64),
            };
            if !values.iter().any(|x| x.abs() >= LARGEST_WHOLE) {
                return Ok(Column::Numbers {
                    values,
                    are_whole: true,
                });
            }
        }
        _ => {}
    }
    let Ok(text) = series.cast(&DataType::String) else {
        return Ok(Column::constant("(bytes)", series.len()));
    };
    let texts = text.str()?.downcast_iter().flat_map(|chunk| chunk.iter());
    let texts = Distinct::from_iter(texts.map(Option::unwrap_or_default));
    Ok(Column::labels(texts.map(str::to_owned)))
}

fn numbers<T: PolarsNumericType>(
    column: &ChunkedArray<T>,
    widen: impl Fn(T::Native) -> f64,
) -> Vec<f64> {
    let mut values = Vec::with_capacity(column.len());
    for chunk in column.downcast_iter() {
        values.extend(chunk.iter().map(|x| x.map_or(f64::NAN, |&x| widen(x))));
    }
    values
}

/// The double with the same shortest spelling, so that 0.1 stays 0.1.
fn widened(narrow: f32) -> f64 {
    use std::io::Write;
    let mut text = std::io::Cursor::new([0; 24]);
    let spelling = write!(text, "{narrow:e}").ok().and_then(|()| {
        let bytes = &text.get_ref()[..text.position() as usize];
        str::from_utf8(bytes).ok()?.parse().ok()
    });
    spelling.unwrap_or(narrow.into())
}

/// Counts of days or of ticks as text. A long table has few different ones.
fn spelt<T: PolarsNumericType<Native: Ord + std::hash::Hash>>(
    counts: &ChunkedArray<T>,
    spell: impl Fn(T::Native) -> Option<String>,
) -> Column {
    let counts = counts.downcast_iter().flat_map(|chunk| chunk.iter());
    let counts = Distinct::from_iter(counts.map(Option::<&_>::copied));
    Column::labels(counts.map(|count| count.and_then(&spell).unwrap_or_default()))
}

fn timestamps(
    ticks: &Series,
    unit: ArrowTimeUnit,
    zone: Option<&str>,
    in_utc: bool,
) -> PolarsResult<Column> {
    let zone = match zone.map(|name| (name, Zone::parse(name))) {
        Some((name, None)) => {
            polars_bail!(ComputeError: "the time zone {name:?} is unknown; set `time_zone`")
        }
        zone => zone.and_then(|(_, zone)| zone),
    };
    Ok(spelt(ticks.i64()?, |tick| {
        let moment = moment(tick, unit)?;
        let local = zone.map_or(moment.naive_utc(), |zone| zone.local(moment));
        Some(match zone {
            _ if !in_utc && local.time() == NaiveTime::MIN => local.date().to_string(),
            Some(_) => local.to_string(),
            None => moment.to_rfc3339(),
        })
    }))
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
