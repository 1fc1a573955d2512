//! The columns that label a row rather than hold a value: its date, and any row counter.

use super::header::Header;
use super::names::{is_counter_name, is_date_name, letters};
use super::outline::date_columns;
use crate::data::cell::date::{self, Style};
use crate::data::cell::dates;
use crate::data::cell::number::{is_missing, is_number, whole};
use crate::data::decode::body::Body;
use crate::data::decode::sheet::{Row, spread};
use crate::data::error::{DataError, listed};
use crate::data::request::Request;

pub struct Labels {
    /// None, one, or a year, a month and perhaps a day.
    pub date: Vec<usize>,
    /// The columns that are left, which may hold values.
    pub rest: Vec<usize>,
}

impl Labels {
    /// `rows` are those of `body`, or a sample of them.
    pub fn of(
        header: &Header,
        rows: &[Row],
        body: Body,
        request: &mut Request,
    ) -> Result<Self, DataError> {
        let sample: Vec<Row> = spread(rows, 40).copied().collect();
        let mut rest: Vec<usize> = (0..header.names.len()).collect();
        let is_void = |column: usize| {
            header.names[column].is_empty() && body.column(column).all(|cell| cell.is_empty())
        };
        let leading = rest.iter().take_while(|&&column| is_void(column)).count();
        rest.drain(..leading);
        while rest.pop_if(|column| is_void(*column)).is_some() {}
        let mut evident = date_columns(&sample, &date::is_evident);
        evident.retain(|&column| column < header.names.len());
        let date = match request.spec.date_column.as_deref() {
            Some("none") => Vec::new(),
            Some(name) => vec![header.find("date_column", name)?],
            None if evident.is_empty() => by_name_or_pace(header, &rest, body, request)?,
            None => vec![among_several(header, &evident, body)?],
        };
        rest.retain(|column| !date.contains(column));
        let ends = [rest.first(), rest.get(1), rest.last()].map(Option::<&usize>::copied);
        let mut labels = Vec::new();
        for (at, column) in ends
            .into_iter()
            .enumerate()
            .filter_map(|(at, c)| Some((at, c?)))
        {
            let name = &header.names[column];
            let in_place = at == 0 || (at == 1 && labels.len() == 1) || name.starts_with("__");
            if in_place && is_counter(header, column, body, request.has_prices()) {
                labels.push(column);
            }
        }
        labels.extend(evident.iter().filter(|column| !date.contains(column)));
        if !date.is_empty() {
            // A year or a month beside the date is part of it, not an asset.
            let is_part = |&column: &usize| {
                is_date_name(&header.names[column])
                    && sample
                        .iter()
                        .all(|row| whole(row.cell(column)).is_some_and(|n| n < 2300))
            };
            labels.extend(rest.iter().copied().filter(is_part));
            request.found("dates", header.describe_all(&date));
        }
        for &column in rest.iter().filter(|column| labels.contains(column)) {
            request.found(
                "skipped",
                format!("{}, which labels the rows", header.describe(column)),
            );
            if is_number(&body.text(0, column)) && !evident.contains(&column) {
                request.left_out.push(header.label(column));
            }
        }
        rest.retain(|column| !labels.contains(column));
        Ok(Self { date, rest })
    }
}

/// Terminals export a column of dates for each asset, and these need not line up.
fn among_several(header: &Header, columns: &[usize], body: Body) -> Result<usize, DataError> {
    let named = |&column: &usize| is_date_name(&header.names[column]);
    let same_in = |at| {
        columns
            .iter()
            .all(|&c| body.text(at, c) == body.text(at, columns[0]))
    };
    match columns.iter().copied().filter(named).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        _ if columns.len() == 1 || (0..body.len()).all(same_in) => Ok(columns[0]),
        _ => {
            let positions: Vec<String> = columns.iter().map(|c| (c + 1).to_string()).collect();
            let differing = (0..body.len()).find(|&at| !same_in(at)).unwrap_or(0);
            Err(DataError::setting(
                "date_column",
                format!("the columns {} hold different dates", listed(&positions, 6)),
                "set `date_column` to the one that dates every value of a row; if each asset has \
                 its own dates, join them into one column first",
            )
            .at_line(body.line(differing)))
        }
    }
}

/// Years, serial numbers and unusual spellings are taken for dates only on further evidence.
fn by_name_or_pace(
    header: &Header,
    columns: &[usize],
    body: Body,
    request: &Request,
) -> Result<Vec<usize>, DataError> {
    let called = |name| {
        columns
            .iter()
            .copied()
            .find(|&c| letters(&header.names[c]) == name)
    };
    if let (Some(year), Some(month)) = (called("year"), called("month").or_else(|| called("mon"))) {
        return Ok([year, month].into_iter().chain(called("day")).collect());
    }
    let stated = dates::stated(request.spec.date_format.as_deref())?;
    let read = |cell: &str| date::parse(cell, stated.unwrap_or(Style::YearFirst));
    for (at, &column) in columns.iter().enumerate() {
        let name = &header.names[column];
        // pandas puts an index that has no name last, as `__index_level_0__`.
        let is_index = name.starts_with("__");
        if at >= 2 && !is_date_name(name) && !is_index {
            continue;
        }
        let cell = &*body.text(0, column);
        let counts = at < 2 && is_counter(header, column, body, false);
        let readable = read(cell).is_some();
        let is_value = is_number(cell) && whole(cell).is_none();
        if is_date_name(name) && (readable || (!counts && (at == 0 || !is_value))) {
            return Ok(vec![column]);
        }
        let may_be_dates = at < 2 && (stated.is_some() || name.is_empty() || !request.has_prices());
        if readable && (may_be_dates || is_index) {
            let days = body.column(column).map(|cell| Some(read(&cell)?.last));
            let days: Vec<_> = days.collect::<Option<_>>().unwrap_or_default();
            let ordered = days.is_sorted_by(|a, b| a < b) || days.is_sorted_by(|a, b| a > b);
            if stated.is_some()
                || (days.len() >= 3 && ordered && !is_value && dates::is_regular(&days))
            {
                return Ok(vec![column]);
            }
        }
    }
    match stated {
        None => Ok(Vec::new()),
        Some(_) => Err(DataError::setting(
            "date_format",
            "no column has dates in the stated `date_format`",
            "correct the format, or set `date_column`",
        )
        .at_line(body.line(0))),
    }
}

/// 0, 1, 2, ... or T1, T2, ..., or any whole numbers under a name such as `Unnamed: 0`.
fn is_counter(header: &Header, column: usize, body: Body, prices: bool) -> bool {
    let (name, opening) = (&header.names[column], body.text(0, column));
    let count = |cell: &str| {
        whole(cell.trim_start_matches(|c: char| c.is_alphabetic() || "_ ".contains(c)))
    };
    let Some(first) = count(&opening).filter(|_| !is_missing(&opening)) else {
        return false;
    };
    let steps = || {
        let mut cells = body.column(column).zip(0..);
        cells.all(|(cell, at)| count(&cell) == first.checked_add(at))
    };
    let called_so = header.line.is_some()
        && (is_counter_name(name) && whole(name).is_none() || is_date_name(name));
    let unnamed = header.line.is_some()
        && (name.is_empty() || name.starts_with("Unnamed") || name.starts_with("__"));
    let labelled = !is_number(&opening);
    let long_enough = body.len() >= if prices { 12 } else { 3 };
    if unnamed {
        body.column(column).all(|cell| count(&cell).is_some())
    } else {
        (labelled || (called_so && (first <= 1 || !prices)) || (first <= 1 && long_enough))
            && steps()
    }
}
