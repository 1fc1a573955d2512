use std::sync::Arc;

use super::*;
use crate::solver::Status;
use crate::stats::{Draws, Stream};
use crate::store::{Period, Solve, Variant};

/// A backtest of 60 periods whose returns follow from `draw`.
fn job(label: &str, repeat: u32, draw: u64) -> JobResult {
    let mut stream = Stream::new(draw);
    let mut job = JobResult::default();
    (job.key.method, job.key.repeat) = (label.into(), repeat);
    job.variant = Arc::new(Variant {
        name: label.split('[').next().unwrap().into(),
        problem: Some("one".into()),
        ..Variant::default()
    });
    let period = |period| Period {
        period,
        net: 0.1 * stream.fraction() - 0.05 + 0.004 * draw as f64,
        risk_free: 0.001,
        ..Period::default()
    };
    job.record.returns = (0..60).map(period).collect();
    job.record.summary.sharpe = Some(draw as f64);
    job
}

fn spec(tests: &[Test]) -> CompareSpec {
    CompareSpec {
        tests: tests.into(),
        resamples: 499,
        ..CompareSpec::default()
    }
}

fn pairs(jobs: &[JobResult], baseline: &[&str], all_pairs: bool) -> String {
    let spec = CompareSpec {
        baseline: baseline.iter().map(|&name| name.into()).collect(),
        all_pairs,
        ..spec(&[Test::Wilcoxon])
    };
    let pair = |row: &TestRow| format!("{}:{}", row.key.method, row.baseline);
    tests(jobs, &spec, 1)
        .iter()
        .map(pair)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_baseline_is_a_label_or_a_name_and_no_pair_meets_twice() {
    let jobs = [job("a", 0, 1), job("b[1]", 0, 2), job("b[2]", 0, 3)];
    assert_eq!(pairs(&jobs, &[], false), "b[1]:a b[2]:a");
    assert_eq!(pairs(&jobs, &["b[2]"], false), "a:b[2] b[1]:b[2]");
    assert_eq!(pairs(&jobs, &["b"], false), "a:b[1] b[2]:b[1] a:b[2]");
    assert_eq!(pairs(&jobs, &["b[2]"], true), "a:b[2] b[1]:b[2] b[1]:a");
}

#[test]
fn repeats_are_paired_and_adjusted_apart() {
    let mut jobs = vec![job("a", 0, 1), job("a", 1, 2), job("c", 0, 5)];
    jobs.extend([job("b", 0, 4), job("b", 1, 2), job("b", 2, 3)]);
    let rows = tests(&jobs, &spec(&[Test::Wilcoxon]), 1);
    let [c, b0, b1, b2] = &rows[..] else {
        panic!("{rows:?}")
    };
    let smaller = [c, b0]
        .into_iter()
        .min_by(|x, y| x.p_value.partial_cmp(&y.p_value).unwrap())
        .unwrap();
    assert_eq!(smaller.p_adjusted, smaller.p_value.map(|p| 2.0 * p));
    assert_eq!(
        (b1.key.repeat, b1.estimate, b1.p_value),
        (1, Some(0.0), Some(1.0))
    );
    assert_eq!(
        (b2.p_value, b2.note.as_deref()),
        (None, Some("the baseline has no such repeat"))
    );

    let against_one_run = tests(&jobs[2..], &spec(&[Test::Wilcoxon]), 1);
    assert_eq!(against_one_run.len(), 3);
    assert!(
        against_one_run
            .iter()
            .all(|row| row.p_adjusted == row.p_value && row.periods == 60)
    );
}

#[test]
fn a_p_value_does_not_depend_on_the_other_methods() {
    let jobs = [job("a", 0, 1), job("b", 0, 2), job("c", 0, 3)];
    for block in [Block::Fixed(5), Block::Auto] {
        let spec = CompareSpec {
            block,
            ..spec(&[Test::LedoitWolf])
        };
        let (all, two) = (
            tests(&jobs, &spec, 7),
            tests(&[jobs[0].clone(), jobs[2].clone()], &spec, 7),
        );
        assert_eq!(
            (all[1].p_value, all[1].lower, all[1].block),
            (two[0].p_value, two[0].lower, two[0].block)
        );
        assert!(two[0].lower.unwrap() < two[0].estimate.unwrap());
    }
}

#[test]
fn romano_wolf_charges_nothing_for_a_repeated_comparison() {
    let mut jobs = [
        job("a", 0, 1),
        job("b", 0, 5),
        job("c", 0, 5),
        job("d", 0, 1),
    ];
    let spec = CompareSpec {
        adjust: Adjust::RomanoWolf,
        ..spec(&[Test::LedoitWolf, Test::Wilcoxon])
    };
    let rows = tests(&jobs, &spec, 1);
    assert!(
        rows[..3]
            .iter()
            .all(|row| row.p_adjusted == row.p_value && row.adjust == "romano-wolf")
    );
    assert_eq!(
        (rows[2].p_adjusted, rows[3].adjust.as_str()),
        (Some(1.0), "holm")
    );

    jobs[2].record.returns.truncate(40);
    let rows = tests(&jobs, &spec, 1);
    assert_eq!(
        (rows[0].adjust.as_str(), rows[0].periods, rows[1].periods),
        ("holm", 60, 40)
    );
}

#[test]
fn series_meet_only_on_shared_dates() {
    let mut jobs = [job("a", 0, 1), job("b", 0, 1)];
    jobs[1].record.returns.drain(..25);
    let row = &tests(&jobs, &spec(&[Test::LedoitWolfHac]), 1)[0];
    assert_eq!((row.periods, row.p_value), (35, Some(1.0)));
    assert!(row.note.as_ref().unwrap().contains("35 periods"));
}

#[test]
fn awkward_series_get_a_result_or_a_note() {
    let mut jobs =
        ["a", "same", "constant", "short", "failed", "fee"].map(|label| job(label, 0, 1));
    jobs[2].record.returns.iter_mut().for_each(|r| r.net = 0.01);
    jobs[3].record.returns.truncate(4);
    jobs[4].record = Default::default();
    jobs[5]
        .record
        .returns
        .iter_mut()
        .for_each(|r| r.net -= 0.001);
    for adjust in Adjust::ALL {
        let rows = run(
            &mut jobs,
            &CompareSpec {
                adjust,
                ..spec(&Test::ALL)
            },
            1,
        );
        assert_eq!(rows.len(), 9 * 5 + 2 * 6);
        for row in rows {
            let numbers = [
                row.estimate,
                row.standard_error,
                row.statistic,
                row.p_value,
                row.lower,
            ];
            assert!(numbers.into_iter().flatten().all(f64::is_finite), "{row:?}");
            assert!(row.p_value.is_some() || row.note.is_some(), "{row:?}");
            assert_eq!(row.p_value.is_some(), row.p_adjusted.is_some(), "{row:?}");
        }
    }
    let has_interval = jobs.map(|job| job.record.summary.sharpe_lower.is_some());
    assert_eq!(has_interval, [true, true, false, false, false, true]);
}

#[test]
fn the_confidence_set_keeps_the_best_and_drops_the_worst() {
    let mut jobs = [job("poor", 0, 1), job("best", 0, 12), job("best", 1, 13)];
    let rows = run(&mut jobs, &spec(&[Test::ModelConfidenceSet]), 1);
    assert_eq!(rows.len(), 3);
    assert_eq!(
        jobs.map(|job| job.record.summary.mcs_p_value),
        [Some(0.0), Some(1.0), Some(1.0)]
    );
}

#[test]
fn rank_sum_takes_sharpe_ratios_out_of_sample_and_objectives_in_sample() {
    let runs = |label, first: u32| (0..4).map(move |r| job(label, r, (first + r).into()));
    let mut jobs: Vec<JobResult> = runs("a", 1).chain(runs("b", 5)).collect();
    let outcome = |jobs: &[JobResult]| {
        let row = tests(jobs, &spec(&[Test::RankSum]), 1).remove(0);
        (
            row.estimate.unwrap(),
            row.statistic.unwrap(),
            row.p_value.unwrap(),
        )
    };
    assert_eq!(outcome(&jobs), (4.0, 16.0, 2.0 / 70.0));
    for (i, job) in jobs.iter_mut().enumerate() {
        job.record.summary.sharpe = Some(0.2 + 1e-15 * i as f64);
    }
    assert_eq!(outcome(&jobs), (0.0, 8.0, 1.0));
    for (i, job) in jobs.iter_mut().enumerate() {
        job.study = StudyKind::InSample;
        job.record.solves = vec![Solve::new(0, None, Status::Feasible)];
        job.record.solves[0].objective = Some(1.0 + 1e-15 * i as f64);
    }
    assert_eq!(outcome(&jobs), (0.0, 8.0, 1.0));
    assert!(tests(&jobs, &CompareSpec::default(), 1).is_empty());
}

#[test]
fn rounding_changes_no_signed_rank_test_whether_new_or_stored_long_ago() {
    let mut clean = [
        job("a", 0, 1),
        job("same", 0, 1),
        job("half", 0, 1),
        job("b", 0, 4),
    ];
    (clean[2].record.returns[..30].iter_mut()).for_each(|r| r.net -= 1e-6);
    clean[2].record.returns.drain(..5);
    let mut noisy = clean.clone();
    for job in &mut noisy[1..3] {
        let last = job.record.returns.iter_mut().rev().take(30);
        last.for_each(|r| r.net += 1e-16);
    }
    let spec = spec(&[Test::Wilcoxon]);
    let mut rows = tests(&noisy, &spec, 1);
    assert_eq!(rows, tests(&clean, &spec, 1));
    for row in &mut rows {
        (row.p_value, row.p_adjusted, row.shift) = (Some(0.001), Some(0.003), None);
    }
    upgrade(&mut rows, &noisy);
    assert_eq!(rows, tests(&clean, &spec, 1));
    assert_eq!(rows[0].p_adjusted, Some(1.0));
    assert!(rows[1].p_adjusted.unwrap() < 0.01);
}

#[test]
fn a_series_that_is_riskless_but_for_rounding_has_no_sharpe_test() {
    let mut jobs = [job("a", 0, 1), job("bill", 0, 2)];
    for r in &mut jobs[1].record.returns {
        (r.risk_free, r.net) = (r.net, r.net + 0.001);
    }
    let rows = run(&mut jobs, &spec(&[Test::LedoitWolfHac]), 1);
    assert!(rows[0].p_value.is_none() && rows[0].note.as_ref().unwrap().contains("constant"));
    assert_eq!(jobs[1].record.summary.sharpe_lower, None);
}

#[test]
fn repeats_against_one_run_get_a_one_sample_test_with_its_direction() {
    let mut jobs = vec![job("once", 0, 20)];
    jobs.extend((0..8).map(|repeat| job("often", repeat, (repeat + 1).into())));
    let spec = spec(&[Test::RankSum]);
    let rows = tests(&jobs, &spec, 1);
    // All eight signs agree in 2 of 256 cases.
    assert_eq!(
        (rows[0].p_value, rows[0].shift),
        (Some(2.0 / 256.0), Some(-15.5))
    );
    let mut stored = rows.clone();
    (stored[0].p_value, stored[0].shift) = (Some(2.0 / 9.0), None);
    upgrade(&mut stored, &jobs);
    assert_eq!(stored, rows);

    jobs.rotate_left(1);
    let turned = tests(&jobs, &spec, 1).remove(0);
    assert_eq!(
        (turned.p_value, turned.shift),
        (Some(2.0 / 256.0), Some(15.5))
    );
}

#[test]
fn the_direction_of_a_rank_test_is_that_of_the_ranks_and_not_of_the_means() {
    let runs = |label, draws: [u64; 8]| (0..).zip(draws).map(move |(r, draw)| job(label, r, draw));
    let outlier = runs("b", [1, 2, 3, 4, 5, 6, 7, 1000]);
    let jobs = Vec::from_iter(runs("a", [11, 12, 13, 14, 15, 16, 17, 18]).chain(outlier));
    let row = tests(&jobs, &spec(&[Test::RankSum]), 1).remove(0);
    assert!(row.p_value < Some(0.05) && row.estimate > Some(0.0) && row.tested() < Some(0.0));
}

#[test]
fn the_tracking_test_is_the_variance_test_of_the_returns_less_the_benchmark() {
    let (mut tracking, index) = ([job("a", 0, 1), job("b", 0, 2)], job("index", 0, 3));
    let mut active = tracking.clone();
    for side in 0..2 {
        for (t, index) in index.record.returns.iter().enumerate() {
            tracking[side].record.returns[t].benchmark = Some(index.net);
            active[side].record.returns[t].risk_free = index.net;
        }
    }
    let found = tests(&tracking, &spec(&[Test::LedoitWolfTracking]), 1).remove(0);
    let expected = tests(&active, &spec(&[Test::LedoitWolfVariance]), 1).remove(0);
    assert!(found.p_value.is_some());
    assert_eq!(
        (found.estimate, found.p_value),
        (expected.estimate, expected.p_value)
    );
    let untracked = tests(&active, &spec(&[Test::LedoitWolfTracking]), 1).remove(0);
    assert!(untracked.p_value.is_none() && untracked.note.unwrap().contains("benchmark"));
}
