//! The genetic algorithm of Guijarro (2018, section 2.4).
//!
//! A chromosome marks k of the N assets, and its fitness is their similarity. In each generation
//! two parents give one child by uniform crossover, which is brought back to k assets at random; a
//! mutation exchanges one asset. The paper leaves selection and survival to R's GA package
//! (Scrucca, 2013), so they are that package's: linear ranking, and the best 5% live on.

mod fitness;
mod random;

use rand::{Rng, RngExt};
use serde::Serialize;

use crate::key::Shape::{Count, Number};
use crate::key::{axis, keys};
use crate::model::ConstraintKind::{MaxAssets, Target};
use crate::model::{ModelKind, Problem};
use crate::solver::subset::OneSubset;
use crate::solver::{
    Allowance, Entry, LIMITS, OptionSpec, Outcome, Random, Seed, SolveError, Solver, Traits,
};
use fitness::{Fitness, flip};
pub use random::RANDOM;

pub const GENETIC: Entry = Entry {
    name: "genetic",
    summary: "the genetic algorithm of Guijarro (2018)",
    models: &[ModelKind::Similarity],
    honours: &[MaxAssets, Target],
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 4_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| OneSubset::around(Box::new(Genetic(setup.options.read(), setup.allowance()))),
};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// chromosomes in each generation
        pub population: usize => axis(Count(2, 100_000)),
        /// generations, counting the first, random one
        pub generations: u64 => axis(Count(1, 10_000_000)),
        /// chance that a child has two parents
        pub crossover: f64 => axis(Number(0.0, 1.0)),
        /// chance that a child has one asset swapped
        pub mutation: f64 => axis(Number(0.0, 1.0)),
        /// share of each generation that lives on
        pub elitism: f64 => axis(Number(0.0, 1.0)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            population: 100,
            generations: 500,
            crossover: 0.8,
            mutation: 0.1,
            elitism: 0.05,
        }
    }
}

struct Genetic(Settings, Allowance);

/// Chromosomes side by side, and each one's fitness with its index, best first once ranked.
#[derive(Clone)]
struct Generation {
    words: usize,
    genes: Vec<u64>,
    ranking: Vec<(f64, usize)>,
}

impl Generation {
    fn rank(&mut self) {
        self.ranking.sort_by(|x, y| y.0.total_cmp(&x.0));
    }

    fn at(&self, rank: usize) -> (&[u64], f64) {
        let (fitness, index) = self.ranking[rank];
        (&self.genes[index * self.words..][..self.words], fitness)
    }

    /// Linear ranking: the better of two different ranks has chance `2(N − rank) / N(N − 1)`.
    fn select(&self, random: &mut Random) -> (&[u64], f64) {
        let size = self.ranking.len() as u32;
        let (one, other) = (random.random_range(0..size), random.random_range(1..size));
        self.at(if other > one { one } else { other - 1 } as usize)
    }

    /// The best distinct `parents` replace the worst children.
    fn keep_elite(&mut self, parents: &Self, elite: usize) {
        let (mut kept, mut previous) = (0, None);
        for rank in 0..parents.ranking.len() {
            let (genes, fitness) = parents.at(rank);
            if kept < elite && previous.replace(fitness) != Some(fitness) {
                kept += 1;
                let worst = &mut self.ranking[parents.ranking.len() - kept];
                worst.0 = fitness;
                self.genes[worst.1 * self.words..][..self.words].copy_from_slice(genes);
            }
        }
    }
}

impl Settings {
    /// As in the GA package, a small population still keeps its best.
    fn elite(&self) -> usize {
        let elite = self.elitism * self.population as f64;
        (elite.round() as usize).max(usize::from(elite > 0.0))
    }

    /// Writes one child, and returns its fitness.
    fn breed(
        &self,
        parents: &Generation,
        child: &mut [u64],
        fitness: &mut Fitness,
        random: &mut Random,
    ) -> f64 {
        let problem = fitness.problem;
        let (n, k) = (problem.size(), problem.constraints.max_assets);
        let (mother, inherited) = parents.select(random);
        child.copy_from_slice(mother);
        if random.random::<f64>() < self.crossover {
            let (father, _) = parents.select(random);
            if differ(mother, father) {
                for (gene, other) in child.iter_mut().zip(father) {
                    *gene ^= (*gene ^ other) & random.next_u64();
                }
                let held = child.iter().map(|bits| bits.count_ones()).sum::<u32>() as usize;
                for _ in 0..held.abs_diff(k) {
                    flip(child, pick(child, held > k, n, random));
                }
            }
        }
        if k < n && random.random::<f64>() < self.mutation {
            for asset in [true, false].map(|held| pick(child, held, n, random)) {
                flip(child, asset);
            }
        }
        if differ(child, mother) {
            fitness.of(child)
        } else {
            inherited
        }
    }
}

impl Solver for Genetic {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (mut fitness, mut random) = (Fitness::new(problem, self.1)?, seed.random());
        let (settings, words) = (self.0, problem.size().div_ceil(64));
        let mut parents = Generation {
            words,
            genes: vec![0; settings.population * words],
            ranking: vec![(0.0, 0); settings.population],
        };
        let mut children = parents.clone();
        for generation in 0..settings.generations {
            for (index, child) in children.genes.chunks_exact_mut(words).enumerate() {
                if !fitness.meter.spend(1) {
                    return Ok(fitness.outcome());
                }
                let score = match generation {
                    0 => fitness.draw(child, &mut random),
                    _ => settings.breed(&parents, child, &mut fitness, &mut random),
                };
                children.ranking[index] = (score, index);
            }
            children.rank();
            if generation > 0 {
                children.keep_elite(&parents, settings.elite());
                children.rank();
            }
            std::mem::swap(&mut parents, &mut children);
        }
        Ok(fitness.outcome())
    }
}

fn differ(one: &[u64], other: &[u64]) -> bool {
    one.iter().zip(other).any(|(x, y)| x != y)
}

/// A random asset among those `held`, or among those not. There must be one.
fn pick(genes: &[u64], held: bool, n: usize, random: &mut Random) -> usize {
    loop {
        let asset = random.random_range(0..n as u32) as usize;
        if (genes[asset / 64] >> (asset % 64) & 1 == 1) == held {
            return asset;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_elite_is_empty_only_without_elitism() {
        for (population, elitism, elite) in [(100, 0.05, 5), (4, 0.05, 1), (4, 0.0, 0)] {
            let settings = Settings {
                population,
                elitism,
                ..Settings::default()
            };
            assert_eq!(settings.elite(), elite);
        }
    }
}
