//! `[compare]`.

use super::Data;
use super::design::Design;
use super::methods::Stated;
use super::protocols::Study;
use crate::compare::{CompareSpec, Test};
use crate::key::{Fault, Keys, Node, Warnings, choose_from};
use crate::limits::MAX_COMPARISONS;
use crate::model::ModelKind;

pub fn read(table: &Node, design: &Design, warnings: &mut Warnings) -> Result<CompareSpec, Fault> {
    let methods = &design.methods;
    let mut spec = CompareSpec::read(table)?;
    spec.baseline = distinct(spec.baseline);
    spec.tests = distinct(spec.tests);
    let tracks = |each: &Stated| each.method.model.kind() == ModelKind::IndexTracking;
    let is_backtest = matches!(design.study, Study::Backtests { .. });
    if !table.has("tests") && is_backtest && methods.iter().any(tracks) {
        spec.tests.push(Test::LedoitWolfTracking);
    }
    for node in table.list("baseline") {
        let baseline = node.to_string();
        let names = methods.iter().map(|each| each.method.name.as_str());
        let labels = methods.iter().map(|each| each.method.label.as_str());
        let mut known: Vec<&str> = names.chain(labels).collect();
        if !known.contains(&baseline.as_str()) {
            known.sort_unstable();
            known.dedup();
            let cause = format!("the baseline `{baseline}` is no method's name or label");
            return Err(node.fault(cause, choose_from(&baseline, &known)));
        }
    }
    let is_baseline = |each: &&Stated| {
        spec.baseline
            .iter()
            .any(|b| [&each.method.name, &each.method.label].contains(&b))
    };
    let pairs = spec.pairs(methods.len(), methods.iter().filter(is_baseline).count());
    if pairs.saturating_mul(spec.tests.len()) > MAX_COMPARISONS {
        let cause = format!(
            "testing {pairs} pairs of methods passes the limit of {MAX_COMPARISONS} comparisons"
        );
        return Err(table.fault(cause, "name one variant as `baseline`, without `all_pairs`"));
    }
    let needs_series = spec.tests.iter().any(|&test| test != Test::RankSum);
    if needs_series && !table.fields().is_empty() && !is_backtest {
        let cause = "an in-sample study has no series of returns to test";
        let remedy = "add [[windows]], or ask only for `rank-sum` across repeats";
        warnings.add(table.at("tests"), cause, remedy);
    }
    Ok(spec)
}

/// Refuses a test of tracking errors where there is nothing to track.
pub fn check(table: &Node, spec: &CompareSpec, datasets: &[Data]) -> Result<(), Fault> {
    let has_benchmark = datasets.iter().any(|data| data.dataset.benchmark.is_some());
    if has_benchmark || !spec.tests.contains(&Test::LedoitWolfTracking) {
        return Ok(());
    }
    let cause = "`ledoit-wolf-tracking` has no benchmark to track";
    Err(Fault::new(
        table.at("tests"),
        cause,
        "name its column as the dataset's `benchmark`",
    ))
}

fn distinct<T: PartialEq>(items: Vec<T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
