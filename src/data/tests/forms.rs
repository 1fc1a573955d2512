//! The same three months of two assets, laid out in many ways.

use super::{assert_close, assert_warns, column, dates, gzip, read, try_read, zip};

const CLEAN: &str = "date,A,B\n2001-01-31,0.1,-0.2\n2001-02-28,-0.5,0.25\n2001-03-31,0.2,0.05\n";

/// Keys and a file, with `|` for a line end.
#[rustfmt::skip]
const DATED: &[(&str, &str)] = &[
    // Separators and marks.
    ("", "date;A;B|31.01.2001;0,1;-0,2|28.02.2001;-0,5;0,25|31.03.2001;0,2;0,05"),
    ("", "date A B|2001-01 0,1 -0,2|2001-02 -0,5 0,25|2001-03 0,2 0,05"),
    ("", "date,A,B|2001-01,\"0,1\",\"-0,2\"|2001-02,\"-0,5\",\"0,25\"|2001-03,\"0,2\",\"0,05\""),
    ("", "sep=:|date:A:B|200101:0.1:-0.2|200102:-0.5:0.25|200103:0.2:0.05"),
    ("", "date\tA\tB|Jan 31, 2001\t10%\t(20%)|Feb 28, 2001\t(50%)\t25%|Mar 31, 2001\t20%\t5%"),
    ("", "date, \"A\", \"B\",|2001-01, \"0.1\", -0.2,|2001-02, -0.5, 0.25,|2001-03, 0.2, 0.05,"),
    ("", "date,A,B|2001-01,0.1,-0.2,|2001-02,-0.5,0.25,|2001-03,0.2,0.05,"),
    ("values = 'prices', decimal = ','", "date;A;B|2000-12;1.000;1.000|2001-01;1.100;800|2001-02;550;1.000|2001-03;660;1.050"),
    // Dates.
    ("", "Monat;A;B|01.2001;0,1;-0,2|02.2001;-0,5;0,25|03.2001;0,2;0,05"),
    ("", "Year,Month,A,B|2001,1,0.1,-0.2|2001,2,-0.5,0.25|2001,3,0.2,0.05"),
    ("", "date,year,A,B|2001-01,2001,0.1,-0.2|2001-02,2001,-0.5,0.25|2001-03,2001,0.2,0.05"),
    ("", ",A,B|36922,0.1,-0.2|36950,-0.5,0.25|36981,0.2,0.05"),
    ("", "A,B,when|0.2,0.05,2001-03-30|-0.5,0.25,2001-02-28|0.1,-0.2,2001-01-31"),
    ("date_format = 'day-first'", "d,A,B|1/1/01,0.1,-0.2|1/2/01,-0.5,0.25|1/3/01,0.2,0.05"),
    ("date_format = '%y%m'", "d,A,B|0101,0.1,-0.2|0102,-0.5,0.25|0103,0.2,0.05"),
    ("date_format = 'FY%Y P%m'", "d,A,B|FY2001 P01,0.1,-0.2|FY2001 P02,-0.5,0.25|FY2001 P03,0.2,0.05"),
    ("", "Date,A,Date,B|2001-01,0.1,2001-01,-0.2|2001-02,-0.5,2001-02,0.25|2001-03,0.2,2001-03,0.05"),
    // Counters.
    ("", ",date,A,B|0,2001-01,0.1,-0.2|1,2001-02,-0.5,0.25|2,2001-03,0.2,0.05"),
    ("", ",Unnamed: 0,date,A,B|0,17,2001-01,0.1,-0.2|1,4,2001-02,-0.5,0.25|2,9,2001-03,0.2,0.05"),
    ("", "\"date\" \"A\" \"B\"|\"1\" 2001-01 0.1 -0.2|\"2\" 2001-02 -0.5 0.25|\"3\" 2001-03 0.2 0.05"),
    // Titles, notes and headers.
    ("", "Returns, monthly, 2001|Exported,2024-01-05||date,A,B|2001-01,0.1,-0.2|2001-02,-0.5,0.25|2001-03,0.2,0.05||Source: CRSP, 2024"),
    ("", "2024-01-05||date,A,B||2001-01,0.1,-0.2|# revised|2001-02,-0.5,0.25|2001-03,0.2,0.05|Mean,-0.07,0.03"),
    ("", "Weight,0.4,0.6|date,A,B|2001-01,0.1,-0.2|date,A,B|2001-02,-0.5,0.25|2001-03,0.2,0.05"),
    ("", "date,A,B|,%,%|2001-01,10,-20|2001-02,-50,25|2001-03,20,5"),
    ("", ",A,B|Dates,PX_LAST,PX_LAST|2001-01,0.1,-0.2|2001-02,-0.5,0.25|2001-03,0.2,0.05"),
    ("", "\"A\",\"B\"|2001-01,0.1,-0.2|2001-02,-0.5,0.25|2001-03,0.2,0.05"),
    ("", "Stkcd,Trdmnt,ret|code,month,ret|A,2001-01,0.1|A,2001-02,-0.5|A,2001-03,0.2|B,2001-01,-0.2|B,2001-02,0.25|B,2001-03,0.05"),
    ("assets = ['A', 'B']", "Name,Alder,Birch,Cedar|Code,A,B,C|Name,Ald,Bir,Ced|2001-01,0.1,-0.2,0|2001-02,-0.5,0.25,0|2001-03,0.2,0.05,0"),
    ("", "date,A,,B|2001-01,0.1,,-0.2|2001-02,-0.5,,0.25|2001-03,0.2,,0.05"),
    ("", "\"the|date\",A,B|2001-01,0.1,-0.2|2001-02,-0.5,0.25|2001-03,0.2,0.05"),
    ("table = 'net'", "Gross|date,A,B|2001-01,0.3,0.3||Net of fees|date,A,B|2001-01,0.1,-0.2|2001-02,-0.5,0.25|2001-03,0.2,0.05"),
    // French's first table, whose title was cut off, is not the annual value-weighted one.
    ("", ",A,B|200101,10,-20|200102,-50,25|200103,20,5|| Average Equal Weighted Returns -- Monthly|,A,B|200101,1,2|| Average Value Weighted Returns -- Annual|,A,B| 2001,3,4"),
    // Quotes.
    ("", "Price,Close,Close,Adj Close,Adj Close|Ticker,A,B,A,B|Date,,,,|2000-12,9,9,100,100|2001-01,9,9,110,80|2001-02,9,9,55,100|2001-03,9,9,66,105"),
    ("", "Ticker,A,A,B,B|Price,Open,Close,Open,Close|Date,,,,|2000-12,9,100,9,100|2001-01,9,110,9,80|2001-02,9,55,9,100|2001-03,9,66,9,105"),
    ("", "Index,A.Close,A.Adjusted,B.Close,B.Adjusted|2000-12,9,100,9,100|2001-01,9,110,9,80|2001-02,9,55,9,100|2001-03,9,66,9,105"),
    ("", ",A,,B,|,Last Price,Volume,Last Price,Volume|Dates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME|2000-12,100,5,100,6|2001-01,110,5,80,6|2001-02,55,5,100,6|2001-03,66,5,105,6"),
    ("value_column = 'TRI', values = 'prices', exclude = ['CAP']", ",A,,B,|Dates,CAP,TRI,CAP,TRI|2000-12,5,100,6,100|2001-01,5,110,6,80|2001-02,5,55,6,100|2001-03,5,66,6,105"),
    ("value_column = 'RI', values = 'prices', exclude = ['MV']", "Code,A(MV),A(RI),B(MV),B(RI)|2000-12,5,100,6,100|2001-01,5,110,6,80|2001-02,5,55,6,100|2001-03,5,66,6,105"),
    // Blocks side by side.
    ("", "Date,A,,Date,B|2001-01-31,0.1,,2001-03-30,0.05|2001-02-28,-0.5,,2001-02-27,0.25|2001-03-31,0.2,,2001-01-30,-0.2"),
    ("", "A,,B,|Date,RET,Date,RET|2001-01,0.1,2001-03,0.05|2001-02,-0.5,2001-02,0.25|2001-03,0.2,2001-01,-0.2"),
    ("", "A,,B,|2001-01,0.1,2001-03,0.05|2001-02,-0.5,2001-02,0.25|2001-03,0.2,2001-01,-0.2"),
    ("", "Date,A,Date,B|36922,0.1,36981,0.05|36950,-0.5,36950,0.25|36981,0.2,36922,-0.2"),
    ("", "A,Date,,B,Date|0.1,2001-01,,0.05,2001-03|-0.5,2001-02,,0.25,2001-02|0.2,2001-03,,-0.2,2001-01"),
    ("", "Date,A,Date,B|2001-01,0.1,2001-03,0.05|2001-02,-0.5,2001-02,0.25|2001-03,0.2,2001-01,-0.2|Total,-0.2,,0.1"),
    // Dates along the header.
    ("", "2001-01,2001-02,2001-03,Name|0.1,-0.5,0.2,A|-0.2,0.25,0.05,B"),
    ("", "X200101 X200102 X200103|A 0.1 -0.5 0.2|B -0.2 0.25 0.05"),
    ("", ",2001-01,2001-02,2001-03|A,0.1,-0.5,0.2|B,-0.2,0.25,0.05"),
    ("", "Returns||,Name,ISIN,X2001.03.31,X2001.02.28,X2001.01.31,Mean|1,A,XS1,0.2,-0.5,0.1,0|2,B,XS2,0.05,0.25,-0.2,0||Source: us"),
    ("value_column = 'ret'", "Name;Field;200101;200102;200103|A;size;5;6;7|A;ret;0,1;-0,5;0,2|B;ret;-0,2;0,25;0,05"),
    // Units and dates that need a key.
    ("values = 'gross-returns'", "d,A,B|2001-01,1.1,0.8|2001-02,0.5,1.25|2001-03,1.2,1.05"),
    ("values = 'prices', prices_at = 'date'", "d,A,B|2001-01-01,100,100|2001-02-01,110,80|2001-03-01,55,100|2001-04-02,66,105"),
    ("values = 'prices', prices_at = 'month-end'", "d,A,B|2000-12-01,100,100|2001-01-01,110,80|2001-02-01,55,100|2001-03-01,66,105"),
    ("date_format = 'stata'", "d,A,B|15006,0.1,-0.2|15034,-0.5,0.25|15065,0.2,0.05"),
    ("date_format = 'r'", "d,A,B|11353,0.1,-0.2|11381,-0.5,0.25|11412,0.2,0.05"),
    ("date_format = 'matlab'", "d,A,B|730882,0.1,-0.2|730910,-0.5,0.25|730941,0.2,0.05"),
    ("time_zone = 'Asia/Tokyo'", "d,A,B|2000-12-31 15:00:00+00:00,0.1,-0.2|2001-01-31 15:00:00+00:00,-0.5,0.25|2001-02-28 15:00:00+00:00,0.2,0.05"),
    // Long tables.
    ("", "date,firm,r|2001-01,A,0.1|2001-01,B,-0.2|2001-02,A,-0.5|2001-02,B,0.25|2001-03,B,0.05|2001-03,A,0.2"),
    ("asset_column = 'firm'", "date,firm,r|2001-01-31,A,0.1|2001-01-30,B,-0.2|2001-02-28,A,-0.5|2001-02-27,B,0.25|2001-03-30,B,0.05|2001-03-31,A,0.2"),
    ("asset_column = 'ticker'", "PERMNO,date,TICKER,NAMEENDT,RET|10001,20010131,A,20201231,0.1|10001,20010228,A,20201231,-0.5|10001,20010330,A,20201231,0.2|10002,20010131,B,20101231,-0.2|10002,20010228,B,20101231,0.25|10002,20010330,B,20101231,0.05"),
];

#[test]
fn every_layout_gives_the_same_returns_and_no_warning() {
    for (keys, text) in DATED {
        let dataset = read(&(text.replace('|', "\n") + "\n"), keys);
        let for_windows = format!("\u{feff}{}\r\n", text.replace('|', "\r\n"));
        let utf16 = for_windows.encode_utf16().flat_map(u16::to_le_bytes);
        let same = try_read(Vec::from_iter(utf16), keys).unwrap();
        assert_eq!(same.content_hash, dataset.content_hash, "{text}");
        assert_eq!(dataset.assets, ["A", "B"], "{text}");
        assert_eq!(
            dates(&dataset),
            ["2001-01-31", "2001-02-28", "2001-03-31"],
            "{text}"
        );
        assert_close(
            dataset.returns.as_slice(),
            &[0.1, -0.5, 0.2, -0.2, 0.25, 0.05],
        );
        assert!(
            dataset.warnings.iter().all(|w| w.contains("jump")),
            "{:?}",
            dataset.warnings
        );
    }
}

#[test]
fn names_may_be_numbers_or_absent_or_hold_spaces() {
    #[rustfmt::skip]
    let cases = [
        ("date,7203,6758|2001-01,0.1,-0.2|2001-02,-0.3,0.25|2001-03,0.2,0.05", ["7203", "6758"]),
        (",0,1|0,0.1,-0.2|1,-0.3,0.25|2,0.2,0.05", ["0", "1"]),
        ("10001,10002|0.1,-0.2|-0.3,0.25|0.2,0.05", ["10001", "10002"]),
        ("2001-01,0.1,-0.2|2001-02,-0.3,0.25|2001-03,0.2,0.05", ["1", "2"]),
        ("1,0.1,-0.2|2,-0.3,0.25|3,0.2,0.05", ["1", "2"]),
        ("My returns||0.1,-0.2|-0.3,0.25|0.2,0.05", ["1", "2"]),
        ("Dow,S1,S2|T1,0.1,-0.2|T2,-0.3,0.25|T3,0.2,0.05|Total,0,0.1", ["S1", "S2"]),
        ("# x y|0.1 -0.2|-0.3 0.25|0.2 0.05", ["x", "y"]),
        ("date,NA,DAY|2001-01,0.1,-0.2|2001-02,-0.3,0.25|2001-03,0.2,0.05", ["NA", "DAY"]),
        ("date,X,NA|2001-01,0.1,-0.2|2001-02,-0.3,0.25|2001-03,0.2,0.05", ["X", "NA"]),
        ("         Lo 30   Hi 30|200101     0.1    -0.2|200102    -0.3    0.25|200103     0.2    0.05", ["Lo 30", "Hi 30"]),
        ("date,\"A, \"\"B\"\"\",C|2001-01,0.1,-0.2|2001-02,-0.3,0.25|2001-03,0.2,0.05", ["A, \"B\"", "C"]),
    ];
    for (text, names) in cases {
        let dataset = read(&text.replace('|', "\n"), "");
        assert_eq!(dataset.assets, names, "{text}");
        assert_eq!(
            dataset.returns.as_slice(),
            [0.1, -0.3, 0.2, -0.2, 0.25, 0.05],
            "{text}"
        );
    }
}

#[test]
fn a_first_row_of_whole_numbers_is_not_always_a_header() {
    assert_eq!(read("0,0\n0.1,-0.2\n0.2,0.1\n", "").periods(), 3);
    assert_eq!(
        read("100,200\n101.5,190.5\n102,191\n", "values = 'prices'").periods(),
        2
    );
    assert_eq!(
        read(
            "1,2\n1.1,2.1\n1.2,2.2\n",
            "values = 'prices', header = false"
        )
        .periods(),
        2
    );
}

#[test]
fn one_tickers_quotes_are_one_asset() {
    let text = "Date,Open,Close,Adj Close,Volume\n2001-01-02,9,9,4,1000\n2001-01-03,9,9,5,2000\n";
    let dataset = read(text, "");
    assert_eq!(
        (column(&dataset, 0), dataset.assets),
        (vec![0.25], vec!["test".to_owned()])
    );
}

#[test]
fn series_that_a_vendor_failed_to_send_shift_no_name() {
    for text in [
        "Name,A,#ERROR,B,#ERROR|2001-01,0.1,\"$$ER: E100,NO DATA\",-0.2,$$ER: 4540|2001-02,-0.3,,0.25,|2001-03,0.2,,0.05,",
        "Name,#ERROR,A,B,#ERROR|2001-01,$$ER: E100,NO DATA,0.1,-0.2,|2001-02,,-0.3,0.25,|2001-03,,0.2,0.05,",
        "Name,Alder,#ERROR,Birch|Code,A,,B|2001-01,0.1,,-0.2|2001-02,-0.3,,0.25|2001-03,0.2,,0.05",
        "Name,A,B,#ERROR|2001-01,0.1,-0.2,|2001-02,-0.3,0.25,|2001-03,0.2,0.05,",
        "Name,2001-01,2001-02,2001-03|#ERROR,$$ER: E100,NO DATA,,|A,0.1,-0.3,0.2|C,NA,NA,NA|#ERROR,,,|B,-0.2,0.25,0.05",
        "A,,C,,B,|Date,RET,#N/A Invalid Security,,Date,RET|2001-01,0.1,,,2001-03,0.05|2001-02,-0.3,,,2001-02,0.25|2001-03,0.2,,,2001-01,-0.2",
    ] {
        let dataset = read(&(text.replace('|', "\n") + "\n"), "");
        assert_eq!(dataset.assets, ["A", "B"], "{text}");
        assert_eq!(
            dataset.returns.as_slice(),
            [0.1, -0.3, 0.2, -0.2, 0.25, 0.05]
        );
        assert!(!dataset.warnings.is_empty(), "{text}");
    }
}

#[test]
fn codes_for_missing_values_are_gaps() {
    for code in [
        "", "NA", "#N/A N/A", "null", ".", "-99.99", "-999", "-66", "C", "gone",
    ] {
        let dataset = read(&CLEAN.replace("0.25", code), "missing_values = ['gone']");
        assert_close(&column(&dataset, 1), &[-0.2, f64::NAN, 0.05]);
    }
    let dataset = read(&CLEAN.replace("0.25", "-66"), "values = 'percent'");
    assert_eq!(column(&dataset, 1)[1], -0.66);
}

#[test]
fn what_is_skipped_is_reported() {
    assert_warns(
        &read(&CLEAN.replace("2001-02", "see below\n2001-02"), ""),
        "line 3",
    );
    assert_warns(&read(&format!("{CLEAN}\nSkew,0.1,0.2\n"), ""), "line 6");
    assert_warns(&read(&CLEAN.replace('\n', ",ok\n"), ""), "\"ok\"");
}

#[test]
fn wrappings_and_encodings_change_nothing() {
    let text = CLEAN.replace('B', "Łódź");
    let hash = read(&text, "").content_hash;
    let bytes = text.as_bytes();
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let files = [
        (gzip(bytes), ""),
        (
            zip(&[
                ("README", b"hello"),
                ("../a.csv", bytes),
                ("__MACOSX/._a.csv", b"\0"),
            ]),
            "",
        ),
        (
            zip(&[("a.csv", b"1,2"), ("in/b.csv.gz", &gzip(bytes))]),
            "member = 'B.csv.gz'",
        ),
        (utf16, ""),
        (
            encoding_rs::WINDOWS_1250.encode(&text).0.into_owned(),
            "encoding = 'cp1250'",
        ),
    ];
    for (bytes, keys) in files {
        assert_eq!(try_read(bytes, keys).unwrap().content_hash, hash, "{keys}");
    }
    assert_ne!(read(&text.replace("0.25", "0.26"), "").content_hash, hash);
}

#[test]
fn or_library_files_are_recognised() {
    let port = read(" 2\n .01 .2\n -.02 .5\n 1 1 1.0\n 1 2 .5\n 2 2 1.0\n", "")
        .moments
        .unwrap();
    assert_eq!(port.mean, [0.01, -0.02]);
    assert_close(port.covariance.as_slice(), &[0.04, 0.05, 0.05, 0.25]);

    let prices = "2\n2\n 100 110 121 10\n 5 10 4 5\n 6\n";
    let indtrack = read(prices, "");
    assert_eq!(indtrack.assets, ["1", "2"]);
    assert_close(indtrack.returns.as_slice(), &[-0.5, 1.0, 0.25, 0.2]);
    assert_close(&indtrack.benchmark.unwrap().returns, &[0.1, 0.1]);
    assert_close(
        read(prices, "start = 2, assets = [2]").returns.as_slice(),
        &[0.2],
    );
}
