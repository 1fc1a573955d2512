//! Keeping some wealth where short sales meet trading costs.
//!
//! With short sales, the budget `Σw + cost(w) = 1` also has solutions with `Σw ≤ 0`: positions so
//! large that trading them costs everything. They are no portfolios, but on a singular covariance
//! they can have the least objective. That is rare, so the row `Σw ≥ 0` is added only once it occurs.

use super::{Found, carry_on};
use crate::model::Problem;
use crate::solver::relaxation::Formulation;
use crate::solver::{Answer, Limits, OPTIMALITY_GAP, Outcome, SolveError, Stop};

/// A portfolio that keeps less than this share of the wealth lies on the row `Σw ≥ 0`.
const NOTHING: f64 = 1e-7;
/// The shares of wealth tried, in turn, for a portfolio that ties with one that keeps nothing.
const FLOORS: [f64; 3] = [0.5, 0.05, 0.005];

pub const RUIN: &str = "the objective has no least value: it keeps falling as short sales grow, until trading costs take all of the wealth; set `max_weight`, or use a shrinkage `covariance`";

/// What `search` finds among the portfolios that leave some wealth after their costs.
pub fn keep_wealth(
    problem: &Problem,
    limits: Limits,
    mut search: impl FnMut(&Formulation, Limits) -> Found,
) -> Found {
    let formulation = Formulation::new(problem)?;
    let mut spent = match search(&formulation, limits) {
        Ok(outcome) if ruinous(&outcome).is_some() => outcome.evaluations,
        Err(SolveError::Unbounded) if formulation.has_fees => 0,
        found => return found,
    };
    let mut keeping = |floor: f64| {
        let mut formulation = Formulation::new(problem)?;
        let ones = std::iter::repeat_n(1.0, problem.size());
        formulation.program.push_row(ones, floor, f64::INFINITY);
        carry_on(&mut spent, limits, |limits| search(&formulation, limits))
    };
    let outcome = keeping(0.0)?;
    let Some(limit) = ruinous(&outcome) else {
        return Ok(outcome);
    };
    let least = problem.value(limit).unwrap_or(f64::NEG_INFINITY);
    let tie = least + OPTIMALITY_GAP * least.abs() + problem.sample.variance_rounding(limit);
    for floor in FLOORS {
        let other = keeping(floor)?;
        let ties = matches!(&other.answer, Answer::Weights(w) if problem.value(w) <= Some(tie));
        if ties || matches!(other.stop, Stop::Evaluations | Stop::Time) {
            // Only the search with the lowest floor bounds every portfolio.
            return Ok(Outcome {
                bound: outcome.bound,
                message: outcome.message.filter(|_| ties),
                ..other
            });
        }
    }
    Err(SolveError::Failed(RUIN.into()))
}

/// The outcome's weights, if they keep no wealth.
fn ruinous(outcome: &Outcome) -> Option<&[f64]> {
    match &outcome.answer {
        Answer::Weights(weights) if weights.iter().sum::<f64>() < NOTHING => Some(weights),
        _ => None,
    }
}
