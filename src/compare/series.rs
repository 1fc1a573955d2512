//! One method's returns as the tests take them.

use std::borrow::Cow;

use crate::store::{JobId, JobResult};

/// Decimal returns closer than this differ by rounding alone.
pub const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug, Default)]
pub struct Series {
    pub key: JobId,
    /// The method's name without its axes.
    pub name: String,
    /// Rising numbers that stand for the same dates in every series compared.
    pub periods: Vec<u32>,
    /// In the unit they came in, since rescaling would make and break ties between ranks.
    pub net: Vec<f64>,
    /// What `net` is divided by to give decimals.
    pub unit: f64,
    /// Over the risk-free rate and in percent, the unit of Ledoit and Wolf's examples.
    pub excess: Vec<f64>,
    /// Over the benchmark's return, in percent. Empty if there is no benchmark.
    pub active: Vec<f64>,
}

impl Series {
    pub fn of(job: &JobResult) -> Self {
        let returns = &job.record.returns;
        let active = returns.iter().map(|r| Some(r.net - r.benchmark?));
        Self {
            key: job.key.clone(),
            name: job.variant.name.clone(),
            periods: returns.iter().map(|r| r.period).collect(),
            net: returns.iter().map(|r| r.net).collect(),
            unit: 1.0,
            excess: Self::excess_in_percent(returns.iter().map(|r| r.net - r.risk_free).collect()),
            active: Self::excess_in_percent(active.collect::<Option<_>>().unwrap_or_default()),
        }
    }

    /// Returns that vary by rounding alone become constant, or their Sharpe ratio would be noise.
    pub fn excess_in_percent(decimal: Vec<f64>) -> Vec<f64> {
        let is_riskless = decimal.iter().all(|r| (r - decimal[0]).abs() < ROUNDING);
        let percent = |&r: &f64| 100.0 * if is_riskless { decimal[0] } else { r };
        decimal.iter().map(percent).collect()
    }

    /// This series over the periods that `other` has too.
    pub(super) fn shared_with(&self, other: &Self) -> Cow<'_, Self> {
        if self.periods == other.periods {
            return Cow::Borrowed(self);
        }
        let is_shared = |&t: &usize| other.periods.binary_search(&self.periods[t]).is_ok();
        let shared: Vec<usize> = (0..self.periods.len()).filter(is_shared).collect();
        Cow::Owned(Self {
            periods: shared.iter().map(|&t| self.periods[t]).collect(),
            net: shared.iter().map(|&t| self.net[t]).collect(),
            excess: shared.iter().map(|&t| self.excess[t]).collect(),
            active: Vec::from_iter(shared.iter().filter_map(|&t| self.active.get(t).copied())),
            ..self.clone()
        })
    }
}
