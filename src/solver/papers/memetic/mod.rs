//! `memetic`: the genetic algorithm of Ruiz-Torrubiano and Suárez (2015), section 4.
//!
//! A chromosome is a set of k assets, each marked buy, hold or sell. That makes constraints (4)
//! to (8) linear, so its fitness is one QP. Each generation breeds one child by eRAR from two
//! binary tournaments, may mutate it, and puts it in place of the worst individual. One run is
//! made for every k up to `max_assets`, and the best portfolio of all is returned.

mod fitness;
mod genes;
#[cfg(test)]
mod tests;

use rand::RngExt;
use rayon::prelude::*;

use crate::model::ConstraintKind::{
    Groups, MaxAssets, MaxWeight, MinAssets, MinTrade, MinWeight, Target,
};
use crate::model::{ModelKind, Problem};
use crate::numeric::scatter;
use crate::solver::relaxation::Formulation;
use crate::solver::{
    Entry, OptionSpec, Options, Outcome, Refusal, Seed, SolveError, Solver, Traits,
};
use fitness::{Archive, Individual};
use genes::{Breeder, Gene, below};

const POPULATION: OptionSpec = OptionSpec::count(
    "population",
    100,
    2..=100_000,
    "individuals in the steady-state population",
);
const GENERATIONS: OptionSpec = OptionSpec::count(
    "generations",
    4500,
    0..=5_000_000,
    "children bred for each number of assets",
);
const MUTATION: OptionSpec = OptionSpec::number(
    "mutation",
    0.01,
    0.0..=1.0,
    "the probability that a child is mutated",
);
const COPIES: OptionSpec = OptionSpec::count(
    "copies",
    1,
    1..=1000,
    "eRAR's c: how strongly a child keeps the assets that both parents have",
);
const ATTRIBUTES: OptionSpec = OptionSpec::choice(
    "attributes",
    &["paper", "fittest", "random"],
    "where the parents' trades differ: the `fittest` combination, a `random` one, or as in the `paper`, the first up to 15 assets",
);

/// The paper could not afford the fittest combination for more assets than this.
const FITTEST_UP_TO: usize = 15;

pub const MEMETIC: Entry = Entry {
    name: "memetic",
    summary: "genetic search over extended sets, each scored by a QP (Ruiz-Torrubiano and Suárez)",
    models: &[
        ModelKind::MinVariance,
        ModelKind::MeanVariance,
        ModelKind::IndexTracking,
    ],
    honours: &[
        MaxAssets, MinAssets, MinWeight, MaxWeight, MinTrade, Target, Groups,
    ],
    options: &[POPULATION, GENERATIONS, MUTATION, COPIES, ATTRIBUTES],
    traits: Traits {
        reads_holdings: true,
        all_cardinalities: true,
        effort: 30_000,
        ..Traits::STOCHASTIC
    },
    refuse: |model, _| {
        model.allow_short.then(|| Refusal {
            key: "allow_short",
            cause: "`memetic` only ever buys an asset that it does not hold".into(),
            remedy: "remove `allow_short`, or use the solver `exact` or `local-search`".into(),
        })
    },
    build: |setup| Box::new(Memetic(setup.options.clone())),
};

struct Memetic(Options);

/// The best chromosome of one run.
struct Champion {
    value: f64,
    genes: Vec<Gene>,
    evaluations: u64,
}

impl Solver for Memetic {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let mut outcomes = self.solve_each(problem, &[problem.constraints.max_assets], seed)?;
        Ok(outcomes.remove(0))
    }

    fn solve_each(
        &mut self,
        problem: &Problem,
        limits: &[usize],
        seed: Seed,
    ) -> Result<Vec<Outcome>, SolveError> {
        let problem = problem.with_max_assets(limits.iter().copied().max().unwrap_or(0));
        let formulation = Formulation::new(&problem)?;
        let sizes: Vec<usize> =
            (problem.constraints.min_assets.max(1)..=problem.constraints.max_assets).collect();
        let run = |&size: &usize| self.evolve(&formulation, size, seed.split(size as u64));
        let champions: Vec<Champion> = sizes.par_iter().with_max_len(1).map(run).collect();
        let outcome = |&limit: &usize| {
            let runs = champions
                .iter()
                .filter(|champion| champion.genes.len() <= limit);
            let best = runs
                .clone()
                .filter(|run| run.value.is_finite())
                .min_by(|a, b| a.value.total_cmp(&b.value));
            let held = |gene: &Gene| (gene.asset as usize, gene.weight);
            let weights = best.map(|best| scatter(best.genes.iter().map(held), problem.size()));
            Outcome::heuristic(weights, runs.map(|run| run.evaluations).sum())
        };
        Ok(limits.iter().map(outcome).collect())
    }
}

impl Memetic {
    fn evolve(&self, formulation: &Formulation, size: usize, seed: Seed) -> Champion {
        let (options, random) = (&self.0, &mut seed.random());
        let seeks_fittest = options.is(&ATTRIBUTES, "fittest")
            || (options.is(&ATTRIBUTES, "paper") && size <= FITTEST_UP_TO);
        let holdings = &formulation.problem.trading.holdings;
        let mut breeder = Breeder::new(holdings, options.count(&COPIES) as usize, seeks_fittest);
        let mutation = options.number(&MUTATION).unwrap_or(0.0);
        let (mut archive, mut genes) = (Archive::new(formulation, size), Vec::new());

        let count = options.count(&POPULATION) as usize;
        let founder = |_| {
            breeder.draw(size, &mut genes, random);
            archive.evaluate(&mut genes)
        };
        let mut population: Vec<Individual> = (0..count).map(founder).collect();
        // Kept best first, so a tournament's winner is the lower of two places.
        population.sort_by(|a, b| a.value.total_cmp(&b.value));
        for _ in 0..options.count(&GENERATIONS) {
            crate::stop::checkpoint();
            let mut tournament = || population[below(count, random).min(below(count, random))];
            let (mother, father) = (tournament(), tournament());
            let mutates = random.random::<f64>() < mutation;
            // eRAR gives two equal parents their own copy.
            let child = if mother.place == father.place && !mutates {
                mother
            } else {
                breeder.recombine(
                    archive.genes(mother),
                    archive.genes(father),
                    &mut genes,
                    random,
                );
                if mutates {
                    breeder.mutate(&mut genes, random);
                }
                archive.evaluate(&mut genes)
            };
            replace_worst(&mut population, child);
        }
        let best = population[0];
        Champion {
            value: best.value,
            genes: archive.genes(best).to_vec(),
            evaluations: archive.evaluations(),
        }
    }
}

/// The child goes ahead of its equals, so that of those the oldest is the next to be replaced.
#[inline]
fn replace_worst(population: &mut [Individual], child: Individual) {
    let last = population.len() - 1;
    let mut place = last;
    if population[last - 1].place != child.place {
        place = population[..last].partition_point(|other| other.value < child.value);
        population.copy_within(place..last, place + 1);
    }
    population[place] = child;
}
