//! The cost at which a method's Sharpe ratio falls to the baseline's.
//!
//! Between two cost levels that were run, the difference is interpolated linearly. Beyond the
//! highest, both keep the trades they made there and pay d more on each unit traded:
//! `1 + net' = (1 + net)(1 − d·turnover)`.

use super::metric::{SAME_SHARPE, SHARPE, deviation, is_flawed, mean};
use super::panel::{Panel, Row};
use crate::store::JobResult;

/// The search ends here: a tenth of each trade is beyond any real cost.
const HIGHEST_BPS: f64 = 1000.0;
/// The search steps by this before it bisects, so that it finds the first crossing.
const STEP_BPS: f64 = 50.0;
const PRECISION_BPS: f64 = 0.01;

#[derive(Debug, PartialEq)]
pub enum BreakEven {
    NeverAhead,
    Between(f64),
    Beyond(f64),
    Above(f64),
}

/// The rates in rising order, each with its place among the panel's costs.
pub fn levels(panel: &Panel) -> Vec<(f64, usize)> {
    let places = panel.rising_costs().into_iter();
    (places.filter_map(|place| Some((panel.costs[place].bps?, place)))).collect()
}

pub fn of(row: &Row, baseline: &Row, levels: &[(f64, usize)]) -> Option<BreakEven> {
    let mut ahead: Option<(f64, f64)> = None;
    for &(bps, place) in levels {
        let (runs, base) = (&row.runs[place], &baseline.runs[place]);
        if is_flawed(runs) || is_flawed(base) {
            return None;
        }
        let lead = SHARPE.over(runs)? - SHARPE.over(base)?;
        if lead < SAME_SHARPE {
            return Some(ahead.map_or(BreakEven::NeverAhead, |(from, before)| {
                BreakEven::Between(from + (bps - from) * before / (before - lead.min(0.0)))
            }));
        }
        ahead = Some((bps, lead));
    }
    let &(top, place) = levels.last()?;
    let sharpe = |row: &Row, bps: f64| {
        let runs = row.runs[place].iter();
        mean(runs.filter_map(|job| sharpe_paying_more(job, (bps - top) / 1e4)))
    };
    let leads = |bps| Some(sharpe(row, bps)? > sharpe(baseline, bps)?);
    let (mut low, mut high) = (top, top);
    while high == top || leads(high)? {
        if high >= HIGHEST_BPS {
            return Some(BreakEven::Above(high));
        }
        (low, high) = (high, HIGHEST_BPS.min(high + STEP_BPS));
    }
    while high - low > PRECISION_BPS {
        let middle = (low + high) / 2.0;
        *(if leads(middle)? { &mut low } else { &mut high }) = middle;
    }
    Some(BreakEven::Beyond(high))
}

fn sharpe_paying_more(job: &JobResult, rate: f64) -> Option<f64> {
    let periods = job.record.returns.iter();
    let excess = periods.map(|p| (1.0 + p.net) * (1.0 - rate * p.turnover) - 1.0 - p.risk_free);
    let excess: Vec<f64> = excess.collect();
    Some(mean(excess.iter().copied())? / deviation(&excess)?)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::{Period, Variant};

    /// Returns of `mean` ± 0.02, with the same turnover in every period.
    fn job(mean: f64, turnover: f64, sharpe: f64) -> JobResult {
        let mut job = JobResult::default();
        let period = |swing| Period {
            net: mean + swing,
            turnover,
            ..Period::default()
        };
        job.record.returns = [0.02, -0.02, 0.02, -0.02].map(period).into();
        job.record.summary.sharpe = Some(sharpe);
        job
    }

    fn found(method: &[JobResult], baseline: &[JobResult]) -> BreakEven {
        let variant = Variant::default();
        let [method, baseline] = [method, baseline].map(|jobs| Row {
            label: "",
            variant: &variant,
            runs: jobs.iter().map(|job| vec![job]).collect(),
        });
        let levels = [(0.0, 0), (40.0, 1)];
        of(&method, &baseline, &levels[..method.runs.len()]).unwrap()
    }

    #[test]
    fn a_crossing_between_levels_is_interpolated() {
        let at = |sharpe: [f64; 2]| sharpe.map(|sharpe| job(0.0, 0.0, sharpe));
        let baseline = at([0.5, 0.5]);
        assert_eq!(
            found(&at([0.75, -0.25]), &baseline),
            BreakEven::Between(10.0)
        );
        assert_eq!(found(&at([0.5, 0.6]), &baseline), BreakEven::NeverAhead);
        let by_rounding = at([0.5 + 1e-15; 2]);
        assert_eq!(found(&by_rounding, &baseline), BreakEven::NeverAhead);
    }

    #[test]
    fn a_crossing_beyond_them_matches_the_closed_form() {
        // With c = 1 − d/2, (1.02c − 1)/(0.02c) = 0.01/0.02 gives c = 1/1.01.
        let expected = 2e4 * (1.0 - 1.0 / 1.01);
        let baseline = [job(0.01, 0.0, 0.4)];
        let BreakEven::Beyond(bps) = found(&[job(0.02, 0.5, 0.8)], &baseline) else {
            panic!("no crossing");
        };
        assert!((bps - expected).abs() <= PRECISION_BPS, "{bps}");
        assert_eq!(
            found(&[job(0.02, 0.0, 0.8)], &baseline),
            BreakEven::Above(1000.0)
        );
    }
}
