//! The kernel (HAC) estimate of a long-run variance, with the bandwidth of Andrews (1991).
//!
//! K(w) = n/(n − N) · [G₀ + Σ_j k(j/S) (G_j + G_j')] for n vectors w of N components, where G_j is
//! their autocovariance at lag j about zero. Only h'K(w)h is ever needed. It is the same sum over
//! the numbers h'w, which is cheaper and does not cancel when two series nearly agree.

use super::svd::inner;

pub struct Kernel {
    /// The bandwidth S, from α and n.
    pub bandwidth: fn(f64, f64) -> f64,
    pub weight: fn(f64) -> f64,
    /// The weight is zero from here on.
    pub support: f64,
}

/// The kernel of Ledoit and Wolf's programs.
pub const PARZEN: Kernel = Kernel {
    // `min` also turns an α that is not finite into the cap.
    bandwidth: |alpha, n| (2.6614 * libm::pow(alpha * n, 0.2)).min(n - 1.0),
    weight: |z| {
        if z <= 0.5 {
            1.0 - 6.0 * z * z * (1.0 - z)
        } else {
            2.0 * (1.0 - z) * (1.0 - z) * (1.0 - z)
        }
    },
    support: 1.0,
};

impl Kernel {
    /// h'K(w)h.
    pub fn long_run_variance<const N: usize>(&self, w: &[[f64; N]], h: &[f64; N]) -> f64 {
        let n = w.len();
        let bandwidth = (self.bandwidth)(persistence(w), n as f64);
        let z: Vec<f64> = w.iter().map(|w| inner(h, w)).collect();
        let at_lag = |j: usize| -> f64 { z[j..].iter().zip(&z).map(|(a, b)| a * b).sum() };
        let lags = (1..n).take_while(|&j| (j as f64) < bandwidth * self.support);
        let weighted = lags.map(|j| (self.weight)(j as f64 / bandwidth) * at_lag(j));
        (at_lag(0) + 2.0 * weighted.sum::<f64>()) / (n - N) as f64
    }
}

/// Andrews's α, from a first-order autoregression with an intercept on each component.
pub fn persistence<const N: usize>(w: &[[f64; N]]) -> f64 {
    let (before, after) = (&w[..w.len() - 1], &w[1..]);
    let count = before.len() as f64;
    let (mut numerator, mut denominator) = (0.0, 0.0);
    for i in (0..N).filter(|&i| before.iter().any(|row| row[i] != w[0][i])) {
        let mean = |rows: &[[f64; N]]| rows.iter().map(|row| row[i]).sum::<f64>() / count;
        let (mean_x, mean_y) = (mean(before), mean(after));
        let pairs = || {
            before
                .iter()
                .zip(after)
                .map(|(x, y)| (x[i] - mean_x, y[i] - mean_y))
        };
        let (xx, xy) = pairs().fold((0.0, 0.0), |(xx, xy), (x, y)| (xx + x * x, xy + x * y));
        let slope = xy / xx;
        let residual = pairs()
            .map(|(x, y)| y - slope * x)
            .map(|e| e * e)
            .sum::<f64>()
            / count;
        let gap_squared = (1.0 - slope) * (1.0 - slope);
        let spectrum = residual / gap_squared;
        let curvature = 2.0 * slope * spectrum / gap_squared;
        numerator += curvature * curvature;
        denominator += spectrum * spectrum;
    }
    numerator / denominator
}
