//! Who leads, significantly or not, and where the lead changes hands.

use super::words::{better, figure, names, noun};
use crate::report::analysis::contest::contests;
use crate::report::analysis::criterion::criterion;
use crate::report::analysis::metric::{GAP_TO_BEST, LOSS, LOSS_ALL, Metric};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::proofs::proofs;
use crate::report::analysis::standings::{Bar, Standing, Standings};
use crate::report::text::{listed, named};
use crate::store::StudyKind;

/// With more problems than this, the findings leave their solvers to the table.
const PROBLEMS: usize = 2;

pub fn sentences(panel: &Panel) -> Vec<String> {
    let (metric, all) = (criterion(panel), Vec::from_iter(&panel.rows));
    if panel.study == StudyKind::Backtest {
        return Vec::from_iter(lead(panel, &all, metric).filter(|_| panel.shows(metric)));
    }
    // The objectives of two models do not compare, so single solves have no overall leader.
    let mut sentences = Vec::new();
    if metric.key == LOSS_ALL.key && (panel.shows(&LOSS) || panel.shows(&LOSS_ALL)) {
        let is_comparable = Standings::of(&all, metric, panel.rising_costs()[0]).is_some();
        sentences.extend(match is_comparable || all.len() == 1 {
            true => lead(panel, &all, metric),
            false => Some("The frontiers were not solved at the same returns, so their average losses name no leader.".into()),
        });
    }
    let mut contests = contests(panel);
    contests.retain(|rows| rows.len() > 1);
    if contests.len() <= PROBLEMS {
        sentences.extend(
            contests
                .iter()
                .filter_map(|rows| lead(panel, rows, &GAP_TO_BEST)),
        );
    }
    sentences
}

fn rows_of<'p>(standings: &[&Standing<'p>]) -> Vec<&'p Row<'p>> {
    standings.iter().map(|own| own.row).collect()
}

fn lead<'p>(panel: &'p Panel<'p>, rows: &[&'p Row<'p>], metric: &Metric) -> Option<String> {
    let cost = panel.rising_costs()[0];
    let standings = Standings::of(rows, metric, cost)?;
    let (leaders, contenders) = (standings.leaders(), standings.contenders());
    let (best, leading) = (leaders.first()?.figure?, rows_of(&leaders));
    let beside = match panel.study {
        StudyKind::Backtest => contenders
            .iter()
            .find(|own| own.row.label == panel.baseline().label),
        _ => contenders.last(),
    };
    let beside = beside.filter(|own| leading.iter().all(|row| row.label != own.row.label));
    let beside = beside.and_then(|own| {
        Some(format!(
            ", against {} for {}",
            figure(metric, own.figure?),
            named(own.row.label)
        ))
    });
    let opening = format!(
        "At {}, {}the {}{} is {}, for {}{}.",
        panel.costs[cost].label,
        if rows.len() < panel.rows.len() {
            "among the solvers of one problem, "
        } else {
            ""
        },
        if leaders.len() < rows.len() {
            format!("{} ", better(metric)[1])
        } else {
            String::new()
        },
        noun(metric),
        figure(metric, best),
        names(panel, &leading),
        beside.unwrap_or_default()
    );
    let is_repeated = rows.iter().any(|row| row.is_repeated());
    let parts = [
        Some(opening),
        barred(panel, &standings, metric, best),
        changes(panel, rows, metric, &leading),
        by_luck(panel, &leading),
        is_repeated.then(|| "Repeats count by their mean.".into()),
    ];
    Some(Vec::from_iter(parts.into_iter().flatten()).join(" "))
}

/// Explains the figures in the tables that look better than the leader's.
fn barred(panel: &Panel, standings: &Standings, metric: &Metric, best: f64) -> Option<String> {
    let reasons = [
        (Bar::Flawed, "marked †"),
        (Bar::FewerPoints, "fewer points solved"),
        (Bar::Outsolved, "behind another solver on the objective"),
    ];
    let looks_better = |own: &&Standing| own.figure.is_some_and(|own| metric.lead(own, best) > 0.0);
    let cases = reasons.into_iter().filter_map(|(bar, reason)| {
        let barred = standings.0.iter().filter(|own| own.bar == Some(bar));
        let rows = rows_of(&Vec::from_iter(barred.filter(looks_better)));
        (!rows.is_empty()).then(|| format!("{} ({reason})", names(panel, &rows)))
    });
    let cases = Vec::from_iter(cases);
    (!cases.is_empty()).then(|| format!("That leaves out {}.", cases.join("; ")))
}

/// The cost levels at which a leader loses its place.
fn changes<'p>(
    panel: &'p Panel<'p>,
    rows: &[&'p Row<'p>],
    metric: &Metric,
    first: &[&'p Row<'p>],
) -> Option<String> {
    let (mut leading, mut changes) = (first.to_vec(), Vec::new());
    let levels = panel.rising_costs();
    for &cost in &levels[1..] {
        let standings = Standings::of(rows, metric, cost);
        let now = standings.map_or(Vec::new(), |all| rows_of(&all.leaders()));
        let stays = |old: &&Row| now.iter().any(|row| row.label == old.label);
        if !leading.iter().all(stays) || leading.is_empty() != now.is_empty() {
            let who = if now.is_empty() {
                "no method".into()
            } else {
                names(panel, &now)
            };
            changes.push(format!("to {who} at {}", panel.costs[cost].label));
            leading = now;
        }
    }
    match &changes[..] {
        _ if levels.len() == 1 || rows.len() == 1 => None,
        [] => Some("The lead holds at every cost level.".into()),
        [_, _, _, .., last] => Some(format!(
            "The lead changes {} times, last {last}.",
            changes.len()
        )),
        _ => Some(format!("The lead passes {}.", changes.join(", then "))),
    }
}

/// Out of sample a heuristic can beat the optimum of its own problem, which says nothing for it.
fn by_luck(panel: &Panel, leading: &[&Row]) -> Option<String> {
    if panel.study != StudyKind::Backtest {
        return None;
    }
    let mut missing = proofs(panel);
    missing.retain(|own| {
        own.reached < own.compared && leading.iter().any(|row| row.label == own.row.label)
    });
    (missing.len() == leading.len()).then(|| {
        let names = listed(missing.iter().map(|own| named(own.row.label)));
        format!("That is out of sample: in sample, {names} fell short of the proved optimum.")
    })
}
