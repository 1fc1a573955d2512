//! Refuses tables with several rows a day for one asset.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::columns::Columns;
use super::names::{is_date_name, letters};
use crate::data::cell::date::is_time_of_day;
use crate::data::error::DataError;

/// Enough rows for a second bar of the first asset, even if the rows are in order of time.
const SEARCHED: usize = 50_000;

/// Markets close at different times, so only one asset at two times of one day is proof.
pub fn refuse(
    table: &Columns,
    date_columns: &[usize],
    dates: &[NaiveDate],
    asset_columns: &[usize],
) -> Result<(), DataError> {
    let body = table.body;
    let is_clock = |&column: &usize| {
        let name = table.name(column);
        date_columns.contains(&column)
            || is_date_name(name)
            || ["hour", "minute"].contains(&letters(name).as_str())
            || body.sample(column).all(|cell| is_time_of_day(&cell))
    };
    let clocks = Vec::from_iter((0..table.header.names.len()).filter(is_clock));
    let cells = |at, columns: &[usize]| Vec::from_iter(columns.iter().map(|&c| body.text(at, c)));
    let mut first_rows = HashMap::new();
    for (at, date) in dates.iter().enumerate().take(SEARCHED) {
        let first = *first_rows
            .entry((date, cells(at, asset_columns)))
            .or_insert(at);
        if first != at && cells(first, &clocks) != cells(at, &clocks) {
            let cause = format!(
                "the data is intraday: {date} has one time here, and another on line {}",
                body.line(first)
            );
            let help = "keep each day's last price; no period is shorter than a day";
            return Err(DataError::content(cause, help).at_line(body.line(at)));
        }
    }
    Ok(())
}
