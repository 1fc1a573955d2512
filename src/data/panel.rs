//! The chosen series between reading and use: still prices perhaps, and with their gaps.

use chrono::NaiveDate;

use super::calendar::Spacing;
use super::error::DataError;
use super::roles::Roles;
use super::spec::Values;
use super::timeline::Timeline;
use crate::limits;

pub struct Series {
    pub name: String,
    /// Oldest first, with NaN for a gap. Percent and gross returns have become decimal returns.
    pub values: Vec<f64>,
    /// The rows whose value holds a delisting return, rising.
    pub delistings: Vec<usize>,
    /// Its first number that `values` rules out. The remedy depends on the other series.
    pub impossible: Option<Box<DataError>>,
}

impl Series {
    pub fn known(&self) -> impl Iterator<Item = f64> {
        self.values.iter().copied().filter(|x| !x.is_nan())
    }
}

pub struct Panel {
    pub assets: Vec<Series>,
    pub benchmark: Option<Series>,
    /// A rate for each period, even among prices, unless `bill_index`.
    pub risk_free: Option<Series>,
    /// Whether `risk_free` still holds the levels of an index.
    pub bill_index: bool,
    pub dates: Option<Vec<NaiveDate>>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    pub spacing: Spacing,
    /// The rows of prices that lie before `start`.
    pub lead: usize,
    pub values: Values,
}

impl Panel {
    /// A panel of gaps, for a reader to fill.
    pub fn blank(
        names: &[String],
        roles: &Roles,
        timeline: &Timeline,
        values: Values,
    ) -> Result<Self, DataError> {
        let rows = timeline.rows.len();
        if rows - timeline.lead > limits::MAX_PERIODS + usize::from(values == Values::Prices) {
            return Err(DataError::over_limit("periods", limits::MAX_PERIODS));
        }
        if rows.saturating_mul(roles.assets.len()) > limits::MAX_DATA_CELLS {
            return Err(DataError::over_limit("values", limits::MAX_DATA_CELLS));
        }
        let series = |at: usize| Series {
            name: names[at].clone(),
            values: vec![f64::NAN; rows],
            delistings: Vec::new(),
            impossible: None,
        };
        Ok(Self {
            assets: roles.assets.iter().copied().map(series).collect(),
            benchmark: roles.benchmark.map(series),
            risk_free: roles.risk_free.map(series),
            bill_index: false,
            dates: timeline.dates.clone(),
            lines: timeline.lines.clone(),
            spacing: timeline.spacing,
            lead: timeline.lead,
            values,
        })
    }

    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    pub fn has_prices(&self) -> bool {
        self.values == Values::Prices
    }

    /// The assets and then the benchmark.
    pub fn risky(&self) -> impl Iterator<Item = &Series> {
        self.assets.iter().chain(&self.benchmark)
    }

    pub fn risky_mut(&mut self) -> impl Iterator<Item = &mut Series> {
        self.assets.iter_mut().chain(&mut self.benchmark)
    }

    /// The assets, the benchmark and then the risk-free rate.
    pub fn series_mut(&mut self) -> impl Iterator<Item = &mut Series> {
        self.assets
            .iter_mut()
            .chain(&mut self.benchmark)
            .chain(&mut self.risk_free)
    }

    /// Turns logarithmic returns into simple ones.
    pub fn undo_logarithms(&mut self) {
        if self.values == Values::LogReturns {
            let all = self.series_mut().flat_map(|series| &mut series.values);
            all.for_each(|x| *x = libm::expm1(*x));
        }
    }

    /// For messages: a row's date, or its line in undated data.
    pub fn when(&self, row: usize) -> String {
        match (&self.dates, self.lines[row]) {
            (Some(dates), _) => dates[row].to_string(),
            (None, 0) => format!("period {}", row + 1),
            (None, line) => format!("line {line}"),
        }
    }

    /// Removes rows. Among prices the next return spans them, and so must the next rate.
    pub fn retain(&mut self, keep: &[bool]) {
        self.reduce(keep, false, self.has_prices() && !self.bill_index);
    }

    /// Merges each row that is not kept into the next that is.
    pub fn compound(&mut self, keep: &[bool]) {
        self.reduce(keep, !self.has_prices(), true);
    }

    fn reduce(&mut self, keep: &[bool], compound_risky: bool, compound_rate: bool) {
        if keep.iter().all(|&kept| kept) {
            return;
        }
        let reduced = |values: &[f64], compound| {
            if compound {
                compounded(values, keep)
            } else {
                kept(values, keep)
            }
        };
        for series in self.risky_mut() {
            series.values = reduced(&series.values, compound_risky);
            // One in a row that is removed ends its listing in the last row that stays.
            let moved = |&row: &usize| keep[..=row].iter().filter(|&&k| k).count().checked_sub(1);
            series.delistings = series.delistings.iter().filter_map(moved).collect();
        }
        if let Some(rate) = &mut self.risk_free {
            rate.values = reduced(&rate.values, compound_rate);
        }
        self.dates = self.dates.as_ref().map(|dates| kept(dates, keep));
        self.lines = kept(&self.lines, keep);
        self.lead = keep[..self.lead].iter().filter(|&&kept| kept).count();
    }
}

fn kept<T: Copy>(items: &[T], keep: &[bool]) -> Vec<T> {
    items
        .iter()
        .zip(keep)
        .filter(|&(_, &kept)| kept)
        .map(|(&item, _)| item)
        .collect()
}

fn compounded(returns: &[f64], keep: &[bool]) -> Vec<f64> {
    let (mut merged, mut pending) = (Vec::new(), 0.0);
    for (&value, &kept) in returns.iter().zip(keep) {
        pending = chain(pending, value);
        if kept {
            merged.push(std::mem::take(&mut pending));
        }
    }
    merged
}

/// `(1 + a)(1 + b) - 1`, in a form that is exact when either is zero.
pub fn chain(a: f64, b: f64) -> f64 {
    let both = a + b + a * b;
    if both < -1.0 { -1.0 } else { both }
}
