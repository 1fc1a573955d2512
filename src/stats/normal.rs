//! Inference from an estimate that is normal about the truth.

use std::f64::consts::SQRT_2;

use statrs::distribution::{ContinuousCDF, Normal};

use super::StatsError;

/// Φ(−z), accurate far into the tail.
pub fn upper_tail(z: f64) -> f64 {
    libm::erfc(z / SQRT_2) / 2.0
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub value: f64,
    /// Positive and finite.
    pub standard_error: f64,
}

impl Estimate {
    pub(super) fn new(value: f64, standard_error: f64) -> Result<Self, StatsError> {
        if !(standard_error > 0.0 && standard_error.is_finite() && value.is_finite()) {
            return Err(StatsError::NoStandardError);
        }
        Ok(Self {
            value,
            standard_error,
        })
    }

    pub fn statistic(self) -> f64 {
        self.value / self.standard_error
    }

    /// Two-sided, against zero.
    pub fn p_value(self) -> f64 {
        2.0 * upper_tail(self.statistic().abs())
    }

    /// The interval that misses the truth with probability `level`.
    pub fn interval(self, level: f64) -> [f64; 2] {
        self.within(Normal::standard().inverse_cdf(1.0 - level / 2.0))
    }

    pub(super) fn within(self, standard_errors: f64) -> [f64; 2] {
        let reach = standard_errors * self.standard_error;
        [self.value - reach, self.value + reach]
    }
}
