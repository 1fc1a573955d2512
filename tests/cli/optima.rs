//! `exact` on OR-Library's markets, against optima that Gurobi and CPLEX agree with.

use crate::sandbox::Sandbox;
use crate::study::{assert_close, method, numbers, rows_of};

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn all_500_optima_with_ten_assets_are_proved() {
    let reference = rows_of(include_str!("../fixtures/orlib-k10.csv"));
    let exact = method(
        "exact",
        "min-variance",
        "max_assets = 10\nmin_weight = 0.01",
    );
    for market in ["port1", "port2", "port3", "port4", "port5"] {
        let study = format!(
            "datasets = [{{ name = '{market}' }}]\nfrontier = {{ points = 100, to = 0.990495 }}\n{exact}"
        );
        let solves = Sandbox::published(&study).table("solves");
        assert_eq!(solves.len(), reference.len());
        assert!(solves.iter().all(|solve| solve.text("status") == "optimal"));
        for (step, found) in numbers(&solves, "exact", "variance").iter().enumerate() {
            let expected = reference[step].number(market);
            assert!(
                (found / expected - 1.0).abs() <= 3e-6,
                "{market}, point {step}: {found}, not {expected}"
            );
        }
    }
}

/// No outside solver proves these, but two heuristics of other kinds must meet them and not pass them.
#[test]
#[ignore = "needs SPARSEFOLIO_DATA with sp500"]
fn optima_with_more_assets_than_weeks_are_proved() {
    let keys = "max_assets = 5\nmin_weight = 0.01\nestimate_on = 'log-returns'";
    let solvers = ["exact", "increasing-set", "local-search"];
    let methods =
        solvers.map(|name| method(name, "min-variance", &format!("solver = '{name}'\n{keys}")));
    let study = "datasets = [{ name = 'sp500', end = '2007-03-26' }]\nfrontier = { points = 10, to = 0.9 }\n";
    let solves = Sandbox::published(&[study, &methods.concat()].concat()).table("solves");
    let proved = solves
        .iter()
        .filter(|solve| solve.text("status") == "optimal");
    assert_eq!(proved.count(), 10);
    let [exact, grown, searched] = solvers.map(|name| numbers(&solves, name, "variance"));
    for (step, optimum) in exact.iter().enumerate() {
        let excess = grown[step].min(searched[step]) / optimum - 1.0;
        assert!(excess.abs() <= 1e-6, "point {step}: {excess}");
    }
}

/// Bertsimas and Cory-Wright's problems. Where the reference is not proved, ours may be lower.
#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn all_30_optima_with_a_ridge_are_proved() {
    for row in rows_of(include_str!("../fixtures/ridge.csv")) {
        let [dataset, most, ridge] = ["dataset", "max_assets", "ridge"].map(|key| row.text(key));
        let own = match row.text("target_return") {
            "" => "return_weight = 2".into(),
            floor => format!("target_return = {floor}\ntarget_rule = 'at-least'"),
        };
        let keys =
            format!("max_assets = {most}\nridge = {ridge}\noptions.node_limit = 20000\n{own}");
        let study = format!(
            "datasets = [{{ name = '{dataset}' }}]\n{}",
            method("m", row.text("model"), &keys)
        );
        let solve = &Sandbox::published(&study).table("solves")[0];
        let excess =
            (solve.number("objective") - row.number("objective")) / row.number("objective").abs();
        assert_eq!(solve.text("status"), "optimal", "{row:?}");
        assert!(
            excess <= 1e-6 && (excess >= -1e-6 || row.text("proved") == "False"),
            "{row:?}: {excess}"
        );
    }
}

#[test]
fn a_ridge_is_in_the_objective_and_not_in_the_variance() {
    let sandbox = Sandbox::new();
    sandbox.write("port.txt", "2\n0.01 0.1\n0.02 0.2\n1 1 1\n1 2 0\n2 2 1\n");
    let solvers = ["exact", "local-search", "increasing-set", "memetic"];
    let keys = |name| format!("ridge = 0.02\nmax_assets = 2\nsolver = '{name}'");
    let methods = solvers
        .map(|name| method(name, "min-variance", &keys(name)))
        .concat();
    sandbox
        .study(&format!(
            "datasets = [{{ name = 'p', path = 'port.txt' }}]\n{methods}"
        ))
        .exits(0);
    // The weights are in proportion to 1/0.03 and 1/0.06.
    for solve in sandbox.table("solves") {
        let found = ["objective", "variance"].map(|column| solve.number(column));
        assert_close(&found, &[0.02, 0.08 / 9.0], 1e-12);
    }
}
