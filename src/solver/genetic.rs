//! The genetic algorithm of Guijarro (2018, section 2.4), and the random subsets it is set against.
//!
//! A chromosome marks k of the N assets, and its fitness is their similarity. In each generation
//! two parents give one child by uniform crossover, which is brought back to k assets at random; a
//! mutation exchanges one asset. The paper leaves selection and survival to R's GA package
//! (Scrucca, 2013), so they are that package's: linear ranking, and the best 5% live on.

use std::collections::HashMap;

use rand::seq::index;
use rand::{Rng, RngExt};

use super::subset::OneSubset;
use super::{
    Entry, OptionKind, OptionSpec, Options, Outcome, Random, Seed, SolveError, Solver, Traits,
};
use crate::model::{ModelKind, Objective, Problem, Similarity};
use crate::numeric::SubsetFactor;

pub const GENETIC: Entry = Entry {
    name: "genetic",
    summary: "the genetic algorithm of Guijarro (2018)",
    models: &[ModelKind::Similarity],
    options: &[POPULATION, GENERATIONS, CROSSOVER, MUTATION, ELITISM],
    traits: Traits {
        effort: 4_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| OneSubset::around(Box::new(Genetic::new(&setup.options))),
};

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

const POPULATION: OptionSpec = OptionSpec {
    name: "population",
    help: "chromosomes in each generation",
    kind: OptionKind::Count {
        default: 100,
        min: 2,
        max: 100_000,
    },
};
const GENERATIONS: OptionSpec = OptionSpec {
    name: "generations",
    help: "generations, counting the first, random one",
    kind: OptionKind::Count {
        default: 500,
        min: 1,
        max: 10_000_000,
    },
};
const CROSSOVER: OptionSpec = share("crossover", "chance that a child has two parents", 0.8);
const MUTATION: OptionSpec = share("mutation", "chance that a child has one asset swapped", 0.1);
const ELITISM: OptionSpec = share("elitism", "share of each generation that lives on", 0.05);
const DRAWS: OptionSpec = OptionSpec {
    name: "draws",
    help: "subsets drawn in each solve, of which the best is held",
    kind: OptionKind::Count {
        default: 1,
        min: 1,
        max: 1_000_000_000,
    },
};

const fn share(name: &'static str, help: &'static str, default: f64) -> OptionSpec {
    let kind = OptionKind::Number {
        default: Some(default),
        min: 0.0,
        max: 1.0,
    };
    OptionSpec { name, help, kind }
}

/// Remembered fitnesses are dropped at this many, which bounds memory and changes no result.
const MEMORY: usize = 1 << 17;

/// Scores chromosomes, which are sets of bits, and keeps the best.
struct Fitness<'a> {
    problem: &'a Problem<'a>,
    similarity: Similarity,
    factor: SubsetFactor<'a>,
    /// A converged population breeds the same children again and again.
    known: HashMap<Box<[u64]>, f64>,
    subset: Vec<usize>,
    best: (f64, Vec<usize>),
}

impl<'a> Fitness<'a> {
    fn new(problem: &'a Problem) -> Result<Self, SolveError> {
        let Objective::Similarity(similarity) = problem.objective else {
            return Err(SolveError::Failed(
                "this solver ranks subsets by similarity; use `model = \"similarity\"`".into(),
            ));
        };
        Ok(Self {
            problem,
            similarity,
            factor: SubsetFactor::new(&problem.sample.mean, &problem.sample.covariance),
            known: HashMap::new(),
            subset: Vec::new(),
            best: (f64::NEG_INFINITY, Vec::new()),
        })
    }

    fn of(&mut self, genes: &[u64]) -> f64 {
        if let Some(&fitness) = self.known.get(genes) {
            return fitness;
        }
        self.subset.clear();
        for (word, mut bits) in genes.iter().copied().enumerate() {
            while bits != 0 {
                self.subset.push(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        let frontier = self.factor.select(&self.subset);
        let fitness = frontier.map_or(f64::NEG_INFINITY, |f| self.similarity.ratio(f));
        if fitness > self.best.0 {
            self.best = (fitness, self.subset.clone());
        }
        if self.known.len() == MEMORY {
            self.known.clear();
        }
        self.known.insert(genes.into(), fitness);
        fitness
    }

    /// Fills `genes` with a random subset, and scores it.
    fn draw(&mut self, genes: &mut [u64], random: &mut Random) -> f64 {
        let (n, k) = (self.problem.size(), self.problem.constraints.max_assets);
        genes.fill(0);
        for asset in index::sample(random, n, k) {
            flip(genes, asset);
        }
        self.of(genes)
    }

    fn outcome(mut self, evaluations: u64) -> Outcome {
        let (subset, problem) = (&self.best.1, self.problem);
        let portfolio = Similarity::portfolio(&mut self.factor, subset, problem.constraints.target);
        let weights = portfolio.map(|weights| problem.sample.spread_out(subset, &weights));
        Outcome::heuristic(weights, evaluations)
    }
}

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
        Self {
            population,
            generations: options.count(&GENERATIONS),
            crossover: share(&CROSSOVER),
            mutation: share(&MUTATION),
            elite: (share(&ELITISM) * population as f64).round() as usize,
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

fn flip(genes: &mut [u64], asset: usize) {
    genes[asset / 64] ^= 1 << (asset % 64);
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
