//! Frontiers, single in-sample solves, and solvers side by side.

use crate::sandbox::Sandbox;
use crate::study::{DATASET, assert_close, method, numbers, random_returns};

/// Uncorrelated assets with means 0.01 and 0.03, and variances v and 4v.
const RETURNS: [[f64; 2]; 4] = [[0.04, 0.09], [-0.02, 0.09], [0.04, -0.03], [-0.02, -0.03]];
const V: f64 = 0.0012;

/// The variance of the portfolio that earns `mean`; the least is at 0.014.
fn variance_at(mean: f64) -> f64 {
    let b = (mean - 0.01) / 0.02;
    V * (1.0 - b) * (1.0 - b) + 4.0 * V * b * b
}

#[test]
fn a_frontier_is_measured_against_the_unconstrained_one() {
    let methods = method("Free", "min-variance", "")
        + &method("One", "min-variance", "")
        + "max_assets = 1\ntarget_rule = \"at-least\"";
    let sandbox = Sandbox::new();
    let toml = format!("{DATASET}[frontier]\npoints = 3\n{methods}");
    sandbox.returns(&RETURNS).study(&toml).exits(0);
    let (solves, summary) = (sandbox.table("solves"), sandbox.table("summary"));
    let targets = [0.014, 0.022, 0.03];
    assert_close(&numbers(&solves, "Free", "target_return"), &targets, 1e-12);
    let least = targets.map(variance_at);
    assert_close(
        &numbers(&solves, "Free", "unconstrained_variance"),
        &least,
        1e-12,
    );
    assert_close(&numbers(&summary, "Free", "average_loss"), &[0.0], 1e-7);
    // B alone meets each target, and lies on the frontier at the return it really earns.
    let loss = least
        .iter()
        .map(|least| 100.0 * (4.0 * V / least - 1.0) / 3.0)
        .sum();
    assert_close(&numbers(&summary, "One", "average_loss"), &[loss], 1e-7);
    assert_close(&numbers(&summary, "One", "frontier_distance"), &[0.0], 1e-9);
}

#[test]
fn costs_move_a_portfolio_off_the_frontier_by_their_closed_form() {
    let sandbox = Sandbox::new();
    let rest = "[costs]\nbps = [100]\n".to_owned() + &method("Best", "min-variance", "");
    let (c, net) = (1.0 / 1.01, 1.03 / 1.01 - 1.0);
    let deviation = c * (4.0 * V).sqrt();

    let toml = format!("{DATASET}risk_free = 0.005\n{rest}target_level = 1");
    sandbox.returns(&RETURNS).study(&toml).exits(0);
    let row = &sandbox.table("summary")[0];
    let found = ["mean", "volatility", "sharpe"].map(|column| row.number(column));
    assert_close(&found, &[net, deviation, (net - 0.005) / deviation], 1e-9);

    let toml = format!("{DATASET}[frontier]\npoints = 2\n{rest}");
    sandbox.study(&toml).exits(0);
    // The first point nets less than the lowest of the frontier, which is flat there.
    let distances = [c - 1.0, deviation / variance_at(net).sqrt() - 1.0];
    let distance = numbers(&sandbox.table("summary"), "Best", "frontier_distance");
    assert_close(&distance, &[(distances[0] + distances[1]) / 2.0], 1e-9);
}

#[test]
fn a_portfolio_that_is_riskless_in_sample_has_no_sharpe_ratio() {
    let ends = "['2005-06', '2005-07', '2005-08', '2005-09', '2005-10', '2005-11']";
    let data = format!("[[datasets]]\nname = 'ff30'\nstart = '2005-01'\nend = {ends}\n");
    let sandbox = Sandbox::new();
    let toml = data + &method("m", "min-variance", "allow_short = true");
    sandbox.study(&toml).exits(0);
    let summary = sandbox.table("summary");
    assert_eq!(numbers(&summary, "m", "volatility"), [0.0; 6]);
    assert!(summary.iter().all(|row| row.text("sharpe").is_empty()));
}

#[test]
fn a_shared_solve_is_the_same_to_the_last_bit_whichever_job_asks_first() {
    let volatilities = |order: &str| {
        let weights = "return_weight = { from = 0.01, to = 0.2, points = 12 }";
        let keys = format!("cost_aware = {order}\nallow_short = true\n{weights}");
        let data = "[[datasets]]\nname = 'ff30'\nstart = '2005-01'\n";
        let sandbox = Sandbox::new();
        let toml = data.to_owned() + &method("m", "mean-variance", &keys);
        sandbox.study(&toml).exits(0);
        let summary = sandbox.table("summary");
        Vec::from_iter(summary.iter().map(|row| row.number("volatility")))
    };
    assert_eq!(volatilities("[true, false]"), volatilities("[false, true]"));
}

#[test]
fn solvers_on_one_problem_are_measured_against_the_best_of_them() {
    let solver = |name| {
        method(
            name,
            "similarity",
            &format!("max_assets = 3\nsolver = \"{name}\""),
        )
    };
    let alone = method("alone", "min-variance", "");
    let toml = format!(
        "repeats = 3\n{DATASET}{}{}{alone}",
        solver("exact"),
        solver("random")
    );
    let sandbox = Sandbox::new();
    sandbox
        .returns(&random_returns(60, 12, 5))
        .study(&toml)
        .exits(0);
    let (solves, summary) = (sandbox.table("solves"), sandbox.table("summary"));
    let best = numbers(&solves, "exact", "objective")[0];
    let gap = |found: &f64| (best - found) / found.abs();
    let gaps: Vec<f64> = numbers(&solves, "random", "objective")
        .iter()
        .map(gap)
        .collect();
    assert_close(&numbers(&summary, "random", "gap_to_best"), &gaps, 1e-12);
    assert_close(&numbers(&summary, "random", "gap_to_bound"), &gaps, 1e-5);
    assert_eq!(numbers(&summary, "random", "success_rate"), [0.0; 3]);
    assert_eq!(numbers(&summary, "exact", "success_rate"), [1.0]);
    assert_eq!(summary[4].text("gap_to_best"), "");
}
