//! Maximise `(μ'w − f) / √(w'Σw)`, where f is the window's mean risk-free rate (Sharpe, 1966).

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::key::keys;
use crate::model::interface::{About, Data, Definition, Goal, Posed};
use crate::model::{ConstraintKind, Model, Objective, Problem};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct MaxSharpe {}
}

impl MaxSharpe {
    /// Those that still make a convex problem when they scale with the weights.
    pub const CONSTRAINTS: &[ConstraintKind] = {
        use ConstraintKind::*;
        &[MaxAssets, MaxWeight, AllowShort, MaxLeverage, Groups]
    };
}

impl Definition for MaxSharpe {
    fn about() -> &'static About {
        &About {
            name: "max-sharpe",
            summary: "greatest excess return per unit of volatility",
            goal: Goal::Maximise,
            data: Data::Assets,
            constraints: Some(Self::CONSTRAINTS),
            preset: |_| (),
            frontier: None,
            example: "max_assets = 3",
        }
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn objective(&self, _: &Model, sample: &Sample) -> Posed {
        Ok(Some(Arc::new(SharpeRatio {
            risk_free: sample.mean_risk_free,
        })))
    }
}

#[derive(Debug, Serialize)]
struct SharpeRatio {
    risk_free: f64,
}

impl Objective for SharpeRatio {
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64 {
        let sample = problem.sample;
        (sample.expected_return(weights) - self.risk_free) / sample.variance(weights).sqrt()
    }

    fn rewards(&self, sample: &Sample) -> Option<Vec<f64>> {
        Some(
            sample
                .mean
                .iter()
                .map(|mean| mean - self.risk_free)
                .collect(),
        )
    }

    fn request(&self) -> Value {
        json!(self)
    }
}
