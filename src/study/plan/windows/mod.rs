//! Which rows each step of a backtest trains on, and which it holds over.

use std::ops::Range;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use thiserror::Error;

use crate::key::{SPAN, Shape, Span, Unit, axis, choice_of, key, keys, required};

keys! {
    /// One `[[windows]]` table.
    #[derive(Clone, Debug, PartialEq)]
    pub struct Windows {
        /// the label in results; default like rolling-60-1
        pub name: Option<String> => key(Shape::Name),
        /// the length of a training window, such as 60 or "48 months"
        pub train: Span => required(axis(SPAN)),
        /// the time between rebalances; default 1
        pub hold: Span => axis(SPAN),
        /// the time between training and holding; default 0
        pub gap: Span => axis(SPAN),
        /// whether old periods leave the window; default rolling
        pub scheme: Scheme => axis(choice_of::<Scheme>()),
        /// whether weights drift (default) or are traded back each period
        pub between: Between => axis(choice_of::<Between>()),
    }
}

impl Default for Windows {
    fn default() -> Self {
        Self::new(Span::Periods(0), Span::Periods(1))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Scheme {
    #[default]
    Rolling,
    /// Every window starts at the first period, and `train` is the shortest.
    Expanding,
}

/// What happens to the weights between rebalances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Between {
    #[default]
    Drift,
    /// Traded back to the chosen weights each period.
    FixedMix,
}

/// Windows laid on the rows of one dataset.
#[derive(Clone, Debug, PartialEq)]
pub struct Timetable {
    pub label: String,
    pub between: Between,
    /// Never empty. Each hold begins where the last one ended.
    pub steps: Vec<Step>,
}

/// The rows of one rebalance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub train: Range<usize>,
    pub hold: Range<usize>,
}

/// Why a `[[windows]]` table does not fit a dataset.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[error("{cause}")]
pub struct WindowError {
    /// Which table, from 0.
    pub index: usize,
    pub key: &'static str,
    pub cause: String,
    pub remedy: String,
}

impl Windows {
    /// Rolling windows with no gap, whose weights drift.
    pub fn new(train: Span, hold: Span) -> Self {
        Self {
            name: None,
            train,
            hold,
            gap: Span::Periods(0),
            scheme: Scheme::Rolling,
            between: Between::Drift,
        }
    }

    /// The name, or else like `rolling-60-1` and `expanding-48m-1m-gap2-fixed-mix`.
    pub fn label(&self) -> String {
        if let Some(name) = &self.name {
            return name.clone();
        }
        let scheme = match self.scheme {
            Scheme::Rolling => "rolling",
            Scheme::Expanding => "expanding",
        };
        let mut label = format!("{scheme}-{}-{}", self.train, self.hold);
        if self.gap.count() > 0 {
            label += &format!("-gap{}", self.gap);
        }
        if self.between == Between::FixedMix {
            label += "-fixed-mix";
        }
        label
    }
}

/// Lays each of `windows` on a dataset of `periods` rows. With `align`, all start testing on the
/// same row, the latest of their first.
pub fn timetables(
    windows: &[Windows],
    periods: usize,
    dates: Option<&[NaiveDate]>,
    align: bool,
) -> Result<Vec<Timetable>, WindowError> {
    let layouts = windows.iter().enumerate().map(|(index, windows)| Layout {
        index,
        windows,
        periods,
        dates: dates.unwrap_or_default(),
    });
    let firsts: Vec<usize> = layouts
        .clone()
        .map(|layout| layout.first_test())
        .collect::<Result<_, _>>()?;
    let latest = firsts.iter().copied().max().filter(|_| align);
    layouts
        .zip(firsts)
        .map(|(layout, first)| layout.timetable(latest.unwrap_or(first)))
        .collect()
}

struct Layout<'a> {
    index: usize,
    windows: &'a Windows,
    periods: usize,
    dates: &'a [NaiveDate],
}

impl Layout<'_> {
    fn error(&self, key: &'static str, cause: String, remedy: &str) -> WindowError {
        WindowError {
            index: self.index,
            key,
            cause,
            remedy: remedy.into(),
        }
    }

    fn first_test(&self) -> Result<usize, WindowError> {
        let Windows {
            train, hold, gap, ..
        } = *self.windows;
        for (key, span) in [("train", train), ("hold", hold), ("gap", gap)] {
            if matches!(span, Span::Calendar(..)) && self.dates.is_empty() {
                let cause = format!("`{key}` is a calendar span, but the dataset has no dates");
                return Err(self.error(key, cause, "give it as a number of periods"));
            }
            if span.count() == 0 && key != "gap" {
                return Err(self.error(key, format!("`{key}` is zero"), "make it at least 1"));
            }
        }
        let mut first = self.after(self.after(0, train), gap);
        let next_rebalance = match hold {
            Span::Calendar(_, unit) => Span::Calendar(1, unit),
            Span::Periods(_) => Span::Periods(1),
        };
        while first < self.periods && !self.fits_before(self.before(first, gap), train) {
            first = self.after(first, next_rebalance);
        }
        if first >= self.periods {
            let cause = format!(
                "no period is left to test on: training and the gap take all {} of the dataset",
                self.periods
            );
            let remedy = "shorten `train` or `gap`, or widen the dataset's `start` and `end`";
            return Err(self.error("train", cause, remedy));
        }
        Ok(first)
    }

    fn timetable(&self, first: usize) -> Result<Timetable, WindowError> {
        let mut steps = Vec::new();
        let mut start = first;
        for holds in 1.. {
            if start == self.periods {
                break;
            }
            // Counted from the first test row, so that holidays never shift later rebalances.
            let end = self.after(first, self.windows.hold.times(holds));
            if end == start {
                continue;
            }
            let trained = self.before(start, self.windows.gap);
            let train = match self.windows.scheme {
                Scheme::Rolling => self.before(trained, self.windows.train)..trained,
                Scheme::Expanding => 0..trained,
            };
            if train.len() < 2 {
                let cause = "a training window has fewer than the 2 periods that a variance needs";
                return Err(self.error("train", cause.into(), "lengthen `train`"));
            }
            steps.push(Step {
                train,
                hold: start..end,
            });
            start = end;
        }
        Ok(Timetable {
            label: self.windows.label(),
            between: self.windows.between,
            steps,
        })
    }

    /// The first row beyond `span` from `row` on. The calendar unit of `row` counts as the first.
    fn after(&self, row: usize, span: Span) -> usize {
        match span {
            Span::Calendar(count, unit) if count > 0 && row < self.periods => {
                let end = unit.ordinal(self.dates[row]) + count as i64;
                self.dates.partition_point(|&date| unit.ordinal(date) < end)
            }
            _ => row.saturating_add(span.count()).min(self.periods),
        }
    }

    /// The first row of the `span` that ends just before `row`.
    fn before(&self, row: usize, span: Span) -> usize {
        match span {
            Span::Calendar(count, unit) if count > 0 && row > 0 => {
                let first = self.first_day(row, count, unit);
                self.dates.partition_point(|&date| date < first)
            }
            _ => row.saturating_sub(span.count()),
        }
    }

    /// The first day of the `count` units that end just before `row`. If a unit ends there they are
    /// whole ones, and otherwise they reach as far back from the last date.
    fn first_day(&self, row: usize, count: usize, unit: Unit) -> NaiveDate {
        let last = self.dates[row - 1];
        let ends_unit =
            (self.dates.get(row)).is_none_or(|&next| unit.ordinal(next) > unit.ordinal(last));
        let first = match ends_unit {
            true => unit.back(unit.start(last), count - 1),
            false => unit.back(last, count).and_then(|day| day.succ_opt()),
        };
        first.unwrap_or(NaiveDate::MIN)
    }

    /// Whether the data holds all of the `span` that ends just before `row`.
    fn fits_before(&self, row: usize, span: Span) -> bool {
        let (Span::Calendar(count, unit), true) = (span, row > 0) else {
            return row >= span.count();
        };
        // Data that covers a span may still have its first date a little later. A row is dated at
        // its period's end, and daily data may begin after a weekend, a holiday or a first price.
        let steps = self.dates.windows(2).take(5);
        let step = steps.map(|pair| (pair[1] - pair[0]).num_days()).min();
        let grace = match (step.unwrap_or(1), unit) {
            (step @ 5.., _) => step + 3,
            (_, Unit::Month) => 7,
            (_, Unit::Week) => 1,
            (_, Unit::Day) => 4,
        };
        (self.dates[0] - self.first_day(row, count, unit)).num_days() <= grace
    }
}

impl Span {
    fn times(self, factor: usize) -> Self {
        match self {
            Self::Periods(count) => Self::Periods(count.saturating_mul(factor)),
            Self::Calendar(count, unit) => Self::Calendar(count * factor, unit),
        }
    }
}

#[cfg(test)]
mod tests;
