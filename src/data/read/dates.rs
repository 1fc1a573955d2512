//! A column of dates. The whole column settles whether the day or the month comes first.

use std::borrow::Cow;
use std::collections::HashMap;

use chrono::NaiveDate;

use super::date::{self, ORDERS, Style};
use super::sheet::Row;
use crate::data::calendar::Spacing;
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;

/// The style that the key `date_format` states.
pub fn stated(format: Option<&str>) -> Result<Option<Style<'_>>, DataError> {
    let Some(format) = format else {
        return Ok(None);
    };
    Ok(Some(match format {
        "year-first" => Style::YearFirst,
        "day-first" => Style::DayFirst,
        "month-first" => Style::MonthFirst,
        "excel" => Style::Excel,
        pattern if pattern.contains('%') => Style::Pattern(pattern),
        other => {
            return Err(DataError::setting(
                "date_format",
                format!("{} is no date format", quoted(other)),
                "use day-first, month-first, year-first, excel, or a pattern such as %d/%m/%Y",
            ));
        }
    }))
}

/// The date of each row, from one column, or from a year, a month and perhaps a day.
pub fn read(
    rows: &[Row],
    columns: &[usize],
    request: &mut Request,
) -> Result<Vec<NaiveDate>, DataError> {
    // A long table repeats each date for every asset.
    let mut seen: HashMap<Cow<str>, usize> = HashMap::new();
    let mut distinct = Vec::new();
    let mut spelling_of_row = Vec::with_capacity(rows.len());
    for row in rows {
        let text = match *columns {
            [column] => Cow::Borrowed(row.cell(column)),
            _ => Cow::Owned(
                columns
                    .iter()
                    .map(|&c| row.cell(c))
                    .collect::<Vec<_>>()
                    .join("-"),
            ),
        };
        spelling_of_row.push(*seen.entry(text).or_insert_with_key(|text| {
            distinct.push((text.clone(), row.line));
            distinct.len() - 1
        }));
    }
    let dates = settle(&distinct, stated(request.spec.date_format.as_deref())?)?;
    let telling = dates.len().min(2) - 1;
    let example = format!("{} is {}", quoted(&distinct[telling].0), dates[telling]);
    request.found("date spelling", example);
    Ok(spelling_of_row.into_iter().map(|at| dates[at]).collect())
}

fn settle(cells: &[(Cow<str>, usize)], style: Option<Style>) -> Result<Vec<NaiveDate>, DataError> {
    let mut readings: Vec<Vec<NaiveDate>> = Vec::new();
    let mut furthest = 0;
    for &style in style.as_ref().map_or(&ORDERS[..], std::slice::from_ref) {
        let days = cells.iter().map_while(|(text, _)| date::parse(text, style));
        let dates: Vec<NaiveDate> = days.map(|days| days.last).collect();
        furthest = furthest.max(dates.len());
        if dates.len() == cells.len() && !readings.contains(&dates) {
            readings.push(dates);
        }
    }
    if let Some((text, line)) = cells.get(furthest) {
        let cause = match style {
            Some(_) => "is not a date in the stated `date_format`",
            None if date::is_possible(text) => "has its day and month in another order than above",
            None => "is not a date",
        };
        let help = "correct it, set `date_format` to a pattern such as \"%d/%m/%Y\", or name \
                    another `date_column` (\"none\" for undated data)";
        let error = DataError::setting("date_format", format!("{} {cause}", quoted(text)), help);
        return Err(error.at_line(*line));
    }
    // 01/01, 01/02, 01/03 over several years are months: as days they would leave a year's gap.
    if readings.iter().any(|dates| is_regular(dates)) {
        readings.retain(|dates| is_regular(dates));
    }
    if let [one, other, ..] = &readings[..] {
        let at = (0..cells.len())
            .find(|&at| one[at] != other[at])
            .unwrap_or(0);
        let (text, line) = &cells[at];
        return Err(DataError::setting(
            "date_format",
            format!(
                "the dates are ambiguous: {} may be {} or {}, and no other row settles it",
                quoted(text),
                one[at],
                other[at]
            ),
            "set date_format = \"day-first\", \"month-first\" or \"year-first\"",
        )
        .at_line(*line));
    }
    Ok(readings.swap_remove(0))
}

/// Whether the dates are near enough to a calendar's days, weeks or months to be believed.
pub fn is_regular(dates: &[NaiveDate]) -> bool {
    let mut dates = dates.to_vec();
    dates.sort_unstable();
    dates.dedup();
    let longest = match Spacing::of(&dates) {
        Spacing::Daily => 14,
        Spacing::Weekly => 21,
        Spacing::Months(months) => 4 * 31 * i64::from(months),
        Spacing::Other => return false,
    };
    dates
        .windows(2)
        .all(|pair| (pair[1] - pair[0]).num_days() <= longest)
}
