//! `sparsest`, with `exact` and `basin-hopping`.

use crate::sandbox::Sandbox;
use crate::study::{DATASET, method, numbers, random_returns, rows_of};

const BOTH: &str = "solver = [\"exact\", \"basin-hopping\"]\n";

#[test]
fn a_cap_from_an_optimum_gives_that_optimum_back() {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(40, 10, 3));
    let sparsest = method("s", "sparsest", &[BOTH, "cap_assets = 3"].concat());
    let three = method("three", "min-variance", "max_assets = 3");
    sandbox
        .study(
            &[
                DATASET,
                "[frontier]\npoints = 5\nto = 0.4\n",
                &sparsest,
                &three,
            ]
            .concat(),
        )
        .exits(0);
    let solves = sandbox.table("solves");
    let variances = |label| numbers(&solves, label, "variance");
    for label in ["s[solver=exact]", "s[solver=basin-hopping]"] {
        assert_eq!(numbers(&solves, label, "objective"), [3.0; 5]);
        for (found, optimum) in variances(label).iter().zip(variances("three")) {
            assert!((found / optimum - 1.0).abs() < 1e-8, "{label}");
        }
    }
}

#[test]
fn an_option_of_the_other_concave_function_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(40, 4, 3));
    let keys = "solver = \"basin-hopping\"\nvariance_slack = 0.1\noptions = { steepness = 5 }";
    sandbox
        .study(&[DATASET, &method("s", "sparsest", keys)].concat())
        .exits(2)
        .says("concave = \"exponential\"");
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn exact_meets_every_reference_row_and_basin_hopping_four_in_five() {
    let rows = rows_of(include_str!("../fixtures/sparsest.csv"));
    let mut optimal = 0;
    for row in &rows {
        let keys =
            ["target_level", "variance_slack"].map(|key| format!("{key} = {}\n", row.text(key)));
        let dataset = format!("[[datasets]]\nname = \"{}\"\n", row.text("dataset"));
        let study = dataset + &method("s", "sparsest", &[BOTH, &keys.concat()].concat());
        let solves = Sandbox::published(&study).table("solves");
        let [exact, hopping] = &solves[..] else {
            panic!("{solves:?}")
        };
        assert_eq!(
            [exact.text("status"), exact.text("assets")],
            ["optimal", row.text("assets")]
        );
        assert!((exact.number("target_return") / row.number("target_return") - 1.0).abs() < 1e-6);
        assert!(hopping.number("variance") <= row.number("max_variance") * (1.0 + 1e-6));
        optimal += usize::from(hopping.text("assets") == row.text("assets"));
    }
    println!("basin hopping is optimal on {optimal} of {}", rows.len());
    assert!(5 * optimal >= 4 * rows.len());
}
