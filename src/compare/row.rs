//! Filling in a row of `tests.parquet`.

use std::fmt::Display;

use super::{Adjust, CompareSpec, Test};
use crate::stats::{self, Estimate, RankTest};
use crate::store::{JobId, TestRow};

pub fn blank(key: &JobId, baseline: &str, test: Test, spec: &CompareSpec) -> TestRow {
    TestRow {
        key: key.clone(),
        baseline: baseline.into(),
        test: test.name().into(),
        adjust: spec.adjust.for_test(test).name().into(),
        ..TestRow::default()
    }
}

/// Adds to the row's note.
pub fn remark(row: &mut TestRow, remark: impl Display) {
    row.note = Some(match row.note.take() {
        Some(earlier) => format!("{earlier}; {remark}"),
        None => remark.to_string(),
    });
}

pub fn record_estimate(
    row: &mut TestRow,
    estimate: Estimate,
    p_value: f64,
    interval: Option<[f64; 2]>,
) {
    row.estimate = Some(estimate.value);
    row.standard_error = Some(estimate.standard_error);
    row.statistic = Some(estimate.statistic());
    row.p_value = Some(p_value);
    (row.lower, row.upper) = interval.map(<(f64, f64)>::from).unzip();
}

pub fn record_ranks(row: &mut TestRow, estimate: f64, ranks: RankTest) {
    row.estimate = Some(estimate);
    row.statistic = Some(ranks.statistic);
    row.p_value = Some(ranks.p_value());
    if ranks.all_tied {
        remark(row, "the samples are identical");
    }
}

/// Adjusts a family from its p-values alone. A row without one is no part of the family.
pub fn adjust(family: &mut [TestRow], adjust: Adjust) {
    let p: Vec<f64> = family.iter().filter_map(|row| row.p_value).collect();
    let adjusted = adjusted(p, adjust);
    let tested = family.iter_mut().filter(|row| row.p_value.is_some());
    tested
        .zip(adjusted)
        .for_each(|(row, p)| row.p_adjusted = Some(p));
}

/// Romano-Wolf needs the resamples; from p-values alone it falls back to Holm's.
pub fn adjusted(p: Vec<f64>, adjust: Adjust) -> Vec<f64> {
    match adjust {
        Adjust::Holm | Adjust::RomanoWolf => stats::holm(&p),
        Adjust::BenjaminiHochberg => stats::benjamini_hochberg(&p),
        Adjust::None => p,
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
