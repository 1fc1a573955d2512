//! Signed-rank tests as reports show them.
//!
//! Two solvers that find the same portfolios earn returns that differ in the last bits, often in
//! one direction. `tests.parquet` follows R and ranks those differences, which can give a small
//! p-value, and through the adjustment lowers the rest of its family too.

use std::collections::HashMap;

use super::paired::Procedure;
use super::{Adjust, CompareSpec, ROUNDING, Series, Test, row};
use crate::store::TestRow;

/// Makes each signed-rank test among `rows` again with returns that differ by rounding as equal,
/// and adjusts its family anew. `rows` are in the order of `tests.parquet`.
pub fn discount_rounding(rows: &mut [TestRow], series: &[Series]) {
    let series: HashMap<_, _> = series.iter().map(|s| (s.key.identity(), s)).collect();
    let procedure = Procedure {
        test: Test::Wilcoxon,
        spec: &CompareSpec::default(),
        seed: 0,
    };
    let retest = |row: &TestRow| {
        let (dataset, window, _, cost, repeat) = row.key.identity();
        let baseline = |repeat| series.get(&(dataset, window, row.baseline.as_str(), cost, repeat));
        let baseline = baseline(repeat).or(baseline(0))?;
        let method = snapped(series.get(&row.key.identity())?, baseline)?;
        Some(TestRow {
            adjust: row.adjust.clone(),
            ..procedure.row(&method, baseline)
        })
    };
    let same_family = |a: &TestRow, b: &TestRow| {
        let (x, y) = (&a.key, &b.key);
        (&x.dataset, &x.window, &x.cost, x.repeat, &a.test)
            == (&y.dataset, &y.window, &y.cost, y.repeat, &b.test)
    };
    let families = rows.chunk_by_mut(same_family);
    for family in families.filter(|family| family[0].test == Test::Wilcoxon.name()) {
        for row in family.iter_mut().filter(|row| row.p_value.is_some()) {
            if let Some(retested) = retest(row) {
                *row = retested;
            }
        }
        let mut known = Adjust::ALL.into_iter();
        if let Some(adjust) = known.find(|adjust| adjust.name() == family[0].adjust) {
            row::adjust(family, adjust);
        }
    }
}

/// `method` with the baseline's return wherever the two differ by rounding; none if they never do.
fn snapped(method: &Series, baseline: &Series) -> Option<Series> {
    let mut snapped = None;
    for (t, period) in method.periods.iter().enumerate() {
        let place = match baseline.periods.get(t) == Some(period) {
            true => Ok(t),
            false => baseline.periods.binary_search(period),
        };
        let Ok(other) = place.map(|place| baseline.net[place]) else {
            continue;
        };
        let gap = (method.net[t] - other).abs() / method.unit;
        if 0.0 < gap && gap < ROUNDING {
            snapped.get_or_insert_with(|| method.clone()).net[t] = other;
        }
    }
    snapped
}
