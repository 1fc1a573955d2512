//! Minimise the number of assets held, long only, under a return target and a cap on the variance
//! (Di Lorenzo, Liuzzi, Rinaldi, Schoen and Sciandrone, 2012).

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::key::{Fault, keys};
use crate::model::interface::{About, Data, Definition, Goal, Objective, Posed, Reading};
use crate::model::{ConstraintKind, Model, Problem, Target};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct Sparsest {}
}

impl Definition for Sparsest {
    fn about() -> &'static About {
        &About {
            name: "sparsest",
            summary: "fewest assets that meet a return target and a variance cap",
            goal: Goal::Minimise,
            data: Data::Assets,
            constraints: Some(&[ConstraintKind::Target, ConstraintKind::VarianceCap]),
            preset: |_| (),
            frontier: Some(Target::sweep),
            example: "target_level = 0.2\nvariance_slack = 0.1",
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(Some(Arc::new(Self {})))
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        let remedy = "add `max_variance`, `variance_slack` or `cap_assets`";
        match model.is_set(ConstraintKind::VarianceCap) {
            false => reading.refuse("model", "`sparsest` needs a cap on the variance", remedy),
            true => Ok(()),
        }
    }
}

impl Objective for Sparsest {
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64 {
        problem.held(weights).count() as f64
    }

    fn request(&self) -> Value {
        json!({})
    }
}
