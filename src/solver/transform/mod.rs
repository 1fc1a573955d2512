//! Problems restated for the tree, as one or more [`Formulation`]s.

mod sharpe;
pub mod solvency;
pub mod sparsest;

use super::relaxation::Formulation;
use super::{Limits, Outcome, SolveError, Stop};
use crate::estimate::Sample;
use crate::model::{ModelKind, Problem};

pub type Found = Result<Outcome, SolveError>;

/// Solves `problem` by giving `search` the formulations that it needs.
pub fn solve(
    problem: &Problem,
    limits: Limits,
    search: impl FnMut(&Formulation, Limits) -> Found,
) -> Found {
    match (problem.objective.as_ref()).and_then(|objective| objective.rewards(problem.sample)) {
        // The search for a tangency reads the means, so the volatilities take their place.
        Some(rewards) if problem.model.kind() == ModelKind::MaxDiversification => {
            let sample = Sample {
                assets: problem.sample.assets.clone(),
                ..Sample::from_moments(rewards.clone(), problem.sample.covariance.clone())
            };
            let restated = Problem {
                sample: &sample,
                ..problem.clone()
            };
            sharpe::maximise(&restated, &rewards, limits, search)
        }
        Some(rewards) => sharpe::maximise(problem, &rewards, limits, search),
        None => solvency::keep_wealth(problem, limits, search),
    }
}

/// One more search, after others have `spent` some of the `limits`. Its counts include theirs.
fn carry_on(spent: &mut u64, limits: Limits, search: impl FnOnce(Limits) -> Found) -> Found {
    let mut outcome = match *spent < limits.evaluations {
        true => search(limits.after(*spent))?,
        false => Outcome {
            stop: Stop::Evaluations,
            ..Outcome::heuristic(None, 0)
        },
    };
    outcome
        .trace
        .iter_mut()
        .for_each(|row| row.evaluations += *spent);
    *spent += outcome.evaluations;
    outcome.evaluations = *spent;
    Ok(outcome)
}
