//! Choosing the block length: Algorithm 3.1 of Ledoit and Wolf (2008).
//!
//! A vector autoregression is fitted to the two series and driven by a stationary bootstrap of its
//! residuals. The real difference is the truth in these histories, so the best block length is the
//! one whose test rejects it at the nominal rate.

use std::array::from_fn;

use super::bootstrap::{Resampler, rejections};
use super::error::check_block;
use super::svd::{Regression, inner};
use super::{Difference, Draws};

/// Simulated periods dropped, so that a history forgets its start.
const BURN_IN: usize = 50;

/// The mean length of a run of residuals.
const MEAN_RUN: f64 = 5.0;

pub struct Calibration {
    /// Those too long for the series are passed over; the first must fit.
    pub candidates: &'static [usize],
    pub level: f64,
    pub histories: usize,
    /// For each history and candidate.
    pub resamples: usize,
}

impl Calibration {
    /// The paper's settings, at the least number of histories it advises.
    pub const STANDARD: Self = Self {
        candidates: &[1, 2, 4, 6, 8, 10],
        level: 0.05,
        histories: 1000,
        resamples: 199,
    };

    /// The candidate whose rejection rate is nearest the level; the first on a tie.
    pub fn choose(&self, difference: &Difference, draws: &mut dyn Draws) -> usize {
        let nominal = self.level * self.histories as f64;
        let distance = |&(_, count): &(usize, usize)| (count as f64 - nominal).abs();
        let counts = self.count_rejections(difference, draws).into_iter();
        let nearest = counts.min_by(|a, b| distance(a).total_cmp(&distance(b)));
        nearest.map_or(1, |(block, _)| block)
    }

    /// Each candidate with the number of histories in which it rejects.
    pub(super) fn count_rejections(
        &self,
        real: &Difference,
        draws: &mut dyn Draws,
    ) -> Vec<(usize, usize)> {
        let fits = |&&block: &&usize| check_block(block, real.periods()).is_ok();
        let mut counts: Vec<_> = self
            .candidates
            .iter()
            .filter(fits)
            .map(|&block| (block, 0))
            .collect();
        let process = Autoregression::fit(real);
        for _ in 0..self.histories {
            let [x, y] = process.simulate(draws);
            // A history that allows no test rejects nothing.
            let Ok(Some(history)) = Difference::new(real.measure, &x, &y) else {
                continue;
            };
            let Ok((estimate, _)) = history.prewhitened() else {
                continue;
            };
            let d = (estimate.value - real.iid.value).abs() / estimate.standard_error;
            for (block, count) in &mut counts {
                let rejects =
                    Resampler::new(&history, *block).is_ok_and(|r| self.rejects(r, d, draws));
                *count += usize::from(rejects);
            }
        }
        counts
    }

    /// Stops as soon as the answer is known, which under the null saves four resamples in five.
    fn rejects(&self, mut resampler: Resampler, d: f64, draws: &mut dyn Draws) -> bool {
        let (mut allowed, mut left) = (rejections(self.level, self.resamples), self.resamples);
        while allowed > 0 && left > 0 {
            allowed -= usize::from(resampler.draw(draws) >= d);
            left -= 1;
        }
        draws.skip(left * resampler.blocks());
        allowed > 0
    }
}

/// r_t = c + F r_{t−1} + ε_t.
struct Autoregression {
    first: [f64; 2],
    slopes: [[f64; 2]; 2],
    /// c + ε_t.
    shocks: Vec<[f64; 2]>,
}

impl Autoregression {
    fn fit(difference: &Difference) -> Self {
        let restore = |u: &[f64; 4]| from_fn(|i| u[i] + difference.moments[i].mean);
        let r: Vec<[f64; 2]> = difference.u.iter().map(restore).collect();
        let lagged = &r[..r.len() - 1];
        // Centred regressors stand in for the intercept.
        let mean: [f64; 2] =
            from_fn(|i| lagged.iter().map(|r| r[i]).sum::<f64>() / lagged.len() as f64);
        let centred: Vec<[f64; 2]> = lagged.iter().map(|r| from_fn(|i| r[i] - mean[i])).collect();
        let regression = Regression::new(&centred);
        let slopes = from_fn(|i| regression.fit(|t| r[t + 1][i]));
        let shock = |pair: &[[f64; 2]]| from_fn(|i| pair[1][i] - inner(&slopes[i], &pair[0]));
        Self {
            first: r[0],
            slopes,
            shocks: r.windows(2).map(shock).collect(),
        }
    }

    fn simulate(&self, draws: &mut dyn Draws) -> [Vec<f64>; 2] {
        let length = BURN_IN + self.shocks.len() + 1;
        let mut r = vec![self.first];
        while r.len() < length {
            let mut start = [0];
            draws.fill(&mut start, self.shocks.len());
            let run = 1 + (libm::log(draws.fraction()) / libm::log(1.0 - 1.0 / MEAN_RUN)) as usize;
            for t in (start[0]..).take(run.min(length - r.len())) {
                let (last, shock) = (r[r.len() - 1], self.shocks[t % self.shocks.len()]);
                r.push(from_fn(|i| inner(&self.slopes[i], &last) + shock[i]));
            }
        }
        from_fn(|i| r[BURN_IN..].iter().map(|r| r[i]).collect())
    }
}
