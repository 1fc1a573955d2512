use rand::RngExt;

use super::*;
use crate::model::PerAsset;
use crate::solver::Seed;
use crate::study::plan::{Charge, CostLevel, Side, Tier};

fn tier(up_to: Option<f64>, bps: f64, fixed: f64, minimum: f64) -> Tier {
    Tier {
        up_to,
        bps: PerAsset::uniform(bps),
        fixed: PerAsset::uniform(fixed),
        minimum: PerAsset::uniform(minimum),
    }
}

fn tariff(charges: Vec<(Side, Vec<Tier>)>) -> Tariff {
    let charge = |(side, tiers)| Charge { side, tiers };
    let level = CostLevel {
        borrow_bps: PerAsset::default(),
        bps_field: None,
        label: "test".into(),
        capital: 1.0,
        charges: charges.into_iter().map(charge).collect(),
    };
    Tariff::new(&level, &["a", "b", "c", "d"].map(String::from))
}

fn flat(bps: f64, fixed: f64, minimum: f64) -> Tariff {
    tariff(vec![(Side::Both, vec![tier(None, bps, fixed, minimum)])])
}

/// The Singapore brokers of Guijarro (2018), section 2.5.
fn broker() -> Vec<Tier> {
    vec![
        tier(Some(25.0), 0.0, 25.0, 0.0),
        tier(Some(50_000.0), 28.0, 0.0, 0.0),
        tier(Some(100_000.0), 22.0, 0.0, 0.0),
        tier(None, 18.0, 0.0, 0.0),
    ]
}

/// The French tax of the same section.
fn tax() -> Vec<Tier> {
    vec![
        tier(Some(7_668.0), 0.0, 0.0, 0.0),
        tier(Some(153_000.0), 30.0, -23.0, 0.0),
        tier(Some(422_000.0), 15.0, -23.0, 0.0),
        tier(None, 0.0, 610.0, 0.0),
    ]
}

fn legs(held: &[f64], weights: &[f64]) -> Vec<Leg> {
    let leg = |(asset, (&held, &weight))| Leg {
        asset,
        held,
        weight,
    };
    held.iter().zip(weights).enumerate().map(leg).collect()
}

/// The money invested and the money paid.
fn amounts(tariff: &Tariff, held: &[f64], weights: &[f64], wealth: f64) -> (f64, f64) {
    let settled = settle(tariff, &legs(held, weights), wealth).unwrap();
    (settled.invested * wealth, settled.cost * wealth)
}

#[track_caller]
fn assert_close(found: (f64, f64), expected: (f64, f64)) {
    let miss = (found.0 - expected.0).abs() + (found.1 - expected.1).abs();
    assert!(miss < 1e-6, "{found:?} is not {expected:?}");
}

#[test]
fn a_full_switch_costs_its_closed_form_under_each_schedule() {
    let switch = |tariff: Tariff, invested: f64| {
        let found = amounts(&tariff, &[1.0, 0.0], &[0.0, 1.0], 10_000.0);
        assert_close(found, (invested, 10_000.0 - invested));
    };
    switch(flat(100.0, 0.0, 0.0), 9_900.0 / 1.01);
    switch(flat(0.0, 25.0, 0.0), 9_950.0);
    switch(flat(10.0, 0.0, 25.0), 9_950.0);
    switch(flat(100.0, 0.0, 25.0), 9_900.0 / 1.01);
    // The sale is above the minimum, and the smaller purchase is below it.
    switch(flat(100.0, 0.0, 99.0), 9_801.0);
    switch(flat(100.0, 25.0, 0.0), 9_850.0 / 1.01);
    switch(tariff(vec![(Side::Both, broker())]), 9_972.0 / 1.0028);
    let taxed = tariff(vec![(Side::Both, broker()), (Side::Both, tax())]);
    switch(taxed, (10_000.0 - 28.0 - 7.0 + 23.0) / 1.0058);
    let side = |side, bps| (side, vec![tier(None, bps, 0.0, 0.0)]);
    let sided = tariff(vec![side(Side::Buy, 50.0), side(Side::Sell, 10.0)]);
    switch(sided, 9_990.0 / 1.005);
}

#[test]
fn rates_by_asset_fall_on_their_own_trades() {
    let bps = PerAsset {
        default: Some(10.0),
        named: [("b".to_owned(), 200.0)].into(),
    };
    let level = CostLevel::proportional("by asset".into(), bps);
    assert_eq!(level.bps(), None);
    let tariff = Tariff::new(&level, &["a".into(), "b".into()]);
    let found = amounts(&tariff, &[1.0, 0.0], &[0.0, 1.0], 1.0);
    assert_close(found, (0.999 / 1.02, 1.0 - 0.999 / 1.02));
}

#[test]
fn where_cost_jumps_past_the_root_the_rest_stays_in_cash() {
    let tiers = vec![
        tier(Some(1_000.0), 0.0, 1.0, 0.0),
        tier(None, 0.0, 50.0, 0.0),
    ];
    let rising = tariff(vec![(Side::Both, tiers)]);
    assert_close(amounts(&rising, &[0.0], &[1.0], 1_020.0), (1_000.0, 1.0));
}

#[test]
fn of_two_roots_the_cheaper_is_taken() {
    // 49,980.06 at 28 bps would also use up the 50,120.
    let falling = tariff(vec![(Side::Both, broker())]);
    let invested = 50_120.0 / 1.0022;
    let found = amounts(&falling, &[0.0], &[1.0], 50_120.0);
    assert_close(found, (invested, 50_120.0 - invested));
}

#[test]
fn rounding_is_no_trade() {
    let fixed = flat(0.0, 25.0, 0.0);
    let found = amounts(&fixed, &[0.1 + 0.2, 0.7], &[0.3, 0.7 + 1e-15], 1e6);
    assert_eq!(found, (1e6, 0.0));
    // Nor is cash that cannot pay for its own investing.
    let found = amounts(&fixed, &[0.297, 0.693], &[0.3, 0.7], 1_000.0);
    assert_close(found, (990.0, 0.0));
}

#[test]
fn fees_beyond_the_wealth_leave_nothing() {
    let legs = legs(&[0.0, 0.0], &[0.5, 0.5]);
    assert_eq!(settle(&flat(0.0, 25.0, 0.0), &legs, 40.0), None);
}

#[test]
fn no_greater_share_is_affordable_under_the_printed_schedules() {
    let printed = |v: f64| {
        let broker = match v {
            ..=25.0 => 25.0,
            ..=50_000.0 => 0.0028 * v,
            ..=100_000.0 => 0.0022 * v,
            _ => 0.0018 * v,
        };
        let tax = match v {
            ..=7_668.0 => 0.0,
            ..=153_000.0 => 0.003 * v - 23.0,
            ..=422_000.0 => 0.0015 * v - 23.0,
            _ => 610.0,
        };
        broker + tax
    };
    let tariff = tariff(vec![(Side::Both, broker()), (Side::Both, tax())]);
    let mut random = Seed(4).random();
    for _ in 0..300 {
        let wealth = libm::exp(random.random_range(6.0..14.0));
        let mut portfolio = || {
            let draws: [f64; 4] = std::array::from_fn(|_| random.random_range(-0.1..1.0));
            draws.map(|w| w / draws.iter().sum::<f64>())
        };
        let (held, weights) = (portfolio(), portfolio());
        let cost = |c: f64| {
            let trades = held.iter().zip(weights).map(|(h, w)| (c * w - h).abs());
            let fees = trades.filter(|&trade| trade > 1e-9);
            fees.map(|trade| printed((trade - 1e-14) * wealth) / wealth)
                .sum::<f64>()
        };
        let settled = settle(&tariff, &legs(&held, &weights), wealth).unwrap();
        let c = settled.invested;
        assert!((settled.cost - cost(c)).abs() < 1e-12);
        assert!(c + settled.cost < 1.0 + 1e-12);
        for above in (1..=200).map(|i| c + (1.0 - c) * f64::from(i) / 200.0) {
            assert!(above + cost(above) > 1.0, "{above} beats {c}");
        }
    }
}
