//! How far apart dates are.

use chrono::{Datelike, NaiveDate};

use super::spec::Frequency;

/// Consecutive days, both ends included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

/// The usual step from one date to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spacing {
    Daily,
    Weekly,
    Months(i32),
    /// Also the spacing of undated data.
    Other,
}

impl Spacing {
    /// From the median step of rising dates.
    pub fn of(dates: &[NaiveDate]) -> Self {
        let mut steps: Vec<i64> = dates.windows(2).map(|d| (d[1] - d[0]).num_days()).collect();
        steps.sort_unstable();
        let Some(&median) = steps.get(steps.len().saturating_sub(1) / 2) else {
            return Self::Other;
        };
        match median {
            28 if steps.len() > 2 && steps[steps.len() - 1] == 28 => Self::Other,
            ..=4 => Self::Daily,
            5..=9 => Self::Weekly,
            27..=34 => Self::Months(1),
            57..=64 => Self::Months(2),
            87..=95 => Self::Months(3),
            178..=187 => Self::Months(6),
            360..=370 => Self::Months(12),
            _ => Self::Other,
        }
    }

    /// Trading days count 252 to the year, unless the market is open on all seven.
    pub fn periods_per_year(self, dates: &[NaiveDate]) -> Option<f64> {
        let mut counts = [0; 7];
        for date in dates {
            counts[date.weekday().num_days_from_monday() as usize] += 1;
        }
        let days = (*dates.last()? - *dates.first()?).num_days();
        match self {
            Self::Daily if counts.iter().all(|count| 10 * count > dates.len()) => Some(365.0),
            Self::Daily => Some(252.0),
            Self::Weekly => Some(52.0),
            Self::Months(months) => Some(f64::from(12 / months)),
            Self::Other => (days > 0).then(|| 365.25 * (dates.len() - 1) as f64 / days as f64),
        }
    }
}

impl Frequency {
    pub(super) fn spacing(self) -> Spacing {
        match self {
            Self::Weekly => Spacing::Weekly,
            Self::Monthly => Spacing::Months(1),
            Self::Quarterly => Spacing::Months(3),
            Self::Yearly => Spacing::Months(12),
        }
    }

    /// The same number for all dates of one period.
    pub(super) fn period_of(self, date: NaiveDate) -> i32 {
        match self.spacing() {
            Spacing::Months(months) => month_number(date).div_euclid(months),
            // The first day of the era was a Monday.
            _ => (date.num_days_from_ce() - 1).div_euclid(7),
        }
    }
}

pub fn month_end(date: NaiveDate) -> NaiveDate {
    date.with_day(date.num_days_in_month().into())
        .unwrap_or(date)
}

/// Months since the year 0.
pub fn month_number(date: NaiveDate) -> i32 {
    12 * date.year() + date.month0() as i32
}

/// A `month_number` as `2001-05`.
pub fn month_name(number: i32) -> String {
    format!("{}-{:02}", number.div_euclid(12), number.rem_euclid(12) + 1)
}
