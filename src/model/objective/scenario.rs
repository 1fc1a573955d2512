//! The objective that `min-cvar` and `min-mad` share: a sum over the training periods, each a
//! scenario, of a loss that has one slope below a threshold and another above it.

use serde_json::Value;

use crate::model::{Objective, Problem};
use crate::numeric::Scenarios;

/// The simplex method settles the risk to this share of the largest loss, for each unit of weight.
const ROUNDING: f64 = 1e-11;

#[derive(Debug)]
pub struct ScenarioRisk {
    /// One asset's after another.
    pub(in crate::model) losses: Vec<f64>,
    pub(in crate::model) slopes: [f64; 2],
    /// Whether the threshold is the one that makes the risk least, and is added to it. If not, it is 0.
    pub(in crate::model) has_threshold: bool,
    pub(in crate::model) request: Value,
}

impl ScenarioRisk {
    /// As the kernel takes it, for so many assets.
    pub fn scenarios(&self, assets: usize) -> Scenarios<'_> {
        Scenarios {
            losses: &self.losses,
            count: self.losses.len() / assets,
            slopes: self.slopes,
            has_threshold: self.has_threshold,
            assets: (0..assets).collect(),
        }
    }
}

impl Objective for ScenarioRisk {
    fn value(&self, _: &Problem, weights: &[f64]) -> f64 {
        let mut losses = vec![0.0; self.losses.len() / weights.len()];
        for (own, &weight) in self.losses.chunks_exact(losses.len()).zip(weights) {
            crate::numeric::axpy(weight, own, &mut losses);
        }
        let [below, above] = self.slopes;
        let mut threshold = 0.0;
        if self.has_threshold {
            // Raising it pays for as long as the slopes of the losses above it sum to more than 1.
            let rank = (((1.0 - below * losses.len() as f64) / (above - below)) as usize)
                .min(losses.len() - 1);
            threshold = *losses.select_nth_unstable_by(rank, |a, b| b.total_cmp(a)).1;
        }
        let part = |loss: &f64| (below * (loss - threshold)).max(above * (loss - threshold));
        threshold + losses.iter().map(part).sum::<f64>()
    }

    fn rounding(&self, _: &Problem, weights: &[f64]) -> f64 {
        let largest = self
            .losses
            .iter()
            .fold(0.0, |most, loss| loss.abs().max(most));
        ROUNDING * largest * weights.iter().map(|w| w.abs()).sum::<f64>()
    }

    fn request(&self) -> Value {
        self.request.clone()
    }
}
