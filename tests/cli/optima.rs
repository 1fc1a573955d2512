//! `exact` on OR-Library's markets, against optima that Gurobi and CPLEX agree with.

use crate::sandbox::Sandbox;
use crate::study::{method, numbers, rows_of};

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
