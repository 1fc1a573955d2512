//! Returns less their means, X, and the sample covariance X'X / n.

use super::Estimator;
use super::error::EstimateError;
use crate::numeric::{Factors, Panels, Symmetric, dot, gram};

/// The means, from a window.
pub type MeanEstimator = fn(&Centred) -> Result<Vec<f64>, EstimateError>;

pub struct CovarianceEstimator {
    pub min_periods: usize,
    /// The divisor is T less this. Each estimator keeps that of its published program.
    pub lost_periods: usize,
    /// From a window, its assets' names and the method's other keys.
    pub estimate: fn(&Centred, &[String], &Estimator) -> Estimate,
}

type Estimate = Result<Symmetric, EstimateError>;

pub struct Centred {
    /// One asset after another.
    values: Vec<f64>,
    pub mean: Vec<f64>,
    pub periods: usize,
    /// The n of every formula: T or T − 1.
    pub divisor: usize,
}

impl Centred {
    pub fn new(mut values: Vec<f64>, periods: usize, divisor: usize) -> Self {
        let ones = vec![1.0; periods];
        let centre = |column: &mut [f64]| {
            // A rounded mean would give a constant asset a tiny variance, and so correlations.
            let mean = if column.iter().all(|&r| r == column[0]) {
                column[0]
            } else {
                dot(column, &ones) / periods as f64
            };
            column.iter_mut().for_each(|r| *r -= mean);
            mean
        };
        let mean = values.chunks_exact_mut(periods).map(centre).collect();
        Self {
            values,
            mean,
            periods,
            divisor,
        }
    }

    /// With these weights on the periods, which sum to 1. Each row is scaled so that X'X / n is the
    /// weighted covariance; a divisor of T − 1 stands for `1 − Σw²`, which makes it unbiased.
    pub fn weighted(self, weights: &[f64]) -> Self {
        let Self {
            mut values,
            mut mean,
            periods,
            divisor,
        } = self;
        // 1 − Σw², summed so that nothing cancels where one weight is nearly 1.
        let (mut pairs, mut earlier) = (0.0, 0.0);
        for weight in weights {
            (pairs, earlier) = (pairs + 2.0 * weight * earlier, earlier + weight);
        }
        let scale = divisor as f64 / if divisor < periods { pairs } else { 1.0 };
        let scales = Vec::from_iter(weights.iter().map(|weight| (weight * scale).sqrt()));
        for (column, mean) in values.chunks_exact_mut(periods).zip(&mut mean) {
            let shift = dot(column, weights);
            (column.iter_mut().zip(&scales)).for_each(|(x, scale)| *x = (*x - shift) * scale);
            *mean += shift;
        }
        Self {
            values,
            mean,
            periods,
            divisor,
        }
    }

    /// The number of assets.
    pub fn size(&self) -> usize {
        self.mean.len()
    }

    pub fn column(&self, asset: usize) -> &[f64] {
        &self.values[asset * self.periods..][..self.periods]
    }

    pub fn variance(&self, asset: usize) -> f64 {
        dot(self.column(asset), self.column(asset)) / self.divisor as f64
    }

    /// Whether the assets outnumber the periods.
    pub fn is_wide(&self) -> bool {
        self.size() > self.periods
    }

    /// Every entry of S.
    pub fn covariance(&self) -> Vec<f64> {
        let assets = Panels::new(self.size(), self.periods, |i| self.column(i));
        assets.symmetric_product(&assets, 1.0 / self.divisor as f64)
    }

    /// Every entry of XX'/n, which has a row for each period, and the eigenvalues of S.
    pub fn gram(&self) -> Vec<f64> {
        let scale = 1.0 / (self.divisor as f64).sqrt();
        gram(
            self.periods,
            (0..self.size()).map(|i| (self.column(i), scale)),
        )
    }

    /// `diag(specific) + share·S + weight·vv'`, for the `(weight, v)` of `extra`.
    pub fn factors(&self, specific: Vec<f64>, share: f64, extra: Option<(f64, &[f64])>) -> Factors {
        let scale = (share / self.divisor as f64).sqrt();
        let mut loadings = Vec::with_capacity(self.values.len() + self.size());
        for i in 0..self.size() {
            loadings.extend(self.column(i).iter().map(|x| scale * x));
            loadings.extend(extra.map(|(weight, v)| weight.abs().sqrt() * v[i]));
        }
        let is_negative = extra.is_some_and(|(weight, _)| weight < 0.0);
        Factors::new(specific, loadings, usize::from(is_negative))
    }
}
