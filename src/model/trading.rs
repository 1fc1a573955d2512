//! The holdings before a trade, and what it costs to change them.

/// Holdings and proportional costs over the assets of one sample, as shares of wealth.
#[derive(Clone, Debug, PartialEq)]
pub struct Trading {
    /// w0: the last weights, drifted by returns; all zero for cash.
    pub holdings: Vec<f64>,
    /// The cost of each unit bought, in decimals.
    pub buy_rate: Vec<f64>,
    /// The cost of each unit sold, in decimals.
    pub sell_rate: Vec<f64>,
    /// The cost of selling holdings that are not in the sample, which no choice avoids.
    pub exit_cost: f64,
    /// `Σ|w0|` over those holdings.
    pub exit_weight: f64,
}

impl Trading {
    /// From cash, at no cost.
    pub fn free(assets: usize) -> Self {
        Self::uniform(vec![0.0; assets], 0.0)
    }

    /// One rate for buying and selling every asset.
    pub fn uniform(holdings: Vec<f64>, rate: f64) -> Self {
        Self {
            buy_rate: vec![rate; holdings.len()],
            sell_rate: vec![rate; holdings.len()],
            holdings,
            exit_cost: 0.0,
            exit_weight: 0.0,
        }
    }

    /// Whether buying or selling some asset of the sample costs anything.
    pub fn has_rates(&self) -> bool {
        self.buy_rate
            .iter()
            .chain(&self.sell_rate)
            .any(|&rate| rate > 0.0)
    }

    /// `Σ κ|w − w0|`, with the exit cost.
    pub fn cost(&self, weights: &[f64]) -> f64 {
        let each = weights.iter().enumerate().map(|(i, w)| {
            let trade = w - self.holdings[i];
            (trade * self.buy_rate[i]).max(-trade * self.sell_rate[i])
        });
        self.exit_cost + each.sum::<f64>()
    }

    /// `Σ |w − w0|`.
    pub fn turnover(&self, weights: &[f64]) -> f64 {
        let trades = weights.iter().zip(&self.holdings);
        trades.map(|(w, w0)| (w - w0).abs()).sum()
    }

    /// The share c of wealth left after moving to `weights` (summing to 1): the greatest root of
    /// `c + cost(c·w) = 1`. None if the costs would take all of it.
    pub fn remaining_share(&self, weights: &[f64]) -> Option<f64> {
        // The left side is convex and piecewise linear, so Newton's steps from 1 fall onto the
        // root, each passing at least one kink.
        let mut c = 1.0;
        for _ in 0..weights.len() + 2 {
            let (mut excess, mut slope) = (c - 1.0 + self.exit_cost, 1.0);
            for (i, w) in weights.iter().enumerate() {
                let trade = c * w - self.holdings[i];
                let rate = if trade > 0.0 {
                    self.buy_rate[i]
                } else {
                    -self.sell_rate[i]
                };
                excess += rate * trade;
                slope += rate * w;
            }
            if excess <= 4.0 * f64::EPSILON {
                break;
            }
            if slope <= 0.0 {
                return None;
            }
            c -= excess / slope;
        }
        (c > 0.0).then_some(c)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_switch_leaves_the_closed_form_share() {
        let trading = Trading::uniform(vec![1.0, 0.0], 0.01);
        let share = trading.remaining_share(&[0.0, 1.0]).unwrap();
        assert!((share - 0.99 / 1.01).abs() < 1e-15);
    }
}
