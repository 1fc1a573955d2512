//! Blocks side by side, each with its own column of dates, as terminals export them.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;

use super::join::{self, Part};
use super::names::is_date_name;
use super::outline::is_summary;
use super::table;
use crate::data::cell::date;
use crate::data::cell::number::{is_missing, is_number};
use crate::data::decode::sheet::{self, BLANKS, Row, Sheet, spread};
use crate::data::error::{DataError, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;

/// What the cells of one column are.
#[derive(Clone, Default)]
struct Column<'a> {
    /// Its heading, if that is a name for dates.
    heading: Option<&'a str>,
    dates: HashSet<&'a str>,
    has_numbers: bool,
    has_ended: bool,
    /// Whether a date comes twice, or after a hole, as in a long table or a column of events.
    is_irregular: bool,
}

fn survey<'a>(rows: impl Iterator<Item = &'a Row<'a>>) -> Vec<Column<'a>> {
    let mut columns: Vec<Column> = Vec::new();
    for row in rows {
        for (at, cell) in row.cells().enumerate() {
            columns.resize(columns.len().max(at + 1), Column::default());
            let column = &mut columns[at];
            if column.has_numbers {
                continue;
            }
            if date::is_evident(cell) || (column.heading.is_some() && date::is_possible(cell)) {
                column.is_irregular |= !column.dates.insert(cell) || column.has_ended;
            } else if is_number(cell) {
                column.has_numbers = true;
            } else if is_date_name(cell) {
                *column = Column {
                    heading: Some(cell),
                    ..Column::default()
                };
            } else {
                column.has_ended = column.dates.len() > 2;
            }
        }
    }
    columns
}

/// Each block's columns, from its dates to its last numbers, or from its first numbers to its dates.
fn runs(columns: &[Column], date_column: Option<&str>) -> Option<Vec<Range<usize>>> {
    let is_dates = |c: &Column| !c.has_numbers && c.dates.len() > usize::from(c.heading.is_none());
    let starts = Vec::from_iter((0..columns.len()).filter(|&at| is_dates(&columns[at])));
    let fits = |column: &Column| {
        let is_called = |name: &str| {
            column
                .heading
                .is_some_and(|heading| heading.eq_ignore_ascii_case(name))
        };
        !column.is_irregular && date_column.is_none_or(is_called)
    };
    if starts.len() < 2 || !starts.iter().all(|&at| fits(&columns[at])) {
        return None;
    }
    let numbers = |from: usize, to: usize| (from..to).filter(|&at| columns[at].has_numbers);
    let ends = starts[1..].iter().copied().chain([columns.len()]);
    let after = |(&start, end): (&usize, usize)| {
        let last = numbers(start, end).next_back()?;
        Some(if start == starts[0] { 0 } else { start }..last + 1)
    };
    let before = |(&date, from): (&usize, usize)| Some(numbers(from, date).next()?..date + 1);
    let froms = [0].into_iter().chain(starts.iter().copied());
    let dates_first: Option<_> = starts.iter().zip(ends).map(after).collect();
    dates_first.or_else(|| starts.iter().zip(froms).map(before).collect())
}

/// The sheet's blocks, if it has several.
pub fn find(sheet: &Sheet, request: &Request) -> Option<Vec<Range<usize>>> {
    let date_column = request.spec.date_column.as_deref();
    if sheet.separator == BLANKS || !request.spec.asset_column.is_empty() {
        return None;
    }
    let (top, rest) = sheet.rows.split_at(sheet.rows.len().min(20));
    runs(&survey(top.iter().chain(spread(rest, 20))), date_column)?;
    runs(&survey(sheet.rows.iter()), date_column)
}

pub fn read(
    sheet: &Sheet,
    runs: &[Range<usize>],
    request: &mut Request,
) -> Result<Panel, DataError> {
    let mut blocks = vec![Vec::<Row>::new(); runs.len()];
    // Only the first block would see the label of a row of totals.
    let end = sheet
        .rows
        .iter()
        .rposition(|&row| !is_summary(row))
        .map_or(0, |last| last + 1);
    for row in &sheet.rows[end..] {
        request.found("skipped", format!("line {}, a summary", row.line));
    }
    for row in &sheet.rows[..end] {
        for (block, slice) in blocks.iter_mut().zip(row.slices(runs)) {
            block.extend(slice.cells().any(|cell| !is_missing(cell)).then_some(slice));
        }
    }
    warn_of_the_rest(sheet, runs, request);
    let (mut parts, mut titles) = (Vec::new(), Vec::new());
    for (rows, run) in blocks.into_iter().zip(runs) {
        let title = title(&rows);
        let origin = format!("columns {} to {}", run.start + 1, run.end);
        let mut of_block = request.part(title.as_deref().unwrap_or(&origin));
        let block = Sheet {
            rows,
            separator: sheet.separator,
            finished: true,
        };
        let panel = table::read(&block, None, &mut of_block).map_err(|error| DataError {
            cause: format!("in the block of {origin}, {}", error.cause),
            ..error
        })?;
        parts.push(Part::new(panel, of_block, origin.clone()));
        titles.push(title);
    }
    // Bloomberg calls every column PX_LAST, and puts the ticker above it.
    let mut seen = BTreeSet::new();
    if !parts
        .iter()
        .flat_map(Part::names)
        .all(|name| seen.insert(name))
    {
        for (part, title) in parts.iter_mut().zip(titles) {
            let origin = part.origin.clone();
            if !title.is_some_and(|title| part.name_lone_series(&title)) {
                return Err(DataError::setting(
                    "value_column",
                    format!(
                        "the blocks' columns have the same names, and those of {origin} cannot take a title instead"
                    ),
                    "put each asset's name above its block, and set `value_column` if a block has several fields",
                ));
            }
        }
    }
    request.found("blocks", format!("{}, each with its own dates", runs.len()));
    join::on_dates(parts, request)
}

/// The last name that stands alone above the block's dates.
fn title(rows: &[Row]) -> Option<String> {
    let is_data = |row: &Row| {
        row.filled()
            .filter(|c| date::is_possible(c) || is_number(c))
            .count()
            > 1
    };
    let above = rows.iter().take_while(|row| !is_data(row));
    let alone = above
        .filter(|row| row.filled().count() == 1)
        .flat_map(|row| row.filled());
    alone
        .filter(|cell| !is_date_name(cell) && !date::is_evident(cell))
        .last()
        .map(sheet::name)
}

/// A request that failed leaves a title with no dates or numbers below it.
fn warn_of_the_rest(sheet: &Sheet, runs: &[Range<usize>], request: &mut Request) {
    let is_outside = |at: usize| {
        runs.get(runs.partition_point(|run| run.end <= at))
            .is_none_or(|run| at < run.start)
    };
    let mut seen = BTreeSet::new();
    for row in sheet.rows.iter().take(8) {
        let cells = row.cells().enumerate();
        let texts =
            cells.filter(|&(at, cell)| is_outside(at) && !is_missing(cell) && !is_date_name(cell));
        for (at, cell) in texts {
            if seen.insert(at) && !seen.contains(&at.wrapping_sub(1)) {
                request.warn(format!(
                    "left out {} in column {}: it has no numbers",
                    quoted(cell),
                    at + 1
                ));
            }
        }
    }
}
