//! The rank-sum test, on one score for each repeat of two variants.

use super::lineup::Lineup;
use super::row::{self, remark};
use super::{CompareSpec, Test};
use crate::stats;
use crate::store::{JobResult, StudyKind, TestRow};

pub fn rows(jobs: &[&JobResult], lineup: &Lineup, spec: &CompareSpec) -> Vec<TestRow> {
    let repeats =
        |variant: usize| -> Vec<_> { lineup.variants[variant].iter().map(|&i| jobs[i]).collect() };
    let test_pair = |&(variant, baseline): &_| test(&repeats(variant), &repeats(baseline), spec);
    let mut rows: Vec<TestRow> = lineup.pairs.iter().map(test_pair).collect();
    row::adjust(&mut rows, spec.adjust.for_test(Test::RankSum));
    rows
}

fn test(method: &[&JobResult], baseline: &[&JobResult], spec: &CompareSpec) -> TestRow {
    let mut row = row::blank(&method[0].key, &baseline[0].key.method, Test::RankSum, spec);
    let (ours, theirs) = (&method[0].variant, &baseline[0].variant);
    let in_sample = method[0].study != StudyKind::Backtest;
    let [x, y] = if in_sample && ours.model == theirs.model && ours.problem.is_some() {
        remark(&mut row, "of the objective");
        mean_objectives([method, baseline])
    } else {
        sharpe_ratios([method, baseline])
    };
    row.periods = (x.len() + y.len()) as u32;
    match method.len() + baseline.len() - x.len() - y.len() {
        0 if row.periods == 2 => remark(
            &mut row,
            "each method ran once; set `repeats` for a stochastic solver",
        ),
        0 => {}
        unscored => remark(
            &mut row,
            format_args!("repeats left out for want of a comparable score: {unscored}"),
        ),
    }
    match stats::rank_sum(&to_nine_digits(&x), &to_nine_digits(&y)) {
        Ok(ranks) if ranks.all_tied => row::record_ranks(&mut row, 0.0, ranks),
        Ok(ranks) => row::record_ranks(&mut row, row::mean(&x) - row::mean(&y), ranks),
        Err(error) => remark(&mut row, error),
    }
    row
}

/// So that runs which find the same portfolios tie.
fn to_nine_digits(scores: &[f64]) -> Vec<f64> {
    let round = |&score: &f64| format!("{score:.8e}").parse().unwrap_or(score);
    scores.iter().map(round).collect()
}

/// Of the repeats that ran to the last date.
fn sharpe_ratios(sides: [&[&JobResult]; 2]) -> [Vec<f64>; 2] {
    let longest = sides
        .concat()
        .iter()
        .map(|job| job.record.returns.len())
        .max();
    sides.map(|jobs| {
        let whole = jobs
            .iter()
            .filter(|job| Some(job.record.returns.len()) == longest);
        whole.filter_map(|job| job.record.summary.sharpe).collect()
    })
}

/// Over the steps solved by every repeat that solved any.
fn mean_objectives(sides: [&[&JobResult]; 2]) -> [Vec<f64>; 2] {
    let objectives =
        |job: &&JobResult| -> Vec<_> { job.record.solves.iter().map(|s| s.objective).collect() };
    let sides = sides.map(|jobs| {
        let runs = jobs.iter().map(objectives);
        runs.filter(|run| run.iter().any(Option::is_some))
            .collect::<Vec<_>>()
    });
    let runs = || sides.iter().flatten();
    let steps = 0..runs().map(Vec::len).min().unwrap_or(0);
    let shared: Vec<usize> = steps
        .filter(|&step| runs().all(|run| run[step].is_some()))
        .collect();
    let score = |run: &Vec<Option<f64>>| {
        let values: Vec<f64> = shared.iter().filter_map(|&step| run[step]).collect();
        (!values.is_empty()).then(|| row::mean(&values))
    };
    [0, 1].map(|side| sides[side].iter().filter_map(score).collect())
}
