//! Halts, delistings, calendars, cash, and tables that could mislead.

use crate::sandbox::{Finished, Sandbox, copy_folder, repository};
use crate::study::{assert_close, numbers};

/// Runs a case, with `key` put after the first line that starts with `after`.
pub fn edited(name: &str, after: &str, key: &str) -> (Sandbox, Finished) {
    let sandbox = Sandbox::new();
    let folder = repository("tests/cases/backtests").join(name);
    copy_folder(&folder, &sandbox.path(""));
    let mut lines: Vec<String> = sandbox.read("case.toml").lines().map(Into::into).collect();
    let at = lines.iter().position(|line| line.starts_with(after));
    lines.insert(at.unwrap() + 1, key.into());
    let finished = sandbox.study(&lines.join("\n")).exits(0);
    (sandbox, finished)
}

pub fn case(name: &str) -> (Sandbox, Finished) {
    edited(name, "", "")
}

pub fn figure(sandbox: &Sandbox, method: &str, column: &str) -> f64 {
    numbers(&sandbox.table("summary"), method, column)[0]
}

fn held(sandbox: &Sandbox, step: &str) -> Vec<String> {
    let rows = sandbox.table("weights").into_iter();
    let rows = rows.filter(|row| row.text("step") == step);
    rows.map(|row| row.text("asset").into()).collect()
}

#[test]
fn each_case_has_its_figure() {
    let (total, exact) = ("cumulative_return", 1e-12);
    for (name, method, column, right, tolerance) in [
        ("halt-loses-move", "1/N", total, -0.3, exact),
        ("delisting-inside-month", "1/N", total, -0.375, exact),
        ("delisting-return-column", "1/N", total, -0.41, exact),
        ("annual-factor-quarterly", "1/N", "return_annual", 0.1, 5e-4),
        (
            "annual-factor-weekends",
            "1/N",
            "volatility_annual",
            0.1267,
            5e-5,
        ),
        ("idle-cash", "target", total, 0.0181, 5e-5),
        ("buy-and-hold-spends-cash", "hold", total, -0.12, exact),
        ("buy-and-hold-spends-cash", "hold", "cost_paid", 0.0, exact),
        ("fixed-fee-on-kept", "aware", "cost_paid", 0.002, exact),
        ("cost-horizon", "aware", total, 0.06, 5e-4),
        ("singular-short", "mv", total, 0.234, 5e-4),
        ("delisting-twice-ciz", "1/N", total, 0.155486, 5e-7),
        (
            "borrow-missing-from-cost-paid",
            "Sharpe",
            "cost_paid",
            0.0015,
            1e-9,
        ),
    ] {
        let found = figure(&case(name).0, method, column);
        assert!((found - right).abs() <= tolerance, "{name}: {found}");
    }
}

#[test]
fn a_delisting_return_is_earned_once_where_the_file_gives_none() {
    let (sandbox, _) = edited("delisting-return-column", "path", "delisting_return = -1");
    assert_close(
        &[figure(&sandbox, "1/N", "cumulative_return")],
        &[-0.41],
        1e-12,
    );
    let (sandbox, _) = edited("delisting-inside-month", "path", "delisting_return = -0.4");
    assert_close(
        &[figure(&sandbox, "1/N", "cumulative_return")],
        &[-0.425],
        1e-12,
    );
}

#[test]
fn dropped_dates_warn_of_the_returns_they_lose() {
    case("drop-dates-drops-loss").1.says("\"A\" out of wealth");
}

#[test]
fn a_stock_and_a_coin_are_both_held() {
    let assets = numbers(
        &case("never-eligible-weekends").0.table("solves"),
        "1/N",
        "universe",
    );
    assert!(assets.len() > 5 && assets.iter().all(|&count| count == 2.0));
}

#[test]
fn an_asset_that_is_never_eligible_is_named_with_a_remedy() {
    case("never-eligible-expanding")
        .1
        .says("\"C\"")
        .says("rolling");
}

#[test]
fn a_stale_price_is_named_and_its_remedy_works() {
    case("stale-price-wins").1.says("\"C\"").says("stale_after");
    let (sandbox, _) = edited("stale-price-wins", "path", "stale_after = 1");
    assert_close(
        &[figure(&sandbox, "mv", "volatility_annual")],
        &[0.1028],
        5e-5,
    );
}

#[test]
fn a_dead_asset_is_not_bought_again() {
    let net = numbers(
        &case("dead-asset-rebought").0.table("returns"),
        "1/N",
        "net",
    );
    assert_close(&net, &[-0.5, 0.1, 0.1, 0.1], 1e-9);
}

#[test]
fn a_dead_asset_is_sold_at_a_step_with_no_solution_and_the_universe_is_plotted() {
    let (sandbox, _) = case("dead-asset-never-sold");
    let has_it = |step| held(&sandbox, step).contains(&"C".into());
    assert_eq!(["2", "3", "10"].map(has_it), [true, false, false]);
    assert!(
        sandbox
            .read("out/plots/d-rolling-6-1-universe.svg")
            .contains("could be chosen")
    );
    assert!(
        !case("singular-short")
            .0
            .read("out/report.html")
            .contains("could be chosen")
    );
}

#[test]
fn idle_cash_and_ruin_have_no_sharpe_ratio() {
    let ruined = cfg!(unix).then_some("bankrupt-positive-sharpe");
    for name in ["idle-cash"].into_iter().chain(ruined) {
        let summary = &case(name).0.table("summary")[0];
        for column in ["sharpe", "sharpe_annual", "sharpe_lower", "sortino"] {
            assert_eq!(summary.text(column), "", "{name}: {column}");
        }
    }
}

#[test]
fn the_cost_horizon_is_suggested_and_lets_the_method_trade() {
    case("cost-horizon").1.says("cost_horizon");
    let (sandbox, _) = edited("cost-horizon", "model", "cost_horizon = 'hold'");
    assert_close(
        &[figure(&sandbox, "aware", "cumulative_return")],
        &[0.218],
        5e-4,
    );
}

#[test]
fn floors_that_leave_nothing_for_costs_are_explained() {
    let (sandbox, _) = case("floors-under-costs");
    let plan = sandbox.run(&["plan", "study.toml"]).exits(0);
    plan.says("five-equal").says("60-40").says("cost_aware");
    let solves = sandbox.table("solves");
    let mut refused = solves
        .iter()
        .filter(|row| row.text("status") == "infeasible")
        .peekable();
    assert!(refused.peek().is_some() && refused.all(|row| row.text("message").contains("costs")));
}

#[test]
#[cfg(unix)]
fn training_windows_keep_their_length() {
    for (name, rows) in [
        ("gap-shortens-training", 60.0..=60.0),
        ("calendar-training-shrinks", 41.0..=45.0),
    ] {
        let given = numbers(&case(name).0.table("solves"), "rows", "message");
        assert!(
            given.len() > 1 && given.iter().all(|n| rows.contains(n)),
            "{given:?}"
        );
    }
}

#[test]
#[cfg(unix)]
fn a_plug_in_gains_and_loses_nothing_by_its_rounding() {
    let summary = case("plug-in-beats-optimum").0.table("summary");
    let rates = Vec::from_iter(summary.iter().map(|row| row.number("success_rate")));
    assert_eq!(rates, [1.0; 3]);
    let weights = numbers(
        &case("plug-in-six-decimals").0.table("weights"),
        "rounded",
        "weight",
    );
    assert_close(&weights[..30], &[1.0 / 30.0; 30], 1e-15);
}

#[test]
fn equal_portfolios_have_one_p_value() {
    let (sandbox, _) = case("same-portfolios");
    let tests = sandbox.table("tests");
    let tables = sandbox.read("out/tables.md");
    let (_, shown) = tables.split_once("Adjusted p-values").unwrap();
    for row in &tests {
        assert_eq!(row.number("p_adjusted"), 1.0, "{row:?}");
    }
    assert_eq!(shown.matches(" 1.0000 |").count(), tests.len());
}

#[test]
fn the_signed_rank_test_stars_the_shift_and_not_the_mean() {
    let (sandbox, _) = case("wilcoxon-stars-equal-means");
    let (tables, tests) = (sandbox.read("out/tables.md"), sandbox.table("tests"));
    assert!(
        tables.contains("0.583") && !tables.contains("0.583\\*"),
        "{tables}"
    );
    assert!(tests[0].number("estimate").abs() < 1e-9);
    let starred = format!("{:.3}\\*\\*\\*", 100.0 * tests[0].number("shift"));
    assert!(
        tables
            .split_once("Hodges-Lehmann")
            .unwrap()
            .1
            .contains(&starred),
        "{tables}"
    );
}

#[test]
fn a_method_that_is_mostly_in_cash_is_not_ranked() {
    let tables = case("cash-wins-risk-table").0.read("out/tables.md");
    let (_, risk) = tables.split_once("Risk at").unwrap();
    let line = risk
        .lines()
        .find(|line| line.starts_with("| target"))
        .unwrap();
    assert!(
        line.contains('†') && !line.contains("**") && !line.contains("<ins>"),
        "{line}"
    );
}
