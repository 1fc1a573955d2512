//! A column of dates. The whole column settles whether the day or the month comes first.

use std::borrow::Cow;

use chrono::NaiveDate;

use super::date::{self, EXCEL, ORDERS, Style};
use crate::data::calendar::Spacing;
use crate::data::decode::body::Body;
use crate::data::decode::sheet::UNREADABLE;
use crate::data::decode::zone;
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
        "excel" => Style::Days(EXCEL),
        "stata" | "sas" => Style::Days(3653),
        "r" => Style::Days(0),
        "matlab" => Style::Days(719_529),
        pattern if pattern.contains('%') => Style::Pattern(pattern),
        other => {
            return Err(DataError::setting(
                "date_format",
                format!("{} is no date format", quoted(other)),
                "use day-first, month-first, year-first, a pattern such as %d/%m/%Y, or for numbered \
                 days excel, stata, sas, r or matlab",
            ));
        }
    }))
}

/// The date of each row, from one column, or from a year, a month and perhaps a day.
pub fn read(
    body: Body,
    columns: &[usize],
    request: &mut Request,
) -> Result<Vec<NaiveDate>, DataError> {
    // A long table repeats each date for every asset.
    let spellings = body.distinct(columns, "-");
    let cells = spellings.values.into_iter();
    let cells = Vec::from_iter(cells.map(|(text, at)| (text, body.line(at))));
    let dates = of_cells(&cells, request)?;
    Ok(spellings
        .codes
        .iter()
        .map(|&at| dates[at as usize])
        .collect())
}

/// The dates of one or more cells, each given with its line.
pub fn of_cells(
    cells: &[(Cow<str>, usize)],
    request: &mut Request,
) -> Result<Vec<NaiveDate>, DataError> {
    let style = stated(request.spec.date_format.as_deref())?;
    let mut dates = settle(cells, style)?;
    zone::localise(cells, &mut dates, request)?;
    let telling = dates.len().min(2) - 1;
    let example = format!("{} is {}", quoted(&cells[telling].0), dates[telling]);
    // Counted from 1960 or 1970, no day so far has reached the number that Excel gives 1980.
    let is_early = |text: &str| {
        text.parse()
            .is_ok_and(|n: f64| (2300.0..29_221.0).contains(&n))
    };
    if style.is_none() && cells.iter().all(|(text, _)| is_early(text)) {
        request.warn(format!(
            "the dates were read as Excel's, days since 1899-12-30, so {example}; set date_format = \
             \"stata\" for days since 1960, \"r\" for days since 1970, or \"excel\" if this is right"
        ));
    }
    request.found("date spelling", example);
    Ok(dates)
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
        if text == UNREADABLE {
            let cause = "the Parquet column of dates is damaged, or in an unknown time zone";
            return Err(DataError::setting(
                "time_zone",
                cause,
                "set `time_zone`, or export the file again",
            ));
        }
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
    if readings.len() > 1 && readings.iter().any(|dates| is_regular(dates)) {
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
