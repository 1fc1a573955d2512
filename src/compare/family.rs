//! One test over all pairs of a dataset, window and cost. Each repeat is a family to adjust.

use rayon::prelude::*;

use super::lineup::{Lineup, group_by};
use super::paired::Procedure;
use super::row::{self, remark};
use super::{Adjust, Series};
use crate::stats::{self, StatsError};
use crate::store::TestRow;

struct Pairing<'a> {
    method: &'a Series,
    baseline_label: &'a str,
    /// None where the baseline has several repeats, but not this one.
    baseline: Option<&'a Series>,
}

pub fn rows(series: &[Series], lineup: &Lineup, procedure: &Procedure) -> Vec<TestRow> {
    let pairings = lineup.pairs.iter().flat_map(|&(variant, baseline)| {
        lineup.variants[variant].iter().map(move |&i| Pairing {
            method: &series[i],
            baseline_label: &series[lineup.variants[baseline][0]].key.method,
            baseline: lineup.repeat(series, baseline, series[i].key.repeat),
        })
    });
    let families = group_by(pairings, |pairing| pairing.method.key.repeat);
    families
        .par_iter()
        .flat_map_iter(|family| test_family(family, procedure))
        .collect()
}

fn test_family(family: &[Pairing], procedure: &Procedure) -> Vec<TestRow> {
    let Procedure { test, spec, .. } = *procedure;
    let test_pair = |pairing: &Pairing| match pairing.baseline {
        Some(baseline) => procedure.row(pairing.method, baseline),
        None => {
            let mut row = row::blank(&pairing.method.key, pairing.baseline_label, test, spec);
            remark(&mut row, "the baseline has no such repeat");
            row
        }
    };
    let mut rows: Vec<TestRow> = family.par_iter().map(test_pair).collect();
    let adjust = spec.adjust.for_test(test);
    row::adjust(&mut rows, adjust);
    if adjust == Adjust::RomanoWolf && step_down(family, &mut rows, procedure).is_none() {
        for row in &mut rows {
            row.adjust = Adjust::Holm.name().into();
            remark(
                row,
                "Holm's adjustment, as Romano-Wolf needs every series over the same dates",
            );
        }
    }
    rows
}

/// Replaces the adjusted p-values of the rows that were resampled, unless their dates differ.
fn step_down(family: &[Pairing], rows: &mut [TestRow], procedure: &Procedure) -> Option<()> {
    let resampled: Vec<usize> = (0..rows.len())
        .filter(|&i| rows[i].block.is_some())
        .collect();
    let (mut d, mut pairs) = (Vec::new(), Vec::new());
    for &i in &resampled {
        let (method, baseline) = (family[i].method, family[i].baseline?);
        d.push(rows[i].statistic?.abs());
        pairs.push((method.shared_with(baseline), baseline.shared_with(method)));
    }
    if pairs.iter().any(|(x, _)| x.periods != pairs[0].0.periods) {
        return None;
    }
    // Calibrated lengths differ; the longest keeps the most dependence.
    let block = rows.iter().filter_map(|row| row.block).max().unwrap_or(1);
    let adjusted = stats::romano_wolf(&d, |k| {
        let difference = procedure.difference(&pairs[k].0, &pairs[k].1)?;
        procedure.resample(
            &difference.ok_or(StatsError::NoStandardError)?,
            block as usize,
        )
    });
    for (i, adjusted) in resampled.into_iter().zip(adjusted.ok()?) {
        rows[i].p_adjusted = rows[i].p_value.map(|p| p.max(adjusted));
    }
    Some(())
}
