//! Rank tests that an earlier release stored, which a report makes again from the stored results.
//!
//! They have no `shift`. The signed-rank test ranked differences that are only rounding, and the
//! rank-sum test took a single run for a sample.

use std::collections::HashMap;

use super::paired::Procedure;
use super::{Adjust, CompareSpec, Series, Test, repeats, row};
use crate::store::{JobResult, TestRow};

/// `rows` are in the order of `tests.parquet`.
pub fn upgrade(rows: &mut [TestRow], jobs: &[JobResult]) {
    let is_old = |row: &TestRow| {
        let is_of_ranks = matches!(Test::named(&row.test), Some(Test::Wilcoxon | Test::RankSum));
        is_of_ranks && row.p_value.is_some() && row.shift.is_none()
    };
    if !rows.iter().any(is_old) {
        return;
    }
    let mut runs: HashMap<_, Vec<&JobResult>> = HashMap::new();
    for job in jobs {
        let (dataset, window, method, cost, _) = job.key.identity();
        let own = runs.entry([dataset, window, method, cost]).or_default();
        own.push(job);
    }
    let retested = |row: &TestRow| {
        let (dataset, window, method, cost, _) = row.key.identity();
        let method = runs.get(&[dataset, window, method, cost])?;
        let baseline = runs.get(&[dataset, window, row.baseline.as_str(), cost])?;
        Some(TestRow {
            adjust: row.adjust.clone(),
            ..retest(row, method, baseline)
        })
    };
    let same_family = |a: &TestRow, b: &TestRow| {
        let (x, y) = (&a.key, &b.key);
        (&x.dataset, &x.window, &x.cost, x.repeat, &a.test)
            == (&y.dataset, &y.window, &y.cost, y.repeat, &b.test)
    };
    let families = rows.chunk_by_mut(same_family);
    for family in families.filter(|family| family.iter().any(is_old)) {
        for row in family.iter_mut().filter(|row| row.p_value.is_some()) {
            if let Some(retested) = retested(row) {
                *row = retested;
            }
        }
        if let Some(adjust) = Adjust::named(&family[0].adjust) {
            row::adjust(family, adjust);
        }
    }
}

fn retest(row: &TestRow, method: &[&JobResult], baseline: &[&JobResult]) -> TestRow {
    let spec = &CompareSpec::default();
    if row.test == Test::RankSum.name() {
        return repeats::test(method, baseline, spec);
    }
    let series = |runs: &[&JobResult]| {
        let own = runs.iter().find(|job| job.key.repeat == row.key.repeat);
        Series::of(own.unwrap_or(&runs[0]))
    };
    let (test, seed) = (Test::Wilcoxon, 0);
    Procedure { test, spec, seed }.row(&series(method), &series(baseline))
}
