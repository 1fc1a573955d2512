//! What a registered solver is given.

use std::sync::{Mutex, PoisonError};

use super::Error;
use crate::model;
use crate::solver::{self, Improvement, OptionValue, Options, Seed};

/// One model on one training window. Slices have an entry for each of [`assets`](Self::assets).
#[derive(Debug)]
pub struct Problem<'a> {
    pub(super) posed: &'a model::Problem<'a>,
    pub(super) options: &'a Options,
    pub(super) seed: Seed,
    pub(super) reports: &'a Mutex<Vec<Improvement>>,
}

impl Problem<'_> {
    /// The assets that may be chosen in this window.
    pub fn assets(&self) -> &[String] {
        &self.posed.sample.assets
    }

    /// The training returns of one asset, oldest first; empty where only moments are known.
    ///
    /// # Panics
    /// If `asset` is no position in [`assets`](Self::assets).
    pub fn returns(&self, asset: usize) -> &[f64] {
        assert!(asset < self.posed.size(), "there is no asset {asset}");
        self.posed.sample.returns_of(asset)
    }

    /// The benchmark's return in each training period, if the dataset has one.
    pub fn benchmark(&self) -> Option<&[f64]> {
        self.posed.sample.benchmark.as_deref()
    }

    /// The risk-free rate in each training period. None where it is zero throughout, as by default.
    pub fn risk_free(&self) -> Option<&[f64]> {
        self.posed.sample.risk_free.as_deref()
    }

    /// The mean returns per period.
    pub fn mean(&self) -> &[f64] {
        &self.posed.sample.mean
    }

    /// The covariances of one asset with each, by the method's estimator.
    ///
    /// # Panics
    /// If `asset` is no position in [`assets`](Self::assets).
    pub fn covariance(&self, asset: usize) -> &[f64] {
        self.posed.sample.column(asset)
    }

    /// The weights before this trade; all zero for cash.
    pub fn holdings(&self) -> &[f64] {
        &self.posed.trading.holdings
    }

    /// The most assets that may be held; all of them where the method sets no limit.
    pub fn max_assets(&self) -> usize {
        self.posed.constraints.max_assets
    }

    /// A function of the experiment's seed, the repeat and the step, where every point of a
    /// `similarity` frontier counts as step 0. Draw nothing from elsewhere.
    pub fn seed(&self) -> u64 {
        self.seed.0
    }

    /// A number from the method's `options`.
    pub fn option(&self, name: &str) -> Option<f64> {
        match *self.options.0.get(name)? {
            OptionValue::Count(count) => Some(count as f64),
            OptionValue::Number(number) => Some(number),
            _ => None,
        }
    }

    /// Asks the referee about weights that sum to 1. It gives the model's objective, if it has one.
    ///
    /// # Errors
    /// With the constraint that the weights break.
    pub fn score(&self, weights: &[f64]) -> Result<Option<f64>, Error> {
        let score = model::referee_external(self.posed, weights);
        score.map(|score| score.objective).map_err(Error::new)
    }

    /// Reports the objective of a feasible portfolio, with the evaluations and seconds spent so far.
    /// The greatest count is the solve's `evaluations`, which must not pass the option
    /// `evaluation_limit`. With `trace = true`, each improvement is a row of `traces.parquet`.
    pub fn report(&self, evaluations: u64, seconds: f64, objective: f64) {
        let mut reports = self.reports.lock().unwrap_or_else(PoisonError::into_inner);
        reports.push(Improvement {
            evaluations,
            seconds,
            objective,
        });
    }

    /// The whole problem, with every constraint, cost and option, as an external solver gets it.
    pub fn to_json(&self) -> String {
        solver::request(self.posed, self.options, self.seed)
    }

    /// The same without `returns` and `covariance`, which are quicker to read from their own methods.
    pub fn terms_to_json(&self) -> String {
        solver::terms(self.posed, self.options, self.seed)
    }
}
