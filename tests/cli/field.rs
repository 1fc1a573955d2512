//! Published studies of tracking, scenario risk and estimation error.

use std::path::PathBuf;

use crate::sandbox::Sandbox;
use crate::study::{Row, method, numbers, rows_of};

fn published(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("SPARSEFOLIO_DATA").unwrap()).join(name)
}

fn limit(row: &Row) -> String {
    match row.text("max_assets") {
        "" => String::new(),
        most => format!("max_assets = {most}"),
    }
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn tracking_optima_are_proved_and_local_search_is_near_the_best_known() {
    for row in rows_of(include_str!("../fixtures/index-tracking.csv")) {
        let is_proved = row.text("proved") == "True";
        let solver = if is_proved { "exact" } else { "local-search" };
        let keys = format!("solver = '{solver}'\nmin_weight = 0.01\n{}", limit(&row));
        let windows = "windows = [{ train = 145, hold = 145, between = 'fixed-mix' }]";
        let study = format!(
            "datasets = [{{ name = '{}' }}]\n{windows}\n",
            row.text("dataset")
        );
        let sandbox = Sandbox::published(&(study + &method("m", "index-tracking", &keys)));
        let solve = &sandbox.table("solves")[0];
        let excess = solve.number("objective") / row.number("in_sample") - 1.0;
        if is_proved {
            let later =
                sandbox.table("summary")[0].number("tracking_mse") / row.number("out_of_sample");
            assert_eq!(solve.text("status"), "optimal", "{row:?}");
            assert!(
                excess.abs() <= 1e-6 && (later - 1.0).abs() <= 1e-6,
                "{row:?}: {excess}, {later}"
            );
        } else {
            assert!(excess <= 0.04, "{row:?}: {excess}");
        }
    }
}

/// The optima are those of another program for the same bound. The slowest are left to the benchmark.
#[test]
#[ignore = "needs SPARSEFOLIO_DATA with nasdaq"]
fn optima_of_whole_markets_are_proved() {
    let slow = [("nasdaq", "12"), ("indtrack5", "10"), ("indtrack6", "10")];
    for row in rows_of(include_str!("../fixtures/proofs.csv")) {
        let name = row.text("dataset");
        if slow.contains(&(name, row.text("max_assets"))) {
            continue;
        }
        let (end, model, keys) = match row.text("problem") {
            "index-tracking" => (", end = 145", "index-tracking", ""),
            "min-variance" => ("", "min-variance", ""),
            _ => ("", "min-variance", "\nallow_short = true"),
        };
        let study = format!("datasets = [{{ name = '{name}'{end} }}]\n");
        let study = study + &method("m", model, &(limit(&row) + keys));
        let solve = &Sandbox::published(&study).table("solves")[0];
        let excess = solve.number("objective") / row.number("objective") - 1.0;
        assert_eq!(solve.text("status"), "optimal", "{row:?}");
        assert!(excess.abs() <= 1e-6, "{row:?}: {excess}");
    }
}

#[test]
#[ignore = "needs SPARSEFOLIO_DATA"]
fn scenario_risk_optima_are_proved() {
    for row in rows_of(include_str!("../fixtures/scenario-risk.csv")) {
        let study = format!("datasets = [{{ name = '{}' }}]\n", row.text("dataset"));
        let study = study + &method("m", row.text("model"), &limit(&row));
        let solve = &Sandbox::published(&study).table("solves")[0];
        let excess = solve.number("objective") / row.number("objective") - 1.0;
        assert_eq!(
            (solve.text("status"), solve.text("assets")),
            ("optimal", row.text("assets"))
        );
        assert!(excess.abs() <= 1e-6, "{row:?}: {excess}");
    }
}

/// Table 3 of DeMiguel, Garlappi and Uppal (2009). Their returns are in excess of `RF` already.
#[test]
#[ignore = "needs SPARSEFOLIO_DATA with dgu2009/Industry.csv"]
fn optimal_versus_naive_diversification_is_reproduced() {
    for row in rows_of(include_str!("../fixtures/dgu2009.csv")) {
        let path = published(&format!("dgu2009/{}.csv", row.text("dataset")));
        let assets = rows_of(&std::fs::read_to_string(&path).unwrap())[0].0.len() - 2;
        let floors = format!(
            "min_assets = {assets}\nmin_weight = {}",
            0.5 / assets as f64
        );
        let (model, keys) = match row.text("strategy") {
            "1/N" => ("equal-weight", ""),
            "mv" => ("max-sharpe", "allow_short = true"),
            "bs" => ("max-sharpe", "allow_short = true\nmean = 'bayes-stein'"),
            "min" => ("min-variance", "allow_short = true"),
            "min-c" => ("min-variance", ""),
            _ => ("min-variance", &*floors),
        };
        let study = format!(
            "datasets = [{{ name = 'd', path = '{}', exclude = ['RF'] }}]\nwindows = [{{ train = 120 }}]\n",
            path.display()
        );
        let summary = Sandbox::published(&(study + &method("m", model, keys))).table("summary");
        let sharpe = summary[0].number("sharpe");
        assert!(
            (sharpe - row.number("sharpe")).abs() <= 2e-4,
            "{row:?}: {sharpe}"
        );
    }
}

/// Bruni, Cesarone, Scozzari and Tardella (2016): the variance of their weights in each window.
#[test]
#[ignore = "needs SPARSEFOLIO_DATA with bruni2016/DowJones.csv"]
fn portfolios_at_the_index_s_mean_have_their_published_variances() {
    for market in ["DowJones", "FTSE100", "NASDAQ100"] {
        let path = published(&format!("bruni2016/{market}.csv"));
        let table = |text: String, header: usize| -> Vec<Vec<f64>> {
            let cells = |line: &str| {
                line.split([',', ' ', '\t'])
                    .filter_map(|x| x.parse().ok())
                    .collect()
            };
            text.lines().skip(header).map(cells).collect()
        };
        let returns = table(std::fs::read_to_string(&path).unwrap(), 1);
        let weights = published(&format!("bruni2016/OptPortfolios_MeanVar_{market}.txt"));
        let weights = table(std::fs::read_to_string(weights).unwrap(), 0);
        let study = format!(
            "datasets = [{{ name = 'd', path = '{}', benchmark = 'index' }}]\nwindows = [{{ train = 52, hold = 12 }}]\n",
            path.display()
        );
        let keys = "target_return = 'benchmark'\ntarget_rule = 'equal'";
        let solves =
            Sandbox::published(&(study + &method("m", "min-variance", keys))).table("solves");
        assert_eq!(solves.len(), weights[0].len());
        for (step, ours) in numbers(&solves, "m", "variance").into_iter().enumerate() {
            let earned = |row: &Vec<f64>| {
                row[1..]
                    .iter()
                    .zip(&weights)
                    .map(|(r, w)| r * w[step])
                    .sum()
            };
            let earned: Vec<f64> = returns[12 * step..][..52].iter().map(earned).collect();
            let mean = earned.iter().sum::<f64>() / 52.0;
            let theirs = earned.iter().map(|r| (r - mean).powi(2)).sum::<f64>() / 51.0;
            assert!(
                (ours / theirs - 1.0).abs() <= 5e-4,
                "{market}, step {step}: {ours}, not {theirs}"
            );
        }
    }
}
