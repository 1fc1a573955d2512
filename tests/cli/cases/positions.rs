//! A position earns only what is its own, and a strategy outlives its forced sales and its folds.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::backtests::{case, edited, figure};
use crate::sandbox::{Sandbox, copy_folder, repository};
use crate::study::{DATASET, Row, assert_close, method, numbers, random_returns};

fn net_on(sandbox: &Sandbox, date: &str) -> f64 {
    let returns = sandbox.table("returns");
    let row = returns.iter().find(|row| row.text("date") == date);
    row.unwrap().number("net")
}

fn statuses(solves: &[Row], method: &str) -> Vec<String> {
    let own = solves.iter().filter(|row| row.text("method") == method);
    own.map(|row| row.text("status").into()).collect()
}

#[test]
fn a_new_listing_pays_nothing_on_the_old_one() {
    for (name, date, right) in [
        ("delisted-name-pays-again", "2011-08-31", -0.0048),
        ("long-gap-pays-sold-position", "2013-05-31", 0.024417),
    ] {
        let (sandbox, finished) = case(name);
        finished.says("new listing of \"ALD\"");
        assert_close(&[net_on(&sandbox, date)], &[right], 5e-7);
    }
    let (sandbox, finished) = edited(
        "long-gap-pays-sold-position",
        "path",
        "max_halt = '3 years'",
    );
    finished.says("\"ALD\" +19.");
    assert_close(&[net_on(&sandbox, "2013-05-31")], &[0.218017], 5e-7);
}

#[test]
fn a_move_after_a_sale_is_named_and_max_halt_stops_it() {
    let (sandbox, finished) = case("return-after-sale");
    finished.says("\"BIR\" +20.0000%").says("max_halt");
    assert!(sandbox.read("out/tables.md").contains("BIR"));
    // The gap is of eight months.
    for (longest, total) in [
        ("0", 0.0),
        ("7", 0.0),
        ("8", 0.2),
        ("'7m'", 0.0),
        ("'8m'", 0.2),
    ] {
        let (sandbox, finished) = edited(
            "return-after-sale",
            "path",
            &format!("max_halt = {longest}"),
        );
        assert_close(
            &[figure(&sandbox, "1/N", "cumulative_return")],
            &[total],
            1e-12,
        );
        assert_eq!(finished.stderr.contains("+20."), total > 0.0);
    }
}

#[test]
fn a_delisting_return_counts_once_in_every_layout() {
    let adjusted = case("delisting-twice-adjusted").0;
    assert_close(&[net_on(&adjusted, "2019-05-31")], &[-0.14335], 1e-12);
    // Of the last row, which is a gain of 10% and then a loss of 50%.
    for (header, usual, last, key) in [
        ("ret,dlret", "0,", "0.1,-0.5", ""),
        ("ret,dlret", "0,0", "0.1,-0.5", ""),
        ("ret,dlret", "0,-0.5", "0.1,-0.5", ""),
        ("mthret,delret", "0,", "-0.45,-0.5", ""),
        ("mthret,delret", "0,", ",-0.45", ""),
        ("mthret,dlret", "0,", "-0.45,-0.5", ""),
        (
            "retadj,dlret",
            "0,",
            "-0.45,-0.5",
            "value_column = 'retadj'",
        ),
        (
            "ret,r,dlret",
            "0,0,",
            "0.1,-0.45,-0.5",
            "value_column = 'r'",
        ),
        ("ret,r,dlret", "0,0,", "0.1,0.1,-0.5", "value_column = 'r'"),
    ] {
        let mut csv = format!("permno,date,{header}\n");
        let quiet = usual.replace("-0.5", "");
        (1..=7).for_each(|month| csv += &format!("1,2000-0{month},{quiet}\n"));
        (1..=4).for_each(|month| csv += &format!("2,2000-0{month},{usual}\n"));
        let keys = format!("{key}\ndelisting_return = -0.3\nallow_unusual_values = true");
        let rest = format!(
            "[[windows]]\ntrain = 2\n{}",
            method("m", "equal-weight", "")
        );
        let sandbox = Sandbox::new();
        sandbox.write("returns.csv", format!("{csv}2,2000-05,{last}\n"));
        sandbox.study(&format!("{DATASET}{keys}\n{rest}")).exits(0);
        let total = figure(&sandbox, "m", "cumulative_return");
        assert!((total + 0.225).abs() < 1e-12, "{header} {last}: {total}");
    }
}

/// A long table in which firms end and others take their tickers; and the same with new tickers.
fn reused_tickers(seed: u64, has_prices: bool) -> [String; 2] {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let value = if has_prices { "price" } else { "ret" };
    let mut tables = [0; 2].map(|_| format!("ticker,date,{value},dlret\n"));
    for asset in 0..7 {
        let (mut firm, mut month, mut price) = (0, 0, 50.0);
        while month < 96 {
            let r: f64 = random.random_range(-0.08..0.1);
            price *= 1.0 + r;
            let event = if asset < 3 {
                99
            } else {
                random.random_range(0..45)
            };
            let last = if event == 0 {
                format!("-0.4{month}1")
            } else {
                String::new()
            };
            let (date, value) = (
                format!("{}-{:02}", 2000 + month / 12, month % 12 + 1),
                if has_prices { price } else { r },
            );
            tables[0] += &format!("T{asset},{date},{value},{last}\n");
            tables[1] += &format!("T{asset}F{firm},{date},{value},{last}\n");
            month += 1 + match event {
                0 => random.random_range(0..4),
                1 => random.random_range(4..8),
                2 => random.random_range(1..4),
                _ => 0,
            };
            if event < 2 {
                (firm, price) = (firm + 1, random.random_range(5.0..90.0));
            }
        }
    }
    tables
}

#[test]
fn a_ticker_that_is_used_again_earns_what_two_tickers_would() {
    let methods = [
        method("1/N", "equal-weight", ""),
        method("hold", "buy-and-hold", ""),
        method("short", "min-variance", "allow_short = true\nridge = 0.001"),
        method("slow", "min-variance", "max_turnover = 0.2\nridge = 0.001"),
    ];
    let mut relisted = 0;
    for seed in 0..12 {
        let has_prices = seed % 2 == 0;
        let keys = [
            (has_prices, "values = 'prices'\n"),
            (seed % 3 == 0, "delisting_return = -0.3\n"),
            (seed % 4 > 1, "risk_free = 0.002\n"),
        ];
        let keys = String::from_iter(keys.iter().filter(|key| key.0).map(|key| key.1));
        let study = format!(
            "{DATASET}max_halt = 3\n{keys}[[windows]]\ntrain = 4\nhold = [1, 18]\nbetween = ['drift', 'fixed-mix']\n\
             [[costs.schedules]]\nname = 'all'\nbps = 30\nborrow_bps = 200\n[compare]\ntests = []\n{}",
            methods.concat()
        );
        let [reused, renamed] = reused_tickers(seed, has_prices).map(|table| {
            let sandbox = Sandbox::new();
            let finished = sandbox.write("returns.csv", table).study(&study).exits(0);
            relisted += usize::from(finished.stderr.contains("new listing"));
            let figures = |row: &Row| [row.number("net"), row.number("turnover")];
            Vec::from_iter(sandbox.table("returns").iter().flat_map(figures))
        });
        assert_eq!(reused.len(), renamed.len());
        for (at, (a, b)) in reused.iter().zip(renamed).enumerate() {
            assert!((a - b).abs() < 1e-7, "seed {seed}, at {at}: {a}, not {b}");
        }
    }
    assert_eq!(relisted, 12);
}

#[test]
fn a_forced_sale_may_trade_what_it_needs_and_says_so() {
    let (sandbox, finished) = case("turnover-limit-freezes");
    finished.says("above max_turnover = 0.2");
    let solves = sandbox.table("solves");
    assert_eq!(statuses(&solves, "MinVar"), ["optimal"; 20]);
    let turnover = numbers(&sandbox.table("returns"), "MinVar", "turnover");
    for (solve, turnover) in solves.iter().zip(turnover.iter().step_by(3)).skip(1) {
        let is_forced = solve.text("date") == "2011-06-30";
        assert_eq!(*turnover > 0.2 + 1e-8, is_forced, "{solve:?}");
        assert_eq!(solve.text("message").contains("max_turnover"), is_forced);
    }
}

#[test]
fn a_forced_sale_trades_no_more_than_the_other_constraints_need() {
    // Each holds a third. Then A stops, while B more than doubles and must be cut back to a half.
    let mut returns = random_returns(12, 3, 1);
    returns[6] = vec![f64::NAN, 1.1, 0.0];
    returns[7..].iter_mut().for_each(|row| row[0] = f64::NAN);
    let keys = "max_turnover = 0.1\nridge = 1e5\ngroups = [{ assets = ['B'], max = 0.5 }]";
    let study = format!(
        "{DATASET}[[windows]]\ntrain = 6\n{}",
        method("m", "min-variance", keys)
    );
    let sandbox = Sandbox::new();
    sandbox.returns(&returns).study(&study).exits(0);
    let least = 2.0 * (1.0 + 0.05) / 4.1;
    assert_close(
        &numbers(&sandbox.table("returns"), "m", "turnover")[1..2],
        &[least],
        1e-4,
    );
}

#[test]
fn select_has_a_portfolio_wherever_a_candidate_has_one() {
    let solves = case("select-one-fold-infeasible").0.table("solves");
    assert_eq!(
        statuses(&solves, "Chosen"),
        statuses(&solves, "Fixed[max_assets=2]")
    );
    let remarked = solves
        .iter()
        .filter(|row| row.text("message").contains("of its 3 folds"));
    assert_eq!(
        Vec::from_iter(remarked.map(|row| row.text("step"))),
        ["1", "3", "4"]
    );

    let solves = case("select-says-infeasible").0.table("solves");
    assert_eq!(statuses(&solves, "chosen"), ["optimal"]);
}

#[test]
fn select_is_infeasible_only_if_every_candidate_is() {
    let sandbox = Sandbox::new();
    let keys = "target_return = [0.5, 0.6]\nselect = {}";
    let study = format!("{DATASET}{}", method("m", "min-variance", keys));
    sandbox
        .returns(&random_returns(30, 4, 8))
        .study(&study)
        .exits(0);
    assert_eq!(statuses(&sandbox.table("solves"), "m"), ["infeasible"]);
}

#[test]
fn a_universe_with_no_member_names_the_dates_that_it_covers() {
    let (sandbox, folder) = (
        Sandbox::new(),
        "tests/cases/backtests/no-members-wrong-advice",
    );
    copy_folder(&repository(folder), &sandbox.path(""));
    let finished = sandbox.study(&sandbox.read("case.toml")).exits(1);
    assert!(!finished.stderr.contains("shorten"));
    let solves = sandbox.table("solves");
    let message = solves.last().unwrap().text("message");
    assert!(
        message.starts_with("`universe` has no member on 2011-"),
        "{message}"
    );
    assert!(
        message.contains("from 2000-01-03 to 2011-03-31"),
        "{message}"
    );
}
