//! Our own solvers for `min-variance` and `mean-variance`, under every constraint.

mod branch;
mod domain;
mod exact;
mod focus;
mod formulation;
mod last_places;
mod local_search;
mod node;
mod perspective;
mod relaxation;
mod remainder;
mod subproblem;
mod swaps;
#[cfg(test)]
mod tests;
mod tree;

pub use exact::{EXACT, Exact, NODE_LIMIT};
pub use formulation::Formulation;
pub use local_search::LOCAL_SEARCH;
pub use subproblem::Subproblem;

use crate::model::{ModelKind, Problem};

const MODELS: &[ModelKind] = &[ModelKind::MinVariance, ModelKind::MeanVariance];

/// What one solve leaves for the next in its chain. These are hints: any vector would do.
#[derive(Debug, Default)]
struct WarmStart {
    relaxed: Vec<f64>,
    answer: Vec<f64>,
}

impl WarmStart {
    /// Where to start the relaxation.
    fn relaxed(&self, problem: &Problem) -> Vec<f64> {
        let holdings = &problem.trading.holdings;
        if problem.cost_aware && problem.trading.cost(&vec![0.0; holdings.len()]) > 0.0 {
            holdings.clone()
        } else if self.relaxed.len() == problem.size() {
            self.relaxed.clone()
        } else {
            vec![0.0; problem.size()]
        }
    }

    fn answer(&self, problem: &Problem) -> Option<&[f64]> {
        (self.answer.len() == problem.size()).then_some(&self.answer)
    }

    fn remember(&mut self, relaxed: Option<&[f64]>, answer: Option<&[f64]>) {
        self.relaxed = relaxed.unwrap_or_default().to_vec();
        self.answer = answer.unwrap_or_default().to_vec();
    }
}
