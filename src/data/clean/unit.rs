//! Are the numbers what `values` says they are? The wrong unit would spoil every result.
//!
//! Each refusal looks at all the series and gives one remedy, so that advice never runs in a circle.

use crate::data::error::{DataError, listed};
use crate::data::panel::{Panel, Series};
use crate::data::request::Request;
use crate::data::spec::Values;

/// Fewer values say too little about their usual size.
pub const ENOUGH: usize = 12;
/// No market moves by 35% in a typical month. In percent, even bonds would seem to.
const LARGEST_MONTHLY_MOVE: f64 = 0.35;
/// Shares whose decimals are taken for percent move by 0.02% to 0.1% a month.
const SMALLEST_MONTHLY_MOVE: f64 = 0.001;
const OVERRIDE: &str = "if the numbers are right as they are, set allow_unusual_values = true";

pub fn median(mut values: Vec<f64>) -> Option<f64> {
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The median size of the moves, leaving out stale prices.
pub fn usual_move(series: &Series) -> Option<f64> {
    let sizes = series.known().map(f64::abs).filter(|&size| size > 0.0);
    let sizes = Vec::from_iter(sizes);
    (sizes.len() >= ENOUGH).then(|| median(sizes))?
}

pub fn check(
    panel: &Panel,
    periods_per_year: Option<f64>,
    request: &mut Request,
) -> Result<(), DataError> {
    let to_monthly = (periods_per_year.unwrap_or(12.0) / 12.0).sqrt();
    refuse_impossible(panel, to_monthly)?;
    if request.spec.allow_unusual_values {
        return Ok(());
    }
    if panel.has_prices() {
        let is_plain = |series: &Series| series.known().count() >= 2 * ENOUGH && is_gross(series);
        if panel.assets.iter().all(is_plain) {
            let doubt = "the prices stay about 1 with no memory, like gross returns";
            request.warn(format!(
                "{doubt}; if they are, set values = \"gross-returns\""
            ));
        }
        return Ok(());
    }
    refuse_levels(panel)?;
    check_size(panel, to_monthly, request)
}

/// A negative price, or a loss of more than everything.
fn refuse_impossible(panel: &Panel, to_monthly: f64) -> Result<(), DataError> {
    const CODE: &str = "correct the number, or list it in `missing_values` if it is a code";
    let mut all = panel.risky().chain(&panel.risk_free);
    let Some((first, error)) = all.find_map(|s| Some((s, s.impossible.as_deref()?))) else {
        return Ok(());
    };
    let (key, help) = if matches!(panel.values, Values::Prices | Values::GrossReturns) {
        let is_returns = |series: &&Series| match panel.values {
            _ if series.impossible.is_none() => false,
            Values::Prices => !is_signed_price(series),
            _ => 10 * series.known().filter(|&x| x < -1.0).count() > series.known().count(),
        };
        let returns = Vec::from_iter(panel.risky().filter(is_returns));
        match 2 * panel.risky().filter(|s| is_level(s)).count() > panel.risky().count() {
            _ if returns.is_empty() => (
                "missing_values",
                format!("{CODE}; CRSP's negative prices need their sign removed"),
            ),
            true => ("exclude", exclusion(&returns)),
            false => ("values", "set values = \"returns\"".to_owned()),
        }
    } else if first.known().count() >= ENOUGH && is_signed_price(first) {
        (
            "values",
            "the numbers look like prices, so remove their minus signs and set values = \"prices\""
                .to_owned(),
        )
    } else if usual_move(first)
        .is_some_and(|usual| usual * to_monthly < 100.0 * SMALLEST_MONTHLY_MOVE)
    {
        (
            "values",
            format!(
                "its other numbers are too small for percent, so set values = \"log-returns\" if they are logarithms; if not, {CODE}"
            ),
        )
    } else {
        (
            "values",
            format!(
                "the numbers look like percent, so set values = \"percent\"; if they are not, {CODE}"
            ),
        )
    };
    Err(DataError {
        key,
        help,
        ..error.clone()
    })
}

/// Large numbers that are never negative.
fn is_level(series: &Series) -> bool {
    let count = series.known().count();
    let least = if count >= 2 * ENOUGH { 0.1 } else { 0.9 };
    count >= 3 && series.known().all(|x| x >= 0.0) && median(series.known().collect()) > Some(least)
}

/// Whether each number is about as large as the one before, as prices are.
fn is_steady(series: &Series) -> bool {
    let pairs = series.known().zip(series.known().skip(1));
    let steps = pairs.map(|(before, x)| (x.abs() - before.abs()).abs() / x.abs().max(before.abs()));
    median(steps.collect()).is_some_and(|step| step < 0.2)
}

/// Prices, some of them negative: CRSP marks the middle of a bid and an ask in that way.
fn is_signed_price(series: &Series) -> bool {
    is_steady(series) && median(series.known().map(f64::abs).collect()) > Some(0.5)
}

/// Prices near 1 wander, while gross returns start afresh from 1 in each period.
fn is_gross(series: &Series) -> bool {
    let count = series.known().count();
    let mean = series.known().sum::<f64>() / count as f64;
    let centre = if count >= 2 * ENOUGH { mean } else { 1.0 };
    let pairs = series.known().zip(series.known().skip(1));
    let steps: f64 = pairs.map(|(before, x)| (x - before) * (x - before)).sum();
    let spread: f64 = series.known().map(|x| (x - centre) * (x - centre)).sum();
    // Their ratio is 2 for independent draws, and near 0 for a walk (von Neumann, 1941).
    (0.8..1.25).contains(&mean) && steps > 0.8 * spread
}

fn refuse_levels(panel: &Panel) -> Result<(), DataError> {
    let (levels, others): (Vec<&Series>, Vec<&Series>) = panel.risky().partition(|s| is_level(s));
    let Some(first) = levels.first() else {
        return Ok(());
    };
    let most =
        |test: fn(&Series) -> bool| 2 * levels.iter().filter(|s| test(s)).count() > levels.len();
    let kind = match panel.values {
        Values::Returns | Values::LogReturns if most(is_gross) => "gross-returns",
        Values::Returns if !most(is_steady) && median(first.known().collect()) < Some(30.0) => {
            "percent"
        }
        _ => "prices",
    };
    let losing = Vec::from_iter(
        others
            .iter()
            .copied()
            .filter(|s| s.known().any(|x| x < 0.0)),
    );
    let (key, remedy) = match kind {
        "percent" => ("values", "set values = \"percent\"".to_owned()),
        _ if levels.len() <= losing.len() => ("exclude", exclusion(&levels)),
        _ if losing.is_empty() => ("values", format!("set values = \"{kind}\"")),
        _ => (
            "values",
            format!("set values = \"{kind}\", and {}", exclusion(&losing)),
        ),
    };
    let names = Vec::from_iter(levels.iter().map(|series| &series.name));
    let usual = median(first.known().collect()).unwrap_or(0.0);
    let usual = match panel.values {
        Values::Percent => 100.0 * usual,
        Values::GrossReturns => 1.0 + usual,
        _ => usual,
    };
    let (names, kind) = (listed(&names, 3), kind.replace('-', " "));
    let cause =
        format!("the values of {names} look like {kind}: never negative, and about {usual:.4}");
    Err(DataError::setting(
        key,
        cause,
        format!("{remedy}; {OVERRIDE}"),
    ))
}

fn exclusion(series: &[&Series]) -> String {
    let names = Vec::from_iter(series.iter().map(|series| &series.name));
    format!("set exclude = [{}]", listed(&names, 12))
}

/// Refuses percent given as decimals, and decimals given as percent.
fn check_size(panel: &Panel, to_monthly: f64, request: &mut Request) -> Result<(), DataError> {
    let Some(usual) = median(panel.assets.iter().filter_map(usual_move).collect()) else {
        return Ok(());
    };
    let (monthly, size) = (usual * to_monthly, 100.0 * usual);
    let all = || panel.assets.iter().flat_map(Series::known);
    let has_losses = || 5 * all().filter(|&x| x < 0.0).count() > all().count();
    let (cause, remedy) = match panel.values {
        Values::Percent if monthly < SMALLEST_MONTHLY_MOVE && has_losses() => {
            ("decimals, not percent", "set values = \"returns\"")
        }
        Values::Percent if monthly > LARGEST_MONTHLY_MOVE => {
            ("basis points, not percent", "rescale them")
        }
        Values::GrossReturns if monthly > LARGEST_MONTHLY_MOVE => {
            ("no gross returns", "check `values`")
        }
        _ if monthly > LARGEST_MONTHLY_MOVE => {
            ("percent, not decimals", "set values = \"percent\"")
        }
        _ if monthly > LARGEST_MONTHLY_MOVE / 2.0 => {
            request.warn(format!(
                "a typical return is {size:.1}%, which is large; check `values`"
            ));
            return Ok(());
        }
        _ => return Ok(()),
    };
    let cause = format!("the numbers look like {cause}: a typical return would be {size:.3}%");
    Err(DataError::setting(
        "values",
        cause,
        format!("{remedy}; {OVERRIDE}"),
    ))
}
