//! The file of the key `universe`: who was in an index, and from when to when.

use chrono::NaiveDate;

use crate::data::calendar::Interval;
use crate::data::cell::date::{self, ORDERS, Style};
use crate::data::cell::dates;
use crate::data::cell::number;
use crate::data::decode::cells::Cells;
use crate::data::decode::sheet::{self, Row};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::Request;
use crate::data::spec::DatasetSpec;

const COLUMNS: [&str; 3] = ["asset", "start", "end"];

/// One stay of one asset in the index.
pub struct Stay {
    pub asset: String,
    pub days: Interval,
}

/// `date_format` is the dataset's. It settles only dates that can be read in two ways.
pub fn read(bytes: &[u8], date_format: Option<&str>) -> Result<Vec<Stay>, DataError> {
    let spec = DatasetSpec::default();
    let request = &mut Request::new(&spec, None, "");
    let cells = Cells::of(bytes, request)?;
    let sheet = cells.sheet(request)?;
    let Some((header, rows)) = sheet.rows.split_first() else {
        let help = "give it the columns asset, start and end";
        return Err(DataError::content("the file is empty", help));
    };
    let columns = columns(*header)?;
    let with = |style| -> Result<Vec<Stay>, DataError> {
        let stay = |row: &Row| stay(*row, columns, style).map_err(|e| e.at_line(row.line));
        rows.iter().map(stay).collect()
    };
    let (mut readings, errors): (Vec<_>, Vec<_>) =
        ORDERS.map(with).into_iter().partition(Result::is_ok);
    let days =
        |stays: &Result<Vec<Stay>, _>| Vec::from_iter(stays.iter().flatten().map(|s| s.days));
    readings.dedup_by_key(|stays| days(stays));
    if readings.len() == 1 {
        return readings.swap_remove(0);
    }
    if let Some(style) = dates::stated(date_format)? {
        return with(style);
    }
    // The order that read furthest is the likeliest to be meant.
    let errors = errors.into_iter().filter_map(Result::err);
    let furthest = errors.max_by_key(|error| error.position.line);
    Err(furthest.filter(|_| readings.is_empty()).unwrap_or_else(|| {
        let cause = "its dates could be day-first or month-first";
        DataError::content(cause, "write them as 2001-05-31")
    }))
}

fn columns(header: Row) -> Result<[usize; 3], DataError> {
    let names: Vec<String> = header.cells().map(sheet::name).collect();
    let find = |wanted: &str| {
        let found = names.iter().position(|n| n.eq_ignore_ascii_case(wanted));
        found.ok_or_else(|| {
            let cause = format!("it has no column `{wanted}`, only {}", listed(&names, 8));
            DataError::content(cause, "name its columns asset, start and end").at_line(header.line)
        })
    };
    let [asset, start, end] = COLUMNS.map(find);
    Ok([asset?, start?, end?])
}

fn stay(row: Row, [asset, start, end]: [usize; 3], style: Style) -> Result<Stay, DataError> {
    let read = |column: &str, cell: &str| {
        date::parse(cell, style).ok_or_else(|| {
            let cause = format!("`{column}` is {}, which is not a date", quoted(cell));
            let help = "write it as 2001-05-31; only `end` may be empty, for a present member";
            DataError::content(cause, help)
        })
    };
    let first = read("start", row.cell(start))?.first;
    let last = match row.cell(end) {
        // Databases mark a stay that goes on with the year 9999.
        open if number::is_missing(open) || open.contains("9999") => NaiveDate::MAX,
        cell => read("end", cell)?.last,
    };
    let asset = sheet::name(row.cell(asset));
    if asset.is_empty() {
        return Err(DataError::content("the row names no asset", "fill it in"));
    }
    if last < first {
        let cause = format!("{} ends on {last}, before it starts", quoted(&asset));
        return Err(DataError::content(cause, "correct one of the two dates"));
    }
    let days = Interval { first, last };
    Ok(Stay { asset, days })
}
