//! Linear shrinkage: Σ = δF + (1 − δ)S, with δ = (π − ρ) / (nγ) limited to [0, 1].
//!
//! S is the sample covariance and F the target. π sums the asymptotic variances of the entries of
//! S, ρ their covariances with those of F, and γ = ‖S − F‖². The sums over pairs of assets in π
//! and ρ factor into sums over single assets, so they cost O(Tp). So does γ, once ‖S‖² is known,
//! and that is the same for the Gram matrix of the periods.

use super::centred::{Centred, CovarianceEstimator};
use super::error::EstimateError;
use super::plain;
use crate::numeric::{Symmetric, axpy, dot};

pub const TOWARDS_IDENTITY: CovarianceEstimator = CovarianceEstimator {
    min_periods: 2,
    lost_periods: 0,
    estimate: |data, _, _| Ok(towards_identity(data).0),
};

pub const TOWARDS_CONSTANT_CORRELATION: CovarianceEstimator = CovarianceEstimator {
    min_periods: 2,
    lost_periods: 1,
    estimate: |data, assets, _| match (0..data.size()).find(|&i| data.variance(i) == 0.0) {
        Some(at) => Err(EstimateError::Constant {
            asset: assets[at].clone(),
        }),
        None => Ok(towards_constant_correlation(data).0),
    },
};

/// Where γ is this small beside ‖S‖², the target is S itself and δ would be 0 / 0.
const SAME_TARGET: f64 = 1e-13;

/// Σ and δ for F = (trace S / p) I. Ledoit and Wolf (2004), "A well-conditioned estimator for
/// large-dimensional covariance matrices".
pub fn towards_identity(data: &Centred) -> (Symmetric, f64) {
    let p = data.size();
    // At δ = 1 all assets tie. Sorted, the sum cannot let the order of the columns break the tie.
    let mut variances = Vec::from_iter((0..p).map(|i| data.variance(i)));
    variances.sort_unstable_by(f64::total_cmp);
    let level = variances.iter().sum::<f64>() / p as f64;
    let target = Target {
        specific: vec![level; p],
        common: None,
    };
    blend(data, 0.0, -(p as f64) * level * level, target)
}

/// Σ and δ for F with the variances of S and its mean correlation. Ledoit and Wolf (2004), "Honey,
/// I shrunk the sample covariance matrix". No asset may be constant.
pub fn towards_constant_correlation(data: &Centred) -> (Symmetric, f64) {
    let (p, n) = (data.size(), data.divisor as f64);
    if p < 2 {
        return (plain::covariance(data), 0.0);
    }
    let variance: Vec<f64> = (0..p).map(|i| data.variance(i)).collect();
    let sd: Vec<f64> = variance.iter().map(|v| v.sqrt()).collect();
    let [mut cubes, mut levels, mut scores] = [(); 3].map(|()| vec![0.0; data.periods]);
    let mut pi_diagonal = 0.0;
    for i in 0..p {
        let x = data.column(i);
        let cubed: Vec<f64> = x.iter().map(|x| x * x * x).collect();
        pi_diagonal += dot(&cubed, x) / n - variance[i] * variance[i];
        axpy(1.0 / sd[i], &cubed, &mut cubes);
        axpy(sd[i], x, &mut levels);
        axpy(1.0 / sd[i], x, &mut scores);
    }
    let correlation = ((dot(&scores, &scores) / n - p as f64) / (p * (p - 1)) as f64).min(1.0);
    let along_sd = dot(&levels, &levels) / n;
    let theta_off_diagonal = dot(&cubes, &levels) / n - along_sd - pi_diagonal;
    let rho = pi_diagonal + correlation * theta_off_diagonal;

    let (trace, squares) = (variance.iter().sum::<f64>(), dot(&variance, &variance));
    let target_size = squares + correlation * correlation * (trace * trace - squares);
    let overlap = squares + correlation * (along_sd - squares);
    let target = Target {
        specific: variance.iter().map(|v| (1.0 - correlation) * v).collect(),
        common: Some((correlation, &sd)),
    };
    let (sigma, delta) = blend(data, rho, target_size - 2.0 * overlap, target);
    // The least eigenvalue of F's correlations is 1 − r, or 1 + (p − 1)·r if r is negative.
    let least = (1.0 - correlation).min(1.0 + (p - 1) as f64 * correlation);
    let separable = variance.iter().map(|v| delta * least.max(0.0) * v);
    (sigma.with_separable(separable.collect()), delta)
}

/// `F = diag(specific) + weight·vv'`, for the `(weight, v)` of `common`.
struct Target<'a> {
    specific: Vec<f64>,
    common: Option<(f64, &'a [f64])>,
}

/// `beyond` is γ − ‖S‖².
fn blend(data: &Centred, rho: f64, beyond: f64, mut target: Target) -> (Symmetric, f64) {
    let (p, n) = (data.size(), data.divisor as f64);
    let mut squares = vec![0.0; data.periods];
    for j in 0..p {
        for (sum, x) in squares.iter_mut().zip(data.column(j)) {
            *sum += x * x;
        }
    }
    let mut s = if data.is_wide() {
        data.gram()
    } else {
        data.covariance()
    };
    let size = dot(&s, &s);
    if size + beyond <= SAME_TARGET * size {
        return (plain::covariance(data), 0.0);
    }
    let pi = dot(&squares, &squares) / n - size;
    let delta = ((pi - rho) / (n * (size + beyond))).clamp(0.0, 1.0);
    target.specific.iter_mut().for_each(|d| *d *= delta);
    let common = target.common.map(|(weight, v)| (delta * weight, v));
    if data.is_wide() {
        let factors = data.factors(target.specific, 1.0 - delta, common);
        return (Symmetric::from_factors(factors), delta);
    }
    for (j, column) in s.chunks_exact_mut(p).enumerate() {
        for (i, entry) in column.iter_mut().enumerate() {
            *entry = (1.0 - delta) * *entry + common.map_or(0.0, |(w, v)| w * (v[i] * v[j]));
        }
        column[j] += target.specific[j];
    }
    let sigma = Symmetric::from_entries(p, s);
    (sigma.with_separable(target.specific), delta)
}
