//! `max-sharpe` as minimum variance on a cone (Cornuéjols and Tütüncü, 2007, section 8.2).
//!
//! The ratio is the same for every multiple y of a portfolio. So fix `(μ − f)'y = m` and minimise
//! `y'Σy`: the ratio is `m/√(y'Σy)`, and the portfolio `y/Σy`. Each limit becomes a row that scales
//! with Σy. A row for every cap would be slow, so an asset gets its row once a solution needs it.
//! Each search is then of a relaxation, and its bound holds.
//!
//! Hundreds of such rows would take O(N⁴). So where caps are tight, [`tangency`] first solves the
//! problem without `max_assets`, which is often the answer.

mod tangency;

use std::sync::Arc;

use super::{Found, carry_on};
use crate::model::{ModelKind, Problem, Quadratic, Row, ZERO_WEIGHT};
use crate::numeric::{Origin, Term};
use crate::solver::relaxation::{Domain, Formulation};
use crate::solver::{Answer, Limits, Outcome, SolveError, Stop};
use tangency::{Tangency, tangency};

/// A solution with more leverage than this lies on the row `Σy ≥ 0`, and is no portfolio.
const MOST_LEVERAGE: f64 = 1e7;
/// Caps are tight if it takes more than this many to fill the budget.
const MANY_CAPS: f64 = 50.0;

const NO_GAIN: &str = "no portfolio within the limits has a mean above the risk-free rate, so none has a Sharpe ratio to maximise; lengthen `train`, or loosen the limits";
const NO_RISK: &str = "the Sharpe ratio has no maximum: a riskless mix earns more than the risk-free rate; lengthen `train`, or use a shrinkage `covariance`";
const NO_END: &str = "the Sharpe ratio has no maximum: it keeps rising as short sales grow; set `max_leverage` or `max_weight`";

/// The same reason, in the words of the problem's own ratio.
fn worded(problem: &Problem, why: &str) -> String {
    match (problem.model.kind(), why) {
        (ModelKind::MaxSharpe, _) => why.into(),
        (_, NO_GAIN) => {
            "no portfolio within the limits has a positive diversification ratio; loosen the limits"
                .into()
        }
        _ => (why.replace("Sharpe", "diversification"))
            .replace("earns more than the risk-free rate", "exists"),
    }
}

/// `excess` is μ − f, or the volatilities for `max-diversification`.
pub fn maximise(
    problem: &Problem,
    excess: &[f64],
    limits: Limits,
    mut search: impl FnMut(&Formulation, Limits) -> Found,
) -> Found {
    // With this m, y is about as large as a portfolio, which is what the tolerances are for.
    let allow_short = problem.constraints.allow_short;
    let gains = excess
        .iter()
        .map(|&gain| if allow_short { gain.abs() } else { gain });
    let m = gains.fold(0.0, f64::max);
    if m == 0.0 {
        return Err(SolveError::Infeasible(NO_GAIN.into()));
    }
    let inner = Problem {
        objective: Some(Arc::new(Quadratic::VARIANCE)),
        ..problem.clone()
    };
    let all = Vec::from_iter(0..problem.size());
    let relax = |limits: Limits| limits.in_time(|| tangency(&inner, excess, &all)).flatten();
    let are_tight = problem
        .constraints
        .max_weight
        .iter()
        .all(|cap| MANY_CAPS * cap < 1.0);
    let relaxed = are_tight.then(|| relax(limits)).flatten();
    let is_sparse =
        |relaxed: &&Tangency| largest(&relaxed.weights).len() <= problem.constraints.max_assets;
    if let Some(relaxed) = relaxed.as_ref().filter(is_sparse) {
        return at_tangency(problem, relaxed, limits, search);
    }
    let mut cone = cone(&inner, excess, m)?;
    let (mut outcome, last) = on_cone(&mut cone, m, limits, &mut search)?;
    if matches!(outcome.answer, Answer::Unsolved)
        && matches!(outcome.stop, Stop::Evaluations | Stop::Time)
    {
        // No search got as far as to meet the caps, so there is a little longer for any that does.
        let extra = Limits {
            deadline: limits.deadline.map(|_| std::time::Instant::now()),
            ..limits
        };
        let relaxed = relaxed
            .or_else(|| relax(extra))
            .map(|relaxed| relaxed.weights);
        let candidates = relaxed.into_iter().chain(last).filter_map(|guide| {
            let mut assets = largest(&guide);
            assets.truncate(problem.constraints.max_assets);
            extra.in_time(|| tangency(&inner, excess, &assets))?
        });
        if let Some(best) = candidates.max_by(|a, b| a.bound.total_cmp(&b.bound)) {
            outcome.answer = Answer::Weights(best.weights);
        }
    }
    Ok(outcome)
}

/// The assets that `weights` hold, the largest first.
fn largest(weights: &[f64]) -> Vec<usize> {
    let mut held = Vec::from_iter((0..weights.len()).filter(|&i| weights[i].abs() >= ZERO_WEIGHT));
    held.sort_by(|&i, &j| weights[j].abs().total_cmp(&weights[i].abs()));
    held
}

/// Has `search` solve the QP whose optimum is `best`, so that it breaks any tie as usual.
fn at_tangency(
    problem: &Problem,
    best: &Tangency,
    limits: Limits,
    mut search: impl FnMut(&Formulation, Limits) -> Found,
) -> Found {
    let objective = Quadratic {
        return_weight: best.return_weight,
        ..Quadratic::VARIANCE
    };
    let qp = Problem {
        objective: Some(Arc::new(objective)),
        ..problem.clone()
    };
    let mut outcome = search(&Formulation::new(&qp)?, limits)?;
    if !matches!(
        (&outcome.answer, outcome.stop),
        (Answer::Weights(_), Stop::Proved | Stop::Finished)
    ) {
        outcome.answer = Answer::Weights(best.weights.clone());
    }
    outcome.bound = outcome.bound.and(Some(best.bound));
    outcome.trace.drain(..outcome.trace.len().saturating_sub(1));
    outcome
        .trace
        .iter_mut()
        .for_each(|row| row.objective = best.bound);
    Ok(outcome)
}

/// Searches until no cap is broken. Also returns the last y that broke one.
fn on_cone(
    cone: &mut Formulation,
    m: f64,
    limits: Limits,
    mut search: impl FnMut(&Formulation, Limits) -> Found,
) -> Result<(Outcome, Option<Vec<f64>>), SolveError> {
    let (problem, mut last) = (cone.problem, None);
    let (mut spent, mut least_variance) = (0, 0.0_f64);
    let mut has_row = vec![[false; 2]; problem.size()];
    let mut outcome = loop {
        let outcome = carry_on(&mut spent, limits, |limits| search(cone, limits))?;
        least_variance = least_variance.max(outcome.bound.unwrap_or(0.0));
        match &outcome.answer {
            Answer::Weights(y) if add_caps(cone, y, &mut has_row) => last = Some(y.clone()),
            _ => break outcome,
        }
    };
    outcome.bound = (least_variance > 0.0).then(|| m / least_variance.sqrt());
    let caps = &problem.constraints.max_weight;
    if caps.iter().any(|cap| cap.is_finite()) {
        // All but the last may have broken a cap.
        outcome.trace.drain(..outcome.trace.len().saturating_sub(1));
    }
    for row in &mut outcome.trace {
        row.objective = m / row.objective.sqrt();
    }
    let no_maximum = match &mut outcome.answer {
        Answer::Weights(y) => normalise(problem, y).err(),
        _ => (outcome.stop == Stop::Proved).then_some(NO_GAIN),
    };
    if let Some(why) = no_maximum {
        (outcome.bound, outcome.message) = (None, Some(worded(problem, why)));
        if matches!(outcome.answer, Answer::Weights(_)) {
            outcome.answer = Answer::Unsolved;
        }
    }
    Ok((outcome, last))
}

/// Turns `y` into a portfolio, or says why it stands for none.
fn normalise(problem: &Problem, y: &mut [f64]) -> Result<(), &'static str> {
    let sum: f64 = y.iter().sum();
    if problem.sample.variance(y) <= problem.sample.variance_rounding(y) {
        return Err(NO_RISK);
    }
    if y.iter().map(|y| y.abs()).sum::<f64>() > MOST_LEVERAGE * sum {
        return Err(NO_END);
    }
    y.iter_mut().for_each(|y| *y /= sum);
    Ok(())
}

/// Adds rows for the caps that `y` breaks, and says whether there were any.
fn add_caps(cone: &mut Formulation, y: &[f64], has_row: &mut [[bool; 2]]) -> bool {
    /// Weights above this share of their caps will reach them once the others have given way.
    const NEAR: f64 = 0.25;
    let (caps, sum) = (&cone.problem.constraints.max_weight, y.iter().sum::<f64>());
    let side = |i: usize| usize::from(y[i] > 0.0);
    let lacks_row = |&i: &usize| y[i] != 0.0 && caps[i].is_finite() && !has_row[i][side(i)];
    let uncapped = Vec::from_iter((0..y.len()).filter(lacks_row));
    let share = |i: usize| y[i].abs() / (caps[i] + ZERO_WEIGHT);
    if !uncapped.iter().any(|&i| share(i) > sum) {
        return false;
    }
    for i in uncapped.into_iter().filter(|&i| share(i) > NEAR * sum) {
        has_row[i][side(i)] = true;
        let row = (0..y.len()).map(|j| f64::from(j == i) * y[i].signum() - caps[i]);
        cone.program.push_row(row, f64::NEG_INFINITY, 0.0);
    }
    true
}

/// Minimum variance with `excess'y = m`, under every limit but the caps.
fn cone<'a>(
    problem: &'a Problem<'a>,
    excess: &[f64],
    m: f64,
) -> Result<Formulation<'a>, SolveError> {
    let (mut cone, allow_short) = (Formulation::new(problem)?, problem.constraints.allow_short);
    cone.domains.fill(Domain::unlimited(allow_short));
    let (program, lower) = (&mut cone.program, cone.domains[0].intervals()[0].0);
    program.terms.fill(Term::linear(0.0, lower, f64::INFINITY));
    (program.rows, program.limits, program.absolute) = Default::default();
    program.push_row(excess.iter().copied(), m, m);
    if allow_short {
        program.push_row(excess.iter().map(|_| 1.0), 0.0, f64::INFINITY);
    }
    for row in problem.rows() {
        match row {
            Row::Linear {
                coefficients,
                min,
                max,
            } => {
                for (limit, sign) in [(min, -1.0), (max, 1.0)]
                    .into_iter()
                    .filter(|side| side.0.is_finite())
                {
                    program.push_row(
                        coefficients.iter().map(|a| sign * (a - limit)),
                        f64::NEG_INFINITY,
                        0.0,
                    );
                }
            }
            Row::Sizes(most) => program.push_absolute_row(Origin::Zero, -most, 0.0),
            Row::Trades(_) => {
                return Err(SolveError::Failed(
                    "`max-sharpe` takes no limit on trades".into(),
                ));
            }
        }
    }
    Ok(cone)
}
