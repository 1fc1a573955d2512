//! Who is ahead of the baseline, significantly or not, and at which of the costs that were run.

use super::words::{better, clauses, short_noun};
use crate::report::analysis::break_even::{crossing, lead};
use crate::report::analysis::criterion::criterion;
use crate::report::analysis::metric::Metric;
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::standings::competes;
use crate::report::text::named;
use crate::store::StudyKind;

pub fn sentence(panel: &Panel) -> Option<String> {
    let (metric, baseline) = (criterion(panel), panel.baseline());
    if panel.study != StudyKind::Backtest || !panel.shows(metric) {
        return None;
    }
    let others =
        (panel.rows.iter()).filter(|row| row.label != baseline.label && competes(row, metric));
    let ahead = others.filter_map(|row| Some((row, costs_ahead(panel, row, metric)?)));
    let ahead = Vec::from_iter(ahead);
    let is_repeated = baseline.is_repeated() || ahead.iter().any(|case| case.0.is_repeated());
    Some(format!(
        "Significantly or not, the {}{} is {} than that of {} for {}.",
        short_noun(metric),
        if is_repeated {
            ", on average over repeats,"
        } else {
            ""
        },
        better(metric)[0],
        named(baseline.label),
        clauses(panel, baseline, ahead, "at some cost levels")?
    ))
}

/// Like `up to about 17 bps`. None if the method is never ahead.
fn costs_ahead(panel: &Panel, row: &Row, metric: &Metric) -> Option<String> {
    let levels = panel.rising_costs();
    let lead = |cost: usize| lead(row, panel.baseline(), metric, cost);
    let is_ahead = |cost: usize| lead(cost).is_some_and(|lead| lead > 0.0);
    let rated = |&cost: &usize| Some((panel.costs[cost].bps?, lead(cost)?));
    // With every lead and rate known, a single change of places has a rate of its own.
    let leads = levels
        .iter()
        .map(rated)
        .collect::<Option<Vec<_>>>()
        .unwrap_or_default();
    let changes = leads
        .windows(2)
        .filter(|pair| (pair[0].1 > 0.0) != (pair[1].1 > 0.0));
    match Vec::from_iter(changes)[..] {
        [&[before, after]] => {
            let side = if before.1 > 0.0 { "up to" } else { "from" };
            Some(format!("{side} about {:.0} bps", crossing(before, after)))
        }
        _ => panel.costs_where(is_ahead),
    }
}
