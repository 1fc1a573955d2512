//! Weights in proportion to `1/σ` (Kirby and Ostdiek, 2012, with η = ½).

use serde::Serialize;

use super::baseline::RULE;
use crate::estimate::Sample;
use crate::key::keys;
use crate::model::interface::{About, Definition, Posed};
use crate::model::{Model, ProblemError};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct InverseVolatility {}
}

impl Definition for InverseVolatility {
    fn about() -> &'static About {
        &About {
            name: "inverse-volatility",
            summary: "weights in proportion to 1/volatility",
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn proportions(&self, sample: &Sample) -> Result<Vec<f64>, ProblemError> {
        Ok(volatilities(sample)?
            .iter()
            .map(|sigma| 1.0 / sigma)
            .collect())
    }
}

/// A variance this far below that of the riskiest asset is rounding.
const RISKLESS: f64 = 1e-14;

/// Each asset's σ, for a model that divides by it.
pub(super) fn volatilities(sample: &Sample) -> Result<Vec<f64>, ProblemError> {
    let (variances, largest) = (
        sample.covariance.diagonal(),
        sample.covariance.largest_diagonal(),
    );
    match variances
        .iter()
        .position(|&variance| variance <= RISKLESS * largest)
    {
        None => Ok(variances.iter().map(|variance| variance.sqrt()).collect()),
        Some(asset) => Err(ProblemError(format!(
            "asset {} is constant in this window, and this model divides by its volatility; `exclude` it, or set `stale_after`",
            sample.assets[asset]
        ))),
    }
}
