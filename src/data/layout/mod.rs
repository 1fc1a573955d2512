//! From rows of cells to a panel, for each way that a table is laid out. A file's content, never
//! its name, decides which one takes it.

mod blocks;
mod choice;
mod columns;
pub mod folder;
mod grid;
mod header;
mod intraday;
mod join;
mod labels;
mod long;
pub mod members;
mod memory;
mod names;
mod orlib;
mod outline;
mod quotes;
mod table;
mod titles;
mod transposed;

use std::collections::BTreeSet;

use super::cell::dates;
use super::dataset::Moments;
use super::decode::body::Body;
use super::decode::cells::{Cells, refuse_unused};
use super::decode::frame::Frame;
use super::decode::parquet::Partition;
use super::decode::sheet::{Sheet, TYPED};
use super::error::DataError;
use super::panel::Panel;
use super::request::Request;
use super::spec::{DatasetSpec, Format};
pub use memory::InMemory;
use outline::Outline;

const OF_TABLES: &str = "table date_column asset_column value_column date_format prices_at \
    time_zone separator decimal header missing_values";

/// What a file holds.
pub enum Content {
    Panel(Panel),
    /// With the assets' names.
    Moments(Vec<String>, Moments),
}

/// Reads an unpacked file.
pub fn read(bytes: &[u8], request: &mut Request) -> Result<Content, DataError> {
    let cells = Cells::of(bytes, |sheet| Outline::of(sheet, None).longest(), request)?;
    if let Cells::Text(text) = &cells
        && let Some(content) = read_or_library(text, request)?
    {
        return Ok(content);
    }
    read_table(&cells, request).map(Content::Panel)
}

/// Reads the files of a partitioned Parquet folder as one table.
pub fn read_partitions(parts: &[Partition], request: &mut Request) -> Result<Panel, DataError> {
    read_table(&Cells::of_partitions(parts, request)?, request)
}

fn read_table(cells: &Cells, request: &mut Request) -> Result<Panel, DataError> {
    match cells {
        Cells::Parquet(frame, _) => read_frame(frame, request),
        _ => read_sheet(&cells.sheet(request)?, request),
    }
}

fn read_sheet(sheet: &Sheet, request: &mut Request) -> Result<Panel, DataError> {
    if let Some(across) = transposed::find(sheet, request)? {
        transposed::read(sheet, &across, request)
    } else if let Some(runs) = blocks::find(sheet, request) {
        blocks::read(sheet, &runs, request)
    } else {
        table::read(sheet, None, request)
    }
}

/// A sample of the rows, spelt as text, shows the layout. The numbers of a plain table are then
/// taken as they are. Any other layout is spelt whole, for the readers of text.
pub fn read_frame(frame: &Frame, request: &mut Request) -> Result<Panel, DataError> {
    const SAMPLE: usize = 40;
    let mut rows = BTreeSet::from_iter(0..frame.rows.min(SAMPLE));
    rows.extend(
        Body::Typed(frame)
            .spread(SAMPLE)
            .chain(frame.rows.checked_sub(1)),
    );
    let text = frame.spell(rows.iter().copied())?;
    // Its names are on no line.
    let sample = Sheet::split(&text, TYPED, 0)?;
    let outline = Outline::of(&sample, dates::stated(request.spec.date_format.as_deref())?);
    let is_whole = |extent: outline::Extent| extent.rows.len() == rows.len();
    let is_plain = outline.len() == 1
        && outline.take(0, &mut request.part("")).is_ok_and(is_whole)
        && !frame.columns[outline.anchor.unwrap_or(0)].has_gaps()
        && transposed::find(&sample, request)?.is_none()
        && blocks::find(&sample, request).is_none();
    match is_plain {
        true => table::read(&sample, Some(frame), request),
        false => read_sheet(
            &Sheet::split(&frame.spell(0..frame.rows)?, TYPED, 0)?,
            request,
        ),
    }
}

/// None for an ordinary table.
fn read_or_library(text: &str, request: &mut Request) -> Result<Option<Content>, DataError> {
    let spec = request.spec;
    let stated = spec.format.or(request.entry.map(|entry| entry.format));
    match stated.unwrap_or_else(|| orlib::detect(text)) {
        Format::Table => {
            request.found("format", "text");
            Ok(None)
        }
        Format::Indtrack => {
            request.found("format", "OR-Library indtrack");
            refuse_unused(spec, "an indtrack file", &[OF_TABLES])?;
            orlib::read_indtrack(text, request).map(|panel| Some(Content::Panel(panel)))
        }
        Format::Port => {
            request.found("format", "OR-Library port");
            refuse_keys_of_series(spec, "a file of moments")?;
            let moments = orlib::read_port(text)?;
            let numbers = (1..=moments.mean.len()).map(|number| number.to_string());
            Ok(Some(Content::Moments(numbers.collect(), moments)))
        }
    }
}

fn refuse_keys_of_series(spec: &DatasetSpec, kind: &str) -> Result<(), DataError> {
    let of_series = "values start end benchmark frequency";
    let of_gaps = "max_gap max_halt stale_after delisting_return universe";
    refuse_unused(spec, kind, &[OF_TABLES, of_series, of_gaps, "fields"])
}
