//! Tracking, the Sharpe ratio, scenario risks, and limits and fees on short sales and trades.

use crate::sandbox::Sandbox;
use crate::study::{DATASET, assert_close, method, numbers, random_returns};

const BACKTEST: &str = "[[windows]]\ntrain = 24\nhold = 3\n";

#[test]
fn bad_input_is_refused_with_its_remedy() {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(40, 22, 1));
    for (model, keys, remedy) in [
        ("index-tracking", "", "`benchmark` in [[datasets]]"),
        (
            "min-mad",
            "target_return = 'benchmark'",
            "`benchmark` in [[datasets]]",
        ),
        ("min-cvar", "target_margin = 0.01", "\"equal-weight\""),
        (
            "min-variance",
            "allow_short = true\nmax_leverage = 0.6",
            "1.6 for a 130/30 fund",
        ),
        (
            "max-sharpe",
            "mean = 'bayes-stein'",
            "25 periods to train on for 22 assets",
        ),
        ("max-sharpe", "min_weight = 0.1", "use a model that has it"),
        ("min-variance", "factors = 2", "covariance = \"factor\""),
        (
            "min-variance",
            "half_life = 9\ncovariance = 'ledoit-wolf'",
            "equal weights",
        ),
        (
            "min-variance",
            "max_assets = 3\nselect = {}",
            "nothing to choose",
        ),
        (
            "min-variance",
            "max_assets = [2, 3]\nselect.folds = 25",
            "lower `folds`",
        ),
        (
            "min-variance",
            "max_assets = [2, 3]\nselect.by = 'tracking-mse'",
            "`benchmark`",
        ),
    ] {
        let study = format!("{DATASET}{BACKTEST}{}", method("m", model, keys));
        sandbox.study(&study).exits(2).says(remedy);
    }
    let slow = method("m", "min-variance", "max_assets = 11\nmax_turnover = 0.5");
    sandbox
        .study(&format!(
            "initial = 'equal-weight'\n{DATASET}{BACKTEST}{slow}"
        ))
        .exits(0);
    let solve = &sandbox.table("solves")[0];
    assert_eq!(solve.text("status"), "infeasible");
    assert!(
        solve
            .text("message")
            .contains("at least 1, above max_turnover = 0.5"),
        "{solve:?}"
    );
}

#[test]
fn turnover_stays_within_its_limit_with_forced_sales_and_the_first_purchase_is_free() {
    let (sandbox, mut returns) = (Sandbox::new(), random_returns(60, 6, 2));
    returns[40..].iter_mut().for_each(|row| row[0] = f64::NAN);
    let models = ["min-variance", "min-cvar", "min-mad"];
    let methods =
        models.map(|model| method(model, model, "max_turnover = 0.3\nmax_weight = { A = 0.1 }"));
    sandbox
        .returns(&returns)
        .study(&format!("{DATASET}{BACKTEST}{}", methods.concat()))
        .exits(0);
    assert!(
        sandbox
            .table("solves")
            .iter()
            .all(|solve| solve.text("status") == "optimal")
    );
    for model in models {
        let turnover = numbers(&sandbox.table("returns"), model, "turnover");
        let most = turnover[1..].iter().copied().fold(0.0, f64::max);
        assert_close(&[turnover[0], most], &[1.0, 0.3], 1e-8);
    }
}

#[test]
fn short_positions_pay_their_fee_and_show_their_leverage() {
    let sandbox = Sandbox::new();
    let mut returns = random_returns(40, 3, 3);
    returns
        .iter_mut()
        .for_each(|row| row[1] = 2.0 * row[0] + 0.1 * row[1]);
    let fee = "[[windows]]\ntrain = 24\n[[costs.schedules]]\nname = 'fee'\nborrow_bps = 1200\n";
    let study = |keys| format!("{DATASET}{fee}{}", method("m", "min-variance", keys));
    assert!(
        !sandbox
            .returns(&returns)
            .study(&study(""))
            .exits(0)
            .stdout
            .contains("Leverage")
    );
    sandbox
        .study(&study("allow_short = true\nmax_leverage = 1.6"))
        .exits(0)
        .prints("Leverage");
    assert!(sandbox.read("out/tables.md").contains("Leverage"));
    // 1% a month on short positions of 0.3.
    for period in sandbox.table("returns") {
        assert_close(
            &[period.number("gross") - period.number("net")],
            &[0.003],
            1e-12,
        );
    }
    let summary = &sandbox.table("summary")[0];
    assert_close(
        &["leverage", "cost_paid"].map(|key| summary.number(key)),
        &[1.6, 0.048],
        1e-9,
    );
}

#[test]
fn a_sharpe_ratio_with_no_maximum_says_so_and_falls_back() {
    let sandbox = Sandbox::new();
    let study = |keys| {
        format!(
            "{DATASET}risk_free = 0.2\n{BACKTEST}{}",
            method("m", "max-sharpe", keys)
        )
    };
    sandbox.returns(&random_returns(27, 3, 4));
    for (keys, why) in [
        ("", "above the risk-free rate"),
        ("allow_short = true", "set `max_leverage`"),
    ] {
        sandbox.study(&study(keys)).exits(0);
        assert!(
            sandbox.table("solves")[0].text("message").contains(why),
            "{keys}"
        );
        assert_eq!(sandbox.table("summary")[0].text("fallbacks"), "1");
    }
}

#[test]
fn an_index_of_two_stocks_is_tracked_exactly_and_sets_a_target() {
    let (sandbox, mut returns) = (Sandbox::new(), random_returns(30, 7, 5));
    returns
        .iter_mut()
        .for_each(|row| row[6] = 0.25 * row[1] + 0.75 * row[4]);
    let solvers = "max_assets = 2\nsolver = ['exact', 'local-search', 'memetic']";
    let methods = method("t", "index-tracking", solvers)
        + &method(
            "v",
            "min-mad",
            "target_return = 'benchmark'\ntarget_margin = 0.001",
        );
    sandbox
        .returns(&returns)
        .study(&format!("{DATASET}benchmark = 'G'\n{methods}"))
        .exits(0);
    let weights = sandbox.table("weights");
    for solver in ["exact", "local-search", "memetic"] {
        assert_close(
            &numbers(&weights, &format!("t[solver={solver}]"), "weight"),
            &[0.25, 0.75],
            1e-9,
        );
    }
    let target = returns.iter().map(|row| row[6]).sum::<f64>() / 30.0 + 0.001;
    assert_close(
        &numbers(&sandbox.table("solves"), "v", "expected_return"),
        &[target],
        1e-12,
    );
}

#[test]
fn each_model_with_a_target_has_a_frontier_of_its_own_risk() {
    let sandbox = Sandbox::new();
    let methods = ["index-tracking", "min-cvar", "min-mad"]
        .map(|model| method(model, model, "max_assets = 3"));
    let study = format!(
        "{DATASET}benchmark = 'H'\n[frontier]\npoints = 6\n{}",
        methods.concat()
    );
    sandbox
        .returns(&random_returns(40, 8, 6))
        .study(&study)
        .exits(0);
    for points in sandbox.table("solves").chunks(6) {
        for (at, point) in points.iter().enumerate() {
            let is_best = points[at..]
                .iter()
                .all(|later| later.number("objective") >= point.number("objective"));
            assert_eq!(
                (point.text("status"), point.text("efficient")),
                ("optimal", &*is_best.to_string())
            );
        }
    }
}
