//! Lays a series from another file on a panel's rows. A finer series is compounded over each
//! period, and never sampled.

use chrono::NaiveDate;

use crate::data::calendar::Spacing;
use crate::data::error::{DataError, quoted};
use crate::data::panel::{Panel, Series, chain};

/// The longest that a market closes, in days: China's New Year, with both its weekends.
const LONGEST_CLOSURE: i64 = 14;
/// A file of days may begin or end a long weekend short of a period.
const LONG_WEEKEND: i64 = 4;

/// When each row's period opens. `since` is the date of the first price, if the rows are returns
/// that were made from prices.
pub fn openings(dates: &[NaiveDate], spacing: Spacing, since: Option<NaiveDate>) -> Vec<NaiveDate> {
    let opening = |row: usize| match (row, since, spacing) {
        (0, Some(since), _) => since,
        // A return that a file gives covers one period, whatever dates are missing before it.
        (0, ..) | (_, None, Spacing::Months(_)) => spacing.before(dates[row]),
        _ => dates[row - 1],
    };
    (0..dates.len()).map(opening).collect()
}

/// The values of one series, without its gaps.
struct Known {
    dates: Vec<NaiveDate>,
    values: Vec<f64>,
    spacing: Spacing,
}

impl Known {
    /// How many values are dated on or before `date`.
    fn count(&self, date: NaiveDate) -> usize {
        self.dates.partition_point(|&known| known <= date)
    }

    /// The last value, if it is recent enough to stand for `date`.
    fn at(&self, date: NaiveDate) -> Option<f64> {
        let last = self.count(date).checked_sub(1)?;
        let oldest = match self.spacing {
            Spacing::Months(_) => 0,
            // A holiday may move the end of a week.
            Spacing::Weekly => 2,
            _ if last + 1 == self.dates.len() => LONG_WEEKEND,
            _ => LONGEST_CLOSURE,
        };
        ((date - self.dates[last]).num_days() <= oldest).then_some(self.values[last])
    }

    /// The returns of a period chained together, if none is missing.
    fn compounded(&self, opens: NaiveDate, closes: NaiveDate) -> Option<f64> {
        let rows = self.count(opens)..self.count(closes);
        let longest = |row: usize| match self.spacing {
            Spacing::Months(months) => 31 * i64::from(months),
            Spacing::Daily if row == 0 => LONG_WEEKEND + 1,
            Spacing::Other => i64::MAX,
            _ => LONGEST_CLOSURE,
        };
        let mut before = opens;
        let is_whole = rows.clone().all(|row| {
            let step = self.dates[row] - std::mem::replace(&mut before, self.dates[row]);
            step.num_days() <= longest(row)
        });
        self.at(closes).filter(|_| is_whole)?;
        self.values[rows].iter().copied().reduce(chain)
    }
}

/// The only series of `source` on the rows of `panel`: as levels, or else as returns. A period
/// that it does not cover is a gap.
pub fn onto(
    panel: &Panel,
    mut source: Panel,
    as_levels: bool,
    key: &'static str,
) -> Result<Series, DataError> {
    let (are_prices, mut series) = (source.has_prices(), source.assets.swap_remove(0));
    let name = quoted(&series.name);
    let refuse =
        |cause: &str, help: &str| Err(DataError::setting(key, format!("{name} {cause}"), help));
    let Some(closes) = &panel.dates else {
        return refuse(
            "cannot be matched with data that has no dates",
            "make it a column of the data",
        );
    };
    let is_finer = match (source.spacing, panel.spacing) {
        (Spacing::Months(own), Spacing::Months(months)) => months % own == 0,
        (Spacing::Daily | Spacing::Other, _) | (_, Spacing::Other) => true,
        (own, other) => own == other,
    };
    if !is_finer {
        return refuse(
            "has periods that do not fit into the data's",
            "give it by day, or on the data's dates",
        );
    }
    let dated = source.dates.iter().flatten().zip(&series.values);
    let (dates, values) = dated.filter(|(_, value)| !value.is_nan()).unzip();
    let known = Known {
        dates,
        values,
        spacing: source.spacing,
    };
    let since = panel.has_prices().then(|| panel.spacing.before(closes[0]));
    let mut level = 1.0;
    let value = |(row, (opens, &closes)): (usize, (NaiveDate, &NaiveDate))| {
        let is_base = row == 0 && panel.has_prices();
        let price = || {
            known
                .at(closes)
                .filter(|_| is_base || known.count(opens) < known.count(closes))
        };
        match (are_prices, as_levels) {
            (true, true) => price(),
            (_, true) if is_base => Some(level),
            (_, false) if is_base => Some(0.0),
            (true, false) => Some(price()? / known.at(opens)? - 1.0),
            (false, false) => known.compounded(opens, closes),
            (false, true) => {
                level *= 1.0 + known.compounded(opens, closes)?;
                Some(level)
            }
        }
    };
    let periods = openings(closes, panel.spacing, since)
        .into_iter()
        .zip(closes);
    series.values = periods
        .enumerate()
        .map(value)
        .map(|x| x.unwrap_or(f64::NAN))
        .collect();
    if series
        .values
        .iter()
        .skip(usize::from(panel.has_prices()))
        .all(|x| x.is_nan())
    {
        let help = format!(
            "its periods must end with the data's, from {} to {}",
            closes[0],
            closes[closes.len() - 1]
        );
        return refuse("covers no period of the data", &help);
    }
    Ok(series)
}
