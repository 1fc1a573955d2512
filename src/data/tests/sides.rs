//! Benchmarks, rates, fields and members, from columns of the data and from files of their own.

use chrono::{Days, NaiveDate};
use polars::df;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{DataError, Dataset, assert_close, assert_warns, offline, spec};
use crate::data::{InMemory, load};

const MONTHS: &str = "date,A,B|2020-01,0.01,0.02|2020-02,0.03,-0.01|2020-03,-0.02,0.01|";

/// `|` ends a line of a file. The data is at the path `data` unless the keys give another.
fn try_load(files: &[(&str, &str)], keys: &str) -> Result<Dataset, DataError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text.replace('|', "\n")).unwrap();
    }
    let mut spec = spec("test", keys);
    spec.path.get_or_insert("data".into());
    load(&spec.below(folder.path(), |_| false), &offline())
}

#[track_caller]
fn loaded(files: &[(&str, &str)], keys: &str) -> Dataset {
    try_load(files, keys).unwrap_or_else(|error| panic!("{error}\n{}\n{files:?}", error.help))
}

fn day(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

/// The field `size` of each asset on each date.
fn sizes(dataset: &Dataset) -> Vec<Option<f64>> {
    let (field, dates) = (
        dataset.field("size").unwrap(),
        dataset.dates.as_ref().unwrap(),
    );
    let of_asset = |asset| dates.iter().map(move |&date| field.at(asset, date));
    (0..dataset.assets.len()).flat_map(of_asset).collect()
}

#[test]
fn a_field_is_the_same_from_any_form() {
    let (own, apart) = (
        "fields = { size = 'cap' }",
        "fields = { size = { path = 'size' } }",
    );
    let long = "date,ticker,ret,cap|2020-01-31,A,0.01,5|2020-02-29,A,0.03,|2020-03-31,A,-0.02,-44|\
                2020-01-31,B,0.02,|2020-02-29,B,-0.01,8|2020-03-31,B,0.01,9|";
    let expected = loaded(&[("data", long)], own);
    assert_eq!(
        sizes(&expected),
        [
            Some(5.0),
            Some(5.0),
            Some(-44.0),
            None,
            Some(8.0),
            Some(9.0)
        ]
    );
    assert_eq!(expected.warnings, [""; 0]);
    let a = "date,ret,cap|2020-01-31,0.01,5|2020-02-29,0.03,|2020-03-31,-0.02,-44|";
    let b = "date,ret,cap|2020-01-31,0.02,|2020-02-29,-0.01,8|2020-03-31,0.01,9|";
    let folder = loaded(&[("data/A.csv", a), ("data/B.csv", b)], own);
    assert_eq!(folder.content_hash, expected.content_hash);
    for form in [
        "date,b,a,other|2020-03-31,9,-44,1|2020-02-29,8,,1|2020-01-31,,5,1|",
        "name,2020-01-31,2020-02-29,2020-03-31|A,5,,-44|B,,8,9|",
        &long.replace("cap", "size"),
    ] {
        let dataset = loaded(&[("data", MONTHS), ("size", form)], apart);
        assert_eq!(dataset.content_hash, expected.content_hash, "{form}");
    }
    let later = loaded(&[("data", long)], &format!("{own}, start = '2020-02'"));
    assert_eq!(sizes(&later)[0], Some(5.0));
    let edited = loaded(&[("data", &long.replace(",9|", ",10|"))], own);
    assert_ne!(edited.content_hash, expected.content_hash);
}

#[test]
fn a_faulty_field_is_refused_or_named() {
    let apart = "fields = { size = { path = 'size' } }";
    for (size, cause) in [
        ("date,X,Y|2020-01-31,1,2|", "no value for any asset"),
        ("date,A,B|2021-01-31,1,2|", "no value for any asset"),
        ("date,A,B|2020-01-31,1,2|2020-02-29,big,2|", "\"big\""),
        ("A,B|1.5,2|", "no dates"),
        (
            "date,id,ret,x|2020-01,A,1,2|2020-01,B,1,2|2020-02,A,1,2|2020-02,B,1,2|",
            "not clear",
        ),
    ] {
        let error = try_load(&[("data", MONTHS), ("size", size)], apart).unwrap_err();
        assert!(
            error.key == "fields" && error.cause.contains(cause),
            "{error}"
        );
    }
    let error = try_load(&[("data", MONTHS)], "fields = { size = 'cap' }").unwrap_err();
    assert!(
        error.key == "fields" && error.cause.contains("\"cap\""),
        "{error}"
    );
    let half = loaded(&[("data", MONTHS), ("size", "date,A|2020-01-31,1|")], apart);
    assert_warns(&half, "no value for \"B\"");
}

#[test]
fn scrambling_a_fields_future_changes_nothing_earlier() {
    for seed in 0..20 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let date = |t: u64| day("2020-01-01") + Days::new(t);
        let cut = random.random_range(10..80);
        let mut value = || {
            random
                .random_bool(0.3)
                .then(|| random.random_range(1..100_u32))
        };
        let past = Vec::from_iter((0..90).map(|_| [value(), value()]));
        let future = Vec::from_iter((0..90).map(|_| [value(), value()]));
        let with = |later: &[[Option<u32>; 2]]| {
            let mut text = "date,ticker,close,cap|".to_owned();
            for (t, asset) in (0..90).flat_map(|t| [(t, 0), (t, 1)]) {
                let cap = if t <= cut {
                    past[t][asset]
                } else {
                    later[t][asset]
                };
                let cap = cap.map_or(String::new(), |cap| cap.to_string());
                text += &format!(
                    "{},S{asset},{},{cap}|",
                    date(t as u64),
                    50 + (t + asset) % 7
                );
            }
            let more =
                ["", ", frequency = 'monthly'", ", missing = 'interpolate'"][seed as usize % 3];
            loaded(
                &[("data", &text)],
                &format!("fields = {{ size = 'cap' }}{more}"),
            )
        };
        for dataset in [with(&past), with(&future)] {
            for (t, asset) in (0..=cut).flat_map(|t| [(t, 0), (t, 1)]) {
                let last = past[..=t].iter().rev().find_map(|row| row[asset]);
                let seen = dataset.field("size").unwrap().at(asset, date(t as u64));
                assert_eq!(seen, last.map(f64::from), "seed {seed}");
            }
        }
    }
}

#[test]
fn a_finer_benchmark_is_compounded_over_each_period() {
    // 1% a day, as prices from the end of 2019 and as returns from the start of 2020.
    let days = |cell: &dyn Fn(i32) -> String, rows: std::ops::Range<i32>| {
        let row = |t: i32| format!("{},{}|", day("2019-12-31") + Days::new(t as u64), cell(t));
        String::from_iter(rows.map(row))
    };
    let price = |t: i32| format!("{:?}", libm::pow(1.01, t.into()));
    let prices = format!("Date,Close|{}", days(&price, 0..92));
    let returns = format!("Date,SPX|{}", days(&|_| "0.01".into(), 1..92));
    let levels = "date,A|2019-12,5|2020-01,6|2020-02,7|2020-03,8|";
    for index in [&prices, &returns] {
        let unit = if *index == returns {
            ", values = 'returns'"
        } else {
            ""
        };
        for (data, values) in [(MONTHS, "returns"), (levels, "prices")] {
            let keys = format!("values = '{values}', benchmark = {{ path = 'index'{unit} }}");
            let dataset = loaded(&[("data", data), ("index", index)], &keys);
            let expected = [31.0, 29.0, 31.0].map(|days| libm::pow(1.01, days) - 1.0);
            assert_close(&dataset.benchmark.unwrap().returns, &expected);
        }
    }
    for (index, cause) in [
        (
            &*format!("Date,Close|{}", days(&price, 0..80)),
            "2020-03-31 is missing",
        ),
        (
            &*format!("Date,SPX|{}", days(&|_| "0.01".into(), 15..92)),
            "2020-01-31 is missing",
        ),
        (
            "Date,SPX|2019-12,0.1|2020-03,0.1|2020-06,-0.1|",
            "do not fit",
        ),
        (MONTHS, "several series"),
    ] {
        let files = [("data", MONTHS), ("index", index)];
        let error = try_load(&files, "benchmark = { path = 'index' }").unwrap_err();
        assert!(
            error.key == "benchmark" && error.cause.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_rate_may_be_in_any_unit_and_file() {
    let french = "date,SMB,RF|202001,1.5,0.13|202002,-1,0.12|202003,2,0.13|";
    let fred =
        "observation_date,TB3MS|2019-12-01,1.56|2020-01-01,1.44|2020-02-01,1.56|2020-03-01,9|";
    let long = "date,id,ret,rf|2020-01,A,0.1,0.0013|2020-01,B,0.1,0.0013|2020-02,A,0.1,0.0012|\
                2020-02,B,0.1,|2020-03,A,0.1,0.0013|2020-03,B,0.1,0.0013|";
    for (data, rate, keys) in [
        (
            MONTHS,
            french,
            "risk_free = { path = 'rate', column = 'RF', values = 'percent' }",
        ),
        (
            MONTHS,
            fred,
            "risk_free = { path = 'rate' }, risk_free_unit = 'yearly-percent'",
        ),
        (long, "", "risk_free = 'rf'"),
    ] {
        let dataset = loaded(&[("data", data), ("rate", rate)], keys);
        assert_close(&dataset.risk_free, &[0.0013, 0.0012, 0.0013]);
    }
    let constant = loaded(
        &[("data", MONTHS)],
        "risk_free = 3, risk_free_unit = 'yearly-percent'",
    );
    assert_close(&constant.risk_free, &[0.0025; 3]);
    let uneven = long.replace("B,0.1,|", "B,0.1,0.5|");
    for (data, keys, cause) in [
        (&*uneven, "risk_free = 'rf'", "differs between the rows"),
        (MONTHS, "risk_free = 3", "decimal rate per period"),
        (MONTHS, "risk_free_unit = 'yearly'", "no `risk_free`"),
        (
            MONTHS,
            "risk_free = 'ff30', risk_free_unit = 'yearly'",
            "not a yield",
        ),
    ] {
        let error = try_load(&[("data", data)], keys).unwrap_err();
        assert!(error.cause.contains(cause), "{error}");
    }
}

#[test]
fn one_hash_pins_every_file() {
    let with = |rate: &str, pin: &str| {
        let rate = format!("date,RF|2020-01,{rate}|2020-02,0.001|2020-03,0.001|");
        let keys = format!("risk_free = {{ path = 'rate' }}{pin}");
        try_load(&[("data", MONTHS), ("rate", &rate)], &keys)
    };
    let origin = with("0.001", "").unwrap().provenance;
    let [all, own] = [origin.sha256, origin.file_sha256].map(|hash| format!(", sha256 = '{hash}'"));
    assert_eq!(with("0.001", &all).unwrap().warnings, [""; 0]);
    assert_eq!(with("0.002", &all).unwrap_err().key, "sha256");
    assert_warns(&with("0.002", &own).unwrap(), "but not \"rate\"");
}

#[test]
fn members_are_the_same_from_any_form() {
    let members = |text: &str| {
        let dataset = try_load(
            &[("data", MONTHS), ("members", text)],
            "universe = 'members'",
        )?;
        let rows = |asset: usize| [0, 1, 2].map(|row| dataset.listings[asset].is_member(row));
        Ok::<_, DataError>([rows(0), rows(1)])
    };
    for text in [
        "Index history|As of,2020-06-30||Name,Symbol,Date Added,Date Removed|Alder Inc,A,,2020-03-15|Birch Inc,B,2020-02-10,|Source: invented|",
        "permno;ticker;from;thru|1;A;01/01/1990;15/03/2020|2;B;10/02/2020;31/12/9999|",
        "A\t1990-01-01\t2020-03-15|B\t2020-02-10\t|",
        "Titel,Beginn,Ende|A,19900101,20200315|B,20200210,present|",
        "2020-03-29,\"['B']\"|2020-02-10,\"['A', 'B']\"|2019-01-01,\"['A']\"|",
        "date,members|2019-01-01,A|2020-02-10,A B|2020-03-31,B|",
        "2019-01-01,A|2020-02-10,A,B|2020-03-16,B|",
        "date,ticker,weight|2019-12-31,A,1|2020-02-28,A,0.5|2020-02-28,B,0.5|2020-03-31,B,1|",
        "date,ticker,member|2020-01,A,1|2020-01,B,0|2020-02,A,1|2020-02,B,1|2020-03,A,0|2020-03,B,1|",
        ",A,B|2020-01-31,1,0|2020-02-29,1,1|2020-03-31,0,1|",
    ] {
        let found = members(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        assert_eq!(found, [[true, true, false], [false, true, true]], "{text}");
    }
    for text in [
        "date,added,removed|2020-02-10,B,|2020-03-15,,A|",
        "date,ticker,action|2019-01-01,A,add|2020-03-15,A,remove|",
        "A,2019-01-01|B,2020-02-10|",
        "",
    ] {
        let error = members(text).unwrap_err();
        assert!(error.help.contains("a row for each stay"), "{error}");
    }
}

#[test]
fn typed_columns_give_the_bits_that_their_text_does() {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let rows = Vec::from_iter((0..300).flat_map(|t| [(t, 10_001_i64), (t, 10_002)]));
    let dates = Vec::from_iter(
        rows.iter()
            .map(|&(t, _)| (day("2020-01-01") + Days::new(t)).to_string()),
    );
    let mut number = |at: usize| {
        let exact: f64 = random.random_range(-0.9..0.9);
        (at % 17 != 5).then(|| {
            if at.is_multiple_of(2) {
                exact
            } else {
                (exact * 1e3).round() / 1e3
            }
        })
    };
    let returns = Vec::from_iter((0..600).map(&mut number));
    let caps = Vec::from_iter((0..600).map(|at| number(at).map(|x| x as f32)));
    let mut text = "permno,date,ret,cap|".to_owned();
    for (at, (_, code)) in rows.iter().enumerate() {
        let cells = [
            returns[at].map(|x| x.to_string()),
            caps[at].map(|x| x.to_string()),
        ];
        text += &format!(
            "{code},{},{}|",
            dates[at],
            cells.map(Option::unwrap_or_default).join(",")
        );
    }
    let codes = Vec::from_iter(rows.iter().map(|&(_, code)| code));
    let frame = df!("permno" => codes, "date" => dates, "ret" => returns, "cap" => caps);
    let table = InMemory {
        frame: Some(frame.unwrap()),
        ..InMemory::default()
    };
    let mut access = offline();
    access.tables.insert("test".into(), table.into());
    for values in ["returns", "percent"] {
        let keys = format!(
            "values = '{values}', fields = {{ size = 'cap' }}, allow_unusual_values = true"
        );
        let typed = load(&spec("test", &keys), &access).unwrap();
        assert_eq!(typed.assets, ["10001", "10002"]);
        assert_eq!(
            typed.content_hash,
            loaded(&[("data", &text)], &keys).content_hash
        );
    }
}
