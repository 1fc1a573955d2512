//! Simulated annealing over subsets (Kirkpatrick, Gelatt and Vecchi, 1983).
//!
//! Tries a random move. One that raises the objective by Δ is taken with probability `exp(−Δ/T)`.
//! T falls geometrically over the budget, and is a share of the best objective, so it has no unit.

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::Serialize;

use super::subsets::{Budgeted, Heuristic, Subset, Subsets, needs_max_assets};
use crate::key::{Shape, axis, keys};
use crate::solver::relaxation::{HONOURS, MODELS};
use crate::solver::{Entry, LIMITS, OptionSpec, Random, Traits};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// the first temperature, as a share of the best objective
        pub initial_temperature: f64 => axis(Shape::Number(1e-12, 1e3)),
        /// the temperature when the budget ends
        pub final_temperature: f64 => axis(Shape::Number(1e-12, 1e3)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            initial_temperature: 0.01,
            final_temperature: 1e-4,
        }
    }
}

pub const ANNEALING: Entry = Entry {
    name: "simulated-annealing",
    summary: "random add, drop and swap moves, some uphill; a textbook version",
    models: MODELS,
    honours: HONOURS,
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 50_000,
        ..Traits::STOCHASTIC
    },
    refuse: needs_max_assets,
    build: |setup| {
        Box::new(Budgeted(
            setup.options.read::<Settings>(),
            setup.allowance(),
        ))
    },
};

impl Heuristic for Settings {
    /// The budget of Chang, Meade, Beasley and Sharaiha (2000).
    const EVALUATIONS: u64 = 1000;

    fn search(&self, subsets: &mut Subsets, start: Subset, random: &mut Random) -> Option<()> {
        let cooling = self.final_temperature / self.initial_temperature;
        let (mut moves, mut current) = (subsets.moves(&start), start);
        while let Some(&step) = moves.choose(random) {
            let next = subsets.after(&current, step)?;
            let temperature = self.initial_temperature * libm::pow(cooling, subsets.progress());
            let rise = (next.value - current.value) / (temperature * subsets.scale);
            if next.value <= current.value || random.random::<f64>() < libm::exp(-rise) {
                (moves, current) = (subsets.moves(&next), next);
            }
        }
        Some(())
    }
}
