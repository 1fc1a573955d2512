//! A statistical factor model: `Σ = Σ_k λ_k·u_k·u_k' + D`, over the leading eigenpairs of the sample
//! covariance, with the diagonal D that restores its variances (Fan, Liao and Mincheva, 2013).

use super::centred::{Centred, CovarianceEstimator};
use super::error::EstimateError;
use super::spectrum::spectrum;
use crate::numeric::{Factors, Symmetric, dot};

const USUAL_FACTORS: usize = 3;

pub const FACTOR: CovarianceEstimator = CovarianceEstimator {
    min_periods: 2,
    lost_periods: 1,
    estimate: |data, _, keys| estimate(data, keys.factors.unwrap_or(USUAL_FACTORS)),
};

fn estimate(data: &Centred, factors: usize) -> Result<Symmetric, EstimateError> {
    // The sample covariance has no more eigenvalues than this that are not zero.
    let count = factors.min(data.size()).min(data.periods - 1);
    let (_, loadings) = spectrum(data, count).ok_or(EstimateError::NoSpectrum)?;
    let own = |(i, row): (usize, &[f64])| (data.variance(i) - dot(row, row)).max(0.0);
    let specific = loadings.chunks_exact(count).enumerate().map(own).collect();
    Ok(Symmetric::from_factors(Factors::new(specific, loadings, 0)))
}
