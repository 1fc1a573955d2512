//! The sample moments: `μ = Σ r_t / T`, and `Σ (r_t − μ)(r_t − μ)'` over T − 1 or over T.

use super::centred::{Centred, CovarianceEstimator};
use super::error::EstimateError;
use crate::numeric::Symmetric;

pub fn mean(data: &Centred) -> Result<Vec<f64>, EstimateError> {
    Ok(data.mean.clone())
}

pub fn covariance(data: &Centred) -> Symmetric {
    match Symmetric::is_dense(data.size(), data.periods) {
        true => Symmetric::from_entries(data.size(), data.covariance()),
        false => Symmetric::from_factors(data.factors(vec![0.0; data.size()], 1.0, None)),
    }
}

pub const UNBIASED: CovarianceEstimator = CovarianceEstimator {
    min_periods: 2,
    lost_periods: 1,
    estimate: |data, _, _| Ok(covariance(data)),
};

pub const BIASED: CovarianceEstimator = CovarianceEstimator {
    lost_periods: 0,
    ..UNBIASED
};
