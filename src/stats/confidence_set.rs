//! The Model Confidence Set of Hansen, Lunde and Nason (2011).
//!
//! While more than one model remains, test that all have the same mean loss, and remove the worst.
//! A model's p-value is the largest seen up to its removal. The set at confidence 1 − a holds the
//! models with a p-value of at least a.

use super::bootstrap::block_sums;
use super::error::{check_block, check_paired};
use super::{Draws, StatsError};

/// Beside the largest loss, a difference this small is rounding.
const ROUNDING: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetStatistic {
    /// The largest studentised difference between two models.
    Range,
    /// The largest studentised excess over the mean of the models left.
    Max,
}

/// The p-value of each series of `losses`. Series that differ only by rounding, as when two
/// solvers find the same portfolios, count as one model.
pub fn model_confidence_set(
    losses: &[&[f64]],
    statistic: SetStatistic,
    block: usize,
    resamples: usize,
    draws: &mut dyn Draws,
) -> Result<Vec<f64>, StatsError> {
    let rounding = rounding(losses);
    let same = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= rounding);
    let mut distinct: Vec<&[f64]> = Vec::new();
    let mut model_of = Vec::new();
    for &series in losses {
        check_paired(series, losses[0], 1)?;
        let twin = distinct.iter().position(|other| same(other, series));
        model_of.push(twin.unwrap_or(distinct.len()));
        if twin.is_none() {
            distinct.push(series);
        }
    }
    let mut p = vec![1.0; distinct.len()];
    if distinct.len() > 1 {
        let means = MeanLosses::resample(&distinct, block, resamples, draws)?;
        let mut running: f64 = 0.0;
        for (worst, step_p) in means.eliminate(statistic)? {
            running = running.max(step_p);
            p[worst] = running;
        }
    }
    Ok(model_of.into_iter().map(|model| p[model]).collect())
}

fn rounding(losses: &[&[f64]]) -> f64 {
    let sizes = losses
        .iter()
        .flat_map(|series| series.iter().map(|loss| loss.abs()));
    ROUNDING * sizes.fold(0.0, f64::max)
}

pub(super) struct MeanLosses {
    observed: Vec<f64>,
    /// For each model, each resample's mean less the observed one.
    errors: Vec<Vec<f64>>,
    /// Below what one period's difference between distinct models would cause.
    rounding: f64,
}

impl MeanLosses {
    /// Circular blocks, the last cut so that a resample has every period's worth.
    pub fn resample(
        losses: &[&[f64]],
        block: usize,
        resamples: usize,
        draws: &mut dyn Draws,
    ) -> Result<Self, StatsError> {
        let periods = losses[0].len();
        check_block(block, periods)?;
        let whole = periods.div_ceil(block) - 1;
        let mean = |series: &&[f64]| series.iter().sum::<f64>() / periods as f64;
        let observed: Vec<f64> = losses.iter().map(mean).collect();
        let tabulate = |(series, mean): (&&[f64], &f64)| {
            let centred: Vec<[f64; 1]> = series.iter().map(|loss| [loss - mean]).collect();
            [block, periods - whole * block].map(|length| block_sums(&centred, length))
        };
        let tables: Vec<_> = losses.iter().zip(&observed).map(tabulate).collect();
        let mut errors = vec![Vec::new(); losses.len()];
        let mut starts = vec![0; whole + 1];
        for _ in 0..resamples {
            draws.fill(&mut starts, periods);
            for (errors, [full, cut]) in errors.iter_mut().zip(&tables) {
                let sum: f64 = starts[..whole].iter().map(|&start| full[start][0]).sum();
                errors.push((sum + cut[starts[whole]][0]) / periods as f64);
            }
        }
        Ok(Self {
            observed,
            errors,
            rounding: 0.1 * rounding(losses) / periods as f64,
        })
    }

    /// The models in the order removed, each with the p-value of its step.
    pub fn eliminate(&self, statistic: SetStatistic) -> Result<Vec<(usize, f64)>, StatsError> {
        match statistic {
            SetStatistic::Range => self.by_range(),
            SetStatistic::Max => self.by_max(),
        }
    }

    /// The order follows from the pairs' statistics alone. Undoing it adds one model at a time to
    /// the resampled maxima, so all steps together cost no more than the first.
    fn by_range(&self) -> Result<Vec<(usize, f64)>, StatsError> {
        let k = self.observed.len();
        let mut deviation = vec![vec![1.0; k]; k];
        for (i, j) in (0..k).flat_map(|i| (0..i).map(move |j| (i, j))) {
            deviation[i][j] = self.deviation(i, &self.errors[j])?;
            deviation[j][i] = deviation[i][j];
        }
        let mut left: Vec<usize> = (0..k).collect();
        let mut steps = Vec::new();
        while left.len() > 1 {
            let t = |i: usize, j: usize| (self.observed[i] - self.observed[j]) / deviation[i][j];
            let worst_of = |&i: &usize| left.iter().map(|&j| t(i, j)).fold(0.0, f64::max);
            let (at, range) = first_largest(left.iter().map(worst_of));
            steps.push((left.remove(at), range));
        }
        let mut maxima = vec![0.0_f64; self.errors[0].len()];
        for (i, range_then_p) in steps.iter_mut().rev() {
            for &j in &left {
                let gaps = self.errors[*i]
                    .iter()
                    .zip(&self.errors[j])
                    .map(|(a, b)| (a - b).abs());
                for (largest, gap) in maxima.iter_mut().zip(gaps) {
                    *largest = largest.max(gap / deviation[*i][j]);
                }
            }
            left.push(*i);
            *range_then_p = share_above(&maxima, *range_then_p);
        }
        Ok(steps)
    }

    fn by_max(&self) -> Result<Vec<(usize, f64)>, StatsError> {
        let resamples = self.errors[0].len();
        let mut left: Vec<usize> = (0..self.observed.len()).collect();
        let mut steps = Vec::new();
        while left.len() > 1 {
            let count = left.len() as f64;
            let mean = left.iter().map(|&i| self.observed[i]).sum::<f64>() / count;
            let mean_error =
                |r: usize| left.iter().map(|&i| self.errors[i][r]).sum::<f64>() / count;
            let mean_errors: Vec<f64> = (0..resamples).map(mean_error).collect();
            let mut maxima = vec![f64::NEG_INFINITY; resamples];
            let mut t = Vec::new();
            for &i in &left {
                let deviation = self.deviation(i, &mean_errors)?;
                t.push((self.observed[i] - mean) / deviation);
                for (r, largest) in maxima.iter_mut().enumerate() {
                    *largest = largest.max((self.errors[i][r] - mean_errors[r]) / deviation);
                }
            }
            let (at, largest) = first_largest(t.into_iter());
            steps.push((left.remove(at), share_above(&maxima, largest)));
        }
        Ok(steps)
    }

    /// The root mean square of a model's errors less `others`.
    fn deviation(&self, model: usize, others: &[f64]) -> Result<f64, StatsError> {
        let gaps = self.errors[model].iter().zip(others).map(|(a, b)| a - b);
        let deviation = (gaps.map(|gap| gap * gap).sum::<f64>() / others.len() as f64).sqrt();
        if deviation > self.rounding {
            Ok(deviation)
        } else {
            Err(StatsError::ConstantDifference)
        }
    }
}

fn first_largest(values: impl Iterator<Item = f64>) -> (usize, f64) {
    let larger = |best: (usize, f64), next: (usize, f64)| if next.1 > best.1 { next } else { best };
    values.enumerate().fold((0, f64::NEG_INFINITY), larger)
}

fn share_above(values: &[f64], threshold: f64) -> f64 {
    values.iter().filter(|&&value| value > threshold).count() as f64 / values.len() as f64
}
