//! `exact` and `local-search` for `max-sharpe`, as minimum variance on a cone (Cornuéjols and
//! Tütüncü, 2007, section 8.2).
//!
//! The ratio is the same for every multiple y of a portfolio. So fix `(μ − f)'y = m` and minimise
//! `y'Σy`: the ratio is `m/√(y'Σy)`, and the portfolio `y/Σy`. Each limit becomes a row that scales
//! with Σy. A row for every cap would be slow, so an asset gets its row once a solution needs it.
//! Each search is then of a relaxation, and its bound holds.

use std::sync::Arc;
use std::time::Instant;

use crate::model::{MaxSharpe, ModelKind, Problem, Quadratic, Row, SharpeRatio, ZERO_WEIGHT};
use crate::numeric::Term;
use crate::solver::exact::{EXACT, Exact, NODE_LIMIT};
use crate::solver::heuristic::local_search::{LOCAL_SEARCH, LocalSearch};
use crate::solver::relaxation::domain::Domain;
use crate::solver::relaxation::formulation::Formulation;
use crate::solver::{
    Answer, Entry, OptionValue, Options, Outcome, Seed, SolveError, Solver, TIME_LIMIT,
};

pub const SHARPE_EXACT: Entry = Entry {
    models: &[ModelKind::MaxSharpe],
    honours: MaxSharpe::CONSTRAINTS,
    build: |setup| Box::new(Proving(Exact::new(&setup.options), setup.options.clone())),
    ..EXACT
};

pub const SHARPE_LOCAL_SEARCH: Entry = Entry {
    models: &[ModelKind::MaxSharpe],
    honours: MaxSharpe::CONSTRAINTS,
    build: |setup| Box::new(Searching(LocalSearch::new(&setup.options))),
    ..LOCAL_SEARCH
};

/// A solution with more leverage than this lies on the row `Σy ≥ 0`, and is no portfolio.
const MOST_LEVERAGE: f64 = 1e7;
/// Nodes for a search that comes after the limit, since a portfolio within the caps is still needed.
const LAST_NODES: u64 = 50;

const NO_GAIN: &str = "no portfolio within the limits has a mean above the risk-free rate, so none has a Sharpe ratio to maximise; lengthen `train`, or loosen the limits";
const NO_RISK: &str = "the Sharpe ratio has no maximum: a riskless mix earns more than the risk-free rate; lengthen `train`, or use a shrinkage `covariance`";
const NO_END: &str = "the Sharpe ratio has no maximum: it keeps rising as short sales grow; set `max_leverage` or `max_weight`";

struct Proving(Exact, Options);

impl Solver for Proving {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let Self(exact, options) = self;
        let (limit, deadline) = (options.count(&NODE_LIMIT), options.deadline());
        let mut outcome = maximise(problem, |formulation, spent| {
            let nodes = limit.saturating_sub(spent).max(LAST_NODES.min(limit));
            exact.options = options
                .clone()
                .with(NODE_LIMIT.name, OptionValue::Count(nodes));
            if let Some(left) = deadline.map(|end| end.saturating_duration_since(Instant::now())) {
                let seconds = OptionValue::Number(left.as_secs_f64());
                exact.options.0.insert(TIME_LIMIT.name.into(), seconds);
            }
            exact.search(formulation)
        })?;
        if (outcome.message.as_ref()).is_some_and(|text| text.contains(NODE_LIMIT.name)) {
            outcome.message = Some(format!("stopped at node_limit = {limit}"));
        }
        Ok(outcome)
    }
}

struct Searching(LocalSearch);

impl Solver for Searching {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        maximise(problem, |formulation, _| self.0.search(formulation, seed))
    }
}

/// `search` is given each relaxation, with the work done so far.
fn maximise(
    problem: &Problem,
    mut search: impl FnMut(&Formulation, u64) -> Result<Outcome, SolveError>,
) -> Result<Outcome, SolveError> {
    let (sample, limits) = (problem.sample, &problem.constraints);
    let rate = problem
        .objective::<SharpeRatio>()
        .map_or(0.0, |ratio| ratio.risk_free);
    let excess = Vec::from_iter(sample.mean.iter().map(|mean| mean - rate));
    // With this m, y is about as large as a portfolio, which is what the tolerances are for.
    let gain = |&excess: &f64| {
        if limits.allow_short {
            excess.abs()
        } else {
            excess
        }
    };
    let m = excess.iter().map(gain).fold(0.0, f64::max);
    if m == 0.0 {
        return Err(SolveError::Infeasible(NO_GAIN.into()));
    }
    let inner = Problem {
        objective: Some(Arc::new(Quadratic::VARIANCE)),
        ..problem.clone()
    };
    let mut cone = cone(&inner, &excess, m)?;
    let (mut evaluations, mut least_variance) = (0, None);
    let mut has_row = vec![[false; 2]; sample.size()];
    loop {
        let outcome = search(&cone, evaluations)?;
        evaluations += outcome.evaluations;
        least_variance = [least_variance, outcome.bound]
            .into_iter()
            .flatten()
            .reduce(f64::max);
        let ended = |answer, why: Option<&str>| Outcome {
            answer,
            bound: least_variance
                .filter(|&least| least > 0.0 && why.is_none())
                .map(|least| m / least.sqrt()),
            evaluations,
            message: why.map(String::from).or(outcome.message.clone()),
            ..Outcome::heuristic(None, 0)
        };
        let Answer::Weights(y) = &outcome.answer else {
            let is_open = outcome.message.is_some() && matches!(outcome.answer, Answer::Unsolved);
            return Ok(ended(outcome.answer.clone(), (!is_open).then_some(NO_GAIN)));
        };
        let (sum, size) = (
            y.iter().sum::<f64>(),
            y.iter().map(|y| y.abs()).sum::<f64>(),
        );
        let lacks_row = |&i: &usize| {
            y[i] != 0.0 && limits.max_weight[i].is_finite() && !has_row[i][usize::from(y[i] > 0.0)]
        };
        let uncapped = Vec::from_iter((0..y.len()).filter(lacks_row));
        let share = |i: usize| y[i].abs() / (limits.max_weight[i] + ZERO_WEIGHT);
        if uncapped.iter().any(|&i| share(i) > sum) {
            // Those that are near their caps will reach them once the others have given way.
            for i in uncapped.into_iter().filter(|&i| 4.0 * share(i) > sum) {
                has_row[i][usize::from(y[i] > 0.0)] = true;
                let row =
                    (0..y.len()).map(|j| f64::from(j == i) * y[i].signum() - limits.max_weight[i]);
                cone.program.push_row(row, f64::NEG_INFINITY, 0.0);
            }
        } else if sample.variance(y) <= sample.variance_rounding(y) {
            return Ok(ended(Answer::Unsolved, Some(NO_RISK)));
        } else if size > MOST_LEVERAGE * sum {
            return Ok(ended(Answer::Unsolved, Some(NO_END)));
        } else {
            return Ok(ended(
                Answer::Weights(y.iter().map(|y| y / sum).collect()),
                None,
            ));
        }
    }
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
            Row::Sizes(most) => program.push_absolute_row(0, -most, 0.0),
            Row::Trades(_) => {
                return Err(SolveError::Failed(
                    "`max-sharpe` takes no limit on trades".into(),
                ));
            }
        }
    }
    Ok(cone)
}
