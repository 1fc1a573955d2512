//! Rejection and coverage rates where the truth is known.

use std::f64::consts::TAU;

use super::*;

const RUNS: usize = 2000;

fn normal(stream: &mut Stream) -> f64 {
    (-2.0 * stream.fraction().ln()).sqrt() * (TAU * stream.fraction()).cos()
}

/// Two series in percent with one distribution: mean 1, t errors with 6 degrees of freedom,
/// correlation 0.5 and autocorrelation 0.2.
fn equal_strategies(stream: &mut Stream, periods: usize) -> [Vec<f64>; 2] {
    let mut series = [vec![1.0], vec![1.0]];
    for t in 0..periods {
        let chi_squared: f64 = (0..3).map(|_| -2.0 * stream.fraction().ln()).sum();
        let (common, scale) = (normal(stream), 3.0 * (6.0 / chi_squared).sqrt());
        for r in &mut series {
            r.push(1.0 + 0.2 * (r[t] - 1.0) + scale * (common + normal(stream)));
        }
    }
    series.map(|r| r[1..].to_vec())
}

fn rate(mut happens: impl FnMut(&mut Stream) -> bool) -> f64 {
    let mut stream = Stream::new(2008);
    (0..RUNS).filter(|_| happens(&mut stream)).count() as f64 / RUNS as f64
}

#[test]
fn the_bootstrap_rejects_a_true_null_at_the_nominal_rate() {
    for measure in [Measure::Sharpe, Measure::LogVariance] {
        let rejected = rate(|stream| {
            let [x, y] = equal_strategies(stream, 120);
            let difference = difference(measure, &x, &y);
            let drawn = Bootstrap::blocks(&difference, 5, 199, stream).unwrap();
            drawn.p_value(difference.prewhitened().unwrap().0.statistic()) <= 0.05
        });
        println!("{measure:?}: {rejected}");
        assert!((0.03..=0.07).contains(&rejected), "{measure:?}: {rejected}");
    }
}

#[test]
fn a_sharpe_interval_covers_the_truth() {
    let truth = 1.0 / (9.0 * 1.5 * 2.0 / (1.0 - 0.04_f64)).sqrt();
    let covered = rate(|stream| {
        let [x, _] = equal_strategies(stream, 400);
        let [lower, upper] = sharpe_ratio(&x).unwrap().interval(0.05);
        (lower..upper).contains(&truth)
    });
    assert!((0.92..=0.97).contains(&covered), "{covered}");
}
