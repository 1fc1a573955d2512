//! The studentised circular block bootstrap of Ledoit and Wolf (2008).
//!
//! A resample joins ⌊T/b⌋ blocks of b periods, N in all, and gives d* = |Δ* − Δ| / se*. With z_j
//! the sum of g*'u* over block j, se*² = Σ z_j² / (N (T − 4)). Both need only each block's sums of
//! returns and of their squares, so these are tabled once and a resample costs O(T/b).

use std::array::from_fn;

use super::difference::Moments;
use super::error::check_block;
use super::{Difference, Draws, Estimate, StatsError};

/// A resample's standard error, or its share of the series' variance, is zero below this.
const ROUNDING: f64 = 1e-12;

/// The sums over the `block` rows from each row on, wrapping round. Rows should have mean zero,
/// so that the prefix sums stay small and their differences keep their digits.
pub fn block_sums<const N: usize>(rows: &[[f64; N]], block: usize) -> Vec<[f64; N]> {
    let mut prefix = vec![[0.0; N]];
    for (t, row) in rows.iter().chain(&rows[..block]).enumerate() {
        prefix.push(from_fn(|i| prefix[t][i] + row[i]));
    }
    let sums = (0..rows.len()).map(|t| from_fn(|i| prefix[t + block][i] - prefix[t][i]));
    sums.collect()
}

/// Draws one d* after another.
pub struct Resampler<'a> {
    difference: &'a Difference,
    /// Of each series' deviations from its mean, and of their squares less its variance.
    sums: Vec<[f64; 4]>,
    starts: Vec<usize>,
    /// N.
    rows: f64,
    /// What divides Σ z_j² to give se*².
    divisor: f64,
}

impl<'a> Resampler<'a> {
    pub fn new(difference: &'a Difference, block: usize) -> Result<Self, StatsError> {
        let periods = difference.periods();
        check_block(block, periods)?;
        let [vx, vy] = difference.moments.map(|moments| moments.variance);
        let centred = difference
            .u
            .iter()
            .map(|&[x, y, ..]| [x, y, x * x - vx, y * y - vy]);
        let rows = (periods / block * block) as f64;
        Ok(Self {
            difference,
            sums: block_sums(&centred.collect::<Vec<_>>(), block),
            starts: vec![0; periods / block],
            rows,
            divisor: rows * (periods - 4) as f64,
        })
    }

    pub fn blocks(&self) -> usize {
        self.starts.len()
    }

    /// Infinite for a resample with a constant series or no standard error.
    pub fn draw(&mut self, draws: &mut dyn Draws) -> f64 {
        draws.fill(&mut self.starts, self.sums.len());
        let mut total = [0.0; 4];
        for &start in &self.starts {
            let s = &self.sums[start];
            total = [
                total[0] + s[0],
                total[1] + s[1],
                total[2] + s[2],
                total[3] + s[3],
            ];
        }
        let measure = self.difference.measure;
        let (mut value, mut g) = (0.0, [0.0; 4]);
        for (i, sign) in [(0, 1.0), (1, -1.0)] {
            let original = self.difference.moments[i];
            let shift = total[i] / self.rows;
            let moments = Moments {
                mean: original.mean + shift,
                variance: original.variance + total[i + 2] / self.rows - shift * shift,
            };
            if moments.variance <= ROUNDING * original.variance {
                return f64::INFINITY;
            }
            value += sign * measure.value(moments, self.rows);
            let [in_mean, in_square] = measure.gradient(moments, original.mean);
            (g[i], g[i + 2]) = (sign * in_mean, sign * in_square);
        }
        let along = |s: &[f64; 4]| (g[0] * s[0] + g[2] * s[2]) + (g[1] * s[1] + g[3] * s[3]);
        let (centre, mut squares) = (along(&total) / self.starts.len() as f64, 0.0);
        for &start in &self.starts {
            let z = along(&self.sums[start]) - centre;
            squares += z * z;
        }
        let standard_error = (squares / self.divisor).sqrt();
        if standard_error > ROUNDING {
            (value - self.difference.iid.value).abs() / standard_error
        } else {
            f64::INFINITY
        }
    }

    fn run(mut self, resamples: usize, draws: &mut dyn Draws) -> Bootstrap {
        Bootstrap((0..resamples).map(|_| self.draw(draws)).collect())
    }
}

/// The d* of each resample, in the order drawn.
#[derive(Clone, Debug)]
pub struct Bootstrap(pub Vec<f64>);

impl Bootstrap {
    /// To be held against the prewhitened estimate.
    pub fn blocks(
        difference: &Difference,
        block: usize,
        resamples: usize,
        draws: &mut dyn Draws,
    ) -> Result<Self, StatsError> {
        Ok(Resampler::new(difference, block)?.run(resamples, draws))
    }

    /// The paper's Boot-IID, to be held against the estimate for independent periods.
    pub fn iid(
        difference: &Difference,
        resamples: usize,
        draws: &mut dyn Draws,
    ) -> Result<Self, StatsError> {
        let mut resampler = Resampler::new(difference, 1)?;
        resampler.divisor = resampler.rows * (resampler.rows - 1.0);
        Ok(resampler.run(resamples, draws))
    }

    /// Two-sided, for the observed ratio of an estimate to its standard error.
    pub fn p_value(&self, statistic: f64) -> f64 {
        let as_large = self.0.iter().filter(|&&d| d >= statistic.abs()).count();
        (as_large + 1) as f64 / (self.0.len() + 1) as f64
    }

    /// The symmetric interval that misses the truth with probability `level`, unless it is unbounded.
    pub fn interval(mut self, estimate: Estimate, level: f64) -> Option<[f64; 2]> {
        let resamples = self.0.len();
        let beyond = rejections(level, resamples);
        if beyond == 0 {
            return None;
        }
        let (_, &mut reach, _) = self
            .0
            .select_nth_unstable_by(resamples - beyond, f64::total_cmp);
        reach.is_finite().then(|| estimate.within(reach))
    }
}

/// How many of the possible p-values, 1/(M + 1), 2/(M + 1), ..., are at most `level`.
pub fn rejections(level: f64, resamples: usize) -> usize {
    // The product is often a whole number that rounding has left just short.
    (level * (resamples + 1) as f64 + 1e-9) as usize
}
