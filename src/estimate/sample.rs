//! A training window with its moments: everything a solver may know of the data.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, OnceLock};

use chrono::NaiveDate;
use nalgebra::DMatrix;

use super::estimator::EstimateOn;
use crate::numeric::{Frontier, Symmetric, axpy, dot, scatter};

/// The data of one training window, in simple decimal returns.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    pub assets: Vec<String>,
    /// A row for each period and a column for each asset.
    pub returns: DMatrix<f64>,
    pub benchmark: Option<Vec<f64>>,
    pub risk_free: Option<Vec<f64>>,
    /// The last training date.
    pub date: Option<NaiveDate>,
    /// One for each row, where the dataset has them.
    pub dates: Option<Vec<NaiveDate>>,
}

/// By the name of a field, each asset's value.
pub type Fields = BTreeMap<String, Vec<f64>>;

/// One training window. It owns a copy of its rows, so nothing later can be reached through it.
#[derive(Debug)]
pub struct Sample {
    /// The assets that may be chosen.
    pub assets: Vec<String>,
    /// A row for each period and a column for each asset; no rows where only moments are known.
    pub returns: DMatrix<f64>,
    /// Per period, in decimals.
    pub mean: Vec<f64>,
    /// Symmetric and positive semidefinite, but often singular. Empty for the built-in rules.
    pub covariance: Symmetric,
    /// One for each period, where the dataset has them.
    pub benchmark: Option<Vec<f64>>,
    pub risk_free: Option<Vec<f64>>,
    /// Their means, weighted and in the same unit as `mean`.
    pub mean_benchmark: Option<f64>,
    pub mean_risk_free: f64,
    pub estimate_on: EstimateOn,
    /// The last training date.
    pub date: Option<NaiveDate>,
    pub dates: Option<Vec<NaiveDate>>,
    /// The fields that the method needs, as they were last known on that date.
    pub fields: Fields,
    /// Work on these moments that every method and frontier point would otherwise repeat.
    pub derived: Derived,
}

/// Functions of a sample's moments, each computed by whoever needs it first.
#[derive(Debug, Default)]
pub struct Derived {
    /// The mean of the minimum-variance portfolio: long only, then with short sales.
    pub least_variance_return: [OnceLock<Option<f64>>; 2],
    /// The frontier of all assets with short sales; None where the covariance is singular.
    pub frontier: OnceLock<Option<Frontier>>,
    /// The second moments of the returns less the benchmark's.
    pub tracking: OnceLock<Symmetric>,
    /// The least variance with so many assets at a return target.
    pub sparse_variance: Mutex<BTreeMap<(usize, TargetKey), f64>>,
}

/// The bits of a return target, and whether it must be met exactly.
type TargetKey = Option<(u64, bool)>;

impl Sample {
    pub(super) fn new(mean: Vec<f64>, covariance: Symmetric, rows: Rows) -> Self {
        let Rows {
            assets,
            returns,
            benchmark,
            risk_free,
            date,
            dates,
        } = rows;
        Self {
            assets,
            returns,
            mean,
            covariance,
            benchmark,
            risk_free,
            mean_benchmark: None,
            mean_risk_free: 0.0,
            estimate_on: EstimateOn::Returns,
            date,
            dates,
            fields: Fields::new(),
            derived: Derived::default(),
        }
    }

    /// A sample known by its moments alone, with its assets called `1`, `2`, ...
    pub fn from_moments(mean: Vec<f64>, covariance: impl Into<Symmetric>) -> Self {
        let rows = Rows {
            assets: (1..=mean.len()).map(|i| i.to_string()).collect(),
            returns: DMatrix::zeros(0, mean.len()),
            ..Rows::default()
        };
        Self::new(mean, covariance.into(), rows)
    }

    /// A sample of two periods or more with no covariance, for a rule that optimises nothing. Its
    /// time and memory grow in line with the assets rather than with their square.
    pub fn from_returns(rows: Rows) -> Self {
        let ones = vec![1.0; rows.returns.nrows()];
        let columns = rows.returns.as_slice().chunks(ones.len());
        let mean = columns.map(|r| dot(r, &ones) / ones.len() as f64);
        Self::new(mean.collect(), Symmetric::default(), rows)
    }

    /// Its data, less the periods `left_out`.
    pub fn rows_without(&self, left_out: Range<usize>) -> Rows {
        let rest =
            |series: &Vec<f64>| [&series[..left_out.start], &series[left_out.end..]].concat();
        Rows {
            assets: self.assets.clone(),
            returns: self
                .returns
                .clone()
                .remove_rows(left_out.start, left_out.len()),
            benchmark: self.benchmark.as_ref().map(rest),
            risk_free: self.risk_free.as_ref().map(rest),
            date: self.date,
            dates: (self.dates.as_ref())
                .map(|dates| [&dates[..left_out.start], &dates[left_out.end..]].concat()),
        }
    }

    /// The simple returns of one asset.
    pub fn returns_of(&self, asset: usize) -> &[f64] {
        &self.returns.as_slice()[asset * self.returns.nrows()..][..self.returns.nrows()]
    }

    /// The same as `estimate_on` has them.
    pub fn scenarios_of(&self, asset: usize) -> impl Iterator<Item = f64> + Clone {
        self.returns_of(asset)
            .iter()
            .map(|&r| self.estimate_on.of(r))
    }

    /// A portfolio's return in each period, from [`Self::scenarios_of`].
    pub fn scenarios(&self, weights: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.returns.nrows()];
        for (asset, &weight) in weights.iter().enumerate().filter(|held| *held.1 != 0.0) {
            (sums.iter_mut().zip(self.scenarios_of(asset))).for_each(|(sum, r)| *sum += weight * r);
        }
        sums
    }

    /// The number of assets.
    pub fn size(&self) -> usize {
        self.mean.len()
    }

    /// The covariances of one asset with all, contiguous in memory.
    #[inline]
    pub fn column(&self, asset: usize) -> &[f64] {
        self.covariance.column(asset)
    }

    /// `w'Σw`, at a cost that grows with the assets held.
    pub fn variance(&self, weights: &[f64]) -> f64 {
        if self.covariance.size() == 0 {
            return self.variance_of_returns(weights);
        }
        self.covariance.form(weights).max(0.0)
    }

    /// The sample variance of the portfolio's own returns, which equals `w'Σw`.
    fn variance_of_returns(&self, weights: &[f64]) -> f64 {
        let periods = self.returns.nrows();
        let mut centred = vec![-self.expected_return(weights); periods];
        for (column, &weight) in self.returns.as_slice().chunks(periods).zip(weights) {
            if weight != 0.0 {
                axpy(weight, column, &mut centred);
            }
        }
        dot(&centred, &centred) / (periods - 1) as f64
    }

    /// The weights of a subset's members, as a vector over all assets.
    pub fn scatter(&self, subset: &[usize], weights: &[f64]) -> Vec<f64> {
        scatter(
            subset.iter().copied().zip(weights.iter().copied()),
            self.size(),
        )
    }

    /// The greatest mean of one asset.
    pub fn best_mean(&self) -> f64 {
        self.mean.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// How far rounding can move [`Self::variance`]. It matters where the variance is all but zero.
    pub fn variance_rounding(&self, weights: &[f64]) -> f64 {
        self.covariance.rounding(weights)
    }

    /// `μ'w`.
    pub fn expected_return(&self, weights: &[f64]) -> f64 {
        dot(&self.mean, weights)
    }
}
