//! The costs at which a method is ahead of the baseline, and where that changes.
//!
//! Between two cost levels that were run, the difference is interpolated linearly. Beyond the
//! highest, both keep the trades they made there and pay d more on each unit traded:
//! `1 + net' = (1 + net)(1 − d·turnover)`.

use super::metric::{Metric, SHARPE, deviation, is_flawed, mean};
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
    /// Behind at the lowest rate, and ahead from this one.
    AheadFrom(f64),
    Between(f64),
    Beyond(f64),
    Above(f64),
}

/// The rates in rising order, each with its place among the panel's costs.
pub fn levels(panel: &Panel) -> Vec<(f64, usize)> {
    let places = panel.rising_costs().into_iter();
    (places.filter_map(|place| Some((panel.costs[place].bps?, place)))).collect()
}

/// By how much `row` is better than `baseline` at a cost level. None if either is not ranked there.
pub fn lead(row: &Row, baseline: &Row, metric: &Metric, cost: usize) -> Option<f64> {
    let figure = |row: &Row| {
        metric
            .over(&row.runs[cost])
            .filter(|_| !is_flawed(&row.runs[cost]))
    };
    Some(metric.lead(figure(row)?, figure(baseline)?))
}

/// The rate at which a lead passes zero, between two rates with their leads.
pub fn crossing((from, before): (f64, f64), (to, after): (f64, f64)) -> f64 {
    from + (to - from) * before / (before - after)
}

/// Of Sharpe ratios: the first rate at which the two change places.
pub fn of(row: &Row, baseline: &Row, levels: &[(f64, usize)]) -> Option<BreakEven> {
    let known = |&(bps, cost): &(f64, usize)| Some((bps, lead(row, baseline, &SHARPE, cost)?));
    let leads = Vec::from_iter(levels.iter().map_while(known));
    let starts_ahead = leads.first()?.1 > 0.0;
    let change = (leads.windows(2)).find(|pair| (pair[1].1 > 0.0) != starts_ahead);
    match (starts_ahead, change.map(|pair| crossing(pair[0], pair[1]))) {
        (true, Some(bps)) => Some(BreakEven::Between(bps)),
        (false, Some(bps)) => Some(BreakEven::AheadFrom(bps)),
        _ if leads.len() < levels.len() => None,
        (false, None) => Some(BreakEven::NeverAhead),
        (true, None) => extrapolated(row, baseline, levels),
    }
}

fn extrapolated(row: &Row, baseline: &Row, levels: &[(f64, usize)]) -> Option<BreakEven> {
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
        match leads(middle)? {
            true => low = middle,
            false => high = middle,
        }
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
        assert_eq!(
            found(&at([0.25, 1.25]), &baseline),
            BreakEven::AheadFrom(10.0)
        );
        assert_eq!(found(&at([0.5, 0.4]), &baseline), BreakEven::NeverAhead);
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
