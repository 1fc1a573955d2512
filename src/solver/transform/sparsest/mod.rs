//! The `sparsest` model, long only: the least K whose minimum-variance optimum meets the cap.
//!
//! K rises from 1. The cap is the branch and bound's first cutoff, so a size that is too small is
//! refuted without finding its optimum, and every refuted size raises the bound. The first size
//! that meets the cap is solved in full: the answer has the least variance of that size.

mod cap;

pub use cap::resolve_cap;

use std::sync::Arc;

use super::{Found, carry_on};
use crate::model::{Problem, Quadratic, ZERO_WEIGHT};
use crate::numeric::{Kernel, Program};
use crate::solver::papers::BASIN_HOPPING;
use crate::solver::restricted::{CAP_MARGIN, cap_of, least_variance, meets, restrict};
use crate::solver::{Answer, Limits, Outcome, Seed, Setup, SolveError, Stop};

/// A search that proves the least variance.
pub type Prove = fn(&Problem, Limits) -> Found;

/// Where it stops short, `explain` gives the words for why.
pub fn fewest_assets(
    problem: &Problem,
    limits: Limits,
    prove: Prove,
    explain: impl Fn(Stop) -> Option<String>,
) -> Found {
    let cap = cap_of(problem)?;
    let Some(calmest) = least_variance(problem)?.filter(|weights| meets(problem, weights)) else {
        let why = "no long-only portfolio meets both the return target and the variance cap";
        return Ok(Outcome {
            answer: Answer::Infeasible,
            stop: Stop::Proved,
            message: Some(why.into()),
            ..Outcome::heuristic(None, 0)
        });
    };
    let outcome = |weights, size: usize, nodes, stop, message| Outcome {
        bound: Some(size as f64),
        stop,
        message,
        ..Outcome::heuristic(Some(weights), nodes)
    };
    let (most, mut nodes) = (held(&calmest).len(), 0);
    for size in 1..most {
        let mut sized = with_limit(problem, size);
        // The cutoff is strict, and a cap may be zero.
        sized.constraints.max_variance = Some(cap * (1.0 + CAP_MARGIN) + f64::MIN_POSITIVE);
        let found = carry_on(&mut nodes, limits, |limits| prove(&sized, limits))?;
        let why_stopped = explain(found.stop);
        let (weights, message) = match found.answer {
            Answer::Infeasible => continue,
            Answer::Weights(weights) => {
                let doubt = |why| format!("the size is proved, but not its least variance: {why}");
                (weights, why_stopped.map(doubt).or(found.message))
            }
            _ => {
                let doubt = |why| format!("{why}; the portfolio is basin hopping's");
                (
                    unproved(problem)?.unwrap_or(calmest),
                    why_stopped.map(doubt),
                )
            }
        };
        return Ok(outcome(weights, size, nodes, found.stop, message));
    }
    Ok(outcome(calmest, most, nodes, Stop::Proved, None))
}

/// Minimum variance with at most `assets` assets, under the same target and cap.
pub fn with_limit<'a>(problem: &Problem<'a>, assets: usize) -> Problem<'a> {
    Problem {
        objective: Some(Arc::new(Quadratic::VARIANCE)),
        ..problem.with_max_assets(assets)
    }
}

pub fn held(weights: &[f64]) -> Vec<usize> {
    Vec::from_iter((0..weights.len()).filter(|&i| weights[i] >= ZERO_WEIGHT))
}

/// The least variance on the assets that basin hopping chooses.
fn unproved(problem: &Problem) -> Result<Option<Vec<f64>>, SolveError> {
    let outcome = (BASIN_HOPPING.build)(&Setup::default()).solve(problem, Seed(0))?;
    let Answer::Weights(weights) = outcome.answer else {
        return Ok(None);
    };
    let (assets, mut program, mut kernel) = (held(&weights), Program::default(), Kernel::default());
    restrict(&mut program, problem, &assets);
    kernel.start(assets.iter().map(|&i| weights[i]));
    Ok(Some(match kernel.solve(&program) {
        Ok(()) => problem.sample.scatter(&assets, kernel.x()),
        Err(_) => weights,
    }))
}
