//! How far apart dates are.

use chrono::{Datelike, Days, Months, NaiveDate};

use super::spec::Frequency;

const YEAR: f64 = 365.25;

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

    /// The end of the period before the one that ends on `date`, or else the day before.
    pub fn before(self, date: NaiveDate) -> NaiveDate {
        match self {
            Self::Months(months) => month_end(date - Months::new(months.unsigned_abs())),
            Self::Weekly => date - Days::new(7),
            Self::Daily | Self::Other => date - Days::new(1),
        }
    }

    /// How many such periods a year has.
    pub fn periods_per_year(self, dates: &[NaiveDate]) -> Option<f64> {
        let days = (*dates.last()? - *dates.first()?).num_days();
        match self {
            Self::Daily => Some(trading_days(dates)),
            Self::Weekly => Some(52.0),
            Self::Months(months) => Some(f64::from(12 / months)),
            Self::Other => (days > 0).then(|| YEAR * (dates.len() - 1) as f64 / days as f64),
        }
    }

    /// The same for prices that have lost some dates, so that their returns are longer.
    pub fn periods_per_year_left(dates: &[NaiveDate]) -> Option<f64> {
        let (first, last) = (*dates.first()?, *dates.last()?);
        let (returns, spacing) = ((dates.len() - 1) as f64, Self::of(dates));
        let counted = match spacing {
            Self::Months(_) => 12.0 * returns / f64::from(month_number(last) - month_number(first)),
            Self::Weekly => 52.0 * returns / ((last - first).num_days() as f64 / 7.0).round(),
            _ => Self::Other.periods_per_year(dates)?,
        };
        Some(counted.min(spacing.periods_per_year(dates)?))
    }
}

/// By custom a five-day week has 252 days to the year, and a seven-day week 365. Any other
/// calendar, such as a six-day week or a mix of markets, has as many as its dates show.
fn trading_days(dates: &[NaiveDate]) -> f64 {
    let mut counts = [0; 7];
    for date in dates {
        counts[date.weekday().num_days_from_monday() as usize] += 1;
    }
    let weekdays = counts.iter().filter(|&&count| count > 0).count();
    // A longer step is a hole in the data, and says nothing of the working week.
    let steps = dates.windows(2).map(|d| (d[1] - d[0]).num_days().min(7));
    let counted = YEAR * (dates.len() - 1) as f64 / steps.sum::<i64>() as f64;
    let is_brief = dates.len() < 15;
    match weekdays {
        ..=4 if !is_brief => counted.round(),
        ..=5 => 252.0,
        6 if is_brief => 313.0,
        7 if is_brief || counted > 350.0 => 365.0,
        // No five-day week reaches this; a few odd Saturdays do not either.
        _ if counted < 268.0 => 252.0,
        _ => counted.round(),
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

/// Each different date, rising, with the first position that has it.
pub fn first_rows(dates: &[NaiveDate]) -> Vec<(NaiveDate, usize)> {
    let (Some(first), Some(last)) = (dates.iter().min(), dates.iter().max()) else {
        return Vec::new();
    };
    // Marking days is much quicker than sorting millions of dates.
    let origin = first.to_epoch_days();
    let day = |date: &NaiveDate| (date.to_epoch_days() - origin) as usize;
    let mut rows = vec![None; day(last) + 1];
    for (row, date) in dates.iter().enumerate() {
        rows[day(date)].get_or_insert(row);
    }
    rows.into_iter()
        .flatten()
        .map(|row| (dates[row], row))
        .collect()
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
