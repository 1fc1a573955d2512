//! The usual competitors, groups and alphas. `scripts/peers/competitors.py` writes the peers' answers.

use std::fs;

use crate::sandbox::{Sandbox, repository};
use crate::study::{DATASET, Row, assert_close, method, numbers, random_returns, rows_of};

const FF30: &str = "[[datasets]]\nname = 'ff30'\nstart = '2000-01'\nend = '2009-12'\n";
const NO_TESTS: &str = "compare = { tests = [] }\n";
const MODELS: [(&str, f64); 4] = [
    ("inverse-volatility", 1e-11),
    ("hierarchical-risk-parity", 1e-11),
    // Here skfolio runs an interior-point solver.
    ("risk-parity", 1e-6),
    ("max-diversification", 1e-5),
];

fn fixture(name: &str) -> Vec<Row> {
    rows_of(&fs::read_to_string(repository("tests/fixtures").join(name)).unwrap())
}

fn weight(weights: &[Row], method: &str, asset: &str) -> f64 {
    let is_it = |row: &&Row| row.text("method") == method && row.text("asset") == asset;
    weights
        .iter()
        .find(is_it)
        .map_or(0.0, |row| row.number("weight"))
}

#[test]
fn the_weights_are_skfolios_in_any_order_of_the_columns() {
    let data = fs::read_to_string(repository("datasets/ff30.csv")).unwrap();
    let reversed = data.lines().map(|line| {
        let mut cells = Vec::from_iter(line.split(','));
        cells[1..].reverse();
        cells.join(",") + "\n"
    });
    let methods = MODELS.map(|(model, _)| method(model, model, "")).concat();
    let sandbox = Sandbox::new();
    sandbox.write("reversed.csv", String::from_iter(reversed));
    for keys in ["", "path = 'reversed.csv'\nrisk_free = 'RF'\n"] {
        sandbox.study(&format!("{FF30}{keys}{methods}")).exits(0);
        let weights = sandbox.table("weights");
        for row in fixture("skfolio-weights.csv") {
            for (model, tolerance) in MODELS {
                let found = weight(&weights, model, row.text("asset"));
                assert!(
                    (found - row.number(model)).abs() < tolerance,
                    "{model}: {found}, {row:?}"
                );
            }
        }
    }
}

#[test]
fn risk_parity_is_found_with_more_assets_than_periods_or_says_why_not() {
    let mut returns = random_returns(12, 20, 3);
    for (row, market) in returns.iter_mut().zip(random_returns(12, 1, 4)) {
        row.iter_mut().for_each(|r| *r += market[0]);
    }
    let (sandbox, study) = (
        Sandbox::new(),
        format!("{DATASET}{}", method("m", "risk-parity", "")),
    );
    sandbox.returns(&returns).study(&study).exits(0);
    let weights = numbers(&sandbox.table("weights"), "m", "weight");
    let earned = |row: &Vec<f64>| row.iter().zip(&weights).map(|(r, w)| r * w).sum::<f64>();
    let mean = returns.iter().map(earned).sum::<f64>() / 12.0;
    let risk = |i: usize| {
        weights[i]
            * returns
                .iter()
                .map(|row| row[i] * (earned(row) - mean))
                .sum::<f64>()
    };
    assert_close(
        &Vec::from_iter((0..20).map(|i| risk(i) / risk(0))),
        &[1.0; 20],
        1e-9,
    );

    returns.iter_mut().for_each(|row| row[1] = -row[0]);
    sandbox
        .returns(&returns)
        .study(&study)
        .exits(1)
        .says("riskless");
    returns.iter_mut().for_each(|row| row[1] = 0.001);
    sandbox
        .returns(&returns)
        .study(&study)
        .exits(1)
        .says("constant");
}

#[test]
fn the_sparse_elastic_net_is_the_best_of_all_pairs() {
    let mut returns = random_returns(30, 4, 5);
    returns
        .iter_mut()
        .for_each(|row| row[1] = 1.6 * row[0] + 0.2 * row[1]);
    let (sandbox, mut shorts) = (Sandbox::new(), Vec::new());
    for lasso in [0.0002, 0.003] {
        let objective = |i: usize, j: usize, w: f64| {
            let earned = returns.iter().map(|row| w * row[i] + (1.0 - w) * row[j]);
            let mean = earned.clone().sum::<f64>() / 30.0;
            earned.map(|r| (r - mean).powi(2)).sum::<f64>() / 29.0
                + lasso * (w.abs() + (1.0 - w).abs())
                + 1e-5 * (w * w + (1.0 - w).powi(2))
        };
        let grid = |(i, j)| (-3000..4000).map(move |step| objective(i, j, f64::from(step) / 1e3));
        let pairs = (0..4).flat_map(|i| (0..i).map(move |j| (i, j)));
        let best = pairs.flat_map(grid).fold(f64::INFINITY, f64::min);
        let keys = format!("allow_short = true\nmax_assets = 2\nridge = 1e-5\nlasso = {lasso}");
        let study = format!(
            "initial = 'equal-weight'\n{DATASET}{}",
            method("m", "min-variance", &keys)
        );
        sandbox.returns(&returns).study(&study).exits(0);
        let solve = &sandbox.table("solves")[0];
        assert_eq!(solve.text("status"), "optimal");
        assert_close(&[solve.number("objective")], &[best], 1e-8);
        shorts.push(
            sandbox
                .table("weights")
                .iter()
                .any(|row| row.number("weight") < 0.0),
        );
        sandbox
            .study(&(study + "max_turnover = 1"))
            .exits(2)
            .says("max_leverage");
    }
    assert_eq!(shorts, [true, false]);
}

#[test]
fn huge_weights_on_near_twins_get_a_warning() {
    let (sandbox, mut returns) = (Sandbox::new(), random_returns(40, 4, 6));
    let study = format!(
        "{DATASET}{}",
        method("m", "min-variance", "allow_short = true")
    );
    assert!(
        !sandbox
            .returns(&returns)
            .study(&study)
            .exits(0)
            .stderr
            .contains("ill-conditioned")
    );
    returns
        .iter_mut()
        .for_each(|row| row[1] = row[0] + 1e-4 * row[1]);
    sandbox
        .returns(&returns)
        .study(&study)
        .exits(0)
        .says("ill-conditioned");
}

#[test]
fn a_file_of_groups_is_the_same_as_listing_them() {
    let sandbox = Sandbox::new();
    let run = |groups: &str| {
        let method = method("m", "min-variance", &format!("groups = {groups}"));
        sandbox.study(&format!("{DATASET}{method}"))
    };
    sandbox.returns(&random_returns(30, 5, 7));
    run("[{ assets = ['A', 'C'], max = 0.1 }, { assets = ['B', 'D'], max = 0.1 }]").exits(0);
    let listed = numbers(&sandbox.table("weights"), "m", "weight");
    for file in [
        "Ticker,Sector\nA,x\nB,y\nC,x\nD,y\nZ,y\n",
        "\u{feff}D;y\r\nC;x\r\nB;y\r\nA;x",
    ] {
        sandbox.write("sectors.csv", file);
        run("{ path = 'sectors.csv', max = 0.1 }")
            .exits(0)
            .says("no group holds \"E\"");
        assert_close(
            &numbers(&sandbox.table("weights"), "m", "weight"),
            &listed,
            1e-12,
        );
    }
    for (file, why) in [("A,x\nB\n", "line 2"), ("a,x\n", "spelt"), ("", "no asset")] {
        sandbox.write("sectors.csv", file);
        run("{ path = 'sectors.csv', max = 0.1 }")
            .exits(2)
            .says(why);
    }
}

#[test]
fn subsets_are_drawn_from_the_seed_and_each_is_a_dataset() {
    let sandbox = Sandbox::new();
    let run = |seed: u32, assets: u32| {
        let keys = format!("subsets = {{ count = 3, assets = {assets} }}\n");
        sandbox.study(&format!(
            "seed = {seed}\n{FF30}{keys}{}",
            method("m", "equal-weight", "")
        ))
    };
    let drawn = [1, 1, 2].map(|seed| {
        run(seed, 4).exits(0);
        let cells = |row: &Row| ["dataset", "asset"].map(|key| row.text(key).to_owned());
        Vec::from_iter(sandbox.table("weights").iter().map(cells))
    });
    assert_eq!(
        (drawn[0].len(), drawn[0][11][0].as_str()),
        (12, "ff30[subset=3]")
    );
    assert!(drawn[0] == drawn[1] && drawn[0] != drawn[2]);
    assert!((0..4).any(|i| drawn[0][i][1] != drawn[0][4 + i][1]));
    run(1, 31).exits(2).says("lower its `assets`");
}

#[test]
fn alpha_is_that_of_statsmodels_from_columns_or_a_file() {
    let sandbox = Sandbox::new();
    let data = fs::read_to_string(repository("datasets/ff30.csv")).unwrap();
    let run = |keys: &str| {
        let rest = format!(
            "[[windows]]\ntrain = 12\n{}",
            method("m", "equal-weight", "")
        );
        sandbox.study(&format!("{NO_TESTS}{FF30}risk_free = 'RF'\n{keys}\n{rest}"))
    };
    let factors = "['S5V3', 'S1V3', 'S3V5']";
    let from_file =
        format!("exclude = {factors}\nrisk_factors = {{ path = 'f.csv', columns = {factors} }}");
    sandbox.write("f.csv", &data);
    for keys in [&format!("risk_factors = {factors}"), &from_file] {
        run(keys).exits(0);
        let rows = [
            &sandbox.table("summary")[0],
            &fixture("statsmodels-alpha.csv")[0],
        ]
        .map(Row::clone);
        let [found, right] =
            rows.map(|row| ["alpha", "alpha_t", "beta"].map(|key| row.number(key)));
        assert_close(&found, &right, 1e-10);
    }
    assert!(sandbox.read("out/tables.md").contains("Alpha"));
    sandbox.write("f.csv", data.split("2009-12").next().unwrap());
    run(&from_file).exits(2).says("no value for 2009-12-31");
}
