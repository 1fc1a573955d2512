//! Differences of Sharpe ratios and of log variances (Ledoit and Wolf 2008, 2011).
//!
//! With m the mean and q the mean square of each series, u_t = (x_t − m_x, y_t − m_y, x_t² − q_x,
//! y_t² − q_y) and g the gradient of the difference in (m_x, m_y, q_x, q_y), the standard error is
//! √(g'Ψg / T), where Ψ is the long-run covariance of u. The kernel and prewhitened estimates of Ψ
//! depend on the unit of the returns; the papers use percent.

use super::error::{check_paired, check_series};
use super::kernel::PARZEN;
use super::prewhiten::Prewhitened;
use super::svd::inner;
use super::{Estimate, StatsError};

/// Where the arithmetic is safe. The p-values need far more.
pub const MIN_PERIODS: usize = 10;

/// A difference and a standard error below this are rounding.
const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Sharpe,
    LogVariance,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Moments {
    pub mean: f64,
    /// With divisor T.
    pub variance: f64,
}

impl Moments {
    fn of(x: &[f64]) -> Result<Self, StatsError> {
        if x.iter().all(|&value| value == x[0]) {
            return Err(StatsError::Constant);
        }
        let mean = x.iter().sum::<f64>() / x.len() as f64;
        let variance = x.iter().map(|x| (x - mean) * (x - mean)).sum::<f64>() / x.len() as f64;
        Ok(Self { mean, variance })
    }

    fn deviations(self, x: f64) -> [f64; 2] {
        [
            x - self.mean,
            (x - self.mean) * (x + self.mean) - self.variance,
        ]
    }
}

impl Measure {
    /// As in the authors' programs, the value has divisor T − 1 and the gradient divisor T.
    pub(super) fn value(self, moments: Moments, periods: f64) -> f64 {
        let variance = moments.variance * (periods / (periods - 1.0));
        match self {
            Self::Sharpe => moments.mean / variance.sqrt(),
            Self::LogVariance => libm::log(variance),
        }
    }

    /// In the mean and the mean square, both taken about `origin`.
    pub(super) fn gradient(self, moments: Moments, origin: f64) -> [f64; 2] {
        let Moments {
            mean: m,
            variance: v,
        } = moments;
        match self {
            Self::Sharpe => {
                let scale = 1.0 / (v * v.sqrt());
                [(v + m * (m - origin)) * scale, -0.5 * m * scale]
            }
            Self::LogVariance => [-2.0 * (m - origin) / v, 1.0 / v],
        }
    }
}

/// One series' Sharpe ratio, with its kernel standard error.
pub fn sharpe_ratio(x: &[f64]) -> Result<Estimate, StatsError> {
    check_series(x, MIN_PERIODS)?;
    let (moments, periods) = (Moments::of(x)?, x.len() as f64);
    let u: Vec<[f64; 2]> = x.iter().map(|&x| moments.deviations(x)).collect();
    let variance = PARZEN.long_run_variance(&u, &Measure::Sharpe.gradient(moments, 0.0));
    Estimate::new(
        Measure::Sharpe.value(moments, periods),
        (variance / periods).sqrt(),
    )
}

/// A measure of x less that of y, over the same periods.
pub struct Difference {
    pub(super) measure: Measure,
    pub(super) moments: [Moments; 2],
    pub(super) u: Vec<[f64; 4]>,
    pub(super) gradient: [f64; 4],
    /// With the standard error for independent periods.
    pub iid: Estimate,
}

impl Difference {
    /// None where the measures agree by construction, as for identical series: then p = 1.
    pub fn new(measure: Measure, x: &[f64], y: &[f64]) -> Result<Option<Self>, StatsError> {
        check_paired(x, y, MIN_PERIODS)?;
        let moments = [Moments::of(x)?, Moments::of(y)?];
        let periods = x.len() as f64;
        let value = measure.value(moments[0], periods) - measure.value(moments[1], periods);
        let [gx, gy] = moments.map(|moments| measure.gradient(moments, 0.0));
        let gradient = [gx[0], -gy[0], gx[1], -gy[1]];
        let row = |(&x, &y)| {
            let (x, y) = (moments[0].deviations(x), moments[1].deviations(y));
            [x[0], y[0], x[1], y[1]]
        };
        let u: Vec<[f64; 4]> = x.iter().zip(y).map(row).collect();
        let squares: f64 = u.iter().map(|u| inner(&gradient, u)).map(|z| z * z).sum();
        let standard_error = (squares / (periods * (periods - 1.0))).sqrt();
        match (standard_error < NEGLIGIBLE, value.abs() < NEGLIGIBLE) {
            (true, true) => Ok(None),
            (true, false) => Err(StatsError::ExactRelation),
            (false, _) => Ok(Some(Self {
                measure,
                moments,
                u,
                gradient,
                iid: Estimate::new(value, standard_error)?,
            })),
        }
    }

    pub fn periods(&self) -> usize {
        self.u.len()
    }

    /// With the kernel standard error.
    pub fn hac(&self) -> Result<Estimate, StatsError> {
        self.with_long_run_variance(PARZEN.long_run_variance(&self.u, &self.gradient))
    }

    /// With the prewhitened standard error and true; or, where the series are too closely tied to
    /// fit the filter, as when they differ by a fee, with the kernel's and false.
    pub fn prewhitened(&self) -> Result<(Estimate, bool), StatsError> {
        let Some(filtered) = Prewhitened::new(&self.u) else {
            return Ok((self.hac()?, false));
        };
        let variance = filtered.long_run_variance(&PARZEN, &self.gradient);
        Ok((self.with_long_run_variance(variance)?, true))
    }

    /// The difference of Sharpe ratios h with the standard error of Jobson and Korkie (1981) as
    /// Memmel (2003) corrects it: T·se² = 2 − 2ρ + (h_x² + h_y² − 2 h_x h_y ρ²) / 2. It holds only
    /// for independent normal returns.
    pub fn jobson_korkie(&self) -> Result<Estimate, StatsError> {
        let periods = self.periods() as f64;
        let [hx, hy] = self.moments.map(|m| Measure::Sharpe.value(m, periods));
        let [sx, sy] = self.moments.map(|m| m.variance.sqrt());
        // Written in 1 − ρ, which keeps its digits when the series nearly agree.
        let gaps = self.u.iter().map(|u| u[0] / sx - u[1] / sy);
        let apart = gaps.map(|gap| gap * gap).sum::<f64>() / (2.0 * periods);
        let variance = 2.0 * apart + (hx - hy) * (hx - hy) / 2.0 + hx * hy * apart * (2.0 - apart);
        Estimate::new(hx - hy, (variance / periods).sqrt())
    }

    pub(super) fn with_long_run_variance(&self, variance: f64) -> Result<Estimate, StatsError> {
        Estimate::new(self.iid.value, (variance / self.periods() as f64).sqrt())
    }
}
