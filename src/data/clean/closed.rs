//! Weekends and holidays: the short gaps of daily data, on which a market was merely closed.

use super::gaps::DEFAULT_MAX_GAP;
use super::history::Closures;
use crate::data::calendar::Spacing;
use crate::data::error::{DataError, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::spec::{DatasetSpec, Missing};

/// Undated data with this many periods to the year is daily.
const DAILY: f64 = 200.0;

pub fn closures(panel: &Panel, spec: &DatasetSpec) -> Result<Closures, DataError> {
    let is_daily = match panel.dates {
        Some(_) => panel.spacing == Spacing::Daily,
        None => spec.periods_per_year.is_some_and(|count| count >= DAILY),
    };
    let foreseen = spec.missing == Missing::Interpolate;
    let applies = is_daily && (foreseen || spec.missing == Missing::Keep);
    if spec.max_gap.is_some() && !applies && !foreseen {
        return Err(DataError::setting(
            "max_gap",
            "`max_gap` applies only to missing = \"interpolate\", and to \"keep\" in daily data",
            "set missing = \"interpolate\", or remove `max_gap`",
        ));
    }
    let longest = spec.max_gap.unwrap_or(DEFAULT_MAX_GAP);
    Ok(Closures {
        longest: if applies { longest } else { 0 },
        foreseen,
    })
}

/// Gives an asset whose market is closed just before `start` its earlier price to start from.
pub fn carry_into_start(panel: &mut Panel, closures: Closures) {
    let lead = panel.lead;
    for series in panel.risky_mut().filter(|_| !closures.foreseen) {
        fill(&mut series.values[..lead], closures.longest, |price| price);
    }
}

/// An index and a rate must have a value in every row. On a closed day they earn nothing.
pub fn fill_index_and_rate(panel: &mut Panel, closures: Closures, request: &mut Request) {
    let (has_prices, bill_index) = (panel.has_prices(), panel.bill_index);
    let fill_all = |values: &mut [f64], are_levels: bool| {
        let unmoved = |value| if are_levels { value } else { 0.0 };
        let first = values.iter().position(|x| !x.is_nan());
        let first = first.filter(|&row| row <= closures.longest).unwrap_or(0);
        if let Some(&value) = values.get(first) {
            values[..first].fill(unmoved(value));
        }
        first + fill(values, closures.longest, unmoved)
    };
    if let Some(index) = &mut panel.benchmark {
        let count = fill_all(&mut index.values, has_prices);
        if count > 0 {
            let finding = format!("closed on {count} day(s), when it earns zero");
            request.found("benchmark", finding);
        }
    }
    if let Some(rate) = &mut panel.risk_free {
        let count = fill_all(&mut rate.values, bill_index);
        if count > 0 {
            request.warn(format!(
                "the risk-free rate {} is missing on {count} day(s), which earn no interest; \
                 fill them if they were not weekends or holidays",
                quoted(&rate.name)
            ));
        }
    }
}

/// Fills each gap of at most `longest` rows from the value before it, and counts the rows.
fn fill(values: &mut [f64], longest: usize, from: impl Fn(f64) -> f64) -> usize {
    let mut filled = 0;
    for run in values.chunk_by_mut(|_, next| next.is_nan()) {
        if let [known, gap @ ..] = run
            && !known.is_nan()
            && gap.len() <= longest
        {
            gap.fill(from(*known));
            filled += gap.len();
        }
    }
    filled
}
