//! Seeded: a random panel survives any form, and no bytes cause a panic.

use chrono::{Datelike, Days, Months, NaiveDate};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;

use super::{gzip, try_read, zip};
use crate::data::calendar::month_end;

struct Panel {
    names: Vec<String>,
    dates: Vec<NaiveDate>,
    /// In basis points, a row for each date.
    rows: Vec<Vec<Option<i32>>>,
}

fn random_panel(random: &mut Generator) -> Panel {
    let pool = [
        "Food",
        "Oil & Gas",
        "Énergie",
        "BRK.B",
        "7203",
        "A, Inc",
        "x;y",
        "S&P 500",
    ];
    let from = random.random_range(0..pool.len());
    let names = pool
        .iter()
        .cycle()
        .skip(from)
        .take(random.random_range(1..=pool.len()));
    let names: Vec<String> = names.map(|&name| name.to_owned()).collect();
    let first = NaiveDate::from_ymd_opt(random.random_range(1960..2020), 1, 1).unwrap();
    let first = first + Days::new(random.random_range(0..365));
    let pace = random.random_range(0..3);
    let dates = (0..random.random_range(45..70)).map(|t| match pace {
        0 => first + Days::new(t),
        1 => first + Days::new(7 * t),
        _ => month_end(first + Months::new(t as u32)),
    });
    let dates: Vec<NaiveDate> = dates
        .filter(|d| pace > 0 || d.weekday().number_from_monday() < 6)
        .collect();
    let mut cell =
        |asset| (asset == 0 || random.random_bool(0.9)).then(|| random.random_range(-500..500));
    let rows = dates
        .iter()
        .map(|_| (0..names.len()).map(&mut cell).collect())
        .collect();
    Panel { names, dates, rows }
}

/// The panel as a file in a random form, with the keys that the form needs.
fn write(panel: &Panel, random: &mut Generator) -> (Vec<u8>, &'static str) {
    let mut pick = |choices: &[&'static str]| *choices.choose(random).unwrap();
    let separator = pick(&[",", ";", "\t", "|", ", ", "   "]);
    let decimal = pick(&[".", ","]);
    let pattern = pick(&[
        "%Y-%m-%d",
        "%d/%m/%Y",
        "%-m/%-d/%Y",
        "%Y%m%d",
        "%d%b%Y",
        "%b %-d, %Y",
        "%d.%m.%Y",
        "%d-%b-%y",
        "%Y-%m-%d 00:00:00",
    ]);
    let (unit, gap) = (
        pick(&["decimal", "sign", "percent", "exponent"]),
        pick(&["", "NA", "#N/A", "nan", "."]),
    );
    let (quoting, layout) = (
        pick(&["needed", "all"]),
        pick(&["wide", "wide", "counter", "long"]),
    );
    let (above, below) = (
        pick(&["", "Returns\n\n", "# made by hand\n"]),
        pick(&["", "\n", "\nSource: us\n"]),
    );
    let (line_end, order) = (pick(&["\n", "\r\n", "\r"]), pick(&["oldest", "newest"]));
    let (encoding, wrapping) = (
        pick(&["utf-8", "marked", "utf-16", "windows"]),
        pick(&["", "", "gzip", "zip"]),
    );

    let number = |points: Option<i32>| match (points.map(f64::from), unit) {
        (None, _) => gap.to_owned(),
        (Some(x), "decimal") => format!("{:.4}", x / 1e4).replace('.', decimal),
        (Some(x), "sign") => format!("{:.2}%", x / 1e2).replace('.', decimal),
        (Some(x), "percent") => format!("{:.2}", x / 1e2).replace('.', decimal),
        (Some(x), _) => format!("{:.2E}", x / 1e4).replace('.', decimal),
    };
    let mut periods: Vec<usize> = (0..panel.dates.len()).collect();
    if order == "newest" {
        periods.reverse();
    }
    let date = |t: usize| panel.dates[t].format(pattern).to_string();
    let mut table: Vec<Vec<String>> = Vec::new();
    if layout == "long" {
        table.push(["ticker", "date", "ret"].map(String::from).to_vec());
        for (asset, name) in panel.names.iter().enumerate() {
            table.extend(
                periods
                    .iter()
                    .map(|&t| vec![name.clone(), date(t), number(panel.rows[t][asset])]),
            );
        }
    } else {
        table.push([&["Date".to_owned()], &panel.names[..]].concat());
        let row = |&t: &usize| {
            std::iter::once(date(t))
                .chain(panel.rows[t].iter().map(|&x| number(x)))
                .collect()
        };
        table.extend(periods.iter().map(row));
    }
    if layout == "counter" {
        table.iter_mut().zip(0..).for_each(|(row, at)| {
            row.insert(
                0,
                if at == 0 {
                    String::new()
                } else {
                    at.to_string()
                },
            )
        });
    }
    let mark = separator.chars().next().unwrap();
    let quote = |cell: &String| match quoting == "all"
        || cell.contains(mark)
        || (cell.is_empty() && mark == ' ')
    {
        true => format!("\"{cell}\""),
        false => cell.clone(),
    };
    let lines = table
        .iter()
        .map(|row| row.iter().map(quote).collect::<Vec<_>>().join(separator) + "\n");
    let text = format!("{above}{}{below}", lines.collect::<String>()).replace('\n', line_end);
    let bytes = match encoding {
        "marked" => format!("\u{feff}{text}").into_bytes(),
        "utf-16" => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        "windows" => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
        _ => text.into_bytes(),
    };
    let bytes = match wrapping {
        "gzip" => gzip(&bytes),
        "zip" => zip(&[("data.csv", &bytes)]),
        _ => bytes,
    };
    let keys = match (unit, layout) {
        ("percent", "long") => "values = 'percent', asset_column = 'ticker'",
        ("percent", _) => "values = 'percent'",
        (_, "long") => "asset_column = 'ticker'",
        _ => "",
    };
    (bytes, keys)
}

#[test]
fn a_random_panel_in_a_random_form_reads_back_to_the_bit() {
    for seed in 0..400 {
        let mut random = Generator::seed_from_u64(seed);
        let panel = random_panel(&mut random);
        let (bytes, keys) = write(&panel, &mut random);
        let opening = String::from_utf8_lossy(&bytes[..200]).into_owned();
        let dataset =
            try_read(bytes, keys).unwrap_or_else(|e| panic!("seed {seed}: {e}\n{opening}"));
        assert_eq!(
            (&dataset.assets, dataset.dates),
            (&panel.names, Some(panel.dates)),
            "seed {seed}"
        );
        for (found, row) in dataset.returns.row_iter().zip(&panel.rows) {
            let found: Vec<Option<f64>> =
                found.iter().map(|&x| (!x.is_nan()).then_some(x)).collect();
            let expected: Vec<Option<f64>> =
                row.iter().map(|x| x.map(|x| f64::from(x) / 1e4)).collect();
            assert_eq!(found, expected, "seed {seed}");
        }
    }
}

fn damage(bytes: &mut Vec<u8>, random: &mut Generator) {
    let pieces = [
        ",",
        ";",
        "\n",
        "\r",
        "\"",
        " ",
        "-",
        ".",
        "%",
        "0",
        "e999",
        "é",
        "年",
        ":",
        "99999999999999999999",
        "\u{feff}",
        "NA",
    ];
    for _ in 0..random.random_range(1..6) {
        // Half of the damage goes to the top, where the header is.
        let reach = if random.random_bool(0.5) {
            bytes.len().min(150)
        } else {
            bytes.len()
        };
        let at = random.random_range(0..=reach);
        let until = (at + random.random_range(0..40)).min(bytes.len());
        match random.random_range(0..6) {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..until)),
            2 => bytes.insert(at, random.random()),
            3 => bytes[at..until]
                .iter_mut()
                .take(2)
                .for_each(|byte| *byte = random.random()),
            _ => drop(bytes.splice(at..at, pieces.choose(random).unwrap().bytes())),
        }
    }
}

#[test]
fn damaged_files_are_refused_or_give_a_sound_dataset() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/inputs");
    let mut paths: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(|item| item.unwrap().path())
        .collect();
    paths.sort();
    let mut samples: Vec<Vec<u8>> = paths
        .iter()
        .map(|path| std::fs::read(path).unwrap())
        .collect();
    samples.push(b" 2\n .01 .2\n -.02 .5\n 1 1 1.0\n 1 2 .5\n 2 2 1.0\n".to_vec());
    samples.push(b"2\n2\n 100 110 121 10\n 5 10 4 5\n 6\n".to_vec());
    samples.push(
        b"Title\n        Lo 30   Hi 30\n200101     0.1    -0.2\n200102    -0.3    0.25\n".to_vec(),
    );
    samples.extend([gzip(&samples[1]), zip(&[("a.csv", &samples[1])])]);
    let keys = [
        "",
        "",
        "values = 'prices'",
        "values = 'percent', missing = 'drop-dates'",
        "header = false",
        "header = true",
        "values = 'prices', frequency = 'yearly', missing = 'interpolate'",
        "asset_column = 1",
        "values = 'prices', start = '2002', risk_free = 'Oil', benchmark = 'Food'",
        "separator = 'space', start = 2",
        "date_format = '%Y-%m-%d', table = 2",
        "date_column = 'none'",
        "values = 'prices', missing = 'drop-dates', frequency = 'quarterly', allow_date_gaps = true",
    ];
    let mut accepted = 0;
    for seed in 0..1500 {
        let mut random = Generator::seed_from_u64(seed);
        let mut bytes = samples.choose(&mut random).unwrap().clone();
        damage(&mut bytes, &mut random);
        if let Ok(dataset) = try_read(bytes, keys.choose(&mut random).unwrap()) {
            accepted += 1;
            assert!(
                dataset
                    .returns
                    .iter()
                    .all(|&x| x.is_nan() || (x.is_finite() && x >= -1.0)),
                "seed {seed}"
            );
            assert!(
                dataset.risk_free.iter().all(|x| x.is_finite()),
                "seed {seed}"
            );
            assert_eq!(dataset.risk_free.len(), dataset.periods(), "seed {seed}");
            assert!(
                dataset
                    .dates
                    .is_none_or(|dates| dates.is_sorted_by(|a, b| a < b)),
                "seed {seed}"
            );
        }
    }
    assert!(
        accepted > 15,
        "only {accepted} damaged files reached the last stage"
    );
}
