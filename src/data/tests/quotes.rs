//! Random quotes under names that say nothing, and assets that must not be taken for quotes.

use chrono::{Days, NaiveDate};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{assert_close, column, read, try_read};

/// Daily rows in either order, with the columns shuffled.
fn file(mut columns: Vec<Vec<f64>>, random: &mut Xoshiro256PlusPlus) -> String {
    columns.shuffle(random);
    let first = NaiveDate::from_ymd_opt(2001, 1, 1).unwrap();
    let line = |t: usize| {
        let cells = columns
            .iter()
            .map(|column| format!(";{}", column[t]).replace('.', ","));
        format!(
            "{}{}\n",
            first + Days::new(t as u64),
            String::from_iter(cells)
        )
    };
    let mut lines = Vec::from_iter((0..columns[0].len()).map(line));
    if random.random() {
        lines.reverse();
    }
    let names = "甲乙丙丁戊己"
        .chars()
        .take(columns.len())
        .map(|name| format!(";{name}"));
    format!("日期{}\n{}", String::from_iter(names), lines.concat())
}

fn walk(rows: usize, from: f64, random: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let step = |price: &f64| Some(price * random.random_range(0.98..1.02));
    std::iter::successors(Some(from), step).take(rows).collect()
}

/// The open, high, low, close and volume. A share `overnight` of each move comes before the open.
fn bars(rows: usize, overnight: f64, random: &mut Xoshiro256PlusPlus) -> Vec<Vec<f64>> {
    let (mut bars, mut close) = (vec![Vec::new(); 5], 50.0_f64);
    for _ in 0..rows {
        let open = close * (1.0 + overnight * random.random_range(-0.03..0.03));
        close = open * (1.0 + (1.0 - overnight) * random.random_range(-0.03..0.03));
        let high = open.max(close) * random.random_range(1.0..1.01);
        let low = open.min(close) * random.random_range(0.99..1.0);
        let volume = random.random_range(3e8..9e8_f64).round();
        (bars.iter_mut().zip([open, high, low, close, volume])).for_each(|(bar, x)| bar.push(x));
    }
    bars
}

fn returns(prices: &[f64]) -> Vec<f64> {
    prices.windows(2).map(|p| p[1] / p[0] - 1.0).collect()
}

#[test]
fn the_close_is_found_in_any_column_and_the_adjusted_one_is_preferred() {
    for seed in 0..60 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let rows = [25, 60, 400][seed as usize % 3];
        let mut columns = bars(rows, 0.25, random);
        let mut right = columns[3].clone();
        if seed % 2 == 0 {
            right[..rows / 2]
                .iter_mut()
                .for_each(|price| *price *= 0.96);
            columns.push(right.clone());
        }
        let dataset = read(&file(columns, random), "");
        assert_eq!(dataset.assets, ["test"], "seed {seed}");
        assert_close(&column(&dataset, 0), &returns(&right));
    }
}

#[test]
fn a_close_that_cannot_be_told_is_refused() {
    for seed in 0..10 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut columns = bars(200, 0.25, random);
        let inside = |t: usize| random.random_range(columns[2][t]..columns[1][t]);
        let mut inside = (0..200).chain(0..200).map(inside);
        let two = [(); 2].map(|()| Vec::from_iter(inside.by_ref().take(200)));
        [columns[0], columns[3]] = two;
        let text = file(columns, random);
        assert_eq!(try_read(&*text, "").unwrap_err().key, "value_column");
        assert!(
            try_read(
                text,
                "value_column = '甲', values = 'prices', decimal = ','"
            )
            .is_ok()
        );
    }
}

#[test]
fn assets_are_not_taken_for_quotes() {
    for seed in 0..200 {
        let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let (rows, spread) = (
            [12, 30, 300][seed as usize % 3],
            [0.0, 2.0, 40.0, 10.0][seed as usize % 4],
        );
        let columns = (0..5)
            .map(|at| walk(rows, 100.0 + spread * f64::from(at), random))
            .collect();
        let dataset = read(&file(columns, random), "values = 'prices'");
        assert_eq!(dataset.assets.len(), 5, "seed {seed}");
    }
}

#[test]
fn the_last_trade_is_no_adjusted_close() {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let bars = bars(40, 0.25, random);
    let mut text = "Date,O,H,L,Last,Close,Turnover\n".to_owned();
    for (t, &close) in bars[3].iter().enumerate() {
        let [open, high, low, turnover] = [0, 1, 2, 4].map(|at| bars[at][t]);
        let (date, last) = (
            NaiveDate::from_epoch_days(11_000 + t as i32).unwrap(),
            0.994 * close,
        );
        text += &format!(
            "{date},{open},{high},{},{last},{close},{turnover}\n",
            0.99 * low
        );
    }
    let reading = read(&text, "").provenance.reading;
    assert!(
        reading
            .iter()
            .any(|(_, found)| found.starts_with("\"Close\", ")),
        "{reading:?}"
    );
}
