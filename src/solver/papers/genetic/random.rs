//! `random`: the subsets, drawn uniformly, against which Guijarro (2018) sets his algorithm.

use serde::Serialize;

use super::GENETIC;
use super::fitness::Fitness;
use crate::key::Shape::Count;
use crate::key::{axis, keys};
use crate::model::Problem;
use crate::solver::{
    Allowance, Entry, LIMITS, OptionSpec, Outcome, Seed, SolveError, Solver, Traits,
};

pub const RANDOM: Entry = Entry {
    name: "random",
    summary: "a subset drawn at random, Guijarro's baseline; set `repeats` for many",
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 10,
        ..Traits::STOCHASTIC
    },
    build: |setup| Box::new(Draws(setup.options.read(), setup.allowance())),
    ..GENETIC
};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// subsets drawn in each solve, of which the best is held
        pub draws: u64 => axis(Count(1, 1_000_000_000)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { draws: 1 }
    }
}

struct Draws(Settings, Allowance);

impl Solver for Draws {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (mut fitness, mut random) = (Fitness::new(problem, self.1)?, seed.random());
        let mut genes = vec![0; problem.size().div_ceil(64)];
        while fitness.meter.spent < self.0.draws && fitness.meter.spend(1) {
            fitness.draw(&mut genes, &mut random);
        }
        Ok(fitness.outcome())
    }
}
