//! The files of `tests/cases/columns`, against the answers beside them.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use super::{DataError, Dataset, DatasetSpec, assert_warns, column, dates, offline, spec};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/columns");

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Case {
    keys: toml::Table,
    data: Option<String>,
    assets: Vec<String>,
    dates: Option<Vec<String>>,
    returns: BTreeMap<String, Vec<f64>>,
    benchmark: Option<Vec<f64>>,
    members: Vec<[String; 3]>,
    refusal_names: Option<String>,
    warning_names: Option<String>,
}

fn load(file: &str, keys: &str) -> Result<Dataset, DataError> {
    let spec = DatasetSpec {
        path: Some(file.into()),
        ..spec("test", keys)
    };
    crate::data::load(&spec.below(Path::new(FOLDER), |_| false), &offline())
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], name: &str) {
    let near = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-9;
    let same = found.len() == expected.len() && found.iter().zip(expected).all(near);
    assert!(same, "{name}: {found:?} is not {expected:?}");
}

#[test]
fn each_file_has_its_answer() {
    let text = std::fs::read_to_string(format!("{FOLDER}/expected.toml")).unwrap();
    let cases: BTreeMap<String, Case> = toml::from_str(&text).unwrap();
    assert_eq!(cases.len(), 21);
    for (name, case) in cases {
        let keys = case
            .keys
            .iter()
            .map(|(key, value)| format!("{key} = {value}"));
        let read = load(
            case.data.as_ref().unwrap_or(&name),
            &Vec::from_iter(keys).join(", "),
        );
        if let Some(text) = case.refusal_names {
            let error = read.unwrap_err();
            assert!(format!("{error} {}", error.help).contains(&text), "{error}");
            continue;
        }
        let dataset = read.unwrap_or_else(|error| panic!("{error}"));
        assert_eq!(dataset.assets, case.assets, "{name}");
        match case.warning_names {
            Some(text) => assert_warns(&dataset, &text),
            None => assert!(!dataset.warnings.concat().contains("shape"), "{name}"),
        }
        let found = dates(&dataset);
        assert_eq!(&found, case.dates.as_ref().unwrap_or(&found), "{name}");
        let at = |asset: &String| dataset.assets.iter().position(|a| a == asset).unwrap();
        for (asset, returns) in &case.returns {
            assert_near(&column(&dataset, at(asset)), returns, &name);
        }
        if let Some(returns) = &case.benchmark {
            assert_near(&dataset.benchmark.as_ref().unwrap().returns, returns, &name);
        }
        for [asset, start, end] in &case.members {
            for (row, date) in found.iter().enumerate() {
                let is_member = start <= date && (end.is_empty() || date <= end);
                let listing = &dataset.listings[at(asset)];
                assert_eq!(listing.is_member(row), is_member, "{name}: {asset}, {date}");
            }
        }
    }
}

#[test]
fn a_yield_needs_its_unit_and_is_earned_from_the_next_period() {
    let keys = "values = 'percent', risk_free = 'TB3MS'";
    assert_warns(
        &load("yearly-yield-column.csv", keys).unwrap(),
        "risk_free_unit",
    );
    let keys = format!("{keys}, risk_free_unit = 'yearly-percent'");
    let rates = |more: &str| {
        load("yearly-yield-column.csv", &format!("{keys}{more}"))
            .unwrap()
            .risk_free
    };
    assert_near(
        &rates("")[..3],
        &[0.2, 0.2, 0.27].map(|y| y / 1200.0),
        "column",
    );
    assert_eq!(rates(", start = '2019-03'"), rates("")[2..]);

    let error = load("rate-file", "risk_free = 'DGS3MO'").unwrap_err();
    assert!(error.help.contains("risk_free_unit"), "{}", error.help);
    let unit = "risk_free_unit = 'yearly-percent'";
    let in_folder = load("rate-file", &format!("risk_free = 'DGS3MO', {unit}")).unwrap();
    // FRED has no value for 9 March, so the one before it stands.
    let known = [4.11, 4.09, 4.09, 4.08, 4.11, 4.08, 4.08, 4.11];
    assert_near(
        &in_folder.risk_free[..8],
        &known.map(|y| y / 25_200.0),
        "folder",
    );
    let file = "risk_free = { path = 'rate-file/DGS3MO.csv' }";
    let apart = load("rate-file/ALD.csv", &format!("{file}, {unit}")).unwrap();
    assert_eq!(apart.risk_free, in_folder.risk_free);
    let error = load("rate-file/ALD.csv", file).unwrap_err();
    assert!(error.help.contains("risk_free_unit"), "{}", error.help);

    let policy = load(
        "policy-rate.csv",
        &format!("values = 'prices', risk_free = 'RATE', {unit}"),
    );
    assert_near(&policy.unwrap().risk_free[..1], &[5.25 / 1200.0], "policy");
}
