//! A solver to copy: `w_i ∝ variance_i^(−power)` on the `max_assets` assets of least variance.
//!
//! Open yours with its formula and its source. This one is built only for the contract tests.

use serde::Serialize;

use super::{Entry, OptionSpec, Outcome, Seed, SolveError, Solver, Traits};
use crate::key::Shape::Number;
use crate::key::{axis, keys};
use crate::model::ConstraintKind::{AllowShort, MaxAssets};
use crate::model::{ModelKind, Problem};

const NAME: &str = "template";

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct InverseVariance {
        /// 0 gives equal weights
        pub power: f64 => axis(Number(0.0, 4.0)),
    }
}

impl Default for InverseVariance {
    fn default() -> Self {
        Self { power: 1.0 }
    }
}

pub const ENTRY: Entry = Entry {
    name: NAME,
    summary: "inverse-variance weights on the calmest assets",
    models: &[ModelKind::MinVariance],
    honours: &[MaxAssets, AllowShort],
    // One that searches adds `LIMITS`, and counts its work on `setup.allowance().start(problem)`.
    options: &[OptionSpec::of::<InverseVariance>()],
    // One that draws from its seed is `STOCHASTIC`.
    traits: Traits::DETERMINISTIC,
    refuse: |_, _| None,
    build: |setup| Box::new(setup.options.read::<InverseVariance>()),
};

impl Solver for InverseVariance {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let variance = |asset: usize| problem.sample.covariance.diagonal()[asset];
        let mut held = Vec::from_iter(0..problem.size());
        held.sort_by(|&i, &j| variance(i).total_cmp(&variance(j)));
        held.truncate(problem.constraints.max_assets);
        if variance(held[0]) == 0.0 {
            let asset = &problem.sample.assets[held[0]];
            let why = format!("{asset} has no variance to divide by; `exclude` it");
            return Err(SolveError::Failed(why));
        }
        // `libm` gives the same bits on every platform.
        let score = |&asset: &usize| libm::pow(variance(asset), -self.power);
        let total: f64 = held.iter().map(score).sum();
        let weights = Vec::from_iter(held.iter().map(|asset| score(asset) / total));
        let over_all_assets = problem.sample.scatter(&held, &weights);
        Ok(Outcome::heuristic(Some(over_all_assets), 1))
    }
}
