//! Minimise `Σ_t (w'r_t − b_t)² / T + ridge·Σw²`, for the benchmark's returns b (Beasley, Meade and
//! Chang, 2003).
//!
//! Since Σw = 1, that is minimum variance on the second moments of `r_t − b_t`.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::key::Shape::Number;
use crate::key::{Fault, LARGE, axis, keys};
use crate::model::interface::{About, Data, Definition, Goal, Posed, Reading};
use crate::model::objective::quadratic::Moments;
use crate::model::{Model, ProblemError, Quadratic, Target};
use crate::numeric::{Factors, Symmetric, dot};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct IndexTracking {
        /// the weight of the sum of squared weights in the objective; default 0
        pub ridge: f64 => axis(Number(0.0, LARGE)),
        /// the weight of the sum of absolute weights in the objective; default 0
        #[serde(skip_serializing_if = "crate::model::interface::is_zero")]
        pub lasso: f64 => axis(Number(0.0, LARGE)),
    }
}

impl Definition for IndexTracking {
    fn about() -> &'static About {
        &About {
            name: "index-tracking",
            summary: "least mean square of the return less the benchmark's",
            goal: Goal::Minimise,
            data: Data::Active,
            constraints: None,
            preset: |_| (),
            frontier: Some(Target::sweep),
            example: "max_assets = 3",
        }
    }

    fn lasso(&self) -> f64 {
        self.lasso
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn objective(&self, _: &Model, sample: &Sample) -> Posed {
        if !sample.mean_benchmark.is_some_and(f64::is_finite) {
            let why =
                "there are no returns to track; name a column with `benchmark` in [[datasets]]";
            return Err(ProblemError(why.into()));
        }
        Ok(Some(Arc::new(Quadratic {
            ridge: self.ridge,
            moments: &ActiveReturns,
            ..Quadratic::VARIANCE
        })))
    }

    /// The variance of a good tracker is a hundred times its objective.
    fn gap_scale(&self, _: f64) -> f64 {
        0.0
    }

    fn validate(_: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        reading.warn_of_estimators();
        Ok(())
    }
}

fn benchmark(sample: &Sample) -> impl Iterator<Item = f64> {
    (sample.benchmark.iter().flatten()).map(|&r| sample.estimate_on.of(r))
}

/// The second moments of the returns less the benchmark's.
#[derive(Debug)]
struct ActiveReturns;

impl Moments for ActiveReturns {
    fn matrix<'a>(&self, sample: &'a Sample) -> &'a Symmetric {
        sample
            .derived
            .tracking
            .get_or_init(|| second_moments(sample))
    }

    fn risk(&self, sample: &Sample, weights: &[f64]) -> f64 {
        let mut active = sample.scenarios(weights);
        (active.iter_mut().zip(benchmark(sample))).for_each(|(r, b)| *r -= b);
        dot(&active, &active) / active.len() as f64
    }

    fn request(&self, objective: &Quadratic) -> Value {
        json!({ "ridge": objective.ridge })
    }
}

fn second_moments(sample: &Sample) -> Symmetric {
    let index = Vec::from_iter(benchmark(sample));
    let scale = 1.0 / (index.len() as f64).sqrt();
    let active = |i| (sample.scenarios_of(i).zip(&index)).map(|(r, b)| scale * (r - b));
    let loadings = (0..sample.size()).flat_map(active).collect();
    Symmetric::from_factors(Factors::new(vec![0.0; sample.size()], loadings, 0))
}
