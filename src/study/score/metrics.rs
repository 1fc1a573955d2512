//! From a study's records to the metrics. Where one is undefined it is `None`, never NaN.

use crate::metric::Returns;
use crate::store::{Period, Solve, Summary};
use crate::study::ledger::legs;

pub fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
    finite(sum / count)
}

fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

pub fn of_returns(periods: &[Period], periods_per_year: Option<f64>, is_ruined: bool) -> Summary {
    with_factors(periods, Vec::new(), periods_per_year, is_ruined)
}

/// The same with an alpha. Each of `factors` has a value for each of `periods`.
pub fn with_factors(
    periods: &[Period],
    factors: Vec<Vec<f64>>,
    periods_per_year: Option<f64>,
    is_ruined: bool,
) -> Summary {
    let series = |value: fn(&Period) -> Option<f64>| periods.iter().filter_map(value).collect();
    let returns = Returns {
        net: series(|period| Some(period.net)),
        excess: series(|period| Some(period.net - period.risk_free)),
        active: series(|period| Some(period.net - period.benchmark?)),
        factors,
        periods_per_year,
        is_ruined,
        ..Returns::default()
    };
    Summary {
        periods: Some(periods.len() as u32),
        ..Summary::of(&returns.with_moments())
    }
}

/// The mean, over consecutive steps, of the assets held at both over those held at either.
pub fn stability(solves: &[Solve]) -> Option<f64> {
    mean(solves.windows(2).filter_map(|pair| {
        let (before, after) = (&pair[0].weights, &pair[1].weights);
        let either = legs(before, after).len();
        finite((before.len() + after.len() - either) as f64 / either as f64)
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(net: &[f64]) -> Summary {
        let period = |&net: &f64| Period {
            net,
            risk_free: 0.01,
            benchmark: Some(net / 2.0),
            ..Period::default()
        };
        of_returns(
            &net.iter().map(period).collect::<Vec<_>>(),
            Some(2.0),
            false,
        )
    }

    #[test]
    fn metrics_match_their_definitions() {
        let found = summary(&[-0.2, 0.1, 0.3, 0.0]);
        let deviation = (0.13_f64 / 3.0).sqrt();
        for (found, expected) in [
            (found.mean, 0.05),
            (found.volatility, deviation),
            (found.sharpe, 0.04 / deviation),
            (found.sharpe_annual, 0.04 / deviation * 2_f64.sqrt()),
            (found.volatility_annual, deviation * 2_f64.sqrt()),
            (found.cumulative_return, 0.144),
            (found.return_annual, 1.144_f64.sqrt() - 1.0),
            (found.sortino, 0.04 / (0.0442_f64 / 4.0).sqrt()),
            (found.certainty_equivalent, 0.05 - 0.13 / 6.0),
            (found.cvar, 0.2),
            (found.tracking_error, deviation / 2.0),
            (found.tracking_mse, 0.035 / 4.0),
            (found.information_ratio, 0.05 / deviation),
        ] {
            assert!((found.unwrap() - expected).abs() < 1e-14, "{expected}");
        }
    }

    #[test]
    fn drawdown_counts_a_loss_in_the_first_period() {
        assert_eq!(summary(&[-0.25, 0.5]).max_drawdown, Some(0.25));
    }

    #[test]
    fn the_period_on_the_edge_of_the_tail_counts_in_part() {
        let mut net = vec![0.0; 30];
        (net[7], net[3]) = (-0.4, -0.1);
        assert!((summary(&net).cvar.unwrap() - 0.45 / 1.5).abs() < 1e-15);
    }

    #[test]
    fn what_is_undefined_is_absent() {
        let (constant, single) = (summary(&[0.1; 7]), summary(&[0.1]));
        assert_eq!((constant.sharpe, constant.sortino), (None, None));
        assert_eq!((single.volatility, single.sharpe), (None, None));
        let ruined = summary(&[0.1, -1.5]);
        assert_eq!(ruined.cumulative_return, Some(-1.0));
        assert_eq!(ruined.return_annual, Some(-1.0));
        assert_eq!(ruined.max_drawdown, Some(1.0));
    }
}
