//! What one solve leaves for the next window or frontier point.

use crate::model::Problem;

/// The last root relaxation's weights and the last answer. They are hints: any vector would do.
#[derive(Debug, Default)]
pub struct WarmStart {
    relaxed: Vec<f64>,
    answer: Vec<f64>,
}

impl WarmStart {
    /// Where to start the relaxation. Costs keep the solution near the holdings.
    pub fn relaxed(&self, problem: &Problem) -> Vec<f64> {
        let holdings = &problem.trading.holdings;
        if problem.cost_aware && problem.trading.cost(&vec![0.0; holdings.len()]) > 0.0 {
            holdings.clone()
        } else if self.relaxed.len() == problem.size() {
            self.relaxed.clone()
        } else {
            vec![0.0; problem.size()]
        }
    }

    pub fn answer(&self, problem: &Problem) -> Option<&[f64]> {
        (self.answer.len() == problem.size()).then_some(&self.answer)
    }

    pub fn remember_relaxed(&mut self, relaxed: &[f64]) {
        self.relaxed = relaxed.to_vec();
    }

    pub fn remember_answer(&mut self, answer: Option<&[f64]>) {
        self.answer = answer.unwrap_or_default().to_vec();
    }
}
