//! Which column is taken, and what is said of the others.

use chrono::{Days, Months, NaiveDate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{assert_close, assert_warns, column, read, try_read};

#[test]
fn the_best_name_is_taken_unless_a_key_says_otherwise() {
    let text = "date,open,close,adj_close,ret,score\n2020-01,9,10,5,0.5,1\n2020-02,9,11,6,0.25,2\n";
    for (keys, returns) in [
        ("", &[0.5, 0.25][..]),
        ("values = 'prices'", &[0.2]),
        ("value_column = 'close'", &[0.1]),
    ] {
        let dataset = read(text, keys);
        assert_close(&column(&dataset, 0), returns);
        assert_warns(&dataset, "\"score\" were left out");
        assert_eq!(dataset.provenance.left_out.len(), 4);
    }
    assert_warns(&read(text, "values = 'prices'"), "\"ret\"");
    let quiet = read(text, "exclude = ['score']");
    assert_eq!(
        (quiet.warnings.len(), quiet.provenance.left_out.len()),
        (0, 4)
    );
    let two = read(text, "values = 'prices', assets = ['open', 'close']");
    assert_eq!(two.assets, ["open", "close"]);
}

#[test]
fn tickers_that_are_also_fields_stay_assets() {
    let text = "date,LOW,OPEN,AAPL,MSFT\n2020-01,10,20,30,40\n2020-02,11,20,33,40\n";
    assert_eq!(read(text, "values = 'prices'").assets.len(), 4);
    let joined = "date,LOW_Open,LOW_Close,A_Open,A_Close\n2020-01,9,10,30,40\n2020-02,9,11,33,40\n";
    let dataset = read(joined, "");
    assert_eq!(dataset.assets, ["LOW", "A"]);
    assert_close(dataset.returns.as_slice(), &[0.1, 0.0]);
}

#[test]
fn a_ticker_without_an_adjusted_close_keeps_its_close() {
    let text = "date,A.Close,A.Adjusted,B.Close\n2020-01,10,5,20\n2020-02,11,6,21\n";
    let dataset = read(text, "");
    assert_close(dataset.returns.as_slice(), &[0.2, 0.05]);
    assert_warns(&dataset, "no \"Adjusted\" for \"B\"");
}

#[test]
fn intraday_rows_are_refused_but_markets_may_close_at_different_times() {
    for text in [
        "time,A,B\n2020-01-02 10:00,1,2\n2020-01-02 10:05,1,2\n2020-01-02 10:10,1,2\n",
        "ticker,date,time,close\nA,20200102,100000,1\nA,20200102,100500,2\nA,20200102,101000,2\n",
        "t,A\n10:00,1.5\n10:05,1.6\n",
    ] {
        let error = try_read(text, "values = 'prices'").unwrap_err();
        assert!(error.cause.contains("intraday"), "{error}");
    }
    let text = "ticker,date,close\nA,2020-01-02 06:00,1\nB,2020-01-02 21:00,1\n\
                A,2020-01-03 06:00,2\nB,2020-01-03 21:00,3\n";
    assert_close(read(text, "").returns.as_slice(), &[1.0, 2.0]);
}

#[test]
fn stocks_called_rf_and_cma_are_stocks() {
    let with = |rf: f64, cma: f64| {
        let row = |t: i32| {
            let x = 0.01 * f64::from(t * 7 % 11 - 5);
            format!("{x},{},{},{}\n", -x, 0.002 + rf * x, cma * x)
        };
        read(
            &format!("A,B,RF,CMA\n{}", String::from_iter((0..30).map(row))),
            "",
        )
    };
    assert_eq!(with(1.2, 0.9).warnings, [""; 0]);
    assert_warns(&with(0.01, 0.3), "\"RF\" may be a risk-free rate");
    assert_warns(&with(0.01, 0.3), "\"CMA\" may be a factor");
}

#[test]
fn funds_with_any_betas_and_levels_are_never_one_asset_in_silence() {
    let cases = std::env::var("SPARSEFOLIO_CASES").map_or(300, |count| count.parse().unwrap());
    let mut mistaken = 0;
    for seed in 0..cases {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (funds, rows) = (random.random_range(3..10), random.random_range(4..130));
        let (own, spread) = (
            random.random_range(0.0005..0.03),
            [0.0, 1.0, 50.0][seed as usize % 3],
        );
        let betas = Vec::from_iter((0..funds).map(|_| random.random_range(-0.5..2.0)));
        let mut prices =
            Vec::from_iter((0..funds).map(|_| 100.0 + spread * random.random::<f64>()));
        let mut text = format!(
            "Date{}\n",
            String::from_iter((0..funds).map(|at| format!(",Fund {at}")))
        );
        let first = NaiveDate::from_ymd_opt(2001, 1, 28).unwrap();
        for row in 0..rows {
            let date = if seed % 2 == 0 {
                first + Months::new(row)
            } else {
                first + Days::new(row.into())
            };
            let cells = prices.iter().map(|price| format!(",{price:.2}"));
            text += &format!("{date}{}\n", String::from_iter(cells));
            let market = random.random_range(-0.06..0.07);
            for (price, beta) in prices.iter_mut().zip(&betas) {
                *price *= 1.0 + beta * market + own * random.random_range(-1.0..1.0);
            }
        }
        let said = match try_read(&*text, "values = 'prices'") {
            Ok(dataset) if dataset.assets.len() == funds => continue,
            Ok(dataset) => dataset.warnings.concat(),
            Err(error) => error.help,
        };
        assert!(
            said.contains("list them in `assets`"),
            "seed {seed}: {said}"
        );
        mistaken += 1;
    }
    assert!(
        20 * mistaken <= cases,
        "{mistaken} of {cases} were taken for quotes"
    );
}
