//! Significance tests on plain slices. Nothing is annualised or rescaled here.

mod adjust;
mod bootstrap;
mod calibrate;
mod confidence_set;
mod difference;
mod draws;
mod error;
mod friedman;
mod kernel;
mod normal;
mod prewhiten;
mod shift;
mod svd;
#[cfg(test)]
mod tests;
mod wilcoxon;

pub use adjust::{benjamini_hochberg, holm, romano_wolf};
pub use bootstrap::Bootstrap;
pub use calibrate::Calibration;
pub use confidence_set::{SetStatistic, model_confidence_set};
pub use difference::{Difference, MIN_PERIODS, Measure, sharpe_ratio};
pub use draws::{Draws, Stream};
pub use error::StatsError;
pub use friedman::{Friedman, friedman};
pub use normal::Estimate;
pub use shift::hodges_lehmann;
pub use wilcoxon::{RankTest, rank_sum, signed_rank};
