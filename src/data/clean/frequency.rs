//! The key `frequency`: merges rows into calendar periods, each ending on an asset's last price.

use super::history::History;
use crate::data::calendar::{Spacing, month_end};
use crate::data::error::DataError;
use crate::data::panel::{Panel, chain};
use crate::data::request::Request;
use crate::data::spec::Frequency;

/// `per_year` counts the rows as they are, and `histories` go with the panel's assets.
pub fn compound(
    panel: &mut Panel,
    histories: &mut [History],
    frequency: Frequency,
    per_year: Option<f64>,
    request: &mut Request,
) -> Result<(), DataError> {
    let refuse = |cause| Err(DataError::setting("frequency", cause, "remove `frequency`"));
    let Some(dates) = &panel.dates else {
        return refuse("data with no dates cannot be compounded");
    };
    let coarser = frequency.spacing().periods_per_year(dates);
    if coarser > per_year {
        return refuse("the data's periods are already longer than that");
    }
    let periods: Vec<i32> = dates.iter().map(|&d| frequency.period_of(d)).collect();
    let base = usize::from(panel.has_prices());
    let keep: Vec<bool> = (0..dates.len())
        .map(|row| row < base || periods.get(row + 1) != Some(&periods[row]))
        .collect();
    let usual = per_year
        .zip(coarser)
        .map_or(1.0, |(fine, coarse)| fine / coarse);
    warn_of_partial_ends(&periods[base.min(periods.len())..], usual, request);

    let mut assets = std::mem::take(&mut panel.assets);
    for (series, history) in assets.iter_mut().zip(histories) {
        series.values = match panel.has_prices() {
            true => last_prices(&series.values, &keep, history.begins_closed),
            false => chained(&series.values, &keep, history.begins_closed),
        };
        history.compound(&keep);
    }
    panel.compound(&keep);
    panel.assets = assets;
    panel.spacing = frequency.spacing();
    if let (Spacing::Months(_), Some(dates)) = (panel.spacing, &mut panel.dates) {
        dates.iter_mut().for_each(|date| *date = month_end(*date));
    }
    request.found(
        "compounded",
        format!("{} rows into {}", keep.len(), panel.rows()),
    );
    Ok(())
}

fn warn_of_partial_ends(periods: &[i32], usual: f64, request: &mut Request) {
    let groups: Vec<&[i32]> = periods.chunk_by(|a, b| a == b).collect();
    for (end, group) in [("first", groups.first()), ("last", groups.last())] {
        if let Some(rows) = group
            .map(|group| group.len())
            .filter(|&rows| (rows as f64) < 0.75 * usual)
        {
            request.warn(format!(
                "the {end} compounded period is partial, with {rows} of about {usual:.0} returns"
            ));
        }
    }
}

/// Folds the known values of each period, and gives NaN for one that has none.
fn each_period(values: &[f64], keep: &[bool], fold: fn(f64, f64) -> f64) -> Vec<f64> {
    let mut rest = values;
    let periods = keep.split_inclusive(|&kept| kept).map(|rows| {
        let period = rest.split_off(..rows.len()).unwrap_or_default();
        let known = period.iter().copied().filter(|x| !x.is_nan());
        known.reduce(fold).unwrap_or(f64::NAN)
    });
    periods.collect()
}

fn last_prices(prices: &[f64], keep: &[bool], begins_closed: bool) -> Vec<f64> {
    let mut last = each_period(prices, keep, |_, later| later);
    if begins_closed && let Some(&first) = prices.iter().find(|x| !x.is_nan()) {
        last[0] = first;
    }
    last
}

fn chained(returns: &[f64], keep: &[bool], begins_closed: bool) -> Vec<f64> {
    let mut merged = each_period(returns, keep, chain);
    // The period in which an asset is listed is not a whole one.
    let first = returns.iter().position(|x| !x.is_nan());
    if let Some(row) = first.filter(|&row| row > 0 && !begins_closed && !keep[row - 1]) {
        merged[keep[..row].iter().filter(|&&kept| kept).count()] = f64::NAN;
    }
    merged
}
