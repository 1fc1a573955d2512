//! The genetic algorithm of Guijarro (2018, section 2.4).
//!
//! A chromosome marks k of the N assets, and its fitness is their similarity. In each generation
//! two parents give one child by uniform crossover, which is brought back to k assets at random; a
//! mutation exchanges one asset. The paper leaves selection and survival to R's GA package
//! (Scrucca, 2013), so they are that package's: linear ranking, and the best 5% live on.

mod fitness;
mod random;

use rand::{Rng, RngExt};

use crate::model::ConstraintKind::{MaxAssets, Target};
use crate::model::{ModelKind, Problem};
use crate::solver::subset::OneSubset;
use crate::solver::{
    Entry, OptionSpec, Options, Outcome, Random, Seed, SolveError, Solver, Traits,
};
use fitness::{Fitness, flip};
pub use random::RANDOM;

pub const GENETIC: Entry = Entry {
    name: "genetic",
    summary: "the genetic algorithm of Guijarro (2018)",
    models: &[ModelKind::Similarity],
    honours: &[MaxAssets, Target],
    options: &[POPULATION, GENERATIONS, CROSSOVER, MUTATION, ELITISM],
    traits: Traits {
        effort: 4_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| OneSubset::around(Box::new(Genetic::new(&setup.options))),
};

const POPULATION: OptionSpec = OptionSpec::count(
    "population",
    100,
    2..=100_000,
    "chromosomes in each generation",
);
const GENERATIONS: OptionSpec = OptionSpec::count(
    "generations",
    500,
    1..=10_000_000,
    "generations, counting the first, random one",
);
const CROSSOVER: OptionSpec = OptionSpec::number(
    "crossover",
    0.8,
    0.0..=1.0,
    "chance that a child has two parents",
);
const MUTATION: OptionSpec = OptionSpec::number(
    "mutation",
    0.1,
    0.0..=1.0,
    "chance that a child has one asset swapped",
);
const ELITISM: OptionSpec = OptionSpec::number(
    "elitism",
    0.05,
    0.0..=1.0,
    "share of each generation that lives on",
);
struct Genetic {
    population: usize,
    generations: u64,
    crossover: f64,
    mutation: f64,
    elite: usize,
}

/// Chromosomes side by side, and each one's fitness with its place, best first once ranked.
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
        let (fitness, place) = self.ranking[rank];
        (&self.genes[place * self.words..][..self.words], fitness)
    }

    /// Linear ranking: the better of two different ranks has chance `2(N − rank) / N(N − 1)`.
    fn select(&self, random: &mut Random) -> (&[u64], f64) {
        let size = self.ranking.len() as u32;
        let (one, other) = (random.random_range(0..size), random.random_range(1..size));
        self.at(if other > one { one } else { other - 1 } as usize)
    }

    /// The best distinct `parents` take the places of the worst children.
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

impl Genetic {
    fn new(options: &Options) -> Self {
        let population = options.count(&POPULATION) as usize;
        let share = |spec| options.number(spec).unwrap_or_default();
        let elite = share(&ELITISM) * population as f64;
        Self {
            population,
            generations: options.count(&GENERATIONS),
            crossover: share(&CROSSOVER),
            mutation: share(&MUTATION),
            // As in the GA package, a small population still keeps its best.
            elite: (elite.round() as usize).max(usize::from(elite > 0.0)),
        }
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
        let (mut fitness, mut random) = (Fitness::new(problem)?, seed.random());
        let words = problem.size().div_ceil(64);
        let mut genes = vec![0; self.population * words];
        let first = (genes.chunks_exact_mut(words)).map(|genes| fitness.draw(genes, &mut random));
        let mut parents = Generation {
            ranking: first.zip(0..).collect(),
            words,
            genes,
        };
        let mut children = parents.clone();
        for _ in 1..self.generations {
            crate::stop::checkpoint();
            parents.rank();
            for (place, child) in children.genes.chunks_exact_mut(words).enumerate() {
                let score = self.breed(&parents, child, &mut fitness, &mut random);
                children.ranking[place] = (score, place);
            }
            children.rank();
            children.keep_elite(&parents, self.elite);
            std::mem::swap(&mut parents, &mut children);
        }
        Ok(fitness.outcome(self.generations * self.population as u64))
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
    use crate::solver::OptionValue::{Count, Number};

    #[test]
    fn the_elite_is_empty_only_without_elitism() {
        for (population, elitism, elite) in [(100, 0.05, 5), (4, 0.05, 1), (4, 0.0, 0)] {
            let options = Options::default()
                .with("population", Count(population))
                .with("elitism", Number(elitism));
            assert_eq!(Genetic::new(&options).elite, elite);
        }
    }
}
