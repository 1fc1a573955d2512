//! Minimise the mean absolute deviation, `Σ_t |w'(r_t − mean of r)| / T` (Konno and Yamazaki, 1991).

use std::sync::Arc;

use serde::Serialize;

use crate::estimate::Sample;
use crate::key::{Fault, keys};
use crate::model::interface::{About, Data, Definition, Goal, Posed, Reading};
use crate::model::{Model, ScenarioRisk, Target};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct MinMad {}
}

impl Definition for MinMad {
    fn about() -> &'static About {
        &About {
            name: "min-mad",
            summary: "least mean absolute deviation",
            goal: Goal::Minimise,
            data: Data::Scenarios,
            constraints: None,
            preset: |_| (),
            frontier: Some(Target::sweep),
            example: "max_assets = 3",
        }
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn objective(&self, _: &Model, sample: &Sample) -> Posed {
        let share = 1.0 / sample.returns.nrows() as f64;
        let deviations = |i| {
            let mean = share * sample.scenarios_of(i).sum::<f64>();
            sample.scenarios_of(i).map(move |r| mean - r)
        };
        Ok(Some(Arc::new(ScenarioRisk {
            losses: (0..sample.size()).flat_map(deviations).collect(),
            slopes: [-share, share],
            has_threshold: false,
            request: serde_json::json!({}),
        })))
    }

    fn validate(_: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        reading.warn_of_estimators();
        Ok(())
    }
}
