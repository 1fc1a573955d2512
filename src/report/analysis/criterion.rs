//! The metrics and the tests by which a panel is judged.

use super::metric::{LEVERAGE, Metric, topics};
use super::panel::Panel;
use super::significance::Family;
use crate::compare::Test;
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

/// The first of the study's metrics that some job has a value for.
pub fn headline(panel: &Panel) -> Option<&'static Metric> {
    defined(panel, &topics(panel.study)[0].1).first().copied()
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
