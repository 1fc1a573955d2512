//! Problems restated for the tree, as one or more [`Formulation`]s.

mod sharpe;
pub mod solvency;
pub mod sparsest;

use super::relaxation::Formulation;
use super::{Limits, Outcome, SolveError, Stop};
use crate::model::{Problem, SharpeRatio};

pub type Found = Result<Outcome, SolveError>;

/// Solves `problem` by giving `search` the formulations that it needs.
pub fn solve(
    problem: &Problem,
    limits: Limits,
    search: impl FnMut(&Formulation, Limits) -> Found,
) -> Found {
    match problem.objective::<SharpeRatio>() {
        Some(ratio) => sharpe::maximise(problem, ratio.risk_free, limits, search),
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
