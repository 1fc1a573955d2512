//! A length of time: a number of periods, or a stretch of the calendar.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, Days, Months, NaiveDate};
use serde::{Deserialize, Serialize};
use thiserror::Error;

use super::Shape;

pub const SPAN: Shape = Shape::Span(|text| text.parse::<Span>().is_ok());

/// The value of `train`, `hold`, `gap` or `max_halt`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub enum Span {
    /// Rows of the dataset.
    Periods(usize),
    Calendar(usize, Unit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Day,
    Week,
    /// Quarters and years are counted in months, so a year may run from July to June.
    Month,
}

#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[error(
    "{0:?} is not a span; write a number of periods, or a whole number of days, weeks, months, quarters or years, such as \"48 months\""
)]
pub struct SpanError(String);

impl Span {
    /// The number of periods or of calendar units.
    pub fn count(self) -> usize {
        let (Self::Periods(count) | Self::Calendar(count, _)) = self;
        count
    }
}

impl Unit {
    /// The number of the day, week or month that holds `date`.
    pub fn ordinal(self, date: NaiveDate) -> i64 {
        let day = i64::from(date.num_days_from_ce());
        match self {
            Self::Day => day,
            // Day 1 is a Monday.
            Self::Week => (day - 1).div_euclid(7),
            Self::Month => i64::from(date.year()) * 12 + i64::from(date.month0()),
        }
    }

    /// The first day of the unit that holds `date`.
    pub fn start(self, date: NaiveDate) -> NaiveDate {
        let days = match self {
            Self::Day => 0,
            Self::Week => date.weekday().num_days_from_monday(),
            Self::Month => date.day0(),
        };
        date - Days::new(days.into())
    }

    /// `count` units before `date`; none if that is off the calendar.
    pub fn back(self, date: NaiveDate, count: usize) -> Option<NaiveDate> {
        match self {
            Self::Day => date.checked_sub_days(Days::new(count as u64)),
            Self::Week => date.checked_sub_days(Days::new(7 * count as u64)),
            Self::Month => date.checked_sub_months(Months::new(count.try_into().ok()?)),
        }
    }
}

impl TryFrom<String> for Span {
    type Error = SpanError;

    fn try_from(text: String) -> Result<Self, SpanError> {
        text.parse()
    }
}

impl From<Span> for String {
    fn from(span: Span) -> Self {
        span.to_string()
    }
}

impl FromStr for Span {
    type Err = SpanError;

    fn from_str(text: &str) -> Result<Self, SpanError> {
        let error = || SpanError(text.into());
        let lower = text.trim().to_ascii_lowercase();
        let word = lower.trim_start_matches(|c: char| c.is_ascii_digit());
        let count: u32 = lower[..lower.len() - word.len()]
            .parse()
            .map_err(|_| error())?;
        let (each, unit) = match word.trim_start() {
            "" | "period" | "periods" => return Ok(Self::Periods(count as usize)),
            "d" | "day" | "days" => (1, Unit::Day),
            "w" | "week" | "weeks" => (1, Unit::Week),
            "m" | "month" | "months" => (1, Unit::Month),
            "q" | "quarter" | "quarters" => (3, Unit::Month),
            "y" | "year" | "years" => (12, Unit::Month),
            _ => return Err(error()),
        };
        Ok(Self::Calendar(count as usize * each, unit))
    }
}

/// The short form that labels use: `60`, `48m`.
impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let unit = match self {
            Self::Periods(_) => "",
            Self::Calendar(_, Unit::Day) => "d",
            Self::Calendar(_, Unit::Week) => "w",
            Self::Calendar(_, Unit::Month) => "m",
        };
        write!(f, "{}{unit}", self.count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_are_read_in_long_and_short_forms() {
        assert_eq!("48 months".parse(), Ok(Span::Calendar(48, Unit::Month)));
        assert_eq!(" 1 Year ".parse(), Ok(Span::Calendar(12, Unit::Month)));
        assert_eq!("2w".parse(), Ok(Span::Calendar(2, Unit::Week)));
        assert_eq!("60 periods".parse(), Ok(Span::Periods(60)));
        for bad in ["", "months", "1.5 years", "-1 day", "3 eons", "99999999999"] {
            assert!(bad.parse::<Span>().is_err(), "{bad}");
        }
    }
}
