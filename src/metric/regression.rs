//! The regression of excess returns y on a constant and the dataset's `risk_factors`.
//!
//! Alpha's variance is that of Newey and West (1987). With x_t the regressors, e_t the residuals and
//! `u_t = e_t·[(X'X)⁻¹x_t]₀`, it is `Σ u_t² + 2·Σ_l (1 − l/(L + 1))·Σ_t u_t·u_{t−l}`, over
//! `L = ⌊4·(T/100)^(2/9)⌋` lags. There is no correction for small samples.

use super::Returns;
use crate::numeric::{Ldl, axpy, dot};

/// A factor that the others explain but for this share is collinear with them.
const COLLINEAR: f64 = 1e-10;

/// A standard error this small is rounding, as for a portfolio that is itself a factor.
const NO_ERROR: f64 = 1e-13;

pub struct Regression {
    pub alpha: f64,
    /// On the first factor.
    pub beta: f64,
    pub alpha_t: Option<f64>,
}

impl Regression {
    /// None where there are no factors, they are collinear, or the periods are too few.
    pub fn of(returns: &Returns) -> Option<Self> {
        let (y, size) = (&returns.excess, returns.factors.len() + 1);
        if size == 1 || y.len() <= size || returns.is_ruined {
            return None;
        }
        let ones = vec![1.0; y.len()];
        let x = Vec::from_iter([&ones].into_iter().chain(&returns.factors));
        let products = x.iter().flat_map(|a| x.iter().map(|b| dot(a, b)));
        let normal = Ldl::new(products.collect(), size, 0, COLLINEAR)?;
        let combined = |coefficients: &[f64]| {
            let mut sum = vec![0.0; y.len()];
            (coefficients.iter().zip(&x)).for_each(|(&b, column)| axpy(b, column, &mut sum));
            sum
        };
        let mut coefficients = Vec::from_iter(x.iter().map(|column| dot(column, y)));
        normal.solve(&mut coefficients);
        let mut first_row = vec![0.0; size];
        first_row[0] = 1.0;
        normal.solve(&mut first_row);

        let (fitted, influence) = (combined(&coefficients), combined(&first_row));
        let u = Vec::from_iter((0..y.len()).map(|t| (y[t] - fitted[t]) * influence[t]));
        let lags = (4.0 * libm::pow(y.len() as f64 / 100.0, 2.0 / 9.0)) as usize;
        let lagged = (1..=lags).map(|lag| {
            let weight = 1.0 - lag as f64 / (lags + 1) as f64;
            weight * dot(&u[lag..], &u[..u.len() - lag])
        });
        let error = (dot(&u, &u) + 2.0 * lagged.sum::<f64>()).sqrt();
        Some(Self {
            alpha: coefficients[0],
            beta: coefficients[1],
            alpha_t: (error > NO_ERROR).then(|| coefficients[0] / error),
        })
    }
}
