//! Cross-validation (Stone, 1974), for `select` and for the lasso's penalty.
//!
//! Each candidate is solved on a training window less one block of its periods, and its weights are
//! held fixed over that block.

use std::ops::Range;

use crate::estimate::{EstimateError, Estimator, Sample};

/// A training window with one block held out.
pub struct Fold<'a> {
    pub window: &'a Sample,
    pub block: Range<usize>,
}

impl Fold<'_> {
    /// The estimates from the periods that are not held out.
    pub fn sample(&self, estimator: Estimator) -> Result<Sample, EstimateError> {
        let rows = self.window.rows_without(self.block.clone());
        estimator.sample_with(rows, self.window.fields.clone())
    }

    /// What `solve` gives for each candidate's index and sample. There is one candidate for each of
    /// `estimators`, and those with the same estimator share a sample.
    pub fn solve_each<T>(
        &self,
        estimators: &[Estimator],
        mut solve: impl FnMut(usize, &Result<Sample, EstimateError>) -> T,
    ) -> Vec<T> {
        let mut answers = Vec::from_iter(estimators.iter().map(|_| None));
        for (first, estimator) in estimators.iter().enumerate() {
            if answers[first].is_some() {
                continue;
            }
            let sample = self.sample(*estimator);
            for index in (first..estimators.len()).filter(|&i| estimators[i] == *estimator) {
                answers[index] = Some(solve(index, &sample));
            }
        }
        answers.into_iter().flatten().collect()
    }

    /// The return of `weights` in each period that was held out.
    pub fn earned(&self, weights: &[f64]) -> Vec<f64> {
        let held = weights.iter().enumerate().filter(|held| *held.1 != 0.0);
        let in_period = |t| (held.clone().map(|(i, w)| w * self.window.returns_of(i)[t])).sum();
        self.block.clone().map(in_period).collect()
    }
}
