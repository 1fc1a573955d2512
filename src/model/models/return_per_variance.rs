//! Maximise `μ'w / w'Σw`, with short sales (Brito and Vicente, 2012).

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::key::keys;
use crate::model::ConstraintKind::{MaxAssets, MaxWeight};
use crate::model::interface::{About, Data, Definition, Goal, Objective, Posed};
use crate::model::{Model, Problem};

/// The paper's bound on every weight.
const CAP: f64 = 10.0;

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct ReturnPerVariance {}
}

impl Definition for ReturnPerVariance {
    fn about() -> &'static About {
        &About {
            name: "return-per-variance",
            summary: "greatest mean return over variance, with short sales",
            goal: Goal::Maximise,
            data: Data::Assets,
            constraints: Some(&[MaxAssets, MaxWeight]),
            preset: |model| {
                model.allow_short = true;
                model
                    .max_weight
                    .get_or_insert_default()
                    .default
                    .get_or_insert(CAP);
            },
            frontier: None,
            example: "max_assets = 3",
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(Some(Arc::new(Self {})))
    }

    fn reads_holdings(&self) -> bool {
        false
    }
}

impl Objective for ReturnPerVariance {
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64 {
        problem.sample.expected_return(weights) / problem.sample.variance(weights)
    }

    fn request(&self) -> Value {
        json!({})
    }
}
