//! What the literature on solvers prints: measures of frontiers, curves, run times and Friedman's test.

use std::fs;

use super::{figure, table};
use crate::sandbox::{Sandbox, repository};
use crate::study::{DATASET, assert_close, method, random_returns, rows_of};

const MEASURES: [&str; 7] = [
    "percentage_error",
    "percentage_error_median",
    "euclidean_distance",
    "variance_error",
    "return_error",
    "hypervolume",
    "igd",
];

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn the_measures_of_or_librarys_frontiers_are_the_reference_values() {
    let study = "[[datasets]]\nname = ['port1', 'port2', 'port3', 'port4', 'port5']\n[frontier]\npoints = 50\n";
    let keys = "min_assets = 10\nmax_assets = 10\nmin_weight = 0.01";
    let sandbox =
        Sandbox::published(&(study.to_owned() + &method("optimum", "mean-variance", keys)));
    let reference = fs::read_to_string(repository("tests/fixtures/frontier-measures.csv")).unwrap();
    let (found, expected) = (sandbox.table("summary"), rows_of(&reference));
    assert_eq!(found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        for column in MEASURES {
            // The nearest point of a grid is sensitive to the grid's last digits.
            let ratio = found.number(column) / expected.number(column);
            assert!(
                (ratio - 1.0).abs() < 0.02,
                "{column} of {expected:?}: {ratio}"
            );
        }
    }
}

#[test]
fn a_frontier_with_no_limit_has_no_error_with_or_without_short_sales() {
    let sandbox = Sandbox::new();
    let free = method("Free", "min-variance", "allow_short = [false, true]");
    let study = format!("{DATASET}[frontier]\npoints = 40\n{free}");
    sandbox
        .returns(&random_returns(60, 5, 1))
        .study(&study)
        .exits(0);
    for job in sandbox.table("summary") {
        assert!(
            job.number("percentage_error") < 1e-4 && job.number("variance_error") < 0.1,
            "{job:?}"
        );
        // Any concave frontier dominates more than its chord does.
        assert!(
            (0.71..1.21).contains(&job.number("hypervolume")) && job.number("igd") < 0.02,
            "{job:?}"
        );
    }
    assert_eq!(
        table(&sandbox, "Measures of frontiers")[0].len(),
        1 + MEASURES.len()
    );
}

/// Three solvers on six stretches of one history.
fn race() -> String {
    let dataset = |year| {
        format!(
            "{}start = {year}\nend = {}\n",
            DATASET.replace("own", &format!("y{year}")),
            year + 2
        )
    };
    let solver = |name, keys| method(name, "min-variance", &format!("max_assets = 3\n{keys}"));
    [
        "trace = true\nrepeats = 3\n".into(),
        (2000..2018).step_by(3).map(dataset).collect(),
        solver(
            "Feeble",
            "solver = 'memetic'\noptions = { population = 4, generations = 3 }",
        ),
        solver(
            "Patient",
            "solver = 'memetic'\noptions = { population = 10, generations = 30 }",
        ),
        solver("Proof", ""),
    ]
    .concat()
}

#[test]
fn a_race_gets_its_curves_and_friedmans_test_and_the_same_tables_every_time() {
    let sandbox = Sandbox::new();
    sandbox
        .returns(&random_returns(216, 12, 2))
        .study(&race())
        .exits(0)
        .prints("Gap to best %");
    for plot in [
        "targets-by-time",
        "targets-by-evaluations",
        "performance-profile",
    ] {
        for subject in ["y2000", "6-datasets"] {
            let svg = sandbox.read(&format!("out/plots/{subject}-in-sample-{plot}.svg"));
            assert_eq!(svg.matches("class=\"series\"").count(), 3, "{plot}");
        }
    }
    let diagram = sandbox.read("out/plots/6-datasets-in-sample-critical-difference-0bps.svg");
    assert!(
        sandbox
            .read("out/report.html")
            .contains(diagram.split_once('\n').unwrap().1)
    );

    // With three methods the p-value is exp(−statistic/2), and Demšar's Table 5 has 2.343.
    let test = Vec::from_iter(
        table(&sandbox, "Friedman's test")[1][1..]
            .iter()
            .map(|cell| figure(cell)),
    );
    assert_close(
        &test[1..],
        &[libm::exp(-test[0] / 2.0), 2.343 / 3.0_f64.sqrt()],
        1e-3,
    );
    assert!(test[1] < 0.05 && diagram.contains("Proof (1."), "{test:?}");

    sandbox.rerun("again", &[]).exits(0);
    assert_eq!(
        sandbox.read("again/tables.md"),
        sandbox.read("out/tables.md")
    );
    assert!(!sandbox.read("out/tables.md").contains("Run times"));
    sandbox
        .study(&(race() + "[report]\nrun_times = true"))
        .exits(0);
    let proof = &table(&sandbox, "Run times")[3];
    let solve = sandbox
        .table("solves")
        .into_iter()
        .find(|row| row.text("method") == "Proof")
        .unwrap();
    assert_close(&[figure(&proof[3])], &[1e3 * solve.number("seconds")], 1e-3);
    assert!(figure(&proof[7]) <= figure(&proof[3]));
}
