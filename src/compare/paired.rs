//! One test of one series against its baseline.

use super::row::{self, remark};
use super::{Block, CompareSpec, LEVEL, ROUNDING, Series, Test};
use crate::stats::{self, Bootstrap, Calibration, Difference, Measure, StatsError, Stream};
use crate::store::TestRow;

/// A test with its settings.
pub struct Procedure<'a> {
    pub test: Test,
    pub spec: &'a CompareSpec,
    pub seed: u64,
}

impl Procedure<'_> {
    /// The row, not yet adjusted. What prevents the test becomes its note.
    pub fn row(&self, method: &Series, baseline: &Series) -> TestRow {
        let mut row = row::blank(&method.key, &baseline.key.method, self.test, self.spec);
        if let Some(empty) = [method, baseline]
            .iter()
            .find(|series| series.net.is_empty())
        {
            remark(
                &mut row,
                format_args!("{} has no returns", empty.key.method),
            );
            return row;
        }
        if self.test == Test::LedoitWolfTracking && method.active.is_empty() {
            remark(&mut row, "the dataset has no `benchmark` to track");
            return row;
        }
        let (x, y) = (method.shared_with(baseline), baseline.shared_with(method));
        row.periods = x.net.len() as u32;
        if method.periods != baseline.periods {
            remark(
                &mut row,
                format_args!("over the {} periods that both series have", x.net.len()),
            );
        }
        let outcome = match self.test {
            Test::Wilcoxon => signed_rank(&mut row, &x, &y),
            _ => self.studentised(&mut row, &x, &y),
        };
        if let Err(error) = outcome {
            remark(&mut row, error);
        }
        row
    }

    /// Of two series over the same periods.
    pub fn difference(&self, x: &Series, y: &Series) -> Result<Option<Difference>, StatsError> {
        match self.test {
            Test::LedoitWolfTracking => Difference::new(Measure::LogVariance, &x.active, &y.active),
            Test::LedoitWolfVariance => Difference::new(Measure::LogVariance, &x.excess, &y.excess),
            _ => Difference::new(Measure::Sharpe, &x.excess, &y.excess),
        }
    }

    pub fn resample(&self, difference: &Difference, block: usize) -> Result<Bootstrap, StatsError> {
        let (resamples, stream) = (self.spec.resamples, &mut Stream::new(self.seed));
        match self.test {
            Test::LedoitWolfIid => Bootstrap::iid(difference, resamples, stream),
            _ => Bootstrap::blocks(difference, block, resamples, stream),
        }
    }

    fn studentised(&self, row: &mut TestRow, x: &Series, y: &Series) -> Result<(), StatsError> {
        let Some(difference) = self.difference(x, y)? else {
            (row.estimate, row.standard_error, row.p_value) = (Some(0.0), Some(0.0), Some(1.0));
            (row.lower, row.upper) = (Some(0.0), Some(0.0));
            remark(
                row,
                "the series are identical, or equal in this measure by construction",
            );
            return Ok(());
        };
        row.estimate = Some(difference.iid.value);
        let estimate = match self.test {
            Test::JobsonKorkie => difference.jobson_korkie()?,
            Test::LedoitWolfHac => difference.hac()?,
            Test::LedoitWolfIid => difference.iid,
            _ => {
                let (estimate, is_prewhitened) = difference.prewhitened()?;
                if !is_prewhitened {
                    remark(
                        row,
                        "the series are too closely tied to prewhiten, so the HAC standard error is used",
                    );
                }
                estimate
            }
        };
        if !self.test.is_bootstrap() {
            row::record_estimate(
                row,
                estimate,
                estimate.p_value(),
                Some(estimate.interval(LEVEL)),
            );
            return Ok(());
        }
        let block = match self.spec.block {
            _ if self.test == Test::LedoitWolfIid => 1,
            Block::Fixed(block) => block,
            // Another stream, so that the choice is independent of the test that follows.
            Block::Auto => Calibration::STANDARD.choose(&difference, &mut Stream::new(!self.seed)),
        };
        let drawn = self.resample(&difference, block)?;
        let (p_value, floor) = (
            drawn.p_value(estimate.statistic()),
            drawn.p_value(f64::INFINITY),
        );
        if floor > LEVEL {
            remark(row, "too few usable resamples for any p-value to reach 5%");
        }
        row::record_estimate(row, estimate, p_value, drawn.interval(estimate, LEVEL));
        (row.block, row.resamples) = (Some(block as u32), Some(self.spec.resamples as u32));
        Ok(())
    }
}

/// Two solvers that find the same portfolios earn returns that differ in the last bits, often in
/// one direction. Ranked, those would give a small p-value, so they count as equal.
fn signed_rank(row: &mut TestRow, x: &Series, y: &Series) -> Result<(), StatsError> {
    let settle = |(&a, &b): (&f64, &f64)| match (a - b).abs() < ROUNDING * x.unit {
        true => b,
        false => a,
    };
    let net: Vec<f64> = x.net.iter().zip(&y.net).map(settle).collect();
    let ranks = stats::signed_rank(&net, &y.net)?;
    let differences = net.iter().zip(&y.net).map(|(a, b)| (a - b) / x.unit);
    let differences: Vec<f64> = differences.collect();
    row::record_ranks(row, row::mean(&differences), ranks);
    row.shift = Some(stats::hodges_lehmann(&differences));
    Ok(())
}
