//! Minimise `w'Σw + ridge·Σw²`, at a return target if one is given (Markowitz, 1952).

use std::sync::Arc;

use serde::Serialize;

use crate::estimate::Sample;
use crate::key::Shape::Number;
use crate::key::{LARGE, axis, keys};
use crate::model::interface::{About, Data, Definition, Goal, Posed};
use crate::model::{Model, Quadratic, Target};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct MinVariance {
        /// the weight of the sum of squared weights in the objective; default 0
        #[serde(skip_serializing_if = "crate::model::interface::is_zero")]
        pub ridge: f64 => axis(Number(0.0, LARGE)),
        /// the weight of the sum of absolute weights in the objective; default 0
        #[serde(skip_serializing_if = "crate::model::interface::is_zero")]
        pub lasso: f64 => axis(Number(0.0, LARGE)),
    }
}

impl Definition for MinVariance {
    fn about() -> &'static About {
        &About {
            name: "min-variance",
            summary: "least variance, at a return target if one is given",
            goal: Goal::Minimise,
            data: Data::Assets,
            constraints: None,
            preset: |_| (),
            frontier: Some(Target::sweep),
            example: "max_assets = 3",
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(Some(Arc::new(Quadratic {
            ridge: self.ridge,
            ..Quadratic::VARIANCE
        })))
    }

    fn lasso(&self) -> f64 {
        self.lasso
    }

    fn reads_holdings(&self) -> bool {
        false
    }
}
