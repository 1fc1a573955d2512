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

use std::time::Instant;

use rand::RngExt;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::key::Shape::{Count, Number};
use crate::key::{axis, choice_of, keys};
use crate::model::ConstraintKind::{
    Groups, MaxAssets, MaxWeight, MinAssets, MinTrade, MinWeight, Target,
};
use crate::model::{ModelKind, Problem};
use crate::numeric::scatter;
use crate::solver::relaxation::Formulation;
use crate::solver::{
    Allowance, Entry, LIMITS, Meter, OptionSpec, Outcome, Refusal, Seed, SolveError, Solver, Traits,
};
use fitness::{Archive, Individual};
use genes::{Breeder, Gene, below};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// individuals in the steady-state population
        pub population: usize => axis(Count(2, 100_000)),
        /// children bred for each number of assets
        pub generations: u64 => axis(Count(0, 5_000_000)),
        /// the probability that a child is mutated
        pub mutation: f64 => axis(Number(0.0, 1.0)),
        /// eRAR's c: how strongly a child keeps the assets that both parents have
        pub copies: usize => axis(Count(1, 1000)),
        /// where the parents' trades differ: the `fittest` combination, a `random` one, or as in the `paper`, the first up to 15 assets
        pub attributes: Attributes => axis(choice_of::<Attributes>()),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            population: 100,
            generations: 4500,
            mutation: 0.01,
            copies: 1,
            attributes: Attributes::Paper,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Attributes {
    Paper,
    Fittest,
    Random,
}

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
    options: &[OptionSpec::of::<Settings>(), LIMITS],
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
    build: |setup| Box::new(Memetic(setup.options.read(), setup.allowance())),
};

struct Memetic(Settings, Allowance);

/// The best chromosome of one run.
struct Champion {
    size: usize,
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
        let mut meter = self.1.start(&problem);
        let champions: Vec<Champion> = if self.1 == Allowance::default() {
            let run =
                |&size: &usize| self.evolve(&formulation, size, seed, &mut self.1.start(&problem));
            sizes.par_iter().with_max_len(1).map(run).collect()
        } else {
            self.evolve_in_turn(&formulation, &sizes, seed, &mut meter)
        };
        let outcome = |&limit: &usize| {
            let runs = champions.iter().filter(|champion| champion.size <= limit);
            let best = runs
                .clone()
                .filter(|run| run.value.is_finite())
                .min_by(|a, b| a.value.total_cmp(&b.value));
            let held = |gene: &Gene| (gene.asset as usize, gene.weight);
            let weights = best.map(|best| scatter(best.genes.iter().map(held), problem.size()));
            Outcome {
                evaluations: runs.map(|run| run.evaluations).sum(),
                ..meter.outcome(weights)
            }
        };
        Ok(limits.iter().map(outcome).collect())
    }
}

impl Memetic {
    /// Each size has an equal share of the evaluations and the time that the smaller ones left.
    fn evolve_in_turn(
        &self,
        formulation: &Formulation,
        sizes: &[usize],
        seed: Seed,
        meter: &mut Meter,
    ) -> Vec<Champion> {
        let (whole, mut champions) = (meter.limits, Vec::new());
        for (done, &size) in sizes.iter().enumerate() {
            let (shares, now) = ((sizes.len() - done) as u32, Instant::now());
            let share = whole.after(meter.spent).evaluations / u64::from(shares);
            meter.limits.evaluations = meter.spent + share;
            meter.limits.deadline = whole
                .deadline
                .map(|end| now + end.saturating_duration_since(now) / shares);
            meter.stop = None;
            champions.push(self.evolve(formulation, size, seed, meter));
        }
        champions
    }

    fn evolve(
        &self,
        formulation: &Formulation,
        size: usize,
        seed: Seed,
        meter: &mut Meter,
    ) -> Champion {
        let (settings, random) = (self.0, &mut seed.split(size as u64).random());
        let seeks_fittest = match settings.attributes {
            Attributes::Paper => size <= FITTEST_UP_TO,
            attributes => attributes == Attributes::Fittest,
        };
        let holdings = &formulation.problem.trading.holdings;
        let mut breeder = Breeder::new(holdings, settings.copies, seeks_fittest);
        let (count, spent) = (settings.population, meter.spent);
        let (mut archive, mut genes) = (Archive::new(formulation, size, meter), Vec::new());
        let founder = |_| {
            breeder.draw(size, &mut genes, random);
            archive.evaluate(&mut genes)
        };
        let mut population: Vec<Individual> = (0..count).map(founder).collect();
        // Kept best first, so a tournament's winner is the lower of two ranks.
        population.sort_by(|a, b| a.value.total_cmp(&b.value));
        for _ in 0..settings.generations {
            if !archive.meter.allows(1) {
                break;
            }
            let mut tournament = || population[below(count, random).min(below(count, random))];
            let (mother, father) = (tournament(), tournament());
            let mutates = random.random::<f64>() < settings.mutation;
            // eRAR gives two equal parents their own copy.
            let child = if mother.start == father.start && !mutates {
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
            size,
            value: best.value,
            genes: archive.genes(best).to_vec(),
            evaluations: archive.meter.spent - spent,
        }
    }
}

/// The child goes ahead of its equals, so that of those the oldest is the next to be replaced.
#[inline]
fn replace_worst(population: &mut [Individual], child: Individual) {
    let last = population.len() - 1;
    let mut rank = last;
    if population[last - 1].start != child.start {
        rank = population[..last].partition_point(|other| other.value < child.value);
        population.copy_within(rank..last, rank + 1);
    }
    population[rank] = child;
}
