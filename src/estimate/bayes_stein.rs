//! The Bayes-Stein means `(1 − φ)·μ + φ·m` (Jorion, 1986).
//!
//! m is the mean of the minimum-variance portfolio with short sales, and
//! `φ = (N + 2) / (N + 2 + T·(μ − m)'V⁻¹(μ − m))`, where V is the sample covariance times
//! `(T − 1)/(T − N − 2)`.

use super::centred::Centred;
use super::error::EstimateError;
use super::plain;
use crate::numeric::SubsetFactor;

/// The fewest periods for which V is positive.
pub fn min_periods(assets: usize) -> usize {
    assets + 3
}

pub fn mean(data: &Centred) -> Result<Vec<f64>, EstimateError> {
    let (assets, periods) = (data.size(), data.periods);
    if periods < min_periods(assets) {
        return Err(EstimateError::TooWide { assets, periods });
    }
    let covariance = plain::covariance(data);
    let frontier = SubsetFactor::new(&data.mean, &covariance).select(&Vec::from_iter(0..assets));
    let frontier = frontier.ok_or(EstimateError::Singular)?;
    let distance = frontier.spread() * (periods - assets - 2) as f64 / data.divisor as f64;
    let (prior, grand) = ((assets + 2) as f64, frontier.vertex().0);
    let share = prior / (prior + periods as f64 * distance);
    Ok(data
        .mean
        .iter()
        .map(|mean| (1.0 - share) * mean + share * grand)
        .collect())
}
