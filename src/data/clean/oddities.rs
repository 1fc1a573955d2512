//! Warnings of what is odd in a panel of returns, but may well be true.

use std::collections::BTreeMap;

use super::unit::{ENOUGH, median, usual_move};
use crate::data::error::{listed, quoted};
use crate::data::panel::{Panel, Series};
use crate::data::request::Request;
use crate::data::spec::Values;

pub fn warn(panel: &Panel, request: &mut Request) {
    // The jumps in French's small portfolios of the 1930s are real.
    if !request.french
        && request
            .entry
            .is_none_or(|entry| entry.values == Values::Prices)
    {
        jumps(panel, request);
    }
    // Of two in the middle it is the larger, since a rate or a factor is calmer than any stock.
    let moves = panel.assets.iter().filter_map(mean_move);
    let usual = median(moves.map(|size| -size).collect()).map(f64::abs);
    warn_of_benchmark(panel, usual, request);
    // Some of these names are tickers too, so the numbers must agree. Among prices none can.
    let priced = request.has_prices();
    let is_named = |names, series: &Series| !priced && is_among(names, &series.name);
    let has_factors = panel.assets.iter().any(|series| is_named(FACTORS, series));
    let is_calm = |series: &Series| {
        mean_move(series)
            .zip(usual)
            .is_some_and(|(own, usual)| own < CALM * usual)
    };
    let mut warn = |what: &str, advice: &str, test: &dyn Fn(&Series) -> bool| {
        let names: Vec<&str> = panel
            .assets
            .iter()
            .filter(|s| test(s))
            .map(|s| &*s.name)
            .collect();
        if !names.is_empty() {
            request.warn(format!("{} {what}; {advice}", listed(&names, 6)));
        }
    };
    let is_rate = |series: &Series| {
        let steady = series.known().count() >= 2 * ENOUGH
            && series.known().all(|x| (0.0..0.02).contains(&x));
        let hardly_loses = series.known().all(|x| x > -0.002);
        panel.assets.len() > 1
            && ((is_named(RATES, series) && hardly_loses)
                || (steady && series.known().any(|x| x > 0.0)))
    };
    let is_constant = |series: &Series| {
        let first = series.known().next();
        series.known().count() > 2 && series.known().all(|x| Some(x) == first) && !is_rate(series)
    };
    let factors = "a factor is not investable, so consider `exclude`";
    warn("may be a factor", factors, &|series| {
        is_named(FACTORS, series)
            || (is_named(FACTORS_OR_TICKERS, series) && (has_factors || is_calm(series)))
    });
    warn(
        "may be a risk-free rate",
        "name it in `risk_free` or `exclude`",
        &is_rate,
    );
    warn(
        "has a constant return",
        "least-variance portfolios will hold nothing else",
        &is_constant,
    );
    let volumes = "it is not a price, so consider `exclude`";
    warn("may be a trading volume", volumes, &|series| {
        is_among("volume", &series.name)
    });
    let is_ruined = |series: &Series| series.values.contains(&-1.0);
    warn(
        "has a return of -100%",
        "a holding of it is then lost",
        &is_ruined,
    );
    duplicates(panel, request);
}

const FACTORS: &str = "mktrf rmrf smb hml rmw umd wml strev ltrev qmj";
const FACTORS_OR_TICKERS: &str = "cma mom bab";
/// A long-short factor moves about a third as much as a stock.
const CALM: f64 = 0.5;
const RATES: &str = "rf riskfree riskfreerate rfrate rfr tbill tbills";

/// The mean size of its returns, if it has a few.
fn mean_move(series: &Series) -> Option<f64> {
    let (count, sum) =
        (series.known()).fold((0, 0.0), |(count, sum), x| (count + 1, sum + x.abs()));
    (count >= 3 && sum > 0.0).then(|| sum / f64::from(count))
}

/// An index moves about as much as its stocks, or a third as much. In another unit it is 100 times off.
fn warn_of_benchmark(panel: &Panel, usual: Option<f64>, request: &mut Request) {
    let (Some(index), Some(usual)) = (&panel.benchmark, usual) else {
        return;
    };
    let (times, way) = match mean_move(index).map(|own| own / usual) {
        _ if request.spec.allow_unusual_values => return,
        Some(ratio) if ratio > 10.0 => (ratio, "more"),
        Some(ratio) if ratio < 0.05 => (1.0 / ratio, "less"),
        _ => return,
    };
    request.warn(format!(
        "the `benchmark` {} moves {times:.0} times {way} than the usual asset, so one may be in \
         percent and the other in decimals; give them in one unit, or the index in a file with its own `values`",
        quoted(&index.name)
    ));
}

fn is_among(names: &str, name: &str) -> bool {
    let name = name
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    names.split(' ').any(|known| known == name)
}

/// A price that about doubles or halves, far beyond its usual move, may be an unadjusted split.
fn jumps(panel: &Panel, request: &mut Request) {
    let mut found: Vec<(f64, &str, usize)> = Vec::new();
    let is_large = |x: f64| x >= 0.8 || (x <= -0.45 && x > -1.0);
    for series in panel.risky().filter(|series| series.known().any(is_large)) {
        let least = 5.0 * usual_move(series).unwrap_or(0.0);
        let rows = series
            .values
            .iter()
            .enumerate()
            .filter(|&(_, &x)| is_large(x) && x.abs() > least);
        found.extend(rows.map(|(row, &x)| (x, series.name.as_str(), row)));
    }
    let size = |x: f64| (1.0 + x).max(1.0 / (1.0 + x));
    found.sort_by(|a, b| size(b.0).total_cmp(&size(a.0)));
    let describe = |&(x, name, row): &(f64, &str, usize)| {
        format!("{} {:+.0}% at {}", quoted(name), 100.0 * x, panel.when(row))
    };
    if !found.is_empty() {
        let largest: Vec<String> = found.iter().take(3).map(describe).collect();
        request.warn(format!(
            "{} suspicious jump(s), which may be splits or typing errors: {}",
            found.len(),
            largest.join(", ")
        ));
    }
}

fn duplicates(panel: &Panel, request: &mut Request) {
    let mut by_sum: BTreeMap<u64, &Series> = BTreeMap::new();
    let mut pairs = Vec::new();
    for series in &panel.assets {
        let same = |other: &Series| {
            other
                .values
                .iter()
                .zip(&series.values)
                .all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
        };
        match by_sum.insert(series.known().sum::<f64>().to_bits(), series) {
            Some(other) if same(other) => pairs.push(format!("{} = {}", other.name, series.name)),
            _ => {}
        }
    }
    if !pairs.is_empty() {
        request.warn(format!(
            "some assets are duplicates, with the same returns: {}",
            listed(&pairs, 4)
        ));
    }
}
