//! Tests on many series at once, against the reference programs.

use super::*;
use crate::stats::confidence_set::MeanLosses;

fn columns(rows: &Value) -> Vec<Vec<f64>> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(rows.clone()).unwrap();
    (0..rows[0].len())
        .map(|i| rows.iter().map(|row| row[i]).collect())
        .collect()
}

#[test]
fn holm_and_benjamini_hochberg_match_r() {
    for case in reference()["p_adjust"].as_object().unwrap().values() {
        assert_all_close(&holm(&numbers(&case["p"])), &case["holm"]);
        assert_all_close(&benjamini_hochberg(&numbers(&case["p"])), &case["bh"]);
    }
}

#[test]
fn romano_wolf_matches_wildrwolf() {
    let reference = reference();
    let case = &reference["romano_wolf"]["from_statistics"];
    let d_star = columns(&case["d_star"]);
    let adjusted = romano_wolf::<()>(&numbers(&case["d"]), |k| Ok(Bootstrap(d_star[k].clone())));
    assert_all_close(&adjusted.unwrap(), &case["p_adj"]);

    let case = &reference["romano_wolf"]["from_returns"];
    let returns = columns(&reference["strategies"]);
    let against_first = |x: &Vec<f64>| difference(Measure::Sharpe, x, &returns[0]);
    let differences: Vec<_> = returns[1..].iter().map(against_first).collect();
    let d: Vec<f64> = differences
        .iter()
        .map(|d| d.prewhitened().unwrap().0.statistic().abs())
        .collect();
    let resample = |k: usize| Bootstrap::blocks(&differences[k], 5, 999, &mut Minstd::of(case));
    let p: Vec<f64> = (0..4).map(|k| resample(k).unwrap().p_value(d[k])).collect();
    assert_all_close(&d, &case["unadjusted"]["d"]);
    assert_all_close(&p, &case["unadjusted"]["p"]);
    assert_all_close(&romano_wolf(&d, resample).unwrap(), &case["adjusted"]["p"]);
}

#[test]
fn model_confidence_set_matches_arch_and_merges_twins() {
    let reference = reference();
    let case = &reference["mcs"];
    let mut losses = columns(&reference["strategies"]);
    losses.iter_mut().flatten().for_each(|r| *r = -*r);
    let twin: Vec<f64> = losses[2].iter().map(|loss| (loss + 1.0) - 1.0).collect();
    let losses: Vec<&[f64]> = losses.iter().chain([&twin]).map(Vec::as_slice).collect();
    for (name, statistic) in [("range", SetStatistic::Range), ("max", SetStatistic::Max)] {
        let p = model_confidence_set(&losses, statistic, 5, 1000, &mut Minstd::of(case)).unwrap();
        assert_all_close(&p[..5], &case[name]["p"]);
        assert_eq!(p[5], p[2]);
        let means = MeanLosses::resample(&losses[..5], 5, 1000, &mut Minstd::of(case)).unwrap();
        for (step, (worst, _)) in means.eliminate(statistic).unwrap().into_iter().enumerate() {
            assert_eq!(worst, case[name]["elimination_order"][step]);
        }
    }
}
