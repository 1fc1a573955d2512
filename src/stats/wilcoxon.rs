//! Wilcoxon's signed-rank and rank-sum tests, with the defaults of `wilcox.test` in R 4.2: exact
//! below 50 observations with no ties or zeros, and otherwise normal with tie and continuity
//! corrections. Only equal doubles tie.

use super::StatsError;
use super::error::{check_paired, check_series};
use super::normal::upper_tail;

const EXACT_BELOW: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RankTest {
    /// W.
    pub statistic: f64,
    /// Against the alternative that x tends to exceed y.
    pub p_greater: f64,
    pub p_less: f64,
    /// All values tie, so every p-value is 1.
    pub all_tied: bool,
}

impl RankTest {
    /// Two-sided.
    pub fn p_value(self) -> f64 {
        (2.0 * self.p_greater.min(self.p_less)).min(1.0)
    }

    /// `counts[w]` arrangements have the statistic w.
    fn exact(statistic: f64, counts: &[i128]) -> Self {
        let sum = |counts: &[i128]| counts.iter().sum::<i128>() as f64;
        Self {
            statistic,
            p_greater: sum(&counts[statistic as usize..]) / sum(counts),
            p_less: sum(&counts[..=statistic as usize]) / sum(counts),
            all_tied: false,
        }
    }

    fn normal(statistic: f64, mean: f64, variance: f64) -> Self {
        let all_tied = variance <= 0.0;
        let tail = |excess: f64| {
            if all_tied {
                1.0
            } else {
                upper_tail((excess - 0.5) / variance.sqrt())
            }
        };
        Self {
            statistic,
            p_greater: tail(statistic - mean),
            p_less: tail(mean - statistic),
            all_tied,
        }
    }
}

/// For paired samples. W sums the ranks of |x − y| over the positive differences.
pub fn signed_rank(x: &[f64], y: &[f64]) -> Result<RankTest, StatsError> {
    check_paired(x, y, 1)?;
    let differences = x.iter().zip(y).map(|(x, y)| x - y).filter(|&d| d != 0.0);
    let sizes: Vec<_> = differences.map(|d| (d.abs(), d > 0.0)).collect();
    let count = sizes.len();
    let (w, ties) = sum_marked_ranks(sizes);
    if count < EXACT_BELOW && count == x.len() && ties == 0.0 {
        // The coefficients of Π (1 + z^k).
        let mut counts = vec![0; count * (count + 1) / 2 + 1];
        counts[0] = 1;
        for k in 1..=count {
            (k..counts.len())
                .rev()
                .for_each(|w| counts[w] += counts[w - k]);
        }
        return Ok(RankTest::exact(w, &counts));
    }
    let n = count as f64;
    let variance = n * (n + 1.0) * (2.0 * n + 1.0) / 24.0 - ties / 48.0;
    Ok(RankTest::normal(w, n * (n + 1.0) / 4.0, variance))
}

/// For independent samples. W counts the pairs in which x exceeds y, and half of those that tie.
pub fn rank_sum(x: &[f64], y: &[f64]) -> Result<RankTest, StatsError> {
    check_series(x, 1).and(check_series(y, 1))?;
    let marked = x
        .iter()
        .map(|&x| (x, true))
        .chain(y.iter().map(|&y| (y, false)));
    let (ranks, ties) = sum_marked_ranks(marked.collect());
    let (nx, ny) = (x.len() as f64, y.len() as f64);
    let w = ranks - nx * (nx + 1.0) / 2.0;
    if x.len().max(y.len()) < EXACT_BELOW && ties == 0.0 {
        // The coefficients of Π (1 − z^(ny + k)) / (1 − z^k).
        let mut counts = vec![0; x.len() * y.len() + 1];
        counts[0] = 1;
        for k in 1..=x.len() {
            let power = y.len() + k;
            (power..counts.len())
                .rev()
                .for_each(|w| counts[w] -= counts[w - power]);
            (k..counts.len()).for_each(|w| counts[w] += counts[w - k]);
        }
        return Ok(RankTest::exact(w, &counts));
    }
    let n = nx + ny;
    let variance = nx * ny / 12.0 * (tie_term(n) - ties) / (n * (n - 1.0));
    Ok(RankTest::normal(w, nx * ny / 2.0, variance))
}

/// The sum of the mean ranks of the marked values, and Σ (t³ − t) over groups of t tied values.
fn sum_marked_ranks(mut values: Vec<(f64, bool)>) -> (f64, f64) {
    values.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut sum, mut ties, mut below) = (0.0, 0.0, 0.0);
    for group in values.chunk_by(|a, b| a.0 == b.0) {
        let size = group.len() as f64;
        let marked = group.iter().filter(|value| value.1).count() as f64;
        sum += marked * (below + (size + 1.0) / 2.0);
        ties += tie_term(size);
        below += size;
    }
    (sum, ties)
}

fn tie_term(size: f64) -> f64 {
    size * size * size - size
}
