//! Does the data look like what it is said to be?
//!
//! The wrong unit is refused, as it would spoil every result. What may well be true is a warning.

use std::collections::BTreeMap;

use super::error::{DataError, listed, quoted};
use super::panel::{Panel, Series};
use super::request::Request;
use super::spec::Values;

/// Fewer values say too little about their usual size.
const ENOUGH: usize = 12;
/// No market moves by 35% in a typical month. In percent, even bonds would seem to.
const LARGEST_MONTHLY_MOVE: f64 = 0.35;
/// Shares whose decimals are taken for percent move by 0.02% to 0.1% a month.
const SMALLEST_MONTHLY_MOVE: f64 = 0.001;
const OVERRIDE: &str = "if the numbers are right as they are, set allow_unusual_values = true";

pub fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

fn known(series: &Series) -> impl Iterator<Item = f64> {
    series.values.iter().copied().filter(|x| !x.is_nan())
}

/// The median size of the moves, leaving out stale prices.
fn usual_move(series: &Series) -> Option<f64> {
    let sizes: Vec<f64> = known(series)
        .map(f64::abs)
        .filter(|&size| size > 0.0)
        .collect();
    (sizes.len() >= ENOUGH).then(|| median(sizes))?
}

/// Refuses prices or percent given as returns, and decimals given as percent.
pub fn check_unit(
    panel: &Panel,
    periods_per_year: Option<f64>,
    request: &mut Request,
) -> Result<(), DataError> {
    if panel.has_prices() {
        return Ok(());
    }
    let scale = if panel.values == Values::Percent {
        100.0
    } else {
        1.0
    };
    let is_level = |series: &&Series| {
        let count = known(series).count();
        let least = if count >= 2 * ENOUGH { 0.1 } else { 0.9 };
        count >= 3
            && known(series).all(|x| x >= 0.0)
            && median(known(series).collect()) > Some(least)
    };
    let levels: Vec<&Series> = panel.risky().filter(is_level).collect();
    if let Some(first) = levels.first() {
        let names: Vec<&str> = levels.iter().map(|series| series.name.as_str()).collect();
        let usual = scale * median(known(first).collect()).unwrap_or(0.0);
        return Err(DataError::setting(
            "values",
            format!(
                "the values of {} look like prices, not returns: never negative, and about {usual:.4}",
                listed(&names, 3)
            ),
            format!(
                "set values = \"prices\" (or \"percent\"), `exclude` a column that is no asset, or \
                 subtract 1 from gross returns; {OVERRIDE}"
            ),
        ));
    }
    let Some(usual) = median(panel.assets.iter().filter_map(usual_move).collect()) else {
        return Ok(());
    };
    let monthly = usual * (periods_per_year.unwrap_or(12.0) / 12.0).sqrt();
    let losses: usize = panel
        .assets
        .iter()
        .map(|s| known(s).filter(|&x| x < 0.0).count())
        .sum();
    let all: usize = panel
        .assets
        .iter()
        .map(|series| known(series).count())
        .sum();
    let (cause, remedy) = match panel.values {
        Values::Percent if monthly < SMALLEST_MONTHLY_MOVE && 5 * losses > all => {
            ("decimals, not percent", "set values = \"returns\"")
        }
        Values::Percent if monthly > LARGEST_MONTHLY_MOVE => {
            ("basis points, not percent", "rescale them")
        }
        _ if monthly > LARGEST_MONTHLY_MOVE => {
            ("percent, not decimals", "set values = \"percent\"")
        }
        _ if monthly > LARGEST_MONTHLY_MOVE / 2.0 => {
            let size = 100.0 * usual;
            request.warn(format!(
                "a typical return is {size:.1}%, which is large; check `values`"
            ));
            return Ok(());
        }
        _ => return Ok(()),
    };
    Err(DataError::setting(
        "values",
        format!(
            "the numbers look like {cause}: a typical return would be {:.3}%",
            100.0 * usual
        ),
        format!("{remedy}; {OVERRIDE}"),
    ))
}

/// Warns of what is odd in a panel of simple returns.
pub fn warn_of_oddities(panel: &Panel, request: &mut Request) {
    // The jumps in French's small portfolios of the 1930s are real.
    if !request.french
        && request
            .entry
            .is_none_or(|entry| entry.values == Values::Prices)
    {
        jumps(panel, request);
    }
    // Among prices RF and CMA are tickers.
    let priced = request.has_prices();
    let is_named = |names, series: &Series| !priced && is_among(names, &series.name);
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
        let steady =
            known(series).count() >= 2 * ENOUGH && known(series).all(|x| (0.0..0.02).contains(&x));
        panel.assets.len() > 1
            && (is_named(RATES, series) || (steady && known(series).any(|x| x > 0.0)))
    };
    let is_constant = |series: &Series| {
        let first = known(series).next();
        known(series).count() > 2 && known(series).all(|x| Some(x) == first) && !is_rate(series)
    };
    let factors = "a factor is not investable, so consider `exclude`";
    warn("may be a factor", factors, &|series| {
        is_named(FACTORS, series)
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

const FACTORS: &str = "mktrf rmrf smb hml rmw cma mom umd wml strev ltrev qmj bab";
const RATES: &str = "rf riskfree riskfreerate rfrate rfr tbill tbills";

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
    for series in panel.risky().filter(|series| known(series).any(is_large)) {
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
        match by_sum.insert(known(series).sum::<f64>().to_bits(), series) {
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
