//! Users' files, through `data show` and `plan`.

use std::fs;

use crate::sandbox::{Finished, Sandbox, repository};

/// The flags of `data show` for the keys of a `[[datasets]]` entry.
fn flags(keys: &toml::Table) -> Vec<String> {
    let flag = |(key, value): (&String, &toml::Value)| {
        let items = value
            .as_array()
            .cloned()
            .unwrap_or_else(|| vec![value.clone()]);
        let texts: Vec<&str> = items.iter().map(|item| item.as_str().unwrap()).collect();
        format!("--{}={}", key.replace('_', "-"), texts.join(","))
    };
    keys.iter().map(flag).collect()
}

fn numbers(csv: &str) -> Vec<f64> {
    let cells = csv.lines().skip(1).flat_map(|line| line.split(',').skip(1));
    cells.map(|cell| cell.parse().unwrap()).collect()
}

fn labels(csv: &str) -> Vec<&str> {
    let dates = csv
        .lines()
        .skip(1)
        .map(|line| line.split(',').next().unwrap());
    csv.lines().take(1).chain(dates).collect()
}

#[test]
fn every_form_gives_the_clean_returns_or_is_refused() {
    let folder = repository("tests/fixtures/inputs");
    let clean = fs::read_to_string(folder.join("clean.csv")).unwrap();
    let cases: toml::Table = fs::read_to_string(folder.join("cases.toml"))
        .unwrap()
        .parse()
        .unwrap();
    let sandbox = Sandbox::new();
    for case in cases["case"].as_array().unwrap() {
        let (file, keys) = (
            case["file"].as_str().unwrap(),
            case["keys"].as_table().unwrap(),
        );
        sandbox.write(file, fs::read(folder.join(file)).unwrap()).write(
            "x.toml",
            format!("[[methods]]\nname = 'm'\nmodel = 'equal-weight'\n[[datasets]]\nname = 'd'\npath = '{file}'\n{keys}"),
        );
        let planned = sandbox.run(&["plan", "x.toml"]);
        let shown = Finished::of(
            sandbox
                .command(&["data", "show", file, "--csv"])
                .args(flags(keys)),
        );
        if let Some(cause) = case.get("refused").and_then(|cause| cause.as_str()) {
            planned.exits(2).says(cause).says(file);
            shown.exits(2).says(cause).says(file).says("help: ");
            continue;
        }
        planned.exits(0);
        let shown = shown.exits(0).stdout;
        let (found, expected) = (numbers(&shown), numbers(&clean));
        // Prices are rounded to ten decimals. Every other form gives the very same bits.
        let tolerance = if file.contains("prices") || file.contains("yfinance") {
            1e-10
        } else {
            0.0
        };
        assert_eq!(found.len(), expected.len(), "{file}");
        assert!(
            found
                .iter()
                .zip(&expected)
                .all(|(a, b)| (a - b).abs() <= tolerance),
            "{file}"
        );
        if !file.contains("no-dates") {
            assert_eq!(labels(&shown), labels(&clean), "{file}");
        }
    }
}

#[test]
fn a_damaged_parquet_file_gets_our_error_and_nothing_else() {
    let sound = fs::read(repository("tests/fixtures/parquet/lz4-row-groups.parquet")).unwrap();
    // Left to itself polars aborts on the first of these, and panics on the others.
    for place in [87, 93, 445] {
        let (sandbox, mut bytes) = (Sandbox::new(), sound.clone());
        bytes[place] ^= 0x7f;
        let refused = sandbox
            .write("x.parquet", bytes)
            .run(&["data", "show", "x.parquet"]);
        let printed = refused.exits(2).says("cannot be decoded").stderr;
        assert!(printed.starts_with("error: x.parquet"), "{printed}");
        assert_eq!(printed.lines().count(), 2, "{printed}");
    }
}

#[test]
fn show_explains_a_file_and_warns_of_factors() {
    let file = repository("tests/fixtures/inputs/with-factor-columns.csv");
    let shown = Sandbox::new()
        .run(&["data", "show", file.to_str().unwrap()])
        .exits(0);
    shown
        .prints("36, from 2001-01-31 to 2003-12-31")
        .prints("Énergie")
        .says("\"Mkt-RF\" may be a factor")
        .says("\"RF\" may be a risk-free rate");
}

#[test]
fn the_catalogue_is_listed_and_the_bundled_set_needs_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&["data", "list"])
        .exits(0)
        .prints("indtrack8")
        .prints("MIT licence")
        .prints("FRAPO");
    sandbox
        .run(&["data", "show", "ff30", "--offline", "--start", "2017"])
        .exits(0)
        .prints("3, from 2017-01-31")
        .prints("linearmodels");
    sandbox
        .run(&["data", "show", "ff488"])
        .exits(2)
        .says("did you mean \"ff48\"");
    sandbox
        .run(&["data", "fetch", "nasdaq"])
        .exits(2)
        .says("convert_frapo.py")
        .says("NASDAQ.csv");
}

#[test]
fn every_missing_set_is_named_at_once() {
    let sandbox = Sandbox::new();
    let study =
        "datasets = [{ name = 'ff10', risk_free = 'ff-rf' }, { name = 'ff30' }, { name = 'ff17' }]
                 methods = [{ name = '1/N', model = 'equal-weight' }]";
    let planned = sandbox
        .write("e.toml", study)
        .run(&["plan", "e.toml", "--offline"]);
    planned.exits(2).says("data fetch ff10 ff-rf ff17`");
    let fetched = sandbox.run(&["data", "fetch", "ff10", "ff30", "ff17", "--offline"]);
    let fetched = fetched.exits(2).prints("ff30: bundled");
    fetched.says("10_Industry").says("17_Industry");
}

#[test]
fn a_list_of_asset_columns_is_joined_and_a_list_of_lists_is_swept() {
    let sandbox = Sandbox::new();
    let row =
        |month: u32| format!("2020-{month:02},A,x,0.01{month}\n2020-{month:02},B,y,0.02{month}\n");
    sandbox.write(
        "long.csv",
        "date,firm,class,ret\n".to_owned() + &String::from_iter((1..=9).map(row)),
    );
    for (columns, jobs) in [
        ("['firm', 'class']", "1 job"),
        ("[['firm'], ['firm', 'class']]", "2 jobs"),
    ] {
        let dataset =
            format!("name = 'd', path = 'long.csv', values = 'returns', asset_column = {columns}");
        let methods = "methods = [{ name = 'm', model = 'equal-weight' }]";
        sandbox.write(
            "study.toml",
            format!("datasets = [{{ {dataset} }}]\n{methods}"),
        );
        sandbox.run(&["plan", "study.toml"]).exits(0).prints(jobs);
    }
}
