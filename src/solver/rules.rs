//! Portfolios that optimise nothing: w = w0, 1/K on K assets drawn at random, and any model's formula.
//!
//! They are the baselines of DeMiguel, Garlappi and Uppal (2009) and of the papers that follow.

use rand::seq::index;

use super::{Entry, Outcome, Seed, SolveError, Solver, Traits};
use crate::model::ConstraintKind::MaxAssets;
use crate::model::{ModelKind, Problem};

pub const RULE: Entry = Entry {
    name: "rule",
    summary: "applies the model's rule; nothing is optimised",
    models: &[
        ModelKind::EqualWeight,
        ModelKind::BuyAndHold,
        ModelKind::Benchmark,
        ModelKind::ValueWeight,
        ModelKind::InverseVolatility,
        ModelKind::RiskParity,
        ModelKind::HierarchicalRiskParity,
    ],
    honours: &[MaxAssets],
    options: &[],
    traits: Traits {
        effort: 1,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |_| Box::new(Rule),
};

pub const RANDOM: Entry = Entry {
    summary: "draws `max_assets` assets afresh at every step",
    models: &[ModelKind::Random],
    traits: Traits {
        effort: 1,
        ..Traits::STOCHASTIC
    },
    ..RULE
};

struct Rule;

impl Solver for Rule {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (n, holdings) = (problem.size(), &problem.trading.holdings);
        let invested: f64 = holdings.iter().sum();
        let weights = match problem.model.kind() {
            ModelKind::BuyAndHold if (invested - 1.0).abs() < 1e-12 => holdings.clone(),
            // Assets that left the data were sold, and the rest share the proceeds.
            ModelKind::BuyAndHold if invested > 0.0 => {
                holdings.iter().map(|w| w / invested).collect()
            }
            ModelKind::Random => {
                let k = problem.constraints.max_assets;
                let mut weights = vec![0.0; n];
                for i in index::sample(&mut seed.random(), n, k) {
                    weights[i] = 1.0 / k as f64;
                }
                weights
            }
            // The benchmark is posed on a sample of the index alone.
            _ => problem.weights_by_rule()?,
        };
        Ok(Outcome::heuristic(Some(weights), 0))
    }
}
