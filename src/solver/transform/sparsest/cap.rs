//! The variance cap of one window, from the way a model states it.

use std::sync::PoisonError;

use super::{Prove, with_limit};
use crate::model::{Problem, TargetRule, VarianceCap};
use crate::solver::restricted::least_variance;
use crate::solver::{Answer, Limits, SolveError};

/// For the optimum with `cap_assets`. On large sets it is found long before it is proved, and a cap
/// needs no proof.
const NODES: u64 = 5_000;

/// A variance this far below that of the riskiest asset is rounding, which no cap could resolve.
const ROUNDING: f64 = 1e-14;

pub fn resolve_cap(
    problem: &Problem,
    cap: VarianceCap,
    prove: Prove,
) -> Result<Option<f64>, SolveError> {
    let least = || match least_variance(problem)? {
        Some(weights) => Ok(problem.sample.variance(&weights)),
        None => Err(SolveError::Infeasible(
            (problem.why_out_of_reach())
                .unwrap_or("no long-only portfolio meets the return target".into()),
        )),
    };
    let derived = match (cap.variance_slack, cap.cap_assets.zip(cap.cap_level)) {
        (Some(slack), _) => (1.0 + slack) * least()?,
        (_, Some((assets, level))) => {
            let least = least()?;
            least + level * (sparse_variance(problem, assets, prove)? - least).max(0.0)
        }
        _ => return Ok(cap.max_variance),
    };
    Ok(Some(derived.max(
        ROUNDING * problem.sample.covariance.largest_diagonal(),
    )))
}

/// Kept with the sample, as every `cap_level`, solver and repeat needs the same one.
fn sparse_variance(problem: &Problem, assets: usize, prove: Prove) -> Result<f64, SolveError> {
    let target = problem.constraints.target;
    let key = (
        assets,
        target.map(|t| (t.value.to_bits(), t.rule == TargetRule::Equal)),
    );
    let known = || {
        problem
            .sample
            .derived
            .sparse_variance
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    };
    if let Some(&variance) = known().get(&key) {
        return Ok(variance);
    }
    let outcome = prove(&with_limit(problem, assets), Limits::NONE.at_most(NODES))?;
    let Answer::Weights(weights) = outcome.answer else {
        return Err(SolveError::Failed(format!(
            "no portfolio of cap_assets = {assets} meets the return target, so there is no cap; raise `cap_assets`"
        )));
    };
    let variance = problem.sample.variance(&weights);
    known().insert(key, variance);
    Ok(variance)
}
