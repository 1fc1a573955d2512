//! Prewhitening (Andrews and Monahan 1992): Ψ = D K(w) D', with w_t = u_t − A u_{t−1} and
//! D = (I − A)⁻¹. A is the fitted autoregression with its singular values clamped.

use std::array::from_fn;

use super::kernel::Kernel;
use super::svd::{Regression, Svd, inner};

/// Keeps I − A invertible.
const CLAMP: f64 = 0.97;

pub struct Prewhitened {
    a: [[f64; 4]; 4],
    pub residuals: Vec<[f64; 4]>,
}

/// The decomposition of B in u_t ≈ B u_{t−1}. None where the lagged u has rank below 4.
pub fn autoregression(u: &[[f64; 4]]) -> Option<Svd<4>> {
    let lagged = Regression::new(&u[..u.len() - 1]);
    let rows = (0..4).map(|i| lagged.fit(|t| u[t + 1][i]));
    lagged.has_full_rank().then(|| Svd::new(rows.collect()))
}

impl Prewhitened {
    pub fn new(u: &[[f64; 4]]) -> Option<Self> {
        let Svd { w, v, sigma } = autoregression(u)?;
        let clamped = |i: usize| from_fn(|k| w[i][k] * (CLAMP / sigma[k]).min(1.0));
        let a = from_fn(|i| from_fn(|j| inner(&clamped(i), &v[j])));
        let residual = |pair: &[[f64; 4]]| from_fn(|i| pair[1][i] - inner(&a[i], &pair[0]));
        let residuals = u.windows(2).map(residual).collect();
        Some(Self { a, residuals })
    }

    /// g'Ψg.
    pub fn long_run_variance(&self, kernel: &Kernel, g: &[f64; 4]) -> f64 {
        let system: [[f64; 4]; 4] = from_fn(|i| from_fn(|j| f64::from(i == j) - self.a[j][i]));
        let recoloured = Regression::new(&system).fit(|i| g[i]);
        kernel.long_run_variance(&self.residuals, &recoloured)
    }
}
