//! How far a constraint may be missed, and what is said when it is missed by more.

use thiserror::Error;

use super::Trading;

/// Why the referee refused a portfolio.
#[derive(Clone, Debug, Error, PartialEq)]
#[error("{0}")]
pub struct Violation(pub String);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance {
    /// Once for each constraint.
    slack: f64,
    /// For each weight in it, since the errors of printed weights add up.
    rounding: f64,
}

impl Tolerance {
    pub const BUILT_IN: Self = Self::of(1e-8);
    /// What the QP kernel attains, so that there is nothing left to repair.
    pub(super) const EXACT: Self = Self::of(2e-11);
    /// For what cannot be repaired. No built-in solver gives itself less.
    pub(super) const REPAIRED: Self = Self::of(5e-9);
    /// For weights that came from another program, and may have been printed to six decimals.
    const EXTERNAL: Self = Self {
        slack: 1e-6,
        rounding: 5e-7,
    };

    const fn of(slack: f64) -> Self {
        Self {
            slack,
            rounding: 0.0,
        }
    }

    /// [`Self::EXTERNAL`], and the error that rounding puts in the share of wealth left after costs.
    pub(super) fn external(trading: &Trading, cost_aware: bool) -> Self {
        let Self { slack, rounding } = Self::EXTERNAL;
        let rates = trading.buy_rate.iter().zip(&trading.sell_rate);
        let rates: f64 = rates.map(|(buy, sell)| buy.max(*sell)).sum();
        Self {
            slack: slack + rounding * rates * f64::from(cost_aware),
            rounding,
        }
    }

    pub fn allows(self, miss: f64) -> bool {
        miss.abs() <= self.slack
    }

    pub(super) fn on_weight(self) -> f64 {
        self.slack
    }

    /// How far each weight may have been rounded.
    pub(super) fn rounding(self) -> f64 {
        self.rounding
    }

    /// On `Σ a·w`, for the coefficients a.
    pub(super) fn on_sum(self, coefficients: impl Iterator<Item = f64>) -> f64 {
        let add = |(largest, all): (f64, f64), a: f64| (largest.max(a.abs()), all + a.abs());
        let (largest, all) = coefficients.fold((0.0, 0.0), add);
        self.slack * largest + self.rounding * all
    }
}
