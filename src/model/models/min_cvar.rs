//! Minimise the conditional value at risk, `a + Σ_t max(−w'r_t − a, 0) / ((1 − cvar_level)·T)`, over
//! w and a (Rockafellar and Uryasev, 2000). It is the mean loss in the worst periods.

use std::sync::Arc;

use serde::Serialize;

use crate::estimate::Sample;
use crate::key::Shape::Number;
use crate::key::{Fault, axis, keys};
use crate::model::interface::{About, Data, Definition, Goal, Posed, Reading};
use crate::model::{Model, ScenarioRisk, Target};

keys! {
    #[derive(Clone, Debug, PartialEq, Serialize)]
    pub struct MinCvar {
        /// the share of periods that are not in the tail; default 0.95
        pub cvar_level: f64 => axis(Number(0.0, 0.9999)),
    }
}

impl Default for MinCvar {
    fn default() -> Self {
        Self { cvar_level: 0.95 }
    }
}

impl Definition for MinCvar {
    fn about() -> &'static About {
        &About {
            name: "min-cvar",
            summary: "least mean loss in the worst periods",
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
        let returns = (0..sample.size()).flat_map(|i| sample.scenarios_of(i));
        // A tail of less than one period is the worst period.
        let tail = ((1.0 - self.cvar_level) * sample.returns.nrows() as f64).max(1.0);
        Ok(Some(Arc::new(ScenarioRisk {
            losses: returns.map(|r| -r).collect(),
            slopes: [0.0, 1.0 / tail],
            has_threshold: true,
            request: serde_json::json!(self),
        })))
    }

    fn validate(_: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        reading.warn_of_estimators();
        if reading
            .table
            .number("cvar_level")
            .is_some_and(|level| level < 0.5)
        {
            let cause = "this `cvar_level` puts most periods in the tail";
            reading.warn("cvar_level", cause, "for the worst 5%, set 0.95");
        }
        Ok(())
    }
}
