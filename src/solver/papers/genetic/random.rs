//! `random`: the subsets, drawn uniformly, against which Guijarro (2018) sets his algorithm.

use super::GENETIC;
use super::fitness::Fitness;
use crate::model::Problem;
use crate::solver::{Entry, OptionSpec, Outcome, Seed, SolveError, Solver, Traits};

pub const RANDOM: Entry = Entry {
    name: "random",
    summary: "a subset drawn at random, Guijarro's baseline; set `repeats` for many",
    options: &[DRAWS],
    traits: Traits {
        effort: 10,
        ..Traits::STOCHASTIC
    },
    build: |setup| Box::new(Draws(setup.options.count(&DRAWS))),
    ..GENETIC
};

const DRAWS: OptionSpec = OptionSpec::count(
    "draws",
    1,
    1..=1_000_000_000,
    "subsets drawn in each solve, of which the best is held",
);

struct Draws(u64);

impl Solver for Draws {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (mut fitness, mut random) = (Fitness::new(problem)?, seed.random());
        let mut genes = vec![0; problem.size().div_ceil(64)];
        for _ in 0..self.0 {
            fitness.draw(&mut genes, &mut random);
        }
        Ok(fitness.outcome(self.0))
    }
}
