//! Maximise `σ'w / √(w'Σw)` (Choueifaty and Coignard, 2008): `max-sharpe`, with σ for the means.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use super::inverse_volatility::volatilities;
use super::max_sharpe::MaxSharpe;
use crate::estimate::Sample;
use crate::key::keys;
use crate::model::interface::{About, Data, Definition, Goal, Posed};
use crate::model::{Model, Objective, Problem};
use crate::numeric::dot;

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct MaxDiversification {}
}

impl Definition for MaxDiversification {
    fn about() -> &'static About {
        &About {
            name: "max-diversification",
            summary: "greatest weighted volatility of the assets over that of the portfolio",
            goal: Goal::Maximise,
            data: Data::Assets,
            constraints: Some(MaxSharpe::CONSTRAINTS),
            preset: |_| (),
            frontier: None,
            example: "max_assets = 3",
        }
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn objective(&self, _: &Model, sample: &Sample) -> Posed {
        let volatilities = volatilities(sample)?;
        Ok(Some(Arc::new(DiversificationRatio { volatilities })))
    }
}

#[derive(Debug, Serialize)]
struct DiversificationRatio {
    volatilities: Vec<f64>,
}

impl Objective for DiversificationRatio {
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64 {
        dot(&self.volatilities, weights) / problem.sample.variance(weights).sqrt()
    }

    fn rewards(&self, _: &Sample) -> Option<Vec<f64>> {
        Some(self.volatilities.clone())
    }

    fn request(&self) -> Value {
        json!(self)
    }
}
