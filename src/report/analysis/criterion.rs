//! The metrics and the tests by which a panel is judged.

use super::metric::{
    self, Better, GAP_TO_BEST, LEVERAGE, LOSS_ALL, Metric, SHARPE, TRACKING, is_flawed, topics,
};
use super::panel::{Panel, Row};
use super::significance::{Comparison, Direction, Family};
use crate::compare::{Test, scores_objective};
use crate::store::StudyKind;

/// Those of `metrics` that some job has a value for. Leverage says nothing unless one sells short.
pub fn defined<'m>(panel: &Panel, metrics: &[&'m Metric]) -> Vec<&'m Metric> {
    let has = |metric: &&Metric| panel.jobs().any(|job| metric.of(job).is_some());
    let is_wanted = |metric: &&Metric| {
        let is_chosen = || panel.chosen.iter().flatten().any(|&key| key == metric.key);
        let solves = || panel.jobs().flat_map(|job| &job.record.solves);
        metric.key != LEVERAGE.key
            || is_chosen()
            || solves()
                .flat_map(|solve| &solve.weights)
                .any(|held| held.weight < 0.0)
    };
    metrics
        .iter()
        .copied()
        .filter(has)
        .filter(is_wanted)
        .collect()
}

/// The metric by which methods are ranked.
///
/// A backtest goes by the first that `[report]` lists, or else by its tracking error if it tracks,
/// or else by its Sharpe ratio. In sample, solvers of one problem go by its objective. Frontiers go
/// by their loss over all points, since each method has its own efficient ones.
pub fn criterion(panel: &Panel) -> &'static Metric {
    let problem = &panel.rows[0].variant.problem;
    let is_one_problem = (panel.rows.iter()).all(|row| row.variant.problem == *problem);
    match panel.study {
        StudyKind::Backtest => {
            let mut chosen =
                Vec::from_iter(panel.chosen.iter().flatten().filter_map(metric::named));
            chosen.retain(|metric| metric.topic.is_some() && metric.better != Better::Neither);
            chosen.extend(panel.tracks().then_some(&TRACKING));
            defined(panel, &chosen).first().copied().unwrap_or(&SHARPE)
        }
        _ if is_one_problem && problem.is_some() && panel.rows.len() > 1 => &GAP_TO_BEST,
        StudyKind::Frontier => &LOSS_ALL,
        StudyKind::InSample => &SHARPE,
    }
}

/// The metric that sweeps and spreads show, if some job has a value for it.
pub fn headline(panel: &Panel) -> Option<&'static Metric> {
    let candidates = match panel.study {
        StudyKind::Backtest => vec![criterion(panel), &metric::MEAN],
        _ => topics(panel.study).swap_remove(0).1,
    };
    defined(panel, &candidates).first().copied()
}

/// The test that puts stars on a metric.
pub fn family<'p>(panel: &'p Panel, metric: &Metric) -> Option<&'p Family<'p>> {
    // In sample, the rank-sum test is of the objective.
    if panel.study != StudyKind::Backtest {
        return None;
    }
    (metric.tests().iter()).find_map(|&test| panel.families.iter().find(|f| f.test == test))
}

pub fn shift_family<'p>(panel: &'p Panel) -> Option<&'p Family<'p>> {
    (panel.families.iter()).find(|family| family.test == Test::Wilcoxon)
}

/// A test of `row` against `baseline` that a conclusion may rest on: neither job is flawed.
pub fn verdict(
    panel: &Panel,
    family: &Family,
    [row, baseline]: [&Row; 2],
    cost: usize,
) -> Option<Comparison> {
    let is_sound = !is_flawed(&row.runs[cost]) && !is_flawed(&baseline.runs[cost]);
    (family.find(row.label, baseline.label, panel.costs[cost].label)).filter(|_| is_sound)
}

/// If `family` tests the objectives of these two, the direction in which one is better.
pub fn better_objective(family: &Family, [row, baseline]: [&Row; 2]) -> Option<Direction> {
    let (ours, theirs) = (row.runs[0].first()?, baseline.runs[0].first()?);
    let better = if row.kind()?.maximises() {
        Direction::Higher
    } else {
        Direction::Lower
    };
    (family.test == Test::RankSum && scores_objective(ours, theirs)).then_some(better)
}
