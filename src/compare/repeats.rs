//! The rank-sum test, on one score for each repeat of two variants.
//!
//! A variant that runs once has no spread to rank. Its score is a fixed value, and the other's
//! repeats get the one-sample signed-rank test against it.

use std::collections::HashMap;

use super::lineup::Lineup;
use super::row::{self, remark};
use super::{CompareSpec, Test};
use crate::solver::OPTIMALITY_GAP;
use crate::stats::{self, RankTest, StatsError};
use crate::store::{JobResult, Solve, StudyKind, TestRow};

/// The shift of two samples is found from at most this many scores of each, evenly spread.
const SHIFT_SCORES: usize = 1000;

/// Whether two variants are scored by their objective, rather than by their Sharpe ratio.
pub fn scores_objective(method: &JobResult, baseline: &JobResult) -> bool {
    let (ours, theirs) = (&method.variant, &baseline.variant);
    method.study != StudyKind::Backtest && ours.model == theirs.model && ours.problem.is_some()
}

pub fn rows(jobs: &[&JobResult], lineup: &Lineup, spec: &CompareSpec) -> Vec<TestRow> {
    let repeats =
        |variant: usize| -> Vec<_> { lineup.variants[variant].iter().map(|&i| jobs[i]).collect() };
    let test_pair = |&(variant, baseline): &_| test(&repeats(variant), &repeats(baseline), spec);
    let mut rows: Vec<TestRow> = lineup.pairs.iter().map(test_pair).collect();
    row::adjust(&mut rows, spec.adjust.for_test(Test::RankSum));
    rows
}

pub fn test(method: &[&JobResult], baseline: &[&JobResult], spec: &CompareSpec) -> TestRow {
    let mut row = row::blank(&method[0].key, &baseline[0].key.method, Test::RankSum, spec);
    let [x, y] = if scores_objective(method[0], baseline[0]) {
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
    let is_one_sample = (method.len() == 1) != (baseline.len() == 1);
    if is_one_sample {
        remark(
            &mut row,
            "one-sample signed-rank test against the method that ran once",
        );
    }
    let (x9, y9) = (to_nine_digits(&x), to_nine_digits(&y));
    match ranks(&x9, &y9, is_one_sample) {
        Ok((ranks, shift)) => {
            let estimate = match ranks.all_tied {
                true => 0.0,
                false => row::mean(&x) - row::mean(&y),
            };
            row::record_ranks(&mut row, estimate, ranks);
            row.shift = Some(shift);
        }
        Err(error) => remark(&mut row, error),
    }
    row
}

/// The test and the Hodges-Lehmann shift, whose sign is the test's direction. The means can differ
/// the other way.
fn ranks(x: &[f64], y: &[f64], is_one_sample: bool) -> Result<(RankTest, f64), StatsError> {
    if is_one_sample {
        let differences = differences(x, y);
        let test = stats::signed_rank(&differences, &vec![0.0; differences.len()])?;
        return Ok((test, stats::hodges_lehmann(&differences)));
    }
    let test = stats::rank_sum(x, y)?;
    let thinned = |scores: &[f64]| {
        let mut sorted = scores.to_vec();
        sorted.sort_by(f64::total_cmp);
        Vec::from_iter(
            sorted
                .into_iter()
                .step_by(scores.len().div_ceil(SHIFT_SCORES)),
        )
    };
    let mut nonzero = differences(&thinned(x), &thinned(y));
    nonzero.retain(|&difference| difference != 0.0);
    nonzero.sort_by(f64::total_cmp);
    let median = match nonzero.len() {
        0 => 0.0,
        count => nonzero[(count - 1) / 2].midpoint(nonzero[count / 2]),
    };
    Ok((test, median))
}

/// Of every x less every y.
fn differences(x: &[f64], y: &[f64]) -> Vec<f64> {
    (x.iter().flat_map(|a| y.iter().map(move |b| a - b))).collect()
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
    let is_one_problem = sides[0][0].variant.problem == sides[1][0].variant.problem;
    // A proof allows a small gap, so a run that reaches the best objective must tie with the proof.
    let reaches = |solve: &Solve| solve.gap_to_best.is_some_and(|gap| gap <= OPTIMALITY_GAP);
    let mut reached = HashMap::new();
    let mut objective = |solve: &Solve| match is_one_problem && reaches(solve) {
        true => *reached.entry(solve.step).or_insert(solve.objective),
        false => solve.objective,
    };
    let mut objectives =
        |job: &&JobResult| Vec::from_iter(job.record.solves.iter().map(&mut objective));
    let sides = sides.map(|jobs| {
        let runs = jobs.iter().map(&mut objectives);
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
