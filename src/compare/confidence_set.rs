//! The model confidence set of each repeat, with minus the net return as the loss.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::lineup::Lineup;
use super::paired::Procedure;
use super::row::{self, remark};
use super::{Adjust, Block, Series};
use crate::limits::MAX_SET_VALUES;
use crate::stats::{self, SetStatistic, Stream};
use crate::store::TestRow;

/// A row for each series, with no baseline. Its estimate is the mean return less the best.
pub fn rows(
    series: &[Series],
    lineup: &Lineup,
    statistic: SetStatistic,
    procedure: &Procedure,
) -> Vec<TestRow> {
    let repeats: BTreeSet<u32> = series.iter().map(|series| series.key.repeat).collect();
    let rows_of = |&repeat: &u32| {
        let variants = 0..lineup.variants.len();
        let members: Vec<&Series> = variants
            .filter_map(|v| lineup.repeat(series, v, repeat))
            .collect();
        let rows = test(&members, statistic, procedure).into_iter();
        rows.filter(move |row| row.key.repeat == repeat)
    };
    repeats.par_iter().flat_map_iter(rows_of).collect()
}

fn test(members: &[&Series], statistic: SetStatistic, procedure: &Procedure) -> Vec<TestRow> {
    let Procedure { test, spec, seed } = *procedure;
    let blank = |series: &&Series| row::blank(&series.key, "", test, spec);
    let mut rows: Vec<TestRow> = members.iter().map(blank).collect();
    // One series that ends early must not shorten all the others.
    let longest = members
        .iter()
        .map(|series| &series.periods)
        .max_by_key(|periods| (periods.len(), *periods));
    let (mut tested, mut losses) = (Vec::new(), Vec::<Vec<f64>>::new());
    for (row, series) in rows.iter_mut().zip(members) {
        row.periods = series.periods.len() as u32;
        if Some(&series.periods) == longest {
            tested.push(row);
            losses.push(series.net.iter().map(|net| -net / series.unit).collect());
        } else {
            remark(row, "left out, as it lacks periods that other series have");
        }
    }
    let block = match spec.block {
        Block::Fixed(block) => block,
        // The calibration is for one pair; T^(1/3) is the rate that suits a mean.
        Block::Auto => libm::cbrt(longest.map_or(1, Vec::len) as f64).round() as usize,
    };
    let losses: Vec<&[f64]> = losses.iter().map(Vec::as_slice).collect();
    let outcome = if losses.len() * (losses.len() + spec.resamples) > MAX_SET_VALUES {
        Err(format!(
            "{} methods are too many for one set; compare fewer, or lower `resamples`",
            losses.len()
        ))
    } else {
        let stream = &mut Stream::new(seed);
        stats::model_confidence_set(&losses, statistic, block, spec.resamples, stream)
            .map_err(|error| error.to_string())
    };
    let least = losses
        .iter()
        .map(|losses| row::mean(losses))
        .fold(f64::INFINITY, f64::min);
    for (i, row) in tested.into_iter().enumerate() {
        match &outcome {
            Ok(p) => {
                (row.estimate, row.p_value) = (Some(least - row::mean(losses[i])), Some(p[i]));
                (row.block, row.resamples) = (Some(block as u32), Some(spec.resamples as u32));
            }
            Err(why) => remark(row, why),
        }
    }
    row::adjust(&mut rows, Adjust::None);
    rows
}
