//! Weights from another program, which came through decimal text and a solver's own tolerances.
//!
//! Scored as they come, they could gain by missing a constraint, and beat the proved optimum. So an
//! answer within [`Tolerance::EXTERNAL`] is scaled to the budget, then moved to the nearest
//! portfolio of the same assets that meets every constraint, and that portfolio is scored.

use nalgebra::DMatrix;

use super::{Score, check_limits, nothing_left, off_budget, referee, without_dust};
use crate::model::{Problem, Row, Tolerance, Violation};
use crate::numeric::{Kernel, Kink, Program, Symmetric, Term, dot};

/// One projection meets the linear constraints. Costs and a variance cap are linearised, and each
/// round at least quarters what they still miss.
const ROUNDS: usize = 30;

/// The least weight that the built-in solvers count towards `min_assets`.
const LEAST_HELD: f64 = 1e-8;

/// Checks and scores weights that sum to 1, whether or not the model pays for its trades.
pub fn referee_external(problem: &Problem, weights: &[f64]) -> Result<Score, Violation> {
    let tolerance = Tolerance::external(&problem.trading, problem.cost_aware);
    let given = without_dust(problem, weights, tolerance)?;
    let sum: f64 = given.iter().sum();
    if (sum - 1.0).abs() > tolerance.on_sum(given.iter().map(|_| 1.0)) {
        return Err(off_budget(sum, 1.0));
    }
    let times = |factor: f64| given.iter().map(|w| w * factor).collect::<Vec<_>>();
    // Dividing by a sum that is 1 but for rounding would turn "no trade" into a tiny one.
    let scale = if (sum - 1.0).abs() > 1e-14 {
        1.0 / sum
    } else {
        1.0
    };
    let share = match problem.cost_aware {
        true => (problem.trading.remaining_share(&times(scale))).ok_or_else(nothing_left)?,
        false => 1.0,
    };
    check_limits(problem, &times(share), tolerance)?;

    let mut weights = times(scale * share);
    for _ in 0..ROUNDS {
        if let Ok(score) = referee(problem, &weights, Tolerance::EXACT) {
            return Ok(score);
        }
        match nearest(problem, &weights, tolerance) {
            Some(nearer) if nearer != weights => weights = nearer,
            _ => break,
        }
    }
    referee(problem, &weights, Tolerance::REPAIRED)
}

/// Asset `i`'s part of the distance from `weight`, within the allowed range that is nearest to it.
fn distance_term(problem: &Problem, i: usize, weight: f64, tolerance: Tolerance) -> Option<Term> {
    let limits = &problem.constraints;
    let (now, step) = (problem.trading.holdings[i], limits.min_trade[i]);
    let least = if limits.min_assets > 1 {
        LEAST_HELD
    } else {
        0.0
    };
    let (floor, cap) = (limits.min_weight[i].max(least), limits.max_weight[i]);
    let size = if weight > 0.0 {
        (floor, cap)
    } else {
        (-cap, -floor)
    };
    let trade = match weight - now {
        _ if step == 0.0 => size,
        trade if trade.abs() < step / 2.0 => (now, now),
        trade if trade > 0.0 => (now + step, f64::INFINITY),
        _ => (f64::NEG_INFINITY, now - step),
    };
    let (lower, upper) = (size.0.max(trade.0), size.1.min(trade.1));
    (lower <= upper + tolerance.on_weight()).then(|| Term {
        kink: limits.max_turnover.map(|_| Kink::free(now)),
        ..Term::linear(-2.0 * weight, lower.min(upper), upper)
    })
}

/// The least change of the assets held that meets the constraints, as they are near `weights`.
fn nearest(problem: &Problem, weights: &[f64], tolerance: Tolerance) -> Option<Vec<f64>> {
    let (sample, limits, trading) = (problem.sample, &problem.constraints, &problem.trading);
    if let Some(own) =
        (problem.objective.as_ref()).and_then(|objective| objective.nearest(problem, weights))
    {
        return Some(own);
    }
    let held: Vec<usize> = (0..weights.len()).filter(|&i| weights[i] != 0.0).collect();
    let term = |&i: &usize| distance_term(problem, i, weights[i], tolerance);
    let terms = held.iter().map(term).collect::<Option<_>>()?;
    let identity = Symmetric::from(DMatrix::identity(held.len(), held.len()));
    let mut program = Program::new(&identity, 1.0, terms);
    let push = |program: &mut Program, row: &[f64], least: f64, most: f64| {
        let largest = row.iter().fold(f64::MIN_POSITIVE, |m, a| m.max(a.abs()));
        let scaled = held.iter().map(|&i| row[i] / largest);
        program.push_row(scaled, least / largest, most / largest);
    };
    let spending = (0..weights.len()).map(|i| match weights[i] > trading.holdings[i] {
        _ if !problem.cost_aware => 1.0,
        true => 1.0 + trading.buy_rate[i],
        false => 1.0 - trading.sell_rate[i],
    });
    let spending: Vec<f64> = spending.collect();
    let unspent = 1.0 - weights.iter().sum::<f64>() - problem.cost(weights);
    let budget = dot(&spending, weights) + unspent;
    push(&mut program, &spending, budget, budget);
    for row in problem.rows() {
        let sold = (0..weights.len()).filter(|&i| weights[i] == 0.0);
        let sold: f64 = sold.map(|i| trading.holdings[i].abs()).sum();
        match row {
            Row::Linear {
                coefficients,
                min,
                max,
            } => push(&mut program, &coefficients, min, max),
            Row::Trades(most) => Row::Trades(most - sold).add_to(&mut program),
            Row::Sizes(_) => row.add_to(&mut program),
        }
    }
    if let Some(cap) = limits.max_variance {
        let slopes: Vec<f64> = held
            .iter()
            .map(|&i| 2.0 * dot(sample.column(i), weights))
            .collect();
        let most = cap + sample.variance(weights);
        push(
            &mut program,
            &sample.scatter(&held, &slopes),
            f64::NEG_INFINITY,
            most,
        );
    }
    let mut kernel = Kernel::default();
    kernel.start(held.iter().map(|&i| weights[i]));
    kernel.solve(&program).ok()?;
    Some(sample.scatter(&held, kernel.x()))
}
