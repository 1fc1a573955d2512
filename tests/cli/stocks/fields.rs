//! Fields in a study: `largest`, value weights, forecasts and spreads.

use std::collections::BTreeMap;
use std::fs;

use crate::sandbox::{Sandbox, repository};
use crate::study::{Row, assert_close, method, numbers, rows_of};

const STUDY: &str = "compare = { tests = [] }
[[datasets]]
name = 'own'
path = 'stocks.csv'
exclude = ['MARKET']
fields = { size = 'mktcap', forecast = 'forecast', spread = 'spread' }
largest = { field = 'size', count = 8 }
[[windows]]
train = 24
hold = 4
[[costs.schedules]]
name = 'spreads'
bps = 5
bps_field = 'spread'
";

fn simulated() -> Vec<Row> {
    rows_of(&fs::read_to_string(repository("datasets/simulated.csv")).unwrap())
}

fn with_stocks(rows: &[Row]) -> Sandbox {
    let columns = [
        "ticker", "date", "ret", "dlret", "mktcap", "forecast", "spread",
    ];
    let lines = rows
        .iter()
        .map(|row| columns.map(|key| row.text(key)).join(",") + "\n");
    let sandbox = Sandbox::new();
    sandbox.write(
        "stocks.csv",
        columns.join(",") + "\n" + &String::from_iter(lines),
    );
    sandbox
}

fn methods() -> String {
    let aware = "mean_field = 'forecast'\nreturn_weight = 0.2\ncost_horizon = 1\nmax_assets = 3";
    let tuned = "mean_field = 'forecast'\nmax_assets = [1, 2]\nselect.folds = 2";
    [
        method("value", "value-weight", "weight_field = 'size'"),
        method("aware", "mean-variance", aware),
        method("tuned", "max-sharpe", tuned),
    ]
    .concat()
}

fn month(row: &Row) -> &str {
    &row.text("date")[..7]
}

#[test]
fn the_largest_their_weights_and_their_spreads_agree_with_a_ledger_in_money() {
    // With no listing or delisting, which other tests have.
    let mut stocks = simulated();
    stocks.retain(|row| !row.text("ticker").ends_with(['8', '9']));
    let sandbox = with_stocks(&stocks);
    sandbox.study(&format!("{STUDY}{}", methods())).exits(0);
    let cells = BTreeMap::from_iter(
        stocks
            .iter()
            .map(|row| ((row.text("ticker"), month(row)), row)),
    );
    let tables = ["solves", "weights", "returns"].map(|name| sandbox.table(name));
    for name in ["value", "aware", "tuned"] {
        let own = |rows: &Vec<Row>| {
            Vec::from_iter(
                rows.iter()
                    .filter(|row| row.text("method") == name)
                    .cloned(),
            )
        };
        let [solves, weights, returns] = tables.each_ref().map(own);
        let mut money: BTreeMap<&str, f64> = BTreeMap::new();
        let mut wealth = 1.0;
        for (solve, periods) in solves.iter().zip(returns.chunks(4)) {
            let field = |asset: &str, key: &str| cells[&(asset, month(solve))].number(key);
            let chosen = weights
                .iter()
                .filter(|row| row.text("step") == solve.text("step"));
            let chosen =
                BTreeMap::from_iter(chosen.map(|row| (row.text("asset"), row.number("weight"))));
            let mut largest = Vec::from_iter(
                cells
                    .keys()
                    .filter(|key| key.1 == month(solve) && key.0 != "MARKET")
                    .map(|key| key.0),
            );
            largest.sort_by(|a, b| field(b, "mktcap").total_cmp(&field(a, "mktcap")));
            largest.truncate(8);
            assert!(!chosen.is_empty() && chosen.keys().all(|asset| largest.contains(asset)));
            if name == "value" {
                let total: f64 = largest.iter().map(|asset| field(asset, "mktcap")).sum();
                assert!(
                    largest
                        .iter()
                        .all(
                            |asset| (chosen[asset] - field(asset, "mktcap") / total).abs() < 1e-12
                        )
                );
            } else if name == "tuned" {
                let expected = chosen
                    .iter()
                    .map(|(asset, w)| w * field(asset, "forecast"))
                    .sum();
                assert_close(&[solve.number("expected_return")], &[expected], 1e-12);
            }
            for &asset in chosen.keys() {
                money.entry(asset).or_default();
            }
            let mut invested = wealth;
            let aim = |asset: &str, invested: f64| invested * chosen.get(asset).unwrap_or(&0.0);
            for _ in 0..20 {
                let cost = |(asset, held): (&&str, &f64)| {
                    (aim(asset, invested) - held).abs() * (5.0 + field(asset, "spread")) / 1e4
                };
                invested = wealth - money.iter().map(cost).sum::<f64>();
            }
            money
                .iter_mut()
                .for_each(|(asset, held)| *held = aim(asset, invested));
            for period in periods {
                money.iter_mut().for_each(|(asset, held)| {
                    *held *= 1.0 + cells[&(*asset, month(period))].number("ret")
                });
                let before = std::mem::replace(&mut wealth, money.values().sum());
                assert_close(&[period.number("net")], &[wealth / before - 1.0], 1e-10);
            }
        }
    }
}

#[test]
fn no_later_field_changes_an_earlier_weight_or_return() {
    let mut changed = simulated();
    for (row, factor) in changed.iter_mut().zip([0.5, 1.0, 1.7].iter().cycle()) {
        for key in ["mktcap", "forecast", "spread"] {
            if month(row) > "2014-12" && !row.text(key).is_empty() {
                row.0
                    .insert(key.into(), (factor * row.number(key)).to_string());
            }
        }
    }
    let [first, second] = [simulated(), changed].map(|stocks| {
        let sandbox = with_stocks(&stocks);
        sandbox.study(&format!("{STUDY}{}", methods())).exits(0);
        // The step of 2014-12 is held until 2015-04.
        let is_earlier = |row: &Row| {
            month(row)
                <= if row.0.contains_key("net") {
                    "2015-04"
                } else {
                    "2014-12"
                }
        };
        let rows = [sandbox.table("weights"), sandbox.table("returns")].concat();
        rows.into_iter().partition::<Vec<_>, _>(is_earlier)
    });
    assert!(first.0.len() > 200 && first.0 == second.0 && first.1 != second.1);
}

#[test]
fn an_asset_with_no_value_yet_is_left_out_and_counted() {
    let mut stocks = simulated();
    for row in stocks
        .iter_mut()
        .filter(|row| row.text("ticker") == "S01" && month(row) < "2013")
    {
        row.0.insert("mktcap".into(), String::new());
    }
    let study = STUDY.replace("largest", "# largest") + &method("1/N", "equal-weight", "");
    let sandbox = with_stocks(&stocks);
    sandbox
        .study(&(study + &method("value", "value-weight", "weight_field = 'size'")))
        .exits(0);
    let [all, valued] =
        ["1/N", "value"].map(|name| numbers(&sandbox.table("solves"), name, "universe"));
    assert_eq!([all[0] - valued[0], all[4] - valued[4]], [1.0, 0.0]);
    assert!(
        sandbox.table("summary")[1]
            .text("note")
            .contains("1 asset(s) could not be chosen")
    );
}

#[test]
fn a_field_that_cannot_be_what_its_use_implies_is_refused_or_explained() {
    let study = format!("{STUDY}{}", methods());
    let plan = |study: &str, key: &str, factor: f64| {
        let mut stocks = simulated();
        for row in stocks.iter_mut().filter(|row| !row.text(key).is_empty()) {
            row.0
                .insert(key.into(), (factor * row.number(key)).to_string());
        }
        with_stocks(&stocks)
            .write("study.toml", study)
            .run(&["plan", "study.toml"])
    };
    plan(&study, "mktcap", -1.0)
        .exits(2)
        .says("a size cannot be negative");
    plan(&study, "spread", -1.0)
        .exits(2)
        .says("a spread is from 0");
    plan(&study, "spread", 1e-4)
        .exits(0)
        .says("give 0.1% as 10");
    plan(&study, "forecast", 100.0)
        .exits(2)
        .says("not in percent");
    let edited = |from, to| plan(&study.replace(from, to), "spread", 1.0);
    edited("weight_field = 'size'", "weight_field = 'sise'")
        .exits(2)
        .says("did you mean `size`");
    edited("count = 8", "count = 39")
        .exits(0)
        .says("fewer than count = 39");
}

#[test]
fn the_manuals_study_runs() {
    let page = fs::read_to_string(repository("docs/stocks.md")).unwrap();
    let study = page.split("```").nth(1).unwrap().trim_start_matches("toml");
    let sandbox = Sandbox::new();
    sandbox.study(study).exits(0);
    assert!(
        sandbox
            .table("summary")
            .iter()
            .all(|row| row.number("beta") > 0.3)
    );
    assert!(sandbox.read("out/tables.md").contains("Alpha"));
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA with sp500-2013-2018/prices.parquet, sp500-2013-2018/constituents.csv"]
fn the_most_traded_members_of_the_sp500_have_every_competitor() {
    let data = std::env::var("SPARSEFOLIO_DATA").expect("SPARSEFOLIO_DATA is not set");
    let folder = std::path::absolute(data).unwrap().join("sp500-2013-2018");
    let rules = [
        "equal-weight",
        "inverse-volatility",
        "risk-parity",
        "hierarchical-risk-parity",
        "max-diversification",
    ];
    let methods = [
        rules.map(|model| method(model, model, "")).concat(),
        method("value", "value-weight", "weight_field = 'traded'"),
        method("lasso", "min-variance", "allow_short = true\nlasso = 1e-5"),
        method("best", "min-variance", "max_assets = 10"),
    ];
    let sandbox = Sandbox::published(&format!(
        "compare = {{ tests = [] }}\n[[datasets]]\nname = 'sp500'\npath = '{0}/prices.parquet'\nuniverse = '{0}/constituents.csv'\n\
         start = '2013-03-05'\nend = '2018-01'\nfields = {{ traded = 'dollar_volume' }}\nlargest = {{ field = 'traded', count = 200 }}\n\
         [[windows]]\ntrain = '2 years'\nhold = '1 year'\n[costs]\nbps = [0, 10, 50]\n{1}",
        folder.display(),
        methods.concat()
    ));
    let (summary, solves) = (sandbox.table("summary"), sandbox.table("solves"));
    assert!(summary.len() == 24 && summary.iter().all(|row| row.number("fallbacks") == 0.0));
    assert!(solves.iter().all(|row| row.number("universe") == 200.0));
    for best in solves.iter().filter(|row| row.text("method") == "best") {
        assert!(
            best.text("status") == "optimal" && best.number("assets") <= 10.0,
            "{best:?}"
        );
    }
    for levels in summary.chunks(3) {
        assert!(levels.is_sorted_by(|a, b| a.number("mean") > b.number("mean")));
    }
}
