//! The line that poses a problem to another program.

use chrono::NaiveDate;
use serde::Serialize;
use serde_json::{Value, json};

use crate::model::{Problem, Trading};
use crate::solver::{Allowance, Options, Seed};

/// JSON has no infinity, so a limit that is absent is written as null.
#[derive(Serialize)]
struct Request<'a> {
    assets: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    returns: Option<Vec<Vec<f64>>>,
    mean: &'a [f64],
    #[serde(skip_serializing_if = "Option::is_none")]
    covariance: Option<Vec<&'a [f64]>>,
    holdings: &'a [f64],
    cost_bps: Option<f64>,
    params: Value,
    seed: u64,
    date: Option<NaiveDate>,
    model: &'static str,
    objective: Value,
    constraints: Value,
    costs: Value,
    benchmark: Option<&'a [f64]>,
    risk_free: Option<&'a [f64]>,
    #[serde(flatten)]
    limits: Allowance,
}

/// One JSON object, on one line.
pub fn request(problem: &Problem, options: &Options, seed: Seed) -> String {
    to_json(problem, options, seed, true)
}

/// The same without `returns` and `covariance`, which are nearly all of its bytes.
pub fn terms(problem: &Problem, options: &Options, seed: Seed) -> String {
    to_json(problem, options, seed, false)
}

fn to_json(problem: &Problem, options: &Options, seed: Seed, is_whole: bool) -> String {
    let (sample, trading) = (problem.sample, &problem.trading);
    let rows = sample.returns.row_iter();
    let request = Request {
        assets: &sample.assets,
        returns: is_whole.then(|| rows.map(|row| row.iter().copied().collect()).collect()),
        mean: &sample.mean,
        covariance: is_whole.then(|| (0..sample.size()).map(|i| sample.column(i)).collect()),
        holdings: &trading.holdings,
        cost_bps: single_rate(trading),
        params: problem.model.params(options),
        // R and NumPy's older generator take no more than 31 bits.
        seed: seed.0 >> 33,
        date: sample.date,
        model: problem.model.kind().name(),
        objective: problem.objective_request(),
        constraints: problem.constraints.request(),
        costs: json!({
            "cost_aware": problem.cost_aware,
            "buy_rate": trading.buy_rate,
            "sell_rate": trading.sell_rate,
            "exit_cost": trading.exit_cost,
        }),
        benchmark: sample.benchmark.as_deref(),
        risk_free: sample.risk_free.as_deref(),
        limits: Allowance::new(options, false),
    };
    // Numbers, strings and lists of them always serialise.
    serde_json::to_string(&request).unwrap_or_default()
}

/// In basis points, if every trade has the same rate.
fn single_rate(trading: &Trading) -> Option<f64> {
    let mut rates = trading.buy_rate.iter().chain(&trading.sell_rate);
    let first = rates.next()?;
    // Rounded, so that 3 bps does not come back as 2.9999999999999996.
    rates
        .all(|rate| rate == first)
        .then(|| (first * 1e14).round() / 1e10)
}
