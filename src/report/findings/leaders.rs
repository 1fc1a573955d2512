//! Who leads on the study's main figure, significantly or not.

use super::{listed, named};
use crate::report::analysis::break_even::{self, BreakEven};
use crate::report::analysis::metric::{Better, LOSS, Metric, SHARPE, TRACKING, is_flawed};
use crate::report::analysis::panel::{Panel, Row};
use crate::store::StudyKind;

/// In-sample objectives of two models do not compare, so such a study has no leader.
pub fn sentences(panel: &Panel) -> Vec<String> {
    let sentences = match panel.study {
        StudyKind::Backtest => {
            let tracks = panel.tracks() && panel.shows(&TRACKING);
            vec![
                best(panel, &TRACKING, "tracking error per period", "%").filter(|_| tracks),
                closer_trackers(panel).filter(|_| tracks),
                best(panel, &SHARPE, "Sharpe ratio per period", ""),
            ]
        }
        StudyKind::Frontier => {
            let what = "average loss against the unconstrained frontier";
            vec![best(panel, &LOSS, what, "%")]
        }
        StudyKind::InSample => Vec::new(),
    };
    sentences.into_iter().flatten().collect()
}

/// Each method's figure at the lowest cost as the tables print it, signed so that less is better.
fn ranked<'p>(panel: &'p Panel, metric: &Metric) -> Vec<(&'p Row<'p>, f64, String)> {
    let cost = panel.rising_costs()[0];
    let sign = [1.0, -1.0][usize::from(matches!(metric.better, Better::Higher))];
    let figure = |row: &'p Row<'p>| {
        let value = metric.over(&row.runs[cost])?;
        let loss = sign * metric.style.as_printed(value);
        (!is_flawed(&row.runs[cost])).then(|| (row, loss, metric.style.print(value)))
    };
    // The index tracks itself perfectly, which is no finding.
    let competes = |row: &&Row| metric.key != TRACKING.key || row.variant.model != "benchmark";
    (panel.rows.iter().filter(competes).filter_map(figure)).collect()
}

fn best(panel: &Panel, metric: &Metric, what: &str, unit: &str) -> Option<String> {
    let (all, at) = (ranked(panel, metric), panel.costs[panel.rising_costs()[0]]);
    let leader = all.iter().min_by(|a, b| a.1.total_cmp(&b.1));
    let (_, least, figure) = leader.filter(|_| panel.shows(metric))?;
    let best = Vec::from_iter(
        all.iter()
            .filter(|a| a.1 == *least)
            .map(|a| named(a.0.label)),
    );
    let extreme = match metric.better {
        _ if best.len() == all.len() => "",
        Better::Higher => "highest ",
        _ => "lowest ",
    };
    let beside = match panel.study {
        StudyKind::Backtest => all.iter().find(|a| a.0.label == panel.baseline().label),
        _ => all.iter().max_by(|a, b| a.1.total_cmp(&b.1)),
    };
    let beside = (beside.filter(|other| other.1 != *least))
        .map(|(row, _, figure)| format!(", against {figure}{unit} for {}", named(row.label)));
    Some(format!(
        "At {}, the {extreme}{what} is {figure}{unit}, for {}{}.",
        at.label,
        listed(best),
        beside.unwrap_or_default()
    ))
}

fn closer_trackers(panel: &Panel) -> Option<String> {
    let (all, baseline) = (ranked(panel, &TRACKING), panel.baseline().label);
    let own = all.iter().find(|a| a.0.label == baseline)?.1;
    let closer = Vec::from_iter(all.iter().filter(|a| a.1 < own).map(|a| named(a.0.label)));
    (!closer.is_empty()).then(|| {
        let (baseline, closer) = (named(baseline), listed(closer));
        format!("It is lower than that of {baseline} for {closer}. Tracking errors have no test.")
    })
}

/// Up to what cost each method is ahead, within the rates that were run. The break-even table goes beyond.
pub fn leads_by_cost(panel: &Panel) -> Option<String> {
    if panel.study != StudyKind::Backtest || !panel.shows(&SHARPE) {
        return None;
    }
    let (levels, baseline) = (break_even::levels(panel), panel.baseline());
    let [lowest, highest] = [levels.first()?, levels.last()?].map(|l| panel.costs[l.1].label);
    let (mut lasting, mut ending, mut known) = (Vec::new(), Vec::new(), 0);
    for row in panel.rows.iter().filter(|row| row.label != baseline.label) {
        match break_even::of(row, baseline, &levels) {
            None => continue,
            Some(BreakEven::NeverAhead) => {}
            Some(BreakEven::Between(bps)) => {
                ending.push(format!("{} up to about {bps:.0} bps", named(row.label)));
            }
            Some(_) => lasting.push(named(row.label)),
        }
        known += 1;
    }
    let reach = match levels.len() {
        1 => format!("at {lowest}"),
        _ => format!("at every rate up to {highest}"),
    };
    let clauses = [
        (!lasting.is_empty()).then(|| format!("{} {reach}", listed(lasting))),
        (!ending.is_empty()).then(|| listed(ending)),
    ];
    let (clauses, baseline) = (
        Vec::from_iter(clauses.into_iter().flatten()),
        named(baseline.label),
    );
    (known > 0).then(|| match clauses.is_empty() {
        true => format!("No method has a higher Sharpe ratio than {baseline} at {lowest}."),
        false => format!(
            "Significantly or not, the Sharpe ratio is higher than that of {baseline} for {}.",
            clauses.join("; for ")
        ),
    })
}
