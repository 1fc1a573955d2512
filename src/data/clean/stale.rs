//! Prices that stand still. Vendors pad a dead or halted stock with its last price, and to an
//! optimiser that is an asset with no risk.

use crate::data::calendar::Spacing;
use crate::data::error::listed;
use crate::data::panel::{Panel, Series};
use crate::data::request::Request;

/// Turns repeats past `stale_after` into gaps, and warns of the long runs that are left.
pub fn treat(panel: &mut Panel, request: &mut Request) {
    let has_prices = panel.has_prices();
    let Some(periods) = request.spec.stale_after else {
        return warn(panel, request);
    };
    let mut removed = 0;
    for series in &mut panel.assets {
        let stale: Vec<_> = repeats(series, has_prices).collect();
        for (row, _) in stale.into_iter().filter(|&(_, count)| count >= periods) {
            series.values[row] = f64::NAN;
            removed += 1;
        }
    }
    request.found("stale prices", format!("{removed} became gaps"));
}

/// Each row in which the price did not move, with how many such rows in a row that makes.
fn repeats(series: &Series, are_prices: bool) -> impl Iterator<Item = (usize, usize)> {
    let (mut before, mut count, mut worthless) = (f64::NAN, 0, false);
    let known = series.values.iter().enumerate();
    known
        .filter(|(_, value)| !value.is_nan())
        .filter_map(move |(row, &value)| {
            let unmoved = value == if are_prices { before } else { 0.0 };
            if !unmoved {
                worthless = value == if are_prices { 0.0 } else { -1.0 };
            }
            (before, count) = (value, if unmoved { count + 1 } else { 0 });
            (unmoved && !worthless).then_some((row, count))
        })
}

fn warn(panel: &Panel, request: &mut Request) {
    // A traded price may stand still for a while by chance, and for more days than months.
    let suspicious = match panel.spacing {
        Spacing::Daily => 10,
        Spacing::Weekly => 4,
        _ => 3,
    };
    let (mut names, mut longest, mut by_chance) = (Vec::new(), 0, 0);
    for series in &panel.assets {
        let counts = repeats(series, panel.has_prices()).map(|(_, count)| count);
        let run = counts.max().unwrap_or(0);
        let known = series.values.iter().filter(|x| !x.is_nan()).count();
        if run < suspicious {
            by_chance = by_chance.max(run);
        } else if run + usize::from(panel.has_prices()) < known {
            // One that never moves may be meant as cash, and has a warning of its own.
            names.push(series.name.as_str());
            longest = longest.max(run);
        }
    }
    if !names.is_empty() {
        request.warn(format!(
            "the price of {} is stale, unchanged for up to {longest} periods, and looks riskless; \
             set stale_after = {} to treat such a run as a gap",
            listed(&names, 8),
            by_chance + 1
        ));
    }
}
