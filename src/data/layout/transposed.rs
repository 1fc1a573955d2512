//! Tables with dates along the header, and a row for each asset.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;

use super::header::Header;
use super::names::{is_counter_name, is_date_name};
use crate::data::cell::date::{self, Style};
use crate::data::cell::dates;
use crate::data::cell::number::{is_missing, is_number, whole};
use crate::data::cell::values::{Reader, Tally};
use crate::data::decode::body::Body;
use crate::data::decode::sheet::{self, Row, Sheet, TYPED};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::Roles;
use crate::data::timeline::Timeline;

/// The header's place among the sheet's rows, and its columns of dates.
pub struct Across {
    row: usize,
    columns: Range<usize>,
    /// Whether the header has no cell over the names, as R writes it.
    is_short: bool,
}

/// Without R's `X`, or the World Bank's `[YR2016]`.
fn bare(cell: &str) -> &str {
    let cell = cell.split(" [").next().unwrap_or(cell);
    let after_x = cell.strip_prefix('X');
    after_x
        .filter(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        .unwrap_or(cell)
}

pub fn find(sheet: &Sheet, request: &Request) -> Result<Option<Across>, DataError> {
    let style = dates::stated(request.spec.date_format.as_deref())?;
    let is_date = |cell: &&str| match style {
        Some(style) => date::parse(bare(cell), style).is_some(),
        None => date::is_possible(bare(cell)),
    };
    if request.spec.date_column.is_some() || request.header == Some(false) {
        return Ok(None);
    }
    for (row, pair) in sheet.rows.windows(2).take(20).enumerate() {
        let cells = Vec::from_iter(pair[0].cells());
        let Some(start) = cells.iter().position(is_date) else {
            continue;
        };
        let columns = start
            ..start
                + cells[start..]
                    .iter()
                    .take_while(|cell| is_date(cell))
                    .count();
        let (labels, dates) = (&cells[..start], &cells[columns.clone()]);
        // Securities' codes may look like years, but they head a table with a date in each row.
        let opening = pair[1].cells().take(start.min(2));
        let is_dated =
            labels.iter().take(2).any(|name| {
                is_date_name(name) && pair[1].cells().take(start).any(date::is_possible)
            }) || opening
                .filter(|cell| !is_number(cell) || start == 1)
                .take(1)
                .any(date::is_evident);
        let is_word = |at: usize| !is_number(pair[1].cell(at)) && !is_missing(pair[1].cell(at));
        let is_short = start == 0 && is_word(0) && pair[1].cells().count() == cells.len() + 1;
        // With no names at all, numbers that look like years may as well be securities' codes.
        let is_plain = start > 0 || is_short || is_word(columns.end) || !is_number(dates[0]);
        let is_dated = is_dated || (start == 0 && date::is_evident(pair[1].cell(0)));
        if is_plain
            && !is_dated
            && 2 * dates.len() > cells.len() - columns.end
            && are_periods(dates, style)
        {
            let shift = usize::from(is_short);
            let columns = columns.start + shift..columns.end + shift;
            return Ok(Some(Across {
                row,
                columns,
                is_short,
            }));
        }
        if pair[0].cells().any(is_number) {
            break;
        }
    }
    Ok(None)
}

/// Numbers are dates only if they keep the pace of a calendar.
fn are_periods(cells: &[&str], style: Option<Style>) -> bool {
    let cells = || cells.iter().map(|cell| bare(cell));
    if cells().all(|cell| !is_number(cell)) {
        return cells().count() >= 3;
    }
    let day = |cell| Some(date::parse(cell, style.unwrap_or(Style::YearFirst))?.last);
    let days: Vec<_> = cells().map(day).collect::<Option<_>>().unwrap_or_default();
    let numbers: Vec<u64> = cells()
        .map(whole)
        .collect::<Option<_>>()
        .unwrap_or_default();
    let is_steady = match numbers.first() {
        Some(..2300) if style.is_none() => numbers.windows(2).all(|n| n[0].abs_diff(n[1]) == 1),
        // A few codes in a row, such as 10001 and 10002, would pass for days.
        Some(..29_221) if style.is_none() => false,
        first => first.is_some() && dates::is_regular(&days),
    };
    days.len() >= 3
        && is_steady
        && (days.is_sorted_by(|a, b| a < b) || days.is_sorted_by(|a, b| a > b))
}

pub fn read(sheet: &Sheet, across: &Across, request: &mut Request) -> Result<Panel, DataError> {
    let (top, columns) = (sheet.rows[across.row], across.columns.clone());
    let header = Header {
        names: (across.is_short.then(String::new).into_iter())
            .chain(top.cells().take(top.width()).map(sheet::name))
            .collect(),
        line: Some(top.line),
        others: Vec::new(),
    };
    let cells = header.names[columns.clone()]
        .iter()
        .map(|cell| (Cow::from(bare(cell)), top.line));
    let dates = dates::of_cells(&Vec::from_iter(cells), request)?;
    let rows = rows_of_field(&sheet.rows[across.row + 1..], across, request)?;
    let name_columns = name_columns(&rows, &header, across, request)?;
    let (rows, names) = assets(&rows, &header, &name_columns, across, request)?;
    request.found(
        "dates",
        format!(
            "along line {}, with assets in {}",
            top.line,
            header.describe_all(&name_columns)
        ),
    );
    if let rest @ [_, ..] = &header.names[columns.end..] {
        request.found("skipped", format!("{}, after the dates", listed(rest, 6)));
    }

    request.is_long = true;
    let roles = Roles::of(&names, request)?;
    let timeline = Timeline::of(Some(dates), &vec![top.line; columns.len()], request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    let reader = Reader::new(Body::Text(&rows), &Vec::from_iter(columns.clone()), request)?;
    let mut cells = Vec::new();
    for (asset, series) in roles.columns().zip(panel.series_mut()) {
        let (row, mut tally) = (rows[asset], Tally::of_rate(roles.risk_free == Some(asset)));
        if has_numbers(row, across) {
            header.split(Body::Text(&rows), asset, &mut cells)?;
            for (value, at) in series.values.iter_mut().zip(&timeline.rows) {
                *value = reader.read(
                    cells[columns.start + at],
                    row.line,
                    &series.name,
                    &mut tally,
                )?;
            }
        }
        series.impossible = reader.close(&series.name, tally)?;
    }
    Ok(panel)
}

/// The columns of the key `asset_column`, or else the first that does more than count the rows.
fn name_columns(
    rows: &[Row],
    header: &Header,
    across: &Across,
    request: &Request,
) -> Result<Vec<usize>, DataError> {
    if let stated @ [_, ..] = &request.spec.asset_column[..] {
        return stated
            .iter()
            .map(|name| header.find("asset_column", name))
            .collect();
    }
    let counts = |at: usize| {
        let is_count = |&row: &Row| is_number(row.cell(at)) || !has_numbers(row, across);
        is_counter_name(&header.names[at]) && rows.iter().all(is_count)
    };
    let mut labels = (0..header.names.len()).filter(|at| !across.columns.contains(at));
    let first = (0..across.columns.start).find(|&at| !counts(at));
    let column = first.or_else(|| labels.next()).ok_or_else(|| {
        let cause = "the dates run along this row, but no column names the assets";
        DataError::content(cause, "add a first column of names").at_line(header.line.unwrap_or(0))
    })?;
    Ok(vec![column])
}

fn has_numbers(row: Row, across: &Across) -> bool {
    row.cells()
        .take(across.columns.end)
        .skip(across.columns.start)
        .any(is_number)
}

/// All rows, or those that carry the label that `value_column` gives.
fn rows_of_field<'a>(
    rows: &[Row<'a>],
    across: &Across,
    request: &Request,
) -> Result<Vec<Row<'a>>, DataError> {
    let Some(wanted) = &request.spec.value_column else {
        return Ok(rows.to_vec());
    };
    let labels = |row: &Row<'a>| row.cells().take(across.columns.start);
    let is_wanted = |row: &&Row<'a>| labels(row).any(|label| label.eq_ignore_ascii_case(wanted));
    let chosen = Vec::from_iter(rows.iter().filter(is_wanted).copied());
    if chosen.is_empty() {
        let known = BTreeSet::from_iter(rows.iter().take(12).flat_map(labels));
        return Err(DataError::unknown(
            "value_column",
            "field",
            wanted,
            &Vec::from_iter(known),
        ));
    }
    Ok(chosen)
}

/// The rows that name an asset. One with no numbers stays, so that the keys may name it.
fn assets<'a>(
    rows: &[Row<'a>],
    header: &Header,
    name_columns: &[usize],
    across: &Across,
    request: &mut Request,
) -> Result<(Vec<Row<'a>>, Vec<String>), DataError> {
    let (mut kept, mut names, mut seen, mut failed) = (Vec::new(), Vec::new(), BTreeSet::new(), 0);
    for &row in rows {
        let name =
            sheet::name(&Vec::from_iter(name_columns.iter().map(|&c| row.cell(c))).join(" "));
        let refuse = |key, cause: String, help: &str| {
            Err(DataError::setting(key, cause, help).at_line(row.line))
        };
        let is_nameless = name.is_empty()
            || name == "#ERROR"
            || (is_missing(&name) && name.starts_with(['#', '$']));
        if !has_numbers(row, across) {
            let is_note = row.separator != TYPED && row.cells().count() == 1;
            if is_nameless || is_note || seen.contains(&name) {
                failed += usize::from(!is_note);
                continue;
            }
        } else if across
            .columns
            .clone()
            .take(3)
            .all(|at| row.cell(at) == header.names[at])
        {
            return refuse(
                "path",
                "a second table begins here".to_owned(),
                "keep one table in the file",
            );
        } else if is_nameless {
            let cause = format!(
                "the row has numbers, but no name in {}",
                header.describe_all(name_columns)
            );
            return refuse(
                "asset_column",
                cause,
                "name it, or set `asset_column` to a column that is always filled",
            );
        }
        if !seen.insert(name.clone()) {
            let help = "set `asset_column` to a column that tells the assets apart; if the rows are \
                        fields of one asset, set `value_column` to the label of the field to use";
            return refuse(
                "asset_column",
                format!("{} has a second row", quoted(&name)),
                help,
            );
        }
        if ["mean", "average", "median", "sum", "total"].contains(&name.to_lowercase().as_str())
            && request.spec.may_use(&name)
        {
            request.warn(format!(
                "{} may be a summary of the other rows; consider `exclude`",
                quoted(&name)
            ));
        }
        kept.push(row);
        names.push(name);
    }
    if failed > 0 {
        request.warn(format!(
            "left out {failed} row(s) with no numbers and no name of their own"
        ));
    }
    Ok((kept, names))
}
