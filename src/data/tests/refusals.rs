//! Ambiguous and damaged files name the line, the cause and the key that settles it.

use super::{gzip, try_read, zip};

/// Keys, a file with `|` for a line end, and the key, line and words of its refusal.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str, usize, &str)] = &[
    ("", "d,A|01/01/2001,0.1|01/02/2001,0.2|01/03/2001,0.1|", "date_format", 3, "ambiguous"),
    ("", "d,A|31/01/2001,0.1|02/28/2001,0.2|", "date_format", 3, "another order"),
    ("", "d,A,B|2001-01-31,0.1,0.1|2001-02-30,0.2,0.1|2001-03-31,0.1,0.1|", "date_format", 3, "2001-02-30"),
    ("", "d,A,B|2001-13-31,0.1,0.1|2001-02-28,0.2,0.1|2001-03-31,0.1,0.1|", "date_format", 2, "2001-13-31"),
    ("", "d,A,B|2001-01-31,0.1,0.1|2001-02-28,0.2,0.1|,0.1,0.1|", "date_format", 4, "not a date"),
    ("", "d,A,B|2001-01-31,0.1,0.1|2001-02-28,0.2,0.1|March,0.1,0.1|", "date_format", 4, "March"),
    ("", "date,A|tammi-01,0.1|helmi-01,0.2|", "date_format", 2, "tammi-01"),
    ("", "d,A|2001-01,0.1|2001-02,0.2|2001-04,0.1|", "allow_date_gaps", 4, "2001-03 is missing"),
    ("", "d,A|2001-01-30,0.1|2001-01-31,0.2|2001-03-01,0.1|", "allow_date_gaps", 4, "2001-02 is missing"),
    ("", "d,A|2001-01-01,0.1|2001-02-01,0.2|2001-03-01,0.1|2001-03-15,0.1|", "path", 5, "2001-03 comes twice"),
    ("", "d,A,B|2001-01,0.1,0.1|2001-02,,|2001-03,0.1,0.1|", "missing", 3, "2001-02"),
    ("", "Date,Date,A|2001-01,2001-02,0.1|2001-02,2001-03,0.1|", "date_column", 2, "different dates"),
    ("values = 'prices'", "d;A|2001-01;1,234|2001-02;1,250|", "decimal", 2, "1,234"),
    ("values = 'prices'", "d;A|2001-01;987|2001-02;1.012|", "decimal", 3, "1.012"),
    ("", "d;A|2001-01;0,1|2001-02;0.2|", "decimal", 3, "0.2"),
    ("", "date,A|2001-01,0,1|2001-02,0,2|", "separator", 2, "3 cells"),
    ("", "d,A|2001-01,1%|2001-02,0.5|", "values", 3, "percent sign"),
    ("", "d,A|2001-01,0.1|2001-02,inf|", "missing_values", 3, "inf"),
    ("values = 'percent'", "d,A|2001-01,1|2001-02,-99|", "missing_values", 3, "code"),
    ("values = 'prices'", "d,A|2001-01,0.1|2001-02,-0.2|", "values", 3, "cannot be a price"),
    ("values = 'prices'", "d,A|2001-01,5|2001-02,0|2001-03,5|", "missing_values", 3, "zero"),
    ("", "d,A|2001-01,1.01|2001-02,0.98|2001-03,1.02|", "values", 0, "gross returns"),
    ("", "date,A,,C|2001-01,0.1,0.2,0.1|2001-02,0.1,0.2,0.1|", "assets", 1, "no name"),
    ("", "A,B|2001-01,0.1,0.2,0.1,0.1,0.3|2001-02,0.1,0.2,0.1,0.1,0.3|", "header", 1, "6 columns"),
    ("", "Made by us||Returns|Big Oil Small Tech Food|200101 0.1 0.2|200102 0.1 0.2|", "header", 4, "3 columns"),
    ("", ",2001-01,2001-02,2001-03|A,0.1,0.2,0.1|A,0.1,0.2,0.3|", "asset_column", 3, "second row"),
    ("", "2001-01,2001-02,2001-03|0.1,0.2,0.1|0.1,0.2,0.3|", "path", 1, "no column names"),
    ("", ",A,,B,||Dates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME|2001-01,100,5,100,6|2001-02,110,5,80,6|", "path", 3, "tells the tickers apart"),
    ("", "A,B,|2001-01,0.1,-0.2|2001-02,-0.5,0.25|", "assets", 1, "column 3 has numbers but no name"),
    ("", "Name,A|2001-01,0.1,-0.2|2001-02,-0.5,0.25|", "separator", 2, "3 cells"),
    ("", "Date,R,Date,R|2001-01,0.1,2001-02,0.1|2001-02,0.1,2001-03,0.1|", "value_column", 0, "same names"),
    ("", ",A,,B,|Dates,CAP,TRI,CAP,TRI|2001-01,5,100,6,100|2001-02,5,110,6,80|", "value_column", 2, "none is a closing price"),
    ("prices_at = 'date'", "d,A|2001-01-01,0.1|2001-02-01,0.1|", "prices_at", 0, "only to monthly"),
    ("time_zone = 'Europe/Berlin'", "d,A|2001-01-01,0.1|", "time_zone", 2, "does not apply"),
    ("time_zone = 'Berlin'", "d,A|2001-01-01T23:00:00Z,0.1|", "time_zone", 0, "no time zone"),
    ("", "<stata_dta><header>", "path", 0, "Stata"),
    ("", "ARROW1\0\0", "path", 0, "Feather"),
    ("", "HEADER RECORD*******LIBRARY HEADER", "path", 0, "SAS"),
    ("", "One|d,A|2001-01,0.1|2001-02,0.1||Two|d,A|2001-01,0.2|2001-02,0.1|", "table", 6, "2 tables"),
    ("", "d,A,B|2001-01-31,0.1,0.1|2001-02-28,0.1,0.1|2001-", "path", 4, "cut short"),
    ("", "date,ticker,ret|2001-01,A,0.1|2001-01,B,0.1|2001-01,A,0.2|", "asset_column", 4, "second row"),
    ("", "date,firm,class,ret|2001-01,X,P,0.1|2001-01,Y,Q,0.1|", "asset_column", 3, "more than once"),
    ("", "date,ticker,x,y|2001-01,A,0.1,0.1|2001-01,B,0.1,0.1|", "value_column", 0, "which column"),
    ("", "date,ticker,ret_1,ret_12|2001-01,A,0.1,0.1|2001-01,B,0.1,0.1|", "value_column", 0, "which column"),
    ("exclude = ['Oi']", "d,Oil|2001-01,0.1|", "exclude", 0, "\"Oi\""),
    ("benchmark = 'B', assets = ['B']", "d,A,B|2001-01,0.1,0.1|", "assets", 0, "never investable"),
    ("benchmark = 'B'", "d,A,B|2001-01,0.1,|2001-02,0.1,0.1|", "benchmark", 2, "missing"),
    ("missing = 'error'", "d,A,B|2001-01,0.1,0.1|2001-02,0.1,|", "missing", 3, "\"B\" for 2001-02-28"),
    ("start = '2002'", "d,A|2001-01,0.1|", "start", 0, "2001-01-31"),
    ("start = '1971-07'", "0.1,0.2|0.1,0.2|", "start", 0, "no dates"),
    ("frequency = 'weekly'", "d,A|2001-01,0.1|2001-02,0.1|", "frequency", 0, "longer"),
    ("risk_free = 'ff30'", "d,A|2020-01,0.1|2020-02,0.1|", "risk_free", 0, "2020-01"),
    ("values = 'prices', risk_free = 'Y'", "d,A,Y|2001-01,9,5.1|2001-02,8,4.9|", "risk_free", 0, "neither"),
    ("values = 'prices', risk_free = 'Y'", "d,A,Y|2001-01,9,|2001-02,8,100|2001-03,8,101|", "risk_free", 3, "missing"),
    ("sheet = 'returns'", "d,A|2001-01,0.1|", "sheet", 0, "does not apply"),
    ("", "<!DOCTYPE html>|<p>404</p>", "path", 0, "HTML"),
    ("", " 2| .01 .2| .02 .5| 1 1 1.0| 1 2 .5|", "path", 5, "cut short"),
    ("", " 2| .01 .2| .02 .5| 1 1 1.0| 1 3 .5| 2 2 1.0|", "format", 5, "asset's number"),
    ("", " 3| .01 .2| .02 .5| .01 .1| 1 1 1| 1 2 .9| 1 3 .9| 2 2 1| 2 3 -.9| 3 3 1|", "path", 0, "semidefinite"),
    ("", " 2000000000| .01 .2| .02 .5|", "path", 0, "limit"),
    ("", "19000 999999| 1.5 2.5 3.5| 1.5 2.5 3.5|", "path", 3, "cut short"),
];

#[test]
fn each_refusal_names_its_key_line_and_cause() {
    for &(keys, text, key, line, cause) in CASES {
        let Err(error) = try_read(text.replace('|', "\n"), keys) else {
            panic!("accepted {text}");
        };
        assert_eq!(
            (error.key, error.position.line.unwrap_or(0)),
            (key, line),
            "{text}: {error}"
        );
        assert!(error.cause.contains(cause), "{text}: {error}");
        assert_eq!(error.position.file.as_deref(), Some("test.csv"));
    }
}

/// Two years of one asset that moves by about `size`, with four decimals.
fn moves(size: f64) -> String {
    let row = |t: i32| {
        format!(
            "{}-{:02},{:.4}\n",
            2001 + t / 12,
            1 + t % 12,
            size * [1.0, -0.8, 0.6][t as usize % 3]
        )
    };
    "date,A\n".to_owned() + &(0..24).map(row).collect::<String>()
}

#[test]
fn the_wrong_unit_is_caught_even_where_every_value_is_possible() {
    assert!(
        try_read(moves(0.9), "")
            .unwrap_err()
            .cause
            .contains("like percent")
    );
    assert!(
        try_read(moves(0.05), "values = 'percent'")
            .unwrap_err()
            .cause
            .contains("like decimals")
    );
    assert!(try_read(moves(0.9), "values = 'percent'").is_ok());
    assert!(try_read(moves(0.9), "allow_unusual_values = true").is_ok());
}

#[test]
fn a_cut_inside_the_last_number_is_caught() {
    let text = moves(0.05);
    assert!(try_read(text.trim_end(), "").is_ok());
    assert!(
        try_read(&text[..text.len() - 3], "")
            .unwrap_err()
            .cause
            .contains("cut short")
    );
}

#[test]
fn archives_are_refused_when_cut_ambiguous_or_too_large() {
    let text = moves(0.05).into_bytes();
    for packed in [gzip(&text), zip(&[("a.csv", &text)])] {
        assert!(
            try_read(&packed[..packed.len() - 5], "")
                .unwrap_err()
                .cause
                .contains("archive")
        );
    }
    let two = zip(&[("a.csv", &text), ("b.csv", &text)]);
    assert_eq!(try_read(two, "").unwrap_err().key, "member");

    let mut bomb = zip(&[("a.csv", &text)]);
    let directory = bomb
        .windows(4)
        .position(|bytes| bytes == b"PK\x01\x02")
        .unwrap();
    for size in [22, directory + 24] {
        bomb[size..size + 4].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    }
    assert!(try_read(bomb, "").unwrap_err().cause.contains("limit"));
}

#[test]
fn too_many_assets_are_refused() {
    let row = vec!["0.1"; crate::limits::MAX_ASSETS + 1].join(",");
    assert!(
        try_read(row, "")
            .unwrap_err()
            .cause
            .contains("more assets than the limit")
    );
}

#[test]
fn a_pinned_hash_must_match() {
    let text = moves(0.05);
    let pin = format!(
        "sha256 = '{}'",
        try_read(&*text, "").unwrap().provenance.sha256
    );
    assert!(try_read(gzip(text.as_bytes()), &pin).is_ok());
    assert_eq!(try_read(moves(0.06), &pin).unwrap_err().key, "sha256");
}
