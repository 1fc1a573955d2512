//! Decodes the columns of a Parquet file, a user's or our own, into polars series.
//!
//! polars' own `ParquetReader` and its temporal types would add three large crates to the build.

use std::io::Cursor;

use chrono::{DateTime, Utc};
use polars::prelude::{
    ArrayRef, ArrowDataType, ArrowField, ArrowSchema, ArrowTimeUnit, DataType, IntoSeries,
    PolarsResult, Series, StringChunked, polars_bail, polars_err,
};
use polars_arrow::array::PrimitiveArray;
use polars_parquet::parquet::encoding::hybrid_rle::HybridRleDecoder;
use polars_parquet::parquet::page::{CompressedPage, split_buffer};
use polars_parquet::parquet::schema::types::PhysicalType;
use polars_parquet::read::{
    BasicDecompressor, FileMetadata, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays,
    infer_schema, read_metadata,
};

use super::dictionary;
use crate::panic::catch_quietly;

/// A file whose footer has been read. Errors are reasons, to follow the file's name.
pub struct ParquetFile<'a> {
    bytes: &'a [u8],
    metadata: FileMetadata,
    /// The columns, in the file's order.
    pub schema: ArrowSchema,
    /// The length of every column.
    pub rows: usize,
}

impl<'a> ParquetFile<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self, String> {
        decoded("its footer", || {
            let metadata = read_metadata(&mut Cursor::new(bytes))?;
            let groups = metadata.row_groups.iter();
            Ok(Self {
                bytes,
                schema: infer_schema(&metadata)?,
                rows: groups.fold(0, |rows, group| group.num_rows().saturating_add(rows)),
                metadata,
            })
        })
    }

    /// The text that a writer left in the footer under this key.
    pub fn note(&self, key: &str) -> Option<&str> {
        let mut notes = self.metadata.key_value_metadata.iter().flatten();
        notes.find(|note| note.key == key)?.value.as_deref()
    }

    /// One of the schema's columns. Dates and timestamps come as the counts that the file holds,
    /// and decimals and times of day as text.
    pub fn series(&self, field: &ArrowField) -> Result<Series, String> {
        use ArrowDataType::{Decimal, Time32, Time64};
        decoded(&format!("column {:?}", field.name.as_str()), || {
            let mut chunks = Vec::new();
            for group in self.metadata.row_groups.iter().filter(|g| g.num_rows() > 0) {
                chunks.extend(self.chunks(group, field)?);
            }
            if chunks.is_empty() && self.rows == 0 {
                return Ok(Series::new_empty(field.name.clone(), &DataType::Null));
            }
            let series = match field.dtype {
                Decimal(_, scale) => decimals(&chunks, scale)
                    .ok_or_else(|| polars_err!(ComputeError: "its decimals are too wide"))?,
                _ => Series::try_from((field.name.clone(), chunks))?,
            };
            if series.len() != self.rows {
                polars_bail!(ComputeError: "it has {} of {} rows", series.len(), self.rows);
            }
            match &field.dtype {
                Time32(unit) | Time64(unit) => times(&series, *unit),
                _ => Ok(series),
            }
        })
    }

    /// A column's part of one row group, in the few types that a series can have here.
    fn chunks(&self, group: &RowGroupMetadata, field: &ArrowField) -> PolarsResult<Vec<ArrayRef>> {
        use ArrowDataType::*;
        let column = (group.columns_under_root_iter(&field.name))
            .and_then(|mut columns| columns.next())
            .filter(|column| column.num_values() == group.num_rows() as i64)
            .ok_or_else(|| polars_err!(ComputeError: "it lacks one value for each row"))?;
        let range = column.byte_range();
        let Some(bytes) = self.bytes.get(range.start as usize..range.end as usize) else {
            polars_bail!(ComputeError: "it lies beyond the end of the file");
        };
        let bytes = bytes.to_vec().into();
        let pages = || {
            PageReader::new(
                Cursor::new(Clone::clone(&bytes)),
                column,
                Vec::new(),
                usize::MAX,
            )
        };
        // polars allocates what a page claims, and a failed allocation cannot be contained.
        for page in pages() {
            if matches!(page?, CompressedPage::Data(page) if page.num_values() > group.num_rows()) {
                polars_bail!(ComputeError: "a page has more values than there are rows");
            }
        }
        let is_plain = |page| matches!(page, Ok(CompressedPage::Data(page)) if !page.header().is_dictionary_encoded());
        if column.physical_type() == PhysicalType::Int96 && pages().all(is_plain) {
            return Ok(vec![int96(pages(), &field.dtype)?]);
        }
        let rows = group.num_rows();
        let numbers = match (&field.dtype, column.physical_type()) {
            (Float64, PhysicalType::Double) => {
                dictionary::numbers(pages(), rows, f64::from_le_bytes)
            }
            (Int64, PhysicalType::Int64) => dictionary::numbers(pages(), rows, i64::from_le_bytes),
            (Int32 | Date32, PhysicalType::Int32) => {
                dictionary::numbers(pages(), rows, i32::from_le_bytes)
            }
            _ => None,
        };
        if let Some(numbers) = numbers {
            return Ok(vec![numbers]);
        }
        let wanted = match &field.dtype {
            Dictionary(_, values, _) => *values.clone(),
            Int8 | Int16 | UInt8 | UInt16 | Date32 | Time32(_) => Int32,
            Extension(kind) => kind.inner.clone(),
            other => other.clone(),
        };
        let (mut chunks, _) = column_iter_to_arrays(
            vec![BasicDecompressor::new(pages(), Vec::new())],
            vec![&column.descriptor().descriptor.primitive_type],
            ArrowField::new(field.name.clone(), wanted, field.is_nullable),
            Some(Filter::new_limited(group.num_rows())),
        )?;
        if matches!(field.dtype, Date64 | Timestamp(..) | Time64(_)) {
            for chunk in &mut chunks {
                *chunk.dtype_mut() = Int64;
            }
        }
        Ok(chunks)
    }
}

fn decoded<T>(part: &str, decode: impl FnOnce() -> PolarsResult<T>) -> Result<T, String> {
    match catch_quietly(decode) {
        Ok(result) => result.map_err(|error| format!("{part} cannot be decoded: {error}")),
        Err(_) => Err(format!("{part} cannot be decoded")),
    }
}

/// Old timestamps, as nanoseconds and then a Julian day. fastparquet pads each page with 8 bytes,
/// which polars takes for damage since they are no whole value.
fn int96(pages: PageReader, kind: &ArrowDataType) -> PolarsResult<ArrayRef> {
    const JULIAN_1970: i64 = 2_440_588;
    let ArrowDataType::Timestamp(unit, _) = *kind else {
        polars_bail!(ComputeError: "it holds int96 that are no timestamps");
    };
    let tick = |bytes: &[u8; 12]| {
        let nanoseconds = i64::from_le_bytes(*bytes.first_chunk()?);
        let day = i64::from(i32::from_le_bytes(*bytes.last_chunk()?)) - JULIAN_1970;
        let midnight = day.checked_mul(86_400 * per_second(unit))?;
        midnight.checked_add(nanoseconds / (1_000_000_000 / per_second(unit)))
    };
    let (mut pages, mut ticks) = (BasicDecompressor::new(pages, Vec::new()), Vec::new());
    while let Some(page) = pages.next() {
        let page = page?.decompress(&mut pages)?;
        let parts = split_buffer(&page)?;
        let levels = match parts.def {
            [] => vec![1; page.num_values()],
            levels => HybridRleDecoder::new(levels, 1, page.num_values()).collect()?,
        };
        let mut values = parts.values.as_chunks().0.iter();
        for level in levels {
            let value = (level == 1).then(|| {
                values
                    .next()
                    .and_then(tick)
                    .ok_or_else(|| polars_err!(ComputeError: "a timestamp is damaged"))
            });
            ticks.push(value.transpose()?);
        }
    }
    Ok(PrimitiveArray::<i64>::from(ticks).boxed())
}

/// Series have no decimals here, and text keeps every digit.
fn decimals(chunks: &[ArrayRef], scale: usize) -> Option<Series> {
    let arrays = chunks
        .iter()
        .map(|chunk| chunk.as_any().downcast_ref::<PrimitiveArray<i128>>());
    let arrays: Vec<_> = arrays.collect::<Option<_>>()?;
    let spell = |digits: &i128| match scale {
        0 => digits.to_string(),
        _ => format!("{digits}e-{scale}"),
    };
    let texts: StringChunked = arrays
        .iter()
        .flat_map(|array| array.iter())
        .map(|x| x.map(spell))
        .collect();
    Some(texts.into_series())
}

fn times(ticks: &Series, unit: ArrowTimeUnit) -> PolarsResult<Series> {
    let ticks = ticks.cast(&DataType::Int64)?;
    let time = |tick| Some(moment(tick, unit)?.time().to_string());
    let times: StringChunked = ticks.i64()?.iter().map(|tick| time(tick?)).collect();
    Ok(times.into_series())
}

pub fn moment(tick: i64, unit: ArrowTimeUnit) -> Option<DateTime<Utc>> {
    DateTime::from_timestamp(tick.div_euclid(per_second(unit)), 0)
}

fn per_second(unit: ArrowTimeUnit) -> i64 {
    match unit {
        ArrowTimeUnit::Second => 1,
        ArrowTimeUnit::Millisecond => 1_000,
        ArrowTimeUnit::Microsecond => 1_000_000,
        ArrowTimeUnit::Nanosecond => 1_000_000_000,
    }
}
