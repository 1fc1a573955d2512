//! Subperiods, risk aversions and subsets, against the stored returns.

use super::{figure, table};
use crate::sandbox::Sandbox;
use crate::study::{DATASET, assert_close, method, numbers, random_returns};

/// Tests 2002 to 2009, unless `dates` says otherwise.
fn study(dates: &str, report: &str) -> String {
    let methods =
        method("Naive", "equal-weight", "") + &method("Calm", "min-variance", "max_assets = 2");
    let rest =
        "[[windows]]\ntrain = 24\nhold = 6\n[compare]\ntests = ['ledoit-wolf']\nresamples = 199\n";
    format!("{DATASET}risk_free = 0.002\n{dates}\n{rest}{methods}[report]\n{report}")
}

#[test]
fn a_subperiod_has_the_figures_and_tests_of_a_run_over_those_dates_alone() {
    let (cut, alone, returns) = (Sandbox::new(), Sandbox::new(), random_returns(120, 6, 1));
    cut.returns(&returns)
        .study(&study("", "subperiods = ['2007-01', 2004]"))
        .exits(0);
    alone
        .returns(&returns)
        .study(&study("start = 2002\nend = 2006", ""))
        .exits(0);
    let dates = "2004-01-31 to 2006-12-31";
    let rows = table(&cut, "Sharpe ratio per period by subperiod");
    assert_eq!(
        rows[0][1..],
        [
            "2002-01-31 to 2003-12-31",
            dates,
            "2007-01-31 to 2009-12-31"
        ]
    );
    assert_close(
        &[figure(&rows[2][2])],
        &numbers(&alone.table("summary"), "Calm", "sharpe"),
        5e-4,
    );
    for title in [
        "Return at 0bps",
        "Risk at 0bps",
        "Adjusted p-values, ledoit-wolf",
    ] {
        assert_eq!(
            table(&cut, &format!("{title}, {dates}")),
            table(&alone, title)
        );
    }
    let written = cut.read("out/tables.md");
    cut.run(&["report", "out"]).exits(0);
    assert_eq!(cut.read("out/tables.md"), written);

    cut.study(&study("", "subperiods = ['soon']"))
        .exits(2)
        .says("`soon` is no date");
    cut.study(&study("", "subperiods = [2002]"))
        .exits(2)
        .says("on both sides of 2002");
}

#[test]
fn ruin_flaws_its_own_subperiod_and_the_later_ones() {
    let mut returns = random_returns(120, 6, 1);
    // A is so good that Lever sells the others short to buy it, until it crashes.
    returns.iter_mut().for_each(|row| row[0] += 0.05);
    returns[60] = vec![-0.9, 0.1, 0.1, 0.1, 0.1, 0.1];
    let lever = "allow_short = true\nreturn_weight = 0.2";
    let study = study("", "subperiods = [2004, 2007]\n") + &method("Lever", "mean-variance", lever);
    let sandbox = Sandbox::new();
    sandbox.returns(&returns).study(&study).exits(0);
    let last = sandbox.table("returns").pop().unwrap();
    assert_eq!(last.text("date"), "2005-01-31");
    let lever = &table(&sandbox, "Sharpe ratio per period by subperiod")[3];
    assert!(
        !lever[1].contains('†') && lever[2..] == ["–†", "–†"],
        "{lever:?}"
    );
}

#[test]
fn certainty_equivalents_are_of_excess_returns_at_each_risk_aversion() {
    let sandbox = Sandbox::new();
    sandbox
        .returns(&random_returns(120, 6, 2))
        .study(&study("", "risk_aversion = [1, 5]"))
        .exits(0);
    let summary = sandbox.table("summary");
    let [mean, risk, stored] = ["mean", "volatility", "certainty_equivalent"]
        .map(|column| numbers(&summary, "Calm", column)[0]);
    let rows = table(&sandbox, "Certainty equivalent of excess");
    assert_eq!(rows[0][2], "γ = 5, 0bps");
    let expected = [stored - 0.002, mean - 0.002 - 2.5 * risk * risk].map(|value| 100.0 * value);
    assert_close(&[figure(&rows[2][1]), figure(&rows[2][2])], &expected, 5e-4);
}

#[test]
fn subsets_get_one_table_and_a_box_plot() {
    let sandbox = Sandbox::new();
    let study = study("subsets = { count = 5, assets = 4 }", "");
    sandbox
        .returns(&random_returns(120, 9, 3))
        .study(&study)
        .exits(0)
        .prints("over 5 subsets of own");
    let [mut calm, naive] =
        ["Calm", "Naive"].map(|method| numbers(&sandbox.table("summary"), method, "sharpe"));
    let leads = calm.iter().zip(&naive).filter(|(a, b)| a > b).count() as f64;
    calm.sort_by(f64::total_cmp);
    let row = &table(&sandbox, "Sharpe ratio per period over 5 subsets")[2];
    let expected = [
        calm.iter().sum::<f64>() / 5.0,
        calm[0],
        calm[2],
        calm[4],
        2.0 - leads / 5.0,
        leads,
    ];
    assert_close(
        &[3, 5, 6, 7, 8, 9].map(|column| figure(&row[column])),
        &expected,
        5e-4,
    );
    let markdown = sandbox.read("out/tables.md");
    assert!(
        markdown.contains("not independent")
            && !markdown.contains("## own[subset")
            && !markdown.contains("Friedman")
    );
    assert_eq!(
        std::fs::read_dir(sandbox.path("out/plots"))
            .unwrap()
            .count(),
        1
    );
    assert!(
        sandbox
            .read("out/report.html")
            .contains("over the subsets, at 0bps")
    );
}
