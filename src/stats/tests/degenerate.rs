//! Series on which the published programs fail.

use super::*;

fn mapped(change: fn(f64) -> f64) -> Vec<f64> {
    numbers(&reference()["pairs"]["iid_60"]["x"])
        .into_iter()
        .map(change)
        .collect()
}

#[test]
fn related_series_are_settled_or_refused() {
    use Measure::{LogVariance, Sharpe};
    let x = mapped(|r| r);
    let is_tested = |measure, y: &[f64]| Difference::new(measure, &x, y).map(|d| d.is_some());
    assert_eq!(is_tested(Sharpe, &x), Ok(false));
    assert_eq!(is_tested(Sharpe, &mapped(|r| 3.0 * r)), Ok(false));
    assert_eq!(is_tested(LogVariance, &mapped(|r| 0.01 - r)), Ok(false));
    assert_eq!(
        is_tested(LogVariance, &mapped(|r| 3.0 * r)),
        Err(StatsError::ExactRelation)
    );
    assert_eq!(
        is_tested(Sharpe, &mapped(|_| 0.1)),
        Err(StatsError::Constant)
    );
    assert_eq!(
        is_tested(Sharpe, &mapped(f64::sqrt)),
        Err(StatsError::NotFinite)
    );
    assert_eq!(
        is_tested(Sharpe, &x[1..]),
        Err(StatsError::Unpaired(60, 59))
    );
    let too_short = StatsError::TooShort {
        needed: 10,
        found: 9,
    };
    assert_eq!(
        Difference::new(Sharpe, &x[..9], &x[1..10]).err(),
        Some(too_short)
    );
}

#[test]
fn a_fee_or_a_two_valued_series_falls_back_to_the_kernel() {
    for y in [mapped(|r| r - 0.001), mapped(f64::signum)] {
        let sharpe = difference(Measure::Sharpe, &mapped(|r| r), &y);
        assert_eq!(sharpe.prewhitened(), Ok((sharpe.hac().unwrap(), false)));
        let calibration = Calibration {
            histories: 20,
            ..Calibration::STANDARD
        };
        let counts = calibration.count_rejections(&sharpe, &mut Stream::new(1));
        assert!(
            counts.iter().all(|&(_, rejections)| rejections < 10),
            "{counts:?}"
        );
    }
}

#[test]
fn a_block_must_fit_twice() {
    let sharpe = difference(Measure::Sharpe, &mapped(|r| r), &mapped(f64::abs));
    let fits = |block| Bootstrap::blocks(&sharpe, block, 9, &mut Stream::new(1)).is_ok();
    assert_eq!([0, 1, 30, 31].map(fits), [false, true, true, false]);
}

#[test]
fn constant_resamples_count_against_the_difference() {
    let mut y = mapped(|_| 0.002);
    y[7] = 0.01;
    let sharpe = difference(Measure::Sharpe, &mapped(|r| r), &y);
    let drawn = Bootstrap::blocks(&sharpe, 1, 9999, &mut Stream::new(1)).unwrap();
    let misses_the_one_period = (59.0_f64 / 60.0).powi(60);
    assert!((drawn.p_value(f64::MAX) - misses_the_one_period).abs() < 0.02);
    assert_eq!(drawn.interval(sharpe.iid, 0.05), None);
}

#[test]
fn an_interval_takes_the_ranked_resample() {
    let unit = Estimate::new(0.0, 1.0).unwrap();
    let interval =
        |resamples: u32| Bootstrap((1..=resamples).map(f64::from).collect()).interval(unit, 0.05);
    assert_eq!(
        [18, 19, 99, 100].map(interval),
        [
            None,
            Some([-19.0, 19.0]),
            Some([-95.0, 95.0]),
            Some([-96.0, 96.0])
        ]
    );
    assert!((unit.interval(0.05)[1] - 1.959963984540054).abs() < 1e-12);
}

#[test]
fn a_confidence_set_needs_a_difference_that_varies() {
    let (x, shifted) = (mapped(|r| r), mapped(|r| r + 0.001));
    for statistic in [SetStatistic::Range, SetStatistic::Max] {
        let set =
            |losses: &[&[f64]]| model_confidence_set(losses, statistic, 5, 99, &mut Stream::new(1));
        assert_eq!(set(&[&x]), Ok(vec![1.0]));
        assert_eq!(set(&[&x, &x]), Ok(vec![1.0, 1.0]));
        assert_eq!(set(&[&x, &shifted]), Err(StatsError::ConstantDifference));
    }
}
