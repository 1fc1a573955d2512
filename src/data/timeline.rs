//! Puts a table's rows in order of time, and keeps those from `start` to `end`.

use std::ops::Range;

use chrono::{Datelike, Days, NaiveDate};

use super::calendar::{Interval, Spacing, month_end, month_name, month_number};
use super::cell::date::parse_bound;
use super::error::{DataError, quoted};
use super::request::Request;
use super::spec::PricesAt;

/// The price before the first return may lie beyond a run of empty holiday rows.
const LONGEST_HOLIDAY: usize = 10;

pub struct Timeline {
    /// The table's rows to read, oldest first.
    pub rows: Vec<usize>,
    /// For each of `rows`, like `lines`.
    pub dates: Option<Vec<NaiveDate>>,
    pub lines: Vec<usize>,
    pub spacing: Spacing,
    /// How many of `rows` lie before `start`, there to give the first return its earlier price.
    pub lead: usize,
}

impl Timeline {
    /// `dates` and `lines` are in the table's order.
    pub fn of(
        dates: Option<Vec<NaiveDate>>,
        lines: &[usize],
        request: &mut Request,
    ) -> Result<Self, DataError> {
        let Some(dates) = dates else {
            if request.is_part {
                let help = "set `date_column`, or `exclude` the file by its name with no extension";
                return Err(DataError::setting(
                    "date_column",
                    "it has no dates to be joined on",
                    help,
                ));
            }
            let rows = numbered_range(lines.len(), request)?;
            let lines = lines[rows.clone()].to_vec();
            let (rows, spacing) = (rows.collect(), Spacing::Other);
            return Ok(Self {
                rows,
                dates: None,
                lines,
                spacing,
                lead: 0,
            });
        };
        let mut order: Vec<usize> = (0..dates.len()).collect();
        order.sort_by_key(|&row| dates[row]);
        let mut sorted: Vec<NaiveDate> = order.iter().map(|&row| dates[row]).collect();
        refuse_twice(&sorted, &order, lines, "date")?;
        let spacing = Spacing::of(&sorted);
        // A part's months are ended once it is joined, when there are more dates to go by.
        if matches!(spacing, Spacing::Months(_)) && !request.is_part {
            to_month_ends(&mut sorted, request);
            refuse_twice(&sorted, &order, lines, "month")?;
        }
        if dates.len() > 1 && dates.is_sorted_by(|a, b| a > b) {
            request.found("order", "newest first");
        } else if let Some(row) = (1..dates.len()).find(|&row| dates[row] < dates[row - 1]) {
            request.warn(format!(
                "the dates are out of order at line {}, so the rows were sorted",
                lines[row]
            ));
        }
        let Range { start, end } = dated_range(&sorted, spacing, request)?;
        let lead = if request.has_prices() {
            start.min(LONGEST_HOLIDAY)
        } else {
            0
        };
        let rows = order[start - lead..end].to_vec();
        let lines = rows.iter().map(|&row| lines[row]).collect();
        let dates = Some(sorted[start - lead..end].to_vec());
        Ok(Self {
            rows,
            dates,
            lines,
            spacing,
            lead,
        })
    }
}

/// Dates monthly data on each month's last day. A yield or a field keeps the date it was known on.
pub fn to_month_ends(dates: &mut [NaiveDate], request: &mut Request) {
    if request.purpose.is_raw() {
        return;
    }
    // The first trading day may follow a weekend and a holiday.
    let is_first = |date: &NaiveDate| date.day() <= 5;
    let firsts = dates.iter().filter(|date| is_first(date)).count();
    let is_open = request.has_prices() && 2 * firsts > dates.len();
    if is_open && request.spec.prices_at.is_none() {
        request.warn(
            "the prices are dated on the first of each month, and were taken for its last, as in \
             Yahoo's monthly bars; set prices_at = \"date\" if they were quoted on that day, as in \
             Datastream, or \"month-end\" if this is right"
                .to_owned(),
        );
    }
    let goes_back = is_open && request.spec.prices_at == Some(PricesAt::Date);
    for date in dates {
        *date = match goes_back && date.day() < 15 {
            true => *date - Days::new(date.day().into()),
            false => month_end(*date),
        };
    }
}

fn refuse_twice(
    sorted: &[NaiveDate],
    order: &[usize],
    lines: &[usize],
    unit: &str,
) -> Result<(), DataError> {
    let Some(at) = sorted.windows(2).position(|pair| pair[0] == pair[1]) else {
        return Ok(());
    };
    let when = if unit == "month" {
        month_name(month_number(sorted[at]))
    } else {
        sorted[at].to_string()
    };
    Err(DataError::content(
        format!(
            "the {unit} {when} comes twice, here and on line {}",
            lines[order[at]]
        ),
        format!(
            "keep one row for each {unit}; a long table needs `asset_column` and `value_column`"
        ),
    )
    .at_line(lines[order[at + 1]]))
}

fn dated_range(
    dates: &[NaiveDate],
    spacing: Spacing,
    request: &mut Request,
) -> Result<Range<usize>, DataError> {
    let bound = |key: &'static str, text: &Option<String>| {
        let read = |text: &String| {
            parse_bound(text).ok_or_else(|| {
                let help =
                    "write a year, a month or a day: \"1971\", \"1971-07\" or \"1971-07-31\"";
                DataError::setting(
                    key,
                    format!("`{key}` is {}, which is not one date", quoted(text)),
                    help,
                )
            })
        };
        text.as_ref().map(read).transpose()
    };
    let (first, last) = (dates[0], dates[dates.len() - 1]);
    let whole = Interval { first, last };
    let from = bound("start", &request.spec.start)?.unwrap_or(whole);
    let to = bound("end", &request.spec.end)?.unwrap_or(whole);
    // In monthly data any day of a month stands for the month.
    let until = if let Spacing::Months(_) = spacing {
        month_end(to.last)
    } else {
        to.last
    };
    if request.is_part {
        // Its dates may yet move within a month, and need not reach `start` or `end`.
        let after = |day: NaiveDate| dates.partition_point(|&d| d <= day);
        let end = after(month_end(until) + Days::new(14));
        return Ok(after(from.first - Days::new(32)).min(end)..end);
    }
    let a_period_apart = |early: NaiveDate, late: NaiveDate| match spacing {
        Spacing::Months(months) => month_number(late) - month_number(early) >= months,
        _ => (late - early).num_days() > 7,
    };
    let range = dates.partition_point(|&d| d < from.first)..dates.partition_point(|&d| d <= until);
    if range.is_empty() {
        return Err(DataError::setting(
            if request.spec.start.is_some() {
                "start"
            } else {
                "end"
            },
            format!("no date lies between `start` and `end`; the data runs from {first} to {last}"),
            "choose a `start` and an `end` within those dates, in that order",
        ));
    }
    if a_period_apart(from.last, first) {
        request.warn(format!("the data begins on {first}, later than `start`"));
    }
    if a_period_apart(last, to.first) {
        request.warn(format!("the data ends on {last}, earlier than `end`"));
    }
    Ok(range)
}

/// With no dates, `start` and `end` count returns from 1.
fn numbered_range(rows: usize, request: &Request) -> Result<Range<usize>, DataError> {
    let extra = usize::from(request.has_prices());
    let periods = rows - extra;
    let bound = |key: &'static str, text: &Option<String>, from: usize, default: usize| {
        let Some(text) = text else {
            return Ok(default);
        };
        let period = text
            .parse()
            .ok()
            .filter(|period| (from..=periods).contains(period));
        period.ok_or_else(|| {
            DataError::setting(
                key,
                format!("`{key}` is {}, but the data has no dates", quoted(text)),
                format!("give the number of a period, from {from} to {periods}"),
            )
        })
    };
    let start = bound("start", &request.spec.start, 1, 1)?;
    Ok(start - 1..bound("end", &request.spec.end, start, periods)? + extra)
}
