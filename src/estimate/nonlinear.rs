//! Analytical nonlinear shrinkage (Ledoit and Wolf 2020): Σ = U diag(d) U' for S = U diag(λ) U'.
//!
//! With c = p/n, f a kernel estimate of the density of the λ and H its Hilbert transform,
//! d = λ / [(πcλf)² + (1 − c − πcλH)²] for p ≤ n. For p > n, d = 1 / [π²λ(f² + H²)] and the null
//! eigenvalues share one value d₀.

use std::f64::consts::PI;

use super::centred::{Centred, CovarianceEstimator};
use super::error::EstimateError;
use super::spectrum::spectrum;
use crate::numeric::{Factors, Symmetric};

pub const NONLINEAR: CovarianceEstimator = CovarianceEstimator {
    min_periods: MIN_DIVISOR + 1,
    lost_periods: 1,
    estimate: |data, _, _| shrink(data).ok_or(EstimateError::Collinear),
};

/// Below this n the kernel of width n^(−1/3) reaches past zero.
pub const MIN_DIVISOR: usize = 12;

/// An eigenvalue below this share of the trace is taken for zero.
const NEGLIGIBLE: f64 = 1e-8;

const ROOT_5: f64 = 2.236_067_977_499_79;

/// None where the data have less than full rank.
pub fn shrink(data: &Centred) -> Option<Symmetric> {
    let (p, n) = (data.size(), data.divisor);
    if p == 0 {
        return Some(Symmetric::default());
    }
    let (lambda, mut loadings) = spectrum(data, p.min(n))?;
    if lambda[0] <= NEGLIGIBLE * lambda.iter().sum::<f64>() {
        return None;
    }
    let (d, null) = shrunk_eigenvalues(&lambda, p, n);
    let least = (d.iter().copied()).fold(if p > n { null } else { f64::INFINITY }, f64::min);
    // The null space needs no basis: Σ = d₀ I + U diag(d − d₀) U'. What is subtracted goes last.
    let mut order = Vec::from_iter(0..d.len());
    order.sort_by_key(|&k| d[k] < null);
    let scale = |&k: &usize| (k, ((d[k] - null).abs() / lambda[k]).sqrt());
    let (scales, mut old) = (Vec::from_iter(order.iter().map(scale)), vec![0.0; d.len()]);
    for row in loadings.chunks_exact_mut(d.len()) {
        old.copy_from_slice(row);
        (row.iter_mut().zip(&scales)).for_each(|(to, &(k, scale))| *to = scale * old[k]);
    }
    let negative = d.iter().filter(|&&d| d < null).count();
    let sigma = Symmetric::from_factors(Factors::new(vec![null; p], loadings, negative));
    Some(sigma.with_separable(vec![least; p]))
}

/// The d for each of `lambda`, and d₀ (zero where p ≤ n).
pub(super) fn shrunk_eigenvalues(lambda: &[f64], p: usize, n: usize) -> (Vec<f64>, f64) {
    let (m, c) = (lambda.len() as f64, p as f64 / n as f64);
    let h = 1.0 / libm::cbrt(n as f64);
    let shrunk = |&own: &f64| {
        let (mut f, mut hilbert) = (0.0, 0.0);
        for other in lambda {
            let width = h * other;
            let z = (own - other) / width;
            f += 3.0 / (4.0 * ROOT_5) * (1.0 - z * z / 5.0).max(0.0) / (width * m);
            hilbert += kernel_transform(z) / (width * m);
        }
        if p <= n {
            let (imaginary, real) = (PI * c * own * f, 1.0 - c - PI * c * own * hilbert);
            own / (imaginary * imaginary + real * real)
        } else {
            1.0 / (PI * PI * own * (f * f + hilbert * hilbert))
        }
    };
    let d = lambda.iter().map(shrunk).collect();
    if p <= n {
        return (d, 0.0);
    }
    // Every kernel sees zero at z = −1/h.
    let mean_inverse = lambda.iter().map(|l| 1.0 / l).sum::<f64>() / m;
    let hilbert_at_zero = kernel_transform(-1.0 / h) / h * mean_inverse;
    (d, 1.0 / (PI * (c - 1.0) * hilbert_at_zero))
}

/// The Hilbert transform of the Epanechnikov kernel.
fn kernel_transform(z: f64) -> f64 {
    if z.abs() > 10.0 {
        // Far out, the two terms of the closed form cancel; its series does not.
        let a = ROOT_5 / z;
        let coefficient = |k: u32| 1.0 / f64::from((2 * k + 1) * (2 * k + 3));
        let series = (0..20).rfold(0.0, |sum, k| sum * a * a + coefficient(k));
        return -3.0 / (ROOT_5 * PI) * a * series;
    }
    let linear = -3.0 * z / (10.0 * PI);
    if z.abs() == ROOT_5 {
        return linear;
    }
    let logarithm = libm::log(((ROOT_5 - z) / (ROOT_5 + z)).abs());
    linear + 3.0 / (4.0 * ROOT_5 * PI) * (1.0 - z * z / 5.0) * logarithm
}
